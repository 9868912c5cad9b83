//! The options and results of impulse responses and Granger's test.

use serde::Deserialize;

use crate::error::{Result, call_error};
use crate::limits;
use crate::table::columns;

/// The options of the impulse responses.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Impulse {
    /// The last step.
    pub horizon: usize,
    /// Whether the impulses are uncorrelated, of one standard deviation, by the Cholesky factor of the covariance.
    pub orthogonal: bool,
    /// True if the impulse is repeated at every step, which sums the responses.
    pub cumulative: bool,
}

impl Impulse {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("horizon", self.horizon, 0, limits::HORIZON)
    }
}

/// What one impulse does to one variable.
#[derive(Clone, Debug)]
pub struct Response {
    /// The rows since the impulse.
    pub step: usize,
    /// The variable whose error it is.
    pub impulse: String,
    /// The variable that responds.
    pub response: String,
    /// The size of its response.
    pub value: f64,
}

columns! { Response { step, impulse, response, value } }

/// The options of Granger's test. A side that is left out stands for each variable in turn.
#[derive(Clone, Debug, Deserialize)]
pub struct Granger {
    /// The variables whose lags are tested.
    pub cause: Option<Vec<String>>,
    /// The variables whose equations they are tested in.
    pub effect: Option<Vec<String>>,
}

impl Granger {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        match (&self.cause, &self.effect) {
            (Some(names), _) | (_, Some(names)) if names.is_empty() => {
                Err(call_error!("cause and effect must each name a variable"))
            }
            (Some(cause), Some(effect)) if cause.iter().any(|name| effect.contains(name)) => {
                Err(call_error!("cause and effect must name different variables"))
            }
            _ => Ok(()),
        }
    }
}

/// The F test that some variables' lags are absent from some equations.
#[derive(Clone, Debug)]
pub struct Causality {
    /// The variables whose lags are tested.
    pub cause: String,
    /// The variables whose equations they are tested in.
    pub effect: String,
    /// Wald's statistic over `df`.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
    /// The number of coefficients that are tested.
    pub df: usize,
    /// The degrees of freedom that all the equations leave.
    pub residual_df: usize,
}

columns! { Causality { cause, effect, statistic, p_value, df, residual_df } }
