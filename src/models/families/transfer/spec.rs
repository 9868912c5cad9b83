//! The options of a transfer-function model and the order of its parameters.

use serde::Deserialize;

use super::identification::Orders;
use super::model::Transfer;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::dispatch;
use crate::models::data::arma::orders::Factor;
use crate::models::data::regressors::{FutureRequirement, RegressorRole, refuse_variables};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::families::arima;
use crate::models::families::arima::{Arima, ArimaSpec, AutoArima, Method, Parametrization};
use crate::models::fitting::fixed::{Fixed, is_numbered, numbered};
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};

/// How an input's values before its first row are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PrePeriod {
    Estimated,
    Zero,
}

/// The model that forecasts an input.
#[derive(Clone, Debug, Deserialize)]
pub enum InputModel {
    Arima(ArimaSpec),
    /// A fit replaces it with its choice.
    AutoArima(AutoArima),
}

impl InputModel {
    /// Checks the options of the model of the input `name`.
    fn validate(&self, name: &str) -> Result<()> {
        let (checked, fixed) = match self {
            Self::Arima(spec) => (spec.validate(), &spec.fixed),
            Self::AutoArima(spec) => (spec.validate(), &spec.fixed),
        };
        checked.map_err(|error| call_error!("in the model of the input {name:?}, {error}"))?;
        if !fixed.regressors(arima::is_reserved).is_empty() {
            return Err(call_error!("the model of the input {name:?} can have no regressors"));
        }
        Ok(())
    }

    pub fn fit(&self, input: &Data) -> Result<Estimate<Arima>> {
        match self {
            Self::Arima(spec) => spec.fit(input, None),
            Self::AutoArima(spec) => spec.fit(input, None),
        }
    }

    /// The model before any row, if the spec fixes every parameter.
    pub fn unseen(&self) -> Result<Arima> {
        match self {
            Self::Arima(spec) => spec.unseen(),
            Self::AutoArima(_) => Err(call_error!("an automatic model needs a fit")),
        }
    }
}

/// An input with its own lags.
#[derive(Clone, Debug, Deserialize)]
pub struct Input {
    pub name: String,
    pub orders: Orders,
    pub pre_period: PrePeriod,
    pub model: Option<InputModel>,
}

impl Input {
    /// How many of the component's first values are parameters.
    pub fn initials(&self) -> usize {
        if self.pre_period == PrePeriod::Estimated { self.orders.denominator } else { 0 }
    }

    /// How many `omega`, `delta` and `initial` parameters there are.
    pub fn counts(&self) -> [usize; 3] {
        [self.orders.numerator + 1, self.orders.denominator, self.initials()]
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let omega = (0..=self.orders.numerator).map(|lag| format!("omega{lag}"));
        let own = omega.chain(numbered("delta", self.orders.denominator)).chain(numbered("initial", self.initials()));
        own.map(|own| format!("{}.{own}", self.name))
    }

    /// The rest of a parameter's name after this input's name and a dot.
    fn suffix<'a>(&self, parameter: &'a str) -> Option<&'a str> {
        parameter.strip_prefix(&self.name)?.strip_prefix('.')
    }

    fn is_own(&self, parameter: &str) -> bool {
        self.suffix(parameter).is_some_and(|own| is_numbered(own, &["omega", "delta", "initial"]))
    }

    /// The name within its model of one of that model's parameters.
    fn of_model<'a>(&self, parameter: &'a str) -> Option<&'a str> {
        self.suffix(parameter).filter(|own| arima::is_reserved(own))
    }
}

/// A transfer-function model before it has seen data.
///
/// Its parameters are those of the noise but `sigma2`; each input's `omega`, `delta` and `initial` ones; and `sigma2`.
#[derive(Clone, Debug, Deserialize)]
pub struct TransferSpec {
    /// The noise, whose regressors are the simple inputs.
    pub noise: ArimaSpec,
    pub(super) inputs: Vec<Input>,
    pub(super) fixed: Fixed,
}

impl TransferSpec {
    /// The spec for these regressors: without the inputs that are not among them, and with `fixed` shared out.
    pub(super) fn settled(&self, regressors: &[&str]) -> Result<Self> {
        let mut spec = self.clone();
        for input in spec.inputs.extract_if(.., |input| !regressors.contains(&input.name.as_str())) {
            spec.fixed.0.retain(|(name, _)| !input.is_own(name) && input.of_model(name).is_none());
        }
        let is_simple = |name: &&&str| self.inputs.iter().all(|input| input.name != **name);
        spec.noise.regressors = regressors.iter().filter(is_simple).map(|&name| name.into()).collect();
        spec.noise.fixed = Fixed(self.fixed.0.iter().filter(|(name, _)| !self.is_of_input(name)).cloned().collect());
        for (name, value) in &self.fixed.0 {
            let Some((own, input)) = spec.inputs.iter_mut().find_map(|input| Some((input.of_model(name)?, input)))
            else {
                continue;
            };
            let Some(InputModel::Arima(model)) = &mut input.model else {
                return Err(call_error!("fixed names {name:?}, but the input {:?} has no ARIMA model", input.name));
            };
            model.fixed.0.retain(|(other, _)| other != own);
            model.fixed.0.push((own.into(), *value));
        }
        Ok(spec)
    }

    /// True if a name is kept for a parameter, so that a regressor cannot have it.
    fn is_reserved(&self, name: &str) -> bool {
        arima::is_reserved(name) || self.is_of_input(name)
    }

    fn is_of_input(&self, name: &str) -> bool {
        self.inputs.iter().any(|input| input.is_own(name) || input.of_model(name).is_some())
    }

    /// How much of a regressor's future a forecast needs.
    pub(super) fn future_requirement(&self, regressor: &str) -> FutureRequirement {
        let of = |input: &Input| FutureRequirement { delay: input.orders.delay, is_modelled: input.model.is_some() };
        self.inputs.iter().find(|input| input.name == regressor).map(of).unwrap_or_default()
    }

    /// The simple inputs, and then the others.
    pub(super) fn regressors(&self) -> Vec<String> {
        self.noise.regressors.iter().chain(self.inputs.iter().map(|input| &input.name)).cloned().collect()
    }

    /// The names of the parameters.
    pub(super) fn names(&self) -> Vec<String> {
        let mut names = self.noise.names();
        names.splice(names.len() - 1..names.len() - 1, self.inputs.iter().flat_map(Input::names));
        names
    }

    /// Where each input's `omega`, `delta` and `initial` parameters start.
    pub(super) fn places(&self) -> Vec<[usize; 3]> {
        let mut end = self.noise.parameter_count() - 1;
        let mut take = |count: usize| {
            end += count;
            end - count
        };
        self.inputs.iter().map(|input| input.counts().map(&mut take)).collect()
    }

    pub(super) fn fixed_values(&self) -> Vec<Option<f64>> {
        let names = self.names();
        self.fixed.values(names.len(), || names)
    }

    /// The places of the parameters that are searched for: the ARMA coefficients, and then each denominator.
    pub(super) fn searched(&self) -> Vec<usize> {
        let deltas = self.places().into_iter().flat_map(|[_, delta, initial]| delta..initial);
        (0..self.noise.coefficients()).chain(deltas).collect()
    }

    /// The optimiser's variables. Input `i` has the factor `4 + i`.
    pub(super) fn parametrization(&self, fixed: &[Option<f64>]) -> Result<Parametrization> {
        let (mut factors, mut end) = (Vec::from(self.noise.factors()), self.noise.coefficients());
        for input in &self.inputs {
            let range = end..end + input.orders.denominator;
            end = range.end;
            factors.push(Factor { prefix: "delta", range, lag: 1, moving_average: false });
        }
        Parametrization::of_factors(factors, &self.searched().into_iter().map(|place| fixed[place]).collect::<Vec<_>>())
    }

    fn own_regressors(&self) -> Vec<&str> {
        let simple = self.fixed.0.iter().map(|(name, _)| name.as_str()).filter(|name| !self.is_reserved(name));
        simple.chain(self.inputs.iter().map(|input| input.name.as_str())).collect()
    }
}

impl Estimator for TransferSpec {
    fn label(&self) -> String {
        let input = |Input { name, orders: Orders { delay, numerator, denominator }, .. }: &Input| {
            format!("{name}({delay},{numerator},{denominator})")
        };
        let inputs: Vec<String> = self.inputs.iter().map(input).collect();
        format!("Transfer[{}] + {}", inputs.join(", "), self.noise.label())
    }

    fn validate(&self) -> Result<()> {
        self.noise.validate()?;
        if !matches!(self.noise.method, Method::Exact | Method::Marginal | Method::UnconditionalLs) {
            return Err(call_error!("{} cannot fit a transfer function", self.noise.method.title()));
        }
        self.inputs.iter().try_for_each(|input| input.orders.validate())?;
        let total = |part: usize| self.inputs.iter().map(|input| input.counts()[part]).sum();
        limits::check("the number of omega coefficients", total(0), 0, limits::REGRESSORS)?;
        limits::check("the sum of the denominators' orders", total(1), 0, limits::ORDER)?;
        let spec = self.settled(&self.own_regressors())?;
        for (name, model) in spec.inputs.iter().filter_map(|input| Some((&input.name, input.model.as_ref()?))) {
            model.validate(name)?;
        }
        let is_shown = |name: &str| self.inputs.iter().all(|input| input.of_model(name).is_none());
        Fixed(self.fixed.0.iter().filter(|(name, _)| is_shown(name)).cloned().collect())
            .validate(&spec.names(), |_| true)?;
        spec.noise.validate().and(spec.parametrization(&spec.fixed_values()).map(|_| ()))
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules {
            period: self.noise.period,
            has_free_level: self.noise.differences() > 0 || (self.noise.constant && self.fixed.get("mean").is_none()),
            starts_at_first_row: true,
            has_starting_states: self.inputs.iter().any(|input| input.initials() > 0),
            takes_regressors: true,
            ..DataRules::default()
        }
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables)?;
        if let Some(Input { name, .. }) = self.inputs.iter().find(|input| !regressors.contains(&input.name.as_str())) {
            return Err(call_error!("the model has the input {name:?}, so exog= must hold it"));
        }
        self.fixed.check_regressors(regressors, |name| self.is_reserved(name))
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        RegressorRole {
            is_required: self.fixed.mentions(name),
            is_lagged: self.inputs.iter().any(|input| input.name == name && input.orders.has_memory()),
            future: Some(self.future_requirement(name)),
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => super::estimate::estimate::<V>(self, data, predictions)).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        let mut spec = self.settled(&self.own_regressors())?;
        spec.inputs.iter_mut().for_each(|input| input.pre_period = PrePeriod::Zero);
        let is_initial =
            |input: &Input, name: &str| input.suffix(name).is_some_and(|own| is_numbered(own, &["initial"]));
        spec.fixed.0.retain(|(name, _)| !self.inputs.iter().any(|input| is_initial(input, name)));
        Ok(Box::new(Transfer::unseen(spec)?))
    }
}

#[cfg(test)]
pub fn example() -> TransferSpec {
    let (orders, noise) = (Orders { delay: 1, numerator: 1, denominator: 1 }, ArimaSpec::new([1, 0, 0], [0; 3], 1));
    let model = Some(InputModel::Arima(noise.clone()));
    let input = Input { name: "x".into(), orders, pre_period: PrePeriod::Estimated, model };
    TransferSpec { noise: ArimaSpec { constant: true, ..noise }, inputs: vec![input], fixed: Fixed::default() }
}
