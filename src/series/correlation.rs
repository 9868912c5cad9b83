//! Sample covariances and correlations at each lag.
//!
//! `c[k] = sum (x[t] - mean) (y[t + k] - mean) / n`, with whole-sample means and the common divisor `n`, the number of
//! observed values. A missing value keeps its place and adds nothing to the sums. The autocovariances are therefore
//! always positive semi-definite, and the partial autocorrelations lie in [-1, 1].

use std::ops::Range;

use super::observed::Observed;
use crate::error::{Result, call_error, data_error};
use crate::math::column::Column;
use crate::math::lagged_products::lagged_products;
use crate::math::polynomial::step_up;
use crate::math::simd::{dispatch, vectorized};

/// The lag to use over `span` rows: the one asked for, or `10 log10(n)`.
fn choose_lag(max_lag: Option<usize>, span: usize, count: usize) -> Result<usize> {
    match max_lag {
        Some(lag) if lag >= span => Err(data_error!("max_lag is {lag}, but the series spans only {span} rows")),
        Some(lag) => Ok(lag),
        None => Ok(((10.0 * (count as f64).log10()) as usize).min(span - 1)),
    }
}

/// Reads deviations from the mean in units of [`Observed::unit`], zero where missing, counting rows from `first`.
fn deviations<'a>(
    x: &'a dyn Column,
    observed: &Observed,
    first: usize,
) -> impl FnMut(Range<usize>, &mut [f64]) + use<'a> {
    let (mean, scale, mut scratch) = (observed.mean, 1.0 / observed.unit(), Vec::new());
    move |rows, out| {
        let values = x.window(first + rows.start..first + rows.end, &mut scratch);
        dispatch!(V => vectorized!(V, centre(values, mean, scale, out)));
    }
}

#[inline(always)]
fn centre(values: &[f64], mean: f64, scale: f64, out: &mut [f64]) {
    for (out, value) in out.iter_mut().zip(values) {
        *out = if value.is_nan() { 0.0 } else { (value - mean) * scale };
    }
}

fn scaled_sums(x: &dyn Column, observed: &Observed, max_lag: Option<usize>) -> Result<Vec<f64>> {
    let max_lag = choose_lag(max_lag, observed.span.len(), observed.count)?;
    lagged_products(observed.span.len(), max_lag, &mut deviations(x, observed, observed.span.start), None)
}

fn require_variation(observed: &Observed) -> Result<()> {
    if observed.is_constant() { Err(data_error!("the series is constant, so it has no correlations")) } else { Ok(()) }
}

/// The autocovariances at lags `0..=max_lag`.
pub fn autocovariances(x: &dyn Column, max_lag: Option<usize>) -> Result<Vec<f64>> {
    let observed = Observed::of(x)?;
    let mut sums = scaled_sums(x, &observed, max_lag)?;
    sums.iter_mut().for_each(|sum| *sum = *sum / observed.count as f64 * observed.unit() * observed.unit());
    if sums[0].is_finite() { Ok(sums) } else { Err(data_error!("the variance is too large to represent")) }
}

/// The autocorrelations at lags `0..=max_lag`.
pub fn autocorrelations(x: &dyn Column, max_lag: Option<usize>) -> Result<Vec<f64>> {
    autocorrelations_of(x, &Observed::of(x)?, max_lag)
}

/// [`autocorrelations`] for a series that is already summarised.
pub fn autocorrelations_of(x: &dyn Column, observed: &Observed, max_lag: Option<usize>) -> Result<Vec<f64>> {
    require_variation(observed)?;
    let mut sums = scaled_sums(x, observed, max_lag)?;
    let variance = sums[0];
    sums.iter_mut().for_each(|sum| *sum /= variance);
    Ok(sums)
}

/// The partial autocorrelations at the lags of `acf`, which starts at lag 0, by the Durbin-Levinson recursion.
pub fn durbin_levinson(acf: &[f64]) -> Result<Vec<f64>> {
    let Some(&variance) = acf.first().filter(|&&first| first > 0.0 && acf.iter().all(|value| value.is_finite())) else {
        return Err(data_error!("autocorrelations must be finite, with none missing, and start with 1 at lag 0"));
    };
    let (mut predictor, mut partial, mut error) = (vec![0.0; acf.len() - 1], vec![1.0], variance);
    for k in 0..predictor.len() {
        let explained: f64 = predictor[..k].iter().zip(acf[1..=k].iter().rev()).map(|(a, r)| a * r).sum();
        let reflection = (acf[k + 1] - explained) / error;
        if reflection.is_nan() || reflection.abs() > 1.0 {
            return Err(data_error!("the autocorrelations are not positive definite at lag {}", k + 1));
        }
        predictor[k] = reflection;
        step_up(&mut predictor, k);
        partial.push(reflection);
        error *= (1.0 - reflection) * (1.0 + reflection);
    }
    Ok(partial)
}

/// The partial autocorrelations at lags `0..=max_lag`, of a series or (`from_acf`) of given autocorrelations.
pub fn partial_autocorrelations(x: &dyn Column, max_lag: Option<usize>, from_acf: bool) -> Result<Vec<f64>> {
    if !from_acf {
        return durbin_levinson(&autocorrelations(x, max_lag)?);
    }
    let lags = max_lag.map_or(x.rows().min(crate::limits::PARTIAL_LAG + 1), |lag| lag + 1);
    if lags > x.rows() {
        return Err(data_error!("max_lag is {}, but only {} autocorrelations are given", lags - 1, x.rows()));
    }
    let mut scratch = Vec::new();
    let acf = x.window(0..lags, &mut scratch);
    match acf.first() {
        Some(first) if (first - 1.0).abs() > 1e-9 => {
            Err(data_error!("autocorrelations start with 1 at lag 0, got {first}"))
        }
        _ => durbin_levinson(acf),
    }
}

/// The correlations of `x[t]` with `y[t + k]` for `k = -max_lag..=max_lag`.
pub fn cross_correlations(x: &dyn Column, y: &dyn Column, max_lag: Option<usize>) -> Result<Vec<f64>> {
    if x.rows() != y.rows() {
        return Err(call_error!("x has {} rows and y has {}; they must be equally long", x.rows(), y.rows()));
    }
    let (of_x, of_y) = (Observed::of(x)?, Observed::of(y)?);
    require_variation(&of_x).and(require_variation(&of_y))?;
    let span = of_x.span.start.min(of_y.span.start)..of_x.span.end.max(of_y.span.end);
    let max_lag = choose_lag(max_lag, span.len(), of_x.count.min(of_y.count))?;
    let norm = (scaled_sums(x, &of_x, Some(0))?[0] * scaled_sums(y, &of_y, Some(0))?[0]).sqrt();
    let (mut x, mut y) = (deviations(x, &of_x, span.start), deviations(y, &of_y, span.start));
    let behind = lagged_products(span.len(), max_lag, &mut y, Some(&mut x))?;
    let ahead = lagged_products(span.len(), max_lag, &mut x, Some(&mut y))?;
    Ok(behind[1..].iter().rev().chain(&ahead).map(|sum| (sum / norm).clamp(-1.0, 1.0)).collect())
}
