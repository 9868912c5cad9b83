//! The measurement update, one scalar observation at a time. For a row `z` of `C` with noise variance `r`, the
//! innovation's variance is `F = z P z' + r` and the gain is `P z' / F`. Both depend on which values are present, and
//! not on the values themselves.

use std::ops::Range;

use super::layout::Part;
use super::sqrt_covariance::SqrtCovariance;
use super::system::System;
use crate::math::distributions::LN_2PI;
use crate::math::elementary::ln;
use crate::math::linalg::{Matrix, add_multiple, inner, inverse_or_zero};
use crate::math::simd::Real;

/// An innovation's variance is only rounding below this share of what it was before the row's other observations.
const REDUNDANT: f64 = 1e-26;

/// One scalar observation, decorrelated from the row's earlier ones.
pub struct Reading<R> {
    /// The variable.
    pub variable: usize,
    /// The range of states outside which its row of `C` is zero.
    pub reach: Range<usize>,
    /// One over the innovation's variance; zero if it is diffuse, or has none.
    pub weight: R,
    /// The variance of its diffuse part, if it has one.
    pub diffuse: Option<R>,
    /// The finite part of the innovation's variance.
    pub variance: R,
}

/// The observations of one row, in order. Each matrix has a row for each variable.
pub struct Measurement<R> {
    pub readings: Vec<Reading<R>>,
    /// `C`, less the multiples of earlier rows.
    pub rows: Matrix<R>,
    /// `R`, after the same elimination.
    pub noise: Matrix<R>,
    /// The multipliers of that elimination; `None` if the noise is uncorrelated.
    pub multiples: Option<Matrix<R>>,
    pub gains: Matrix<R>,
    /// The sums of `ln(2 pi variance)` over the ordinary readings and over the diffuse ones.
    pub logs: [R; 2],
    /// Whether, in some lane, a reading has no variance.
    pub is_degenerate: bool,
}

impl<R: Real> Measurement<R> {
    pub fn new(variables: usize, states: usize, is_correlated: bool) -> Self {
        let [rows, gains] = [(); 2].map(|()| Matrix::zeros(variables, states));
        let noise = Matrix::zeros(variables, variables);
        let (multiples, logs) = (is_correlated.then(|| noise.clone()), [R::splat(0.0); 2]);
        Self { readings: vec![], rows, noise, multiples, gains, logs, is_degenerate: false }
    }

    /// True if `y` has the pattern of missing values that the gains were computed for.
    #[inline(always)]
    pub fn suits(&self, y: &[f64]) -> bool {
        y.iter().filter(|y| !y.is_nan()).count() == self.readings.len()
            && self.readings.iter().all(|reading| !y[reading.variable].is_nan())
    }

    /// Takes observation `i`'s noise out of the later and the missing ones.
    #[inline(always)]
    fn eliminate(&mut self, i: usize, y: &[f64], scratch: &mut [R]) {
        let Some(multiples) = &mut self.multiples else { return };
        let inverse = inverse_or_zero(self.noise[i][i]);
        scratch.copy_from_slice(&self.rows[i]);
        for other in (0..y.len()).filter(|&other| other > i || y[other].is_nan()) {
            multiples[i][other] = self.noise[other][i] * inverse;
            add_multiple(&mut self.rows[other], -multiples[i][other], scratch);
            for j in 0..y.len() {
                self.noise[other][j] = multiples[i][other].fnma(self.noise[i][j], self.noise[other][j]);
            }
        }
    }

    /// Computes the gains for the values present in `y`, and conditions `sqrt_cov` on them. `variances` is the
    /// covariance's diagonal beforehand.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        system: &System<R>,
        y: &[f64],
        sqrt_cov: &mut SqrtCovariance<R>,
        variances: &[R],
        f: &mut [R],
    ) {
        let (zero, given) = (R::splat(0.0), system.matrix(Part::ObservationCovariance));
        self.rows.copy_from(system.matrix(Part::Observation));
        self.noise.copy_from(given);
        self.multiples.iter_mut().for_each(|multiples| multiples.values_mut().fill(zero));
        self.readings.clear();
        (self.logs, self.is_degenerate) = ([zero; 2], false);
        for variable in (0..y.len()).filter(|&i| !y[i].is_nan()) {
            // Elimination can leave a zero slightly off. One that is far below stays, and its root is NaN.
            let (noise, size) = (self.noise[variable][variable], given[variable][variable].abs());
            let noise = noise.abs().if_below(size * R::splat(1e-13), zero, noise);
            self.noise[variable][variable] = noise;
            self.eliminate(variable, y, f);
            let reach = if self.multiples.is_some() { 0..f.len() } else { system.reach[variable].clone() };
            let (z, gain) = (&self.rows[variable], &mut self.gains[variable]);
            sqrt_cov.project(&z[..reach.end], f);
            let mut reading = Reading { variable, reach, weight: zero, diffuse: None, variance: inner(f, f) + noise };
            if sqrt_cov.is_diffuse_along(z) {
                let diffuse = sqrt_cov.observe_diffuse(z, f, noise, gain);
                (reading.diffuse, self.logs[1]) = (Some(diffuse), self.logs[1] + ln(diffuse) + R::splat(LN_2PI));
            } else {
                let mut floor = zero;
                for i in reading.reach.clone() {
                    floor = (z[i] * z[i]).fma(variances[i] * R::splat(REDUNDANT), floor);
                }
                let kept = reading.variance.if_below(floor, zero, R::splat(1.0));
                for f in &mut f[..reading.reach.end] {
                    *f = *f * kept;
                }
                reading.variance = sqrt_cov.observe(&f[..reading.reach.end], noise, gain);
                reading.weight = inverse_or_zero(reading.variance);
                let is_exact = reading.variance.if_below(R::splat(1e-300), R::splat(1.0), zero);
                self.logs[0] = self.logs[0] + zero.if_below(is_exact, zero, ln(reading.variance) + R::splat(LN_2PI));
                self.is_degenerate |= is_exact.any_above(0.0);
            }
            self.readings.push(reading);
        }
    }

    /// Corrects `mean` by `values`, a row less its inputs, which become the readings' innovations. Returns the sum of
    /// their weighted squares: infinity if one that has no variance is more than rounding.
    #[inline(always)]
    pub fn absorb(&self, values: &mut [R], mean: &mut [R]) -> R {
        let (zero, mut squares) = (R::splat(0.0), R::splat(0.0));
        for &Reading { variable, ref reach, weight, diffuse, .. } in &self.readings {
            let value = values[variable];
            if let Some(multiples) = &self.multiples {
                add_multiple(values, -value, &multiples[variable]);
            }
            let innovation = value - inner(&self.rows[variable][reach.clone()], &mean[reach.clone()]);
            add_multiple(mean, innovation, &self.gains[variable]);
            (values[variable], squares) = (innovation, (innovation * weight).fma(innovation, squares));
            if self.is_degenerate && diffuse.is_none() {
                let mut size = value.abs();
                for i in reach.clone() {
                    size = size + (self.rows[variable][i] * mean[i]).abs();
                }
                let penalty = (size * R::splat(1e-12)).if_below(innovation.abs(), R::splat(f64::INFINITY), zero);
                squares = squares + zero.if_below(weight, zero, penalty);
            }
        }
        squares
    }
}
