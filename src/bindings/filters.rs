//! The functions that put series through a filter: which kernel each runs, and which fields it shows.

use serde::Deserialize;

use super::source::Source;
use crate::bindings::answer::Answer;
use crate::calendar::rules::TimeRules;
use crate::error::{Result, data_error};
use crate::limits;
use crate::models::data::arma::Arma;
use crate::models::data::arma::rational::{Backcast, Rational, prewhiten};
use crate::models::data::rows::Rows;
use crate::models::families::transfer::impulse_weights;
use crate::models::fitted::Fitted;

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
        let fitted = |source: &Source, input| {
            source.model(Rows { y: x, ..Rows::default() }, TimeRules::default(), || states(input))
        };
        let process = |whitener: &Whitener| match whitener {
            Whitener::Process(arma) => Ok(arma.clone()),
            Whitener::Model(source) => Ok(fitted(source, "state")?.arima_errors()?.arma()),
        };
        let own_model = |source: &Source| -> Result<Fitted> {
            let fitted = fitted(source, "backcast")?;
            if fitted.transform.is_some() || !fitted.model.regressors().is_empty() {
                return Err(data_error!("backcast must be a model without regressors or box_cox"));
            }
            fitted.arima_errors()?;
            Ok(fitted)
        };
        let with_backcast =
            |source: &Option<Source>, filter: &dyn Fn(Option<Backcast>) -> Result<Vec<f64>>| match source
                .as_ref()
                .map(own_model)
                .transpose()?
            {
                Some(fitted) => filter(Some(&|y, count| fitted.arima_errors()?.backforecasts(y, count))),
                None => filter(None),
            };
        let values = match self {
            Self::Prewhiten(whitener, source) => {
                process(whitener).and_then(|arma| with_backcast(source, &|backcast| prewhiten(x, &arma, backcast)))
            }
            Self::Transfer(filter, source) => with_backcast(source, &|backcast| filter.apply(x, backcast)),
            Self::ImpulseWeights(whitener, max_lag) => {
                return Answer::list(process(whitener).and_then(|arma| impulse_weights(x, y, &arma, *max_lag)));
            }
        };
        Answer::values(values)
    }
}
