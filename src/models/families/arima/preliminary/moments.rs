//! Moment estimates (Box and Jenkins, appendix 6.2): the model whose first `p + q` autocorrelations are the given ones.
//! The seasonal part is found in the same way from the seasonal lags, as if the two parts did not overlap.

use serde::Deserialize;

use super::{require_admissible, solve_square};
use crate::error::{Result, call_error, data_error};
use crate::math::column::Column;
use crate::math::linalg::dot;
use crate::models::data::arma::Arma;
use crate::models::families::arima::ArimaSpec;
use crate::models::families::arima::spec::Method;
use crate::models::traits::Estimator;
use crate::series::predictor::given_autocorrelations;

/// The options of estimates from given autocorrelations.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Moments {
    /// p and q.
    pub order: [usize; 2],
    /// P and Q.
    pub seasonal_order: [usize; 2],
    /// s.
    pub period: usize,
    /// The variance of the series.
    pub variance: f64,
}

impl Moments {
    fn spec(&self) -> ArimaSpec {
        let [order, seasonal_order] = [self.order, self.seasonal_order].map(|[p, q]| [p, 0, q]);
        ArimaSpec::new(order, seasonal_order, self.period)
    }

    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        if self.variance <= 0.0 {
            return Err(call_error!("variance must be positive, got {}", self.variance));
        }
        self.spec().validate()
    }

    /// The process for autocorrelations from lag 0.
    pub fn estimate(&self, acf: &dyn Column) -> Result<Arma> {
        let spec = self.spec();
        let acf = given_autocorrelations(acf, Some(reach(&spec)), 0)?;
        if !acf.iter().all(|value| value.abs() <= 1.0 + 1e-9) {
            return Err(data_error!("autocorrelations must lie from -1 to 1, with none missing"));
        }
        let mut arma = estimate(&spec, &acf)?;
        arma.sigma2 *= self.variance;
        require_admissible(&arma, Method::Moments).map(|()| arma)
    }
}

/// The last lag that the estimates use.
pub fn reach(spec: &ArimaSpec) -> usize {
    (spec.order[0] + spec.order[2]).max((spec.seasonal_order[0] + spec.seasonal_order[2]) * spec.period)
}

/// The process for autocovariances up to [`reach`].
pub fn estimate(spec: &ArimaSpec, autocovariances: &[f64]) -> Result<Arma> {
    let (mut coefficients, mut sigma2) = (Vec::new(), autocovariances[0]);
    for ([p, _, q], lag) in [(spec.order, 1), (spec.seasonal_order, spec.period)] {
        let r = |i: usize, j: usize| autocovariances[i.abs_diff(j) * lag] / autocovariances[0];
        // Beyond lag q the autocorrelations follow the autoregression alone.
        let ar = solve_square(p, |i, j| r(q + 1 + i, if j < p { j + 1 } else { 0 }))?;
        let polynomial: Vec<f64> = std::iter::once(1.0).chain(ar.iter().map(|phi| -phi)).collect();
        let pairs = || (0..=p).flat_map(|i| (0..=p).map(move |j| (i, j)));
        let filtered = |k: usize| pairs().map(|(i, j)| polynomial[i] * polynomial[j] * r(k + i, j)).sum();
        let tau = factorise(&(0..=q).map(filtered).collect::<Vec<f64>>())
            .ok_or_else(|| data_error!("no invertible moving average has these autocorrelations"))?;
        coefficients.extend(ar.into_iter().chain(tau[1..].iter().map(|weight| weight / tau[0])));
        sigma2 *= tau[0] * tau[0];
    }
    Ok(Arma::of(spec.orders(), &coefficients, sigma2))
}

/// The invertible `tau` with `sum tau[j] tau[j + k] = c[k]`, by Wilson's (1969) Newton iteration.
fn factorise(c: &[f64]) -> Option<Vec<f64>> {
    let mut tau: Vec<f64> = (0..c.len()).map(|j| if j == 0 { c[0].sqrt() } else { 0.0 }).collect();
    for _ in 0..100 {
        let excess: Vec<f64> = c.iter().enumerate().map(|(k, c)| dot(&tau, &tau[k..]) - c).collect();
        if excess.iter().all(|excess| excess.abs() <= 1e-13 * c[0]) {
            return Some(tau);
        }
        let at = |j: Option<usize>| j.and_then(|j| tau.get(j)).unwrap_or(&0.0);
        let slope = |k: usize, j: usize| if j < c.len() { at(Some(j + k)) + at(j.checked_sub(k)) } else { excess[k] };
        let step = solve_square(c.len(), slope).ok()?;
        tau.iter_mut().zip(step).for_each(|(tau, step)| *tau -= step);
    }
    None
}
