//! The unscented Kalman filter (Julier and Uhlmann, 1997) for `x[t+1] = f(x[t]) + w[t]` and `y[t] = h(x[t]) + v[t]`.
//!
//! A distribution of `m` states is represented by sigma points: its mean, and the mean plus and minus
//! `sqrt(m + lambda)` times each column of its covariance's Cholesky factor, where `lambda = alpha^2 (m + kappa) - m`.
//! The outer points have the weight `1 / (2 (m + lambda))`, and the middle one the rest, plus `1 - alpha^2 + beta` in a
//! covariance.

use serde::Deserialize;

use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::distributions::LN_2PI;
use crate::math::linalg::{Matrix, dot};
use crate::series::observed::{all_finite, reject_infinity};

/// The model, but for its two functions. Matrices come row after row.
#[derive(Clone, Debug, Deserialize)]
pub struct Unscented {
    initial_state: Vec<f64>,
    initial_covariance: Vec<f64>,
    state_covariance: Vec<f64>,
    observation_covariance: Vec<f64>,
    alpha: f64,
    beta: f64,
    kappa: Option<f64>,
}

/// Maps points, one to a column, at a row of the series. The result comes row after row.
pub type Map<'a> = &'a dyn Fn(&Matrix, usize) -> Result<Vec<f64>>;

fn covariance(name: &str, values: &[f64], size: usize) -> Result<Matrix> {
    if values.len() != size * size {
        return Err(call_error!("{name} must be {size} by {size}"));
    }
    let matrix = Matrix::from_fn(size, size, |i, j| values[i * size + j]);
    let is_mirrored =
        |i: usize, j: usize| (matrix[i][j] - matrix[j][i]).abs() <= 1e-10 * (matrix[i][i] * matrix[j][j]).sqrt();
    if !((0..size).all(|i| (0..i).all(|j| is_mirrored(i, j))) && matrix.is_semidefinite()) {
        return Err(call_error!("{name} must be symmetric and positive semi-definite"));
    }
    Ok(matrix)
}

impl Unscented {
    /// The number of states.
    pub fn states(&self) -> usize {
        self.initial_state.len()
    }

    /// `m + lambda`.
    fn stretch(&self) -> f64 {
        let m = self.states() as f64;
        self.alpha * self.alpha * (m + self.kappa.unwrap_or((3.0 - m).max(0.0)))
    }

    /// The mean and the covariance of `size` values that `map` gives, and their covariance with the states.
    fn transform(
        &self,
        mean: &[f64],
        cov: &Matrix,
        size: usize,
        map: impl FnOnce(&Matrix) -> Result<Vec<f64>>,
    ) -> Result<(Vec<f64>, Matrix, Matrix)> {
        let (m, stretch, root) = (mean.len(), self.stretch(), cov.root());
        if !all_finite(root.values()) {
            return Err(data_error!(
                "the state's covariance is no longer positive semi-definite; raise kappa or alpha"
            ));
        }
        let (count, sign) = (2 * m + 1, |j: usize| if j > m { -1.0 } else { 1.0 });
        let offsets =
            Matrix::from_fn(
                m,
                count,
                |i, j| if j == 0 { 0.0 } else { sign(j) * stretch.sqrt() * root[i][(j - 1) % m] },
            );
        let mut mapped = map(&Matrix::from_fn(m, count, |i, j| mean[i] + offsets[i][j]))?;
        if mapped.len() != size * count {
            return Err(call_error!("it must return {size} rows of {count} points, but gave {} values", mapped.len()));
        } else if !all_finite(&mapped) {
            return Err(data_error!("it gave a value that is not finite"));
        }
        let (mut weights, mut means) = (vec![0.5 / stretch; count], Vec::new());
        for row in mapped.chunks_exact_mut(count) {
            let mean = row[0] + row.iter().map(|value| value - row[0]).sum::<f64>() * 0.5 / stretch;
            row.iter_mut().for_each(|value| *value -= mean);
            means.push(mean);
        }
        weights[0] = 2.0 - m as f64 / stretch - self.alpha * self.alpha + self.beta;
        let weighted = Matrix::from_fn(count, size, |j, i| weights[j] * mapped[i * count + j]);
        Ok((
            means,
            Matrix::from_fn(size, count, |i, j| mapped[i * count + j]).times(&weighted),
            offsets.times(&weighted),
        ))
    }

    /// The columns called [`TRACED`](super::passes::TRACED) for rows of `k` values, NaN where missing.
    pub fn filter(&self, y: &[f64], k: usize, transition: Map, observation: Map) -> Result<[Vec<f64>; 8]> {
        let m = self.states();
        limits::check("the number of states", m, 1, limits::KALMAN_STATES)?;
        limits::check("the number of variables", k, 1, limits::VARIABLES)?;
        limits::check(
            "rows times the square of the states and variables",
            (y.len() / k).saturating_mul((m + k).pow(2)),
            0,
            limits::KALMAN_NUMBERS,
        )?;
        if !(self.stretch() > 0.0 && self.stretch().is_normal()) {
            return Err(call_error!("alpha must not be zero, and kappa must be above {}", -(m as f64)));
        }
        let (mut mean, mut cov) =
            (self.initial_state.clone(), covariance("initial_covariance", &self.initial_covariance, m)?);
        let (shocks, noise) = (
            covariance("state_covariance", &self.state_covariance, m)?,
            covariance("observation_covariance", &self.observation_covariance, k)?,
        );
        let mut out: [Vec<f64>; 8] = Default::default();
        for (t, y) in y.chunks_exact(k).enumerate() {
            y.iter().try_for_each(|&y| reject_infinity(&[y], t))?;
            if t > 0 {
                let moved = self.transform(&mean, &cov, m, |points| transition(points, t - 1));
                let (next, own, _) = moved.map_err(|error| error.within(&format!("transition at row {}", t - 1)))?;
                (mean, cov) = (next, own.plus(1.0, &shocks));
            }
            out[0].extend(&mean);
            out[1].extend(cov.values());
            let seen = self.transform(&mean, &cov, k, |points| observation(points, t));
            let (expected, own, cross) = seen.map_err(|error| error.within(&format!("observation at row {t}")))?;
            let (variance, errors): (_, Vec<f64>) =
                (own.plus(1.0, &noise), y.iter().zip(expected).map(|(y, mean)| y - mean).collect());

            // A missing value becomes an error of zero, with variance one and no bearing on anything.
            let is_seen = |i: usize| !y[i].is_nan();
            let known =
                Matrix::from_fn(k, k, |i, j| if is_seen(i) && is_seen(j) { variance[i][j] } else { f64::from(i == j) });
            let (inverse, log_determinant) = known
                .clone()
                .inverse()
                .zip(known.log_determinant())
                .ok_or_else(|| data_error!("the innovations' covariance at row {t} is not positive definite"))?;
            let cross = Matrix::from_fn(m, k, |i, j| if is_seen(j) { cross[i][j] } else { 0.0 });
            let (gain, filled): (_, Vec<f64>) =
                (cross.times(&inverse), (0..k).map(|i| if is_seen(i) { errors[i] } else { 0.0 }).collect());
            mean.iter_mut().enumerate().for_each(|(i, mean)| *mean += dot(&gain[i], &filled));
            let less = cov.clone().plus(-1.0, &gain.times(&cross.transposed()));
            // A state that is observed exactly is left with rounding, which may be negative.
            let is_left = |i: usize| less[i][i].abs() > 1e-14 * cov[i][i];
            cov = Matrix::from_fn(
                m,
                m,
                |i, j| if is_left(i) && is_left(j) { 0.5 * (less[i][j] + less[j][i]) } else { 0.0 },
            );
            let (count, squares) = (
                (0..k).filter(|&i| is_seen(i)).count() as f64,
                (0..k).map(|i| filled[i] * dot(&inverse[i], &filled)).sum::<f64>(),
            );
            let loglik = [-0.5 * (count * LN_2PI + log_determinant + squares)];
            let rest: [&[f64]; 6] = [&mean, cov.values(), &errors, variance.values(), gain.values(), &loglik];
            out[2..].iter_mut().zip(rest).for_each(|(column, values)| column.extend(values));
        }
        Ok(out)
    }
}
