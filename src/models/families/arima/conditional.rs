//! The errors of conditional least squares: the ARMA recursion from the first row that has all its autoregressive lags,
//! with earlier errors taken as zero.

use crate::math::simd::Real;
use crate::models::data::arma::process::Process;

/// Writes the lower triangle of the sums of products of each series' errors, and returns the number of rows in them.
/// `rows` hold `series` values each; `work` is scratch.
#[inline(always)]
pub fn error_products<R: Real>(
    process: &Process<R>,
    rows: &[f64],
    series: usize,
    products: &mut [R],
    work: &mut Vec<R>,
) -> usize {
    let (start, count) = (process.recursion.last().map_or(0, |term| term.0), rows.len() / series);
    // The latest errors, in a ring.
    let mask = (process.size + 1).next_power_of_two() - 1;
    work.clear();
    work.resize((mask + 1) * series, R::splat(0.0));
    products.fill(R::splat(0.0));
    for t in start..count {
        let at = (t & mask) * series;
        for i in 0..series {
            let mut error = R::splat(rows[t * series + i]);
            for &(lag, a) in &process.recursion {
                error = a.fnma(R::splat(rows[(t - lag) * series + i]), error);
            }
            for (lag, theta) in process.moving_average() {
                error = theta.fnma(work[(t.wrapping_sub(lag) & mask) * series + i], error);
            }
            work[at + i] = error;
            for (product, &other) in products[i * series..].iter_mut().zip(&work[at..=at + i]) {
                *product = error.fma(other, *product);
            }
        }
    }
    count.saturating_sub(start)
}
