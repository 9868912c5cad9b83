//! A fitted model of any family.

use serde::{Deserialize, Serialize};

use super::Model;
use super::families::{arima, combination, garch, naive, nnar, smoothing, state_space, transfer, varma};
use crate::error::{Result, data_error};

/// A model of any family. The order of the variants is part of the stored format: add new ones at the end.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant)] // Models live one at a time, so a box would only add an allocation.
pub enum AnyModel {
    /// Seasonal ARIMA.
    Arima(arima::Arima),
    /// The GARCH family.
    Garch(garch::Garch),
    /// Exponential smoothing.
    Ets(smoothing::Ets),
    /// A yardstick.
    Naive(naive::Naive),
    /// A neural autoregression.
    Nnar(nnar::Nnar),
    /// Several of the others.
    Combination(combination::Combination),
    /// A state-space model.
    StateSpace(state_space::StateSpace),
    /// A VAR or VARMA model.
    Varma(varma::Varma),
    /// A transfer-function model.
    Transfer(transfer::Transfer),
}

impl AnyModel {
    /// The family's implementation.
    pub fn get(&self) -> &dyn Model {
        match self {
            Self::Arima(model) => model,
            Self::Garch(model) => model,
            Self::Ets(model) => model,
            Self::Naive(model) => model,
            Self::Nnar(model) => model,
            Self::Combination(model) => model,
            Self::StateSpace(model) => model,
            Self::Varma(model) => model,
            Self::Transfer(model) => model,
        }
    }

    /// The model, or a transfer function's noise, for what only ARIMA has.
    pub fn arima(&self) -> Result<&arima::Arima> {
        match self {
            Self::Arima(model) => Ok(model),
            Self::Transfer(model) => Ok(&model.noise),
            _ => Err(data_error!("this needs an ARIMA model, got {}", self.get().spec().label())),
        }
    }

    /// The model, for what only GARCH has.
    pub fn garch(&self) -> Result<&garch::Garch> {
        match self {
            Self::Garch(model) => Ok(model),
            _ => Err(data_error!("this needs a GARCH model, got {}", self.get().spec().label())),
        }
    }

    /// The model, for what only VAR and VARMA have.
    pub fn varma(&self) -> Result<&varma::Varma> {
        match self {
            Self::Varma(model) => Ok(model),
            _ => Err(data_error!("this needs a VAR or VARMA model, got {}", self.get().spec().label())),
        }
    }

    pub(super) fn get_mut(&mut self) -> &mut dyn Model {
        match self {
            Self::Arima(model) => model,
            Self::Garch(model) => model,
            Self::Ets(model) => model,
            Self::Naive(model) => model,
            Self::Nnar(model) => model,
            Self::Combination(model) => model,
            Self::StateSpace(model) => model,
            Self::Varma(model) => model,
            Self::Transfer(model) => model,
        }
    }
}
