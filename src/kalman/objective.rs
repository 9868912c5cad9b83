//! Minus a layout's log-likelihood as a function of the optimiser's variables, with finite-difference derivatives
//! evaluated in vector lanes.

use super::parametrization::Parametrization;
use super::search::Problem;
use crate::interrupt;
use crate::math::linalg::{Matrix, add_multiple, dot};
use crate::math::newton::{Derivatives, Differentiable};
use crate::math::simd::{LANES, Real, Vector, vectorized};
use crate::math::stencil::Stencil;

/// The length of a whitened axis in standard errors, which suits the stencil's steps.
const WHITENED_UNIT: f64 = 10.0;

pub struct Objective<'a, V> {
    problem: Problem<'a>,
    parametrization: &'a Parametrization,
    stencil: Stencil<V>,
    /// An origin and axes for the points, if they are not the variables themselves.
    frame: Option<(Vec<f64>, Matrix)>,
    /// The last point, its derivatives, and the number of rank-one updates since the Hessian was last differenced.
    latest: Option<(Vec<f64>, Derivatives, usize)>,
}

impl<'a, V: Vector> Objective<'a, V> {
    pub fn new(problem: Problem<'a>, parametrization: &'a Parametrization, frame: Option<(Vec<f64>, Matrix)>) -> Self {
        let size = parametrization.free.len();
        Self { problem, parametrization, stencil: Stencil::new(size, size < 8), frame, latest: None }
    }

    /// The variables at a point.
    pub fn variables_at<R: Real>(&self, point: &[R]) -> Vec<R> {
        let Some((origin, axes)) = &self.frame else { return point.to_vec() };
        let mut x: Vec<R> = origin.iter().map(|&x| R::splat(x)).collect();
        vectorized!(R, {
            for (i, x) in x.iter_mut().enumerate() {
                for (&weight, &distance) in axes[i].iter().zip(point) {
                    *x = R::splat(weight).fma(distance, *x);
                }
            }
        });
        x
    }

    /// Discards the updated Hessian, so that the next one comes from finite differences.
    pub fn forget(&mut self) {
        self.latest = None;
    }

    /// The objective around `point`, on axes of equal curvature. In a narrow valley that runs across the
    /// variables, differences along each one lose the flat direction in the errors of the steep ones.
    pub fn whitened(&mut self, point: &[f64]) -> Option<Self> {
        let (size, mut at) = (point.len(), Derivatives::zeros(point.len()));
        self.measure(point, &mut at);
        let damped = |damping: f64| {
            let mut hessian = at.hessian.clone();
            (0..size).for_each(|i| hessian[i][i] += damping * (1.0 + hessian[i][i].abs()));
            hessian.factor().then_some(hessian)
        };
        let factor = (-8..=1).find_map(|power| damped(10f64.powi(power)))?;
        let mut axes = self.frame.as_ref().map_or_else(|| Matrix::identity(size), |frame| frame.1.clone());
        for i in 0..size {
            factor.solve_lower(&mut axes[i]);
            axes[i].iter_mut().for_each(|weight| *weight *= WHITENED_UNIT);
        }
        Some(Self::new(self.problem, self.parametrization, Some((self.variables_at(point), axes))))
    }

    fn evaluate(&self, centre: &[f64], batches: usize) -> Vec<f64> {
        let (mut x, mut costs) = (vec![V::splat(0.0); centre.len()], Vec::new());
        for batch in 0..batches {
            interrupt::check();
            self.stencil.points(batch, centre, &mut x);
            costs.extend(self.problem.cost(&self.parametrization.values(&self.variables_at(&x))));
            if !costs.iter().all(|cost: &f64| cost.is_finite()) {
                costs.truncate(1);
                costs.resize(batches * LANES, f64::NAN);
                break;
            }
        }
        costs
    }

    /// The value at `x`, with the gradient and the Hessian by finite differences.
    pub fn measure(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        let mut value = f64::NAN;
        for _ in 0..3 {
            let costs = self.evaluate(x, self.stencil.batches());
            self.stencil.differentiate(&costs, out);
            value = costs[0];
            if value.is_finite() && !out.is_finite() {
                self.stencil.shrink();
            } else if !value.is_finite() || self.stencil.adapt(out) {
                break;
            }
        }
        value
    }
}

impl<V: Vector> Differentiable for Objective<'_, V> {
    fn admits(&mut self, x: &[f64]) -> bool {
        (self.problem.admits)(&self.parametrization.values(&self.variables_at(x)))
    }

    /// A Hessian costs as much as many gradients, so between finite-difference Hessians it takes symmetric rank-one
    /// updates.
    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        if !self.admits(x) {
            return f64::NAN;
        }
        let (batches, mut age) = (self.stencil.gradient_batches(), 0);
        let value = match self.latest.as_ref().filter(|latest| latest.2 + 3 < 2 * self.stencil.batches() / batches) {
            Some((before, there, steps)) => {
                let costs = self.evaluate(x, batches);
                (0..x.len()).for_each(|i| out.gradient[i] = self.stencil.slope(&costs, i));
                let step: Vec<f64> = x.iter().zip(before).map(|(x, before)| x - before).collect();
                let secant_error: Vec<f64> =
                    (0..x.len()).map(|i| out.gradient[i] - there.gradient[i] - dot(&there.hessian[i], &step)).collect();
                let overlap = dot(&secant_error, &step);
                out.hessian.copy_from(&there.hessian);
                if overlap.abs() > 1e-3 * (dot(&secant_error, &secant_error) * dot(&step, &step)).sqrt() {
                    (0..x.len())
                        .for_each(|i| add_multiple(&mut out.hessian[i], secant_error[i] / overlap, &secant_error));
                }
                age = steps + 1;
                costs[0]
            }
            None => self.measure(x, out),
        };
        // Near the edge of the likelihood's domain, the difference steps may have crossed it.
        let value = if age > 0 && value.is_finite() && !out.is_finite() { self.measure(x, out) } else { value };
        if value.is_finite() && out.is_finite() {
            self.latest = Some((x.into(), out.clone(), age));
        }
        value
    }
}
