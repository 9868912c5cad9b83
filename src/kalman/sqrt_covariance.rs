//! A state's covariance in square-root form, `P = root root'`, and the orthogonal transformations that update it.

use super::layout::Part;
use super::system::System;
use crate::math::linalg::{Matrix, add_multiple, inner, inverse_or_zero};
use crate::math::simd::Real;

/// In a diffuse direction, a sum that is below this share of its terms is only rounding.
const CANCELLED: f64 = 1e-11;

/// The covariance is `root root'`, plus `diffuse' diffuse` times infinity.
#[derive(Clone, Debug, Default)]
pub struct SqrtCovariance<R = f64> {
    /// Lower triangular.
    pub root: Matrix<R>,
    /// A row for each direction in which nothing is known.
    pub diffuse: Matrix<R>,
}

/// The inner product, and exactly zero where it cancels. Unlike a threshold on its size, this ignores units.
#[inline(always)]
pub fn clean_inner<R: Real>(a: &[R], b: &[R]) -> R {
    let (mut sum, mut size) = (R::splat(0.0), R::splat(0.0));
    for (&a, &b) in a.iter().zip(b) {
        (sum, size) = (a.fma(b, sum), (a * b).abs() + size);
    }
    sum.abs().if_below(size * R::splat(CANCELLED), R::splat(0.0), sum)
}

/// The length of `(a, b)`, and the cosine and sine that turn it onto the first axis.
#[inline(always)]
fn givens<R: Real>(a: R, b: R) -> (R, R, R) {
    let length = a.fma(a, b * b).sqrt();
    let inverse = inverse_or_zero(length);
    (length, R::splat(0.0).if_below(inverse, a * inverse, R::splat(1.0)), b * inverse)
}

/// Reflects the columns of `work` from `i` to `end` so that row `i` has only the first of them. The rest of that row is
/// left as scratch.
#[inline(always)]
pub fn reflect<R: Real>(work: &mut Matrix<R>, i: usize, end: usize) {
    let (weight, diagonal) = Matrix::reflector(&mut work[i][i..end]);
    for below in i + 1..work.rows() {
        let (householder, row) = work.pair(i, below);
        let (householder, row) = (&householder[i..end], &mut row[i..end]);
        add_multiple(row, -weight * inner(householder, row), householder);
    }
    work[i][i] = diagonal;
}

/// Makes `work` lower triangular, and copies that to `root`. Row `i` and those above it must be zero from column
/// `end(i)` on, which is what makes a banded array cheap.
#[inline(always)]
pub fn triangularise<R: Real>(work: &mut Matrix<R>, end: impl Fn(usize) -> usize, root: &mut Matrix<R>) {
    for i in 0..work.rows() {
        reflect(work, i, end(i).max(i + 1));
        root[i][..=i].copy_from_slice(&work[i][..=i]);
    }
}

/// Rotates some directions until only the last has a part along `z`, and returns that part.
#[inline(always)]
pub fn turn_onto_last<R: Real>(directions: &mut Matrix<R>, z: &[R]) -> R {
    let last = directions.rows() - 1;
    let mut length = clean_inner(z, &directions[last]);
    for i in 0..last {
        let (longer, cos, sin) = givens(length, clean_inner(z, &directions[i]));
        for j in 0..directions.columns() {
            let pair = [directions[last][j], directions[i][j]];
            (directions[last][j], directions[i][j]) =
                (clean_inner(&[cos, sin], &pair), clean_inner(&[-sin, cos], &pair));
        }
        length = longer;
    }
    length
}

impl<R: Real> SqrtCovariance<R> {
    pub fn copy_from(&mut self, other: &Self) {
        self.root.copy_from(&other.root);
        self.diffuse.copy_from(&other.diffuse);
    }

    /// True if `z x` has a diffuse part, and so infinite variance.
    #[inline(always)]
    pub fn is_diffuse_along(&self, z: &[R]) -> bool {
        (0..self.diffuse.rows()).any(|i| clean_inner(z, &self.diffuse[i]).abs().any_above(0.0))
    }

    /// Writes `root' z`, whose squares sum to the variance of `z x`.
    #[inline(always)]
    pub fn project(&self, z: &[R], out: &mut [R]) {
        out.fill(R::splat(0.0));
        for (i, &weight) in z.iter().enumerate() {
            add_multiple(&mut out[..=i], weight, &self.root[i]);
        }
    }

    /// The update for an observation whose own noise has this variance and whose projection is `f` (Carlson, 1973).
    /// Writes the gain, and returns the variance of the innovation.
    #[inline(always)]
    pub fn observe(&mut self, f: &[R], noise: R, gain: &mut [R]) -> R {
        gain.fill(R::splat(0.0));
        let mut length = noise.sqrt();
        for (j, &f) in f.iter().enumerate().rev() {
            let (longer, cos, sin) = givens(length, f);
            for (i, gain) in gain.iter_mut().enumerate().skip(j) {
                let entry = self.root[i][j];
                (*gain, self.root[i][j]) = (cos.fma(*gain, sin * entry), sin.fnma(*gain, cos * entry));
            }
            length = longer;
        }
        let inverse = inverse_or_zero(length);
        for gain in gain {
            *gain = *gain * inverse;
        }
        length * length
    }

    /// [`Self::observe`] for an observation `z x` with a diffuse part, which removes one diffuse direction. Returns
    /// that part's variance.
    #[inline(always)]
    pub fn observe_diffuse(&mut self, z: &[R], f: &[R], noise: R, gain: &mut [R]) -> R {
        let (m, last, directions) = (z.len(), self.diffuse.rows() - 1, &mut self.diffuse);
        let length = turn_onto_last(directions, z);
        // Joseph's form is exact in the limit: the root becomes that of `[(I - gain z) root, gain noise]`.
        // Turning `f` onto the first column keeps that array banded.
        let (mut work, mut along) = (Matrix::zeros(m, m + 1), f[m - 1]);
        for i in 0..m {
            work[i][1..].copy_from_slice(&self.root[i]);
        }
        for j in (1..m).rev() {
            let (longer, cos, sin) = givens(f[j - 1], along);
            for i in j - 1..m {
                let (left, right) = (work[i][j], work[i][j + 1]);
                (work[i][j], work[i][j + 1]) = (cos.fma(left, sin * right), sin.fnma(left, cos * right));
            }
            along = longer;
        }
        for i in 0..m {
            gain[i] = directions[last][i] * length * inverse_or_zero(length * length);
            (work[i][0], work[i][1]) = (gain[i] * noise.sqrt(), gain[i].fnma(along, work[i][1]));
        }
        directions.remove(last);
        triangularise(&mut work, |i| (i + 3).min(m + 1), &mut self.root);
        length * length
    }

    /// The time update: sets this to the covariance one row after `earlier`. `work` has a row for each state and a
    /// column for each shock and state.
    #[inline(always)]
    pub fn predict(&mut self, earlier: &Self, system: &System<R>, work: &mut Matrix<R>, ends: &[usize]) {
        let (a, shocks) = (system.matrix(Part::Transition), system.noise.columns());
        for i in 0..work.rows() {
            work[i][..shocks].copy_from_slice(&system.noise[i]);
            work[i][shocks..].fill(R::splat(0.0));
        }
        for &(i, j) in &system.moves {
            add_multiple(&mut work[i][shocks..], a[i][j], &earlier.root[j][..=j]);
        }
        triangularise(work, |i| ends[i], &mut self.root);
        self.diffuse.copy_from(&earlier.diffuse);
        for direction in (0..self.diffuse.rows()).rev() {
            let mut size = R::splat(0.0);
            for i in 0..a.rows() {
                let used = system.spans[i].clone();
                self.diffuse[direction][i] = clean_inner(&a[i][used.clone()], &earlier.diffuse[direction][used]);
                size = size + self.diffuse[direction][i].abs();
            }
            if !size.any_above(0.0) {
                self.diffuse.remove(direction);
            }
        }
    }
}

impl SqrtCovariance {
    /// The covariance of `map x`, without its diffuse part, and that part.
    pub fn covariances(&self, map: &Matrix) -> [Matrix; 2] {
        let unknown = Matrix::from_fn(map.rows(), self.diffuse.rows(), |i, j| clean_inner(&map[i], &self.diffuse[j]));
        let diffuse = Matrix::from_fn(map.rows(), map.rows(), |i, j| clean_inner(&unknown[i], &unknown[j]));
        [map.times(&self.root).squared(), diffuse]
    }
}
