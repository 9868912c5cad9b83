//! The verbs that take data, for every family: the data rules are applied here and nowhere else.

use super::fitted::Fitted;
use super::{Estimate, Predictions, Spec};
use crate::calendar::axis::Axis;
use crate::calendar::clock::{Arrangement, Clock, Times};
use crate::calendar::grid::Every;
use crate::error::{Result, call_error, data_error};
use crate::series::observed::{reject_infinity, trimmed};

/// The rows of one series.
#[derive(Clone, Copy, Debug)]
pub struct Rows<'a> {
    /// The values, NaN where missing.
    pub y: &'a [f64],
    /// Their times. Without them, row order is time order.
    pub time: Option<Times<'a>>,
}

impl Rows<'_> {
    fn check(&self) -> Result<()> {
        match self.time.map(|time| time.ticks.len()) {
            Some(times) if times != self.y.len() => {
                Err(data_error!("the series has {} rows and time has {times}; they must be equally long", self.y.len()))
            }
            _ => reject_infinity(self.y, 0),
        }
    }
}

/// One-step predictions for each input row; NaN where there is none.
#[derive(Clone, Debug)]
pub struct Filtered {
    /// The expected value given the earlier rows.
    pub fitted: Vec<f64>,
    /// The value less `fitted`.
    pub residual: Vec<f64>,
    /// The standard deviation of the residual.
    pub sigma: Vec<f64>,
}

impl Filtered {
    /// The result for a series that failed.
    pub fn unknown(rows: usize) -> Self {
        Self { fitted: vec![f64::NAN; rows], residual: vec![f64::NAN; rows], sigma: vec![f64::NAN; rows] }
    }

    /// The fields under their public names.
    pub fn into_columns(self) -> [(&'static str, Vec<f64>); 3] {
        [("fitted", self.fitted), ("residual", self.residual), ("sigma", self.sigma)]
    }

    fn new(y: &[f64], arrangement: &Arrangement, predictions: Predictions) -> Self {
        let fitted = arrangement.by_row(predictions.mean);
        let residual = y.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
        Self { fitted, residual, sigma: arrangement.by_row(predictions.sigma) }
    }
}

/// Fits a model to a series.
pub fn fit(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<Fitted> {
    estimate(spec, rows, every, None).map(|(fitted, _)| fitted)
}

/// Fits a model, and predicts each row from the earlier ones.
pub fn in_sample(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<(Fitted, Filtered)> {
    let mut predictions = Predictions::default();
    let (fitted, arrangement) = estimate(spec, rows, every, Some(&mut predictions))?;
    Ok((fitted, Filtered::new(rows.y, &arrangement, predictions)))
}

/// The model with its state moved past `rows`.
pub fn update(mut fitted: Fitted, rows: Rows) -> Result<Fitted> {
    advance(&mut fitted, rows, None).map(|_| fitted)
}

/// Predicts each row after the model's last from the earlier ones.
pub fn out_of_sample(mut fitted: Fitted, rows: Rows) -> Result<Filtered> {
    let mut predictions = Predictions::default();
    let arrangement = advance(&mut fitted, rows, Some(&mut predictions))?;
    Ok(Filtered::new(rows.y, &arrangement, predictions))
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

fn estimate(
    spec: &Spec,
    rows: Rows,
    every: Option<Every>,
    mut predictions: Option<&mut Predictions>,
) -> Result<(Fitted, Arrangement)> {
    if let (Some(every), Some(times)) = (every, rows.time) {
        every.steps(times.axis)?;
    }
    rows.check()?;
    let (estimator, nobs) = (spec.estimator(), observed(rows.y));
    if nobs == 0 {
        return Err(data_error!("the series has no observed values"));
    }
    let (clock, arrangement) = match rows.time {
        Some(times) => Clock::start(times, every, estimator.spacing()).map(|(clock, rows)| (Some(clock), rows))?,
        None => (None, Arrangement::default()),
    };
    let y = arrangement.by_period(rows.y);
    let span = trimmed(&y);
    if let Some(predictions) = predictions.as_deref_mut() {
        predictions.push_unknown(span.start);
    }
    let Estimate { mut model, std_errors, evidence, status, notes } =
        estimator.estimate(&y[span.clone()], predictions.as_deref_mut())?;
    // Missing rows at the end still pass, so that a forecast starts after the last row.
    if span.end < y.len() {
        model.get_mut().advance(&y[span.end..], predictions)?;
    }
    let absent = arrangement.absent as u64;
    Ok((Fitted { model, std_errors, status, notes, evidence, nobs, absent, clock, skipped: 0 }, arrangement))
}

fn advance(fitted: &mut Fitted, rows: Rows, predictions: Option<&mut Predictions>) -> Result<Arrangement> {
    check_axes(fitted.clock.as_ref().map(|clock| &clock.axis), rows.time.map(|time| time.axis))?;
    rows.check()?;
    let arrangement = match (&mut fitted.clock, rows.time) {
        (Some(clock), Some(times)) => clock.resume(times, fitted.model.get().spec().spacing())?,
        (Some(clock), None) => clock.skip(rows.y.len()).map(|()| Arrangement::default())?,
        (None, _) => Arrangement::default(),
    };
    let y = arrangement.by_period(rows.y);
    fitted.skipped = arrangement.skipped;
    if !y.is_empty() {
        let evidence = fitted.model.get_mut().advance(&y, predictions)?;
        fitted.evidence.loglik += evidence.loglik;
        fitted.evidence.used = fitted.evidence.used.saturating_add(evidence.used);
        fitted.nobs = fitted.nobs.saturating_add(observed(&y));
        fitted.absent = fitted.absent.saturating_add(arrangement.absent as u64);
    }
    Ok(arrangement)
}

fn observed(y: &[f64]) -> u64 {
    y.iter().filter(|value| !value.is_nan()).count() as u64
}
