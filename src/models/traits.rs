//! What every family implements. What only some can do is in [`capabilities`](super::capabilities).

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use super::capabilities::Capabilities;
use super::data::regressors::{FutureRequirement, RegressorRole, refuse_regressors, refuse_variables};
use super::data::rows::Data;
use super::data::rules::DataRules;
use super::data::shocks::Draws;
use super::results::findings::Findings;
use super::results::keywords::Keywords;
use super::results::uncertainty::Uncertainty;
use super::results::{Candidate, ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::error::{Result, call_error};
use crate::kalman::layout::Layout;
use crate::math::distributions::Standardised;
use crate::stored;
use crate::stored::v2::Writer;

/// A model before it has seen data. A family needs only the first four methods.
pub trait Estimator: Any + Debug + Send + Sync {
    /// The name shown in the `model` field of a series that fails, and of a backtest.
    fn label(&self) -> String;

    /// Checks the options.
    fn validate(&self) -> Result<()>;

    /// What the driver must know to prepare a series for it.
    fn rules(&self) -> DataRules<'_>;

    /// Fits a series that ends with an observed value, and starts with one unless the rules say otherwise. The model
    /// comes back with its state after the last row, and `predictions` with an entry for each row.
    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate>;

    /// The model before any row, if the spec fixes every parameter.
    fn given(&self) -> Result<Box<dyn Model>> {
        Err(call_error!("an automatic model needs a fit"))
    }

    /// Checks the names of the variables and regressors that it is to be fitted with. By default it takes neither.
    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables).and_then(|()| refuse_regressors(|| self.label(), regressors))
    }

    /// How it uses the regressor of this name.
    fn regressor_role(&self, _name: &str) -> RegressorRole {
        RegressorRole::default()
    }

    /// The spec to try next if this one leaves a choice to the data, and chose a `model` whose forecasts run away.
    fn simpler_than(&self, _model: &dyn Model) -> Option<Arc<dyn Estimator>> {
        None
    }

    /// Its state-space matrices, if the user wrote them down.
    fn layout(&self) -> Option<&Layout> {
        None
    }
}

/// A model with its parameters and the state of its filter. A family needs only the methods that have no default.
pub trait Model: Storable + Debug + Send + Sync {
    /// The name shown in the `model` field.
    fn label(&self) -> String;

    /// What the driver must know to prepare further rows for it.
    fn rules(&self) -> DataRules<'_>;

    /// The Python spec that describes it, with whatever was chosen automatically filled in.
    fn keywords(&self) -> Keywords;

    /// The parameters, fixed ones included.
    fn parameters(&self) -> Vec<Parameter>;

    /// The lines of its equation for the series called `y`, with the estimates filled in.
    fn equation(&self, y: &str) -> Vec<String>;

    /// Filters further rows, adding an entry for each to `predictions`.
    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood>;

    /// Filters a series from its start with the same parameters, as the fit did.
    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()>;

    /// The mean and variance of each of the next `horizon` values.
    ///
    /// `exog` has a column for each regressor, as long as its [`FutureRequirement`] says. Without any columns, the
    /// regressors count as zero. `draws` serve a model that has no closed form.
    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments>;

    /// Replaces paths of standardised shocks, each `horizon` long, with the values that they lead to.
    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()>;

    /// What else it can do.
    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities::default()
    }

    /// The number of parameters. Opening a stored model asks for it, so a family can save writing out their names.
    fn parameter_count(&self) -> usize {
        self.parameters().len()
    }

    /// The number of parameters that the information criteria count.
    fn estimated_count(&self) -> usize {
        self.parameters().iter().filter(|parameter| !parameter.fixed).count()
    }

    /// What it has had to give up since it was fitted, such as a failed member. Any makes its status `fallback`.
    fn degradations(&self) -> Vec<String> {
        vec![]
    }

    /// What else the user should know about the rows that it has seen. This leaves its status as it is.
    fn notes(&self) -> Vec<String> {
        vec![]
    }

    /// The expected variance of each coming step's own shock. A family gives this if its forecast leaves those out.
    fn shock_variances(&self, horizon: usize, draws: Draws) -> Result<Vec<f64>> {
        Ok(self.forecast(horizon, &[], draws)?.shock_variance)
    }

    /// The skewness of the first errors in `moments`, or `None` if all are shaped like the model's shocks. The bounds of
    /// any later ones come from paths.
    fn skewness(&self, _moments: &ForecastMoments) -> Option<Vec<f64>> {
        None
    }

    /// Makes the parameters those of the series plus a constant; the state need not follow. A family needs this if it
    /// can have a [free level](DataRules::has_free_level).
    fn raise_level(&mut self, _by: f64) {}
}

/// Copies and stores a model of any family. It comes with [`Family`](super::record::Family).
pub trait Storable: Any {
    /// A copy.
    fn boxed_clone(&self) -> Box<dyn Model>;

    /// The start of a stored body: the family's name, version and record.
    fn writer(&self) -> stored::Result<Writer>;
}

impl Clone for Box<dyn Model> {
    fn clone(&self) -> Self {
        self.as_ref().boxed_clone()
    }
}

/// The questions that every model answers, with a default where it lacks the capability.
impl dyn Model {
    /// The names of its variables; none for a lone series. Whatever it has for each row, it has for each of these.
    pub fn variables(&self) -> &[String] {
        self.capabilities().multivariate.map_or(&[], |model| model.variables())
    }

    /// The number of values in each row.
    pub fn width(&self) -> usize {
        self.variables().len().max(1)
    }

    /// The names of the regressors that it uses.
    pub fn regressors(&self) -> &[String] {
        self.capabilities().regression.map_or(&[], |model| model.regressors())
    }

    /// How much of a regressor's future its forecasts need.
    pub fn future_requirement(&self, regressor: &str) -> FutureRequirement {
        self.capabilities().regression.map(|model| model.future_requirement(regressor)).unwrap_or_default()
    }

    /// The degrees of freedom that tests of its residuals lose.
    pub fn model_df(&self) -> usize {
        self.capabilities().residual_checks.map_or(0, |model| model.model_df())
    }

    /// The distribution of a standardised shock.
    pub fn shock_distribution(&self) -> Standardised {
        self.capabilities().volatility.map_or(Standardised::Normal, |model| model.shock_distribution())
    }

    /// The model as its own type, if it is of that family.
    pub fn downcast<M: Model>(&self) -> Option<&M> {
        (self as &dyn Any).downcast_ref()
    }
}

/// The outcome of [`Estimator::estimate`]. A family that builds on another keeps that one's own type in `M`.
#[derive(Clone, Debug)]
pub struct Estimate<M = Box<dyn Model>> {
    /// The model after the last row.
    pub model: M,
    /// The covariance of its parameters.
    pub uncertainty: Uncertainty,
    /// The likelihood of the rows.
    pub likelihood: LogLikelihood,
    /// Whatever the user should know about the fit, which also gives its status.
    pub findings: Findings,
    /// The models that an automatic search tried.
    pub candidates: Vec<Candidate>,
}

impl<M> Estimate<M> {
    /// The outcome of a fit that tried only this model.
    pub fn new(model: M, uncertainty: Uncertainty, likelihood: LogLikelihood, findings: Findings) -> Self {
        Self { model, uncertainty, likelihood, findings, candidates: vec![] }
    }

    /// Replaces the model with `wrap(model)`, and keeps the rest of the estimate.
    pub fn map<N>(self, wrap: impl FnOnce(M) -> N) -> Estimate<N> {
        let Self { model, uncertainty, likelihood, findings, candidates } = self;
        Estimate { model: wrap(model), uncertainty, likelihood, findings, candidates }
    }

    /// Marks the estimate as a fallback: a simpler model than was asked for.
    pub fn with_fallback(mut self, cause: &str) -> Self {
        self.findings.mark_fallback(cause);
        self
    }
}

impl<M: Model> Estimate<M> {
    /// Boxes the model, which gives the type that [`Estimator::estimate`] returns.
    pub fn boxed(self) -> Estimate {
        self.map(|model| Box::new(model) as _)
    }
}
