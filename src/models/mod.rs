//! Models, and the verbs that serve them all.
//!
//! A family implements [`Estimator`] for its spec and [`Model`] for the result, and adds a variant to [`Spec`] and to
//! [`AnyModel`]. [`driver`] then gives it the time rules, the status rules and every verb; [`state`] stores it.

pub mod arima;
pub mod driver;
pub mod fitted;
mod fixed;
pub mod forecast;
pub mod garch;
mod inference;
pub mod state;
mod summary;

use serde::{Deserialize, Serialize};

use crate::calendar::clock::Spacing;
use crate::error::Result;
use crate::math::distributions::Standardised;

/// A model before it has seen data.
pub trait Estimator {
    /// The name shown in the `model` field.
    fn label(&self) -> String;

    /// Checks the options.
    fn validate(&self) -> Result<()>;

    /// What the model makes of the distance between rows.
    fn spacing(&self) -> Spacing;

    /// Fits a series that starts and ends with an observed value and holds no infinity. The model comes back with its
    /// state after the last row, and `predictions` with an entry for each row.
    fn estimate(&self, y: &[f64], predictions: Option<&mut Predictions>) -> Result<Estimate>;
}

/// A model with its parameters and the state of its filter.
pub trait Model {
    /// The spec that describes it.
    fn spec(&self) -> &dyn Estimator;

    /// The parameters, fixed ones included.
    fn parameters(&self) -> Vec<Parameter>;

    /// How many there are.
    fn parameter_count(&self) -> usize;

    /// The lines of its equation, with the estimates filled in.
    fn equation(&self) -> Vec<String>;

    /// Filters further rows, none infinite, adding an entry for each to `predictions`.
    fn advance(&mut self, y: &[f64], predictions: Option<&mut Predictions>) -> Result<Evidence>;

    /// The distribution of each of the next `horizon` values.
    fn forecast(&self, horizon: usize) -> Outlook;

    /// Whether a decoded model has the shape that its spec implies, so that no method can index out of range.
    fn is_sound(&self) -> bool;
}

/// A spec of any family.
#[derive(Clone, Debug, Deserialize)]
pub enum Spec {
    /// Seasonal ARIMA.
    Arima(arima::ArimaSpec),
    /// GARCH and GJR.
    Garch(garch::GarchSpec),
}

impl Spec {
    /// The family's implementation.
    pub fn estimator(&self) -> &dyn Estimator {
        match self {
            Self::Arima(spec) => spec,
            Self::Garch(spec) => spec,
        }
    }
}

/// A model of any family. The order of the variants is part of the stored format: add new ones at the end.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum AnyModel {
    /// Seasonal ARIMA.
    Arima(arima::Arima),
    /// GARCH and GJR.
    Garch(garch::Garch),
}

impl AnyModel {
    /// The family's implementation.
    pub fn get(&self) -> &dyn Model {
        match self {
            Self::Arima(model) => model,
            Self::Garch(model) => model,
        }
    }

    fn get_mut(&mut self) -> &mut dyn Model {
        match self {
            Self::Arima(model) => model,
            Self::Garch(model) => model,
        }
    }
}

/// How a fit went. The order of the variants is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    /// The model was fitted as asked.
    Ok,
    /// The optimiser stopped short of an optimum; the results use its best point.
    NotConverged,
    /// A simpler model stands in.
    Fallback,
    /// There is no model.
    Failed,
}

impl Status {
    /// The word shown in the `status` field.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::NotConverged => "not_converged",
            Self::Fallback => "fallback",
            Self::Failed => "failed",
        }
    }
}

/// One parameter of a model.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Its public name.
    pub name: String,
    /// Its value, in the units of the data.
    pub value: f64,
    /// Whether the spec gave the value.
    pub fixed: bool,
}

/// What a run of rows adds to the likelihood.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Evidence {
    /// The log-likelihood.
    pub loglik: f64,
    /// The observations that entered it, which leaves out those that only start the filter.
    #[serde(with = "postcard::fixint::le")]
    pub used: u64,
}

/// The outcome of [`Estimator::estimate`].
#[derive(Clone, Debug)]
pub struct Estimate {
    /// The model after the last row.
    pub model: AnyModel,
    /// The standard error of each parameter; NaN if it has none.
    pub std_errors: Vec<f64>,
    /// The likelihood of the rows.
    pub evidence: Evidence,
    /// How the fit went.
    pub status: Status,
    /// Whatever the user should know about it.
    pub notes: Vec<String>,
}

/// One-step predictions, an entry per row; NaN where there is none.
#[derive(Clone, Debug, Default)]
pub struct Predictions {
    /// The expected value given the earlier rows.
    pub mean: Vec<f64>,
    /// The standard deviation of its error.
    pub sigma: Vec<f64>,
}

impl Predictions {
    fn push(&mut self, mean: f64, variance: f64) {
        self.mean.push(mean);
        self.sigma.push(variance.sqrt());
    }

    fn push_unknown(&mut self, rows: usize) {
        (0..rows).for_each(|_| self.push(f64::NAN, f64::NAN));
    }
}

/// The distribution of future values, an entry per step.
#[derive(Clone, Debug)]
pub struct Outlook {
    /// The expected values.
    pub mean: Vec<f64>,
    /// The variances of their errors.
    pub variance: Vec<f64>,
    /// The expected variance of each step's own shock.
    pub shock_variance: Vec<f64>,
    /// The distribution of a standardised error.
    pub distribution: Standardised,
}
