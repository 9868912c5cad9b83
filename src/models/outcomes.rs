//! What a family gives back: an estimate with its status and likelihood, predictions, and the outlook.

use serde::{Deserialize, Serialize};

use super::AnyModel;
use super::inference::Uncertainty;
use crate::math::distributions::LN_2PI;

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
    /// The status of a fit with two parts: the first that is not `Ok`.
    pub(super) fn and(self, other: Self) -> Self {
        if self == Self::Ok { other } else { self }
    }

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
pub struct LogLikelihood {
    /// The log-likelihood.
    pub loglik: f64,
    /// The observations that entered it, which leaves out those that only start the filter.
    #[serde(with = "postcard::fixint::le")]
    pub used: u64,
}

impl LogLikelihood {
    /// Of `used` normal errors whose variances are `sigma2` times a ratio, from the sum of the ratios' logarithms and
    /// that of the squared errors over their ratios.
    pub(super) fn normal(used: u64, sigma2: f64, log_ratios: f64, squares: f64) -> Self {
        Self { loglik: -0.5 * (used as f64 * (LN_2PI + sigma2.ln()) + log_ratios + squares / sigma2), used }
    }

    /// The log-likelihood, AIC, AICc and BIC with this many estimated parameters; NaN for one that does not exist.
    pub fn criteria(&self, parameters: usize) -> [f64; 4] {
        let (k, n) = (parameters as f64, self.used as f64);
        let aic = 2.0 * (k - self.loglik);
        let aicc = if n > k + 1.0 { aic + 2.0 * k * (k + 1.0) / (n - k - 1.0) } else { f64::NAN };
        [self.loglik, aic, aicc, k * n.ln() - 2.0 * self.loglik].map(|x| if x.is_finite() { x } else { f64::NAN })
    }
}

/// The outcome of [`Estimator::estimate`](super::Estimator::estimate).
#[derive(Clone, Debug)]
pub struct Estimate {
    /// The model after the last row.
    pub model: AnyModel,
    /// The covariance of its parameters.
    pub uncertainty: Uncertainty,
    /// The likelihood of the rows.
    pub likelihood: LogLikelihood,
    /// How the fit went.
    pub status: Status,
    /// Whatever the user should know about it.
    pub notes: Vec<String>,
    /// The models that an automatic search tried.
    pub candidates: Vec<Candidate>,
}

impl Estimate {
    /// The same, marked as simpler than was asked for.
    pub(super) fn stepped_down(mut self, cause: &str) -> Self {
        self.notes.insert(0, cause.into());
        Self { status: self.status.and(Status::Fallback), ..self }
    }
}

/// One model that a search tried. A number that does not exist is NaN.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// Its name.
    pub model: String,
    /// Its log-likelihood.
    pub loglik: f64,
    /// Its AIC.
    pub aic: f64,
    /// Its AICc.
    pub aicc: f64,
    /// Its BIC.
    pub bic: f64,
    /// Whether it won.
    pub selected: bool,
    /// Why it was rejected, if it was; for the winner, the fit's message.
    pub message: Option<String>,
}

impl Candidate {
    pub(super) fn new(model: String, [loglik, aic, aicc, bic]: [f64; 4], message: Option<String>) -> Self {
        Self { model, loglik, aic, aicc, bic, selected: false, message }
    }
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
    pub(super) fn push(&mut self, mean: f64, variance: f64) {
        self.mean.push(mean);
        self.sigma.push(variance.sqrt());
    }

    pub(super) fn push_unknown(&mut self, rows: usize) {
        (0..rows).for_each(|_| self.push(f64::NAN, f64::NAN));
    }
}

/// The distribution of future values, an entry per step.
#[derive(Clone, Debug)]
pub struct ForecastMoments {
    /// The expected values.
    pub mean: Vec<f64>,
    /// The variances of their errors, for as many steps as have a formula. Later steps are left to simulation.
    pub variance: Vec<f64>,
    /// The expected variance of each step's own shock.
    pub shock_variance: Vec<f64>,
}
