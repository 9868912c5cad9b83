//! Small dense matrices: a row per parameter of a model, reused across the steps of an optimiser.

use std::ops::{Index, IndexMut};

/// The inner product.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A matrix stored by rows; `matrix[i]` is row `i`.
#[derive(Clone, Debug, Default)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: vec![0.0; rows * columns] }
    }

    /// The matrix whose entry (i, j) is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut values = Vec::with_capacity(rows * columns);
        for i in 0..rows {
            values.extend((0..columns).map(|j| entry(i, j)));
        }
        Self { rows, columns, values }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// All entries, row after row.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Becomes a square matrix of zeros, keeping the allocation.
    pub fn reset(&mut self, size: usize) {
        (self.rows, self.columns) = (size, size);
        self.values.clear();
        self.values.resize(size * size, 0.0);
    }

    /// Becomes a copy of `other`, keeping the allocation.
    pub fn copy_from(&mut self, other: &Self) {
        (self.rows, self.columns) = (other.rows, other.columns);
        self.values.clone_from(&other.values);
    }

    /// Sets both (i, j) and (j, i).
    pub fn set_symmetric(&mut self, i: usize, j: usize, value: f64) {
        self[i][j] = value;
        self[j][i] = value;
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[j][i])
    }

    /// `self * inner * self'`, for a symmetric `inner`.
    pub fn sandwich(&self, inner: &Self) -> Self {
        let left = Self::from_fn(self.rows, self.columns, |i, j| dot(&self[i], &inner[j]));
        Self::from_fn(self.rows, self.rows, |i, j| dot(&left[i], &self[j]))
    }

    /// Overwrites the lower triangle with the Cholesky factor L, whose diagonal is kept inverted. Returns false if the
    /// matrix is not positive definite to working precision.
    pub fn factor(&mut self) -> bool {
        for i in 0..self.rows {
            for j in 0..i {
                self[i][j] = (self[i][j] - dot(&self[i][..j], &self[j][..j])) * self[j][j];
            }
            let pivot = self[i][i] - dot(&self[i][..i], &self[i][..i]);
            if !(pivot > 1e-14 * self[i][i] && pivot.is_finite()) {
                return false;
            }
            self[i][i] = 1.0 / pivot.sqrt();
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

impl Index<usize> for Matrix {
    type Output = [f64];
    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        &self.values[row * self.columns..(row + 1) * self.columns]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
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
