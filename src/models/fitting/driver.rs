//! Fits a spec of any family to a series, and replays a fitted model over one.

use super::calibrate::calibrate;
use super::checks;
use super::pass::{Filtered, Pass};
use super::resolve::{Resolved, informative_regressors, resolve};
use super::spec::Spec;
use crate::calendar::clock::Clock;
use crate::calendar::misread::misread;
use crate::calendar::rules::{Spacing, TimeRules};
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::interrupt;
use crate::models::data::arrivals::{Arrivals, Batch, longest_jump};
use crate::models::data::periods::{Periods, Placing, arrange, first_time, place};
use crate::models::data::rows::{Data, Regressor, Rows, matched};
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Residuals;
use crate::models::fitted::Fitted;
use crate::models::forecasting::trailing_gap::TrailingGap;
use crate::models::results::Predictions;
use crate::models::results::findings::{Code, Findings};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Model};
use crate::series::observed::all_finite;

/// Fits a model to a series.
pub fn fit(spec: &Spec, rows: Rows, time_rules: TimeRules) -> Result<Fitted> {
    estimate(spec, rows, time_rules, false).map(|pass| pass.fitted)
}

/// Fits a model, and predicts each row from the earlier ones.
pub fn in_sample(spec: &Spec, rows: Rows, time_rules: TimeRules) -> Result<(Fitted, Filtered)> {
    Ok(estimate(spec, rows, time_rules, true)?.filtered(rows.y))
}

/// The model that has seen no rows, if the spec leaves nothing to estimate.
pub fn given(spec: &Spec) -> Result<Fitted> {
    if spec.bootstrap || spec.calibrate.is_some() || spec.box_cox.is_some_and(|option| option.lambda.is_none()) {
        return Err(call_error!("bootstrap, calibrate and an automatic box_cox need a fit"));
    }
    let model = spec.estimator.given()?;
    let uncertainty = Uncertainty::unknown(model.parameter_count());
    let transform = match spec.box_cox {
        Some(option) => Some(option.resolve(&[], 1, false)?),
        None => Fitted::own_transform(model.as_ref())?,
    };
    Ok(Fitted::new(model, uncertainty, transform))
}

/// Predicts each row from the earlier ones with a model's parameters, starting afresh at the first row.
pub fn replay(fitted: Fitted, rows: Rows, time_rules: TimeRules) -> Result<Pass> {
    let mut pass = align(fitted, rows, time_rules)?;
    let (model, data) = (&pass.fitted.model, pass.periods.data());
    let start = pass.periods.span(&model.rules()).start;
    pass.predictions.push_unknown(start * data.width());
    model.refilter(&data.slice(start..data.len()), &mut pass.predictions)?;
    Ok(pass)
}

/// Puts a series from its start into a model's periods and scale, without filtering it.
pub fn align(fitted: Fitted, rows: Rows, time_rules: TimeRules) -> Result<Pass> {
    let (model, rules) = (&fitted.model, fitted.model.rules());
    time_rules.check(rows.axis())?;
    let regressors = matched(model.regressors(), rows.exog, "exog")?;
    rows.check(&regressors)?;
    let time_rules = TimeRules { spacing: rules.spacing, ..time_rules };
    let (clock, mut periods) = arrange(rows, rows.order_of(model.variables())?, &regressors, time_rules)?;
    if let (Some(own), Some(first), Some(clock)) = (&fitted.clock, fitted.first_time, &clock)
        && let Some(time) = first_time(Some(clock), rows, &periods)
        && own.axis.convert(time, &clock.axis).is_ok_and(|time| time != first)
    {
        let (first, time) = (own.axis.show(first), clock.axis.show(time));
        return Err(data_error!("the model's starting states are those of {first}, but the series starts at {time}"));
    }
    periods.prepare(&rules, fitted.transform.as_ref())?;
    Ok(Pass { fitted, periods, predictions: Predictions::default(), candidates: vec![] })
}

/// Runs `verb` on the rows as the spec's consecutive periods, for a caller that fits parts of a series.
pub fn with_periods<T>(
    spec: &Spec,
    rows: Rows,
    time_rules: TimeRules,
    verb: impl FnOnce(&Data) -> Result<T>,
) -> Result<(T, Placing)> {
    check_call(spec, rows, time_rules)?;
    let (clock, arrangement) = place(rows, TimeRules { spacing: spec.rules().spacing, ..time_rules })?;
    let columns: Vec<_> = rows.exog.iter().map(|regressor| arrangement.by_period(regressor.values)).collect();
    let exog = rows.exog.iter().zip(&columns).map(|(regressor, values)| Regressor { values, ..*regressor }).collect();
    let y = arrangement.wide_by_period(rows.y, rows.width());
    Ok((verb(&Data { y: &y, variables: rows.variables, exog })?, Placing { arrangement, clock }))
}

fn check_call(spec: &Spec, rows: Rows, time_rules: TimeRules) -> Result<()> {
    time_rules.check(rows.axis())?;
    spec.check_inputs(rows.variables, &rows.regressor_names())?;
    rows.check(rows.exog)
}

/// Fits a model, and keeps its periods, its candidates and, if `predict`, its one-step predictions.
pub fn estimate<'a>(spec: &Spec, rows: Rows<'a>, time_rules: TimeRules, predict: bool) -> Result<Pass<'a>> {
    check_call(spec, rows, time_rules)?;
    estimate_unchecked(spec, rows, time_rules, predict)
}

/// [`estimate`] for inputs that have been checked, as those of a wrapped model have been by its wrapper.
pub(super) fn estimate_unchecked<'a>(
    spec: &Spec,
    rows: Rows<'a>,
    time_rules: TimeRules,
    predict: bool,
) -> Result<Pass<'a>> {
    let (spec, mut pass) = estimate_within_bounds(spec, rows, time_rules, predict)?;
    if let Some(horizon) = spec.calibrate {
        let (box_cox, fitted) = (pass.fitted.box_cox(), &mut pass.fitted);
        fitted.calibration = with_periods(&spec, rows, time_rules, |data| calibrate(&spec, box_cox, data, horizon))?.0;
        if fitted.calibration.is_none() {
            let cause = "too few backtest errors to calibrate, so intervals are the model's own";
            fitted.findings.push_front(Code::DroppedOption, cause);
        }
        checks::check_forecasts(fitted, &pass.periods.data());
    }
    Ok(pass)
}

/// Fits `spec`. While an automatic spec's forecasts run away, it tries simpler ones, and returns the spec that it took.
fn estimate_within_bounds<'a>(
    spec: &Spec,
    rows: Rows<'a>,
    time_rules: TimeRules,
    predict: bool,
) -> Result<(Spec, Pass<'a>)> {
    let runs_away = |pass: &Pass| pass.fitted.findings.get(Code::Runaway).is_some();
    let first = estimate_with_regressors(spec, rows, time_rules, predict)?;
    if !(runs_away(&first) && spec.is_automatic()) {
        return Ok((spec.clone(), first));
    }
    let simpler = |spec: &Spec, fitted: &Fitted| {
        Some(Spec { estimator: spec.estimator.simpler_than(fitted.model.as_ref())?, ..spec.clone() })
    };
    // A power that the user gave is the last thing to go, and an automatic one the first.
    let keeps_transform = spec.box_cox.is_none_or(|option| option.lambda.is_some());
    let transformed = simpler(spec, &first.fitted).filter(|_| keeps_transform);
    let untransformed = spec.box_cox.map(|_| Spec { box_cox: None, ..spec.clone() });
    for mut next in [transformed, untransformed] {
        while let Some(spec) = next {
            let Ok(mut pass) = catch_data_error(estimate_with_regressors(&spec, rows, time_rules, predict))? else {
                break;
            };
            if !runs_away(&pass) {
                pass.fitted
                    .findings
                    .mark_fallback(format!("rejected {}, whose forecasts run away", first.fitted.label()));
                return Ok((spec, pass));
            }
            next = simpler(&spec, &pass.fitted);
        }
    }
    Ok((spec.clone(), first))
}

/// Fits `spec` with those of the regressors that add anything.
fn estimate_with_regressors<'a>(spec: &Spec, rows: Rows<'a>, time_rules: TimeRules, predict: bool) -> Result<Pass<'a>> {
    interrupt::check();
    let mut findings = Findings::default();
    let mut regressors = informative_regressors(spec, rows, &mut findings);
    let mut pass = loop {
        let pass = estimate_with(spec, rows, &regressors, time_rules, predict)?;
        let used = pass.fitted.model.regressors();
        let dropped: Vec<_> = regressors.extract_if(.., |x| !used.iter().any(|name| name == x.name)).collect();
        // A wrapper's members give their own reasons.
        for Regressor { name, .. } in dropped.iter().filter(|_| spec.rules().depth == 0) {
            findings.push(Code::DroppedRegressor, format!("dropped the regressor {name:?}, which is collinear"));
        }
        // Rows that lacked only a dropped regressor can be used after all.
        if pass.fitted.incomplete == 0 || dropped.iter().all(|x| all_finite(x.values)) {
            break pass;
        }
    };
    if let Some(doubt) = rows.time.and_then(|times| misread(times, time_rules)) {
        findings.push_front(Code::MisreadTimes, doubt);
    }
    pass.fitted.findings.prepend(findings);
    Ok(pass)
}

fn estimate_with<'a>(
    spec: &Spec,
    rows: Rows<'a>,
    regressors: &[Regressor<'a>],
    time_rules: TimeRules,
    predict: bool,
) -> Result<Pass<'a>> {
    let Resolved { mut clock, periods, span, transform, untransformed, fingerprint } =
        resolve(spec, rows, regressors, time_rules)?;
    let data = periods.data();
    let mut predictions = (predict || spec.bootstrap).then(Predictions::default);
    predictions.iter_mut().for_each(|predictions| predictions.push_unknown(span.start * data.width()));
    let Estimate { mut model, uncertainty, likelihood, findings, candidates } =
        spec.estimator.estimate(&data.slice(span.clone()), predictions.as_mut())?;
    // Missing rows at the end still pass, so that a forecast starts after the last row.
    let mut trailing_gap = TrailingGap::default();
    if span.end < data.len() {
        trailing_gap.checkpoint = clock.as_ref().map(|_| model.clone());
        let rest = data.slice(span.end..data.len()).with_only(model.regressors())?;
        trailing_gap.extend(model.as_mut(), spec.bootstrap, &rest, predictions.as_mut())?;
    }
    // Updates follow the model that was fitted, and a wrapper may have lost the member that needed a grid.
    let DataRules { spacing, has_starting_states, needs_positive, .. } = model.rules();
    clock.iter_mut().for_each(|clock| clock.rules.spacing = spacing);
    let is_positive = needs_positive || transform.as_ref().is_some_and(|transform| transform.box_cox().is_some());
    let mut fitted = Fitted {
        widening: spec.small_sample.then(|| small_sample_factor(model.as_ref(), likelihood.used)),
        replaced: (is_positive && spec.is_automatic()).then_some(0),
        arrivals: clock.as_ref().map(|clock| first_arrivals(clock, rows, regressors, &periods)).unwrap_or_default(),
        first_time: first_time(clock.as_ref().filter(|_| has_starting_states), rows, &periods),
        findings,
        likelihood,
        nobs: periods.observed(),
        fingerprint,
        absent: periods.arrangement.absent as u64,
        incomplete: periods.incomplete,
        clock,
        trailing_gap,
        ..Fitted::new(model, uncertainty, transform)
    };
    fitted.mark_degradations();
    if let Some(cause) = untransformed {
        fitted.findings.push_front(Code::DroppedOption, format!("not transformed: {cause}"));
    }
    checks::after_fit(&mut fitted, rows.y, &data, time_rules.every.is_none());
    let mut pass = Pass { fitted, periods, predictions: predictions.unwrap_or_default(), candidates };
    if spec.bootstrap {
        pass.fitted.residuals = Residuals::of(pass.errors(true));
        if pass.fitted.residuals.is_none() {
            let cause = "too few different residuals to resample, so intervals follow the model's distribution";
            pass.fitted.findings.push_front(Code::DroppedOption, cause);
        }
    }
    Ok(pass)
}

/// `sqrt((n + k) / (n - k))` for `n` observations and `k` estimated parameters besides the variance. It undoes the
/// residuals' shrinkage, and adds the parameters' own error, as Akaike's final prediction error does.
fn small_sample_factor(model: &dyn Model, observations: u64) -> f64 {
    let is_variance_estimated = model.parameters().last().is_some_and(|variance| !variance.fixed);
    let (n, k) = (observations as f64, model.estimated_count().saturating_sub(is_variance_estimated.into()) as f64);
    ((n + k).max(1.0) / (n - k).max(1.0)).sqrt()
}

fn first_arrivals(clock: &Clock, rows: Rows, regressors: &[Regressor], periods: &Periods) -> Arrivals {
    if clock.grid.is_some() && clock.rules.spacing == Spacing::Calendar && all_finite(&periods.y) {
        return Arrivals::complete();
    }
    let Batch { all, usable } = Batch::of(rows, regressors, clock);
    let longest_jump = longest_jump(clock, None, &all).map_or(0, |(jump, _)| jump);
    let mut arrivals = Arrivals { longest_jump, ..Arrivals::default() };
    arrivals.add_gaps(clock, None, &usable);
    arrivals
}
