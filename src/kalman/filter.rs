//! The filter, a row at a time. Once a constant model's covariance stops changing, only its mean is worked on.

use super::layout::{Layout, Part};
use super::measurement::Measurement;
use super::sqrt_covariance::SqrtCovariance;
use super::system::System;
use crate::interrupt;
use crate::math::linalg::{Matrix, inner};
use crate::math::simd::{Real, vectorized};

/// The relative change of a variance in one row that counts as none.
const SETTLED: f64 = 1e-13;

/// The distribution of the next row's state.
#[derive(Clone, Debug, Default)]
pub struct StateEstimate<R = f64> {
    pub(super) mean: Vec<R>,
    pub(super) spread: SqrtCovariance<R>,
}

impl StateEstimate {
    /// What is known before the first row.
    pub fn initial(layout: &Layout, values: &[f64]) -> Self {
        System::new(layout, values).initial(&layout.start)
    }

    /// A state that is `mean` but for one row's shocks, which enter the first states with this covariance.
    pub fn one_row_after(mean: Vec<f64>, shocks: &Matrix) -> Self {
        let (m, own) = (mean.len(), shocks.root());
        let root = Matrix::from_fn(m, m, |i, j| if i.max(j) < own.rows() { own[i][j] } else { 0.0 });
        Self { mean, spread: SqrtCovariance { root, diffuse: Matrix::zeros(0, m) } }
    }

    /// The same, with a diffuse state taken to be exactly its mean, so that paths can start from it.
    pub fn pinned(mut self) -> Self {
        self.spread.diffuse = Matrix::zeros(0, self.mean.len());
        self
    }

    /// Whether there is a direction in which nothing is known.
    pub fn is_diffuse(&self) -> bool {
        self.spread.diffuse.rows() > 0
    }

    /// Whether every number is finite.
    pub fn is_finite(&self) -> bool {
        self.mean.iter().chain(self.spread.root.values()).all(|value| (value * value).is_finite())
    }
}

/// For each row, call [`Self::prepare`], [`Self::absorb`] and [`Self::move_on`].
pub struct Filter<R> {
    pub system: System<R>,
    pub mean: Vec<R>,
    /// The spread before the row, after it, and before the next.
    pub before: SqrtCovariance<R>,
    pub after: SqrtCovariance<R>,
    pub next: SqrtCovariance<R>,
    pub measurement: Measurement<R>,
    /// The row less its inputs, and then its readings' innovations.
    pub values: Vec<R>,
    /// The diagonal of the next row's covariance.
    pub variances: Vec<R>,
    /// The rows for which that has not changed.
    calm: usize,
    work: Matrix<R>,
    /// Where each row of `work` ends.
    pub ends: Vec<usize>,
    scratch: Vec<R>,
}

impl<R: Real> Filter<R> {
    pub fn new(system: System<R>, StateEstimate { mean, spread }: StateEstimate<R>) -> Self {
        let (noise, m, shocks) = (system.matrix(Part::ObservationCovariance), mean.len(), system.noise.columns());
        let (k, mut ends) = (noise.rows(), vec![shocks; m]);
        let is_correlated =
            k > 1 && (!system.is_constant() || (0..k).any(|i| noise[i][..i].iter().any(|r| r.abs().any_above(0.0))));
        system.moves.iter().for_each(|&(i, j)| ends[i] = ends[i].max(shocks + j + 1));
        (1..m).for_each(|i| ends[i] = ends[i].max(ends[i - 1]));
        Self {
            measurement: Measurement::new(k, m, is_correlated),
            values: vec![R::splat(0.0); k],
            variances: (0..m).map(|i| inner(&spread.root[i], &spread.root[i])).collect(),
            before: spread.clone(),
            after: spread.clone(),
            next: spread,
            calm: 0,
            work: Matrix::zeros(m, shocks + m),
            scratch: mean.clone(),
            system,
            mean,
            ends,
        }
    }

    /// The distribution of the next row's state.
    pub fn state_estimate(self) -> StateEstimate<R> {
        StateEstimate { mean: self.mean, spread: self.next }
    }

    /// Sets the matrices, the spreads and the gains for row `t`, whose values are `y`. Returns whether they are new.
    #[inline(always)]
    pub fn prepare(&mut self, y: &[f64], columns: &[&[f64]], t: usize) -> bool {
        // A change can take as many rows as there are states to show on the diagonal.
        let suits = self.measurement.suits(y);
        if suits && self.calm > self.mean.len() {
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
            // A state that is known exactly has a variance of rounding, on the scale of those that it comes from.
            let (a, mut is_calm) = (self.system.matrix(Part::Transition), suits && self.system.is_constant());
            self.scratch.fill(R::splat(0.0));
            for &(i, j) in &self.system.moves {
                self.scratch[i] = (a[i][j] * a[i][j]).fma(self.variances[j], self.scratch[i]);
            }
            for (i, variance) in self.variances.iter_mut().enumerate() {
                let new = inner(&self.next.root[i][..=i], &self.next.root[i][..=i]);
                let allowed = self.scratch[i].fma(R::splat(SETTLED), new) * R::splat(SETTLED);
                is_calm &= !((new - *variance).abs() - allowed).any_above(0.0);
                *variance = new;
            }
            self.calm = if is_calm && self.before.diffuse.rows() == 0 { self.calm + 1 } else { 0 };
        });
    }

    /// Corrects the mean by the row, and returns its innovations' weighted squares.
    #[inline(always)]
    pub fn absorb(&mut self, y: &[f64], columns: &[&[f64]], t: usize) -> R {
        for (value, &y) in self.values.iter_mut().zip(y) {
            *value = R::splat(if y.is_nan() { 0.0 } else { y });
        }
        self.system.add_inputs(true, -1.0, columns, t, &mut self.values);
        self.measurement.absorb(&mut self.values, &mut self.mean)
    }

    /// Takes the mean to the next row.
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
