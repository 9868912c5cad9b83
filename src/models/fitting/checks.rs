//! The checks that make a model `suspect`. docs/status.md lists each with its remedy.
//!
//! A check raises its finding while its cause holds, and clears it once the cause has gone. Ordinary series pass all.

use crate::calendar::clock::Clock;
use crate::math::eigen::eigenvalues;
use crate::math::linalg::Matrix;
use crate::models::data::rows::{Data, Regressor, Rows};
use crate::models::data::shocks::Draws;
use crate::models::fitted::Fitted;
use crate::models::forecasting::distribution::{Side, Tail};
use crate::models::forecasting::origin::ForecastOrigin;
use crate::models::results::Predictions;
use crate::models::results::error_track::{ErrorTrack, largest_values};
use crate::models::results::findings::{Code, Status};
use crate::models::results::text::number;

/// The number of steps that are forecast to see whether a model runs away.
pub const STEPS: usize = 12;
/// It does if a mean or a 95% bound is more than this many times the largest value seen.
const RUNAWAY: f64 = 20.0;
/// The paths behind those bounds, where they have no formula.
const DRAWS: Draws = Draws { paths: 100, seed: 0 };
/// A system is explosive if it grows by this share a step, and by more than [`UNIT_ROOT_ERROR`] over its rows.
const GROWTH: f64 = 0.01;
/// Least squares can put a unit root up to about this much, divided by the rows, above one.
const UNIT_ROOT_ERROR: f64 = 4.0;
/// A conditional standard deviation below this share of the recent shocks' has collapsed.
const COLLAPSED: f64 = 0.1;
/// An error of this many standard deviations shows that the variance is zero but for rounding.
const IMPOSSIBLE: f64 = 1e6;
/// A model is left behind if the running mean of its standardised errors is beyond this.
const BIAS: f64 = 1.5;
/// It is also left behind if the running mean of their sizes is beyond this. That of normal errors is 0.8.
const ERROR_SIZE: f64 = 2.5;
/// A jump between rows is suspect if it is over this many times the longest before it, and over [`SHORT_JUMP`] periods.
const JUMP_RATIO: u64 = 3;
const SHORT_JUMP: u64 = 10;

const REFIT: &str = "refit the model";

/// Checks a new fit. `y` is the caller's values, `data` the periods, and `is_inferred` true if no step was given.
pub fn after_fit(fitted: &mut Fitted, y: &[f64], data: &Data, is_inferred: bool) {
    fitted.tracks = vec![ErrorTrack::default(); data.width()];
    see_values(fitted, y);
    if let Some(cause) = explosive(fitted) {
        fitted.findings.raise(Code::Explosive, cause);
    }
    if let Some(clock) = fitted.clock.as_ref().filter(|_| is_inferred && 2 * fitted.absent > data.len() as u64) {
        let step = clock.grid.map(|grid| grid.step.show(&clock.axis)).unwrap_or_default();
        let cause = format!("most periods have no row at the inferred step of {step}; check the times, or give every=");
        fitted.findings.raise(Code::SparseGrid, cause);
    }
    check_forecasts(fitted, data);
}

/// Gives a model of format version 1, which did not keep the size of its values, that of its next predictions.
pub fn start_tracks(fitted: &mut Fitted, data: &Data) {
    if fitted.tracks.is_empty() {
        fitted.tracks = vec![ErrorTrack::default(); data.width()];
        for column in look_ahead(fitted, data, 1).into_iter().flatten() {
            see_values(fitted, &column);
        }
    }
}

/// Takes account of new values, in the caller's units and the model's order of variables.
pub fn see_values(fitted: &mut Fitted, values: &[f64]) {
    let largest = largest_values(values, fitted.tracks.len());
    fitted.tracks.iter_mut().zip(largest).for_each(|(track, value)| track.see(value));
}

/// Checks a model that has moved past `data`, given its one-step predictions of those periods.
pub fn after_update(fitted: &mut Fitted, data: &Data, predictions: &Predictions) {
    let (widening, mut is_impossible) = (fitted.origin().widening, false);
    for (i, ((y, mean), sigma)) in data.y.iter().zip(&predictions.mean).zip(&predictions.sigma).enumerate() {
        // A series without noise is still predicted only to rounding.
        let error = if (y - mean).abs() <= 1e-9 * y.abs() { 0.0 } else { y - mean };
        let z = if error == 0.0 { 0.0 } else { error / (widening * sigma) };
        if !z.is_nan() {
            fitted.tracks[i % data.width()].add_error(z);
            is_impossible |= z.abs() > IMPOSSIBLE;
        }
    }
    // Only a model of the variance can recover from that.
    if is_impossible && fitted.model.capabilities().volatility.is_none() {
        let cause = format!("sigma is zero or nearly so, but new values differ from their predictions; {REFIT}");
        fitted.findings.raise(Code::CollapsedVariance, cause);
    }
    let cause = fitted
        .tracks
        .iter()
        .enumerate()
        .find_map(|(i, track)| left_behind(track).map(|cause| of_variable(fitted, i, cause)));
    fitted.findings.set(Code::LeftBehind, cause);
    check_forecasts(fitted, data);
}

/// Checks the longest jump between an update's rows, which ends at `time`. The finding lasts until rows next arrive.
pub fn after_jump(fitted: &mut Fitted, jump: u64, time: i64) {
    let Some(clock) = &fitted.clock else { return };
    let is_long = match (clock.grid, fitted.arrivals.longest_jump) {
        // In format version 1 the longest jump is unknown, but it had no more periods than were absent.
        (Some(_), 0) => jump > SHORT_JUMP.max(fitted.absent.saturating_mul(JUMP_RATIO)),
        (Some(_), longest) => jump > SHORT_JUMP.max(longest.saturating_mul(JUMP_RATIO)),
        (None, longest) => longest > 0 && jump / longest >= SHORT_JUMP,
    };
    let cause = || {
        let time = clock.axis.show(time);
        format!("the row at {time} follows a far longer gap than any before; check its time, and refit if it is wrong")
    };
    fitted.findings.set(Code::Jump, is_long.then(cause));
}

/// Records that a value for `time` has arrived after the model moved past that time without one.
pub fn late_row(fitted: &mut Fitted, clock: &Clock, time: i64) {
    let cause = format!("the value for {} came after later rows, so it was not used; {REFIT}", clock.axis.show(time));
    fitted.findings.raise(Code::RowsLost, cause);
}

/// Records that rows of a failed update are awaited.
pub fn rows_awaited(fitted: &mut Fitted) {
    fitted
        .findings
        .raise(Code::RowsAwaited, "the rows of a failed update are still missing; correct them and send them again");
}

/// Records that the model has moved past rows of a failed update, the first of them at `time` if that is known.
pub fn rows_lost(fitted: &mut Fitted, time: Option<i64>) {
    let from = fitted.clock.as_ref().zip(time).map(|(clock, time)| format!(", from {} on,", clock.axis.show(time)));
    let cause = format!("rows of a failed update{} were never used; {REFIT}", from.unwrap_or_default());
    fitted.findings.raise(Code::RowsLost, cause);
}

fn of_variable(fitted: &Fitted, i: usize, cause: String) -> String {
    fitted.model.variables().get(i).map(|name| format!("in {name:?}, {cause}")).unwrap_or(cause)
}

fn left_behind(track: &ErrorTrack) -> Option<String> {
    match track.means() {
        (bias, _) if bias.abs() > BIAS => {
            let side = if bias > 0.0 { "above" } else { "below" };
            Some(format!("recent values have been far {side} their predictions; {REFIT}"))
        }
        (_, size) if size > ERROR_SIZE => Some(format!("recent errors have been far larger than sigma; {REFIT}")),
        _ => None,
    }
}

fn explosive(fitted: &Fitted) -> Option<String> {
    let limit = 1.0 + GROWTH.max(UNIT_ROOT_ERROR / fitted.nobs as f64);
    let radius = radius_above(&fitted.model.capabilities().states?.dynamics()?, limit)?;
    Some(format!(
        "the system is explosive, with a root that grows by {} a step; difference or transform the series",
        number(radius)
    ))
}

/// The size of a matrix's largest eigenvalue, if that is above `limit`.
fn radius_above(matrix: &Matrix, limit: f64) -> Option<f64> {
    // No eigenvalue exceeds a norm's root, which settles a stable matrix far sooner than finding them would.
    let (mut power, mut bound) = (matrix.clone(), limit);
    for _ in 0..5 {
        if power.values().iter().map(|entry| entry * entry).sum::<f64>() <= bound * bound {
            return None;
        }
        (power, bound) = (power.times(&power), bound * bound);
    }
    eigenvalues(matrix)?.first().map(|value| value.norm()).filter(|&radius| radius > limit)
}

/// The means, and the lower and upper 95% bounds, of the next steps. Each regressor is held at its last value in `data`;
/// the result is `None` if one has no value there.
fn look_ahead(fitted: &Fitted, data: &Data, steps: usize) -> Option<[Vec<f64>; 3]> {
    let held = |x: &Regressor| Some(vec![*x.values.iter().rfind(|x| !x.is_nan())?; steps]);
    let own = data.with_only(fitted.model.regressors()).ok()?;
    let columns = own.exog.iter().map(held).collect::<Option<Vec<_>>>()?;
    let exog: Vec<_> = own.exog.iter().zip(&columns).map(|(x, values)| Regressor { values, ..*x }).collect();
    let (origin, cells) = (ForecastOrigin { residuals: None, ..fitted.origin() }, steps * data.width());
    let Ok(distribution) = origin.distribution(steps, Rows { exog: &exog, ..Rows::default() }, DRAWS) else {
        return Some([(); 3].map(|()| vec![f64::NAN; cells]));
    };
    let mut lower = distribution.quantiles(&[Side::Lower, Side::Upper].map(|side| Tail::Interval(95.0, side)));
    let ([mean, _], upper) = (distribution.into_moments(), lower.split_off(cells));
    Some([mean, lower, upper])
}

/// Checks what the model now forecasts. `data` is its latest periods.
pub fn check_forecasts(fitted: &mut Fitted, data: &Data) {
    if let Some(model) = fitted.model.capabilities().volatility {
        let cause = || format!("the variance has collapsed to far below that of the recent returns; {REFIT}");
        fitted.findings.set(Code::CollapsedVariance, (model.relative_sigma() < COLLAPSED).then(cause));
    }
    let Some(columns) = look_ahead(fitted, data, STEPS) else { return };
    fitted.findings.clear(Code::Runaway);
    let reach: Vec<Vec<f64>> = columns.iter().map(|column| largest_values(column, data.width())).collect();
    let is_beyond = |&i: &usize| reach.iter().any(|reach| reach[i] > RUNAWAY * fitted.tracks[i].largest);
    // A season that is never observed has no forecast, but a step that has one must have its bounds too.
    let [mean, lower, upper] = &columns;
    let is_lacking = mean.iter().all(|mean| mean.is_nan())
        || (0..mean.len()).any(|i| !mean[i].is_nan() && (lower[i] + upper[i]).is_nan());
    let cause = match (0..data.width()).find(|i| fitted.tracks[*i].largest > 0.0 && is_beyond(i)) {
        Some(i) => {
            let cause = format!(
                "within {STEPS} steps a forecast or its bound is over {RUNAWAY} times the largest value seen; \
                 look for outliers, or use a simpler model"
            );
            of_variable(fitted, i, cause)
        }
        // A fallback has already said what it lacks.
        None if is_lacking && fitted.status() != Status::Fallback => {
            format!("the next {STEPS} steps have no finite forecast; give more rows, or use a simpler model")
        }
        None => return,
    };
    fitted.findings.raise(Code::Runaway, cause);
}
