//! A method's objective as the optimiser sees it. Its derivatives come from values computed side by side in vector
//! lanes, and its curvature at the minimum gives the covariance of the estimates.

use super::estimate::Solution;
use super::likelihood::Likelihood;
use super::parametrization::Parametrization;
use super::sample::Sample;
use super::spec::ArimaSpec;
use crate::error::{Error, Result, data_error};
use crate::interrupt;
use crate::math::linalg::Matrix;
use crate::math::newton::{Derivatives, Differentiable, Minimum};
use crate::math::simd::{LANES, Real, Vector, vectorized};
use crate::math::stencil::Stencil;
use crate::models::fitting::inference::{covariance, search_findings};
use crate::models::results::findings::Code;

/// Minus a log-likelihood as a function of the lag polynomials, with the regression and the variance concentrated out.
pub trait Profile<R> {
    /// Its value, up to a constant; NaN if it cannot be computed.
    fn evaluate(&mut self, coefficients: &[R]) -> Result<R>;

    /// After [`Self::evaluate`], the values that [`Likelihood::swept`] and [`Likelihood::used`] describe.
    fn outcome(&self) -> (&[R], usize);
}

impl<R: Real> Profile<R> for (Likelihood<R>, &Sample) {
    fn evaluate(&mut self, coefficients: &[R]) -> Result<R> {
        self.0.evaluate(self.1, coefficients)
    }

    fn outcome(&self) -> (&[R], usize) {
        (&self.0.swept, self.0.used)
    }
}

/// Replaces the error variance among a solution's values, and returns a covariance to use instead of the Hessian's.
type CovarianceOverride<'a> = &'a dyn Fn(&mut [f64]) -> Result<Matrix>;

/// A profile as a function of the optimiser's variables.
pub struct Objective<'a, V> {
    profile: Box<dyn Profile<V> + 'a>,
    /// The fixed error variance.
    sigma2: Option<f64>,
    parametrization: &'a Parametrization,
    stencil: Stencil<V>,
    points: Vec<V>,
    coefficients: Vec<V>,
    scratch: Vec<f64>,
    values: Vec<f64>,
    /// Why the likelihood could not be evaluated, if it could not.
    error: Option<Error>,
}

impl<'a, V: Vector> Objective<'a, V> {
    pub fn new(spec: &ArimaSpec, sample: &'a Sample, parametrization: &'a Parametrization) -> Self {
        Self::of(Box::new((Likelihood::new(spec, sample), sample)), parametrization, sample.sigma2)
    }

    pub fn of(profile: Box<dyn Profile<V> + 'a>, parametrization: &'a Parametrization, sigma2: Option<f64>) -> Self {
        Self {
            profile,
            sigma2,
            parametrization,
            stencil: Stencil::new(parametrization.free.len(), false),
            points: vec![V::splat(0.0); parametrization.free.len()],
            coefficients: vec![V::splat(0.0); parametrization.count()],
            scratch: vec![0.0; parametrization.count()],
            values: vec![],
            error: None,
        }
    }

    /// Why no start had a finite value.
    pub fn failure(&mut self) -> Error {
        self.error.take().unwrap_or_else(|| data_error!("the likelihood is not finite at any start"))
    }

    /// The values at the eight `points`.
    fn evaluate(&mut self) -> [f64; LANES] {
        interrupt::spend(64 * self.profile.outcome().1);
        vectorized!(V, self.parametrization.coefficients(&self.points, &mut self.coefficients));
        let values = self.profile.evaluate(&self.coefficients).map(V::lanes);
        values.unwrap_or_else(|error| {
            self.error = Some(error);
            [f64::NAN; LANES]
        })
    }

    /// Appends the values at one batch of the stencil around `x`.
    fn evaluate_batch(&mut self, batch: usize, x: &[f64]) {
        vectorized!(V, self.stencil.points(batch, x, &mut self.points));
        let values = self.evaluate();
        self.values.extend(values);
    }

    /// The value at each of `candidates`.
    pub fn screen(&mut self, candidates: &[Vec<f64>]) -> Vec<f64> {
        let mut values = Vec::with_capacity(candidates.len());
        for batch in candidates.chunks(LANES) {
            for (i, point) in self.points.iter_mut().enumerate() {
                *point = V::across(batch, i);
            }
            values.extend(&self.evaluate()[..batch.len()]);
        }
        values
    }

    /// Differentiates at `x`. Returns each of a solution's values at each point of the stencil, and their covariance
    /// given the variables.
    fn tabulate(&mut self, x: &[f64], derivatives: &mut Derivatives) -> (Vec<Vec<f64>>, Matrix) {
        let (count, series) = (self.coefficients.len(), self.profile.outcome().0.len().isqrt());
        let columns = series - 1;
        let last = count + columns;
        let (mut table, mut own) = (vec![vec![]; last + 1], Matrix::zeros(last + 1, last + 1));
        self.values.clear();
        for batch in 0..self.stencil.batches() {
            self.evaluate_batch(batch, x);
            let (swept, used) = self.profile.outcome();
            let (shifts, squares) = swept[columns * series..].split_at(columns);
            let sigma2 = squares[0].lanes().map(|sum| self.sigma2.unwrap_or(sum / used as f64));
            let row = self.coefficients.iter().chain(shifts).map(|value| value.lanes());
            table.iter_mut().zip(row.chain([sigma2])).for_each(|(column, lanes)| column.extend(lanes));
            if batch == 0 {
                for (i, j) in (0..columns).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    own.set_symmetric(count + i, count + j, -swept[i * series + j].lanes()[0] * sigma2[0]);
                }
                own[last][last] = 2.0 * sigma2[0].powi(2) / used as f64;
            }
        }
        self.stencil.differentiate(&self.values, derivatives);
        (table, own)
    }

    /// The values at the minimum, and their covariance from the curvature there.
    ///
    /// The concentrated parameters are functions of the variables. Their variance given the variables, plus the
    /// variance that they inherit through those functions, is exactly what the full information matrix gives.
    fn at_minimum(&mut self, x: &[f64]) -> (Vec<f64>, Option<Matrix>) {
        self.stencil = Stencil::new(x.len(), true);
        let mut derivatives = Derivatives::zeros(x.len());
        let (mut table, mut own) = self.tabulate(x, &mut derivatives);
        let slopes = |stencil: &Stencil<V>, table: &[Vec<f64>]| {
            Matrix::from_fn(table.len(), x.len(), |i, j| stencil.slope(&table[i], j))
        };
        let mut jacobian = slopes(&self.stencil, &table);
        if !self.stencil.adapt(&derivatives) {
            (table, own) = self.tabulate(x, &mut derivatives);
            jacobian = slopes(&self.stencil, &table);
        }
        let total = covariance(&self.parametrization.region(), x, &derivatives.hessian, None).map(|covariance| {
            let inherited = jacobian.sandwich(&covariance);
            Matrix::from_fn(table.len(), table.len(), |i, j| inherited[i][j] + own[i][j])
        });
        (table.iter().map(|column| column[0]).collect(), total)
    }

    /// The estimates at the minimum.
    pub fn solution(&mut self, minimum: &Minimum, replacement: Option<CovarianceOverride>) -> Solution {
        let (mut values, mut covariance) = self.at_minimum(&minimum.x);
        let mut findings = search_findings(minimum.converged, covariance.is_some() || replacement.is_some());
        if let Some(replace) = replacement {
            covariance = replace(&mut values)
                .map_err(|cause| findings.push(Code::NoStandardErrors, format!("no standard errors: {cause}")))
                .ok();
        }
        for factor in self.parametrization.on_boundary(&minimum.x) {
            covariance.iter_mut().for_each(|covariance| factor.range.clone().for_each(|i| covariance[i][i] = 0.0));
            findings.note(format!("the {} polynomial has a root on the unit circle", factor.prefix));
        }
        Solution { values, covariance, findings }
    }
}

impl<V: Vector> Differentiable for Objective<'_, V> {
    fn admits(&mut self, x: &[f64]) -> bool {
        self.parametrization.admits(x, &mut self.scratch)
    }

    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        if !self.admits(x) {
            return f64::NAN;
        }
        for _ in 0..2 {
            self.values.clear();
            (0..self.stencil.batches()).for_each(|batch| self.evaluate_batch(batch, x));
            self.stencil.differentiate(&self.values, out);
            if self.stencil.adapt(out) {
                break;
            }
        }
        self.values[0]
    }

    /// The likelihood's curvature grows as a moving-average root nears the unit circle, so steps there are kept
    /// shorter.
    fn weights(&self, x: &[f64], out: &mut [f64]) {
        out.fill(1.0);
        for i in self.parametrization.reflections(1).chain(self.parametrization.reflections(3)) {
            out[i] = 1.0 / (1.05 - x[i] * x[i]).sqrt();
        }
    }
}
