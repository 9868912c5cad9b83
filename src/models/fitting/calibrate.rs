//! The backtest behind [calibrated intervals](crate::models::forecasting::calibration).

use super::origins::RollingOrigin;
use super::spec::Spec;
use crate::error::{Result, catch_data_error};
use crate::models::data::box_cox::BoxCoxOption;
use crate::models::data::rows::Data;
use crate::models::data::shocks::Draws;
use crate::models::fitted::Fitted;
use crate::models::forecasting::calibration::Calibration;
use crate::models::forecasting::origin::ForecastOrigin;
use crate::series::transform::BoxCox;
use crate::series::vector::Variables;

/// The most origins. They are spread evenly over the second half of the series.
const ORIGINS: usize = 100;
/// The number of fits that they share. The model is updated between those.
const FITS: usize = 4;
/// The paths behind a standard deviation that has no formula.
const DRAWS: Draws = Draws { paths: 200, seed: 0 };
/// A larger score says that the model at that origin had seen almost no noise, which is no guide to the final one.
const LARGEST: f32 = 10.0;

fn has_modelled_input(Fitted { model, .. }: &Fitted) -> bool {
    model.regressors().iter().any(|name| model.future_requirement(name).is_modelled)
}

/// The score of each variable at each step from one origin, on the model's scale; NaN where there is none.
fn scores_from(
    rolling: &RollingOrigin,
    model: &Fitted,
    origin: usize,
    horizon: usize,
    gives_every_input: bool,
) -> Result<Vec<f32>> {
    let targets = rolling.targets(origin, horizon);
    let [mean, sigma] = rolling.with_future(model, targets.clone(), gives_every_input, |horizon, future| {
        ForecastOrigin { transform: None, ..model.origin() }.mean_and_sigma(horizon, future, DRAWS)
    })?;
    let actual = Variables::new(rolling.actual(targets), rolling.data.variables);
    let actual =
        model.transform.as_ref().map_or_else(|| Ok(actual.values.into()), |transform| transform.forward(actual))?;
    Ok(actual.iter().zip(mean).zip(sigma).map(|((y, mean), sigma)| ((y - mean) / sigma).abs() as f32).collect())
}

/// The rows between origins that span `rows`. It shares no factor with the period, so origins fall all round the season.
fn stride(rows: usize, period: usize) -> usize {
    let is_coprime = |&stride: &usize| {
        (2..=stride.min(period)).all(|factor| !(stride.is_multiple_of(factor) && period.is_multiple_of(factor)))
    };
    (rows.div_ceil(ORIGINS).max(1)..).find(is_coprime).unwrap_or(1)
}

/// The scores of `spec` on a series, with the power of its final fit's `box_cox`. `None` if the series is too short.
pub fn calibrate(spec: &Spec, box_cox: Option<BoxCox>, data: &Data, horizon: usize) -> Result<Option<Calibration>> {
    let box_cox = box_cox.map(|box_cox| BoxCoxOption { lambda: Some(box_cox.lambda), bias_adjust: false });
    let spec = Spec { box_cox, calibrate: None, bootstrap: false, ..spec.clone() };
    let (rolling, span) = (RollingOrigin { spec: &spec, data, window: None }, data.span());
    let half = span.len() / 2;
    let stride = stride(half, spec.rules().period);
    let origins: Vec<usize> = (span.end - half..span.end).rev().step_by(stride).collect();
    let between_fits = origins.len().div_ceil(FITS);
    let mut scores = [(); 2].map(|()| vec![Vec::new(); horizon.min(span.len()) * data.width()]);
    let mut earlier = None;
    for (i, &origin) in origins.iter().rev().enumerate() {
        let fit = rolling.model_at(earlier.take().filter(|_| i % between_fits > 0), origin)?;
        for (scores, gives_every_input) in scores.iter_mut().zip([false, true]) {
            if let Ok(model) = &fit
                && (!gives_every_input || has_modelled_input(model))
                && let Ok(found) = catch_data_error(scores_from(&rolling, model, origin, horizon, gives_every_input))?
            {
                for (score, scores) in found.into_iter().zip(scores).filter(|(score, _)| !score.is_nan()) {
                    scores.push(score.min(LARGEST));
                }
            }
        }
        earlier = Some((origin, fit));
    }
    Ok(Calibration::new(horizon, stride, scores, data.width()))
}
