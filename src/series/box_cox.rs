//! The Box-Cox transform, `(x^lambda - 1) / lambda` or `ln x` at zero, and the choice of `lambda`.

use serde::Deserialize;

use super::observed::{mean_and_variance, reject_infinity, trimmed};
use crate::error::{Result, call_error, data_error};
use crate::math::golden::minimise;
use crate::{interrupt, limits};

/// What messages call it.
pub const TITLE: &str = "the Box-Cox transform";

/// The transform of one positive value.
pub fn forward(x: f64, lambda: f64) -> f64 {
    of_log(x.ln(), lambda)
}

fn of_log(log: f64, lambda: f64) -> f64 {
    if lambda.abs() < 1e-100 { log } else { (lambda * log).exp_m1() / lambda }
}

/// The value whose transform is `z`. Beyond the transform's range it is the limit there: zero or infinity.
pub fn inverse(z: f64, lambda: f64) -> f64 {
    if lambda.abs() < 1e-100 { z.exp() } else { ((lambda * z).clamp(-1.0, f64::INFINITY).ln_1p() / lambda).exp() }
}

/// Checks a given `lambda`.
pub fn validate(name: &str, lambda: f64) -> Result<()> {
    if lambda.abs() > limits::LAMBDA {
        return Err(call_error!("{name} must be from -{0} to {0}, got {lambda}", limits::LAMBDA));
    }
    Ok(())
}

/// Fails on the first value that has no transform.
pub fn require_positive(x: &[f64]) -> Result<()> {
    require_positive_for(x, TITLE)
}

/// Fails on the first value that is not positive. The message names `user` as what needs positive values.
pub fn require_positive_for(x: &[f64], user: &str) -> Result<()> {
    reject_infinity(x, 0)?;
    match x.iter().position(|&value| value <= 0.0) {
        Some(row) => Err(data_error!("row {row} is {}, but {user} needs positive values", x[row])),
        None => Ok(()),
    }
}

/// The transform of a series, given each row's `lambda`.
pub fn transform(x: &[f64], lambda: impl Fn(usize) -> f64) -> Result<Vec<f64>> {
    require_positive(x)?;
    representable(x.iter().enumerate().map(|(row, &x)| forward(x, lambda(row))).collect())
}

/// Fails if a transformed value has overflowed.
pub fn representable(z: Vec<f64>) -> Result<Vec<f64>> {
    reject_infinity(&z, 0).map_err(|_| data_error!("the transformed values are too large to represent")).map(|()| z)
}

/// What makes a `lambda` the best.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Criterion {
    /// Guerrero (1993): `sd / mean^(1 - lambda)` varies least between successive blocks of one period.
    Guerrero,
    /// The likelihood of independent normal values after the transform.
    Loglik,
}

/// The options of the choice of `lambda`.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct LambdaSearch {
    /// The criterion.
    pub method: Criterion,
    /// The seasonal period. Blocks hold two values if it is one.
    pub period: usize,
    /// The least and the greatest `lambda`.
    pub bounds: (f64, f64),
}

impl LambdaSearch {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("period", self.period, 1, limits::PERIOD)?;
        let (low, high) = self.bounds;
        if low >= high {
            return Err(call_error!("bounds must be a lower and a higher number, got ({low}, {high})"));
        }
        validate("bounds", low).and(validate("bounds", high))
    }

    /// The best `lambda` for `x`.
    pub fn choose(&self, x: &[f64]) -> Result<f64> {
        require_positive(x)?;
        let (x, (low, high)) = (&x[trimmed(x)], self.bounds);
        let logs = || x.iter().filter(|x| !x.is_nan()).map(|x| x.ln());
        // In units of the geometric mean, no power overflows and the likelihood's Jacobian is one.
        let centre = logs().sum::<f64>() / logs().count() as f64;
        let minimise = |criterion: &dyn Fn(f64) -> f64| {
            let counted = |lambda| {
                interrupt::spend(16 * x.len());
                criterion(lambda)
            };
            minimise(counted, low, high)
        };
        let found = match self.method {
            Criterion::Loglik => {
                let logs: Vec<f64> = logs().map(|log| log - centre).collect();
                let variance = |lambda| mean_and_variance(logs.iter().map(|&log| of_log(log, lambda))).1;
                logs.iter().any(|&log| log != logs[0]).then(|| minimise(&variance)).flatten()
            }
            Criterion::Guerrero => {
                let (unit, size) = (centre.exp(), self.period.max(2));
                let block = |block: &[f64]| {
                    let (mean, variance) = mean_and_variance(block.iter().filter(|x| !x.is_nan()).map(|x| x / unit));
                    variance.is_finite().then(|| (mean.ln(), variance.sqrt()))
                };
                let blocks: Vec<(f64, f64)> = x.rchunks_exact(size).filter_map(block).collect();
                if blocks.len() < 2 {
                    return Err(data_error!("the series is too short to choose lambda: it needs two blocks of {size}"));
                }
                let variation = |lambda: f64| {
                    let ratios = blocks.iter().map(|(log_mean, spread)| spread * ((lambda - 1.0) * log_mean).exp());
                    let (mean, variance) = mean_and_variance(ratios);
                    variance / (mean * mean)
                };
                // With one level, or one block that varies, every lambda is as good as another.
                let mut varying = blocks.iter().filter(|block| block.1 > 0.0).map(|block| block.0);
                let differ = varying.next().is_some_and(|first| varying.any(|other| (other - first).abs() > 1e-12));
                differ.then(|| minimise(&variation)).flatten()
            }
        };
        found.ok_or_else(|| data_error!("the series varies too little in level to choose lambda"))
    }
}
