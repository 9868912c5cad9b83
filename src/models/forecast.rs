//! Forecast tables, with the same columns for every family.

use serde::Deserialize;

use super::fitted::Fitted;
use crate::calendar::axis::NO_TIME;
use crate::error::{Result, call_error};
use crate::limits;

/// What to forecast.
#[derive(Clone, Debug, Deserialize)]
pub struct Forecaster {
    /// The number of steps.
    pub horizon: usize,
    /// The quantity.
    pub target: Target,
}

/// The quantity to forecast.
#[derive(Clone, Debug, Deserialize)]
pub enum Target {
    /// The series, with central intervals at these percentages.
    Values(Vec<f64>),
    /// The conditional variance of each step's shock.
    Volatility,
}

/// A forecast, a row per step.
#[derive(Clone, Debug)]
pub struct Forecast {
    /// The time of each step, if the model has a clock.
    pub time: Option<Vec<i64>>,
    /// The columns that [`Forecaster::names`] lists, one after another.
    pub values: Vec<f64>,
}

impl Forecast {
    /// The time of a step, counted from zero; [`NO_TIME`] if it has none.
    pub fn time_at(&self, step: usize) -> i64 {
        self.time.as_ref().map_or(NO_TIME, |time| time[step])
    }
}

impl Forecaster {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("horizon", self.horizon, 1, limits::HORIZON)?;
        let Target::Values(levels) = &self.target else { return Ok(()) };
        limits::check("the number of levels", levels.len(), 0, limits::LEVELS)?;
        for (i, level) in levels.iter().enumerate() {
            // Below one is nearly always a fraction where a percentage was meant.
            if !(1.0..100.0).contains(level) {
                return Err(call_error!("level is a percentage from 1 to below 100, such as 95; got {level}"));
            } else if levels[..i].contains(level) {
                return Err(call_error!("level lists {level} twice"));
            }
        }
        Ok(())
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

    /// The forecast from the model's last row.
    pub fn forecast(&self, fitted: &Fitted) -> Forecast {
        let outlook = fitted.model.get().forecast(self.horizon);
        let mut values;
        match &self.target {
            Target::Volatility => {
                values = outlook.shock_variance.clone();
                values.extend(outlook.shock_variance.iter().map(|variance| variance.sqrt()));
            }
            Target::Values(levels) => {
                let sigma: Vec<f64> = outlook.variance.iter().map(|variance| variance.sqrt()).collect();
                values = [&outlook.mean[..], &sigma].concat();
                for level in levels {
                    let lower = outlook.distribution.quantile((100.0 - level) / 200.0);
                    for width in [lower, -lower] {
                        values.extend(outlook.mean.iter().zip(&sigma).map(|(mean, sigma)| mean + width * sigma));
                    }
                }
            }
        }
        Forecast { time: fitted.clock.as_ref().map(|clock| clock.future(1..=self.horizon).collect()), values }
    }

    /// The forecast of a model that failed.
    pub fn unknown(&self) -> Forecast {
        Forecast { time: None, values: vec![f64::NAN; self.horizon * self.names().len()] }
    }
}
