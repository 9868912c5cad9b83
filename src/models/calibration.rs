//! Intervals whose widths come from a series' own backtest (conformal prediction).
//!
//! A score is the size of a forecast's error over the standard deviation that the model gave it. At each step, the
//! interval is the model's standard deviation times a quantile of that step's scores. Errors `h` steps ahead from
//! consecutive origins overlap, so `n` of them count as `n / h`.

use std::f64::consts::FRAC_PI_2;

use serde::{Deserialize, Serialize};

use super::Spec;
use super::fitted::Fitted;
use super::forecast::{Forecaster, Target};
use super::origins::RollingOrigin;
use super::rows::Data;
use super::shocks::Draws;
use super::transform::{BoxCox, Transform};
use crate::error::{Result, catch_data_error};
use crate::math::distributions::student_upper;
use crate::series::vector::Variables;

/// The most origins, which are the latest ones.
const ORIGINS: usize = 100;
/// The fits that they share. The model is updated between those.
const FITS: usize = 4;
/// The paths behind a standard deviation that has no formula.
const DRAWS: Draws = Draws { paths: 200, seed: 0 };
/// A larger score says that the model at that origin had seen almost no noise, which is no guide to the final one.
const LARGEST: f32 = 10.0;
/// The fewest independent scores whose order gives a quantile: enough for one at 95%.
const RANKED: usize = 19;
/// With fewer, the model's own standard deviation counts as this many more.
const PRIOR: f64 = 2.0;

/// The scores of one step. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Scores {
    count: u8,
    mean: f64,
    /// All of them in increasing order, if they are enough to rank.
    ranked: Vec<f32>,
}

impl Scores {
    fn new(mut scores: Vec<f32>, step: usize) -> Self {
        let count = scores.len();
        let mean = scores.iter().copied().map(f64::from).sum::<f64>() / count as f64;
        scores.truncate(if count >= RANKED * step { count } else { 0 });
        scores.sort_unstable_by(f32::total_cmp);
        Self { count: count as u8, mean, ranked: scores }
    }

    fn width(&self, coverage: f64, step: usize) -> f64 {
        // A product that is whole but for rounding keeps its rank.
        let rank = (coverage * (usize::from(self.count) + step) as f64 - 1e-9).ceil() as usize;
        if let Some(&score) = self.ranked.get(rank.saturating_sub(1)) {
            return f64::from(score);
        }
        // The mean size stands for a standard deviation, since one wild origin would swamp the mean square.
        let independent = f64::from(self.count) / step as f64;
        let spread = (PRIOR + independent * self.mean * FRAC_PI_2.sqrt()) / (PRIOR + independent);
        let width = spread * student_upper(0.5 * (1.0 - coverage), PRIOR + independent);
        self.ranked.last().map_or(width, |&largest| width.max(f64::from(largest)))
    }
}

fn has_modelled_input(fitted: &Fitted) -> bool {
    let model = fitted.model.get();
    model.regressors().iter().any(|name| model.future_requirement(name).is_modelled)
}

/// The score of each variable at each step from one origin; NaN where there is none.
fn scores_from(
    rolling: &RollingOrigin,
    model: &Fitted,
    origin: usize,
    horizon: usize,
    knows_all: bool,
) -> Result<Vec<f32>> {
    let targets = rolling.targets(origin, horizon);
    let [mean, sigma, _] = rolling.ahead(model, targets.clone(), knows_all, |horizon, future| {
        Forecaster { horizon, target: Target::Values(vec![]), draws: DRAWS }.untransformed(model, &[], future)
    })?;
    let mut actual = rolling.actual(targets).to_vec();
    if let Some(preparation) = rolling.spec.estimator().preparation() {
        actual = preparation.transformed(Variables::new(&actual, rolling.data.variables))?.unwrap_or(actual);
    }
    if let Some(transform) = model.transform {
        actual = transform.forward(&actual)?;
    }
    Ok(actual.iter().zip(mean).zip(sigma).map(|((y, mean), sigma)| ((y - mean) / sigma).abs() as f32).collect())
}

/// A model's scores. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Calibration {
    /// The steps that were asked for.
    pub horizon: usize,
    /// Each variable at each of the first steps, as far as they have any.
    steps: Vec<Scores>,
    /// The same when the inputs that have a model are given instead of forecast; none without such inputs.
    given: Vec<Scores>,
}

/// The scores of the first steps that have any for every variable.
fn by_step(scores: Vec<Vec<f32>>, variables: usize) -> Vec<Scores> {
    let scored = scores.into_iter().take_while(|scores| !scores.is_empty());
    let mut steps: Vec<_> = scored.enumerate().map(|(i, scores)| Scores::new(scores, 1 + i / variables)).collect();
    steps.truncate(steps.len() - steps.len() % variables);
    steps
}

/// [`Calibration::widths`] from one set of scores.
fn widths(steps: &[Scores], coverage: f64, passed: u64, horizon: usize, variables: usize) -> Vec<f64> {
    let skipped = variables * passed.min(steps.len() as u64) as usize;
    let own = steps.iter().take(skipped + horizon * variables).enumerate();
    let mut widths: Vec<f64> = own.map(|(i, scores)| scores.width(coverage, 1 + i / variables)).collect();
    // Steps without scores repeat the last that has any.
    for i in widths.len()..skipped + horizon * variables {
        widths.push(i.checked_sub(variables).map_or(f64::NAN, |i| widths[i]));
    }
    widths.split_off(skipped)
}

impl Calibration {
    /// The scores of `spec` on a series and on the scale of its model's `transform`, if it is long enough to give any.
    pub fn of(spec: &Spec, transform: Option<Transform>, data: &Data, horizon: usize) -> Result<Option<Self>> {
        let box_cox = transform.map(|transform| BoxCox { lambda: Some(transform.lambda), bias_adjust: false });
        let spec = Spec { box_cox, calibrate: None, bootstrap: false, ..spec.clone() };
        let (rolling, span) = (RollingOrigin { spec: &spec, data, window: None }, data.span());
        let first = span.end - (span.len() / 2).min(ORIGINS);
        let between_fits = (span.end - first).div_ceil(FITS);
        let mut scores = [(); 2].map(|()| vec![Vec::new(); horizon.min(span.len()) * data.width()]);
        let mut earlier = None;
        for origin in first..span.end {
            let seen = rolling.reach(earlier.take().filter(|_| (origin - first) % between_fits > 0), origin)?;
            for (scores, knows_all) in scores.iter_mut().zip([false, true]) {
                if let Ok(model) = &seen
                    && (!knows_all || has_modelled_input(model))
                    && let Ok(found) = catch_data_error(scores_from(&rolling, model, origin, horizon, knows_all))?
                {
                    for (score, scores) in found.into_iter().zip(scores).filter(|(score, _)| !score.is_nan()) {
                        scores.push(score.min(LARGEST));
                    }
                }
            }
            earlier = Some((origin, seen));
        }
        let [steps, given] = scores.map(|scores| by_step(scores, data.width()));
        Ok((!steps.is_empty()).then_some(Self { horizon, steps, given }))
    }

    /// The half-width of each variable at each of `horizon` steps, in the model's standard deviations. The steps count
    /// from the last observed row. `exog` has the regressors' coming values, and none for an input that is forecast.
    pub fn widths(&self, coverage: f64, fitted: &Fitted, horizon: usize, exog: &[&[f64]]) -> Vec<f64> {
        let (model, mut is_forecast, mut is_given) = (fitted.model.get(), false, false);
        for (future_requirement, values) in
            model.regressors().iter().map(|name| model.future_requirement(name)).zip(exog)
        {
            if future_requirement.is_modelled && future_requirement.delay < horizon {
                *(if values.is_empty() { &mut is_forecast } else { &mut is_given }) = true;
            }
        }
        let from = |steps| widths(steps, coverage, fitted.trailing_gap.rows, horizon, fitted.width());
        match (is_given && !self.given.is_empty(), is_forecast) {
            (false, _) => from(&self.steps),
            (true, false) => from(&self.given),
            (true, true) => from(&self.steps).into_iter().zip(from(&self.given)).map(|(a, b)| a.max(b)).collect(),
        }
    }

    /// Whether a decoded value can be used.
    pub fn is_valid(&self) -> bool {
        !self.steps.is_empty() && self.steps.iter().chain(&self.given).all(|scores| scores.mean >= 0.0)
    }
}
