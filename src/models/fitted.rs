//! A fitted model with everything that a model column shows.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::calibration::Calibration;
use super::inference::Uncertainty;
use super::shocks::Residuals;
use super::trailing_gap::TrailingGap;
use super::transform::Transform;
use super::{AnyModel, LogLikelihood, Parameter, Status};
use crate::calendar::clock::Clock;
use crate::error::Result;
use crate::series::vector::Variables;
use crate::series::vector::preparation::{Preparation, Scale};

/// A fitted model. Its fields, in this order, are the stored format (see [`super::state`]).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    /// The spec, the parameters and the filter's state.
    pub model: AnyModel,
    /// The covariance of the parameters.
    pub uncertainty: Uncertainty,
    /// What the series goes through before the model sees it.
    pub transform: Option<Transform>,
    /// What intervals and paths draw from, if not the model's own distribution.
    pub residuals: Option<Residuals>,
    /// What intervals take their widths from, if not from a distribution.
    pub calibration: Option<Calibration>,
    /// How the estimation went.
    pub status: Status,
    /// What the estimator had to say.
    pub notes: Vec<String>,
    /// The likelihood of every row seen, updates included.
    pub likelihood: LogLikelihood,
    /// The number of rows seen that had an observed value.
    #[serde(with = "postcard::fixint::le")]
    pub nobs: u64,
    /// A checksum of those values, which gives each series its own random draws.
    #[serde(with = "postcard::fixint::le")]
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
    /// The rows that the latest update had seen before. It is not stored, so that a repeated update changes no state.
    #[serde(skip)]
    pub skipped: usize,
}

/// What a model column shows of a model, besides its time and state. A number that does not exist is NaN.
#[derive(Clone, Debug)]
pub struct Report {
    /// The model's name.
    pub label: String,
    /// The notes and counts as one text, if there are any.
    pub message: Option<String>,
    /// The log-likelihood, AIC, AICc and BIC.
    pub criteria: [f64; 4],
    /// Each parameter with its standard error.
    pub parameters: Vec<(Parameter, f64)>,
}

impl Fitted {
    /// A model that has seen no rows.
    pub(super) fn new(model: AnyModel, uncertainty: Uncertainty) -> Self {
        Self {
            model,
            uncertainty,
            transform: None,
            residuals: None,
            calibration: None,
            status: Status::Ok,
            notes: vec![],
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

    /// Records that something simpler than was asked for stands in.
    pub fn mark_fallback(&mut self, cause: String) {
        self.notes.insert(0, cause);
        self.status = self.status.and(Status::Fallback);
    }

    /// Marks a model that has had to give something up.
    pub(super) fn mark_degradations(&mut self) {
        if !self.model.get().degradations().is_empty() {
            self.status = self.status.and(Status::Fallback);
        }
    }

    /// The model with the parameters that users are shown: those of the series' true transform.
    pub fn shown(&self) -> Cow<'_, AnyModel> {
        let mut model = Cow::Borrowed(&self.model);
        if let Some(transform) = &self.transform {
            model.to_mut().get_mut().raise_level(transform.level());
        }
        model
    }

    /// The values in each of its rows.
    pub fn width(&self) -> usize {
        self.model.get().variables().len().max(1)
    }

    /// The transform of each variable, if its family has any, and whether predictions are means.
    fn scales(&self) -> Result<(Vec<Scale>, bool)> {
        let (model, names): (_, Vec<&str>) =
            (self.model.get(), self.model.get().variables().iter().map(String::as_str).collect());
        let own = |preparation: &Preparation| {
            Ok((preparation.scales(Variables::new(&[], &names).names)?, preparation.bias_adjust))
        };
        model.spec().preparation().map_or(Ok((vec![], false)), own)
    }

    /// Whether the family sees other values than the caller's.
    pub fn is_transformed(&self) -> bool {
        self.transform.is_some()
            || self.scales().is_ok_and(|(scales, _)| scales.iter().any(|&scale| scale != Scale::Plain))
    }

    /// Takes values from the family's scale to the caller's.
    pub(super) fn restore(&self, values: &mut [f64]) -> Result<()> {
        if let Some(transform) = &self.transform {
            values.iter_mut().for_each(|value| *value = transform.inverse(*value));
        }
        values.iter_mut().zip(self.scales()?.0.iter().cycle()).for_each(|(value, scale)| *value = scale.invert(*value));
        Ok(())
    }

    /// Likewise the means and standard deviations of normal predictions. A mean becomes a median, unless it is adjusted.
    pub(super) fn restore_predictions(&self, means: &mut [f64], sigmas: &mut [f64]) -> Result<()> {
        if let Some(transform) = &self.transform {
            means.iter_mut().zip(&mut *sigmas).for_each(|(mean, sigma)| transform.invert_prediction(mean, sigma));
        }
        let (scales, is_adjusted) = self.scales()?;
        for ((mean, sigma), scale) in means.iter_mut().zip(sigmas).zip(scales.iter().cycle()) {
            let (expected, spread) = scale.moments(*mean, *sigma);
            (*mean, *sigma) = (if is_adjusted { expected } else { scale.invert(*mean) }, spread);
        }
        Ok(())
    }

    /// What the transform adds to a model's name.
    pub(super) fn label_suffix(&self) -> String {
        let rounded = |transform: &Transform| (transform.lambda * 1e4).round() / 1e4 + 0.0;
        self.transform.as_ref().map(|transform| format!(" on Box-Cox({})", rounded(transform))).unwrap_or_default()
    }

    /// The model's name.
    pub fn label(&self) -> String {
        self.model.get().spec().label() + &self.label_suffix()
    }

    /// The fields that are derived rather than stored.
    pub fn report(&self) -> Report {
        let (model, errors) = (self.shown(), self.uncertainty.std_errors.iter().copied());
        let parameters: Vec<_> = model.get().parameters().into_iter().zip(errors).collect();
        let criteria = self.likelihood.criteria(model.get().estimated());
        Report { label: self.label(), message: self.message(), criteria, parameters }
    }

    /// The `message` field.
    pub fn message(&self) -> Option<String> {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let mut notes = [self.notes.clone(), self.model.get().degradations()].concat();
        if self.absent > 0 {
            notes.push(format!("{} absent period{} treated as missing", self.absent, plural(self.absent)));
        }
        if self.incomplete > 0 {
            let count = self.incomplete;
            notes.push(format!("{count} row{} with a missing regressor treated as missing", plural(count)));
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
