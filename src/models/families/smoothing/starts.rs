//! Where the search starts: the local maxima on a grid of constants, each point of which has nearly its best states.
//!
//! The likelihood often has one maximum where a constant is zero and another, nearly as high, where it is not.

use super::decomposition;
use super::likelihood::{Likelihood, Sums};
use super::objective::sums_of;
use super::parametrization::{DAMPING, LEAST_BROWN};
use super::problem::{Point, Problem};
use super::profile::Profile;
use super::spec::{ALPHA, BETA, GAMMA, LEVEL, Method, PHI, SEASONS, TREND};
use crate::math::simd::{LANES, Vector};

/// The grid's axes: `alpha`, `beta` and `gamma` as shares of their allowed ranges, and `phi`.
const AXES: [&[f64]; 4] = [
    &[0.0, 0.05, 0.13, 0.26, 0.43, 0.62, 0.81, 1.0],
    &[0.0, 0.1, 0.4, 1.0],
    &[0.0, 0.35, 1.0],
    &[DAMPING.0, DAMPING.1],
];
/// The most starts, and how far below the best a start's log-likelihood may be.
const STARTS: (usize, f64) = (4, 3.0);
/// How far below the best a row of the grid may be, for the next `beta` to be tried.
const PRUNED: f64 = 6.0;

/// A point of the grid. Its lane is its place on the first axis.
struct Node {
    place: [usize; 4],
    constants: [f64; 4],
    batch: usize,
    sums: Sums<f64>,
    value: f64,
}

impl Node {
    /// True if two nodes are neighbours on the grid. An axis's first entry is no neighbour of its second.
    fn is_beside(&self, other: &Self) -> bool {
        self.place.into_iter().zip(other.place).all(|(a, b)| a == b || (a.abs_diff(b) == 1 && a.min(b) > 0))
    }
}

impl Problem<'_> {
    /// The constants for an entry of each axis, or else those that are fixed.
    fn constants(&self, [alpha, beta, gamma, phi]: [f64; 4]) -> [f64; 4] {
        let given = &self.given;
        let alpha = given[ALPHA].unwrap_or(match self.shape.method {
            Method::Ets => alpha.max(given[BETA].unwrap_or(0.0)).min(1.0 - given[GAMMA].unwrap_or(0.0)),
            Method::Brown => alpha.max(LEAST_BROWN),
            _ => alpha,
        });
        let room = if self.shape.method == Method::Ets { [alpha, 1.0 - alpha] } else { [1.0; 2] };
        let (wanted, neutral) = ([alpha, beta * room[0], gamma * room[1], phi], [0.0, 0.0, 0.0, 1.0]);
        std::array::from_fn(|slot| {
            given[slot].unwrap_or(if self.free.contains(&slot) { wanted[slot] } else { neutral[slot] })
        })
    }

    /// Puts in the constants and whatever is fixed, and has the free seasons make up their total.
    fn completed(&self, mut values: Vec<f64>, constants: [f64; 4]) -> Vec<f64> {
        values.iter_mut().zip(&self.given).for_each(|(value, given)| *value = given.unwrap_or(*value));
        values[..LEVEL].copy_from_slice(&self.constants(constants));
        let seasons = SEASONS..self.shape.sigma2();
        let free: Vec<usize> = seasons.clone().filter(|&slot| self.given[slot].is_none()).collect();
        let excess: f64 = values[seasons].iter().map(|season| season - f64::from(self.shape.has_indices())).sum();
        free.iter().for_each(|&slot| values[slot] -= excess / free.len() as f64);
        values
    }

    /// Two plain guesses: states that follow the whole series, and a flat start that cannot predict below zero.
    pub fn guesses<V: Vector>(&self, likelihood: &mut Likelihood<V>) -> Vec<Point> {
        let (y, shape) = (&self.sample.y, &self.shape);
        let rows = self.spec.start_rows.map_or(y.len(), |rows| rows.min(y.len()));
        let mut whole = decomposition::states(&y[..rows], shape);
        if self.has_no_fixed_state() {
            whole = self.centred(whole);
        }
        let mut flat = whole.clone();
        if self.spec.start_rows.is_none() {
            flat = shape.neutral();
            flat[LEVEL] = y[0];
        }
        let guesses =
            [self.completed(whole, [0.5, 0.1, 0.1, DAMPING.1]), self.completed(flat, [0.9, 0.0, 0.0, DAMPING.1])];
        sums_of(likelihood, &guesses)
            .into_iter()
            .zip(guesses)
            .map(|(sums, values)| self.point(values, sums, false))
            .collect()
    }

    /// The grid's highest local maxima, best first. `base` has the states that they are improved from.
    pub fn starts<V: Vector>(&self, likelihood: &mut Likelihood<V>, base: &[f64]) -> Vec<Point> {
        // The level stands in for the last season, and `centred` restores their total.
        let has_seasons = !self.is_long() && self.has_no_fixed_state();
        let mut moving = self.free_in(LEVEL..if has_seasons { base.len() } else { SEASONS });
        moving.pop_if(|slot| *slot >= SEASONS);
        let mut profile = Profile::new(self.shape, &self.sample.y, if self.is_lagging() { vec![] } else { moving });
        let [alphas, betas, gammas, phis] =
            [ALPHA, BETA, GAMMA, PHI].map(|slot| if self.free.contains(&slot) { AXES[slot].len() } else { 1 });
        let (mut nodes, mut batches, mut best) = (Vec::<Node>::new(), Vec::new(), f64::INFINITY);
        for (phi, gamma, beta) in
            (0..phis * gammas * betas).map(|i| (i / (gammas * betas), i / betas % gammas, i % betas))
        {
            // A seasonal model's points are costly, so a row is skipped if the previous `beta` was far below the best.
            let is_near = |node: &Node| node.place[BETA..] == [beta - 1, gamma, phi] && node.value < best + PRUNED;
            if self.shape.season.is_some() && beta > 0 && best.is_finite() && !nodes.iter().any(is_near) {
                continue;
            }
            let places: [_; LANES] = std::array::from_fn(|lane| [lane.min(alphas - 1), beta, gamma, phi]);
            let lanes = places.map(|place| self.constants(std::array::from_fn(|axis| AXES[axis][place[axis]])));
            for (slot, value) in likelihood.values.iter_mut().enumerate() {
                *value =
                    if slot < LEVEL { V::load(lanes.map(|constants| constants[slot])) } else { V::splat(base[slot]) };
            }
            profile.improve(&mut likelihood.values);
            let Sums { squares, logs } = likelihood.forward();
            for (lane, (squares, logs)) in squares.lanes().into_iter().zip(logs.lanes()).enumerate().take(alphas) {
                let (sums, constants) = (Sums { squares, logs }, lanes[lane]);
                let value = self.noise.value(sums);
                // Where a constant's allowed range is a single value, every share of it gives the same point.
                if value.is_finite() && !nodes.iter().any(|node| node.constants == constants) {
                    nodes.push(Node { place: places[lane], constants, batch: batches.len(), sums, value });
                    best = best.min(value);
                }
            }
            batches.push(likelihood.values.clone());
        }

        nodes.retain(|node| node.value < best + STARTS.1);
        nodes.sort_by(|a, b| a.value.total_cmp(&b.value));
        let optima =
            nodes.iter().enumerate().filter(|&(rank, node)| !nodes[..rank].iter().any(|other| other.is_beside(node)));
        let point = |(_, node): (usize, &Node)| {
            let values = batches[node.batch].iter().map(|value| value.lanes()[node.place[ALPHA]]).collect();
            self.point(if has_seasons { self.centred(values) } else { values }, node.sums, false)
        };
        optima.take(STARTS.0).map(point).collect()
    }

    fn has_no_fixed_state(&self) -> bool {
        self.spec.given_values()[LEVEL..self.shape.sigma2()].iter().all(Option::is_none)
    }

    /// Moves the observed seasons' mean into the level.
    fn centred(&self, mut values: Vec<f64>) -> Vec<f64> {
        let seasons: Vec<usize> = (SEASONS..self.shape.sigma2()).filter(|&slot| self.given[slot].is_none()).collect();
        if seasons.is_empty() {
            return values;
        }
        let mean = seasons.iter().map(|&slot| values[slot]).sum::<f64>() / seasons.len() as f64;
        if self.shape.has_indices() {
            seasons.iter().for_each(|&slot| values[slot] /= mean);
            values[LEVEL] *= mean;
            values[TREND] *= if self.shape.has_growth() { 1.0 } else { mean };
        } else {
            seasons.iter().for_each(|&slot| values[slot] -= mean);
            values[LEVEL] += mean;
        }
        values
    }
}
