//! A fitted model with everything that a model column shows.

use serde::{Deserialize, Serialize};

use super::{AnyModel, Evidence, Parameter, Status};
use crate::calendar::clock::Clock;

/// A fitted model. Its fields, in this order, are the stored format (see [`super::state`]).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    /// The spec, the parameters and the filter's state.
    pub model: AnyModel,
    /// The standard error of each parameter; NaN if it has none.
    pub std_errors: Vec<f64>,
    /// How the estimation went.
    pub status: Status,
    /// What the estimator had to say.
    pub notes: Vec<String>,
    /// The likelihood of every row seen, updates included.
    pub evidence: Evidence,
    /// The number of observed values seen.
    #[serde(with = "postcard::fixint::le")]
    pub nobs: u64,
    /// The number of periods that had no row.
    #[serde(with = "postcard::fixint::le")]
    pub absent: u64,
    /// The model's place in time, if it was fitted with a time column.
    pub clock: Option<Clock>,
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
    /// The fields that are derived rather than stored.
    pub fn report(&self) -> Report {
        let model = self.model.get();
        let parameters: Vec<_> = model.parameters().into_iter().zip(self.std_errors.iter().copied()).collect();
        let k = parameters.iter().filter(|(parameter, _)| !parameter.fixed).count() as f64;
        let (loglik, n) = (self.evidence.loglik, self.evidence.used as f64);
        let aic = 2.0 * (k - loglik);
        let aicc = if n > k + 1.0 { aic + 2.0 * k * (k + 1.0) / (n - k - 1.0) } else { f64::NAN };
        let criteria = [loglik, aic, aicc, k * n.ln() - 2.0 * loglik].map(|x| if x.is_finite() { x } else { f64::NAN });
        Report { label: model.spec().label(), message: self.message(), criteria, parameters }
    }

    /// The `message` field.
    pub fn message(&self) -> Option<String> {
        let plural = |count: u64| if count == 1 { "" } else { "s" };
        let mut notes = self.notes.clone();
        if self.absent > 0 {
            notes.push(format!("{} absent period{} treated as missing", self.absent, plural(self.absent)));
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
