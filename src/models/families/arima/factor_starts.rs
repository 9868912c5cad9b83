//! Starts for long polynomials, made by multiplying a model of lower orders by a factor with chosen roots.
//!
//! Their local maxima differ in where a root or two lie near the unit circle, while the other roots describe the broad
//! shape of the spectrum in much the same way. A start that has both parts right finds a narrow maximum far more often
//! than a random one does.

use std::f64::consts::PI;
use std::ops::Range;

use super::objective::Objective;
use super::parametrization::Parametrization;
use super::starts::descend;
use crate::math::newton::{Derivatives, Differentiable, Finish, Search};
use crate::math::polynomial::{from_reflections, multiply, terms, to_reflections};
use crate::math::simd::Vector;

/// The roots of the lower model are moved in by this factor, since on the circle they have no reflection coefficients.
const INWARDS: f64 = 0.995;
/// The inverse root, or its modulus, of a factor that a moving average gains alone.
const NEAR_CIRCLE: f64 = 0.97;
/// The double inverse root that stands for a difference too many.
const DOUBLE_ROOT: f64 = 0.8;
/// The inverse roots of nearly cancelling real factors, as (autoregressive, moving-average).
const REAL: [(f64, f64); 2] = [(0.99, 0.85), (0.9, 0.99)];
/// The same for the moduli of complex factors that add a peak to the spectrum, and for those that add a trough.
const PEAKS: [(f64, f64); 2] = [(0.98, 0.9), (0.98, 0.75)];
const TROUGHS: [(f64, f64); 2] = [(0.92, 0.99), (0.8, 0.99)];
/// The frequencies at which complex factors are screened.
const FREQUENCIES: usize = 64;
/// A screened start is skipped if its log-likelihood is lower than the best by more than this.
const MAX_SHORTFALL: f64 = 40.0;

/// Searches from such starts for the regular polynomials and then the seasonal ones, which follow these `differences`.
pub fn try_factors<V: Vector>(
    search: &mut Search,
    objective: &mut Objective<V>,
    parametrization: &Parametrization,
    differences: [usize; 2],
) {
    for (ar, differences) in [0, 2].into_iter().zip(differences) {
        let ranges = [parametrization.reflections(ar), parametrization.reflections(ar + 1)];
        let Some(best) = search.best().cloned() else { return };
        if is_worthwhile(ranges[0].len(), differences, ranges[1].len()) {
            let mut factors = Factors { objective, parametrization, ranges, best: best.x, value: best.value };
            factors.starts().iter().for_each(|start| search.descend(objective, start));
        }
    }
}

/// True for the orders at which the usual starts often miss the highest maximum of real series. Up to (2, d, 2) that
/// takes a difference too few or too many, so one difference is spared the cost.
fn is_worthwhile(p: usize, d: usize, q: usize) -> bool {
    match q {
        0 => false,
        1 => p > 2,
        2 => p > 2 || d != 1,
        _ => true,
    }
}

/// The coefficients of a factor whose inverse roots are `modulus * exp(±i angle)`.
fn complex(modulus: f64, angle: f64) -> Vec<f64> {
    vec![2.0 * modulus * angle.cos(), -modulus * modulus]
}

/// Makes the starts for one autoregression and its moving average.
struct Factors<'a, 'b, V> {
    objective: &'a mut Objective<'b, V>,
    parametrization: &'a Parametrization,
    /// The variables of the two polynomials.
    ranges: [Range<usize>; 2],
    /// The best point so far, and the value there.
    best: Vec<f64>,
    value: f64,
}

impl<V: Vector> Factors<'_, '_, V> {
    fn starts(&mut self) -> Vec<Vec<f64>> {
        let ([p, q], best) = (self.ranges.each_ref().map(Range::len), self.best.clone());
        let mut starts = Vec::from([NEAR_CIRCLE, -NEAR_CIRCLE].map(|root| self.times(&best, [&[], &[root]])));
        let lower = self.lower_model([0, 1]);
        starts.push(self.times(&lower, [&[], &[NEAR_CIRCLE]]));
        if q >= 2 {
            starts.extend(self.at_best_frequencies(&best, 2, |angle| vec![[vec![], complex(NEAR_CIRCLE, angle)]]));
            let lower = self.lower_model([0, 2]);
            starts.push(self.times(&lower, [&[], &complex(DOUBLE_ROOT, 0.0)]));
        }
        if p >= 1 {
            let lower = self.lower_model([1, 1]);
            starts.extend(REAL.map(|(ar, ma)| self.times(&lower, [&[ar], &[ma]])));
        }
        if p >= 2 && q >= 2 {
            let lower = self.lower_model([2, 2]);
            for (base, moduli, count) in [(&lower, PEAKS, 3), (&lower, TROUGHS, 4), (&best, PEAKS, 1)] {
                let pairs = |angle| moduli.map(|(ar, ma)| [complex(ar, angle), complex(ma, angle)]).into();
                starts.extend(self.at_best_frequencies(base, count, pairs));
            }
        }
        starts
    }

    /// The minimum that white noise leads to when the two polynomials are shorter by these degrees.
    fn lower_model(&mut self, degrees: [usize; 2]) -> Vec<f64> {
        let mut start = self.best.clone();
        self.ranges.iter().for_each(|range| start[range.clone()].fill(0.0));
        let held = self.ranges.iter().zip(degrees).flat_map(|(range, degree)| range.end - degree..range.end).collect();
        let mut lower = Held { objective: self.objective, held };
        descend(&mut lower, self.parametrization, std::slice::from_ref(&start), Finish::ROUGH)
            .pop()
            .map_or(start, |minimum| minimum.x)
    }

    /// The point `base` with each polynomial cut to its first reflection coefficients and multiplied by its factor.
    fn times(&self, base: &[f64], factors: [&[f64]; 2]) -> Vec<f64> {
        let mut x = base.to_vec();
        for ((range, factor), is_ar) in self.ranges.iter().zip(factors).zip([true, false]) {
            let (own, kept) = (&mut x[range.clone()], range.len() - factor.len());
            own.iter_mut().filter(|_| is_ar).for_each(|x| *x = x.tanh());
            from_reflections(&mut own[..kept]);
            let mut product = vec![0.0; own.len() + 1];
            product[0] = 1.0;
            (1..=kept).for_each(|lag| product[lag] = -own[lag - 1] * INWARDS.powi(lag as i32));
            multiply(&terms(factor, 1.0, 1), &mut product);
            own.iter_mut().zip(&product[1..]).for_each(|(x, coefficient)| *x = -coefficient);
            to_reflections(own);
            own.iter_mut().filter(|_| is_ar).for_each(|x| *x = x.atanh());
        }
        x
    }

    /// Up to `count` products of `base` with one of the `factors` of a frequency, each better than those of the
    /// frequencies beside it.
    fn at_best_frequencies(
        &mut self,
        base: &[f64],
        count: usize,
        factors: impl Fn(f64) -> Vec<[Vec<f64>; 2]>,
    ) -> Vec<Vec<f64>> {
        let angles = (0..FREQUENCIES).map(|i| PI * (i as f64 + 0.5) / FREQUENCIES as f64);
        let candidates: Vec<_> = angles.flat_map(factors).map(|[ar, ma]| self.times(base, [&ar, &ma])).collect();
        let values = self.objective.screen(&candidates);
        let value = |i: usize| if values[i].is_nan() { f64::INFINITY } else { values[i] };
        let width = candidates.len() / FREQUENCIES;
        let is_least_nearby = |&i: &usize| {
            let frequency = i / width;
            (frequency.saturating_sub(1) * width..FREQUENCIES.min(frequency + 2) * width).all(|j| value(i) <= value(j))
        };
        let mut chosen: Vec<usize> =
            (0..candidates.len()).filter(|&i| value(i) < self.value + MAX_SHORTFALL).filter(is_least_nearby).collect();
        chosen.sort_by(|&i, &j| value(i).total_cmp(&value(j)));
        chosen.into_iter().take(count).map(|i| candidates[i].clone()).collect()
    }
}

/// An objective whose `held` variables a search leaves where they start.
struct Held<'a, D> {
    objective: &'a mut D,
    held: Vec<usize>,
}

impl<D: Differentiable> Differentiable for Held<'_, D> {
    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        let value = self.objective.expand(x, out);
        for &i in &self.held {
            out.gradient[i] = 0.0;
            (0..x.len()).for_each(|j| out.hessian.set_symmetric(i, j, f64::from(i == j)));
        }
        value
    }

    fn admits(&mut self, x: &[f64]) -> bool {
        self.objective.admits(x)
    }

    fn weights(&self, x: &[f64], out: &mut [f64]) {
        self.objective.weights(x, out);
    }
}
