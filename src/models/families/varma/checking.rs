//! The residuals of a vector model, and the standard errors that estimation leaves their cross-correlations.

use super::model::Varma;
use super::theory::quotient;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::gram::Sweep;
use crate::math::linalg::{Matrix, dot};
use crate::series::vector::places;

impl Varma {
    /// Gives whitened innovations the errors' own covariance. That leaves the one-step errors of a settled filter as
    /// they are, and shrinks the first ones to their size. A row that lacks any is missing.
    pub(super) fn rescale_innovations(&self, whitened: &mut [f64]) -> Result<()> {
        let root = self.with_form(|form| form.noise(&self.values).root())?;
        for row in whitened.chunks_exact_mut(root.rows()) {
            let z = row.to_vec();
            row.iter_mut().enumerate().for_each(|(i, residual)| *residual = dot(&root[i], &z));
        }
        Ok(())
    }

    /// `n` times the variance of each residual cross-correlation at lags `1..=max_lag` (Li and McLeod, 1981).
    ///
    /// The correlations are a white noise's less their regression on their derivatives by the estimated coefficients.
    pub(super) fn residual_correlation_variances(&self, max_lag: usize) -> Result<Vec<f64>> {
        let (free, k) = (self.are_free(), self.names().len());
        let (form_of, noise) = self.with_form(|form| (form.matrices(&self.values), form.noise(&self.values)))?;
        let ([ar, ma], sizes): (_, Vec<f64>) = (form_of, (0..k).map(|i| noise[i][i].sqrt()).collect());
        let [ar, ma] = [ar, ma].map(|all| {
            all.iter().map(|a| Matrix::from_fn(k, k, |i, j| a[i][j] * sizes[j] / sizes[i])).collect::<Vec<_>>()
        });
        let noise = Matrix::from_fn(k, k, |i, j| noise[i][j] / sizes[i] / sizes[j]);
        let inverse =
            noise.clone().inverse().ok_or_else(|| data_error!("a variable follows exactly from the others"))?;
        let coefficients: Vec<usize> = (0..(ar.len() + ma.len()) * k * k).filter(|n| free[k + n]).collect();
        let work = coefficients.len().max(max_lag) * coefficients.len() * max_lag * k * k;
        limits::check_size("the work of these standard errors", work, 0, 10 * limits::FORECAST_NUMBERS)?;
        let (pi, psi) = (quotient(&[], &ma, -1.0, k, max_lag), quotient(&ma, &ar, 1.0, k, max_lag));
        let shocks: Vec<Matrix> = psi.iter().map(|psi| psi.times(&noise)).collect();
        // How a coefficient moves the covariance of error `a` with a later error `b`.
        let derivative = |n: usize, lag: usize| {
            let (number, i, j) = (n / (k * k), n / k % k, n % k);
            let (own, reach) = if number < ar.len() { (number + 1, lag) } else { (number - ar.len() + 1, 1) };
            let spare = (lag + 1).saturating_sub(own);
            Matrix::from_fn(k, k, |a, b| (0..spare.min(reach)).map(|v| pi[spare - 1 - v][b][i] * shocks[v][j][a]).sum())
        };
        let all = |weigh: &dyn Fn(Matrix) -> Matrix| {
            let row = |&n: &usize| {
                (1..=max_lag).flat_map(|lag| weigh(derivative(n, lag)).values().to_vec()).collect::<Vec<_>>()
            };
            coefficients.iter().map(row).collect::<Vec<_>>()
        };
        let (plain, weighted, count) = (all(&|d| d), all(&|d| inverse.times(&d).times(&inverse)), coefficients.len());
        let mut sweep = Sweep::new(Matrix::from_fn(count, count, |a, b| dot(&plain[a], &weighted[b])));
        (0..count).for_each(|column| _ = sweep.sweep(column));
        let information = sweep.inverse(count);
        let variance = |entry: usize| {
            1.0 - places(count).map(|(a, b)| plain[a][entry] * information[a][b] * plain[b][entry]).sum::<f64>()
        };
        Ok((0..max_lag * k * k).map(|entry| variance(entry).max(0.0)).collect())
    }
}
