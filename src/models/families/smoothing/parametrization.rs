//! The optimiser's variables and their feasible region.
//!
//! A constant is its own variable. A state's variable is its distance from a base value, in units near the size of an
//! error. The last free season moves against the others, so that their total stays the same.

use super::spec::{ALPHA, BETA, GAMMA, LEVEL, Method, PHI, SEASONS, Shape, TREND};
use crate::math::region::{Inequality, Region};
use crate::math::simd::Real;

/// The range of `phi`. Above it the trend seems undamped, and below it absent (Hyndman and Athanasopoulos, 2021,
/// section 8.2).
pub const DAMPING: (f64, f64) = (0.8, 0.98);
/// The least `alpha` in Brown's method, whose forecasts divide by it.
pub const LEAST_BROWN: f64 = 1e-4;
/// The units of the level, the trend and a season, in standard deviations of an error.
const UNITS: [f64; 3] = [10.0, 3.0, 10.0];

pub struct Parametrization {
    /// The slot of each variable.
    pub slots: Vec<usize>,
    /// The unit of each variable.
    pub units: Vec<f64>,
    /// The values where every variable is zero.
    base: Vec<f64>,
    balancing: Option<usize>,
}

impl Parametrization {
    /// The variables of the `free` slots around `values`, for errors of about the size `error` at the level `level`.
    pub fn new(shape: &Shape, mut free: Vec<usize>, values: &[f64], error: f64, level: f64) -> Self {
        let (balancing, mut base) = (free.pop_if(|slot| *slot >= SEASONS), values[..shape.sigma2()].to_vec());
        free.iter().filter(|&&slot| slot < LEVEL).for_each(|&slot| base[slot] = 0.0);
        let unit = |&slot: &usize| match slot {
            ..LEVEL => 1.0,
            _ if shape.is_ratio(slot) => (UNITS[slot.min(SEASONS) - LEVEL] * error / level).min(1.0),
            _ => UNITS[slot.min(SEASONS) - LEVEL] * error,
        };
        Self { units: free.iter().map(unit).collect(), slots: free, base, balancing }
    }

    /// The variables of these values.
    pub fn locate(&self, values: &[f64]) -> Vec<f64> {
        self.slots.iter().zip(&self.units).map(|(&slot, unit)| (values[slot] - self.base[slot]) / unit).collect()
    }

    /// Writes the values that the variables `x(0)`, `x(1)`, ... stand for.
    #[inline(always)]
    pub fn write_values<R: Real>(&self, x: impl Fn(usize) -> R, values: &mut [R]) {
        for (value, &base) in values.iter_mut().zip(&self.base) {
            *value = R::splat(base);
        }
        for (i, (&slot, &unit)) in self.slots.iter().zip(&self.units).enumerate() {
            let change = x(i) * R::splat(unit);
            values[slot] = values[slot] + change;
            if let Some(last) = self.balancing.filter(|_| slot > TREND) {
                values[last] = values[last] - change;
            }
        }
    }

    /// The derivative by variable `i`, from those by each slot.
    #[inline(always)]
    pub fn derivative<R: Real>(&self, i: usize, by_slot: &[R]) -> R {
        let slot = self.slots[i];
        let own = match self.balancing.filter(|_| slot > TREND) {
            Some(last) => by_slot[slot] - by_slot[last],
            None => by_slot[slot],
        };
        own * R::splat(self.units[i])
    }

    /// The variable of a slot, if it has one.
    pub fn of_slot(&self, slot: usize) -> Option<usize> {
        self.slots.iter().position(|&other| other == slot)
    }

    /// The feasible region: constants from 0 to 1, and for ETS `beta <= alpha <= 1 - gamma`, which makes each update a
    /// weighted average.
    pub fn region(&self, shape: &Shape) -> Region {
        let is_ets = shape.method == Method::Ets;
        // A bound that two other constraints imply is left out, since three meeting at a corner would be degenerate.
        let unless_implied = |slot, bound, none| if is_ets && self.of_slot(slot).is_some() { none } else { bound };
        let mut region = Region::boxed(self.slots.iter().map(|&slot| match slot {
            ALPHA if shape.method == Method::Brown => (LEAST_BROWN, 1.0),
            ALPHA => (unless_implied(BETA, 0.0, f64::NEG_INFINITY), unless_implied(GAMMA, 1.0, f64::INFINITY)),
            BETA | GAMMA => (0.0, if is_ets { f64::INFINITY } else { 1.0 }),
            PHI => DAMPING,
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        }));
        let limits =
            [(shape.trend.is_some(), [1.0, -1.0, 0.0], 0.0), (shape.season.is_some(), [-1.0, 0.0, -1.0], -1.0)];
        for (_, weights, bound) in limits.into_iter().filter(|(applies, ..)| is_ets && *applies) {
            let normal = self.slots.iter().map(|&slot| weights.get(slot).copied().unwrap_or(0.0)).collect();
            let held: f64 = weights.iter().zip(&self.base).map(|(weight, value)| weight * value).sum();
            region.require(Inequality { normal, bound: bound - held });
        }
        region
    }
}
