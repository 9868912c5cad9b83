//! A fitted model with everything that a model column shows.

use std::borrow::Cow;

use super::data::shocks::Residuals;
use super::forecasting::calibration::Calibration;
use super::forecasting::origin::ForecastOrigin;
use super::forecasting::trailing_gap::TrailingGap;
use super::results::findings::{Code, Findings, Status};
use super::results::keywords::Keywords;
use super::results::uncertainty::Uncertainty;
use super::results::{LogLikelihood, Parameter};
use super::traits::Model;
use crate::calendar::clock::Clock;
use crate::error::{Error, Result, data_error};
use crate::models::capabilities::{ArimaErrors, VectorArma, Volatility};
use crate::models::data::arrivals::Arrivals;
use crate::models::results::error_track::ErrorTrack;
use crate::series::transform::{BoxCox, Transform};

/// A family's model, with what the driver adds to it.
#[derive(Clone, Debug)]
pub struct Fitted {
    /// The spec, the parameters and the filter's state.
    pub model: Box<dyn Model>,
    /// The covariance of the parameters.
    pub uncertainty: Uncertainty,
    /// What the series goes through before the model sees it.
    pub transform: Option<Transform>,
    /// What intervals and paths draw from, if not the model's own distribution.
    pub residuals: Option<Residuals>,
    /// What intervals take their widths from, if not from a distribution.
    pub calibration: Option<Calibration>,
    /// The factor by which `small_sample` widens forecasts and paths, if the spec asked for it.
    pub widening: Option<f64>,
    /// For an automatic model that needs positive values, the number of new ones that were not, and were replaced.
    pub replaced: Option<u64>,
    /// The size and the recent errors of each variable; empty for a model of format version 1 until its next update.
    pub tracks: Vec<ErrorTrack>,
    /// Which times it has had values for.
    pub arrivals: Arrivals,
    /// What the user should know, which gives the status and the message.
    pub findings: Findings,
    /// The likelihood of every row seen, updates included.
    pub likelihood: LogLikelihood,
    /// The number of rows seen that had an observed value.
    pub nobs: u64,
    /// A checksum of those values, which gives each series its own random draws.
    pub fingerprint: u32,
    /// The number of periods that had no row.
    pub absent: u64,
    /// The number of observed values that lacked a regressor.
    pub incomplete: u64,
    /// The model's place in time, if it was fitted with a time column.
    pub clock: Option<Clock>,
    /// The time of the first observed row, if the model's starting states belong to it.
    pub first_time: Option<i64>,
    /// The missing rows since the last observed one.
    pub trailing_gap: TrailingGap,
    /// The number of rows that the latest update had seen before. It is not stored, so a replay changes no bytes.
    pub skipped: usize,
}

/// What a model column shows of a model, besides its time and state. A number that does not exist is NaN.
#[derive(Clone, Debug)]
pub struct Report {
    /// The model's name.
    pub label: String,
    /// The findings and counts as one text, if there are any.
    pub message: Option<String>,
    /// The log-likelihood, AIC, AICc and BIC.
    pub criteria: [f64; 4],
    /// Each parameter with its standard error.
    pub parameters: Vec<(Parameter, f64)>,
}

impl Fitted {
    /// A model that has seen no rows.
    pub fn new(model: Box<dyn Model>, uncertainty: Uncertainty, transform: Option<Transform>) -> Self {
        Self {
            model,
            uncertainty,
            transform,
            residuals: None,
            calibration: None,
            widening: None,
            replaced: None,
            tracks: vec![],
            arrivals: Arrivals::default(),
            findings: Findings::default(),
            likelihood: LogLikelihood::default(),
            nobs: 0,
            fingerprint: 0,
            absent: 0,
            incomplete: 0,
            clock: None,
            first_time: None,
            trailing_gap: TrailingGap::default(),
            skipped: 0,
        }
    }

    /// The transform that a model's own options give its variables, if any.
    pub fn own_transform(model: &dyn Model) -> Result<Option<Transform>> {
        model.rules().transform_of(&model.variables().iter().map(String::as_str).collect::<Vec<_>>())
    }

    /// The `status` field.
    pub fn status(&self) -> Status {
        self.findings.status()
    }

    /// Records that the model has had to give something up, if it has. The message takes the details from the model.
    pub fn mark_degradations(&mut self) {
        if !self.model.degradations().is_empty() {
            self.findings.raise(Code::Degraded, "");
        }
    }

    /// The model as it was before its latest update, if that failed.
    pub fn before_failure(mut self) -> Self {
        self.findings.clear(Code::UpdateFailed);
        self
    }

    /// Where its forecasts start.
    pub fn origin(&self) -> ForecastOrigin<'_> {
        ForecastOrigin {
            model: self.model.as_ref(),
            transform: self.transform.as_ref(),
            residuals: self.residuals.as_ref(),
            calibration: self.calibration.as_ref(),
            widening: self.widening.unwrap_or(1.0),
            trailing_gap: &self.trailing_gap,
            clock: self.clock.as_ref(),
            fingerprint: self.fingerprint,
        }
    }

    /// Its Box-Cox transform, if it has one.
    pub fn box_cox(&self) -> Option<BoxCox> {
        self.transform.as_ref()?.box_cox()
    }

    /// The model with the parameters that users are shown: those of the textbook transform, not the centred one.
    pub fn shown(&self) -> Cow<'_, Box<dyn Model>> {
        let mut model = Cow::Borrowed(&self.model);
        if let Some(box_cox) = self.box_cox() {
            model.to_mut().raise_level(box_cox.level());
        }
        model
    }

    /// The model as inputs' effects and ARIMA noise, if it is that.
    pub fn arima_errors(&self) -> Result<&dyn ArimaErrors> {
        self.model.capabilities().arima_errors.ok_or_else(|| self.lacks("an ARIMA"))
    }

    /// The model as a system of equations, if it is that.
    pub fn vector_arma(&self) -> Result<&dyn VectorArma> {
        self.model.capabilities().vector_arma.ok_or_else(|| self.lacks("a VAR or VARMA"))
    }

    /// The model as one of a changing variance, if it is that.
    pub fn volatility(&self) -> Result<&dyn Volatility> {
        self.model.capabilities().volatility.ok_or_else(|| self.lacks("a GARCH"))
    }

    /// The error for a question that only some families can answer. `families` names them, such as "a GARCH".
    pub fn lacks(&self, families: &str) -> Error {
        data_error!("this needs {families} model, got {}", self.model.label())
    }

    /// What the transform adds to a model's name.
    pub fn label_suffix(&self) -> String {
        let rounded = |box_cox: BoxCox| (box_cox.lambda * 1e4).round() / 1e4 + 0.0;
        self.box_cox().map(|box_cox| format!(" on Box-Cox({})", rounded(box_cox))).unwrap_or_default()
    }

    /// The model's name.
    pub fn label(&self) -> String {
        self.model.label() + &self.label_suffix()
    }

    /// The Python spec that describes it.
    pub fn keywords(&self) -> Keywords {
        let horizon = self.calibration.as_ref().map(|calibration| calibration.horizon);
        let keywords = self
            .model
            .keywords()
            .with("bootstrap", self.residuals.is_some())
            .with("calibrate", horizon)
            .with("small_sample", self.widening.is_some());
        match self.box_cox().zip(self.transform.as_ref()) {
            Some((box_cox, transform)) => {
                keywords.with("box_cox", box_cox.lambda).with("bias_adjust", transform.bias_adjust)
            }
            None => keywords,
        }
    }

    /// The fields that are derived rather than stored.
    pub fn report(&self) -> Report {
        let (model, errors) = (self.shown(), self.uncertainty.std_errors.iter().copied());
        let parameters: Vec<_> = model.parameters().into_iter().zip(errors).collect();
        let criteria = self.likelihood.criteria(model.estimated_count());
        Report { label: self.label(), message: self.message(), criteria, parameters }
    }

    /// The `message` field. After a failed update it is the cause alone.
    pub fn message(&self) -> Option<String> {
        if let Some(cause) = self.findings.get(Code::UpdateFailed) {
            return Some(cause.into());
        }
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let mut notes = self
            .findings
            .texts()
            .map(String::from)
            .chain(self.model.degradations())
            .chain(self.model.notes())
            .collect::<Vec<_>>();
        if self.absent > 0 {
            notes.push(format!("{} absent period{} treated as missing", self.absent, plural(self.absent)));
        }
        if self.incomplete > 0 {
            let count = self.incomplete;
            notes.push(format!("{count} row{} with a missing regressor treated as missing", plural(count)));
        }
        if let Some(count) = self.replaced.filter(|&count| count > 0) {
            notes.push(format!(
                "{count} zero or negative value{} taken as three sigmas below the prediction",
                plural(count)
            ));
        }
        if self.clock.as_ref().is_some_and(|clock| clock.grid.is_none()) {
            notes.push("the times show no regular step, so forecasts have no time".into());
        }
        if self.skipped > 0 {
            notes.push(format!("skipped {} row{} at or before last_time", self.skipped, plural(self.skipped as u64)));
        }
        (!notes.is_empty()).then(|| notes.join("; "))
    }
}
