//! What only some families can do. Each capability is a small trait, which a model offers through [`Capabilities`].

use super::data::arma::Arma;
use super::data::arma::theory::Root;
use super::data::regressors::FutureRequirement;
use super::data::rows::Data;
use super::results::systems::{Causality, Granger, Impulse, Response};
use super::results::uncertainty::Uncertainty;
use crate::error::Result;
use crate::kalman::layout::Layout;
use crate::kalman::smoother::Smoothed;
use crate::math::distributions::Standardised;
use crate::math::linalg::Matrix;

/// The capabilities of one model. A family fills in its own, and takes `None` for the rest from `default`.
#[derive(Clone, Copy, Default)]
#[allow(missing_docs)] // Each trait says what it is.
pub struct Capabilities<'a> {
    pub regression: Option<&'a dyn Regression>,
    pub multivariate: Option<&'a dyn Multivariate>,
    pub residual_checks: Option<&'a dyn ResidualChecks>,
    pub volatility: Option<&'a dyn Volatility>,
    pub states: Option<&'a dyn States>,
    pub imputation: Option<&'a dyn Imputation>,
    pub components: Option<&'a dyn Components>,
    pub arima_errors: Option<&'a dyn ArimaErrors>,
    pub vector_arma: Option<&'a dyn VectorArma>,
    pub impulse_response: Option<&'a dyn ImpulseResponse>,
}

/// A model that can have regressors.
pub trait Regression {
    /// The names of those that it uses.
    fn regressors(&self) -> &[String];

    /// How much of one regressor's future a forecast needs.
    fn future_requirement(&self, _regressor: &str) -> FutureRequirement {
        FutureRequirement::default()
    }

    /// True if regressors only shift the mean of their own row, so that the state moves on without them.
    fn is_static(&self) -> bool {
        false
    }
}

/// A model that can have several variables.
pub trait Multivariate {
    /// The variables' names; none if it was fitted to a lone series.
    fn variables(&self) -> &[String];
}

/// What tests of a model's residuals must allow for. Without this, they treat the residuals as white noise.
pub trait ResidualChecks {
    /// The number of estimated coefficients that were free to take autocorrelation out of the residuals.
    fn model_df(&self) -> usize;

    /// The ARMA filter that gave the residuals, and whether each of its coefficients was estimated.
    fn arma_filter(&self) -> Option<(Arma, Vec<bool>)> {
        None
    }
}

/// A model of a changing variance.
pub trait Volatility {
    /// The distribution of a standardised shock.
    fn shock_distribution(&self) -> Standardised;

    /// The share of a change in the expected variance (or its power, or logarithm) that carries over into later ones.
    fn persistence(&self) -> f64;

    /// The steps in which that share compounds to a half; NaN if it never does.
    fn half_life(&self) -> f64;

    /// The long-run variance of the shocks; NaN if they have none.
    fn unconditional_variance(&self) -> f64;

    /// The standard deviation of the next shock over that of the recent ones; NaN if that is not known.
    fn relative_sigma(&self) -> f64;
}

/// A model whose Kalman filter and smoother users can run.
pub trait States {
    /// Its state-space form, and the values of that form's parameters.
    fn state_space(&self) -> Result<(Layout, &[f64])>;

    /// A matrix whose eigenvalues say how fast its state grows, unless the form of the model keeps that in bounds.
    fn dynamics(&self) -> Option<Matrix>;
}

/// A model that can estimate missing values.
pub trait Imputation {
    /// The distribution of each value of a whole series, given every observed one.
    fn smooth(&self, data: &Data) -> Result<Smoothed>;
}

/// A model with a level, a trend and a season.
pub trait Components {
    /// Each of those after each row of a series from its start; NaN for one that the model lacks.
    fn components(&self, y: &[f64]) -> [Vec<f64>; 3];
}

/// A sum of inputs' effects and ARIMA noise.
pub trait ArimaErrors {
    /// The process of the noise.
    fn arma(&self) -> Arma;

    /// The constant on the right of the noise's equation, once the mean or the drift is moved there.
    fn intercept(&self) -> f64;

    /// The effect of each regressor in each period of a whole series; NaN where it is not known.
    fn input_effects(&self, data: &Data) -> Result<Vec<Vec<f64>>>;

    /// The coefficients through which one regressor acts.
    fn input_terms(&self, regressor: &str) -> InputTerms;

    /// The expected shock of each period, given the whole series; NaN where there is none.
    fn smoothed_shocks(&self, data: &Data) -> Result<Vec<f64>>;

    /// The expected `count` values before `y`, which ends with an observed value. The model has no regressors.
    fn backforecasts(&self, y: &[f64], count: usize) -> Result<Vec<f64>>;
}

/// How a model takes one input.
pub struct InputTerms {
    /// The number of its coefficients that were estimated.
    pub estimated: usize,
    /// The last lag of the input that they can fit.
    pub last_lag: usize,
    /// The input's own process, if the model has it.
    pub process: Option<Arma>,
}

/// A system of equations in several variables' lags.
pub trait VectorArma {
    /// The roots of the autoregressive and the moving-average determinant, the smallest of each first.
    fn roots(&self) -> Result<Vec<Root>>;

    /// `[stationary, invertible]`: whether the AR roots, and the MA roots, lie outside the unit circle.
    fn has_roots_outside(&self) -> Result<[bool; 2]>;

    /// Granger's test for each cause and effect.
    fn granger(&self, uncertainty: &Uncertainty, options: &Granger) -> Result<Vec<Causality>>;

    /// True if it was fitted by regression, so that its residuals are its plain one-step errors.
    fn is_regression(&self) -> bool;

    /// Gives whitened innovations the covariance of the shocks.
    fn rescale(&self, whitened: &mut [f64]) -> Result<()>;

    /// `n` times the variance of each residual cross-correlation at lags `1..=max_lag`.
    fn correlation_variances(&self, max_lag: usize) -> Result<Vec<f64>>;
}

/// A model that can trace the effect of an impulse.
pub trait ImpulseResponse {
    /// The response to each impulse, from step zero.
    fn impulse_response(&self, options: Impulse) -> Result<Vec<Response>>;
}
