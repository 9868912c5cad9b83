//! The best linear predictors of every order, by the Durbin-Levinson recursion on autocorrelations.

use serde::Deserialize;

use super::correlation::{autocorrelations, autocovariances};
use super::observed::Observed;
use crate::error::{Result, data_error};
use crate::math::column::Column;
use crate::math::polynomial::step_up;
use crate::table::columns;
use crate::{interrupt, limits};

/// Runs the recursion on `acf`, which starts at lag 0. `visit` gets the coefficients of each order from one, the last
/// of which is the partial autocorrelation, and their error variance in the units of `acf[0]`.
fn durbin_levinson(acf: &[f64], mut visit: impl FnMut(&[f64], f64)) -> Result<()> {
    let Some(&variance) = acf.first().filter(|&&first| first > 0.0 && acf.iter().all(|value| value.is_finite())) else {
        return Err(data_error!("autocorrelations must be finite, with none missing, and start with 1 at lag 0"));
    };
    let (mut predictor, mut error) = (vec![0.0; acf.len() - 1], variance);
    for k in 0..predictor.len() {
        interrupt::spend(2 * k);
        let explained: f64 = predictor[..k].iter().zip(acf[1..=k].iter().rev()).map(|(a, r)| a * r).sum();
        let reflection = (acf[k + 1] - explained) / error;
        if reflection.is_nan() || reflection.abs() > 1.0 {
            return Err(data_error!("the autocorrelations are not positive definite at lag {}", k + 1));
        }
        predictor[k] = reflection;
        step_up(&mut predictor, k);
        error *= (1.0 - reflection) * (1.0 + reflection);
        visit(&predictor[..=k], error);
    }
    Ok(())
}

/// The partial autocorrelations at the lags of `acf`.
pub fn partials_of(acf: &[f64]) -> Result<Vec<f64>> {
    let mut partials = vec![1.0];
    durbin_levinson(acf, |predictor, _| partials.extend(predictor.last())).map(|()| partials)
}

/// The coefficients and the error variance of the highest order that `acf` gives: the Yule-Walker estimates.
pub fn yule_walker(acf: &[f64]) -> Result<(Vec<f64>, f64)> {
    let mut highest = (vec![], acf.first().copied().unwrap_or(f64::NAN));
    durbin_levinson(acf, |predictor, error| {
        if predictor.len() + 1 == acf.len() {
            highest = (predictor.to_vec(), error);
        }
    })?;
    Ok(highest)
}

/// The autocorrelations that `x` holds from lag 0 up to `max_lag`; by default all, up to `limit`.
pub fn given_autocorrelations(x: &dyn Column, max_lag: Option<usize>, limit: usize) -> Result<Vec<f64>> {
    let lags = max_lag.map_or(x.rows().min(limit + 1), |lag| lag + 1);
    if lags > x.rows() {
        return Err(data_error!("lag {} is needed, but only {} autocorrelations are given", lags - 1, x.rows()));
    }
    let acf = x.window(0..lags, &mut Vec::new()).to_vec();
    match acf.first() {
        Some(first) if (first - 1.0).abs() > 1e-9 => {
            Err(data_error!("autocorrelations start with 1 at lag 0, got {first}"))
        }
        _ => Ok(acf),
    }
}

/// The partial autocorrelations at lags `0..=max_lag`, of a series or (`from_acf`) of given autocorrelations.
pub fn partial_autocorrelations(x: &dyn Column, max_lag: Option<usize>, from_acf: bool) -> Result<Vec<f64>> {
    let acf =
        if from_acf { given_autocorrelations(x, max_lag, limits::PARTIAL_LAG) } else { autocorrelations(x, max_lag) };
    partials_of(&acf?)
}

/// The predictor of one order.
#[derive(Clone, Debug)]
pub struct Predictor {
    /// The number of lags.
    pub order: usize,
    /// The last coefficient.
    pub pacf: f64,
    /// The error variance as a share of the series' variance.
    pub variance_ratio: f64,
    /// The error variance; NaN without a series.
    pub variance: f64,
    /// Akaike's final prediction error, `variance (n + order) / (n - order)`; NaN without a series.
    pub fpe: f64,
    /// The weight of each lag from one.
    pub coefficients: Vec<f64>,
}

columns! { Predictor { order, pacf, variance_ratio, variance, fpe, coefficients } }

/// The options of a table of predictors.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Predictors {
    /// The highest order.
    pub max_lag: Option<usize>,
    /// Whether the input holds autocorrelations instead of a series.
    pub from_acf: bool,
}

impl Predictors {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("max_lag", self.max_lag.unwrap_or(0), 0, limits::PREDICTOR_LAG)
    }

    /// The predictor of each order from zero.
    pub fn table(&self, x: &dyn Column) -> Result<Vec<Predictor>> {
        let (acf, total, n) = match self.from_acf {
            true => (given_autocorrelations(x, self.max_lag, limits::PREDICTOR_LAG)?, f64::NAN, f64::NAN),
            false => {
                (autocorrelations(x, self.max_lag)?, autocovariances(x, Some(0))?[0], Observed::of(x)?.count as f64)
            }
        };
        let row = |coefficients: &[f64], variance_ratio: f64| {
            let (order, variance) = (coefficients.len(), total * variance_ratio);
            let fpe = if n > order as f64 { variance * (n + order as f64) / (n - order as f64) } else { f64::NAN };
            let pacf = coefficients.last().copied().unwrap_or(1.0);
            Predictor { order, pacf, variance_ratio, variance, fpe, coefficients: coefficients.to_vec() }
        };
        let mut rows = vec![row(&[], 1.0)];
        durbin_levinson(&acf, |coefficients, ratio| rows.push(row(coefficients, ratio))).map(|()| rows)
    }
}
