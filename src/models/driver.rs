//! The verbs that take data, for every family. They apply the data rules, so that no family has to.

use super::calibration::Calibration;
use super::fitted::Fitted;
pub use super::pass::{Filtered, Pass};
pub use super::periods::Placing;
use super::periods::{Periods, arrange, first_time, place};
use super::rows::{Data, Regressor, Rows, matched};
use super::shocks::Residuals;
use super::trailing_gap::TrailingGap;
use super::transform::Transform;
use super::{Estimate, Family, Predictions, Spec};
use crate::calendar::axis::Axis;
use crate::calendar::clock::Arrangement;
use crate::calendar::grid::Every;
use crate::error::{Error, Result, call_error, data_error};
use crate::interrupt;
use crate::series::box_cox;
use crate::series::observed::all_finite;

/// Fits a model to a series.
pub fn fit(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<Fitted> {
    estimate(spec, rows, every, false).map(|pass| pass.fitted)
}

/// Fits a model, and predicts each row from the earlier ones.
pub fn in_sample(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<(Fitted, Filtered)> {
    estimate(spec, rows, every, true)?.filtered(rows.y)
}

/// The same for a member of a combination, whose inputs were checked before any regressor was dropped.
pub(super) fn as_member(spec: &Spec, rows: Rows) -> Result<(Fitted, Filtered)> {
    estimate_checked(spec, rows, None, true)?.filtered(rows.y)
}

/// Predicts each row from the earlier ones with a model's parameters, starting afresh at the first row.
pub fn replay(fitted: Fitted, rows: Rows, every: Option<Every>) -> Result<Pass> {
    let mut pass = beside(fitted, rows, every)?;
    let (model, data) = (pass.fitted.model.get(), pass.periods.data());
    let start = pass.periods.span(model.spec()).start;
    pass.predictions.push_unknown(start * data.width());
    model.refilter(&data.slice(start..data.len()), &mut pass.predictions)?;
    Ok(pass)
}

/// A model with a series from its start, but no predictions.
pub fn beside(fitted: Fitted, rows: Rows, every: Option<Every>) -> Result<Pass> {
    let model = fitted.model.get();
    Every::check(every, rows.axis())?;
    let regressors = matched(model.regressors(), rows.exog, "exog")?;
    rows.check(&regressors)?;
    let (clock, mut periods) =
        arrange(rows, rows.order_of(model.variables())?, &regressors, every, model.spec().spacing())?;
    if let (Some(own), Some(first), Some(clock)) = (&fitted.clock, fitted.first_time, &clock)
        && let Some(time) = first_time(Some(clock), rows, &periods)
        && own.axis.convert(time, &clock.axis).is_ok_and(|time| time != first)
    {
        let (first, time) = (own.axis.show(first), clock.axis.show(time));
        return Err(data_error!("the model's starting states are those of {first}, but the series starts at {time}"));
    }
    periods.prepare(model.spec(), fitted.transform.as_ref())?;
    Ok(Pass { fitted, periods, predictions: Predictions::default(), candidates: vec![] })
}

/// The model with its state moved past `rows`.
pub fn update(fitted: Fitted, rows: Rows) -> Result<Fitted> {
    advance(fitted, rows, false).map(|pass| pass.fitted)
}

/// Predicts each row after the model's last from the earlier ones.
pub fn out_of_sample(fitted: Fitted, rows: Rows) -> Result<Filtered> {
    pass_over(fitted, rows).map(|(_, filtered)| filtered)
}

/// [`update`] and [`out_of_sample`] together.
pub(super) fn pass_over(fitted: Fitted, rows: Rows) -> Result<(Fitted, Filtered)> {
    advance(fitted, rows, true)?.filtered(rows.y)
}

/// Runs `verb` on the rows as the spec's consecutive periods, for a caller that fits parts of a series.
pub fn with_periods<T>(
    spec: &Spec,
    rows: Rows,
    every: Option<Every>,
    verb: impl FnOnce(&Data) -> Result<T>,
) -> Result<(T, Placing)> {
    check_fit(spec, rows, every)?;
    let (clock, arrangement) = place(rows, every, spec.estimator().spacing())?;
    let columns: Vec<_> = rows.exog.iter().map(|regressor| arrangement.by_period(regressor.values)).collect();
    let exog = rows.exog.iter().zip(&columns).map(|(regressor, values)| Regressor { values, ..*regressor }).collect();
    let y = arrangement.wide_by_period(rows.y, rows.width());
    Ok((verb(&Data { y: &y, variables: rows.variables, exog })?, Placing { arrangement, clock }))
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

fn check_fit(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<()> {
    Every::check(every, rows.axis())?;
    spec.check_inputs(rows.variables, &rows.regressor_names())?;
    rows.check(rows.exog)
}

/// The regressors that vary where the series is observed, or whose coefficient is given.
fn informative<'a>(spec: &Spec, rows: Rows<'a>, notes: &mut Vec<String>) -> Vec<Regressor<'a>> {
    let is_kept = |Regressor { name, values }: &Regressor| {
        let mut seen = values
            .iter()
            .zip(rows.y.chunks_exact(rows.width()))
            .filter(|(x, y)| !x.is_nan() && y.iter().any(|y| !y.is_nan()))
            .map(|(x, _)| x);
        let fault = match seen.next() {
            _ if spec.estimator().fixed().mentions(name) || spec.estimator().needs_regressor(name) => None,
            _ if spec.estimator().remembers(name) && values.iter().any(|x| x.abs() > 0.0) => None,
            Some(first) => seen.all(|x| x == first).then_some("constant"),
            None => Some("never observed"),
        };
        notes.extend(fault.map(|fault| format!("dropped the regressor {name:?}, which is {fault}")));
        fault.is_none()
    };
    rows.exog.iter().copied().filter(is_kept).collect()
}

/// The spec's transform for this series. An automatic one that cannot be had is left out, and the cause comes back.
fn choose_transform(spec: &Spec, periods: &Periods) -> Result<(Option<Transform>, Option<Error>)> {
    let (Some(option), estimator) = (&spec.box_cox, spec.estimator()) else { return Ok((None, None)) };
    let settle = |()| option.settle(&periods.y, estimator.period(), estimator.has_free_level());
    match periods.require_positive(box_cox::TITLE).and_then(settle) {
        Err(cause) if option.lambda.is_none() => Ok((None, Some(cause))),
        transform => Ok((Some(transform?), None)),
    }
}

pub(super) fn estimate<'a>(spec: &Spec, rows: Rows<'a>, every: Option<Every>, predict: bool) -> Result<Pass<'a>> {
    check_fit(spec, rows, every)?;
    estimate_checked(spec, rows, every, predict)
}

fn estimate_checked<'a>(spec: &Spec, rows: Rows<'a>, every: Option<Every>, predict: bool) -> Result<Pass<'a>> {
    interrupt::check();
    let mut notes = Vec::new();
    let mut regressors = informative(spec, rows, &mut notes);
    let mut pass = loop {
        let pass = estimate_with(spec, rows, &regressors, every, predict)?;
        let used = pass.fitted.model.get().regressors();
        let dropped: Vec<_> = regressors.extract_if(.., |x| !used.iter().any(|name| name == x.name)).collect();
        // A combination's members give their own reasons.
        let collinear = dropped.iter().filter(|_| !matches!(spec.family, Family::Combination(_)));
        notes.extend(collinear.map(|x| format!("dropped the regressor {:?}, which is collinear", x.name)));
        // Rows that lacked only a dropped regressor can be used after all.
        if pass.fitted.incomplete == 0 || dropped.iter().all(|x| all_finite(x.values)) {
            break pass;
        }
    };
    pass.fitted.notes.splice(0..0, notes);
    if let Some(horizon) = spec.calibrate {
        let transform = pass.fitted.transform;
        pass.fitted.calibration =
            with_periods(spec, rows, every, |data| Calibration::of(spec, transform, data, horizon))?.0;
        if pass.fitted.calibration.is_none() {
            pass.fitted.mark_fallback("too few backtest errors to calibrate, so intervals are the model's own".into());
        }
    }
    Ok(pass)
}

fn estimate_with<'a>(
    spec: &Spec,
    rows: Rows<'a>,
    regressors: &[Regressor<'a>],
    every: Option<Every>,
    predict: bool,
) -> Result<Pass<'a>> {
    let estimator = spec.estimator();
    let (clock, mut periods) = arrange(rows, (0..rows.width()).collect(), regressors, every, estimator.spacing())?;
    let fingerprint = periods.fingerprint(0);
    let (transform, left_out) = choose_transform(spec, &periods)?;
    periods.prepare(estimator, transform.as_ref())?;

    let (data, span) = (periods.data(), periods.span(estimator));
    let mut predictions = (predict || spec.bootstrap).then(Predictions::default);
    predictions.iter_mut().for_each(|predictions| predictions.push_unknown(span.start * data.width()));
    let Estimate { mut model, uncertainty, likelihood, status, notes, candidates } =
        estimator.estimate(&data.slice(span.clone()), predictions.as_mut())?;
    // Missing rows at the end still pass, so that a forecast starts after the last row.
    let mut trailing_gap = TrailingGap::default();
    if span.end < data.len() {
        let rest = data.slice(span.end..data.len()).with_only(model.get().regressors())?;
        trailing_gap.extend(&mut model, spec.bootstrap, &rest, predictions.as_mut())?;
    }
    let mut fitted = Fitted {
        first_time: first_time(clock.as_ref().filter(|_| model.get().has_starting_states()), rows, &periods),
        transform,
        status,
        notes,
        likelihood,
        nobs: periods.observed(),
        fingerprint,
        absent: periods.arrangement.absent as u64,
        incomplete: periods.incomplete,
        clock,
        trailing_gap,
        ..Fitted::new(model, uncertainty)
    };
    fitted.mark_degradations();
    if let Some(cause) = left_out {
        fitted.mark_fallback(format!("not transformed: {cause}"));
    }
    let mut pass = Pass { fitted, periods, predictions: predictions.unwrap_or_default(), candidates };
    if spec.bootstrap {
        pass.fitted.residuals = Residuals::of(pass.errors(true));
        if pass.fitted.residuals.is_none() {
            pass.fitted.mark_fallback(
                "too few different residuals to resample, so intervals follow the model's distribution".into(),
            );
        }
    }
    Ok(pass)
}

fn advance(mut fitted: Fitted, rows: Rows, predict: bool) -> Result<Pass> {
    interrupt::check();
    check_axes(fitted.clock.as_ref().map(|clock| &clock.axis), rows.axis())?;
    let regressors = matched(fitted.model.get().regressors(), rows.exog, "exog")?;
    rows.check(&regressors)?;
    let order = rows.order_of(fitted.model.get().variables())?;
    let arrangement = match (&mut fitted.clock, rows.time) {
        (Some(clock), Some(times)) => clock.resume(times, fitted.model.get().spec().spacing())?,
        (Some(clock), None) => clock.skip(rows.count()).map(|()| Arrangement::default())?,
        (None, _) => Arrangement::default(),
    };
    let (mut periods, mut predictions) = (Periods::new(rows, order, &regressors, arrangement), Predictions::default());
    fitted.fingerprint = periods.fingerprint(fitted.fingerprint);
    periods.prepare(fitted.model.get().spec(), fitted.transform.as_ref())?;
    fitted.skipped = periods.arrangement.skipped;
    if !periods.y.is_empty() {
        let data = periods.data();
        let end = data.span().end;
        if end > 0 {
            let likelihood =
                fitted.model.get_mut().advance(&data.slice(0..end), predict.then_some(&mut predictions))?;
            fitted.likelihood.loglik += likelihood.loglik;
            fitted.likelihood.used = fitted.likelihood.used.saturating_add(likelihood.used);
            fitted.trailing_gap = TrailingGap::default();
        }
        if end < data.len() {
            let (rest, resamples) = (data.slice(end..data.len()), fitted.residuals.is_some());
            fitted.trailing_gap.extend(&mut fitted.model, resamples, &rest, predict.then_some(&mut predictions))?;
        }
        fitted.mark_degradations();
        fitted.nobs = fitted.nobs.saturating_add(periods.observed());
        fitted.absent = fitted.absent.saturating_add(periods.arrangement.absent as u64);
        fitted.incomplete = fitted.incomplete.saturating_add(periods.incomplete);
    }
    Ok(Pass { fitted, periods, predictions, candidates: vec![] })
}
