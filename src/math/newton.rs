//! Trust-region Newton minimisation under linear constraints, from one start or several.
//!
//! Tolerances are absolute, since every objective here is minus a log-likelihood.

use super::region::Region;
pub use super::trust_step::Derivatives;
use super::trust_step::{Stepper, Subproblem};
use crate::interrupt;

const MAX_STEPS: usize = 300;
/// A step whose predicted decrease is below this ends the search: the objective is flat, or the radius has collapsed.
const NO_DECREASE: f64 = 1e-9;
/// A search is stopped, as converged, when [`STALL_STEPS`] steps together gain less than this.
const STALL: f64 = 1e-4;
const STALL_STEPS: usize = 10;
/// Two searches whose minima differ by less than this are tied, and the earlier wins.
const TIE: f64 = 1e-5;

/// A Newton step is the last one if its predicted decrease is below `decrease` and it is shorter than `length`.
#[derive(Clone, Copy, Debug)]
pub struct Finish {
    decrease: f64,
    length: f64,
}

impl Finish {
    /// The tolerances for final estimates.
    pub const FINE: Self = Self { decrease: 1e-7, length: 1e-3 };
    /// The tolerances for comparing models, which needs only the value. That is still right to about 1e-5.
    pub const ROUGH: Self = Self { decrease: 2e-4, length: 1e-2 };
}

/// A smooth function to minimise.
pub trait Differentiable {
    /// The value at `x`, with the derivatives written to `out`. A value that is not finite rejects `x`.
    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64;

    /// False if `x` breaks a constraint that the region cannot express, such as stationarity.
    fn admits(&mut self, _x: &[f64]) -> bool {
        true
    }

    /// How much a unit change of each variable near `x` counts towards the length of a step.
    fn weights(&self, _x: &[f64], out: &mut [f64]) {
        out.fill(1.0);
    }
}

/// Where a search ended.
#[derive(Clone, Debug)]
pub struct Minimum {
    /// The point.
    pub x: Vec<f64>,
    /// The value there.
    pub value: f64,
    /// Whether no worthwhile decrease was left.
    pub converged: bool,
}

/// A minimisation that remembers the minima found from earlier starts.
pub struct Search<'a> {
    region: &'a Region,
    radius: f64,
    finish: Finish,
    stepper: Stepper,
    here: Derivatives,
    there: Derivatives,
    weights: Vec<f64>,
    trial: Vec<f64>,
    found: Vec<Minimum>,
}

impl<'a> Search<'a> {
    /// A search over `size` variables whose first step is no longer than `radius`.
    pub fn new(region: &'a Region, size: usize, radius: f64) -> Self {
        Self {
            region,
            radius,
            finish: Finish::FINE,
            stepper: Stepper::new(size),
            here: Derivatives::zeros(size),
            there: Derivatives::zeros(size),
            weights: vec![1.0; size],
            trial: vec![0.0; size],
            found: Vec::new(),
        }
    }

    /// Sets the stopping rule.
    pub fn with_finish(self, finish: Finish) -> Self {
        Self { finish, ..self }
    }

    /// The lowest minimum so far, or `None` if the objective rejected every start.
    pub fn best(&self) -> Option<&Minimum> {
        self.found.iter().reduce(|best, next| {
            let margin = if next.converged && !best.converged { -TIE } else { TIE };
            if next.value < best.value - margin { next } else { best }
        })
    }

    /// Every minimum found, [`Self::best`] first.
    pub fn ranked(mut self) -> Vec<Minimum> {
        let mut ranked = Vec::with_capacity(self.found.len());
        while let Some(place) =
            self.best().and_then(|best| self.found.iter().position(|other| std::ptr::eq(other, best)))
        {
            ranked.push(self.found.remove(place));
        }
        ranked
    }

    /// Descends from `start`, which is ignored if it lies outside the region or the objective rejects it.
    pub fn descend(&mut self, objective: &mut impl Differentiable, start: &[f64]) {
        let mut x = start.to_vec();
        self.region.clamp(&mut x);
        if !self.region.contains(&x) {
            return;
        }
        let mut value = objective.expand(&x, &mut self.here);
        if !(value.is_finite() && self.here.is_finite()) {
            return;
        }
        let (mut radius, mut converged, mut checkpoint) = (self.radius, x.is_empty(), value);
        for step in 1..=if converged { 0 } else { MAX_STEPS } {
            interrupt::spend(4096 + x.len().pow(3));
            objective.weights(&x, &mut self.weights);
            let problem =
                Subproblem { x: &x, derivatives: &self.here, region: self.region, weights: &self.weights, radius };
            if !self.stepper.solve(&problem) {
                break;
            }
            let Stepper { length, damped, .. } = self.stepper;
            self.trial.iter_mut().zip(&x).zip(&self.stepper.step).for_each(|((trial, x), d)| *trial = x + d);
            self.region.clamp(&mut self.trial);
            // Outside the region a likelihood can be finite and yet mean nothing, so it is never evaluated there.
            if !self.region.contains(&self.trial) {
                radius = 0.25 * length;
                continue;
            }
            let predicted = self.here.decrease(&self.stepper.step);
            if !damped && predicted < self.finish.decrease && length < self.finish.length {
                // Convergence is quadratic here, so the step's value needs no check. It can still cross an edge.
                if objective.admits(&self.trial) {
                    x.copy_from_slice(&self.trial);
                    value -= predicted;
                }
                converged = true;
                break;
            }
            if predicted < NO_DECREASE {
                // The search has failed if a slope remains although the radius has shrunk to nothing.
                converged = predicted <= 0.01 * length || length < 0.5 * radius;
                break;
            }
            if !damped && self.is_known(value - predicted) {
                return;
            }
            let reached = objective.expand(&self.trial, &mut self.there);
            let quality =
                if reached.is_finite() && self.there.is_finite() { (value - reached) / predicted } else { -1.0 };
            if quality < 0.25 {
                radius = length * if quality > 0.0 { 0.5 } else { 0.25 };
            } else if quality > 0.7 {
                radius = radius.max(2.0 * length);
            }
            if quality > 1e-4 {
                std::mem::swap(&mut x, &mut self.trial);
                std::mem::swap(&mut self.here, &mut self.there);
                value = reached;
            }
            if step % STALL_STEPS == 0 {
                if checkpoint - value < STALL && predicted < STALL && predicted <= 0.1 * length {
                    converged = true;
                    break;
                }
                checkpoint = value;
            }
        }
        self.found.push(Minimum { x, value, converged });
    }

    /// Whether the trial point, expected to have this value, is a minimum found before.
    fn is_known(&self, expected: f64) -> bool {
        self.found.iter().any(|known| {
            let gaps =
                known.x.iter().zip(&self.trial).zip(&self.weights).map(|((a, b), weight)| (a - b).abs() * weight);
            known.converged && (expected - known.value).abs() < 0.01 && gaps.fold(0.0, f64::max) < 0.1 * self.radius
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::region::Inequality;
    use crate::testing::assert_close;

    struct Rosenbrock;

    impl Differentiable for Rosenbrock {
        fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
            let (a, b) = (x[0], x[1]);
            out.gradient = vec![-400.0 * a * (b - a * a) - 2.0 * (1.0 - a), 200.0 * (b - a * a)];
            out.hessian[0][0] = 1200.0 * a * a - 400.0 * b + 2.0;
            out.hessian.set_symmetric(0, 1, -400.0 * a);
            out.hessian[1][1] = 200.0;
            100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2)
        }
    }

    fn minimise(region: &Region) -> Minimum {
        let mut search = Search::new(region, 2, 0.5);
        search.descend(&mut Rosenbrock, &[-1.2, 1.0]);
        let best = search.best().unwrap().clone();
        assert!(best.converged);
        best
    }

    #[test]
    fn finds_the_free_minimum() {
        assert_close(&minimise(&Region::boxed([(f64::NEG_INFINITY, f64::INFINITY); 2])).x, &[1.0, 1.0], 1e-6);
    }

    #[test]
    fn stops_exactly_on_a_bound() {
        let region = Region::boxed([(-2.0, 0.5), (-2.0, 2.0)]);
        let x = minimise(&region).x;
        assert_eq!(x[0], 0.5);
        assert!((x[1] - 0.25).abs() < 1e-8);
        assert_eq!(region.face(&x).values(), [0.0, 1.0]);
    }

    #[test]
    fn follows_a_linear_constraint() {
        let mut region = Region::boxed([(-2.0, 2.0); 2]);
        region.require(Inequality { normal: vec![-1.0, -1.0], bound: -1.0 });
        let x = minimise(&region).x;
        let mut at = Derivatives::zeros(2);
        Rosenbrock.expand(&x, &mut at);
        assert!((x[0] + x[1] - 1.0).abs() < 1e-12);
        assert!((at.gradient[0] - at.gradient[1]).abs() < 1e-6 && at.gradient[0] < 0.0);
    }
}
