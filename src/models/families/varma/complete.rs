//! The likelihood of a differenced series without gaps, in a few multiplications a row (Ljung and Box, 1979).
//!
//! The errors are `e = z - H v`. Here `z` comes from the model's equation with zeros before the first row, `v` is
//! standard normal and stands for what those rows really add to the first ones, and `H` is the response to it, which
//! dies away. With the errors whitened by `L L' = Sigma`, integrating `v` out leaves
//!
//! `-2 loglik = n (k ln(2 pi) + ln |Sigma|) + ln |I + H'H| + z'z - z'H (I + H'H)^-1 H'z`.

use crate::interrupt;
use crate::math::distributions::LN_2PI;
use crate::math::elementary::ln;
use crate::math::linalg::{Matrix, add_multiple, inner};
use crate::math::lyapunov::long_run;
use crate::math::simd::{Real, vectorized};
use crate::models::data::arma::state_space::Form;

/// The rows that are worked on together.
const BLOCK: usize = 16;
const TILE: usize = 3;
/// The size below which `H` has no effect.
const SETTLED: f64 = 1e-13;
/// If `v` explains all but this share of `z'z`, as beyond the edge of invertibility, too few digits are left.
const CANCELLED: f64 = 1e-4;

/// Minus the log-likelihood of the rows `w`. It is NaN where only the Kalman filter can tell.
pub fn cost<R: Real>(form: Form, values: &[R], w: &[f64]) -> R {
    let (equation, k) = (Equation::new(form, values), form.width());
    let products = vectorized!(R, equation.products(&values[..k], w));
    let (root, last) = (products.root(), products.rows() - 1);
    vectorized!(R, {
        let (mut per_row, mut of_start) = (R::splat(0.5 * k as f64 * LN_2PI), R::splat(0.0));
        for i in 0..k {
            per_row = per_row + ln(equation.root[i][i]);
        }
        for i in 0..last {
            of_start = of_start + ln(root[i][i]);
        }
        let squares = root[last][last] * root[last][last];
        let squares = (products[last][last] * R::splat(CANCELLED)).if_below(squares, squares, R::splat(f64::NAN));
        per_row.fma(R::splat((w.len() / k) as f64), squares.fma(R::splat(0.5), of_start))
    })
}

/// A matrix whose rows come in threes, so that a product keeps three sums going.
struct Weights<R> {
    columns: usize,
    tiles: Vec<Vec<[R; TILE]>>,
}

impl<R: Real> Weights<R> {
    fn of(matrix: &Matrix<R>) -> Self {
        let entry = |first: usize, j: usize| std::array::from_fn(|i| matrix[(first + i).min(matrix.rows() - 1)][j]);
        let tile = |first| (0..matrix.columns()).map(|j| entry(first, j)).collect();
        Self { columns: matrix.columns(), tiles: (0..matrix.rows()).step_by(TILE).map(tile).collect() }
    }

    /// Writes its product with the start of `x` to `out`, or adds it.
    #[inline(always)]
    fn apply<const ADDS: bool>(&self, x: &[R], out: &mut [R]) {
        for (tile, out) in self.tiles.iter().zip(out.chunks_mut(TILE)) {
            let mut sums = [R::splat(0.0); TILE];
            for (weights, &x) in tile.iter().zip(x) {
                for (sum, weight) in sums.iter_mut().zip(weights) {
                    *sum = weight.fma(x, *sum);
                }
            }
            for (i, sum) in sums.into_iter().enumerate() {
                if let Some(out) = out.get_mut(i) {
                    *out = if ADDS { *out + sum } else { sum };
                }
            }
        }
    }
}

/// The model's equation for the whitened errors. Lags stand in the order of their rows, the oldest first.
struct Equation<R> {
    /// `L`.
    root: Matrix<R>,
    /// The weights of the centred rows, up to the current one.
    of_values: Weights<R>,
    /// Minus the weights of the earlier errors.
    of_errors: Weights<R>,
    /// A row for each entry of `v`: what it adds to the first rows.
    start: Matrix<R>,
}

impl<R: Real> Equation<R> {
    fn new(form: Form, values: &[R]) -> Self {
        let ([p, q], k, zero) = (form.order, form.width(), R::splat(0.0));
        let root = Matrix::from_fn(k, k, |i, j| values[form.covariance(i, j)]).root();
        let whitener = inverse_of_lower(&root);
        let ar = |lag: usize, i, j| if lag < p { values[form.coefficient(lag, i, j)] } else { zero };
        let ma = |lag: usize, i, j| if lag < q { values[form.coefficient(p + lag, i, j)] } else { zero };
        let in_blocks = |matrix: &Matrix<R>, count: usize| {
            Matrix::from_fn(count * k, count * k, |i, j| if i / k == j / k { matrix[i % k][j % k] } else { zero })
        };
        let of_values = Matrix::from_fn(k, (p + 1) * k, |i, j| match p - j / k {
            0 => R::splat(f64::from(i == j % k)),
            lag => -ar(lag - 1, i, j % k),
        });
        let of_errors = Matrix::from_fn(k, q * k, |i, j| -ma(q - 1 - j / k, i, j % k)).times(&in_blocks(&root, q));

        // The state is what the earlier rows add to each of the coming ones.
        let lags = if form.is_conditional { 0 } else { p.max(q) };
        let size = lags * k;
        let transition =
            Matrix::from_fn(
                size,
                size,
                |i, j| if j < k { ar(i / k, i % k, j) } else { R::splat(f64::from(j == i + k)) },
            );
        let noise = Matrix::from_fn(size, k, |i, j| ar(i / k, i % k, j) + ma(i / k, i % k, j)).times(&root);
        let (_, covariance) = long_run(transition, Matrix::zeros(size, 0), noise.times(&noise.transposed()));
        let start = in_blocks(&whitener, lags).times(&covariance.root()).transposed();
        let [of_values, of_errors] = [of_values, of_errors].map(|weights| Weights::of(&whitener.times(&weights)));
        Self { root, of_values, of_errors, start }
    }

    /// The lower triangle of the products of `H`'s columns and then `z`, with ones added to the former's squares.
    #[inline(always)]
    fn products(&self, means: &[R], w: &[f64]) -> Matrix<R> {
        let (k, last, zero) = (means.len(), self.start.rows(), R::splat(0.0));
        // Each buffer holds the rows that the equation reaches back to, and then a block.
        let (kept_values, kept) = (self.of_values.columns - k, self.of_errors.columns);
        let (mut centred, mut errors) =
            (vec![zero; kept_values + BLOCK * k], Matrix::zeros(last + 1, kept + BLOCK * k));
        let (mut products, mut first) = (Matrix::identity(last + 1), 0);
        products[last][last] = zero;
        for (number, block) in w.chunks(BLOCK * k).enumerate() {
            interrupt::spend(block.len() * (last + 1 - first) * (kept_values + kept + k));
            let (fresh, done) = (kept..kept + block.len(), number * BLOCK * k);
            for (row, out) in block.chunks_exact(k).zip(centred[kept_values..].chunks_exact_mut(k)) {
                for ((out, &value), &mean) in out.iter_mut().zip(row).zip(means) {
                    *out = R::splat(value) - mean;
                }
            }
            for (t, out) in errors[last][fresh.clone()].chunks_exact_mut(k).enumerate() {
                self.of_values.apply::<false>(&centred[t * k..], out);
            }
            centred.copy_within(block.len()..block.len() + kept_values, 0);
            for column in first..last {
                for (i, out) in errors[column][fresh.clone()].iter_mut().enumerate() {
                    *out = if done + i < last { self.start[column][done + i] } else { zero };
                }
            }
            for i in first..=last {
                let own = &mut errors[i];
                for at in fresh.clone().step_by(k) {
                    let (earlier, row) = own[at - kept..at + k].split_at_mut(kept);
                    self.of_errors.apply::<true>(earlier, row);
                }
                for j in first..=i {
                    products[i][j] = products[i][j] + inner(&errors[i][fresh.clone()], &errors[j][fresh.clone()]);
                }
            }
            let mut left = zero;
            for i in first..=last {
                errors[i].copy_within(block.len()..fresh.end, 0);
                left = if i < last { left + inner(&errors[i][..kept], &errors[i][..kept]) } else { left };
            }
            if done + block.len() >= last && !left.any_above(SETTLED * SETTLED) {
                first = last;
            }
        }
        products
    }
}

fn inverse_of_lower<R: Real>(lower: &Matrix<R>) -> Matrix<R> {
    let mut inverse = Matrix::identity(lower.rows());
    vectorized!(R, {
        for i in 0..lower.rows() {
            for j in 0..i {
                let (solved, row) = inverse.pair(j, i);
                add_multiple(row, -lower[i][j], solved);
            }
            for entry in &mut inverse[i] {
                *entry = *entry / lower[i][i];
            }
        }
    });
    inverse
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kalman::{Observations, passes};
    use crate::math::simd::{Vector, dispatch};
    use crate::series::difference::Differencing;
    use crate::series::vector::places;
    use crate::testing::{Random, assert_close};

    #[test]
    fn it_matches_the_kalman_filter() {
        let mut random = Random::new(5);
        for (k, order) in [(1, [0, 0]), (1, [0, 1]), (2, [2, 0]), (3, [1, 1]), (2, [1, 3]), (2, [3, 2]), (1, [18, 1])] {
            for (rows, is_conditional) in [(2, false), (37, false), (37, true), (400, false)] {
                let differences = vec![Differencing { order: 0, seasonal_order: 0, period: 1 }; k];
                let form = Form { order, differences: &differences, is_conditional };
                let size = 0.4 / ((k * order[0].max(order[1]).max(1)) as f64).sqrt();
                let mut values: Vec<f64> = random.normals(form.slope(0, 0)).iter().map(|z| size * z.tanh()).collect();
                places(k).for_each(|(i, j)| values[form.covariance(i, j)] = 0.7 + f64::from(i == j));
                let w = random.normals(rows * k);
                let expected = passes::cost(&form.layout(), &values, Observations { y: &w, columns: &[] });
                let found =
                    dispatch!(V => cost(form, &values.iter().map(|&x| V::splat(x)).collect::<Vec<_>>(), &w).lanes()[3]);
                assert_close(&[found / expected], &[1.0], 1e-12);
            }
        }
    }
}
