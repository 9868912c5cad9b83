//! Forecast tables, with the same columns for every family.

use serde::Deserialize;

use super::ForecastMoments;
use super::fitted::Fitted;
use super::rows::Rows;
use super::shocks::Draws;
use crate::error::Result;
use crate::limits;
use crate::series::observed::mean_and_variance;

/// What to forecast.
#[derive(Clone, Debug, Deserialize)]
pub struct Forecaster {
    /// The number of steps.
    pub horizon: usize,
    /// The quantity.
    pub target: Target,
    /// The paths behind bootstrap intervals, and behind variances that have no closed form.
    pub draws: Draws,
}

/// The quantity to forecast.
#[derive(Clone, Debug, Deserialize)]
pub enum Target {
    /// The series, with central intervals at these percentages.
    Values(Vec<f64>),
    /// The conditional variance of each step's shock.
    Volatility,
}

impl Forecaster {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("horizon", self.horizon, 1, limits::HORIZON)?;
        self.draws.validate()?;
        if let Target::Values(levels) = &self.target { limits::check_levels(levels) } else { Ok(()) }
    }

    /// The names of the columns that follow `step` and `time`.
    pub fn names(&self) -> Vec<String> {
        match &self.target {
            Target::Volatility => vec!["variance".into(), "volatility".into()],
            Target::Values(levels) => {
                let bounds = levels.iter().flat_map(|level| [format!("lower_{level}"), format!("upper_{level}")]);
                ["mean".into(), "sigma".into()].into_iter().chain(bounds).collect()
            }
        }
    }

    /// How many there are.
    pub fn width(&self) -> usize {
        if let Target::Values(levels) = &self.target { 2 + 2 * levels.len() } else { 2 }
    }

    /// Those columns, one after another, from the model's last row on, with an entry for each step and variable.
    /// `future` holds the regressors.
    pub fn forecast(&self, fitted: &Fitted, future: Rows) -> Result<Vec<f64>> {
        let numbers = self.horizon * fitted.width() * self.width();
        limits::check("horizon times variables times fields", numbers, 0, limits::FORECAST_NUMBERS)?;
        let Target::Values(levels) = &self.target else {
            let variance = fitted.moments(self.horizon, &[], self.draws)?.shock_variance;
            return Ok(variance.iter().copied().chain(variance.iter().map(|variance| variance.sqrt())).collect());
        };
        let [mut mean, mut sigma, mut bounds] = self.untransformed(fitted, levels, future)?;
        fitted.restore_predictions(&mut mean, &mut sigma)?;
        fitted.restore(&mut bounds)?;
        Ok([mean, sigma, bounds].concat())
    }

    /// The means, the standard deviations and the bounds' columns, on the family's own scale.
    pub(super) fn untransformed(&self, fitted: &Fitted, levels: &[f64], future: Rows) -> Result<[Vec<f64>; 3]> {
        let (model, horizon) = (fitted.model.get(), self.horizon * fitted.width());
        let exog = future.future(fitted, self.horizon)?;
        let exog: Vec<&[f64]> = exog.iter().map(Vec::as_slice).collect();
        let ForecastMoments { mean, variance, .. } = fitted.moments(self.horizon, &exog, self.draws)?;
        let mut sigma: Vec<f64> = variance.iter().map(|variance| variance.sqrt()).collect();
        let has_quantiles = fitted.calibration.is_none() && !levels.is_empty();
        let by_formula = if has_quantiles && fitted.residuals.is_some() { 0 } else { sigma.len() };

        let mut bounds = vec![0.0; 2 * levels.len() * horizon];
        if by_formula < horizon {
            let paths = fitted.paths(self.horizon, &exog, self.draws)?;
            for step in by_formula..horizon {
                let mut values: Vec<f64> = paths[step..].iter().step_by(horizon).copied().collect();
                sigma.extend((step == sigma.len()).then(|| mean_and_variance(values.iter().copied()).1.sqrt()));
                let shares = levels.iter().flat_map(|level| [0.5 - level / 200.0, 0.5 + level / 200.0]);
                for (column, share) in shares.enumerate().filter(|_| has_quantiles) {
                    let rank = ((share * self.draws.paths as f64) as usize).min(self.draws.paths - 1);
                    bounds[column * horizon + step] = *values.select_nth_unstable_by(rank, f64::total_cmp).1;
                }
            }
        }
        for (level, columns) in levels.iter().zip(bounds.chunks_exact_mut(2 * horizon)) {
            let widths = match &fitted.calibration {
                Some(calibration) => calibration.widths(level / 100.0, fitted, self.horizon, &exog),
                None => vec![-model.distribution().quantile((100.0 - level) / 200.0); by_formula],
            };
            for (step, width) in widths.into_iter().enumerate() {
                (columns[step], columns[horizon + step]) =
                    (mean[step] - width * sigma[step], mean[step] + width * sigma[step]);
            }
        }
        Ok([mean, sigma, bounds])
    }
}
