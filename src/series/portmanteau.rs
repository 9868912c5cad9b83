//! Tests that the first `m` autocorrelations are all zero.
//!
//! Ljung-Box: `Q = n (n + 2) sum r[k]^2 / n[k]`, where `n[k]` counts the observed pairs `k` apart (`n - k` without
//! gaps). Box-Pierce: `Q = n sum r[k]^2 (n - k) / n[k]`, which without gaps is `n sum r[k]^2`.
//! Either is compared with chi-square on `m` degrees of freedom less those that a fitted model used.

use std::ops::Range;

use serde::Deserialize;

use super::correlation::autocorrelations_of;
use super::observed::{Observed, count_observed, power_of_two};
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::column::Column;
use crate::math::distributions::chi_square_tail;
use crate::math::lagged_products::lagged_products;
use crate::table::columns;

/// The outcome of a chi-square test.
#[derive(Clone, Copy, Debug)]
pub struct ChiSquareTest {
    /// The test statistic.
    pub statistic: f64,
    /// The probability of a larger statistic under the null hypothesis.
    pub p_value: f64,
    /// The degrees of freedom.
    pub df: usize,
}

columns! { ChiSquareTest { statistic, p_value, df } }

impl ChiSquareTest {
    /// The test with its p-value.
    pub fn new(statistic: f64, df: usize) -> Self {
        Self { statistic, p_value: chi_square_tail(statistic, df as f64), df }
    }
}

/// The options of the test.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Portmanteau {
    /// m. By default `min(10, n/5)`, and at least `model_df + 1`.
    pub max_lag: Option<usize>,
    /// The degrees of freedom used by the model whose residuals these are.
    pub model_df: usize,
    /// Whether to leave out Ljung and Box's small-sample weights.
    pub box_pierce: bool,
}

impl Portmanteau {
    /// Checks that the test has degrees of freedom left.
    pub fn validate(&self) -> Result<()> {
        limits::check("model_df", self.model_df, 0, limits::LAG - 1)?;
        match self.max_lag {
            Some(lag) if lag <= self.model_df => {
                Err(call_error!("max_lag must exceed model_df, which is {}; got {lag}", self.model_df))
            }
            Some(lag) => limits::check("max_lag", lag, 1, limits::LAG),
            None => Ok(()),
        }
    }

    /// Runs the test.
    pub fn test(&self, x: &dyn Column) -> Result<ChiSquareTest> {
        let observed = Observed::of(x)?;
        let max_lag = self.max_lag.unwrap_or((observed.count / 5).min(10).max(self.model_df + 1));
        let acf = autocorrelations_of(x, &observed, Some(max_lag))?;
        let pairs = observed_pairs(x, &observed, max_lag)?;
        match self.accumulate(&acf, &pairs).last() {
            Some((statistic, df @ 1..)) => Ok(ChiSquareTest::new(statistic, df)),
            _ => Err(data_error!("too few lags up to {max_lag} have a pair of observed values")),
        }
    }

    /// McLeod and Li's (1983) test: the same on the squares of `x`.
    pub fn test_squares(&self, x: &[f64]) -> Result<ChiSquareTest> {
        let scale = 1.0 / power_of_two(Observed::of(&x)?.level());
        self.test(&x.iter().map(|x| (x * scale).powi(2)).collect::<Vec<_>>().as_slice())
    }

    /// The statistic and its degrees of freedom up to each lag from one.
    pub(super) fn accumulate(&self, acf: &[f64], pairs: &[f64]) -> impl Iterator<Item = (f64, usize)> {
        let (n, mut statistic, mut lags) = (pairs[0], 0.0, 0usize);
        (1..acf.len()).map(move |k| {
            // A lag with no observed pair says nothing, and is not counted as a degree of freedom.
            if pairs[k] > 0.0 {
                statistic += n * if self.box_pierce { n - k as f64 } else { n + 2.0 } / pairs[k] * acf[k] * acf[k];
                lags += 1;
            }
            (statistic, lags.saturating_sub(self.model_df))
        })
    }
}

/// The number of observed pairs at each lag from zero.
pub fn observed_pairs(x: &dyn Column, observed: &Observed, max_lag: usize) -> Result<Vec<f64>> {
    if observed.count <= max_lag {
        return Err(data_error!("max_lag is {max_lag}, but only {} values are observed", observed.count));
    } else if !observed.has_gaps() {
        return Ok((0..=max_lag).map(|k| (observed.count - k) as f64).collect());
    }
    let (first, mut scratch) = (observed.span.start, Vec::new());
    let mut indicator = |rows: Range<usize>, out: &mut [f64]| {
        let values = x.window(first + rows.start..first + rows.end, &mut scratch);
        out.iter_mut().zip(values).for_each(|(out, value)| *out = f64::from(!value.is_nan()));
    };
    Ok(lagged_products(observed.span.len(), max_lag, &mut indicator, None)?.into_iter().map(f64::round).collect())
}

/// The last lag at which a model's residuals are checked: two periods or else ten, at most a fifth of the residuals,
/// and enough to leave three degrees of freedom.
pub fn default_lag(residuals: &[f64], period: usize, model_df: usize) -> usize {
    let count = count_observed(residuals);
    let lag = if period > 1 { 2 * period } else { 10 };
    lag.min(count / 5).max(model_df + 3).min(count.saturating_sub(1)).max(1)
}
