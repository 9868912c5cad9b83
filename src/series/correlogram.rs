//! Autocorrelations with three kinds of band around zero, each the normal quantile times a standard error.
//!
//! | Band | Variance of `r[k]` | Holds if the series is |
//! |---|---|---|
//! | White noise | `1 / n` | Independent |
//! | Bartlett | `(1 + 2 (r[1]^2 + ... + r[k-1]^2)) / n` | A moving average of order `k - 1` |
//! | Robust | `sum e[t]^2 e[t-k]^2 / (sum e[t]^2)^2` | Uncorrelated, with any changes of variance |
//!
//! Gaps take pairs out of `r[k]`, so the first two variances are scaled by the share of pairs that is left.

use serde::Deserialize;

use super::correlation::{autocorrelations_of, choose_lag};
use super::observed::Observed;
use super::portmanteau::{ChiSquareTest, Portmanteau, observed_pairs};
use super::predictor::partials_of;
use crate::error::Result;
use crate::limits;
use crate::math::distributions::Standardised;
use crate::math::lagged_products::own_products;
use crate::table::columns;

/// The options of a correlogram.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Correlogram {
    /// The last lag.
    pub max_lag: Option<usize>,
    /// The percentage that the bands cover.
    pub level: f64,
    /// The degrees of freedom used by the model whose residuals these are.
    pub model_df: usize,
}

/// One row of a correlogram.
#[derive(Clone, Copy, Debug)]
pub struct Lag {
    /// From one.
    pub lag: usize,
    /// The autocorrelation.
    pub acf: f64,
    /// The partial autocorrelation.
    pub pacf: f64,
    /// The half-width for independent values.
    pub white_noise_band: f64,
    /// The half-width for a moving average that ends before this lag.
    pub bartlett_band: f64,
    /// The half-width for uncorrelated values of changing variance.
    pub robust_band: f64,
    /// The Ljung-Box statistic up to this lag.
    pub statistic: f64,
    /// Its p-value; NaN while it has no degrees of freedom.
    pub p_value: f64,
}

columns! { Lag { lag, acf, pacf, white_noise_band, bartlett_band, robust_band, statistic, p_value } }

impl Correlogram {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("max_lag", self.max_lag.unwrap_or(1), 1, limits::PARTIAL_LAG)?;
        limits::check_level(self.level)
    }

    /// A row for each lag from one.
    pub fn table(&self, x: &[f64]) -> Result<Vec<Lag>> {
        let observed = Observed::of(&x)?;
        let max_lag = self.max_lag.map_or_else(|| choose_lag(None, observed.count, observed.count), Ok)?;
        let acf = autocorrelations_of(&x, &observed, Some(max_lag))?;
        let (pacf, pairs) = (partials_of(&acf)?, observed_pairs(&x, &observed, max_lag)?);
        let squares: Vec<f64> = observed.standardise(x).iter().map(|e| e * e).collect();
        let (fourth, total) = (own_products(&squares, max_lag)?, squares.iter().filter(|e| !e.is_nan()).sum::<f64>());
        let (z, n) = (Standardised::Normal.quantile(0.5 + self.level / 200.0), observed.count as f64);
        let portmanteau = Portmanteau { max_lag: None, model_df: self.model_df, box_pierce: false };
        let mut inflation = 1.0;
        let row = |(lag, (q, df)): (usize, (f64, usize))| {
            let white_noise_band = z * (pairs[lag] / (n - lag as f64) / n).sqrt();
            let bartlett_band = white_noise_band * f64::sqrt(inflation);
            inflation += 2.0 * acf[lag] * acf[lag];
            let robust_band = z * fourth[lag].max(0.0).sqrt() / total;
            let p_value = if df > 0 { ChiSquareTest::new(q, df).p_value } else { f64::NAN };
            Lag {
                lag,
                acf: acf[lag],
                pacf: pacf[lag],
                white_noise_band,
                bartlett_band,
                robust_band,
                statistic: q,
                p_value,
            }
        };
        Ok((1..).zip(portmanteau.accumulate(&acf, &pairs)).map(row).collect())
    }
}
