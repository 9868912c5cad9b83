//! The objective of each method that searches, with the regression and the error variance concentrated out.
//!
//! With `V` the covariance matrix for errors of variance one and `S` the generalised residual sum of squares,
//! `-2 loglik = n ln(2 pi sigma2) + ln |V| + S / sigma2`, which `sigma2 = S / n` minimises. The marginal likelihood has
//! `n - k` for `n` and adds `ln |X' V^-1 X|`, for `k` columns `X`. Least squares leaves out the determinant.

use super::complete::whiten;
use super::conditional::error_products;
use super::filter::{Filter, TIDY_EVERY};
use super::sample::Sample;
use super::spec::{ArimaSpec, Method};
use crate::error::Result;
use crate::math::elementary::{LogSum, ln};
use crate::math::simd::{Real, vectorized};
use crate::models::data::arma::process::Process;

/// Several roots near the unit circle can leave the likelihood with no correct digits, and a search would then follow
/// rounding errors. Up to this autoregressive variance, the prediction variances keep about five.
const MAX_VARIANCE: f64 = 1e11;

/// Evaluates the likelihood of one sample at any coefficients.
pub struct Likelihood<R> {
    method: Method,
    process: Process<R>,
    filter: Filter<R>,
    work: Vec<R>,
    /// After [`Self::evaluate`], a square matrix with a row per series, of which the lower triangle counts. The last
    /// row holds the regression coefficients and then `S`; the rest is `-(X' V^-1 X)^-1`.
    pub swept: Vec<R>,
    /// After [`Self::evaluate`], the method's `n`.
    pub used: usize,
}

impl<R: Real> Likelihood<R> {
    pub fn new(spec: &ArimaSpec, sample: &Sample) -> Self {
        let swept = vec![R::splat(0.0); sample.series * sample.series];
        let (method, process) = (spec.method, Process::new(spec.orders(), sample.has_gaps));
        Self { method, process, filter: Filter::empty(), work: vec![], swept, used: 0 }
    }

    /// Minus the log-likelihood, up to a constant; NaN if it cannot be computed.
    pub fn evaluate(&mut self, sample: &Sample, coefficients: &[R]) -> Result<R> {
        vectorized!(R, self.process.set(coefficients));
        let Sample { rows, series, .. } = sample;
        self.used = sample.used;
        let log_determinant = if self.method == Method::ConditionalLs {
            self.used = vectorized!(R, error_products(&self.process, rows, *series, &mut self.swept, &mut self.work));
            R::splat(0.0)
        } else if let Some(found) = whiten(&self.process, sample, &mut self.swept, &mut self.work) {
            found
        } else {
            vectorized!(R, self.whiten_in_general(sample))?
        };
        Ok(vectorized!(R, self.concentrate(sample, log_determinant)))
    }

    #[inline(always)]
    fn concentrate(&mut self, sample: &Sample, mut log_determinant: R) -> R {
        let pivots = sweep(&mut self.swept, sample.series);
        if self.method == Method::Marginal {
            (log_determinant, self.used) = (log_determinant + pivots.value(), self.used + 1 - sample.series);
        }
        objective(self.method, &self.process, sample.sigma2, [self.squares(), log_determinant], self.used)
    }

    /// The regression coefficients, after [`Self::evaluate`].
    pub fn shifts(&self) -> &[R] {
        &self.swept[self.swept.len() - self.swept.len().isqrt()..self.swept.len() - 1]
    }

    /// `S`, after [`Self::evaluate`].
    #[inline(always)]
    pub fn squares(&self) -> R {
        self.swept[self.swept.len() - 1]
    }

    /// Whitens the sample with the general filter, which handles gaps and any number of regressors.
    #[inline(always)]
    fn whiten_in_general(&mut self, sample: &Sample) -> Result<R> {
        let (series, errors) = (sample.series, &mut self.work);
        self.filter.start(&self.process, sample.heads.iter().map(Vec::as_slice))?;
        errors.resize(series, R::splat(0.0));
        self.swept.fill(R::splat(0.0));
        let mut log_variances = LogSum::zero();
        for (number, row) in (0u64..).zip(sample.rows.chunks_exact(series)) {
            let observed = !row[series - 1].is_nan();
            for (i, error) in errors.iter_mut().enumerate() {
                *error = R::splat(row[i]) - self.filter.prediction(i);
            }
            if observed && let Some(variance) = self.filter.prediction_variance() {
                log_variances.push(variance);
                for i in 0..series {
                    let weight = errors[i] / variance;
                    for (product, &error) in self.swept[i * series..].iter_mut().zip(&errors[..=i]) {
                        *product = weight.fma(error, *product);
                    }
                }
            }
            if number.is_multiple_of(TIDY_EVERY as u64 / 2) {
                log_variances.rescale();
            }
            self.filter.step(&self.process, number, observed.then_some(errors))?;
        }
        Ok(log_variances.value())
    }
}

/// Minus the log-likelihood of `used` rows, given `S` and the log determinant; NaN if it cannot be trusted.
#[inline(always)]
pub fn objective<R: Real>(method: Method, process: &Process<R>, sigma2: Option<f64>, sums: [R; 2], used: usize) -> R {
    let ([squares, log_determinant], used) = (sums, R::splat(used as f64));
    let fit = match sigma2 {
        Some(sigma2) => squares / R::splat(sigma2),
        None => used * ln(squares / used),
    };
    // Multiplying by zero keeps a NaN, which marks a filter that has lost its digits.
    let value = R::splat(0.5) * log_determinant.fma(R::splat(f64::from(method != Method::UnconditionalLs)), fit);
    process.autoregressive_variance().if_below(R::splat(MAX_VARIANCE), value, R::splat(f64::NAN))
}

/// Sweeps a symmetric matrix of sums of products, held as its lower triangle, on every series but the last.
/// Returns the log determinant of the part swept on.
#[inline(always)]
fn sweep<R: Real>(products: &mut [R], series: usize) -> LogSum<R> {
    let mut pivots = LogSum::zero();
    let at = |i: usize, j: usize| i.max(j) * series + i.min(j);
    for pivot in 0..series - 1 {
        pivots.push(products[at(pivot, pivot)]);
        pivots.rescale();
        let inverse = R::splat(1.0) / products[at(pivot, pivot)];
        for i in (0..series).filter(|&i| i != pivot) {
            let weight = products[at(i, pivot)] * inverse;
            for j in (0..=i).filter(|&j| j != pivot) {
                products[at(i, j)] = weight.fnma(products[at(j, pivot)], products[at(i, j)]);
            }
        }
        for i in 0..series {
            products[at(i, pivot)] = if i == pivot { -inverse } else { products[at(i, pivot)] * inverse };
        }
    }
    pivots
}
