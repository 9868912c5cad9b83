//! The split of a series into segments that has the least sum of their costs, plus a penalty for each change.
//!
//! A cost is minus twice the segment's greatest log-likelihood, without the terms that no split changes. PELT (Killick,
//! Fearnhead and Eckley, 2012) finds the exact minimum; binary segmentation takes the best single split again and
//! again.

use std::ops::Range;

use serde::Deserialize;

use super::observed::{Observed, mean_and_variance, power_of_two};
use crate::error::{Result, call_error, data_error};
use crate::table::columns;
use crate::{interrupt, limits};

/// What a segment's variance or mean is kept above, as a share of the series'. A constant run would cost minus
/// infinity.
const FLOOR: f64 = 1e-10;

/// What changes.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Cost {
    Mean,
    Variance,
    MeanVariance,
    Gamma,
    Exponential,
    Poisson,
    /// The caller's own.
    Given,
}

/// The options.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct ChangePoints {
    cost: Cost,
    /// What the cost takes as known: the standard deviation, the mean, or the gamma shape.
    known: Option<f64>,
    is_binary: bool,
    penalty: Option<f64>,
    min_size: usize,
    max_depth: Option<usize>,
}

/// One segment.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    /// Its first observed row.
    pub start: usize,
    /// The row after its last.
    pub end: usize,
    /// Its observed values.
    pub nobs: usize,
    /// The mean of its observed values.
    pub mean: f64,
    /// The standard deviation of its observed values.
    pub std: f64,
}

columns! { Segment { start, end, nobs, mean, std } }

/// The cost of some consecutive values.
pub type GivenCost<'a> = &'a mut dyn FnMut(&[f64]) -> Result<f64>;

impl ChangePoints {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        let smallest = if self.cost == Cost::MeanVariance { 2 } else { 1 };
        limits::check("min_size", self.min_size, smallest, limits::WINDOW)?;
        match (self.penalty, self.known) {
            (Some(penalty), _) if penalty < 0.0 => Err(call_error!("penalty must not be negative, got {penalty}")),
            (_, Some(known)) if self.cost != Cost::Variance && known <= 0.0 => Err(call_error!(
                "{} must be positive, got {known}",
                if self.cost == Cost::Mean { "sigma" } else { "shape" }
            )),
            _ => Ok(()),
        }
    }

    /// The segments, in order. `given` is the cost, if the options ask for the caller's.
    pub fn segments(&self, x: &[f64], given: Option<GivenCost>) -> Result<Vec<Segment>> {
        let observed = Observed::of(&x)?;
        let (rows, values): (Vec<usize>, Vec<f64>) = x.iter().copied().enumerate().filter(|(_, x)| !x.is_nan()).unzip();
        let ends = match given {
            Some(cost) => self.search(values.len(), |span| finite(cost(&values[span])?))?,
            None if self.cost == Cost::Given => return Err(call_error!("the cost function is missing")),
            None => {
                let cost = self.likelihood_cost(&values, &observed)?;
                self.search(values.len(), |span| finite(cost(span)))?
            }
        };
        let (mut first, unit) = (0, power_of_two(observed.level()));
        let segment = |end: usize| {
            let span = std::mem::replace(&mut first, end)..end;
            let (mean, variance) = mean_and_variance(values[span.clone()].iter().map(|x| x / unit));
            Segment {
                start: rows[span.start],
                end: rows[end - 1] + 1,
                nobs: span.len(),
                mean: mean * unit,
                std: variance.sqrt() * unit,
            }
        };
        Ok(ends.into_iter().map(segment).collect())
    }

    fn likelihood_cost(&self, values: &[f64], observed: &Observed) -> Result<impl Fn(Range<usize>) -> f64> {
        let (cost, is_normal) = (self.cost, matches!(self.cost, Cost::Mean | Cost::Variance | Cost::MeanVariance));
        if !is_normal && observed.min < 0.0 {
            return Err(data_error!("this cost needs values that are not negative, but the least is {}", observed.min));
        }
        let (centre, unit) = match (cost, self.known) {
            (Cost::Variance, Some(mean)) => (mean, power_of_two((observed.max - mean).max(mean - observed.min))),
            _ if is_normal => (observed.mean, observed.unit()),
            _ => (0.0, power_of_two(observed.max)),
        };
        let scaled: Vec<f64> = values.iter().map(|x| (x - centre) / unit).collect();
        let mut sums = vec![[0.0; 2]];
        scaled.iter().for_each(|x| sums.push([sums[sums.len() - 1][0] + x, sums[sums.len() - 1][1] + x * x]));
        let floor = FLOOR * sums[values.len()][usize::from(is_normal)] / values.len() as f64 + 1e-300;
        let weight = match (cost, self.known) {
            (Cost::Mean, Some(sigma)) => (unit / sigma).powi(2),
            (Cost::Mean, None) => 1.0 / (noise_variance(&scaled) + floor),
            (Cost::Gamma, Some(shape)) => 2.0 * shape,
            (Cost::Poisson, _) => 2.0 * unit,
            _ => 2.0,
        };
        Ok(move |span: Range<usize>| {
            let (n, [sum, squares]) = (span.len() as f64, [0, 1].map(|i| sums[span.end][i] - sums[span.start][i]));
            match cost {
                Cost::Mean => weight * (squares - sum * sum / n),
                Cost::Variance => n * (squares / n + floor).ln(),
                Cost::MeanVariance => n * (((squares - sum * sum / n) / n).max(0.0) + floor).ln(),
                Cost::Poisson => -weight * sum * (sum / n + 1e-300).ln(),
                _ => weight * n * (sum / n + floor).ln(),
            }
        })
    }

    /// The end of each segment of `n` values.
    fn search(&self, n: usize, mut cost: impl FnMut(Range<usize>) -> Result<f64>) -> Result<Vec<usize>> {
        // The BIC counts a change's place, and the parameters that change there.
        let parameters = if self.cost == Cost::MeanVariance { 3.0 } else { 2.0 };
        let (penalty, size) = (self.penalty.unwrap_or(parameters * (n as f64).ln()), self.min_size);
        let mut ends = vec![n];
        if self.is_binary {
            let mut open = vec![(0..n, 0)];
            while let Some((span, depth)) = open.pop() {
                interrupt::spend(16 * span.len());
                if span.len() < 2 * size || self.max_depth.is_some_and(|deepest| depth >= deepest) {
                    continue;
                }
                let (mut least, mut best) = (cost(span.clone())? - penalty, None);
                for cut in span.start + size..=span.end - size {
                    let split = cost(span.start..cut)? + cost(cut..span.end)?;
                    (least, best) = if split < least { (split, Some(cut)) } else { (least, best) };
                }
                ends.extend(best);
                open.extend(
                    best.into_iter().flat_map(|cut| [(span.start..cut, depth + 1), (cut..span.end, depth + 1)]),
                );
            }
        } else if n >= 2 * size {
            // The least total up to each end, and where its last segment starts.
            let (mut least, mut previous) = (vec![-penalty; n + 1], vec![0; n + 1]);
            // Each start that could still be best, its total so far, and the end from which it cannot.
            let mut starts: Vec<(usize, f64, usize)> = Vec::new();
            for end in size..=n {
                interrupt::spend(16 * starts.len());
                starts.retain(|&(.., expiry)| end < expiry);
                starts.extend((end == size || end >= 2 * size).then_some((end - size, 0.0, usize::MAX)));
                least[end] = f64::INFINITY;
                for (start, total, _) in &mut starts {
                    *total = least[*start] + cost(*start..end)?;
                    if *total + penalty < least[end] {
                        (least[end], previous[end]) = (*total + penalty, *start);
                    }
                }
                // A change here beats such a start, but only once there is room for a segment after it.
                for (.., expiry) in starts.iter_mut().filter(|(_, total, _)| *total > least[end]) {
                    *expiry = (*expiry).min(end + size);
                }
            }
            ends = std::iter::successors(Some(n), |&end| Some(previous[end]).filter(|&start| start > 0)).collect();
        }
        ends.sort_unstable();
        Ok(ends)
    }
}

fn finite(cost: f64) -> Result<f64> {
    if cost.is_finite() { Ok(cost) } else { Err(data_error!("a segment's cost is {cost}; it must be finite")) }
}

/// The variance around a mean that seldom changes: half the mean square of the differences, without those of over
/// four robust standard deviations.
fn noise_variance(x: &[f64]) -> f64 {
    let mut squares: Vec<f64> = x.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).collect();
    squares.sort_unstable_by(f64::total_cmp);
    // Counts often repeat, and then their median difference says nothing.
    let limit = squares.get(squares.len() / 2).filter(|&&median| median > 0.0).map(|median| 16.0 * median / 0.4549);
    squares.retain(|&square| limit.is_none_or(|limit| square <= limit));
    0.5 * squares.iter().sum::<f64>() / squares.len().max(1) as f64
}
