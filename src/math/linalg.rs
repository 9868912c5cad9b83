//! Small dense matrices: a row per parameter, state or variable of a model.

use std::ops::{Index, IndexMut};

use super::simd::{Real, vectorized};
use crate::interrupt;

/// The inner product.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The inner product in each lane.
#[inline(always)]
pub fn inner<R: Real>(a: &[R], b: &[R]) -> R {
    let mut sum = R::splat(0.0);
    for (&a, &b) in a.iter().zip(b) {
        sum = a.fma(b, sum);
    }
    sum
}

/// Adds `weight` times `terms` to `sum`.
#[inline(always)]
pub fn add_multiple<R: Real>(sum: &mut [R], weight: R, terms: &[R]) {
    for (sum, &term) in sum.iter_mut().zip(terms) {
        *sum = weight.fma(term, *sum);
    }
}

/// `1 / x` for a positive `x`, and else zero.
#[inline(always)]
pub fn inverse_or_zero<R: Real>(x: R) -> R {
    R::splat(1e-300).if_below(x, R::splat(1.0) / x, R::splat(0.0))
}

/// A matrix stored by rows, or one in each lane; `matrix[i]` is row `i`.
#[derive(Clone, Debug, Default)]
pub struct Matrix<R = f64> {
    rows: usize,
    columns: usize,
    values: Vec<R>,
}

impl<R: Real> Matrix<R> {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![R::splat(0.0); rows * columns] }
    }

    /// The matrix whose entry (i, j) is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> R) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for i in 0..rows {
            values.extend((0..columns).map(|j| entry(i, j)));
        }
        Self { rows, columns, values }
    }

    /// The matrix with these entries, row after row, if they fill its rows exactly.
    pub fn from_values(columns: usize, values: Vec<R>) -> Option<Self> {
        let rows = values.len().checked_div(columns)?;
        (rows * columns == values.len()).then_some(Self { rows, columns, values })
    }

    /// The identity.
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| R::splat(f64::from(i == j)))
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline(always)]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All entries, row after row.
    #[inline(always)]
    pub fn values(&self) -> &[R] {
        &self.values
    }

    /// All entries, row after row, for writing.
    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [R] {
        &mut self.values
    }

    /// Row `source` to read and a later row `target` to write.
    #[inline(always)]
    pub fn pair(&mut self, source: usize, target: usize) -> (&[R], &mut [R]) {
        let (before, after) = self.values.split_at_mut(target * self.columns);
        (&before[source * self.columns..][..self.columns], &mut after[..self.columns])
    }

    /// Takes a row out.
    pub fn remove(&mut self, row: usize) {
        self.values.drain(row * self.columns..(row + 1) * self.columns);
        self.rows -= 1;
    }

    /// Becomes a copy of `other`, keeping the allocation.
    pub fn copy_from(&mut self, other: &Self) {
        (self.rows, self.columns) = (other.rows, other.columns);
        self.values.clone_from(&other.values);
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[j][i])
    }

    /// `self * other`.
    pub fn times(&self, other: &Self) -> Self {
        interrupt::spend(self.values.len() * other.columns);
        let mut out = Self::zeros(self.rows, other.columns);
        vectorized!(R, {
            for i in 0..self.rows {
                for j in 0..self.columns {
                    add_multiple(&mut out[i], self[i][j], &other[j]);
                }
            }
        });
        out
    }

    /// `self + weight * other`.
    pub fn plus(mut self, weight: f64, other: &Self) -> Self {
        vectorized!(R, add_multiple(&mut self.values, R::splat(weight), &other.values));
        self
    }

    /// The lower triangular `L` with `L L' = self`, which may be singular. It has NaN if `self` is clearly indefinite.
    pub fn root(&self) -> Self {
        let (mut root, zero) = (Self::zeros(self.rows, self.rows), R::splat(0.0));
        vectorized!(R, {
            for j in 0..self.rows {
                let (pivot, size) = (self[j][j] - inner(&root[j][..j], &root[j][..j]), self[j][j].abs());
                let small = pivot.if_below(size * R::splat(-1e-10), R::splat(f64::NAN), zero);
                root[j][j] = pivot.if_below(size * R::splat(1e-15), small, pivot.sqrt());
                let inverse = inverse_or_zero(root[j][j]);
                for i in j + 1..self.rows {
                    root[i][j] = (self[i][j] - inner(&root[i][..j], &root[j][..j])) * inverse;
                }
            }
        });
        root
    }

    /// Turns `values` into a Householder vector `v`. Returns the `w` with which `I - w v v'` takes them to a multiple
    /// of the first axis, and that multiple.
    #[inline(always)]
    pub fn reflector(values: &mut [R]) -> (R, R) {
        let length = inner(values, values).sqrt();
        let signed = values[0].if_below(R::splat(0.0), -length, length);
        values[0] = values[0] + signed;
        (inverse_or_zero(signed * values[0]), -signed)
    }
}

impl Matrix {
    /// `self * self'`.
    pub fn squared(&self) -> Self {
        Self::from_fn(self.rows, self.rows, |i, j| dot(&self[i], &self[j]))
    }

    /// The logarithm of a symmetric matrix's determinant, if it is positive definite.
    pub fn log_determinant(mut self) -> Option<f64> {
        self.factor().then(|| -2.0 * (0..self.rows).map(|i| self[i][i].ln()).sum::<f64>())
    }

    /// Whether a symmetric matrix is positive semi-definite, but for rounding.
    pub fn is_semidefinite(&self) -> bool {
        let square = self.root().squared();
        let is_close =
            |i: usize, j: usize| (square[i][j] - self[i][j]).abs() <= 1e-7 * self[i][i].sqrt() * self[j][j].sqrt();
        (0..self.rows).all(|i| (0..self.rows).all(|j| is_close(i, j)))
    }

    /// Becomes a square matrix of zeros, keeping the allocation.
    pub fn reset(&mut self, size: usize) {
        (self.rows, self.columns) = (size, size);
        self.values.clear();
        self.values.resize(size * size, 0.0);
    }

    /// Sets both (i, j) and (j, i).
    pub fn set_symmetric(&mut self, i: usize, j: usize, value: f64) {
        self[i][j] = value;
        self[j][i] = value;
    }

    /// `self * inner * self'`, for a symmetric `inner`.
    pub fn sandwich(&self, inner: &Self) -> Self {
        let left = Self::from_fn(self.rows, self.columns, |i, j| dot(&self[i], &inner[j]));
        Self::from_fn(self.rows, self.rows, |i, j| dot(&left[i], &self[j]))
    }

    /// Overwrites the lower triangle with the Cholesky factor L, whose diagonal is kept inverted. Returns false if the
    /// matrix is not positive definite to working precision.
    pub fn factor(&mut self) -> bool {
        let size = self.rows;
        // By columns, since their entries do not wait on each other.
        for j in 0..size {
            let (own, below) = self.values[j * size..].split_at_mut(size);
            let (whole, known) = (own[j], &own[..j]);
            let pivot = whole - dot(known, known);
            if !(pivot > 1e-14 * whole && pivot.is_finite()) {
                return false;
            }
            let (inverse, mut pairs) = (1.0 / pivot.sqrt(), below.chunks_exact_mut(2 * size));
            for pair in &mut pairs {
                let (first, second) = pair.split_at_mut(size);
                let terms = known.iter().zip(first.iter().zip(&*second));
                let sums = terms.fold([0.0; 2], |sums, (l, (a, b))| [sums[0] + l * a, sums[1] + l * b]);
                (first[j], second[j]) = ((first[j] - sums[0]) * inverse, (second[j] - sums[1]) * inverse);
            }
            for last in pairs.into_remainder().chunks_exact_mut(size) {
                last[j] = (last[j] - dot(known, last)) * inverse;
            }
            own[j] = inverse;
        }
        true
    }

    /// After [`Self::factor`], replaces `b` with `L^-1 b`.
    pub fn solve_lower(&self, b: &mut [f64]) {
        for i in 0..self.rows {
            b[i] = (b[i] - dot(&self[i][..i], &b[..i])) * self[i][i];
        }
    }

    /// After [`Self::factor`], replaces `b` with `(L L')^-1 b`.
    pub fn solve(&self, b: &mut [f64]) {
        self.solve_lower(b);
        for i in (0..self.rows).rev() {
            b[i] *= self[i][i];
            let solved = b[i];
            b[..i].iter_mut().zip(&self[i]).for_each(|(b, l)| *b -= l * solved);
        }
    }

    /// The inverse of a symmetric matrix, if it is positive definite.
    pub fn inverse(mut self) -> Option<Self> {
        let mut inverse = Self::from_fn(self.rows, self.rows, |i, j| f64::from(i == j));
        self.factor().then(|| {
            (0..self.rows).for_each(|i| self.solve(&mut inverse[i]));
            inverse
        })
    }
}

impl<R> Index<usize> for Matrix<R> {
    type Output = [R];
    #[inline(always)]
    fn index(&self, row: usize) -> &[R] {
        &self.values[row * self.columns..(row + 1) * self.columns]
    }
}

impl<R> IndexMut<usize> for Matrix<R> {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [R] {
        &mut self.values[row * self.columns..(row + 1) * self.columns]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverse_of_the_hilbert_matrix() {
        let inverse = Matrix::from_fn(3, 3, |i, j| 1.0 / (i + j + 1) as f64).inverse().unwrap();
        let exact = [9.0, -36.0, 30.0, -36.0, 192.0, -180.0, 30.0, -180.0, 180.0];
        crate::testing::assert_close(inverse.values(), &exact, 1e-11);
    }

    #[test]
    fn singular_and_indefinite_matrices_have_no_inverse() {
        assert!(Matrix::from_fn(2, 2, |_, _| 1.0).inverse().is_none());
        assert!(Matrix::from_fn(2, 2, |i, j| f64::from(i != j)).inverse().is_none());
    }
}
