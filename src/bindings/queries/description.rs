//! Questions that need nothing but the model.

use serde::Deserialize;

use crate::bindings::table::{Answer, records};
use crate::error::Result;
use crate::limits;
use crate::models::AnyModel;
use crate::models::families::arima::{Arma, Root};
use crate::models::families::garch::Garch;
use crate::models::families::varma::{Causality, Granger, Impulse, Response};
use crate::models::fitted::Fitted;
use crate::series::predictor::partials_of;
use crate::spectral::Axis;

records! {
    Causality { cause, effect, statistic, p_value, df, residual_df }
    Response { step, impulse, response, value }
    Root { polynomial, real, imaginary, modulus, period }
}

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
        let of_garch =
            |number: fn(&Garch) -> f64| Answer::one(fitted.clone().and_then(|fitted| fitted.model.garch()).map(number));
        match self {
            Self::Persistence => of_garch(Garch::persistence),
            Self::HalfLife => of_garch(Garch::half_life),
            Self::UnconditionalVariance => of_garch(Garch::unconditional_variance),
            Self::Impulse(options) => Answer::list(fitted.and_then(|fitted| match &fitted.model {
                AnyModel::Transfer(model) => Ok(model.impulse_response(*options)),
                model => model.varma()?.impulse_response(*options),
            })),
            Self::Granger(options) => {
                Answer::list(fitted.and_then(|fitted| fitted.model.varma()?.granger(&fitted.uncertainty, options)))
            }
            Self::Theory(theory) => match (theory, fitted.clone().map(|fitted| &fitted.model)) {
                (Theory::Roots, Ok(AnyModel::Varma(model))) => Answer::list(model.roots()),
                (Theory::IsStationary, Ok(AnyModel::Varma(model))) => {
                    Answer::one(model.has_roots_outside().map(|[ar, _]| ar))
                }
                (Theory::IsInvertible, Ok(AnyModel::Varma(model))) => {
                    Answer::one(model.has_roots_outside().map(|[_, ma]| ma))
                }
                (_, model) => theory.run(model.and_then(|model| Ok(model.arima()?.arma()))),
            },
            Self::Covariance => Answer::list(fitted.map(|fitted| fitted.uncertainty.covariance())),
            Self::Intercept => Answer::one(fitted.and_then(|fitted| Ok(fitted.shown().arima()?.intercept()))),
        }
    }
}
