//! The augmented Dickey-Fuller test, whose null hypothesis is a unit root, and the KPSS test, whose is stationarity.

use serde::Deserialize;

use super::detrend::{Detrend, polynomial_terms};
use super::long_run::Kernel;
use super::observed::{Observed, power_of_two};
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::lagged_products::own_products;
use crate::math::least_squares::LeastSquares;
use crate::math::unit_root_laws::{dickey_fuller_below, dickey_fuller_critical, kpss_above};
use crate::table::columns;

/// The deterministic part of the series. The discriminant is its number of terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Trend {
    /// Zero.
    None = 0,
    /// A level.
    Constant = 1,
    /// A line.
    Linear = 2,
    /// A parabola.
    Quadratic = 3,
}

/// The outcome of either test.
#[derive(Clone, Copy, Debug)]
pub struct UnitRootTest {
    /// The test statistic.
    pub statistic: f64,
    /// Its asymptotic p-value.
    pub p_value: f64,
    /// The lags used.
    pub lags: usize,
    /// The rows that entered the statistic.
    pub nobs: usize,
    /// The critical value at 1%.
    pub critical_1: f64,
    /// The critical value at 5%.
    pub critical_5: f64,
    /// The critical value at 10%.
    pub critical_10: f64,
}

columns! { UnitRootTest { statistic, p_value, lags, nobs, critical_1, critical_5, critical_10 } }

/// The penalty of an information criterion.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LagCriterion {
    /// Two for each lag.
    Aic,
    /// `ln n` for each lag.
    Bic,
}

/// The t test of `b` in `diff x[t] = trend + b x[t-1] + sum c[k] diff x[t-k]`. Rows that touch a gap are left out.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Adf {
    /// The number of lagged differences; by default chosen by `criterion`.
    pub lags: Option<usize>,
    /// The deterministic terms.
    pub trend: Trend,
    /// The most lags to choose from; by default Schwert's `12 (n / 100)^(1/4)`.
    pub max_lag: Option<usize>,
    /// What chooses.
    pub criterion: LagCriterion,
}

impl Adf {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        if self.lags.is_some() && self.max_lag.is_some() {
            return Err(call_error!("give lags, or max_lag to have them chosen, but not both"));
        }
        limits::check("lags", self.lags.unwrap_or(0), 0, limits::PREDICTOR_LAG)?;
        limits::check("max_lag", self.max_lag.unwrap_or(0), 0, limits::PREDICTOR_LAG)
    }

    /// Runs the test.
    pub fn test(&self, x: &[f64]) -> Result<UnitRootTest> {
        let (observed, terms) = (Observed::of(&x)?, self.trend as usize);
        observed.require_variation("unit-root test")?;
        let (origin, unit) =
            if terms > 0 { (observed.mean, observed.unit()) } else { (0.0, power_of_two(observed.level())) };
        let x: Vec<f64> = x[observed.span.clone()].iter().map(|x| (x - origin) / unit).collect();
        let rounding = 4.0 * f64::EPSILON * observed.level() / unit;
        let lags = self.lags.map_or_else(|| self.choose_lags(&x, observed.count, rounding), Ok)?;
        let fit = self.regress(&x, lags, true, rounding)?;
        let (level, nobs, squares) = (terms + lags, fit.rows, fit.residual_squares(terms + lags + 1));
        if fit.unexplained(level) == 0.0 || squares <= nobs as f64 * rounding * rounding {
            return Err(data_error!("the series has no noise, so it has no unit-root test"));
        }
        let variance = squares / (nobs - fit.rank()) as f64 / fit.unexplained(level);
        let statistic = fit.coefficients()[level] / variance.sqrt();
        let [critical_1, critical_5, critical_10] = dickey_fuller_critical(nobs, terms);
        let p_value = dickey_fuller_below(statistic, terms);
        Ok(UnitRootTest { statistic, p_value, lags, nobs, critical_1, critical_5, critical_10 })
    }

    /// Compares all orders on the rows that the highest can use.
    fn choose_lags(&self, x: &[f64], count: usize, rounding: f64) -> Result<usize> {
        let terms = self.trend as usize;
        let most = self.max_lag.unwrap_or_else(|| {
            let schwert = (12.0 * (count as f64 / 100.0).powf(0.25)).ceil() as usize;
            // Each further lag needs a longer stretch without a gap; a third of the rows must remain.
            let rows =
                |lags: usize| x.split(|x| x.is_nan()).map(|run| run.len().saturating_sub(lags + 1)).sum::<usize>();
            let feasible = |&lags: &usize| rows(lags) > (terms + lags + 1).max(count / 3);
            (0..=schwert.min((count / 2).saturating_sub(terms + 1))).rev().find(feasible).unwrap_or(0)
        });
        let fit = self.regress(x, most, false, rounding)?;
        let n = fit.rows as f64;
        let penalty = if let LagCriterion::Aic = self.criterion { 2.0 } else { n.ln() };
        let score = |lags: &usize| n * fit.residual_squares(terms + 1 + lags).ln() + penalty * *lags as f64;
        Ok((0..=most).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(0))
    }

    /// The level is the last column, to be tested, or else the first after the trend, so that the orders are nested.
    fn regress(&self, x: &[f64], lags: usize, level_last: bool, rounding: f64) -> Result<LeastSquares> {
        let (terms, size) = (self.trend as usize, self.trend as usize + lags + 1);
        let (mut fit, mut row) = (LeastSquares::new(size), vec![0.0; size + 1]);
        let (level, first_lag) = if level_last { (size - 1, terms) } else { (terms, terms + 1) };
        for t in lags + 1..x.len() {
            polynomial_terms(t, x.len(), &mut row[..terms]);
            (1..=lags).for_each(|k| row[first_lag + k - 1] = x[t - k] - x[t - k - 1]);
            (row[level], row[size]) = (x[t - 1], x[t] - x[t - 1]);
            if !row.iter().any(|value| value.is_nan()) {
                fit.add(&mut row);
            }
        }
        if fit.rows <= size {
            return Err(data_error!("the series is too short: {} rows remain for {size} coefficients", fit.rows));
        }
        fit.drop_dependent(|column| if column < terms { 0.0 } else { rounding });
        Ok(fit)
    }
}

/// `sum S[t]^2 / (n^2 s^2)`, for the partial sums `S` of the detrended series and its Bartlett long-run variance `s^2`.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Kpss {
    /// The lags in the long-run variance; by default those of Hobijn, Franses and Ooms (2004).
    pub lags: Option<usize>,
    /// A level or a line.
    pub trend: Trend,
}

impl Kpss {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("lags", self.lags.unwrap_or(0), 0, limits::LAG)
    }

    /// Runs the test.
    pub fn test(&self, x: &[f64]) -> Result<UnitRootTest> {
        let (observed, linear) = (Observed::of(&x)?, self.trend == Trend::Linear);
        observed.require_variation("unit-root test")?;
        let (nobs, n, mut e) = (observed.count, observed.count as f64, observed.standardise(x));
        if linear {
            e = Detrend { degree: 1, period: None, harmonics: None }.apply(&e)?;
        }
        let rounding = 4.0 * f64::EPSILON * observed.level() / observed.unit();
        if !e.iter().any(|e| e.abs() > rounding) {
            return Err(data_error!("the series has no noise, so it has no unit-root test"));
        }
        let lags = match self.lags {
            Some(lags) if lags >= nobs => return Err(data_error!("lags is {lags}, but only {n} values are observed")),
            Some(lags) => lags,
            None => {
                let pilot = own_products(&e, (n.powf(2.0 / 9.0) as usize).min(nobs - 1))?;
                let moment: f64 = pilot.iter().enumerate().map(|(k, product)| 2.0 * k as f64 * product).sum();
                ((1.1447 * (n * (moment / Kernel::Truncated.sum(&pilot)).powi(2)).cbrt()) as usize).min(nobs - 1)
            }
        };
        let sums = e
            .iter()
            .filter(|e| !e.is_nan())
            .fold((0.0, 0.0), |(sum, squares), e| (sum + e, squares + (sum + e) * (sum + e)));
        let statistic = sums.1 / (n * Kernel::Bartlett.sum(&own_products(&e, lags)?));
        let [critical_1, critical_5, critical_10] = if linear { CRITICAL_LINEAR } else { CRITICAL_LEVEL };
        let p_value = kpss_above(statistic, linear);
        Ok(UnitRootTest { statistic, p_value, lags, nobs, critical_1, critical_5, critical_10 })
    }
}

/// Where [`kpss_above`] is 1%, 5% and 10%.
const CRITICAL_LEVEL: [f64; 3] = [0.74346, 0.46136, 0.34730];
const CRITICAL_LINEAR: [f64; 3] = [0.21775, 0.14789, 0.11922];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn the_kpss_critical_values_have_their_sizes() {
        for (linear, critical) in [(false, CRITICAL_LEVEL), (true, CRITICAL_LINEAR)] {
            assert_close(&critical.map(|value| kpss_above(value, linear)), &[0.01, 0.05, 0.1], 1e-5);
        }
    }
}
