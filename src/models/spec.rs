//! A spec of any family, with the options that the driver serves for all of them.

use std::collections::HashSet;

use serde::Deserialize;

use super::Estimator;
use super::families::{arima, combination, garch, naive, nnar, smoothing, state_space, transfer, varma};
use super::fitted::Fitted;
use super::inference::Uncertainty;
use super::rows::Rows;
use super::transform::BoxCox;
use crate::error::{Result, call_error};
use crate::limits;
use crate::series::box_cox;
use crate::series::vector::Variables;

/// The options that belong to one family.
#[derive(Clone, Debug, Deserialize)]
pub enum Family {
    /// Seasonal ARIMA.
    Arima(arima::ArimaSpec),
    /// The same with its orders chosen.
    AutoArima(arima::AutoArima),
    /// The GARCH family.
    Garch(garch::GarchSpec),
    /// One exponential smoothing model.
    Smoothing(smoothing::SmoothingSpec),
    /// ETS with its form chosen.
    AutoEts(smoothing::AutoEts),
    /// The theta method.
    Theta(smoothing::Theta),
    /// A yardstick.
    Naive(naive::NaiveSpec),
    /// A neural autoregression.
    Nnar(nnar::NnarSpec),
    /// Several of the others.
    Combination(combination::CombinationSpec),
    /// A state-space model.
    StateSpace(state_space::StateSpaceSpec),
    /// A VAR or VARMA model.
    Varma(varma::VarmaSpec),
    /// A transfer-function model.
    Transfer(transfer::TransferSpec),
}

/// A model before it has seen data.
#[derive(Clone, Debug, Deserialize)]
pub struct Spec {
    /// What is fitted.
    pub family: Family,
    /// What the series goes through first.
    pub box_cox: Option<BoxCox>,
    /// Whether intervals and paths draw from the residuals.
    pub bootstrap: bool,
    /// The steps over which intervals take their widths from a backtest.
    pub calibrate: Option<usize>,
}

impl Spec {
    /// The family's implementation.
    pub fn estimator(&self) -> &dyn Estimator {
        match &self.family {
            Family::Arima(spec) => spec,
            Family::AutoArima(spec) => spec,
            Family::Garch(spec) => spec,
            Family::Smoothing(spec) => spec,
            Family::AutoEts(spec) => spec,
            Family::Theta(spec) => spec,
            Family::Naive(spec) => spec,
            Family::Nnar(spec) => spec,
            Family::Combination(spec) => spec,
            Family::StateSpace(spec) => spec,
            Family::Varma(spec) => spec,
            Family::Transfer(spec) => spec,
        }
    }

    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        box_cox::validate("box_cox", self.box_cox.and_then(|option| option.lambda).unwrap_or(0.0))?;
        limits::check("calibrate", self.calibrate.unwrap_or(1), 1, limits::HORIZON)?;
        self.estimator().validate()?;
        if self.box_cox.is_some() && self.estimator().needs_positive() {
            return Err(call_error!(
                "box_cox can make values negative, so it needs a model with no multiplicative part"
            ));
        }
        Ok(())
    }

    /// The rows without their regressors, if it takes none.
    pub fn own_rows<'a>(&self, rows: Rows<'a>) -> Rows<'a> {
        if self.estimator().takes_regressors() { rows } else { Rows { exog: &[], ..rows } }
    }

    /// Checks the names of the variables and the regressors that the spec is to be fitted with.
    pub fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        let (estimator, named) = (self.estimator(), Variables::new(&[], variables));
        named.check()?;
        limits::check("the number of regressors", regressors.len(), 0, limits::REGRESSORS)?;
        match estimator.parameter_names(named.names, regressors)? {
            Some(names) if estimator.takes_regressors() || regressors.is_empty() => {
                estimator.transforms(variables)?;
                let mut seen = HashSet::with_capacity(names.len());
                match names.iter().find(|name| !seen.insert(*name)) {
                    Some(name) => {
                        Err(call_error!("two parameters would be called {name:?}; rename a variable or regressor"))
                    }
                    None => estimator.fixed().validate(&names, |_| true),
                }
            }
            None if !variables.is_empty() => {
                Err(call_error!("{} takes one series, but y has the variables {variables:?}", estimator.label()))
            }
            _ => self.check_regressors(regressors),
        }
    }

    fn check_regressors(&self, names: &[&str]) -> Result<()> {
        let estimator = self.estimator();
        estimator.check_regressors(names)?;
        if !estimator.takes_regressors() {
            let refusal = |name| Err(call_error!("{} takes no regressors, but exog has {name:?}", estimator.label()));
            return names.first().map_or(Ok(()), refusal);
        }
        let is_reserved = |name: &str| estimator.is_reserved(name);
        let mut seen = HashSet::new();
        for name in names {
            if is_reserved(name) {
                return Err(call_error!("the regressor {name:?} is named like a parameter of the model; rename it"));
            } else if !seen.insert(*name) {
                return Err(call_error!("exog has two columns named {name:?}"));
            }
        }
        match estimator.fixed().0.iter().find(|(name, _)| !is_reserved(name) && !seen.contains(name.as_str())) {
            Some((name, _)) => Err(call_error!("fixed names {name:?}, which is neither a parameter nor in exog")),
            None => Ok(()),
        }
    }

    /// The model that has seen no rows, if the spec leaves nothing to estimate.
    pub fn given(&self) -> Result<Fitted> {
        if self.bootstrap || self.calibrate.is_some() || self.box_cox.is_some_and(|option| option.lambda.is_none()) {
            return Err(call_error!("bootstrap, calibrate and an automatic box_cox need a fit"));
        }
        let model = self.estimator().given()?;
        let uncertainty = Uncertainty::unknown(model.get().parameter_count());
        let transform = self.box_cox.map(|option| option.settle(&[], 1, false)).transpose()?;
        Ok(Fitted { transform, ..Fitted::new(model, uncertainty) })
    }
}
