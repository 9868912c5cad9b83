//! Questions that need nothing but the model.

use serde::Deserialize;

use crate::bindings::answer::Answer;
use crate::error::Result;
use crate::limits;
use crate::models::data::arma::Arma;
use crate::models::fitted::Fitted;
use crate::models::results::systems::{Granger, Impulse};
use crate::series::predictor::partials_of;
use crate::spectral::Axis;

/// A property of an ARMA process, up to a lag where it has one.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Theory {
    Acovf(usize),
    Acf(usize),
    Pacf(usize),
    PsiWeights(usize),
    PiWeights(usize),
    /// With whether it is in logs.
    Spectrum(Axis, bool),
    Roots,
    IsStationary,
    IsInvertible,
}

impl Theory {
    pub fn validate(&self) -> Result<()> {
        match *self {
            Self::Pacf(lag) => limits::check("max_lag", lag, 0, limits::PARTIAL_LAG),
            Self::Acovf(lag) | Self::Acf(lag) | Self::PsiWeights(lag) | Self::PiWeights(lag) => {
                limits::check("max_lag", lag, 0, limits::LAG)
            }
            Self::Spectrum(axis, _) => axis.validate(),
            _ => Ok(()),
        }
    }

    /// About how many numbers the answer holds.
    pub fn size(&self) -> usize {
        match *self {
            Self::Acovf(lag) | Self::Acf(lag) | Self::Pacf(lag) | Self::PsiWeights(lag) | Self::PiWeights(lag) => lag,
            Self::Spectrum(axis, _) => 2 * axis.divisions.unwrap_or(0),
            _ => 1,
        }
    }

    pub fn run(&self, arma: Result<Arma>) -> Answer {
        match *self {
            Self::Acovf(lag) => Answer::list(arma.and_then(|arma| arma.autocovariances(lag))),
            Self::Acf(lag) => Answer::list(arma.and_then(|arma| arma.autocorrelations(lag))),
            Self::Pacf(lag) => Answer::list(arma.and_then(|arma| partials_of(&arma.autocorrelations(lag)?))),
            Self::PsiWeights(lag) => Answer::list(arma.map(|arma| arma.psi_weights(lag))),
            Self::PiWeights(lag) => Answer::list(arma.map(|arma| arma.pi_weights(lag))),
            Self::Spectrum(axis, log) => {
                let table = |arma: Arma| axis.table(|divisions| arma.spectrum(divisions), log);
                Answer::columns(["frequency", "period", "density"], arma.and_then(table))
            }
            Self::Roots => Answer::list(arma.and_then(|arma| arma.roots())),
            Self::IsStationary => Answer::one(arma.map(|arma| arma.is_stationary())),
            Self::IsInvertible => Answer::one(arma.map(|arma| arma.is_invertible())),
        }
    }
}

/// A question that the model answers alone.
#[derive(Clone, Debug, Deserialize)]
pub enum Description {
    Impulse(Impulse),
    Granger(Granger),
    Theory(Theory),
    Covariance,
    Intercept,
    Persistence,
    HalfLife,
    UnconditionalVariance,
}

impl Description {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Impulse(options) => options.validate(),
            Self::Granger(options) => options.validate(),
            _ => Ok(()),
        }
    }

    /// About how many numbers the answer holds.
    pub fn size(&self) -> usize {
        match self {
            Self::Theory(theory) => theory.size(),
            Self::Impulse(options) => 16 * options.horizon,
            _ => 1,
        }
    }

    pub fn run(&self, fitted: Result<&Fitted>) -> Answer {
        let volatility = || fitted.clone()?.volatility();
        match self {
            Self::Persistence => Answer::one(volatility().map(|model| model.persistence())),
            Self::HalfLife => Answer::one(volatility().map(|model| model.half_life())),
            Self::UnconditionalVariance => Answer::one(volatility().map(|model| model.unconditional_variance())),
            Self::Impulse(options) => Answer::list(fitted.and_then(|fitted| {
                let model = fitted.model.capabilities().impulse_response;
                model.ok_or_else(|| fitted.lacks("a VAR or VARMA"))?.impulse_response(*options)
            })),
            Self::Granger(options) => {
                Answer::list(fitted.and_then(|fitted| fitted.vector_arma()?.granger(&fitted.uncertainty, options)))
            }
            Self::Theory(theory) => {
                match (theory, fitted.as_ref().ok().and_then(|fitted| fitted.model.capabilities().vector_arma)) {
                    (Theory::Roots, Some(system)) => Answer::list(system.roots()),
                    (Theory::IsStationary, Some(system)) => Answer::one(system.has_roots_outside().map(|[ar, _]| ar)),
                    (Theory::IsInvertible, Some(system)) => Answer::one(system.has_roots_outside().map(|[_, ma]| ma)),
                    _ => theory.run(fitted.and_then(|fitted| Ok(fitted.arima_errors()?.arma()))),
                }
            }
            Self::Covariance => Answer::list(fitted.map(|fitted| fitted.uncertainty.covariance())),
            Self::Intercept => Answer::one(fitted.and_then(|fitted| {
                let shown = fitted.shown();
                Ok(shown.capabilities().arima_errors.ok_or_else(|| fitted.lacks("an ARIMA"))?.intercept())
            })),
        }
    }
}
