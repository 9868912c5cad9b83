//! Forecast tables, with the same columns for every family.

use serde::Deserialize;

use super::distribution::{Side, Tail};
use super::origin::ForecastOrigin;
use crate::error::Result;
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::data::shocks::Draws;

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

    /// The number of columns in [`Self::names`].
    pub fn width(&self) -> usize {
        if let Target::Values(levels) = &self.target { 2 + 2 * levels.len() } else { 2 }
    }

    /// The columns in [`Self::names`], one after another, from the model's last row on, with an entry for each step and
    /// variable. `future` holds the regressors.
    pub fn forecast(&self, origin: ForecastOrigin, future: Rows) -> Result<Vec<f64>> {
        let Self { horizon, draws, .. } = *self;
        let numbers = horizon * origin.model.width() * self.width();
        limits::check("horizon times variables times fields", numbers, 0, limits::FORECAST_NUMBERS)?;
        match &self.target {
            Target::Volatility => {
                let variance = origin.shock_variances(horizon, draws)?;
                Ok(variance.iter().copied().chain(variance.iter().map(|variance| variance.sqrt())).collect())
            }
            Target::Values(levels) if levels.is_empty() => Ok(origin.mean_and_sigma(horizon, future, draws)?.concat()),
            Target::Values(levels) => {
                let sides = |&level: &f64| [Side::Lower, Side::Upper].map(|side| Tail::Interval(level, side));
                let distribution = origin.distribution(horizon, future, draws)?;
                let bounds = distribution.quantiles(&levels.iter().flat_map(sides).collect::<Vec<_>>());
                let [mean, sigma] = distribution.into_moments();
                Ok([mean, sigma, bounds].concat())
            }
        }
    }
}
