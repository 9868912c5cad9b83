//! What a series holds once missing values (NaN) are set aside, and the scale that makes its units irrelevant.

use std::ops::Range;

use crate::error::{Error, Result, data_error};
use crate::math::column::{BLOCK, Column, blocks};
use crate::math::simd::{LANES, Vector, dispatch, vectorized};

/// The error for an infinity in this row, counted from zero.
fn infinite_at(row: usize) -> Error {
    data_error!("row {row} is infinite; replace it with null to treat it as missing")
}

/// The error for a series whose squares would overflow or underflow in a fit.
pub fn variance_out_of_range() -> Error {
    data_error!("the variance of the series is too large or too small to represent; rescale it")
}

/// How many values are not missing.
pub fn count_observed(values: &[f64]) -> usize {
    values.iter().filter(|value| !value.is_nan()).count()
}

/// `value`, or NaN if `other` is missing or infinite. It has no branch, so that it vectorises.
#[inline(always)]
pub fn missing_with(value: f64, other: f64) -> f64 {
    value + 0.0 * other
}

/// Whether no value is missing or infinite. It has no early exit, so that it vectorises.
#[inline(always)]
pub fn all_finite(values: &[f64]) -> bool {
    // Adding one to the exponent carries into the sign only if the exponent is all ones.
    values.iter().fold(0, |bits, value| bits | (value.abs().to_bits() + (1 << 52))) >> 63 == 0
}

/// Fails on the first infinity in `values`, which start at `first_row`.
pub fn reject_infinity(values: &[f64], first_row: usize) -> Result<()> {
    if !all_finite(values) && values.iter().any(|value| value.is_infinite()) {
        return Err(infinite_at(first_row + values.iter().take_while(|value| !value.is_infinite()).count()));
    }
    Ok(())
}

/// The rows from the first observed value to the last.
pub fn trimmed(values: &[f64]) -> Range<usize> {
    let end = values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
    values.iter().position(|value| !value.is_nan()).unwrap_or(0)..end
}

/// The values with straight lines across their inner gaps.
pub fn bridge(mut y: Vec<f64>) -> Vec<f64> {
    let span = trimmed(&y);
    let mut last = span.start;
    for t in span.skip(1) {
        if !y[t].is_nan() {
            (last + 1..t).for_each(|i| y[i] = y[last] + (y[t] - y[last]) * (i - last) as f64 / (t - last) as f64);
            last = t;
        }
    }
    y
}

/// The power of two at or below `size`, which divides any number without rounding; one if `size` is zero.
pub fn power_of_two(size: f64) -> f64 {
    if size > 0.0 { f64::from_bits(size.clamp(f64::MIN_POSITIVE, 1e307).to_bits() >> 52 << 52) } else { 1.0 }
}

/// The mean and the unbiased variance, by Welford's recurrence. The variance of fewer than two values is NaN.
pub fn mean_and_variance(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (mut count, mut mean, mut squares) = (0.0, 0.0, 0.0);
    for value in values {
        let deviation = value - mean;
        count += 1.0;
        mean += deviation / count;
        squares += deviation * (value - mean);
    }
    (mean, if count > 1.0 { squares / (count - 1.0) } else { f64::NAN })
}

/// A summary of the observed values of a series.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The rows from the first observed value to the last.
    pub span: Range<usize>,
    /// How many are observed.
    pub count: usize,
    /// The mean of the observed values.
    pub mean: f64,
    /// The smallest.
    pub min: f64,
    /// The largest.
    pub max: f64,
}

impl Observed {
    /// Summarises `x` in one pass. Fails if a value is infinite or none is observed.
    pub fn of(x: &dyn Column) -> Result<Self> {
        let mut all = Self { span: 0..0, count: 0, mean: 0.0, min: f64::INFINITY, max: f64::NEG_INFINITY };
        let (mut scratch, mut origin, mut sum) = (Vec::new(), 0.0, 0.0);
        for block in blocks(0..x.rows(), BLOCK) {
            let values = x.window(block.clone(), &mut scratch);
            let span = trimmed(values);
            if span.is_empty() {
                continue;
            }
            if all.count == 0 {
                // Summing distances from the first value keeps the digits of a small variation on a large level.
                (all.span.start, origin) = (block.start + span.start, values[span.start]);
            }
            let [count, part, min, max] = dispatch!(V => vectorized!(V, summarise::<V>(values, origin)));
            if min.is_infinite() || max.is_infinite() || origin.is_infinite() {
                reject_infinity(values, block.start)?;
            }
            all.span.end = block.start + span.end;
            all.count += count as usize;
            (sum, all.min, all.max) = (sum + part, all.min.min(min), all.max.max(max));
        }
        if all.count == 0 {
            return Err(data_error!("the series has no observed values"));
        }
        all.mean = origin + sum / all.count as f64;
        if !(all.mean.is_finite() && (all.max - all.min).is_finite()) {
            return Err(data_error!("the values are too large to add up; rescale them"));
        }
        Ok(all)
    }

    /// Whether all observed values are equal.
    pub fn is_constant(&self) -> bool {
        self.min == self.max
    }

    /// Whether a value between the first and the last is missing.
    pub fn has_gaps(&self) -> bool {
        self.count < self.span.len()
    }

    /// The largest absolute value.
    pub fn level(&self) -> f64 {
        self.max.abs().max(self.min.abs())
    }

    /// The rows of [`Self::span`] less their mean, in units of [`Self::unit`].
    pub fn standardise(&self, x: &[f64]) -> Vec<f64> {
        self.standardise_all(&x[self.span.clone()])
    }

    /// Any values likewise.
    pub fn standardise_all(&self, x: &[f64]) -> Vec<f64> {
        let scale = 1.0 / self.unit();
        x.iter().map(|x| (x - self.mean) * scale).collect()
    }

    /// Fails if all observed values are equal; `lacking` is what such a series does not have.
    pub fn require_variation(&self, lacking: &str) -> Result<()> {
        if self.is_constant() { Err(data_error!("the series is constant, so it has no {lacking}")) } else { Ok(()) }
    }

    /// A power of two near the range of the values.
    pub fn unit(&self) -> f64 {
        power_of_two(self.max - self.min)
    }
}

/// The count, the sum of distances from `origin`, the minimum and the maximum of the values that are not NaN.
#[inline(always)]
fn summarise<V: Vector>(values: &[f64], origin: f64) -> [f64; 4] {
    let (zero, one, infinity) = (V::splat(0.0), V::splat(1.0), V::splat(f64::INFINITY));
    let (mut count, mut sum, mut min, mut max) = (zero, zero, infinity, -infinity);
    let (whole, rest) = values.as_chunks();
    let mut last = [f64::NAN; LANES];
    last[..rest.len()].copy_from_slice(rest);
    for part in [whole, &[last]] {
        for &lanes in part {
            let x = V::load(lanes);
            count = count + x.if_below(infinity, one, zero);
            sum = sum + x.if_below(infinity, x - V::splat(origin), zero);
            min = x.if_below(min, x, min);
            max = max.if_below(x, x, max);
        }
    }
    let (min, max) = (min.lanes().into_iter(), max.lanes().into_iter());
    [count.total(), sum.total(), min.fold(f64::INFINITY, f64::min), max.fold(f64::NEG_INFINITY, f64::max)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_are_set_aside() {
        let mut x = vec![f64::NAN; 3000];
        (x[1500], x[1502], x[2500]) = (4.0, -2.0, 7.0);
        let observed = Observed::of(&x.as_slice()).unwrap();
        assert_eq!((observed.span, observed.count), (1500..2501, 3));
        assert_eq!((observed.mean, observed.min, observed.max), (3.0, -2.0, 7.0));
    }

    #[test]
    fn infinity_is_named() {
        for bad in [f64::INFINITY, f64::NEG_INFINITY] {
            assert_eq!(Observed::of(&[1.0, f64::NAN, bad].as_slice()).unwrap_err(), infinite_at(2));
            assert_eq!(Observed::of(&[bad].as_slice()).unwrap_err(), infinite_at(0));
        }
    }
}
