//! Differencing, `w = (1 - B)^d (1 - B^s)^D x`, and its inverse.
//!
//! The factors are applied one at a time, so that a large level cancels before anything is rounded.

use serde::Deserialize;

use super::aligned::Aligned;
use super::observed::{all_finite, reject_infinity};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::column::{BLOCK, Column, blocks};
use crate::math::simd::{dispatch, vectorized};

/// The orders of differencing.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Differencing {
    /// d, the number of ordinary differences.
    pub order: usize,
    /// D, the number of seasonal differences.
    pub seasonal_order: usize,
    /// s, the seasonal lag.
    pub period: usize,
}

impl Differencing {
    /// Checks the orders against the limits.
    pub fn validate(&self) -> Result<()> {
        limits::check("order", self.order, 0, limits::DIFFERENCES)?;
        limits::check("seasonal_order", self.seasonal_order, 0, limits::DIFFERENCES)?;
        limits::check("period", self.period, 1, limits::PERIOD)
    }

    /// How many rows at the start have no difference.
    pub fn lost(&self) -> usize {
        self.order + self.seasonal_order * self.period
    }

    fn lags(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        std::iter::repeat_n(1, self.order).chain(std::iter::repeat_n(self.period, self.seasonal_order))
    }

    /// The differences, missing at the start and wherever a value that they use is missing.
    pub fn apply(&self, x: &dyn Column) -> Result<Aligned> {
        dispatch!(V => vectorized!(V, self.apply_in_blocks(x)))
    }

    #[inline(always)]
    fn apply_in_blocks(&self, x: &dyn Column) -> Result<Aligned> {
        let (lost, mut scratch) = (self.lost().min(x.rows()), Vec::new());
        reject_infinity(x.window(0..lost, &mut scratch), 0)?;
        let mut out = Aligned { values: Vec::with_capacity(x.rows()), complete_from: lost };
        out.values.resize(lost, f64::NAN);
        let (mut work, mut spare) = (Vec::new(), Vec::new());
        for block in blocks(lost..x.rows(), BLOCK.max(4 * lost)) {
            let values = x.window(block.start - lost..block.end, &mut scratch);
            let (mut lags, mut source) = (self.lags(), values);
            let last = lags.next_back();
            for lag in lags {
                spare.clear();
                append_differences(&mut spare, source, lag);
                std::mem::swap(&mut work, &mut spare);
                source = &work;
            }
            match last {
                Some(lag) => append_differences(&mut out.values, source, lag),
                None => out.values.extend_from_slice(source),
            }
            if !all_finite(&out.values[block.clone()]) {
                reject_infinity(values, block.start - lost)?;
                if out.values[block.clone()].iter().any(|value| value.is_infinite()) {
                    return Err(data_error!("the differences are too large to represent; rescale the series"));
                }
                out.complete_from = block.end;
            }
        }
        Ok(out)
    }

    /// Rebuilds a series from its differences `w` and its first [`Self::lost`] values.
    ///
    /// If `w` opens with that many missing rows, as [`Self::apply`] leaves it, `start` fills them. Otherwise `start`
    /// comes just before the first row. A `start` as long as `w` gives its first rows.
    pub fn invert(&self, w: &[f64], start: &[f64]) -> Result<Aligned> {
        let lost = self.lost();
        if start.len() != lost && start.len() != w.len() {
            return Err(data_error!("start must hold {lost} values, or as many as the series; got {}", start.len()));
        }
        let start = &start[..lost.min(start.len())];
        reject_infinity(w, 0)?;
        reject_infinity(start, 0).map_err(|error| data_error!("in start, {error}"))?;
        let filled = if w.iter().take(lost).all(|value| value.is_nan()) { lost.min(w.len()) } else { 0 };
        if start.len() < lost && filled == 0 && !w.is_empty() {
            return Err(data_error!("start must hold {lost} values, got {}", start.len()));
        }
        let mut x = [start, &w[filled..]].concat();
        // Difference the start as far as it goes; each factor's sum then begins at the values that it left alone.
        let mut kept = 0;
        for lag in self.lags() {
            kept += lag;
            (kept..start.len()).rev().for_each(|t| x[t] -= x[t - lag]);
        }
        for lag in self.lags().rev() {
            (kept..x.len()).for_each(|t| x[t] += x[t - lag]);
            kept -= lag;
        }
        x[..start.len()].copy_from_slice(start);
        x.drain(..if filled == 0 { start.len() } else { 0 });
        x.truncate(w.len());
        Ok(x.into())
    }
}

#[inline(always)]
fn append_differences(out: &mut Vec<f64>, values: &[f64], lag: usize) {
    out.extend(values[lag..].iter().zip(values).map(|(now, then)| now - then));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, assert_close};

    #[test]
    fn matches_the_plain_definition_and_inverts() {
        let x = Random::new(2).normals(3000);
        for (order, seasonal_order, period) in [(0, 0, 1), (1, 0, 1), (2, 0, 1), (0, 1, 7), (1, 1, 12), (1, 2, 400)] {
            let differencing = Differencing { order, seasonal_order, period };
            let mut plain = x.clone();
            for lag in differencing.lags() {
                plain = (0..x.len()).map(|t| if t < lag { f64::NAN } else { plain[t] - plain[t - lag] }).collect();
            }
            let (w, lost) = (differencing.apply(&x.as_slice()).unwrap().values, differencing.lost());
            assert_close(&w, &plain, 0.0);
            assert_close(&differencing.invert(&w, &x[..lost]).unwrap().values, &x, 1e-10);
            assert_close(&differencing.invert(&w[lost..], &x[..lost]).unwrap().values, &x[lost..], 1e-10);
        }
    }
}
