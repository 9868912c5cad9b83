//! The inner loop of estimation: the recursion of [`super::filter`] on a differenced series without gaps.

use super::filter::{SETTLED, TIDY_EVERY, is_negligible, rotate, shift_add};
use super::process::Process;
use crate::math::elementary::LogSum;
use crate::math::simd::Real;

/// Filters `rows`, which hold `series` values each, and returns the sum of the log variances of the prediction errors.
/// `products` gets the lower triangle of the sums of products of the standardised errors; `work` is scratch.
#[inline(always)]
pub fn whiten<R: Real>(process: &Process<R>, rows: &[f64], series: usize, products: &mut [R], work: &mut Vec<R>) -> R {
    // Literal sizes let the compiler unroll the loops of the commonest small models.
    match (process.size, series) {
        (1, 1) => run(process, rows, 1, 1, products, work),
        (1, 2) => run(process, rows, 1, 2, products, work),
        (2, 1) => run(process, rows, 2, 1, products, work),
        (2, 2) => run(process, rows, 2, 2, products, work),
        (size, 1) => run(process, rows, size, 1, products, work),
        (size, _) => run(process, rows, size, series, products, work),
    }
}

#[inline(always)]
fn run<R: Real>(
    process: &Process<R>,
    rows: &[f64],
    size: usize,
    series: usize,
    products: &mut [R],
    work: &mut Vec<R>,
) -> R {
    work.clear();
    work.extend_from_slice(&process.autocovariances[1..]);
    work.extend_from_slice(&process.autocovariances[1..]);
    work.resize((2 + series) * size + series, R::splat(0.0));
    let (forward, rest) = work.split_at_mut(size);
    let (backward, rest) = rest.split_at_mut(size);
    let (predictions, errors) = rest.split_at_mut(series * size);
    let (errors, products) = (&mut errors[..series], &mut products[..series * series]);
    let (rule, mut variance, mut settled) = (&process.recursion[..], process.autocovariances[0], false);
    let (mut inverse, mut log_variances) = (R::splat(1.0) / variance, LogSum::zero());
    for block in rows.chunks(series * TIDY_EVERY.min(LogSum::<R>::BLOCK)) {
        for row in block.chunks_exact(series) {
            log_variances.push(variance);
            for i in 0..series {
                let predictions = &mut predictions[i * size..][..size];
                errors[i] = R::splat(row[i]) - predictions[0];
                let weight = errors[i] * inverse;
                for j in 0..=i {
                    products[i * series + j] = weight.fma(errors[j], products[i * series + j]);
                }
                shift_add(rule, predictions, weight, forward);
            }
            if !settled {
                let first = backward[0];
                rotate(rule, first * inverse, forward, backward);
                variance = (first * first).fnma(inverse, variance);
                inverse = R::splat(1.0) / variance;
            }
        }
        log_variances.rescale();
        settled = settled || is_negligible(backward, SETTLED);
    }
    // No prediction beats the error variance, which is one; if it seems to, rounding has taken over.
    R::splat(0.99).if_below(variance, log_variances.value(), R::splat(f64::NAN))
}
