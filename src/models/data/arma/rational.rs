//! A series through a given filter: `z[t] = sum delta[i] z[t - i] + sum omega[j] x[t - delay - j]`.
//!
//! Given a model of the series, the filter first runs over as many backforecasts as it can remember.

use serde::Deserialize;

use super::Arma;
use crate::error::{Result, data_error};
use crate::math::polynomial::{divide, terms};
use crate::series::observed::{Observed, all_finite, missing_with};
use crate::{interrupt, limits};

/// The share of an impulse that counts as forgotten.
const FORGOTTEN: f64 = 1e-17;

/// Gives the expected values before a series, given the series and how many are wanted.
pub type Backcast<'a> = &'a dyn Fn(&[f64], usize) -> Result<Vec<f64>>;

/// A ratio of lag polynomials.
#[derive(Clone, Debug, Deserialize)]
pub struct Rational {
    delay: usize,
    omega: Vec<f64>,
    delta: Vec<f64>,
}

impl Rational {
    /// Checks the orders.
    pub fn validate(&self) -> Result<()> {
        limits::check("the length of omega", self.omega.len(), 1, limits::STATE)?;
        limits::check("the length of delta", self.delta.len(), 0, limits::STATE)?;
        limits::check("delay", self.delay, 0, limits::STATE)
    }

    /// The filter that turns a process into its shocks.
    pub fn whitening(arma: &Arma) -> Self {
        let delta = arma.expanded()[1].iter().map(|theta| -theta).collect();
        Self { delay: 0, omega: arma.autoregression(), delta }
    }

    fn reach(&self) -> usize {
        self.delay + self.omega.len() - 1
    }

    /// The numerator's sum at each row from the first that has all its lags.
    fn numerator(&self, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; x.len().saturating_sub(self.reach())];
        for (start, omega) in self.omega.iter().rev().enumerate().filter(|(_, omega)| **omega != 0.0) {
            interrupt::spend(sums.len());
            sums.iter_mut().zip(x.iter().skip(start)).for_each(|(sum, x)| *sum += omega * x);
        }
        sums
    }

    fn denominator(&self) -> Vec<(usize, f64)> {
        terms(&self.delta, 1.0, 1).into_iter().filter(|(_, delta)| *delta != 0.0).collect()
    }

    /// The rows after which the denominator has forgotten an impulse.
    fn memory(&self) -> Result<usize> {
        let (denominator, mut rows) = (self.denominator(), 2 * self.delta.len());
        while rows <= limits::HORIZON {
            let mut response: Vec<f64> = (0..rows).map(|t| f64::from(t == 0)).collect();
            divide(&denominator, &mut response);
            if response[rows - self.delta.len()..].iter().all(|value| value.abs() < FORGOTTEN) {
                return Ok(rows);
            }
            rows *= 2;
        }
        Err(data_error!(
            "the filter never forgets its start: its denominator has a root on or too near the unit circle"
        ))
    }

    /// The filtered series. Before its first observed row it is zero, or else backforecast by `backcast`.
    pub fn apply(&self, x: &[f64], backcast: Option<Backcast>) -> Result<Vec<f64>> {
        self.run(x, |own| match backcast {
            Some(backforecasts) => backforecasts(own, self.reach() + self.memory()?),
            None => Ok(vec![0.0; self.reach()]),
        })
    }

    /// `earlier` gives the values before the observed ones. Rows that lack a lag even so are missing.
    fn run(&self, x: &[f64], earlier: impl FnOnce(&[f64]) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let (observed, denominator) = (Observed::of(&x)?, self.denominator());
        if observed.has_gaps() && !denominator.is_empty() {
            return Err(data_error!(
                "a filter with a denominator or a moving average cannot work across gaps; impute them"
            ));
        }
        let own = &x[observed.span.clone()];
        let mut z = self.numerator(&[&earlier(own)?, own].concat());
        divide(&denominator, &mut z);
        if z.iter().any(|z| z.is_infinite()) || !(observed.has_gaps() || all_finite(&z)) {
            return Err(data_error!("the filter overflowed: the values are too large, or its denominator is unstable"));
        }
        let mut out = vec![f64::NAN; x.len()];
        out[observed.span].iter_mut().rev().zip(z.iter().rev()).for_each(|(out, z)| *out = *z);
        Ok(out)
    }

    /// The filtered series less its mean, for correlating. The denominator takes a missing value to be at that mean.
    pub fn centred(&self, x: &[f64]) -> Result<Vec<f64>> {
        let observed = Observed::of(&x)?;
        let sums = self.numerator(&x.iter().map(|x| x - observed.mean).collect::<Vec<_>>());
        let too_short = |_| data_error!("the series is too short or too gappy for a filter of {} lags", self.reach());
        let Observed { mean, min, max, .. } = Observed::of(&sums.as_slice()).map_err(too_short)?;
        let weight: f64 = self.omega.iter().map(|omega| omega.abs()).sum();
        if max - min <= 4.0 * f64::EPSILON * weight * observed.level() {
            return Err(data_error!("the series is constant once it is prewhitened, so it has no correlations"));
        }
        let mut z: Vec<f64> = sums.iter().map(|sum| if sum.is_nan() { 0.0 } else { sum - mean }).collect();
        divide(&self.denominator(), &mut z);
        if !all_finite(&z) {
            return Err(data_error!("the filter overflowed: the model's moving average is not invertible"));
        }
        Ok(std::iter::repeat_n(f64::NAN, self.reach())
            .chain(z.iter().zip(sums).map(|(&z, sum)| missing_with(z, sum)))
            .collect())
    }
}

/// `x` through the inverse of a process. Without `backcast`, the rows that lack an autoregressive lag are missing, and the
/// moving average starts from zero.
pub fn prewhiten(x: &[f64], arma: &Arma, backcast: Option<Backcast>) -> Result<Vec<f64>> {
    let filter = Rational::whitening(arma);
    if backcast.is_some() { filter.apply(x, backcast) } else { filter.run(x, |_| Ok(vec![])) }
}
