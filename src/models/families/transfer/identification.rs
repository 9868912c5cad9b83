//! The weights `v` of `y[t] = sum v[k] x[t - k] + noise` from prewhitened series, and a first model from those.
//!
//! If one filter takes `x` to white noise `a` and `y` to `b`, then `v[k] = corr(a[t], b[t + k]) sd(b) / sd(a)`.

use serde::Deserialize;

use super::component::gain;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::least_squares::LeastSquares;
use crate::math::polynomial::{multiply, roots_outside, terms};
use crate::models::data::arma::Arma;
use crate::models::data::arma::rational::Rational;
use crate::series::correlation::{cross_correlations, gap_corrections, paired};
use crate::series::observed::{Observed, all_finite, mean_and_variance, power_of_two};
use crate::table::columns;

/// The lags of one input.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Orders {
    /// The rows before it has any effect.
    pub delay: usize,
    /// The number of `omega` coefficients after the first.
    pub numerator: usize,
    /// The number of `delta` coefficients.
    pub denominator: usize,
}

/// Preliminary estimates.
#[derive(Clone, Debug)]
pub struct Preliminary {
    /// The numerator, from `omega0`.
    pub omega: Vec<f64>,
    /// The denominator, from `delta1`.
    pub delta: Vec<f64>,
    /// The steady-state gain, or long-run response to a unit step; NaN if the denominator is not stable.
    pub gain: f64,
}

columns! { Preliminary { omega, delta, gain } }

/// One lag of an estimated impulse response.
#[derive(Clone, Copy, Debug)]
pub struct Weight {
    /// The lag, from zero.
    pub lag: usize,
    /// The prewhitened series' correlation.
    pub correlation: f64,
    /// The weight.
    pub value: f64,
    /// Its standard error if the series are unrelated.
    pub std_error: f64,
}

columns! { Weight { lag, correlation, value, std_error } }

impl Orders {
    /// Checks the orders against their limits.
    pub fn validate(&self) -> Result<()> {
        limits::check("delay", self.delay, 0, limits::STATE)?;
        limits::check("numerator", self.numerator, 0, limits::ORDER)?;
        limits::check("denominator", self.denominator, 0, limits::ORDER)
    }

    /// The oldest lag of the input.
    pub(super) fn reach(&self) -> usize {
        self.delay + self.numerator
    }

    /// True if the input has lagged effects.
    pub(super) fn has_memory(&self) -> bool {
        self.reach() + self.denominator > 0
    }

    /// The coefficients whose impulse response starts with `weights`, which are from lag zero.
    pub fn matching(&self, weights: &[f64]) -> Result<Preliminary> {
        let (order, last) = (self.denominator, self.reach() + self.denominator);
        let Some(weights) = weights.get(self.delay..=last).filter(|weights| all_finite(weights)) else {
            return Err(data_error!("these orders need a finite weight at each lag from {} to {last}", self.delay));
        };
        // Beyond the numerator, the weights follow the denominator's recursion.
        let (unit, mut fit) =
            (power_of_two(weights.iter().fold(0.0, |size, v| v.abs().max(size))), LeastSquares::new(order));
        for k in self.numerator + 1..weights.len() {
            let earlier = (1..=order).map(|lag| k.checked_sub(lag).map_or(0.0, |k| weights[k]));
            fit.add(&mut earlier.chain([weights[k]]).map(|weight| weight / unit).collect::<Vec<_>>());
        }
        fit.drop_dependent(|_| 0.0);
        if fit.rank() < order {
            return Err(data_error!("the weights do not determine a denominator of order {order}"));
        }
        let (delta, mut omega) = (fit.coefficients(), weights[..=self.numerator].to_vec());
        multiply(&terms(&delta, 1.0, 1), &mut omega);
        let gain = if roots_outside(&mut delta.clone(), 1.0) { gain(&omega, &delta) } else { f64::NAN };
        Ok(Preliminary { omega, delta, gain })
    }
}

/// The weights at lags `0..=max_lag`, where `arma` is the process of `x`.
pub fn impulse_weights(x: &[f64], y: &[f64], arma: &Arma, max_lag: Option<usize>) -> Result<Vec<Weight>> {
    let ([x, y], filter) = (paired(x, y)?, Rational::whitening(arma));
    let [a, b] = [filter.centred(&x)?, filter.centred(&y)?];
    let correlations = cross_correlations(&a.as_slice(), &b.as_slice(), max_lag)?;
    let std_dev = |x: &[f64]| {
        let observed = Observed::of(&x)?;
        let scaled = observed.standardise(x).into_iter().filter(|x| !x.is_nan());
        Ok((mean_and_variance(scaled).1.sqrt() * observed.unit(), observed.count as f64))
    };
    let ((of_a, count), (of_b, _)) = (std_dev(&a)?, std_dev(&b)?);
    let (max_lag, ratio) = (correlations.len() / 2, of_b / of_a);
    let weight = |((lag, found), correction): ((usize, &f64), f64)| {
        let correction = if correction > 0.0 { correction } else { f64::NAN };
        let (correlation, std_error) = (found * correction, ratio * (correction / count).sqrt());
        Weight { lag, correlation, value: correlation * ratio, std_error }
    };
    Ok(correlations[max_lag..].iter().enumerate().zip(gap_corrections(&a, max_lag)?).map(weight).collect())
}
