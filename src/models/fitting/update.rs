//! Moves a fitted model of any family past new rows, with its parameters unchanged.

use serde::Deserialize;

use super::checks;
use super::pass::{Filtered, Pass};
use crate::calendar::axis::Axis;
use crate::calendar::clock::{Arrangement, Clock};
use crate::calendar::rules::Spacing;
use crate::error::{Result, call_error, data_error};
use crate::models::data::arrivals::{Batch, after, longest_jump};
use crate::models::data::periods::Periods;
use crate::models::data::rows::{Data, Regressor, Rows, matched};
use crate::models::data::shocks::Draws;
use crate::models::fitted::Fitted;
use crate::models::forecasting::origin::ForecastOrigin;
use crate::models::forecasting::trailing_gap::TrailingGap;
use crate::models::results::Predictions;
use crate::models::results::findings::Code;
use crate::{interrupt, limits};

/// An automatic model that needs positive values takes any other as this many sigmas below its prediction.
const REPLACEMENT_SIGMAS: f64 = 3.0;

/// The options of an update.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
pub struct Update {
    /// The most periods from one row to the next. A longer jump fails the update.
    pub max_gap: Option<u64>,
}

impl Update {
    /// The model with its state moved past `rows`, and with the findings that they give.
    pub fn apply(self, fitted: Fitted, rows: Rows) -> Result<Fitted> {
        advance(fitted, rows, Some(self)).map(|pass| pass.fitted)
    }
}

/// [`Update::apply`] with the default options.
pub fn update(fitted: Fitted, rows: Rows) -> Result<Fitted> {
    Update::default().apply(fitted, rows)
}

/// The model that is kept after an update with `rows` has failed: the one from before it, which now awaits those rows.
/// A later update can carry on from there.
pub fn after_failure(mut before: Fitted, rows: Rows, cause: String) -> Fitted {
    let observed = rows.y.chunks_exact(rows.width()).filter(|row| row.iter().any(|y| !y.is_nan())).count();
    match before.clock.as_ref().filter(|_| rows.time.is_some()) {
        Some(clock) => {
            let usable = Batch::of(rows, &[], clock).usable;
            let new = after(&usable, before.arrivals.last_usable.unwrap_or(clock.last));
            // A row whose time could not be read may be new too.
            before.arrivals.await_rows(observed - (usable.len() - new.len()), new);
        }
        None => before.arrivals.await_rows(observed, &[]),
    }
    if before.arrivals.awaited > 0 {
        checks::rows_awaited(&mut before);
    }
    before.findings.raise(Code::UpdateFailed, cause);
    before
}

/// Predicts each row after the model's last from the earlier ones.
pub fn out_of_sample(fitted: Fitted, rows: Rows) -> Result<Filtered> {
    update_and_predict(fitted, rows).map(|(_, filtered)| filtered)
}

/// [`out_of_sample`], and the model after those rows, without the checks of an update.
pub fn update_and_predict(fitted: Fitted, rows: Rows) -> Result<(Fitted, Filtered)> {
    Ok(advance(fitted, rows, None)?.filtered(rows.y))
}

/// Checks that new rows with times on the axis `new` can follow a model fitted with times on the axis `fitted`.
pub fn check_axes(fitted: Option<&Axis>, new: Option<&Axis>) -> Result<()> {
    match (fitted, new) {
        (None, Some(_)) => Err(call_error!("time is given, but the model was fitted without one; leave it out")),
        (Some(fitted), Some(new)) if !fitted.accepts(new) => {
            Err(call_error!("time holds {}, but the model was fitted with {}", new.kind(), fitted.kind()))
        }
        _ => Ok(()),
    }
}

/// Moves past `rows`, and predicts each. With the options of an `update`, it also checks them.
fn advance(fitted: Fitted, rows: Rows, update: Option<Update>) -> Result<Pass> {
    interrupt::check();
    let mut fitted = fitted.before_failure();
    check_axes(fitted.clock.as_ref().map(|clock| &clock.axis), rows.axis())?;
    let regressors = matched(fitted.model.regressors(), rows.exog, "exog")?;
    rows.check(&regressors)?;
    let order = rows.order_of(fitted.model.variables())?;
    let (before, old_gap) = (fitted.clock.clone(), fitted.trailing_gap.rows);
    let batch = before.as_ref().map(|clock| Batch::of(rows, &regressors, clock)).unwrap_or_default();
    let is_rewound = rewind(&mut fitted, &batch);
    let arrangement = match (&mut fitted.clock, rows.time) {
        (Some(clock), Some(times)) => clock.resume(times)?,
        (Some(clock), None) => clock.skip(rows.count()).map(|()| Arrangement::default())?,
        (None, _) => Arrangement::default(),
    };
    if let (Some(before), Some(update)) = (&before, update) {
        check_times(&mut fitted, before, &batch, update, if is_rewound { 0 } else { old_gap })?;
    }
    let (mut periods, mut predictions) = (Periods::new(rows, order, &regressors, arrangement), Predictions::default());
    fitted.skipped = periods.arrangement.skipped;
    if !periods.y.is_empty() {
        fitted.fingerprint = periods.fingerprint(fitted.fingerprint);
        if update.is_some() {
            checks::start_tracks(&mut fitted, &periods.data());
            checks::see_values(&mut fitted, &periods.y);
        }
        filter(&mut fitted, &mut periods, &mut predictions)?;
        let mut absent = periods.arrangement.absent as u64;
        if let Some(before) = before.as_ref().filter(|_| is_rewound) {
            // The periods of the old gap have had their rows, or have been counted as absent already.
            let beyond = (periods.data().len() as u64).saturating_sub(old_gap);
            absent = beyond.saturating_sub(after(&batch.all, before.last).len() as u64).min(absent);
            restore_gap(&mut fitted, before, &periods.data(), old_gap)?;
        }
        fitted.mark_degradations();
        fitted.nobs = fitted.nobs.saturating_add(periods.observed());
        fitted.absent = fitted.absent.saturating_add(absent);
        fitted.incomplete = fitted.incomplete.saturating_add(periods.incomplete);
        record_arrivals(&mut fitted, before.as_ref(), &batch, &periods);
        if update.is_some() {
            checks::after_update(&mut fitted, &periods.data(), &predictions);
        }
    }
    Ok(Pass { fitted, periods, predictions, candidates: vec![] })
}

/// Goes back to before the trailing gap if the batch has a value for one of its rows. Returns true if it did.
fn rewind(fitted: &mut Fitted, batch: &Batch) -> bool {
    let (Some(clock), Some(last_usable)) = (&mut fitted.clock, fitted.arrivals.last_usable) else { return false };
    let fills_gap = after(&batch.usable, last_usable).first().is_some_and(|&time| time <= clock.last);
    let Some(checkpoint) = fitted.trailing_gap.checkpoint.take_if(|_| fills_gap) else { return false };
    (fitted.model, fitted.trailing_gap, clock.last) = (checkpoint, TrailingGap::default(), last_usable);
    true
}

/// After a rewind, passes again over the rows of the old gap that lie beyond the new ones in `data`.
fn restore_gap(fitted: &mut Fitted, before: &Clock, data: &Data, old_gap: u64) -> Result<()> {
    // A model whose state depends on its regressors cannot, as it no longer has their values in those rows.
    let regression = fitted.model.capabilities().regression;
    let can_pass = regression.is_none_or(|model| model.is_static() || model.regressors().is_empty());
    let Some(clock) = fitted.clock.as_mut().filter(|clock| can_pass && clock.last < before.last) else { return Ok(()) };
    clock.last = before.last;
    let rows = usize::try_from(old_gap).unwrap_or(usize::MAX).saturating_sub(data.len());
    limits::check_size("the missing rows at the end", rows, 0, limits::HORIZON)?;
    let missing = vec![f64::NAN; rows * data.width()];
    let exog = data.exog.iter().map(|x| Regressor { values: &missing[..rows], ..*x }).collect();
    filter_span(fitted, &Data { y: &missing, variables: data.variables, exog }, &mut Predictions::default())
}

/// Checks a batch's times against those that the model had seen on the clock `before`. `gap` is the length of its
/// trailing gap, if values can no longer be put into that.
fn check_times(fitted: &mut Fitted, before: &Clock, batch: &Batch, update: Update, gap: u64) -> Result<()> {
    let Some(clock) = fitted.clock.clone() else { return Ok(()) };
    let old = &batch.usable[..batch.usable.len() - after(&batch.usable, before.last).len()];
    let is_in_gap =
        |&time: &i64| gap > 0 && before.periods_between(time, before.last).is_some_and(|periods| periods < gap);
    let in_trailing_gap = || old.last().copied().filter(|_| fitted.arrivals.last_usable.is_none()).filter(is_in_gap);
    if let Some(time) = fitted.arrivals.first_in_gap(old).or_else(in_trailing_gap) {
        checks::late_row(fitted, &clock, time);
    }
    let Some((jump, time)) = longest_jump(&clock, Some(before.last), after(&batch.all, before.last)) else {
        return Ok(());
    };
    // Without a grid, the longest jump so far stands for one period.
    let periods = if clock.grid.is_some() { jump } else { jump.checked_div(fitted.arrivals.longest_jump).unwrap_or(1) };
    match update.max_gap {
        Some(most) if periods > most.max(1) => {
            let time = clock.axis.show(time);
            return Err(data_error!(
                "the time {time} is {periods} periods after the row before it, above max_gap={most}"
            ));
        }
        Some(_) => fitted.findings.clear(Code::Jump),
        None => checks::after_jump(fitted, jump, time),
    }
    // A model of one row has only now found its grid, and with it the units of its jumps.
    let longest = if before.grid.is_some() == clock.grid.is_some() { fitted.arrivals.longest_jump } else { 0 };
    fitted.arrivals.longest_jump = longest.max(jump);
    Ok(())
}

/// Remembers which times the new `periods` had values for, and settles the rows that a failed update left awaited.
fn record_arrivals(fitted: &mut Fitted, before: Option<&Clock>, batch: &Batch, periods: &Periods) {
    fitted.findings.clear(Code::RowsAwaited);
    let (arrivals, has_times) = (&mut fitted.arrivals, !batch.all.is_empty());
    let is_short = arrivals.awaited > periods.data().len() as u64;
    let (Some(before), Some(clock), true) = (before, &fitted.clock, has_times) else {
        // Rows without times are taken to be the awaited ones, unless they are too few.
        (arrivals.awaited, arrivals.awaited_times) = (0, vec![]);
        arrivals.last_usable =
            before.zip(fitted.clock.as_ref()).and_then(|(before, _)| match periods.data().span().end {
                end if end == periods.data().len() => None,
                0 => arrivals.last_usable.or(Some(before.last)),
                end => before.future(end..=end).next(),
            });
        if is_short {
            checks::rows_lost(fitted, None);
        }
        return;
    };
    let previous = arrivals.last_usable.unwrap_or(before.last);
    arrivals.add_gaps(clock, Some(previous), after(&batch.usable, previous));
    let had_no_times = arrivals.awaited > 0 && arrivals.awaited_times.is_empty();
    let lost = arrivals.settle_awaited(clock, &batch.all);
    // On a grid, a row that was sent again with its time corrected leaves no period absent.
    let leaves_hole = periods.arrangement.absent > 0 || (clock.rules.spacing == Spacing::Consecutive && !had_no_times);
    if leaves_hole && (had_no_times || !lost.is_empty()) {
        checks::rows_lost(fitted, lost.first().copied());
    }
}

/// Transforms the periods and moves the model past them.
fn filter(fitted: &mut Fitted, periods: &mut Periods, predictions: &mut Predictions) -> Result<()> {
    let refused: Vec<usize> =
        (0..periods.y.len()).filter(|&t| fitted.replaced.is_some() && periods.y[t] <= 0.0).collect();
    refused.iter().for_each(|&t| periods.y.to_mut()[t] = f64::NAN);
    periods.prepare(&fitted.model.rules(), fitted.transform.as_ref())?;
    let mut done = 0;
    for &t in &refused {
        filter_span(fitted, &periods.data().slice(done..t), predictions)?;
        let replacement = low_value(fitted, periods.data().slice(t..t + 1).rows())?;
        (periods.y.to_mut()[t], done) = (replacement, t);
    }
    fitted.replaced = fitted.replaced.map(|count| count.saturating_add(refused.len() as u64));
    filter_span(fitted, &periods.data().slice(done..periods.data().len()), predictions)
}

/// The value, on the model's scale, that stands for a zero or negative one in the next row; NaN if there is none.
fn low_value(fitted: &Fitted, row: Rows) -> Result<f64> {
    let origin = ForecastOrigin { transform: None, ..fitted.origin() };
    let [mean, sigma] = origin.mean_and_sigma(1, row, Draws { paths: 100, seed: 0 })?;
    let low = mean[0] - REPLACEMENT_SIGMAS * sigma[0];
    Ok(match fitted.model.rules().needs_positive {
        true if mean[0] > 0.0 => low.max(0.5 * mean[0]),
        true => f64::NAN,
        false => low,
    })
}

/// Moves the model past some periods on its own scale.
fn filter_span(fitted: &mut Fitted, data: &Data, predictions: &mut Predictions) -> Result<()> {
    let end = data.span().end;
    if end > 0 {
        let more = fitted.model.advance(&data.slice(0..end), Some(predictions))?;
        fitted.likelihood.loglik += more.loglik;
        fitted.likelihood.used = fitted.likelihood.used.saturating_add(more.used);
        fitted.trailing_gap = TrailingGap::default();
    }
    if end < data.len() {
        if fitted.trailing_gap.rows == 0 && fitted.clock.is_some() {
            fitted.trailing_gap.checkpoint = Some(fitted.model.clone());
        }
        let (rest, resamples) = (data.slice(end..data.len()), fitted.residuals.is_some());
        fitted.trailing_gap.extend(fitted.model.as_mut(), resamples, &rest, Some(predictions))?;
    }
    Ok(())
}
