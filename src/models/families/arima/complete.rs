//! The inner loop of estimation: the recursion of [`super::filter`] on a differenced series without gaps.
//!
//! One step rewrites three vectors with one multiplication per entry, so a long state is limited by its stores. Four
//! steps are therefore taken in one sweep, each handing its entries to the next in registers.
//!
//! A constant column needs no vector of its own: each step multiplies its prediction error by `1 - k`.

use super::filter::{SETTLED, is_negligible, rotate, shift_add};
use super::sample::Sample;
use crate::interrupt;
use crate::math::elementary::LogSum;
use crate::math::simd::{Real, vectorized};
use crate::models::data::arma::process::{Process, Recursion};

/// The steps in one sweep.
const DEPTH: usize = 4;

/// The sum of the log variances of a sample's prediction errors, or `None` if it needs the general filter.
/// `products` gets the lower triangle of the sums of products of the standardised errors; `work` is scratch.
pub fn whiten<R: Real>(process: &Process<R>, sample: &Sample, products: &mut [R], work: &mut Vec<R>) -> Option<R> {
    let rows = &sample.rows;
    Some(match (process.size, sample.series, sample.has_constant) {
        _ if sample.has_gaps => return None,
        (1, 1, _) => vectorized!(R, in_registers::<R, 1, 1>(process, rows, products)),
        (1, 2, _) => vectorized!(R, in_registers::<R, 1, 2>(process, rows, products)),
        (2, 1, _) => vectorized!(R, in_registers::<R, 2, 1>(process, rows, products)),
        (2, 2, _) => vectorized!(R, in_registers::<R, 2, 2>(process, rows, products)),
        (_, 1, _) => vectorized!(R, in_sweeps::<R, 1, 3>(process, rows, products, work)),
        (_, 2, true) => vectorized!(R, in_sweeps::<R, 2, 3>(process, rows, products, work)),
        (_, 2, false) => vectorized!(R, in_sweeps::<R, 2, 4>(process, rows, products, work)),
        (_, 3, true) => vectorized!(R, in_sweeps::<R, 3, 4>(process, rows, products, work)),
        _ => return None,
    })
}

/// The one-step variance and the running sums.
struct LikelihoodSums<R, const SERIES: usize> {
    variance: R,
    inverse: R,
    /// The prediction error of a column of ones.
    unexplained: R,
    log_variances: LogSum<R>,
    products: [[R; SERIES]; SERIES],
}

impl<R: Real, const SERIES: usize> LikelihoodSums<R, SERIES> {
    #[inline(always)]
    fn new(variance: R) -> Self {
        let (one, products) = (R::splat(1.0), [[R::splat(0.0); SERIES]; SERIES]);
        Self { variance, inverse: one / variance, unexplained: one, log_variances: LogSum::zero(), products }
    }

    /// Counts a row, and returns each series' error over its variance. A constant column has no prediction.
    #[inline(always)]
    fn observe(&mut self, row: &[f64; SERIES], predictions: &[R]) -> [R; SERIES] {
        self.log_variances.push(self.variance);
        let (constants, mut errors) = (SERIES - predictions.len(), [self.unexplained; SERIES]);
        let mut weights = errors;
        for i in 0..SERIES {
            let value = R::splat(row[i]);
            errors[i] = if i < constants { value * self.unexplained } else { value - predictions[i - constants] };
            weights[i] = errors[i] * self.inverse;
            for (product, &error) in self.products[i].iter_mut().zip(&errors).take(i + 1) {
                *product = weights[i].fma(error, *product);
            }
        }
        weights
    }

    /// Moves the variance on, given `w[1]`, and returns the reflection coefficient.
    #[inline(always)]
    fn reflect(&mut self, first: R) -> R {
        let reflection = first * self.inverse;
        self.variance = (first * first).fnma(self.inverse, self.variance);
        self.inverse = R::splat(1.0) / self.variance;
        self.unexplained = reflection.fnma(self.unexplained, self.unexplained);
        reflection
    }

    #[inline(always)]
    fn finish(self, products: &mut [R]) -> R {
        products.copy_from_slice(self.products.as_flattened());
        // A prediction's variance cannot be below the error variance, which is one; if it is, rounding has taken over.
        R::splat(0.99).if_below(self.variance, self.log_variances.value(), R::splat(f64::NAN))
    }
}

/// The recursion for a state small enough to stay in registers.
#[inline(always)]
fn in_registers<R: Real, const SIZE: usize, const SERIES: usize>(
    process: &Process<R>,
    rows: &[f64],
    out: &mut [R],
) -> R {
    let zeros = [R::splat(0.0); SIZE];
    let (mut rule, mut forward, mut predictions) = ([(0, zeros[0]); SIZE], zeros, [zeros; SERIES]);
    for (lag, term) in (1..).zip(&mut rule) {
        *term = (lag, process.recursion.iter().find(|term| term.0 == lag).map_or(zeros[0], |term| term.1));
    }
    forward.copy_from_slice(&process.autocovariances[1..]);
    let (mut backward, mut sums, mut settled) = (forward, LikelihoodSums::new(process.autocovariances[0]), false);
    for block in rows.as_chunks::<SERIES>().0.chunks(LogSum::<R>::BLOCK) {
        for row in block {
            let mut heads = [zeros[0]; SERIES];
            for (head, predictions) in heads.iter_mut().zip(&predictions) {
                *head = predictions[0];
            }
            for (predictions, weight) in predictions.iter_mut().zip(sums.observe(row, &heads)) {
                shift_add(&rule, predictions, weight, &forward);
            }
            if !settled {
                rotate(&rule, sums.reflect(backward[0]), &mut forward, &mut backward);
            }
        }
        sums.log_variances.rescale();
        settled = settled || is_negligible(&backward, SETTLED);
    }
    sums.finish(out)
}

// An entry holds one place of `u[1..]`, of `w[1..]` and then of each filtered series' predictions.
const FORWARD: usize = 0;
const BACKWARD: usize = 1;
const PREDICTIONS: usize = 2;

/// One step of the filter, which turns entry `i + 1` into entry `i`. It holds `u` of the entry before, then `k`, and
/// then each filtered series' error over its variance.
#[derive(Clone, Copy)]
struct Stage<R, const WIDTH: usize>([R; WIDTH]);

impl<R: Real, const WIDTH: usize> Stage<R, WIDTH> {
    #[inline(always)]
    fn pass(&mut self, mut entry: [R; WIDTH]) -> [R; WIDTH] {
        let (u, w, reflection) = (std::mem::replace(&mut self.0[FORWARD], entry[FORWARD]), entry[BACKWARD], self.0[1]);
        (entry[FORWARD], entry[BACKWARD]) = (reflection.fnma(w, u), reflection.fnma(u, w));
        for (prediction, weight) in entry[PREDICTIONS..].iter_mut().zip(&self.0[PREDICTIONS..]) {
            *prediction = weight.fma(u, *prediction);
        }
        entry
    }
}

/// Fills in the last [`DEPTH`] entries by the autoregressive recursion. The short lags come last, since they wait on
/// the entry before.
#[inline(always)]
fn extend<R: Real, const WIDTH: usize>(rule: &Recursion<R>, entries: &mut [[R; WIDTH]]) {
    for i in entries.len() - DEPTH..entries.len() {
        let mut sums = [R::splat(0.0); WIDTH];
        for &(lag, a) in rule.iter().rev() {
            for (sum, &earlier) in sums.iter_mut().zip(&entries[i - lag]) {
                *sum = a.fma(earlier, *sum);
            }
        }
        entries[i] = sums;
    }
}

#[inline(always)]
fn in_sweeps<R: Real, const SERIES: usize, const WIDTH: usize>(
    process: &Process<R>,
    rows: &[f64],
    out: &mut [R],
    work: &mut Vec<R>,
) -> R {
    let (size, rule, zero) = (process.size, &process.recursion[..], R::splat(0.0));
    work.clear();
    work.resize(WIDTH * (size + DEPTH), zero);
    let (entries, rows) = (&mut work.as_chunks_mut::<WIDTH>().0[..size + DEPTH], rows.as_chunks::<SERIES>().0);
    for (entry, &autocovariance) in entries.iter_mut().zip(&process.autocovariances[1..]) {
        (entry[FORWARD], entry[BACKWARD]) = (autocovariance, autocovariance);
    }
    let (mut sums, mut left) = (LikelihoodSums::<R, SERIES>::new(process.autocovariances[0]), rows.len());
    let mut stages = [Stage([zero; WIDTH]); DEPTH];
    for block in rows.chunks(LogSum::<R>::BLOCK) {
        if size > 64 {
            interrupt::spend(4 * block.len() * size);
        }
        for group in block.chunks(DEPTH) {
            // Entries that reach beyond the last row are never needed.
            if left > size && !rule.is_empty() {
                extend(rule, entries);
            }
            left -= group.len();
            // Each step takes its coefficients from the first entry to reach it.
            macro_rules! prime {
                ($($step:literal)*) => {$(
                    let Some(row) = group.get($step) else { break };
                    let mut entry = entries[$step];
                    for stage in &mut stages[..$step] {
                        entry = stage.pass(entry);
                    }
                    let weights = sums.observe(row, &entry[PREDICTIONS..]);
                    entry[PREDICTIONS..].copy_from_slice(&weights[SERIES + PREDICTIONS - WIDTH..]);
                    entry[BACKWARD] = sums.reflect(entry[BACKWARD]);
                    stages[$step] = Stage(entry);
                )*};
            }
            prime!(0 1 2 3);
            for i in 0..size.min(left) {
                let mut entry = entries[i + DEPTH];
                for stage in &mut stages {
                    entry = stage.pass(entry);
                }
                entries[i] = entry;
            }
        }
        sums.log_variances.rescale();
        // Left to decay, `w` would become subnormal and slow. That takes more rows than a short series has.
        if (rows.len() - left).is_multiple_of(2 * LogSum::<R>::BLOCK) {
            let mut squares = zero;
            for entry in &entries[..size] {
                squares = entry[BACKWARD].fma(entry[BACKWARD], squares);
            }
            if !squares.any_above(SETTLED * SETTLED) {
                entries.iter_mut().for_each(|entry| entry[BACKWARD] = zero);
            }
        }
    }
    sums.finish(out)
}
