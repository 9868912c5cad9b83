//! Passes of the filter over many rows: for the likelihood, predictions, simulated paths and the full trace.
//!
//! `loglik = -sum (ln(2 pi F) + v^2 / F) / 2`, over the scalar innovations `v` with variances `F`. The terms of the
//! observations that resolve a diffuse start are kept apart.

use super::Observations;
use super::filter::{Filter, StateEstimate};
use super::layout::{Layout, Part};
use super::sqrt_covariance::SqrtCovariance;
use super::system::System;
use crate::error::{Result, data_error};
use crate::interrupt;
use crate::math::linalg::{Matrix, dot};
use crate::math::simd::{Real, vectorized};

/// A layout at some values of its parameters.
#[derive(Clone, Copy)]
pub struct Kalman<'a> {
    /// The form.
    pub layout: &'a Layout,
    /// The parameters.
    pub values: &'a [f64],
}

/// What a run of rows adds to the likelihood.
#[derive(Clone, Copy, Debug, Default)]
pub struct LikelihoodSums {
    /// The log-likelihood of the observations that were not needed to settle a diffuse start.
    pub loglik: f64,
    /// The terms of the observations that resolved a diffuse start, by Durbin and Koopman's convention.
    pub diffuse: f64,
    /// The number of rows that contribute to `loglik`.
    pub rows: u64,
    /// Whether some observation had no variance.
    pub is_degenerate: bool,
}

/// Minus the log-likelihood in each lane, given the observations that settle a diffuse start. It keeps nothing from row
/// to row but the state.
pub fn cost<R: Real>(layout: &Layout, values: &[R], Observations { y, columns }: Observations) -> R {
    let system = System::new(layout, values);
    let (state_estimate, mut total) = (system.initial(&layout.start), R::splat(0.0));
    let (mut filter, mut may_transform) = (Filter::new(system, state_estimate), true);
    let mut rows = y.chunks_exact(layout.variables).enumerate();
    while rows.len() > 0 {
        // The states' sizes are known once the start has passed through them all.
        let mut count = rows.len();
        if may_transform {
            count = layout.states() + 1;
        }
        vectorized!(R, {
            let mut sum = R::splat(0.0);
            for (t, y) in rows.by_ref().take(count) {
                filter.prepare(y, columns, t);
                let (squares, [logs, _]) = (filter.absorb(y, columns, t), filter.measurement.logs);
                // Short sums keep the rounding of a long series out of the differences between lanes.
                sum = sum + (squares + logs);
                if t % 64 == 63 {
                    (total, sum) = (total + sum, R::splat(0.0));
                }
                filter.move_on(columns, t);
            }
            total = total + sum;
        });
        may_transform &= filter.next.diffuse.rows() > 0;
        if rows.len() > 4 * layout.states() && filter.should_use_hessenberg() {
            filter = filter.into_hessenberg();
        }
    }
    total * R::splat(0.5)
}

/// Adds infinity wherever the diffuse part of a covariance is not zero.
pub(super) fn with_infinities([mut finite, diffuse]: [Matrix; 2]) -> Matrix {
    let pairs = finite.values_mut().iter_mut().zip(diffuse.values());
    pairs.filter(|(_, part)| **part != 0.0).for_each(|(entry, part)| *entry = f64::INFINITY.copysign(*part));
    finite
}

impl Filter<f64> {
    /// Writes the expected observations of a prepared row.
    pub(super) fn expect(&self, mean: &[f64], columns: &[&[f64]], t: usize, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = dot(&self.system.matrix(Part::Observation)[i], mean));
        self.system.add_inputs(true, 1.0, columns, t, out);
    }

    /// The covariance of a prepared row's prediction errors.
    fn error_covariance(&self) -> Matrix {
        let [finite, diffuse] = self.before.covariances(self.system.matrix(Part::Observation));
        with_infinities([finite.plus(1.0, self.system.matrix(Part::ObservationCovariance)), diffuse])
    }

    /// The Kalman gain, which maps a row's prediction errors to its correction of the state.
    fn gain(&self) -> Matrix {
        let (k, m) = (self.values.len(), self.mean.len());
        let (mut errors, mut corrections) = (Matrix::identity(k), Matrix::zeros(k, m));
        (0..k).for_each(|i| _ = self.measurement.absorb(&mut errors[i], &mut corrections[i]));
        corrections.transposed()
    }

    /// Updates the mean with a prepared row, and adds the row's likelihood to `sums`.
    pub(super) fn take(&mut self, y: &[f64], columns: &[&[f64]], t: usize, sums: &mut LikelihoodSums) -> Result<()> {
        let (squares, [ordinary, diffuse]) = (self.absorb(y, columns, t), self.measurement.logs);
        if squares.is_infinite() && self.measurement.is_degenerate {
            return Err(data_error!(
                "period {t} differs from a prediction that the model holds to be exact; fit it again"
            ));
        } else if !(squares + ordinary + diffuse).is_finite() {
            return Err(data_error!(
                "the filter broke down in period {t}: a covariance is not positive semi-definite, or the values are too large"
            ));
        }
        (sums.loglik, sums.diffuse) = (sums.loglik - 0.5 * (squares + ordinary), sums.diffuse - 0.5 * diffuse);
        sums.rows += u64::from(self.measurement.readings.iter().any(|reading| reading.diffuse.is_none()));
        sums.is_degenerate |= self.measurement.is_degenerate;
        Ok(())
    }
}

/// The names of what [`Kalman::trace`] gives.
pub const TRACED: [&str; 8] = [
    "predicted_state",
    "predicted_covariance",
    "filtered_state",
    "filtered_covariance",
    "innovation",
    "innovation_covariance",
    "gain",
    "loglik",
];

impl Kalman<'_> {
    pub(super) fn filter(&self, state_estimate: Option<StateEstimate>) -> Filter<f64> {
        let system = System::new(self.layout, self.values);
        let state_estimate = state_estimate.unwrap_or_else(|| system.initial(&self.layout.start));
        Filter::new(system, state_estimate)
    }

    pub(super) fn require_room(&self, y: &[f64]) -> Result<()> {
        self.layout.require_room(y.len() / self.layout.variables)
    }

    /// Takes `state_estimate` past some rows. `predicted` gets the mean and variance of each value, NaN if it is
    /// diffuse.
    pub fn advance(
        &self,
        state_estimate: &mut StateEstimate,
        Observations { y, columns }: Observations,
        mut predicted: Option<&mut dyn FnMut(f64, f64)>,
    ) -> Result<LikelihoodSums> {
        let (mut filter, mut sums) = (self.filter(Some(state_estimate.clone())), LikelihoodSums::default());
        let (mut mean, mut errors) = (filter.values.clone(), Matrix::default());
        for (t, y) in y.chunks_exact(self.layout.variables).enumerate() {
            let is_new = filter.prepare(y, columns, t);
            if let Some(predicted) = &mut predicted {
                errors = if is_new { filter.error_covariance() } else { errors };
                filter.expect(&filter.mean, columns, t, &mut mean);
                for (i, &mean) in mean.iter().enumerate() {
                    if (mean + errors[i][i]).is_finite() {
                        predicted(mean, errors[i][i])
                    } else {
                        predicted(f64::NAN, f64::NAN)
                    }
                }
            }
            filter.take(y, columns, t, &mut sums)?;
            filter.move_on(columns, t);
        }
        *state_estimate = filter.state_estimate();
        Ok(sums)
    }

    /// The means and variances of the next rows, if the matrices are constant and no state is diffuse. It follows only
    /// what the states add to the observations, which costs far less than filtering missing rows.
    pub fn project(&self, state_estimate: &StateEstimate, horizon: usize, columns: &[&[f64]]) -> Option<[Vec<f64>; 2]> {
        let (mut filter, SqrtCovariance { root, diffuse }) =
            (self.filter(Some(state_estimate.clone())), &state_estimate.sqrt_cov);
        if !filter.system.is_constant() || diffuse.rows() > 0 {
            return None;
        }
        let (mut reach, mut row) = (filter.system.matrix(Part::Observation).clone(), filter.values.clone());
        let mut noise: Vec<f64> =
            (0..row.len()).map(|i| filter.system.matrix(Part::ObservationCovariance)[i][i]).collect();
        let (mut means, mut variances) = (Vec::new(), Vec::new());
        for t in 0..horizon {
            interrupt::spend(root.values().len() * row.len());
            filter.expect(&filter.mean, columns, t, &mut row);
            means.extend_from_slice(&row);
            let (system, mut next) = (&filter.system, Matrix::zeros(reach.rows(), reach.columns()));
            let (from_state, from_shocks) = (reach.times(root), reach.times(&system.noise));
            for (i, noise) in noise.iter_mut().enumerate() {
                variances.push(*noise + dot(&from_state[i], &from_state[i]));
                *noise += dot(&from_shocks[i], &from_shocks[i]);
                for &(from, to) in &system.moves {
                    next[i][to] += reach[i][from] * system.matrix(Part::Transition)[from][to];
                }
            }
            reach = next;
            filter.move_on(columns, t);
        }
        means.iter().chain(&variances).all(|value| value.is_finite()).then_some([means, variances])
    }

    /// Each value's innovation given the row's earlier ones, over its standard deviation; NaN where there is none.
    pub fn whitened(&self, Observations { y, columns }: Observations) -> Result<Vec<f64>> {
        let (mut filter, mut out, k) = (self.filter(None), vec![f64::NAN; y.len()], self.layout.variables);
        for (t, y) in y.chunks_exact(k).enumerate() {
            filter.prepare(y, columns, t);
            filter.take(y, columns, t, &mut LikelihoodSums::default())?;
            for reading in filter.measurement.readings.iter().filter(|reading| reading.weight > 0.0) {
                out[t * k + reading.variable] = filter.values[reading.variable] * reading.weight.sqrt();
            }
            filter.move_on(columns, t);
        }
        Ok(out)
    }

    /// Replaces paths of standard normal draws, each `horizon` rows long, with the values whose innovations they are.
    pub fn simulate(&self, state_estimate: &StateEstimate, horizon: usize, columns: &[&[f64]], paths: &mut [f64]) {
        let (mut filter, k) = (self.filter(Some(state_estimate.clone())), self.layout.variables);
        let (mut means, mut expected, mut root) =
            (vec![state_estimate.mean.clone(); paths.len() / (horizon * k)], vec![0.0; k], Matrix::default());
        let mut present = expected.clone();
        for t in 0..horizon {
            // A value that is still diffuse has no distribution to draw from.
            if filter.next.diffuse.rows() > 0 {
                filter.system.vary(columns, t);
            }
            let c = filter.system.matrix(Part::Observation);
            (0..k).for_each(|i| present[i] = if filter.next.is_diffuse_along(&c[i]) { f64::NAN } else { 0.0 });
            if filter.prepare(&present, columns, t) {
                let errors = filter.error_covariance();
                root =
                    Matrix::from_fn(k, k, |i, j| if (present[i] + present[j]).is_nan() { 0.0 } else { errors[i][j] })
                        .root();
            }
            for (mean, path) in means.iter_mut().zip(paths.chunks_exact_mut(horizon * k)) {
                interrupt::spend(mean.len() * (k + mean.len()));
                let row = &mut path[t * k..][..k];
                filter.expect(mean, columns, t, &mut expected);
                (0..k).rev().for_each(|i| row[i] = expected[i] + dot(&root[i][..=i], row) + present[i]);
                std::mem::swap(&mut filter.mean, mean);
                filter.absorb(row, columns, t);
                filter.move_on(columns, t);
                std::mem::swap(&mut filter.mean, mean);
            }
        }
    }

    /// The columns called [`TRACED`], each with all of a row's numbers together.
    pub fn trace(&self, Observations { y, columns }: Observations) -> Result<[Vec<f64>; 8]> {
        self.require_room(y)?;
        let counts_diffuse = !self.layout.has_unknown_dynamics();
        let (mut filter, identity) = (self.filter(None), Matrix::identity(self.layout.states()));
        let (mut out, mut matrices, mut errors) =
            (TRACED.map(|_| Vec::new()), [(); 4].map(|()| Matrix::default()), filter.values.clone());
        for (t, y) in y.chunks_exact(self.layout.variables).enumerate() {
            if filter.prepare(y, columns, t) {
                let [before, after] =
                    [&filter.before, &filter.after].map(|sqrt_cov| with_infinities(sqrt_cov.covariances(&identity)));
                matrices = [before, after, filter.error_covariance(), filter.gain()];
            }
            filter.expect(&filter.mean, columns, t, &mut errors);
            out[0].extend(&filter.mean);
            out[4].extend(y.iter().zip(&errors).map(|(y, mean)| y - mean));
            let mut sums = LikelihoodSums::default();
            filter.take(y, columns, t, &mut sums)?;
            out[2].extend(&filter.mean);
            out[7].push(sums.loglik + if counts_diffuse { sums.diffuse } else { 0.0 });
            [1, 3, 5, 6].into_iter().zip(&matrices).for_each(|(place, matrix)| out[place].extend(matrix.values()));
            filter.move_on(columns, t);
        }
        Ok(out)
    }
}
