//! One trust-region step: minimise `g.d + d'Hd/2` over the steps `d` that stay in the region and within a radius.
//!
//! The Hessian is damped, `H + lambda D^2`, until it is positive definite and the step short enough (Moré and Sorensen,
//! 1983). For each damping the constraints are met through their multipliers, by an active-set method on the dual
//! (Goldfarb and Idnani, 1983).

use super::linalg::{Matrix, add_multiple, dot};
use super::region::Region;

/// A step breaks a constraint if it ends further outside than this.
const BROKEN: f64 = 1e-14;
/// How far outside an active constraint rounding may leave a step, for [`Region::clamp`] to mend.
const DRIFT: f64 = 1e-8;
/// A normal depends on the active ones if less than this share of its squared length is its own.
const DEPENDENT: f64 = 1e-13;

/// A function's first two derivatives at a point.
#[derive(Clone, Debug)]
pub struct Derivatives {
    /// The first derivatives.
    pub gradient: Vec<f64>,
    /// The second derivatives, both triangles.
    pub hessian: Matrix,
}

impl Derivatives {
    /// Room for `size` variables.
    pub fn zeros(size: usize) -> Self {
        Self { gradient: vec![0.0; size], hessian: Matrix::zeros(size, size) }
    }

    /// Whether every entry is finite.
    pub fn is_finite(&self) -> bool {
        self.gradient.iter().chain(self.hessian.values()).all(|value| value.is_finite())
    }

    /// The decrease that the quadratic model predicts for `step`.
    pub fn decrease(&self, step: &[f64]) -> f64 {
        -step.iter().enumerate().map(|(i, d)| d * (self.gradient[i] + 0.5 * dot(&self.hessian[i], step))).sum::<f64>()
    }
}

/// The problem that a step solves.
pub struct Subproblem<'a> {
    /// Where the step starts.
    pub x: &'a [f64],
    /// The derivatives there.
    pub derivatives: &'a Derivatives,
    /// The feasible region, in which the step must end.
    pub region: &'a Region,
    /// A step's length is the norm of its entries times these.
    pub weights: &'a [f64],
    /// The longest step, roughly.
    pub radius: f64,
}

/// Solves subproblems without allocating.
pub struct Stepper {
    /// The latest step.
    pub step: Vec<f64>,
    /// Its weighted length.
    pub length: f64,
    /// True if the Hessian was damped, so that the step is not the constrained Newton step.
    pub damped: bool,
    convex: Matrix,
    factor: Matrix,
    newton: Vec<f64>,
    work: Vec<f64>,
    active: Vec<usize>,
    stiffened: Vec<usize>,
    /// For each active constraint and then the entering one, the step that a unit multiplier adds.
    responses: Matrix,
    gram: Matrix,
    multipliers: Vec<f64>,
    offsets: Vec<f64>,
}

impl Stepper {
    /// Room for `size` variables.
    pub fn new(size: usize) -> Self {
        Self {
            step: vec![0.0; size],
            length: 0.0,
            damped: false,
            convex: Matrix::default(),
            factor: Matrix::default(),
            newton: vec![0.0; size],
            work: vec![0.0; size],
            active: Vec::new(),
            stiffened: Vec::new(),
            responses: Matrix::zeros(size + 1, size),
            gram: Matrix::default(),
            multipliers: Vec::new(),
            offsets: Vec::new(),
        }
    }

    /// Finds the step; false if there is none to working precision.
    pub fn solve(&mut self, problem: &Subproblem) -> bool {
        let Subproblem { x, derivatives: Derivatives { gradient, hessian }, region, weights, radius } = *problem;
        let (mut slope, mut norm) = (0.0, 0.0);
        for (i, weight) in weights.iter().enumerate() {
            slope += (gradient[i] / weight).powi(2);
            norm += hessian[i].iter().zip(weights).map(|(h, other)| (h / (weight * other)).powi(2)).sum::<f64>();
        }
        let (slope, norm) = (slope.sqrt(), norm.sqrt());
        // Curvature across a constraint that the step keeps is irrelevant, so it must not force damping. Such
        // constraints are first guessed from the gradient; at a corner, a damped step can show more of them.
        self.convex.copy_from(hessian);
        self.stiffened.clear();
        self.active.clear();
        self.active.extend(region.touching(x).filter(|&constraint| region.along(constraint, gradient) > 0.0));
        self.stiffen_active(problem, norm);
        loop {
            let solved = self.find_damping(problem, slope / radius + 1.01 * norm + 1e-12);
            if !(solved && self.damped && self.length < 0.7 * radius && self.stiffen_active(problem, norm)) {
                return solved;
            }
        }
    }

    /// Searches up to the damping `high`, which is certain to be enough.
    fn find_damping(&mut self, problem: &Subproblem, mut high: f64) -> bool {
        let Subproblem { weights, radius, .. } = *problem;
        let mut low = weights.iter().enumerate().map(|(i, w)| -self.convex[i][i] / (w * w)).fold(0.0, f64::max);
        let mut damping = 0.0;
        for _ in 0..16 {
            let mut next = f64::NAN;
            if self.try_damping(problem, damping) {
                if self.length <= 1.2 * radius && (damping == 0.0 || self.length >= 0.7 * radius) {
                    return true;
                }
                (low, high) = if self.length > radius { (damping, high) } else { (low, damping) };
                // Newton's method on 1/length, which is nearly linear in the damping.
                self.work.iter_mut().zip(&self.step).zip(weights).for_each(|((w, d), weight)| *w = d * weight * weight);
                self.factor.solve_lower(&mut self.work);
                next = damping + self.length.powi(2) / dot(&self.work, &self.work) * (self.length / radius - 1.0);
            } else {
                low = low.max(damping);
            }
            if high - low < 1e-3 * high {
                break;
            }
            damping = if next > low && next < high { next } else { (low * high).sqrt().max(0.01 * high) };
        }
        self.try_damping(problem, high)
    }

    /// Adds curvature across the active constraints that hold at the start. Returns whether any of them was new.
    fn stiffen_active(&mut self, problem: &Subproblem, norm: f64) -> bool {
        let before = self.stiffened.len();
        for constraint in problem.region.touching(problem.x) {
            if self.active.contains(&constraint) && !self.stiffened.contains(&constraint) {
                self.stiffened.push(constraint);
                problem.region.normal(constraint, &mut self.work);
                let length: f64 = self.work.iter().zip(problem.weights).map(|(a, weight)| (a / weight).powi(2)).sum();
                for (i, a) in self.work.iter().enumerate() {
                    self.convex[i].iter_mut().zip(&self.work).for_each(|(h, b)| *h += 100.0 * norm / length * a * b);
                }
            }
        }
        self.stiffened.len() > before
    }

    fn try_damping(&mut self, problem: &Subproblem, damping: f64) -> bool {
        self.factor.copy_from(&self.convex);
        for (i, weight) in problem.weights.iter().enumerate() {
            self.factor[i][i] += damping * weight * weight;
        }
        if !self.factor.factor() {
            return false;
        }
        self.newton.iter_mut().zip(&problem.derivatives.gradient).for_each(|(d, g)| *d = -g);
        self.factor.solve(&mut self.newton);
        self.enforce_constraints(problem.region, problem.x);
        self.length = self.step.iter().zip(problem.weights).map(|(d, weight)| (d * weight).powi(2)).sum::<f64>().sqrt();
        self.damped = damping > 0.0;
        self.length.is_finite()
    }

    /// Turns the Newton step into the best step that stays in the region, taking in the most broken constraint each time.
    fn enforce_constraints(&mut self, region: &Region, x: &[f64]) {
        let slack = |constraint, step: &[f64]| region.slack(constraint, x) + region.along(constraint, step);
        self.step.copy_from_slice(&self.newton);
        self.active.clear();
        self.multipliers.clear();
        for _ in 0..region.constraints() {
            let broken = region
                .finite()
                .filter(|c| !self.active.contains(c))
                .map(|c| (c, slack(c, &self.step)))
                .filter(|&(_, slack)| slack < -BROKEN)
                .min_by(|a, b| a.1.total_cmp(&b.1));
            if !broken.is_some_and(|(constraint, _)| self.activate(constraint, region, x)) {
                break;
            }
        }
        // If rounding has defeated the method, go as far as the region allows.
        let share = region
            .finite()
            .filter(|&c| slack(c, &self.step) < -if self.active.contains(&c) { DRIFT } else { BROKEN })
            .map(|c| (region.slack(c, x) / -region.along(c, &self.step)).max(0.0))
            .fold(1.0, f64::min);
        self.step.iter_mut().for_each(|d| *d *= share);
    }

    /// Raises a broken constraint's multiplier until the step meets it, releasing each active constraint whose own
    /// multiplier reaches zero on the way. False if that cannot be done to working precision.
    ///
    /// Where more constraints meet than there are variables in them, the new normal can depend on the active ones. The
    /// step then cannot move until one of those is released, so the active normals always stay independent.
    fn activate(&mut self, constraint: usize, region: &Region, x: &[f64]) -> bool {
        let mut multiplier = 0.0;
        let response = &mut self.responses[self.active.len()];
        region.normal(constraint, response);
        self.factor.solve(response);
        loop {
            let count = self.active.len();
            if !self.find_direction(constraint, region) {
                return false;
            }
            let rate = region.along(constraint, &self.work);
            let is_independent = count < x.len() && rate > DEPENDENT * region.along(constraint, &self.responses[count]);
            let shortfall = -region.slack(constraint, x) - region.along(constraint, &self.step);
            let needed = if is_independent { shortfall / rate } else { f64::INFINITY };
            let blocking = (0..count)
                .filter(|&i| self.offsets[i] > 0.0)
                .map(|i| (i, self.multipliers[i] / self.offsets[i]))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|&(_, room)| room < needed);
            let rise = blocking.map_or(needed, |(_, room)| room);
            if !rise.is_finite() {
                return false;
            }
            if is_independent {
                add_multiple(&mut self.step, rise, &self.work);
            }
            add_multiple(&mut self.multipliers, -rise, &self.offsets);
            multiplier += rise;
            let Some((place, _)) = blocking else {
                self.active.push(constraint);
                self.multipliers.push(multiplier);
                return true;
            };
            self.release(place);
        }
    }

    /// Writes to `work` how the step moves with the multiplier of an entering constraint, while the active constraints
    /// stay met, and to `offsets` how fast their multipliers fall.
    fn find_direction(&mut self, entering: usize, region: &Region) -> bool {
        let count = self.active.len();
        self.gram.reset(count);
        self.offsets.clear();
        for i in 0..count {
            for (j, &other) in self.active[..=i].iter().enumerate() {
                self.gram[i][j] = region.along(other, &self.responses[i]);
            }
            self.offsets.push(region.along(entering, &self.responses[i]));
        }
        if !self.gram.factor() {
            return false;
        }
        self.gram.solve(&mut self.offsets);
        self.work.copy_from_slice(&self.responses[count]);
        for (i, offset) in self.offsets.iter().enumerate() {
            add_multiple(&mut self.work, -offset, &self.responses[i]);
        }
        true
    }

    /// Drops an active constraint. The entering constraint's response moves up with the later ones.
    fn release(&mut self, place: usize) {
        let size = self.step.len();
        self.responses.values_mut().copy_within((place + 1) * size..(self.active.len() + 1) * size, place * size);
        self.active.remove(place);
        self.multipliers.remove(place);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::region::Inequality;
    use crate::testing::Random;

    /// GJR's region, in which four constraints bear on the last three of five variables.
    fn wedge() -> Region {
        let (all, positive) = ((f64::NEG_INFINITY, f64::INFINITY), (0.0, f64::INFINITY));
        let mut region = Region::boxed([all, positive, positive, all, positive]);
        region.require(Inequality { normal: vec![0.0, 0.0, 1.0, 1.0, 0.0], bound: 0.0 });
        region.require(Inequality { normal: vec![0.0, 0.0, -1.0, -0.5, -1.0], bound: -1.0 });
        region
    }

    #[test]
    fn steps_are_feasible_and_optimal_where_constraints_are_dependent() {
        let (region, mut stepper) = (wedge(), Stepper::new(5));
        let corners = [[0.0, 0.0, 1.0], [0.0, 0.0, 0.0], [0.0, 2.0, 0.0], [2.0, -2.0, 0.0]];
        for seed in 0..20_000 {
            let draws = Random::new(seed).normals(30);
            let root = Matrix::from_fn(5, 5, |i, j| draws[5 * i + j]);
            let hessian = Matrix::from_fn(5, 5, |i, j| dot(&root[i], &root[j]) + 1e-3 * f64::from(i == j));
            let derivatives = Derivatives { gradient: draws[25..].iter().map(|g| 10.0 * g).collect(), hessian };
            let is_inside = seed % 2 == 0;
            let x = [0.0, 0.1, if is_inside { 0.01 } else { 0.0 }, 0.0, 0.9];
            let problem =
                Subproblem { x: &x, derivatives: &derivatives, region: &region, weights: &[1.0; 5], radius: 1e9 };
            assert!(stepper.solve(&problem));
            let end: Vec<f64> = x.iter().zip(&stepper.step).map(|(x, d)| x + d).collect();
            assert!(region.contains(&end), "seed {seed}");
            // The problem is convex, so at its minimum the way to every corner leads uphill. A step from an edge
            // minimises a stiffened model instead.
            let slope = |i: usize| derivatives.gradient[i] + dot(&derivatives.hessian[i], &stepper.step);
            for corner in corners {
                let rise: f64 = (2..5).map(|i| slope(i) * (corner[i - 2] - end[i])).sum();
                assert!(rise > -1e-6 || !is_inside, "seed {seed}");
            }
        }
    }
}
