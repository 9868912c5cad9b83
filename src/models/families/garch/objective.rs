//! Minus the log-likelihood as a function of the optimiser's variables, from whichever pass suits the model.

use super::general::General;
use super::parametrization::{MIN_OMEGA, Parametrization};
use super::segmented::Segmented;
use super::spec::{Covariance, Kind};
use crate::interrupt;
use crate::math::linalg::{Matrix, dot};
use crate::math::newton::{Derivatives, Differentiable, Minimum};
use crate::math::region::Region;
use crate::math::simd::{LANES, Vector};
use crate::models::fitting::inference::covariance;

/// The step of the differences of the gradient, which is well inside the rounded corner of `abs e`.
const STEP: f64 = 2e-8;

pub struct Objective<'a, V> {
    pub parametrization: &'a Parametrization<'a>,
    pub segmented: Option<Segmented<'a, V>>,
    /// True if no search will move the mean, so that APARCH's `abs e` needs no rounding.
    pub is_mean_held: bool,
    /// The segmented pass's derivatives by all parameters.
    derivatives: Derivatives,
}

impl<'a, V: Vector> Objective<'a, V> {
    pub fn new(parametrization: &'a Parametrization<'a>) -> Self {
        let Parametrization { layout, sample, fixed, .. } = parametrization;
        // The linear pass needs variances within 19 powers of ten of the sample's, which only a free omega ensures.
        let is_well_scaled = fixed[layout.omega].is_none_or(|omega| (MIN_OMEGA..1e10).contains(&omega));
        let segmented =
            (is_well_scaled || layout.kind == Kind::Egarch).then(|| Segmented::new(sample, layout)).flatten();
        let is_mean_held = parametrization.free.iter().all(|&i| i >= layout.omega);
        Self { parametrization, segmented, is_mean_held, derivatives: Derivatives::zeros(layout.count) }
    }

    /// The value and the gradient by the parameters at each of up to eight points.
    fn in_lanes(&self, points: &[Vec<f64>], scores: Option<&mut Matrix>) -> Vec<(f64, Vec<f64>)> {
        interrupt::check();
        let Parametrization { layout, sample, .. } = self.parametrization;
        let (values, mut gradient): (Vec<V>, _) =
            ((0..layout.count).map(|i| V::across(points, i)).collect(), vec![V::splat(0.0); layout.count]);
        let is_exact = self.is_mean_held && layout.kind == Kind::Aparch;
        let found = General { sample, layout, is_exact }.evaluate(&values, &mut gradient, scores);
        (0..points.len())
            .map(|lane| (found[lane], gradient.iter().map(|slope| slope.lanes()[lane]).collect()))
            .collect()
    }

    /// The value at each of up to eight sets of parameters.
    pub fn values(&mut self, points: &[Vec<f64>]) -> Vec<f64> {
        match self.segmented.as_mut().filter(|segmented| points.iter().all(|values| segmented.suits(values))) {
            Some(segmented) => points.iter().map(|values| segmented.evaluate(values, None)).collect(),
            None => self.in_lanes(points, None).into_iter().map(|(value, _)| value).collect(),
        }
    }

    /// The value and derivatives from the general pass. `scores` is as for [`General::evaluate`].
    fn by_differences(&self, x: &[f64], out: &mut Derivatives, mut scores: Option<&mut Matrix>) -> f64 {
        let (parametrization, size) = (self.parametrization, x.len());
        // A coefficient near zero, like omega, can matter at its own small scale.
        let step = |i: usize| {
            STEP * if parametrization.free[i] < parametrization.layout.omega { 1.0 } else { x[i].abs().max(0.01) }
        };
        let moved = |axis: Option<usize>| {
            let mut x = x.to_vec();
            axis.into_iter().for_each(|i| x[i] += step(i));
            parametrization.parameters(&x)
        };
        let (mut value, mut no_scores) = (f64::NAN, Matrix::default());
        for first in (0..size.max(1)).step_by(LANES - 1) {
            let axes = first..size.min(first + LANES - 1);
            let points: Vec<_> = [None].into_iter().chain(axes.clone().map(Some)).map(moved).collect();
            let scores = scores.as_deref_mut().map(|scores| if first == 0 { scores } else { &mut no_scores });
            let mut found = self.in_lanes(&points, scores);
            value = found[0].0;
            parametrization.pull_back(&points[0], &mut found[0].1, &mut out.gradient);
            for (lane, i) in (1..).zip(axes) {
                parametrization.pull_back(&points[lane], &mut found[lane].1, &mut out.hessian[i]);
                out.hessian[i]
                    .iter_mut()
                    .zip(&out.gradient)
                    .for_each(|(there, here)| *there = (*there - here) / step(i));
            }
        }
        for (i, j) in (0..size).flat_map(|i| (0..i).map(move |j| (i, j))) {
            out.hessian.set_symmetric(i, j, 0.5 * (out.hessian[i][j] + out.hessian[j][i]));
        }
        value
    }

    /// True if a search ended at a smooth local optimum: one that a further Newton step would not leave.
    pub fn is_local_optimum(&mut self, region: &Region, minimum: &Minimum) -> bool {
        let mut at = Derivatives::zeros(minimum.x.len());
        self.expand(&minimum.x, &mut at);
        let is_level = |inverse: Matrix| {
            (0..inverse.rows()).map(|i| at.gradient[i] * dot(&inverse[i], &at.gradient)).sum::<f64>() < 1e-4
        };
        minimum.converged && covariance(region, &minimum.x, &at.hessian, None).is_some_and(is_level)
    }

    /// The value at the optimum `x`, and the covariance of the variables.
    pub fn inference(&mut self, kind: Covariance, region: &Region, x: &[f64]) -> (f64, Option<Matrix>) {
        let count = if kind == Covariance::Hessian { 0 } else { self.parametrization.layout.count };
        let (mut at, mut full, mut value) = (Derivatives::zeros(x.len()), Matrix::zeros(count, count), f64::NAN);
        self.segmented.take_if(|segmented| !segmented.suits(&self.parametrization.parameters(x)));
        if count > 0 || self.segmented.is_none() {
            value = self.by_differences(x, &mut at, Some(&mut full));
        }
        if let Some(segmented) = &mut self.segmented {
            segmented.holds_corner = true;
            value = self.expand(x, &mut at);
            // The derivatives needed `abs e` rounded, and the value and the last state do not.
            if self.parametrization.layout.kind == Kind::Egarch && self.parametrization.layout.mean.is_some() {
                value = self.values(&[self.parametrization.parameters(x)])[0];
            }
        }
        let scores = (count > 0).then(|| {
            let mut scores = at.hessian.clone();
            (0..count).for_each(|i| (0..i).for_each(|j| full[j][i] = full[i][j]));
            self.parametrization.pull_back_matrix(&self.parametrization.parameters(x), &mut full, &mut scores);
            scores
        });
        match (kind, &scores) {
            (Covariance::Opg, Some(scores)) => (value, covariance(region, x, scores, None)),
            _ => (value, covariance(region, x, &at.hessian, scores.as_ref())),
        }
    }
}

impl<V: Vector> Differentiable for Objective<'_, V> {
    fn admits(&mut self, x: &[f64]) -> bool {
        self.parametrization.layout.is_stable(&self.parametrization.parameters(x))
    }

    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        let values = self.parametrization.parameters(x);
        let Some(segmented) = self.segmented.as_mut().filter(|segmented| segmented.suits(&values)) else {
            return if self.parametrization.layout.is_stable(&values) {
                self.by_differences(x, out, None)
            } else {
                f64::NAN
            };
        };
        let value = segmented.evaluate(&values, Some(&mut self.derivatives));
        let Derivatives { gradient, hessian } = &mut self.derivatives;
        self.parametrization.pull_back(&values, gradient, &mut out.gradient);
        self.parametrization.pull_back_matrix(&values, hessian, &mut out.hessian);
        if let Some((nu, last)) = self
            .parametrization
            .layout
            .nu
            .filter(|nu| self.parametrization.free.contains(nu))
            .zip(x.len().checked_sub(1))
        {
            // The curvature of `nu` in its own variable.
            out.hessian[last][last] -= 2.0 * values[nu] * out.gradient[last];
        }
        value
    }

    /// Omega can be orders of magnitude below the sample's variance, so its steps are measured against its own size.
    fn weights(&self, x: &[f64], out: &mut [f64]) {
        let Parametrization { layout, free, .. } = self.parametrization;
        for ((weight, &i), x) in out.iter_mut().zip(free).zip(x) {
            *weight = if i == layout.omega && layout.kind != Kind::Egarch { (0.05 / x).clamp(1.0, 1e4) } else { 1.0 };
        }
    }
}
