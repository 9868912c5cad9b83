//! A fitted model as a forecast sees it, and the distributions and paths that start there.

use super::calibration::{CalibratedErrors, Calibration};
use super::distribution::{Distribution, ErrorShape};
use super::trailing_gap::TrailingGap;
use crate::calendar::clock::Clock;
use crate::error::Result;
use crate::limits;
use crate::models::data::regressors::coming_values;
use crate::models::data::rows::Rows;
use crate::models::data::shocks::{Draws, Residuals};
use crate::models::results::ForecastMoments;
use crate::models::traits::Model;
use crate::series::transform::Transform;

/// The parts of a fitted model that looking ahead needs. A caller may replace any of them for one question.
#[derive(Clone, Copy)]
pub struct ForecastOrigin<'a> {
    /// The model after its last row.
    pub model: &'a dyn Model,
    /// What takes its values back to the caller's units.
    pub transform: Option<&'a Transform>,
    /// What shocks are drawn from, if not the model's own distribution.
    pub residuals: Option<&'a Residuals>,
    /// What intervals take their widths from, if not a distribution of shocks.
    pub calibration: Option<&'a Calibration>,
    /// The factor that widens every shock, for the error in the estimated parameters; one for none.
    pub widening: f64,
    /// The missing rows since the last observed one.
    pub trailing_gap: &'a TrailingGap,
    /// The model's place in time, if it has one.
    pub clock: Option<&'a Clock>,
    /// A checksum of the series, which gives each series its own sample paths.
    pub fingerprint: u32,
}

/// Columns as the slices that a [`Model`] takes.
pub fn slices(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// The regressors' coming values, after zeros for the rows that have passed.
fn padded(exog: &[Vec<f64>], passed: usize) -> Vec<Vec<f64>> {
    exog.iter().map(|values| [&vec![0.0; passed], &values[..]].concat()).collect()
}

impl<'a> ForecastOrigin<'a> {
    /// The values that the model reads from `future` for a forecast over `horizon` steps.
    pub fn coming_regressors(&self, future: Rows, horizon: usize) -> Result<Vec<Vec<f64>>> {
        let regressors = self.model.regressors().iter().map(|name| (name, self.model.future_requirement(name)));
        coming_values(regressors, future, self.clock, horizon)
    }

    /// The distribution of each of the next `horizon` rows.
    pub fn distribution(&self, horizon: usize, future: Rows, draws: Draws) -> Result<Distribution<'a>> {
        let exog = self.coming_regressors(future, horizon)?;
        let error = match self.calibration {
            Some(calibration) => ErrorShape::Calibrated(self.calibrated_errors(calibration, horizon, &exog)),
            None => ErrorShape::Parametric(self.model.shock_distribution()),
        };
        self.build(horizon, &exog, draws, error, self.calibration.is_none())
    }

    /// The mean and standard deviation of that distribution, which often need no paths even if its tails do.
    pub fn mean_and_sigma(&self, horizon: usize, future: Rows, draws: Draws) -> Result<[Vec<f64>; 2]> {
        let (exog, error) = (self.coming_regressors(future, horizon)?, self.model.shock_distribution());
        Ok(self.build(horizon, &exog, draws, ErrorShape::Parametric(error), false)?.into_moments())
    }

    /// The expected variance of each coming step's own shock, on the model's scale.
    pub fn shock_variances(&self, horizon: usize, draws: Draws) -> Result<Vec<f64>> {
        let (model, passed) = self.start();
        Ok(model.shock_variances(passed + horizon, draws)?.into_iter().skip(passed).collect())
    }

    /// One path after another, on the model's scale. A path does not depend on how many others there are.
    pub fn paths(&self, horizon: usize, exog: &[Vec<f64>], draws: Draws) -> Result<Vec<f64>> {
        let ((model, passed), width) = (self.start(), self.model.width());
        let length = (passed + horizon) * width;
        draws.require_room(horizon * width)?;
        let name = "paths times the horizon and the missing rows at the end";
        limits::check_size(name, draws.paths.saturating_mul(length), 1, limits::SIMULATED)?;
        let (mut values, distribution) = (vec![0.0; draws.paths * length], model.shock_distribution());
        for (path, shocks) in values.chunks_exact_mut(length).enumerate() {
            draws.fill(path, distribution, self.residuals, shocks);
        }
        values.iter_mut().for_each(|shock| *shock *= self.widening);
        model.simulate(passed + horizon, &slices(&padded(exog, passed)), &mut values)?;
        Ok(match passed {
            0 => values,
            _ => values.chunks_exact(length).flat_map(|path| &path[passed * width..]).copied().collect(),
        })
    }

    /// The model to look ahead from, and the number of its steps that have already passed.
    fn start(&self) -> (&'a dyn Model, usize) {
        self.trailing_gap.copy.as_ref().map_or((self.model, 0), |(copy, behind)| (copy.as_ref(), *behind))
    }

    /// [`Model::forecast`] from the last row on.
    fn moments(&self, horizon: usize, exog: &[Vec<f64>], draws: Draws) -> Result<ForecastMoments> {
        let (model, passed) = self.start();
        if passed == 0 {
            return model.forecast(horizon, &slices(exog), draws);
        }
        let mut all = model.forecast(passed + horizon, &slices(&padded(exog, passed)), draws)?;
        for column in [&mut all.mean, &mut all.variance, &mut all.shock_variance] {
            column.drain(..passed.min(column.len()));
        }
        Ok(all)
    }

    /// Simulates the steps whose variance has no formula and, if `needs_tails`, those whose tails have none.
    fn build(
        &self,
        horizon: usize,
        exog: &[Vec<f64>],
        draws: Draws,
        error: ErrorShape<'a>,
        needs_tails: bool,
    ) -> Result<Distribution<'a>> {
        let moments = self.moments(horizon, exog, draws)?;
        let skewness = self.model.skewness(&moments).filter(|_| needs_tails);
        let by_formula = match self.residuals {
            _ if !needs_tails => moments.variance.len(),
            // Resampled shocks add up over the steps in a way that only paths can show.
            Some(_) => 0,
            None => skewness.as_ref().map_or(moments.variance.len(), Vec::len),
        };
        let ForecastMoments { mean, variance, .. } = moments;
        let cells = mean.len();
        let first_sampled = if matches!(error, ErrorShape::Calibrated(_)) { cells } else { by_formula };
        let sigma = variance.into_iter().map(|variance| self.widening * variance.sqrt()).collect();
        let mut distribution = Distribution::new(mean, sigma, error);
        if let Some(skewness) = skewness.filter(|skewness| skewness.iter().any(|&skew| skew > 0.0)) {
            distribution = distribution.skewed(skewness.into_iter().map(|skew| self.widening * skew).collect());
        }
        if by_formula < cells {
            distribution = distribution.with_paths(self.paths(horizon, exog, draws)?, first_sampled);
        }
        Ok(distribution.through(self.transform))
    }

    fn calibrated_errors(
        &self,
        calibration: &'a Calibration,
        horizon: usize,
        exog: &[Vec<f64>],
    ) -> CalibratedErrors<'a> {
        let (mut any_given, mut any_forecast) = (false, false);
        for (name, values) in self.model.regressors().iter().zip(exog) {
            let requirement = self.model.future_requirement(name);
            if requirement.is_modelled && requirement.steps_read(horizon) > 0 {
                any_given |= !values.is_empty();
                any_forecast |= values.is_empty();
            }
        }
        let sets = calibration.sets(any_given, any_forecast);
        CalibratedErrors {
            sets,
            stride: calibration.stride,
            passed: self.trailing_gap.rows,
            variables: self.model.width(),
        }
    }
}
