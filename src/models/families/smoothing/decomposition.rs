//! Starting values from the classical decomposition: seasons around a moving average, and a line through the rest.

use super::spec::{Form, LEVEL, SEASONS, Shape, TREND};
use crate::series::observed::{bridge, trimmed};

/// The mean distance or ratio of each season from the centred moving average, made to sum to zero or average one.
/// A season that is never seen beside that average is neutral.
pub fn seasons(y: &[f64], period: usize, form: Form) -> Vec<f64> {
    let is_ratio = form == Form::Multiplicative;
    let (mut sums, mut counts) = (vec![0.0; period], vec![0.0; period]);
    for (t, (y, trend)) in y.iter().zip(trend(y, period)).enumerate() {
        let part = if is_ratio { y / trend } else { y - trend };
        if part.is_finite() {
            (sums[t % period], counts[t % period]) = (sums[t % period] + part, counts[t % period] + 1.0);
        }
    }
    let neutral = f64::from(is_ratio);
    sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum = if count > 0.0 { *sum / count } else { neutral });
    let mean = sums.iter().sum::<f64>() / period as f64;
    sums.iter().map(|season| if is_ratio { season / mean } else { season - mean }).collect()
}

/// The centred moving average over one period, with gaps bridged by straight lines. Under two periods, the mean.
fn trend(y: &[f64], period: usize) -> Vec<f64> {
    let (mut full, last) = (bridge(y.to_vec()), trimmed(y).end.saturating_sub(1));
    full[last..].fill(y[last]);
    if y.len() < 2 * period {
        return vec![full.iter().sum::<f64>() / y.len() as f64; y.len()];
    }
    let (half, mut out, mut sum) = (period / 2, vec![f64::NAN; y.len()], 0.0);
    for t in half..y.len() - half {
        // A fresh sum in each period keeps the rounding of a running one from piling up.
        sum = match (t - half) % period {
            0 => full[t - half..=t + half].iter().sum(),
            _ => sum + full[t + half] - full[t - half - 1],
        };
        let ends = if period.is_multiple_of(2) { 0.5 * (full[t - half] + full[t + half]) } else { 0.0 };
        out[t] = (sum - ends) / period as f64;
    }
    out
}

/// The series without these seasons.
pub fn adjusted(y: &[f64], seasons: &[f64], is_ratio: bool) -> Vec<f64> {
    let adjust = |(y, season): (&f64, &f64)| if is_ratio { y / season } else { y - season };
    if seasons.is_empty() { y.to_vec() } else { y.iter().zip(seasons.iter().cycle()).map(adjust).collect() }
}

/// The least-squares line through the finite values at the times 1, 2, ...: its value at time zero, and its slope.
pub fn line(y: &[f64], has_slope: bool) -> (f64, f64) {
    let points = || y.iter().enumerate().filter(|(_, y)| y.is_finite()).map(|(t, y)| ((t + 1) as f64, y));
    let first = points().next().map_or(f64::NAN, |(_, y)| *y);
    let [n, times, rises] = points().fold([0.0; 3], |[n, a, b], (t, y)| [n + 1.0, a + t, b + (y - first)]);
    let (time, rise) = (times / n, rises / n);
    let [across, along] =
        points().fold([0.0; 2], |[a, b], (t, y)| [a + (t - time) * (y - first - rise), b + (t - time) * (t - time)]);
    let slope = if has_slope && along > 0.0 { across / along } else { 0.0 };
    (first + (rise - slope * time), slope)
}

/// Neutral values but for the states, which follow the whole of `y`.
pub fn states(y: &[f64], shape: &Shape) -> Vec<f64> {
    let (mut values, seasons) =
        (shape.neutral(), shape.season.map(|form| seasons(y, shape.period, form)).unwrap_or_default());
    let rest = adjusted(y, &seasons, shape.has_indices());
    (values[LEVEL], values[TREND]) = if shape.has_growth() {
        let (level, growth) = line(&rest.iter().map(|y| y.ln()).collect::<Vec<_>>(), true);
        (level.exp(), growth.exp())
    } else {
        line(&rest, shape.trend.is_some())
    };
    values[SEASONS..shape.sigma2()].copy_from_slice(&seasons);
    values
}
