//! Maximum likelihood over the constants and the starting states, which for additive errors is least squares.

use super::likelihood::Likelihood;
use super::objective::{Objective, slope, sums_of};
use super::parametrization::Parametrization;
use super::problem::{Point, Problem};
use super::sample::Sample;
use super::solution::Solution;
use super::spec::{BETA, LEVEL, PHI, SEASONS, SmoothingSpec, TREND};
use crate::error::{Result, data_error};
use crate::math::lbfgs;
use crate::math::lbfgs::Budget;
use crate::math::newton::Search;
use crate::math::simd::Vector;
use crate::models::fitting::fixed::require_observations;

/// The first step's length.
const RADIUS: f64 = 0.2;
/// With a long season, the constants and the states are optimised alternately: the gain in log-likelihood below which
/// that stops, and the most rounds.
const ALTERNATIONS: (f64, usize) = (1e-4, 100);
/// A start this far below the wanted log-likelihood is very unlikely to reach it.
const MAX_SHORTFALL: f64 = 4.0;
/// Two maxima whose log-likelihoods differ by less than this are tied, and the earlier wins.
const TIE: f64 = 1e-5;

/// Values, and whether the search that ended at them converged.
type End = (Vec<f64>, bool);

pub fn estimate<V: Vector>(spec: &SmoothingSpec, y: &[f64]) -> Result<Solution> {
    let sample = Sample::new(y, spec.shape.is_linear())?;
    let problem = Problem::new(spec, &sample);
    Ok(problem.solution::<V>(&problem.search::<V>(f64::NEG_INFINITY)?))
}

impl Problem<'_> {
    /// The highest local maximum. Only one start is tried if all are far below the log-likelihood `wanted`.
    pub fn search<V: Vector>(&self, wanted: f64) -> Result<Point> {
        let mut likelihood = self.likelihood::<V>();
        let mut guesses = self.guesses(&mut likelihood);
        // Without noise, one row more than there are states is enough to determine them.
        let states = self.free_in(LEVEL..).len() - usize::from(!self.free_in(SEASONS..).is_empty());
        if self.estimated == 0 || (guesses[0].is_exact && self.sample.count > states) {
            return Ok(Point { converged: true, ..guesses.swap_remove(0) });
        }
        require_observations(self.sample.count, 0, &vec![None; self.estimated])?;
        let base = guesses.iter().find(|guess| guess.value.is_finite()).unwrap_or(&guesses[1]);
        let mut starts = self.starts(&mut likelihood, &base.values);
        if starts.is_empty() || base.value < starts[0].value {
            starts.push(base.clone());
        }
        if self.loglik(&starts[0]) < wanted - MAX_SHORTFALL {
            starts.truncate(1);
        }
        let starts: Vec<_> = starts.into_iter().map(|start| start.values).collect();
        let ends = self.optimise(likelihood, self.free.clone(), &starts);
        let ends: Vec<_> = ends.into_iter().map(|end| self.stabilised::<V>(end)).collect();
        let (points, converged): (Vec<_>, Vec<_>) = ends.into_iter().unzip();
        let sums = if points.is_empty() { vec![] } else { sums_of(&mut self.likelihood::<V>(), &points) };
        let optima = points
            .into_iter()
            .zip(sums)
            .zip(converged)
            .map(|((values, sums), converged)| self.point(values, sums, converged));
        let best = optima
            .filter(|optimum| optimum.value.is_finite())
            .reduce(|best, next| if next.value < best.value - TIE { next } else { best });
        best.ok_or_else(|| match self.shape.is_linear() {
            true => data_error!("the filter overflowed: the values are too large for the model"),
            false => data_error!("a multiplicative model needs positive predictions, and no start gave them"),
        })
    }

    /// Optimises `slots` from each start, by the method that suits the season's length.
    fn optimise<V: Vector>(&self, likelihood: Likelihood<V>, slots: Vec<usize>, starts: &[Vec<f64>]) -> Vec<End> {
        match self.is_long() {
            true => starts.iter().filter_map(|start| self.alternate::<V>(&slots, start.clone())).collect(),
            false => self.descend(likelihood, slots, starts),
        }
    }

    /// If the constants are unstable, the best states for the largest `beta` with which they are not.
    fn stabilised<V: Vector>(&self, (mut values, converged): End) -> End {
        if self.free.contains(&BETA) && !self.is_stable(&values) {
            let (mut low, mut high) = (0.0, values[BETA]);
            for _ in 0..20 {
                values[BETA] = 0.5 * (low + high);
                (low, high) = if self.is_stable(&values) { (values[BETA], high) } else { (low, values[BETA]) };
            }
            values[BETA] = low;
            let start = [values.clone()];
            return self
                .optimise(self.likelihood::<V>(), self.free_in(LEVEL..), &start)
                .pop()
                .unwrap_or((values, false));
        }
        (values, converged)
    }

    /// The values at `x`, with the `sigma2` of `before`.
    fn values_at(&self, parametrization: &Parametrization, x: &[f64], before: &[f64]) -> Vec<f64> {
        let mut values = before.to_vec();
        parametrization.write_values(|i| x[i], &mut values);
        // A constraint between two constants holds only to rounding.
        for slot in self.free_in(..PHI) {
            values[slot] =
                if (1e-12..1.0 - 1e-12).contains(&values[slot]) { values[slot] } else { values[slot].round().abs() };
        }
        values
    }

    /// Where Newton steps in some slots lead from each start, best first.
    fn descend<V: Vector>(&self, likelihood: Likelihood<V>, slots: Vec<usize>, starts: &[Vec<f64>]) -> Vec<End> {
        let parametrization = self.parametrization(slots, &starts[0]);
        let (region, mut objective) =
            (parametrization.region(&self.shape), Objective::new(likelihood, &parametrization, self.noise));
        let mut search = Search::new(&region, parametrization.slots.len(), RADIUS);
        starts.iter().for_each(|start| search.descend(&mut objective, &parametrization.locate(start)));
        search
            .ranked()
            .iter()
            .map(|end| (self.values_at(&parametrization, &end.x, &starts[0]), end.converged))
            .collect()
    }

    /// For a long season: quasi-Newton steps in all the states, and Newton steps in all but the seasons, in turn.
    fn alternate<V: Vector>(&self, slots: &[usize], mut values: Vec<f64>) -> Option<End> {
        let (mut likelihood, mut value) = (self.likelihood(), f64::INFINITY);
        for _ in 0..ALTERNATIONS.1 {
            let mut states = self.parametrization(self.free_in(LEVEL..), &values);
            // The trend reaches every row, so in a season's units its curvature would dwarf the seasons'.
            states.of_slot(TREND).into_iter().for_each(|i| states.units[i] /= self.noise.count);
            let (mut x, budget) =
                (vec![0.0; states.slots.len()], Budget { rounds: 200, tolerance: 0.01 * ALTERNATIONS.0 });
            let reached = lbfgs::minimise(&mut x, budget, |x, out| slope(&mut likelihood, &states, self.noise, x, out));
            let start = [self.values_at(&states, &x, &values)];
            values = self
                .descend(self.likelihood::<V>(), slots.iter().copied().filter(|&slot| slot < SEASONS).collect(), &start)
                .pop()?
                .0;
            if std::mem::replace(&mut value, reached) - reached < ALTERNATIONS.0 {
                return Some((values, true));
            }
        }
        Some((values, false))
    }
}
