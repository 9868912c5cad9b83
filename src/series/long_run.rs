//! The long-run variance, `c[0] + 2 sum w(k) c[k]` over `k = 1..=max_lag`, and the test of a mean that uses it.

use serde::Deserialize;

use super::correlation::{autocorrelations_of, choose_lag};
use super::observed::Observed;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::normal_p_value;
use crate::math::lagged_products::own_products;
use crate::table::columns;

/// The weight of each lag, in terms of `a = k / (max_lag + 1)`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kernel {
    /// One. The sum can be negative.
    Truncated,
    /// `1 - a`.
    Bartlett,
    /// `1 - 6 a^2 + 6 a^3` up to a half, and `2 (1 - a)^3` beyond.
    Parzen,
}

impl Kernel {
    /// The weighted sum of `products`, which run from lag 0 to `max_lag`.
    pub fn sum(self, products: &[f64]) -> f64 {
        let weight = |a: f64| match self {
            Self::Truncated => 1.0,
            Self::Bartlett => 1.0 - a,
            Self::Parzen if a <= 0.5 => 1.0 - 6.0 * a * a * (1.0 - a),
            Self::Parzen => 2.0 * (1.0 - a).powi(3),
        };
        let term = |k: usize| weight(k as f64 / products.len() as f64) * products[k];
        products[0] + 2.0 * (1..products.len()).map(term).sum::<f64>()
    }

    /// Andrews' (1991) bandwidth for `n` values of an AR(1) with the coefficient `rho`.
    fn bandwidth(self, rho: f64, n: f64) -> f64 {
        let smooth = (n * 4.0 * rho * rho / (1.0 - rho).powi(4)).powf(0.2);
        match self {
            Self::Truncated => 0.6611 * smooth,
            Self::Bartlett => 1.1447 * (n * (2.0 * rho / (1.0 - rho * rho)).powi(2)).cbrt(),
            Self::Parzen => 2.6614 * smooth,
        }
    }
}

/// The options of the estimate.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct LongRun {
    /// The last lag with a weight; by default from Andrews' bandwidth.
    pub max_lag: Option<usize>,
    /// The weights.
    pub kernel: Kernel,
    /// The mean under the null hypothesis.
    pub null_mean: f64,
}

/// The estimate and the test.
#[derive(Clone, Copy, Debug)]
pub struct LongRunVariance {
    /// The limit of `n` times the variance of the mean.
    pub variance: f64,
    /// The last lag used.
    pub max_lag: usize,
    /// The sample mean.
    pub mean: f64,
    /// Its standard error; NaN, like the rest, unless `variance` is positive.
    pub std_error: f64,
    /// The distance of the mean from the null hypothesis, in standard errors.
    pub statistic: f64,
    /// Its two-sided normal p-value.
    pub p_value: f64,
}

columns! { LongRunVariance { variance, max_lag, mean, std_error, statistic, p_value } }

impl LongRun {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("max_lag", self.max_lag.unwrap_or(0), 0, limits::LAG)
    }

    /// Estimates the variance and tests the mean.
    pub fn estimate(&self, x: &[f64]) -> Result<LongRunVariance> {
        let observed = Observed::of(&x)?;
        observed.require_variation("long-run variance")?;
        let (n, span, unit) = (observed.count as f64, observed.span.len(), observed.unit());
        let max_lag = match self.max_lag {
            Some(_) => choose_lag(self.max_lag, span, observed.count)?,
            None => {
                // Over all lags the truncated sum is identically zero, so the default stays well short of that.
                let rho = autocorrelations_of(&x, &observed, Some(1))?[1];
                (self.kernel.bandwidth(rho, n) as usize).min(observed.count / 2).min(limits::LAG)
            }
        };
        let scaled = self.kernel.sum(&own_products(&observed.standardise(x), max_lag)?) / n;
        let variance = scaled * unit * unit;
        if variance.is_infinite() {
            return Err(data_error!("the variance is too large to represent"));
        }
        let std_error = if scaled > 0.0 { (scaled / n).sqrt() * unit } else { f64::NAN };
        let (mean, statistic) = (observed.mean, (observed.mean - self.null_mean) / std_error);
        Ok(LongRunVariance { variance, max_lag, mean, std_error, statistic, p_value: normal_p_value(statistic) })
    }
}
