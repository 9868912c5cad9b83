//! Closed-form estimators, such as Yule-Walker. They take the differenced series less its regression.

mod hannan_rissanen;
mod innovations;
mod moments;

pub use moments::Moments;

use super::backforecast;
use super::estimate::Solution;
use super::likelihood::Likelihood;
use super::parametrization::Parametrization;
use super::sample::Sample;
use super::spec::{ArimaSpec, Method};
use crate::error::{Result, data_error};
use crate::math::lagged_products::own_products;
use crate::math::least_squares::LeastSquares;
use crate::models::data::arma::Arma;
use crate::models::results::findings::{Code, Findings};
use crate::series::predictor::yule_walker;

/// The most rounds of generalised least squares, and the change in the sample's units that ends them.
const ROUNDS: usize = 50;
const SETTLED: f64 = 1e-9;

/// The estimates of a series without gaps.
///
/// A lone constant stays the sample mean, which is efficient. Ordinary least squares of other regressors is not, so
/// they alternate with the ARMA estimates in generalised least squares.
pub fn solve(spec: &ArimaSpec, sample: &Sample, parametrization: &Parametrization) -> Result<Solution> {
    let mut shifts = vec![0.0; sample.series - 1];
    let mut found = of_noise(spec, &sample.noise(&shifts))?;
    if spec.regressors.iter().any(|name| spec.fixed.get(name).is_none()) {
        let mut likelihood = Likelihood::<f64>::new(spec, sample);
        for _ in 0..ROUNDS {
            if likelihood.evaluate(sample, &found.0)?.is_nan() {
                return Err(data_error!("the model from {} is too near a unit root", spec.method.title()));
            }
            let earlier = std::mem::replace(&mut shifts, likelihood.shifts().to_vec());
            found = of_noise(spec, &sample.noise(&shifts))?;
            if earlier.iter().zip(&shifts).all(|(earlier, now)| (earlier - now).abs() < SETTLED) {
                break;
            }
        }
    }
    let (coefficients, sigma2, is_efficient) = found;
    let values = [coefficients, shifts, vec![sample.sigma2.unwrap_or(sigma2)]].concat();
    // Only an efficient estimator has the covariance of least squares.
    let covariance = match is_efficient {
        true => backforecast::covariance(spec, sample, parametrization, &values),
        false => Err(data_error!("these estimates are only preliminary")),
    };
    let mut findings = Findings::default();
    if let Err(cause) = &covariance {
        findings.push(Code::NoStandardErrors, format!("no standard errors: {cause}"));
    }
    Ok(Solution { values, covariance: covariance.ok(), findings })
}

/// The coefficients and the error variance of a series whose mean is zero, and whether they are efficient.
fn of_noise(spec: &ArimaSpec, w: &[f64]) -> Result<(Vec<f64>, f64, bool)> {
    let [p, _, q] = spec.order;
    // Gomez and Maravall's (2001) length for the long model, short of half the series.
    let long = || ((w.len() as f64).ln().powi(2) as usize).max(2 * p.max(q)).min((w.len() - 1) / 2).max(p + q);
    let long = spec.long_order.unwrap_or_else(long);
    let (coefficients, sigma2, is_efficient) = match spec.method {
        Method::YuleWalker => yule_walker(&autocovariances(w, p)?).map(|(ar, sigma2)| (ar, sigma2, true))?,
        Method::Innovations => innovations::estimate(&autocovariances(w, long)?, p, q)?,
        Method::HannanRissanen => hannan_rissanen::estimate(spec, w, long)?,
        _ => {
            let arma = moments::estimate(spec, &autocovariances(w, moments::reach(spec))?)?;
            (arma.coefficients(), arma.sigma2, spec.coefficients() == p)
        }
    };
    require_admissible(&Arma::of(spec.orders(), &coefficients, sigma2), spec.method)
        .map(|()| (coefficients, sigma2, is_efficient))
}

fn require_admissible(arma: &Arma, method: Method) -> Result<()> {
    let fault = if !arma.is_stationary() {
        "is not stationary"
    } else if !arma.is_invertible() {
        "is not invertible"
    } else if arma.sigma2 > 0.0 {
        return Ok(());
    } else {
        "has no error variance"
    };
    Err(data_error!("the model from {} {fault}; try other orders, or the exact likelihood", method.title()))
}

/// The sample autocovariances, with the divisor `n`, of a series whose mean is known to be zero.
fn autocovariances(w: &[f64], max_lag: usize) -> Result<Vec<f64>> {
    if max_lag >= w.len() {
        return Err(data_error!("the series is too short: lag {max_lag} is needed, of {} differences", w.len()));
    }
    Ok(own_products(w, max_lag)?.into_iter().map(|sum| sum / w.len() as f64).collect())
}

/// Solves `sum over j of entry(i, j) x[j] = entry(i, size)` for `i` and `j` below `size`.
fn solve_square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Vec<f64>> {
    let mut system = LeastSquares::new(size);
    (0..size).for_each(|i| system.add(&mut (0..=size).map(|j| entry(i, j)).collect::<Vec<_>>()));
    system.drop_dependent(|_| 1e-14);
    if system.rank() < size {
        return Err(data_error!("the autocorrelations do not determine a model of these orders"));
    }
    Ok(system.coefficients())
}
