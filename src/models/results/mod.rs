//! What a family gives back: parameters, likelihoods, predictions, findings, and descriptions of itself.

pub mod error_track;
pub mod findings;
pub mod keywords;
pub mod systems;
pub mod text;
pub mod uncertainty;

use crate::math::distributions::LN_2PI;
use crate::table::columns;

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
#[derive(Clone, Copy, Debug, Default)]
pub struct LogLikelihood {
    /// The log-likelihood.
    pub loglik: f64,
    /// The observations that entered it, which leaves out those that only start the filter.
    pub used: u64,
}

impl LogLikelihood {
    /// The likelihood of `used` normal errors, each with a variance of `sigma2` times its own ratio. `log_ratios` sums
    /// the ratios' logarithms, and `squares` sums the squared errors over their ratios.
    pub fn normal(used: u64, sigma2: f64, log_ratios: f64, squares: f64) -> Self {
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
    /// True for the candidate that was selected.
    pub selected: bool,
    /// Why it was rejected, if it was; for the winner, the fit's message.
    pub message: Option<String>,
    /// True if it was scored on the rows that all candidates share, which are fewer than the final fit uses.
    pub is_on_shared_rows: bool,
}

columns! { Candidate { model, loglik, aic, aicc, bic, selected, message } }

impl Candidate {
    /// A candidate that has not won, with its [criteria](LogLikelihood::criteria).
    pub fn new(model: String, [loglik, aic, aicc, bic]: [f64; 4], message: Option<String>) -> Self {
        Self { model, loglik, aic, aicc, bic, selected: false, message, is_on_shared_rows: false }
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
    /// Adds a row.
    pub fn push(&mut self, mean: f64, variance: f64) {
        self.mean.push(mean);
        self.sigma.push(variance.sqrt());
    }

    /// Adds rows that have no prediction.
    pub fn push_unknown(&mut self, rows: usize) {
        (0..rows).for_each(|_| self.push(f64::NAN, f64::NAN));
    }
}

/// The moments of future values, with an entry for each step and variable.
#[derive(Clone, Debug)]
pub struct ForecastMoments {
    /// The expected values.
    pub mean: Vec<f64>,
    /// The variances of their errors, for as many steps as have a formula. Later steps are left to simulation.
    pub variance: Vec<f64>,
    /// The expected variance of each step's own shock; empty if the family gives those on request only.
    pub shock_variance: Vec<f64>,
}
