//! The verbs of every family whose state is a Kalman filter's.

use crate::error::{Result, data_error};
use crate::kalman::passes::{Kalman, LikelihoodSums};
use crate::kalman::{Observations, StateEstimate};
use crate::models::data::rows::Data;
use crate::models::results::{ForecastMoments, Predictions};

/// The regressors' columns. Fails if the state cannot move on because one has a gap.
fn driving_columns<'a>(kalman: Kalman, data: &Data<'a>) -> Result<Vec<&'a [f64]>> {
    let (columns, names): (_, Vec<String>) = (data.columns(), data.exog.iter().map(|x| x.name.into()).collect());
    kalman.layout.require_driving(&columns, &names).map(|()| columns)
}

/// Runs `verb` on a filter and on the periods of a whole series.
pub fn with_filter<T>(kalman: Kalman, data: &Data, verb: impl FnOnce(Kalman, Observations) -> Result<T>) -> Result<T> {
    verb(kalman, Observations { y: data.y, columns: &driving_columns(kalman, data)? })
}

/// Takes `state_estimate` past some periods.
pub fn advance(
    kalman: Kalman,
    state_estimate: &mut StateEstimate,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<LikelihoodSums> {
    let (columns, mut push) =
        (driving_columns(kalman, data)?, predictions.map(|out| |mean, variance| out.push(mean, variance)));
    let sums = kalman.advance(
        state_estimate,
        Observations { y: data.y, columns: &columns },
        push.as_mut().map(|push| push as _),
    )?;
    if !state_estimate.is_finite() {
        return Err(data_error!("the filter overflowed: the state grew too large to represent"));
    }
    Ok(sums)
}

/// Forecasts by filtering missing rows. A step's shock variance is its one-step variance once all earlier rows are
/// seen.
pub fn forecast(
    kalman: Kalman,
    state_estimate: &StateEstimate,
    horizon: usize,
    columns: &[&[f64]],
) -> Result<ForecastMoments> {
    let (count, mut mean, mut variance) = (horizon * kalman.layout.variables, Vec::new(), Vec::new());
    if let Some(projected) = kalman.project(state_estimate, horizon, columns) {
        [mean, variance] = projected;
    } else {
        let mut push = |expected, spread| {
            mean.push(expected);
            variance.push(spread);
        };
        let missing = Observations { y: &vec![f64::NAN; count], columns };
        kalman.advance(&mut state_estimate.clone(), missing, Some(&mut push))?;
    }
    Ok(ForecastMoments { mean, variance, shock_variance: vec![] })
}

/// The variance of each coming row's one-step error, if every row before it is observed.
pub fn shock_variances(kalman: Kalman, state_estimate: &StateEstimate, horizon: usize) -> Result<Vec<f64>> {
    let (mean, mut variance) = (forecast(kalman, state_estimate, horizon, &[])?.mean, Vec::new());
    kalman.advance(
        &mut state_estimate.clone(),
        Observations { y: &mean, columns: &[] },
        Some(&mut |_, spread| variance.push(spread)),
    )?;
    Ok(variance)
}
