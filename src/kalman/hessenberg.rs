//! The observer Hessenberg form of a constant model (Verhaegen and Van Dooren, 1986).
//!
//! In the right orthogonal basis, `C` over `A` is lower trapezoidal. The array that each row triangularises is then
//! banded, which takes most of the work out of a model with many states and few variables.

use super::filter::{Filter, StateEstimate};
use super::layout::Part;
use super::sqrt_covariance::triangularise;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::linalg::{Matrix, add_multiple, inner};
use crate::math::simd::{Real, vectorized};
use crate::series::observed::power_of_two;

/// The basis `U` for which `C U` over `U' A U` is lower trapezoidal.
fn basis<R: Real>(c: &Matrix<R>, a: &Matrix<R>) -> Matrix<R> {
    let (k, m) = (c.rows(), a.rows());
    let (mut stack, mut basis) =
        (Matrix::from_fn(k + m, m, |i, j| if i < k { c[i][j] } else { a[i - k][j] }), Matrix::identity(m));
    vectorized!(R, {
        for i in 0..m - 1 {
            let mut householder = stack[i][i..].to_vec();
            let (weight, mut sums) = (Matrix::reflector(&mut householder).0, vec![R::splat(0.0); m]);
            for matrix in [&mut stack, &mut basis] {
                for row in 0..matrix.rows() {
                    let overlap = inner(&matrix[row][i..], &householder);
                    add_multiple(&mut matrix[row][i..], -weight * overlap, &householder);
                }
            }
            for (row, &entry) in (k + i..).zip(&householder) {
                add_multiple(&mut sums, entry, &stack[row]);
            }
            for (row, &entry) in (k + i..).zip(&householder) {
                add_multiple(&mut stack[row], -weight * entry, &sums);
            }
        }
    });
    basis
}

/// The observer Hessenberg basis for `m` states. The matrices and the result are in row-major order.
pub fn observer_basis(transition: &[f64], observation: &[f64], m: usize) -> Result<Vec<f64>> {
    limits::check("the number of states", m, 1, limits::KALMAN_STATES)?;
    limits::check("the rows of observation", observation.len() / m, 1, limits::VARIABLES)?;
    if transition.len() != m * m || !observation.len().is_multiple_of(m) {
        return Err(call_error!("transition must be square, and observation have as many columns"));
    }
    // The basis does not depend on either matrix's scale.
    let scaled = |values: &[f64]| {
        let unit = power_of_two(values.iter().fold(0.0, |largest, value| value.abs().max(largest)));
        Matrix::from_fn(values.len() / m, m, |i, j| values[i * m + j] / unit)
    };
    Ok(basis(&scaled(observation), &scaled(transition)).values().into())
}

impl<R: Real> Filter<R> {
    /// True if the filter can be put in Hessenberg form now, and that would save much work.
    pub(super) fn should_use_hessenberg(&self) -> bool {
        let (m, band) = (self.mean.len(), self.system.noise.columns() + self.values.len() + 1);
        let cost = |width: &dyn Fn(usize) -> usize| (0..m).map(|i| (m - i) * width(i)).sum::<usize>();
        self.system.is_constant()
            && self.next.diffuse.rows() == 0
            && 2 * cost(&|i| self.ends[i].saturating_sub(i)) > 3 * cost(&|_| band)
            && !self.variances.iter().any(|&variance| (R::splat(1e-280) - variance).any_above(0.0))
    }

    /// Puts the filter in Hessenberg form. The states are first scaled to one size, or mixing them would lose the small
    /// ones.
    pub(super) fn into_hessenberg(self) -> Self {
        let (mut system, m, k) = (self.system, self.mean.len(), self.values.len());
        let diagonal = |entry: &dyn Fn(R) -> R| {
            Matrix::from_fn(m, m, |i, j| if i == j { entry(self.variances[i].sqrt()) } else { R::splat(0.0) })
        };
        let (grow, shrink) = (diagonal(&|size| size), diagonal(&|size| R::splat(1.0) / size));
        let (a, c) = (system.matrix(Part::Transition), system.matrix(Part::Observation));
        let turn = basis(&c.times(&grow), &shrink.times(a).times(&grow));
        let (into, back) = (turn.transposed().times(&shrink), grow.times(&turn));
        let (mut a, mut c) = (into.times(a).times(&back), c.times(&back));
        (0..m).for_each(|i| a[i][m.min(i + k + 1)..].fill(R::splat(0.0)));
        (0..k).for_each(|i| c[i][m.min(i + 1)..].fill(R::splat(0.0)));
        (*system.matrix_mut(Part::Transition), *system.matrix_mut(Part::Observation)) = (a, c);
        *system.matrix_mut(Part::StateInputs) = into.times(system.matrix(Part::StateInputs));
        system.noise = into.times(&system.noise);
        system.moves = (0..m).flat_map(|i| (0..m.min(i + k + 1)).map(move |j| (i, j))).collect();
        system.reach = (0..k).map(|i| 0..m.min(i + 1)).collect();
        let is_used = |j: &usize| system.inputs[0].iter().any(|place| place.1 == *j);
        let used = (0..system.matrix(Part::StateInputs).columns()).filter(is_used);
        system.inputs[0] = used.flat_map(|j| (0..m).map(move |i| (i, j))).collect();
        let mut sqrt_cov = self.next;
        let mut work = into.times(&sqrt_cov.root);
        vectorized!(R, triangularise(&mut work, |_| m, &mut sqrt_cov.root));
        Self::new(system, StateEstimate { mean: (0..m).map(|i| inner(&into[i], &self.mean)).collect(), sqrt_cov })
    }
}
