//! Moves a fitted model of any family past new rows, with its parameters unchanged.

use super::pass::{Filtered, Pass};
use crate::calendar::axis::Axis;
use crate::calendar::clock::Arrangement;
use crate::error::{Result, call_error};
use crate::interrupt;
use crate::models::data::periods::Periods;
use crate::models::data::rows::{Rows, matched};
use crate::models::fitted::Fitted;
use crate::models::forecasting::trailing_gap::TrailingGap;
use crate::models::results::Predictions;
use crate::models::results::findings::Code;

/// The model with its state moved past `rows`.
pub fn update(fitted: Fitted, rows: Rows) -> Result<Fitted> {
    advance(fitted, rows, false).map(|pass| pass.fitted)
}

/// The model that is kept after an update has failed: the one from before it, with the failure among its findings.
/// A later update can carry on from there.
pub fn after_failure(mut before: Fitted, cause: String) -> Fitted {
    before.findings.raise(Code::UpdateFailed, cause);
    before
}

/// Predicts each row after the model's last from the earlier ones.
pub fn out_of_sample(fitted: Fitted, rows: Rows) -> Result<Filtered> {
    update_and_predict(fitted, rows).map(|(_, filtered)| filtered)
}

/// [`update`] and [`out_of_sample`] together.
pub fn update_and_predict(fitted: Fitted, rows: Rows) -> Result<(Fitted, Filtered)> {
    Ok(advance(fitted, rows, true)?.filtered(rows.y))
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

fn advance(fitted: Fitted, rows: Rows, predict: bool) -> Result<Pass> {
    interrupt::check();
    let mut fitted = fitted.before_failure();
    check_axes(fitted.clock.as_ref().map(|clock| &clock.axis), rows.axis())?;
    let regressors = matched(fitted.model.regressors(), rows.exog, "exog")?;
    rows.check(&regressors)?;
    let order = rows.order_of(fitted.model.variables())?;
    let arrangement = match (&mut fitted.clock, rows.time) {
        (Some(clock), Some(times)) => clock.resume(times)?,
        (Some(clock), None) => clock.skip(rows.count()).map(|()| Arrangement::default())?,
        (None, _) => Arrangement::default(),
    };
    let (mut periods, mut predictions) = (Periods::new(rows, order, &regressors, arrangement), Predictions::default());
    fitted.fingerprint = periods.fingerprint(fitted.fingerprint);
    periods.prepare(&fitted.model.rules(), fitted.transform.as_ref())?;
    fitted.skipped = periods.arrangement.skipped;
    if !periods.y.is_empty() {
        let data = periods.data();
        let end = data.span().end;
        if end > 0 {
            let more = fitted.model.advance(&data.slice(0..end), predict.then_some(&mut predictions))?;
            fitted.likelihood.loglik += more.loglik;
            fitted.likelihood.used = fitted.likelihood.used.saturating_add(more.used);
            fitted.trailing_gap = TrailingGap::default();
        }
        if end < data.len() {
            let (rest, resamples) = (data.slice(end..data.len()), fitted.residuals.is_some());
            fitted.trailing_gap.extend(fitted.model.as_mut(), resamples, &rest, predict.then_some(&mut predictions))?;
        }
        fitted.mark_degradations();
        fitted.nobs = fitted.nobs.saturating_add(periods.observed());
        fitted.absent = fitted.absent.saturating_add(periods.arrangement.absent as u64);
        fitted.incomplete = fitted.incomplete.saturating_add(periods.incomplete);
    }
    Ok(Pass { fitted, periods, predictions, candidates: vec![] })
}
