//! The test that two forecasts are equally accurate (Diebold and Mariano, 1995).
//!
//! The statistic is the mean difference of their losses over its long-run standard error. Harvey, Leybourne and Newbold
//! (1997) multiply it by `sqrt((n + 1 - 2h + h (h - 1) / n) / n)` and refer it to Student's t with `n - 1` degrees.

use serde::Deserialize;

use super::scores::{Score, beside};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::{normal_below, student_below};
use crate::series::long_run::{Kernel, LongRun};
use crate::series::observed::{count_observed, power_of_two, reject_infinity};
use crate::table::columns;

/// The loss of an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Loss {
    /// Its square.
    Squared,
    /// Its size.
    Absolute,
    /// Its size as a percentage of the value.
    Percentage,
}

/// What the first forecast's expected loss is, beside the second's, if they are not equal.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Alternative {
    /// Either.
    TwoSided,
    /// Smaller.
    Less,
    /// Larger.
    Greater,
}

/// The options of the test.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct DieboldMariano {
    horizon: usize,
    loss: Loss,
    kernel: Kernel,
    /// By default one less than the horizon, beyond which a best forecast's errors are uncorrelated.
    max_lag: Option<usize>,
    correction: bool,
    alternative: Alternative,
}

/// The outcome.
#[derive(Clone, Copy, Debug)]
pub struct AccuracyTest {
    /// Negative where the first forecast is the better.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
    /// The mean of the first forecast's loss less the second's.
    pub mean_difference: f64,
    /// The rows that have both.
    pub nobs: usize,
}

columns! { AccuracyTest { statistic, p_value, mean_difference, nobs } }

impl DieboldMariano {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("horizon", self.horizon, 1, limits::HORIZON)?;
        limits::check("max_lag", self.max_lag.unwrap_or(0), 0, limits::LAG)
    }

    /// Tests two forecasts of `y`, whose rows are consecutive origins.
    pub fn test(&self, y: &[f64], forecast: &[f64], other: &[f64]) -> Result<AccuracyTest> {
        let (first, second) = (beside(y, "forecast", forecast)?, beside(y, "other", other)?);
        reject_infinity(forecast, 0)
            .and(reject_infinity(other, 0))
            .map_err(|error| data_error!("in a forecast, {error}"))?;
        let score = if self.loss == Loss::Percentage { Score::Mape } else { Score::Mae };
        let degradations: Vec<_> = (0..y.len()).map(|t| [first(t), second(t)].map(|f| score.loss(y[t], f))).collect();
        if let Some(row) = degradations.iter().position(|[a, b]| a.is_infinite() || b.is_infinite()) {
            return Err(data_error!("row {row} is {}, which makes its loss infinite", y[row]));
        }
        let (unit, p) = (
            power_of_two(degradations.as_flattened().iter().copied().fold(0.0, f64::max)),
            1 + i32::from(self.loss == Loss::Squared),
        );
        let differences: Vec<f64> = degradations.iter().map(|[a, b]| (a / unit).powi(p) - (b / unit).powi(p)).collect();
        let nobs = count_observed(&differences);
        if nobs <= self.horizon {
            return Err(data_error!("{nobs} rows have both forecasts, and a horizon of {} needs more", self.horizon));
        }
        let long_run =
            LongRun { max_lag: self.max_lag.or(Some(self.horizon - 1)), kernel: self.kernel, null_mean: 0.0 };
        let found =
            long_run.estimate(&differences).map_err(|error| data_error!("in the difference of the losses, {error}"))?;
        if found.statistic.is_nan() {
            return Err(data_error!(
                "the long-run variance of the losses is not positive; kernel='bartlett' ensures it"
            ));
        }
        let (n, h) = (nobs as f64, self.horizon as f64);
        let statistic = found.statistic * if self.correction { ((n - h) * (n - h + 1.0)).sqrt() / n } else { 1.0 };
        let below = |z: f64| if self.correction { student_below(z, n - 1.0) } else { normal_below(z) };
        let p_value = match self.alternative {
            Alternative::TwoSided => 2.0 * below(-statistic.abs()),
            Alternative::Less => below(statistic),
            Alternative::Greater => below(-statistic),
        };
        Ok(AccuracyTest { statistic, p_value, mean_difference: found.mean * unit.powi(p), nobs })
    }
}
