//! The functions that put series through a filter: which kernel each runs, and which fields it shows.

use serde::Deserialize;

use super::source::Source;
use super::table::{Answer, records};
use crate::error::{Result, data_error};
use crate::limits;
use crate::models::families::arima::{Arima, Arma};
use crate::models::families::transfer::{Rational, Weight, impulse_weights, prewhiten};
use crate::models::rows::Rows;

records! {
    Weight { lag, correlation, value, std_error }
}

/// Gives the state that the series' rows hold in the input of this name.
pub type States<'a, 'b> = &'b dyn Fn(&str) -> Result<&'a [u8]>;

#[derive(Clone, Debug, Deserialize)]
pub enum Whitener {
    Process(Arma),
    Model(Source),
}

#[derive(Clone, Debug, Deserialize)]
pub enum Filtering {
    /// These two have the model that backforecasts the series, if any.
    Prewhiten(Whitener, Option<Source>),
    Transfer(Rational, Option<Source>),
    ImpulseWeights(Whitener, Option<usize>),
}

impl Filtering {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Prewhiten(..) => Ok(()),
            Self::Transfer(filter, _) => filter.validate(),
            Self::ImpulseWeights(_, max_lag) => limits::check("max_lag", max_lag.unwrap_or(0), 0, limits::LAG),
        }
    }

    /// `y` is empty unless the function takes it.
    pub fn run(&self, x: &[f64], y: &[f64], states: States) -> Answer {
        let fitted = |source: &Source, input| source.model(Rows { y: x, ..Rows::default() }, None, || states(input));
        let process = |whitener: &Whitener| match whitener {
            Whitener::Process(arma) => Ok(arma.clone()),
            Whitener::Model(source) => Ok(fitted(source, "state")?.model.arima()?.arma()),
        };
        let own_model = |source: &Source| -> Result<Arima> {
            let fitted = fitted(source, "backcast")?;
            if fitted.is_transformed() || !fitted.model.get().regressors().is_empty() {
                return Err(data_error!("backcast must be a model without regressors or box_cox"));
            }
            fitted.model.arima().cloned()
        };
        let backcast = |source: &Option<Source>| source.as_ref().map(own_model).transpose();
        let values = match self {
            Self::Prewhiten(whitener, source) => {
                process(whitener).and_then(|arma| prewhiten(x, &arma, backcast(source)?.as_ref()))
            }
            Self::Transfer(filter, source) => backcast(source).and_then(|model| filter.apply(x, model.as_ref())),
            Self::ImpulseWeights(whitener, max_lag) => {
                return Answer::list(process(whitener).and_then(|arma| impulse_weights(x, y, &arma, *max_lag)));
            }
        };
        Answer::columns([""], values.map(|values| [values]))
    }
}
