//! The exact filter for an ARIMA series with any pattern of gaps, in O(state) a step while there are none.
//!
//! The state is the prediction of the next `r` values. Without gaps their error covariance `C` has the structure
//! `C[i][j] - C[i-1][j-1] = (u[i] u[j] - w[i] w[j]) / F`, with `u[0] = F` the one-step variance and `w[0] = 0`, and the
//! Chandrasekhar (Morf, Sidhu and Kailath, 1974) recursion moves the two vectors on:
//!
//! `k = w[1] / F`, `F' = F - k w[1]`, `u'[i] = u[i] - k w[i+1]`, `w'[i] = w[i+1] - k u[i]`.
//!
//! A missing value leaves its innovation unknown, which adds one column to a factor `G` of the extra covariance `G G'`.
//! Later observations shrink the columns until they can be dropped. A value missing among those that differencing
//! needs to start has infinite variance; its column is kept apart until an observation settles it.

use crate::error::{Result, data_error};
use crate::math::simd::Real;
use crate::models::data::arma::process::{Process, Recursion, next};
use crate::{interrupt, limits};

/// The number of steps between checks for vectors that have decayed to nothing.
pub const TIDY_EVERY: usize = 16;
/// The size below which `w` has no effect on a double.
pub const SETTLED: f64 = 1e-13;
/// The size below which a column of `G`, whose square is a variance, has no effect.
const FORGOTTEN: f64 = 1e-9;
/// Loadings on unknown start values are ratios of small integers, so anything less than this is zero.
const NO_LOADING: f64 = 1e-7;

/// The filter's state, for errors of variance one.
#[derive(Clone, Debug, Default)]
pub struct Filter<R> {
    /// `F`.
    pub(super) variance: R,
    /// `u[1..=r]`.
    pub(super) forward: Vec<R>,
    /// `w[1..=r]`.
    pub(super) backward: Vec<R>,
    /// The next `r` predictions of each series that is filtered, one series after another.
    pub(super) predictions: Vec<R>,
    /// The columns of `G`.
    pub(super) gaps: Vec<R>,
    /// The effect on the predictions of each start value that is still unknown.
    pub(super) diffuse: Vec<f64>,
    /// Scratch space for the gain.
    pub(super) gain: Vec<R>,
}

/// Drops `x[0]`, appends the value that follows by the recursion `rule`, and adds `weight * change`.
#[inline(always)]
pub fn shift_add<R: Real>(rule: &Recursion<R>, x: &mut [R], weight: R, change: &[R]) {
    let (last, appended) = (x.len() - 1, next(rule, x));
    let change = &change[..=last];
    for i in 0..last {
        x[i] = weight.fma(change[i], x[i + 1]);
    }
    x[last] = weight.fma(change[last], appended);
}

/// One step of the recursion on `u` and `w`, given `k`.
#[inline(always)]
pub fn rotate<R: Real>(rule: &Recursion<R>, reflection: R, forward: &mut [R], backward: &mut [R]) {
    let (last, appended) = (backward.len() - 1, next(rule, backward));
    let forward = &mut forward[..=last];
    for i in 0..last {
        let (u, w) = (forward[i], backward[i + 1]);
        (forward[i], backward[i]) = (reflection.fnma(w, u), reflection.fnma(u, w));
    }
    let u = forward[last];
    (forward[last], backward[last]) = (reflection.fnma(appended, u), reflection.fnma(u, appended));
}

/// Whether no entry is larger than `size` in any lane.
#[inline(always)]
pub fn is_negligible<R: Real>(values: &[R], size: f64) -> bool {
    let mut sum = R::splat(0.0);
    for &value in values {
        sum = value.fma(value, sum);
    }
    !sum.any_above(size * size)
}

/// The `count` values that follow `x` by the recursion `rule`, after `x` itself.
fn continued<R: Real>(rule: &Recursion<R>, x: &[R], count: usize) -> Vec<R> {
    let mut values = Vec::with_capacity(x.len() + count);
    values.extend_from_slice(x);
    (0..count).for_each(|_| values.push(next(rule, &values)));
    values
}

impl<R: Real> Filter<R> {
    /// A filter with no state yet.
    pub fn empty() -> Self {
        let (forward, backward, predictions, gaps) = (vec![], vec![], vec![], vec![]);
        Self { variance: R::splat(1.0), forward, backward, predictions, gaps, diffuse: vec![], gain: vec![] }
    }

    /// Starts after the rows that differencing uses up. `heads` holds those rows of each series; a NaN in the last
    /// series marks the row as missing in all.
    #[inline(always)]
    pub fn start<'a>(&mut self, process: &Process<R>, heads: impl Iterator<Item = &'a [f64]>) -> Result<()> {
        let (size, integration) = (process.size, &process.integration);
        self.variance = process.autocovariances[0];
        self.forward.clear();
        self.backward.clear();
        for k in 1..=size {
            let (mut u, mut w) = (process.autocovariances[k], process.autocovariances[k]);
            for &(lag, weight) in integration {
                if lag < k {
                    u = R::splat(weight).fma(self.forward[k - lag - 1], u);
                    w = R::splat(weight).fma(self.backward[k - lag - 1], w);
                } else if lag == k {
                    u = R::splat(weight).fma(self.variance, u);
                }
            }
            self.forward.push(u);
            self.backward.push(w);
        }
        self.predictions.clear();
        self.gaps.clear();
        self.diffuse.clear();
        let mut last: &[f64] = &[];
        for head in heads {
            let known: Vec<f64> = head.iter().map(|&value| if value.is_nan() { 0.0 } else { value }).collect();
            for &value in &continued(integration, &known, size)[head.len()..] {
                self.predictions.push(R::splat(value));
            }
            last = head;
        }
        for missing in (0..last.len()).filter(|&row| last[row].is_nan()) {
            check_room(self.diffuse.len() + size)?;
            let unit: Vec<f64> = (0..last.len()).map(|row| f64::from(row == missing)).collect();
            self.diffuse.extend(&continued(integration, &unit, size)[last.len()..]);
        }
        Ok(())
    }

    /// [`Self::start`] for series that differ between the lanes. `head` marks the missing rows among those that
    /// differencing uses up.
    #[inline(always)]
    pub fn start_several(&mut self, process: &Process<R>, head: &[f64], series: &[Vec<R>]) -> Result<()> {
        self.start(process, std::iter::once(head))?;
        self.predictions.clear();
        for values in series {
            let first = self.predictions.len();
            for k in 0..process.size {
                let mut sum = R::splat(0.0);
                for &(lag, weight) in &process.integration {
                    let earlier =
                        if lag > k { values[head.len() + k - lag] } else { self.predictions[first + k - lag] };
                    sum = R::splat(weight).fma(earlier, sum);
                }
                self.predictions.push(sum);
            }
        }
        Ok(())
    }

    /// The prediction of the next value of a series.
    #[inline(always)]
    pub fn prediction(&self, series: usize) -> R {
        self.predictions[series * self.forward.len()]
    }

    /// The variance of the predictions' error, or `None` if it is infinite.
    #[inline(always)]
    pub fn prediction_variance(&self) -> Option<R> {
        let mut variance = self.variance;
        for column in self.gaps.chunks_exact(self.forward.len()) {
            variance = column[0].fma(column[0], variance);
        }
        self.diffuse_pivot().is_none().then_some(variance)
    }

    /// The offset in `diffuse` of the unknown start value with the most effect on the next row.
    #[inline(always)]
    fn diffuse_pivot(&self) -> Option<usize> {
        let loaded =
            (0..self.diffuse.len()).step_by(self.forward.len()).filter(|&i| self.diffuse[i].abs() > NO_LOADING);
        loaded.max_by(|&a, &b| self.diffuse[a].abs().total_cmp(&self.diffuse[b].abs()))
    }

    /// Moves past the row numbered `row`, given each series' prediction error there, or `None` if it is missing.
    #[inline(always)]
    pub fn step(&mut self, process: &Process<R>, row: u64, errors: Option<&[R]>) -> Result<()> {
        let (size, rule, inverse) = (self.forward.len(), &process.recursion[..], R::splat(1.0) / self.variance);
        match (errors, self.prediction_variance()) {
            (Some(errors), Some(_)) if self.gaps.is_empty() => {
                for (predictions, &error) in self.predictions.chunks_exact_mut(size).zip(errors) {
                    shift_add(rule, predictions, error * inverse, &self.forward);
                }
                self.shift_diffuse(process, None);
            }
            (Some(errors), Some(variance)) => self.observe_after_gaps(process, errors, variance),
            _ => self.skip_innovation(process, errors)?,
        }
        let reflection = self.backward[0] * inverse;
        self.variance = reflection.fnma(self.backward[0], self.variance);
        rotate(rule, reflection, &mut self.forward, &mut self.backward);
        if row.is_multiple_of(TIDY_EVERY as u64) {
            self.tidy();
        }
        Ok(())
    }

    /// The update for an observation while `G` has columns. A Householder reflection turns the row's whole error into
    /// one column, which is then known and leaves.
    #[inline(always)]
    fn observe_after_gaps(&mut self, process: &Process<R>, errors: &[R], total: R) {
        let (size, rule) = (self.forward.len(), &process.recursion[..]);
        self.gain.clone_from(&self.forward);
        for column in self.gaps.chunks_exact(size) {
            for (gain, &later) in self.gain.iter_mut().zip(&column[1..]) {
                *gain = column[0].fma(later, *gain);
            }
            self.gain[size - 1] = column[0].fma(next(rule, column), self.gain[size - 1]);
        }
        for (predictions, &error) in self.predictions.chunks_exact_mut(size).zip(errors) {
            shift_add(rule, predictions, error / total, &self.gain);
        }
        let (own, whole) = (self.variance.sqrt(), total.sqrt());
        let scale = R::splat(1.0) / (own * whole * (own + whole));
        for (gain, &forward) in self.gain.iter_mut().zip(&self.forward) {
            *gain = forward.fma(whole, *gain * own) * scale;
        }
        for column in self.gaps.chunks_exact_mut(size) {
            shift_add(rule, column, -column[0], &self.gain);
        }
        self.shift_diffuse(process, None);
    }

    /// The update for a row that leaves its innovation unknown: it is missing, or it determines an unknown start value.
    #[inline(always)]
    fn skip_innovation(&mut self, process: &Process<R>, errors: Option<&[R]>) -> Result<()> {
        let (size, rule, zero) = (self.forward.len(), &process.recursion[..], R::splat(0.0));
        let settled = errors.and(self.diffuse_pivot()).map(|at| {
            let column: Vec<f64> = self.diffuse.drain(at..at + size).collect();
            continued(&process.integration, &column, 1)[1..].iter().map(|value| value / column[0]).collect::<Vec<_>>()
        });
        self.gain.clear();
        for i in 0..size {
            self.gain.push(R::splat(settled.as_ref().map_or(0.0, |gain| gain[i])));
        }
        for (i, predictions) in self.predictions.chunks_exact_mut(size).enumerate() {
            shift_add(rule, predictions, if let Some(errors) = errors { errors[i] } else { zero }, &self.gain);
        }
        for column in self.gaps.chunks_exact_mut(size) {
            shift_add(rule, column, -column[0], &self.gain);
        }
        self.shift_diffuse(process, settled.as_deref());
        check_room(self.gaps.len() + size)?;
        let root = self.variance.sqrt();
        let inverse = R::splat(1.0) / root;
        for (&forward, &gain) in self.forward.iter().zip(&self.gain) {
            self.gaps.push(gain.fnma(root, forward * inverse));
        }
        if self.gaps.len() > size * (size + size / 2 + 2) {
            self.compress();
        }
        Ok(())
    }

    #[inline(always)]
    fn shift_diffuse(&mut self, process: &Process<R>, gain: Option<&[f64]>) {
        for column in self.diffuse.chunks_exact_mut(self.forward.len()) {
            let (head, appended) = (column[0], next(&process.integration, column));
            column[0] = appended;
            column.rotate_left(1);
            column.iter_mut().zip(gain.unwrap_or_default()).for_each(|(value, gain)| *value -= head * gain);
        }
    }

    /// Zeroes or drops what has decayed, which also keeps it from becoming subnormal and slow.
    #[inline(always)]
    fn tidy(&mut self) {
        let size = self.forward.len();
        interrupt::spend(4 * TIDY_EVERY * (self.predictions.len() + self.gaps.len()));
        if is_negligible(&self.backward, SETTLED) {
            self.backward.fill(R::splat(0.0));
        }
        for at in (0..self.gaps.len()).step_by(size).rev() {
            if is_negligible(&self.gaps[at..at + size], FORGOTTEN) {
                self.gaps.drain(at..at + size);
            }
        }
    }

    /// Replaces `G` by a square factor of the same `G G'`, through Householder reflections of its rows.
    #[inline(always)]
    pub fn compress(&mut self) {
        let (size, zero) = (self.forward.len(), R::splat(0.0));
        if self.gaps.len() <= size * size {
            return;
        }
        self.gain.resize(size, zero);
        for row in 0..size {
            let (pivot, others) = self.gaps[row * size..].split_at_mut(size);
            let mut norm = pivot[row] * pivot[row];
            for column in others.chunks_exact(size) {
                norm = column[row].fma(column[row], norm);
            }
            let norm = pivot[row].if_below(zero, -norm.sqrt(), norm.sqrt());
            let lead = pivot[row] + norm;
            let scale = R::splat(1e-280).if_below(norm * lead, R::splat(1.0) / (norm * lead), zero);
            for (gain, &value) in self.gain[row..].iter_mut().zip(&pivot[row..]) {
                *gain = lead * value;
            }
            for column in others.chunks_exact(size) {
                for (gain, &value) in self.gain[row..].iter_mut().zip(&column[row..]) {
                    *gain = column[row].fma(value, *gain);
                }
            }
            for (i, column) in std::iter::once(pivot).chain(others.chunks_exact_mut(size)).enumerate() {
                let weight = scale * if i == 0 { lead } else { column[row] };
                for (value, &gain) in column[row..].iter_mut().zip(&self.gain[row..]) {
                    *value = weight.fnma(gain, *value);
                }
            }
        }
        self.gaps.truncate(size * size);
    }
}

fn check_room(numbers: usize) -> Result<()> {
    if numbers > limits::GAP_STATE {
        return Err(data_error!("the series has too many missing values for a model that reaches back so many lags"));
    }
    Ok(())
}

impl Filter<f64> {
    /// The next `horizon` predictions of the only series and their variances; NaN where those are infinite.
    pub fn forecast(&self, process: &Process<f64>, horizon: usize) -> (Vec<f64>, Vec<f64>) {
        let size = self.forward.len();
        let path = |rule: &Recursion<f64>, x: &[f64]| continued(rule, x, horizon.saturating_sub(size));
        let mut mean = path(&process.recursion, &self.predictions);
        mean.truncate(horizon);
        let mut variance = vec![self.variance];
        for (u, w) in path(&process.recursion, &self.forward).iter().zip(path(&process.recursion, &self.backward)) {
            variance.push(variance[variance.len() - 1] + (u - w) * (u + w) / self.variance);
        }
        variance.truncate(horizon);
        for column in self.gaps.chunks_exact(size) {
            variance.iter_mut().zip(path(&process.recursion, column)).for_each(|(variance, g)| *variance += g * g);
        }
        for column in self.diffuse.chunks_exact(size) {
            for (step, loading) in path(&process.integration, column).iter().enumerate().take(horizon) {
                if loading.abs() > NO_LOADING {
                    (mean[step], variance[step]) = (f64::NAN, f64::NAN);
                }
            }
        }
        (mean, variance)
    }

    /// A filter of several series, each with the state of this one's only series.
    pub fn repeated(&self, series: usize) -> Self {
        Self { predictions: self.predictions.repeat(series), ..self.clone() }
    }

    /// Whether some start value is still unknown.
    pub fn is_diffuse(&self) -> bool {
        !self.diffuse.is_empty()
    }
}
