//! Feeds an operator the observed rows of a series in time order, a block at a time, and puts its results back.

use std::ops::Range;

use crate::calendar::axis::NO_TIME;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::column::{BLOCK, Column, blocks};
use crate::math::simd::{Vector, vectorized};
use crate::series::aligned::Aligned;
use crate::series::observed::{all_finite, reject_infinity};

/// A time: whole ticks, whose differences are exact, or a float.
pub trait Time: Copy + PartialOrd + Default {
    /// Whether this is neither missing nor infinite.
    fn is_usable(self) -> bool;
    /// Whether this is missing.
    fn is_missing(self) -> bool;
    /// The time elapsed since `earlier`.
    fn since(self, earlier: Self) -> f64;
}

impl Time for i64 {
    #[inline(always)]
    fn is_usable(self) -> bool {
        self != NO_TIME
    }
    fn is_missing(self) -> bool {
        self == NO_TIME
    }
    #[inline(always)]
    fn since(self, earlier: Self) -> f64 {
        self.wrapping_sub(earlier) as u64 as f64
    }
}

impl Time for f64 {
    #[inline(always)]
    fn is_usable(self) -> bool {
        self.abs() < f64::INFINITY
    }
    fn is_missing(self) -> bool {
        self.is_nan()
    }
    #[inline(always)]
    fn since(self, earlier: Self) -> f64 {
        self - earlier
    }
}

/// The times 0, 1, 2, ... of this many evenly spaced rows.
pub struct RowNumbers(pub usize);

impl Column<i64> for RowNumbers {
    fn rows(&self) -> usize {
        self.0
    }

    fn window<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<i64>) -> &'a [i64] {
        scratch.clear();
        scratch.extend(range.map(|row| row as i64));
        scratch
    }
}

/// A causal operator with its state.
pub trait Operator: Clone {
    /// The number of results for each row.
    fn outputs(&self) -> usize;

    /// Takes up to [`BLOCK`] observations and the time elapsed before each, and appends their results to `out`.
    fn push<V: Vector>(&mut self, values: &[f64], elapsed: &[f64], out: &mut [Vec<f64>]);
}

/// The end of a run.
pub struct Finished<O, T> {
    /// A column for each output.
    pub results: Vec<Aligned>,
    /// The operator after the last observation.
    pub operator: O,
    /// The time of that observation, or else of the start.
    pub latest: Option<T>,
    /// The number of rows that were left out for being earlier than the start.
    pub late: usize,
}

/// Runs `operator` from the time `start`, or from the first observation. Rows with equal times keep their order, and a
/// row whose value or time is missing, or whose time is before `start`, is left out.
pub fn run<V: Vector, T: Time, O: Operator>(
    operator: O,
    x: &dyn Column,
    times: &dyn Column<T>,
    start: Option<T>,
) -> Result<Finished<O, T>> {
    limits::check_lengths(("the series", x.rows()), ("time", times.rows()))?;
    if let Some(out) = run_in_order::<V, T, O>(operator.clone(), x, times, start)? {
        return Ok(out);
    }
    let (mut value_scratch, mut time_scratch) = (Vec::new(), Vec::new());
    let (values, times) = (x.whole(&mut value_scratch), times.whole(&mut time_scratch));
    let mut rows: Vec<(T, usize)> = usable_rows(values, times, 0)?.map(|row| (times[row], row)).collect();
    let usable = rows.len();
    rows.retain(|&(time, _)| start.is_none_or(|start| time >= start));
    rows.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    let (sorted, at): (Vec<f64>, Vec<T>) = rows.iter().map(|&(time, row)| (values[row], time)).unzip();
    let mut finished = run_in_order::<V, T, O>(operator, &sorted.as_slice(), &at.as_slice(), start)?
        .ok_or_else(|| data_error!("the times cannot be put in order"))?;
    finished.late = usable - rows.len();
    for results in &mut finished.results {
        let mut out = vec![f64::NAN; values.len()];
        rows.iter().zip(&results.values).for_each(|(&(_, row), result)| out[row] = *result);
        *results = out.into();
    }
    Ok(finished)
}

fn usable_rows<T: Time>(values: &[f64], times: &[T], first_row: usize) -> Result<impl Iterator<Item = usize>> {
    reject_infinity(values, first_row)?;
    match times.iter().position(|time| !time.is_usable() && !time.is_missing()) {
        Some(row) => Err(data_error!("the time in row {} is infinite", first_row + row)),
        None => Ok((0..values.len()).filter(|&row| !values[row].is_nan() && times[row].is_usable())),
    }
}

/// Gives up with `None` as soon as time runs backwards.
fn run_in_order<V: Vector, T: Time, O: Operator>(
    mut operator: O,
    x: &dyn Column,
    times: &dyn Column<T>,
    mut latest: Option<T>,
) -> Result<Option<Finished<O, T>>> {
    let mut out: Vec<Vec<f64>> = (0..operator.outputs()).map(|_| Vec::with_capacity(x.rows())).collect();
    let (mut results, mut complete_from) = (vec![Vec::new(); out.len()], 0);
    let (mut value_scratch, mut time_scratch, mut elapsed) = (Vec::new(), Vec::new(), Vec::new());
    let (mut kept, mut kept_values, mut kept_times) = (Vec::new(), Vec::new(), Vec::new());
    for block in blocks(0..x.rows(), BLOCK) {
        let (values, at) =
            (x.window(block.clone(), &mut value_scratch), times.window(block.clone(), &mut time_scratch));
        if vectorized!(V, all_finite(values) && measure(at, &mut latest, &mut elapsed)) {
            operator.push::<V>(values, &elapsed, &mut out);
            continue;
        }
        kept.clear();
        kept.extend(usable_rows(values, at, block.start)?);
        kept_values.clear();
        kept_values.extend(kept.iter().map(|&row| values[row]));
        kept_times.clear();
        kept_times.extend(kept.iter().map(|&row| at[row]));
        if !vectorized!(V, measure(&kept_times, &mut latest, &mut elapsed)) {
            return Ok(None);
        }
        operator.push::<V>(&kept_values, &elapsed, &mut results);
        for (out, results) in out.iter_mut().zip(&mut results) {
            out.resize(block.end, f64::NAN);
            kept.iter().zip(results.drain(..)).for_each(|(row, result)| out[block.start + row] = result);
        }
        complete_from = block.end;
    }
    let results = out.into_iter().map(|values| Aligned { values, complete_from }).collect();
    Ok(Some(Finished { results, operator, latest, late: 0 }))
}

/// If `times` are usable and never run backwards, writes the time elapsed before each and moves `latest` on.
#[inline(always)]
fn measure<T: Time>(times: &[T], latest: &mut Option<T>, elapsed: &mut Vec<f64>) -> bool {
    elapsed.resize(times.len(), 0.0);
    let Some((&first, rest)) = times.split_first() else { return true };
    let before = latest.unwrap_or(first);
    elapsed[0] = first.since(before);
    let mut fine = first.is_usable() && first >= before;
    for ((elapsed, &now), &before) in elapsed[1..].iter_mut().zip(rest).zip(times) {
        *elapsed = now.since(before);
        fine &= now.is_usable() & (now >= before);
    }
    if fine {
        *latest = times.last().copied();
    }
    fine
}
