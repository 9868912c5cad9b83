//! The square-root Kalman filter, a row at a time: `x += K (y - C x - d)`, and then `x = A x + c`.
//!
//! The covariance is held as `P = root root'`. Once a constant model's covariance reaches its steady state, only the
//! mean is updated.

use super::layout::{Layout, Part};
use super::measurement::Measurement;
use super::sqrt_covariance::SqrtCovariance;
use super::system::System;
use crate::interrupt;
use crate::math::linalg::{Matrix, inner};
use crate::math::simd::{Real, vectorized};

/// A variance has reached its steady state if its relative change in one row is below this.
const SETTLED: f64 = 1e-13;

/// The distribution of the next row's state.
#[derive(Clone, Debug, Default)]
pub struct StateEstimate<R = f64> {
    pub(super) mean: Vec<R>,
    pub(super) sqrt_cov: SqrtCovariance<R>,
}

impl StateEstimate {
    /// The distribution of the first row's state.
    pub fn initial(layout: &Layout, values: &[f64]) -> Self {
        System::new(layout, values).initial(&layout.start)
    }

    /// A state that is `mean` but for one row's shocks, which enter the first states with this covariance.
    pub fn one_row_after(mean: Vec<f64>, shocks: &Matrix) -> Self {
        let (m, own) = (mean.len(), shocks.root());
        let root = Matrix::from_fn(m, m, |i, j| if i.max(j) < own.rows() { own[i][j] } else { 0.0 });
        Self { mean, sqrt_cov: SqrtCovariance { root, diffuse: Matrix::zeros(0, m) } }
    }

    /// Drops the diffuse part, taking such a state to be exactly its mean, so that paths can start from it.
    pub fn pinned(mut self) -> Self {
        self.sqrt_cov.diffuse = Matrix::zeros(0, self.mean.len());
        self
    }

    /// True if the variance is still infinite in some direction.
    pub fn is_diffuse(&self) -> bool {
        self.sqrt_cov.diffuse.rows() > 0
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        self.mean.iter().chain(self.sqrt_cov.root.values()).all(|value| (value * value).is_finite())
    }
}

/// For each row, call [`Self::prepare`], [`Self::absorb`] and [`Self::move_on`].
pub struct Filter<R> {
    pub system: System<R>,
    pub mean: Vec<R>,
    /// The state's covariance before the row is observed, after it, and predicted for the next row.
    pub before: SqrtCovariance<R>,
    pub after: SqrtCovariance<R>,
    pub next: SqrtCovariance<R>,
    pub measurement: Measurement<R>,
    /// The row less its inputs, and then its readings' innovations.
    pub values: Vec<R>,
    /// The diagonal of the next row's covariance.
    pub variances: Vec<R>,
    /// The number of consecutive rows in which `variances` has not changed.
    steady_rows: usize,
    work: Matrix<R>,
    /// Where each row of `work` ends.
    pub ends: Vec<usize>,
    scratch: Vec<R>,
}

impl<R: Real> Filter<R> {
    pub fn new(system: System<R>, StateEstimate { mean, sqrt_cov }: StateEstimate<R>) -> Self {
        let (noise, m, shocks) = (system.matrix(Part::ObservationCovariance), mean.len(), system.noise.columns());
        let (k, mut ends) = (noise.rows(), vec![shocks; m]);
        let is_correlated =
            k > 1 && (!system.is_constant() || (0..k).any(|i| noise[i][..i].iter().any(|r| r.abs().any_above(0.0))));
        system.moves.iter().for_each(|&(i, j)| ends[i] = ends[i].max(shocks + j + 1));
        (1..m).for_each(|i| ends[i] = ends[i].max(ends[i - 1]));
        Self {
            measurement: Measurement::new(k, m, is_correlated),
            values: vec![R::splat(0.0); k],
            variances: (0..m).map(|i| inner(&sqrt_cov.root[i], &sqrt_cov.root[i])).collect(),
            before: sqrt_cov.clone(),
            after: sqrt_cov.clone(),
            next: sqrt_cov,
            steady_rows: 0,
            work: Matrix::zeros(m, shocks + m),
            scratch: mean.clone(),
            system,
            mean,
            ends,
        }
    }

    /// The distribution of the next row's state.
    pub fn state_estimate(self) -> StateEstimate<R> {
        StateEstimate { mean: self.mean, sqrt_cov: self.next }
    }

    /// Sets the matrices, covariances and gains for row `t`, whose values are `y`. Returns false if the previous row's
    /// still hold.
    #[inline(always)]
    pub fn prepare(&mut self, y: &[f64], columns: &[&[f64]], t: usize) -> bool {
        // A change can take as many rows as there are states to show on the diagonal.
        let suits = self.measurement.suits(y);
        if suits && self.steady_rows > self.mean.len() {
            return false;
        }
        interrupt::spend(4 * (self.mean.len() + y.len()).pow(3));
        self.renew(y, columns, t, suits);
        true
    }

    #[inline(never)]
    fn renew(&mut self, y: &[f64], columns: &[&[f64]], t: usize, suits: bool) {
        self.system.vary(columns, t);
        std::mem::swap(&mut self.before, &mut self.next);
        self.after.copy_from(&self.before);
        vectorized!(R, {
            self.measurement.prepare(&self.system, y, &mut self.after, &self.variances, &mut self.scratch);
            self.next.predict(&self.after, &self.system, &mut self.work, &self.ends);
            // A state that is known exactly has only rounding error for a variance, on the scale of the states that
            // feed it.
            let (a, mut is_steady) = (self.system.matrix(Part::Transition), suits && self.system.is_constant());
            self.scratch.fill(R::splat(0.0));
            for &(i, j) in &self.system.moves {
                self.scratch[i] = (a[i][j] * a[i][j]).fma(self.variances[j], self.scratch[i]);
            }
            for (i, variance) in self.variances.iter_mut().enumerate() {
                let new = inner(&self.next.root[i][..=i], &self.next.root[i][..=i]);
                let allowed = self.scratch[i].fma(R::splat(SETTLED), new) * R::splat(SETTLED);
                is_steady &= !((new - *variance).abs() - allowed).any_above(0.0);
                *variance = new;
            }
            self.steady_rows = if is_steady && self.before.diffuse.rows() == 0 { self.steady_rows + 1 } else { 0 };
        });
    }

    /// The measurement update of the mean. Returns the sum of the squared standardised innovations.
    #[inline(always)]
    pub fn absorb(&mut self, y: &[f64], columns: &[&[f64]], t: usize) -> R {
        for (value, &y) in self.values.iter_mut().zip(y) {
            *value = R::splat(if y.is_nan() { 0.0 } else { y });
        }
        self.system.add_inputs(true, -1.0, columns, t, &mut self.values);
        self.measurement.absorb(&mut self.values, &mut self.mean)
    }

    /// The time update of the mean: `x = A x + c`.
    #[inline(always)]
    pub fn move_on(&mut self, columns: &[&[f64]], t: usize) {
        let (a, m, mut moves) =
            (self.system.matrix(Part::Transition).values(), self.mean.len(), &self.system.moves[..]);
        for (row, next) in self.scratch.iter_mut().enumerate() {
            let mut sum = R::splat(0.0);
            while let [(i, j), rest @ ..] = moves
                && *i == row
            {
                (sum, moves) = (a[row * m + j].fma(self.mean[*j], sum), rest);
            }
            *next = sum;
        }
        self.system.add_inputs(false, 1.0, columns, t, &mut self.scratch);
        std::mem::swap(&mut self.mean, &mut self.scratch);
    }
}
