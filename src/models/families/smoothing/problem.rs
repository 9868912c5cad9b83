//! One model of one series: what is given, what is free, and how a point is judged.

use super::likelihood::{Likelihood, Sums};
use super::objective::Noise;
use super::parametrization::Parametrization;
use super::recursion::Gains;
use super::sample::Sample;
use super::spec::{Form, LEVEL, Method, SEASONS, Shape, SmoothingSpec};
use crate::math::distributions::LN_2PI;
use crate::math::polynomial::roots_outside;
use crate::math::simd::Real;

/// With more free seasons than this, factoring a matrix of them all costs more than it saves.
const DENSE_SEASONS: usize = 64;

/// Parameter values and the objective there, in the sample's units.
#[derive(Clone)]
pub struct Point {
    pub values: Vec<f64>,
    /// Minus the log-likelihood, less a constant.
    pub value: f64,
    pub converged: bool,
    /// Whether the errors are only rounding.
    pub is_exact: bool,
}

pub struct Problem<'a> {
    pub spec: &'a SmoothingSpec,
    pub shape: Shape,
    pub sample: &'a Sample,
    /// The fixed values in the sample's units, and neutral ones for the seasons that are never observed.
    pub given: Vec<Option<f64>>,
    /// The slots that the search moves.
    pub free: Vec<usize>,
    /// The number of parameters that the rows determine.
    pub estimated: usize,
    pub noise: Noise,
}

impl<'a> Problem<'a> {
    pub fn new(spec: &'a SmoothingSpec, sample: &'a Sample) -> Self {
        let (shape, mut given) = (spec.shape, spec.given_values());
        for (slot, value) in given.iter_mut().enumerate() {
            let (unit, centre) = sample.units(&shape, slot);
            *value = value.map(|value| (value - centre) / unit);
        }
        let unobserved = spec.unobserved_seasons(&sample.y);
        unobserved.iter().for_each(|&i| given[SEASONS + i as usize] = Some(f64::from(shape.has_indices())));
        let end = if spec.start_rows.is_some() { LEVEL } else { shape.sigma2() };
        let free = shape.slots().filter(|&slot| slot < end && given[slot].is_none()).collect();
        let noise = Noise { count: sample.count as f64, given: given[shape.sigma2()], floor: sample.rounding(&shape) };
        Self { spec, shape, sample, given, free, estimated: spec.estimated(unobserved.len()), noise }
    }

    /// Brown's `initial_level` lags the level by a multiple of `1 / alpha`, so it is searched as the level if it is
    /// free.
    pub fn is_lagging(&self) -> bool {
        self.shape.method == Method::Brown && self.given[LEVEL].is_some()
    }

    pub fn likelihood<R: Real>(&self) -> Likelihood<'a, R> {
        Likelihood::new(self.shape, &self.sample.y, self.is_lagging())
    }

    /// The free slots within a range.
    pub fn free_in(&self, slots: impl std::ops::RangeBounds<usize>) -> Vec<usize> {
        self.free.iter().copied().filter(|slot| slots.contains(slot)).collect()
    }

    /// Whether the seasons are too many to be handled together with everything else.
    pub fn is_long(&self) -> bool {
        self.free_in(SEASONS..).len() > DENSE_SEASONS
    }

    /// The point with these values, all but `sigma2`, and these sums.
    pub fn point(&self, mut values: Vec<f64>, sums: Sums<f64>, converged: bool) -> Point {
        let Noise { count, given, floor } = self.noise;
        let is_exact = given.is_none() && sums.squares <= count * floor;
        values.truncate(self.shape.sigma2());
        values.push(if is_exact { 0.0 } else { given.unwrap_or(sums.squares / count) });
        Point { values, value: self.noise.value(sums), converged: converged || is_exact, is_exact }
    }

    /// The variables of some slots around a point.
    pub fn parametrization(&self, slots: Vec<usize>, values: &[f64]) -> Parametrization {
        let level = if self.shape.is_linear() { 1.0 } else { values[LEVEL].abs().max(self.sample.y[0]) };
        let error =
            values[self.shape.sigma2()].sqrt() * if self.shape.error == Form::Multiplicative { level } else { 1.0 };
        // Differences over a step much finer than the level would be all rounding.
        Parametrization::new(&self.shape, slots, values, error.max(1e-5 * level), level)
    }

    /// The log-likelihood at a point, in the caller's units.
    pub fn loglik(&self, point: &Point) -> f64 {
        -point.value - self.noise.count * (0.5 * LN_2PI + self.sample.unit.ln())
    }

    /// True if the weight of old rows dies away, or grows by under 1% in a period. Within the bounds, only a trend and
    /// a season that both have a nonzero gain can break this (Hyndman, Akram and Archibald, 2008).
    pub fn is_stable(&self, values: &[f64]) -> bool {
        let (Gains { alpha, beta, gamma, phi }, m) = (Gains::of(&self.shape, values), self.shape.seasons());
        if m == 0 || beta == 0.0 {
            return true;
        }
        // The moving-average polynomial of the equivalent ARIMA model, as `1 - sum a[i] B^(i + 1)`.
        let mut a = vec![-(alpha * (1.0 - phi) + phi * beta); m + 1];
        a[0] = phi - alpha - phi * beta;
        a[m - 1] += 1.0 - gamma;
        a[m] = phi * (alpha + gamma - 1.0);
        gamma == 0.0 || roots_outside(&mut a, 1.01f64.powf(-1.0 / m as f64))
    }
}
