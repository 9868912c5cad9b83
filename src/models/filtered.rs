//! The verbs of every family whose state is a Kalman filter's.

use super::rows::Data;
use super::{ForecastMoments, Predictions};
use crate::error::{Result, data_error};
use crate::kalman::passes::{Kalman, LikelihoodSums};
use crate::kalman::{Observations, StateEstimate};

/// Takes `state_estimate` past some periods.
pub(super) fn advance(
    kalman: Kalman,
    state_estimate: &mut StateEstimate,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<LikelihoodSums> {
    let names: Vec<String> = data.exog.iter().map(|regressor| regressor.name.into()).collect();
    let (columns, mut push) = (data.columns(), predictions.map(|out| |mean, variance| out.push(mean, variance)));
    kalman.layout.require_driving(&columns, &names)?;
    let tally = kalman.advance(
        state_estimate,
        Observations { y: data.y, columns: &columns },
        push.as_mut().map(|push| push as _),
    )?;
    if !state_estimate.is_finite() {
        return Err(data_error!("the filter overflowed: the state grew too large to represent"));
    }
    Ok(tally)
}

/// The filter's predictions over rows that are missing. A step's own shock is its error once all before it are seen.
pub(super) fn forecast(
    kalman: Kalman,
    state_estimate: &StateEstimate,
    horizon: usize,
    columns: &[&[f64]],
) -> Result<ForecastMoments> {
    let (count, mut mean, mut variance) = (horizon * kalman.layout.variables, Vec::new(), Vec::new());
    let mut push = |expected, spread| {
        mean.push(expected);
        variance.push(spread);
    };
    kalman.advance(
        &mut state_estimate.clone(),
        Observations { y: &vec![f64::NAN; count], columns },
        Some(&mut push),
    )?;
    let mut shock_variance = Vec::with_capacity(count);
    kalman.advance(
        &mut state_estimate.clone(),
        Observations { y: &mean, columns },
        Some(&mut |_, spread| shock_variance.push(spread)),
    )?;
    Ok(ForecastMoments { mean, variance, shock_variance })
}
