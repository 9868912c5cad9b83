//! Models, and the verbs that serve them all.
//!
//! A family implements [`Estimator`] for its spec and [`Model`] for the result, and adds a variant to [`Family`] and to
//! [`AnyModel`]. [`driver`] then gives it the time rules, the status rules and every verb; [`state`] stores it.

mod any;
mod calibration;
pub mod checking;
pub mod driver;
pub mod families;
mod filtered;
pub mod fitted;
mod fixed;
pub mod forecast;
mod future;
mod inference;
mod missing_rows;
pub mod origins;
mod outcomes;
mod pass;
mod periods;
pub mod rows;
pub mod shocks;
pub mod simulate;
mod spec;
pub mod state;
mod state_estimates;
pub(crate) mod summary;
mod trailing_gap;
mod transform;

pub use any::AnyModel;
pub use outcomes::{Candidate, Estimate, ForecastMoments, LogLikelihood, Parameter, Predictions, Status};
pub use spec::{Family, Spec};

use self::fixed::Fixed;
use self::rows::{Data, FutureRequirement};
use self::shocks::Draws;
use crate::calendar::clock::Spacing;
use crate::error::Result;
use crate::math::distributions::Standardised;
use crate::series::vector::Variables;
use crate::series::vector::preparation::{Preparation, Scale};

/// A model before it has seen data.
pub trait Estimator {
    /// The name shown in the `model` field.
    fn label(&self) -> String;

    /// Checks the options.
    fn validate(&self) -> Result<()>;

    /// The parameters that are not estimated.
    fn fixed(&self) -> &Fixed;

    /// Whether it can have regressors.
    fn takes_regressors(&self) -> bool {
        false
    }

    /// Whether a name is kept for the family's own parameters, so that a regressor cannot have it.
    fn is_reserved(&self, _name: &str) -> bool {
        false
    }

    /// Checks the regressors' names against whatever else the spec asks of them.
    fn check_regressors(&self, _names: &[&str]) -> Result<()> {
        Ok(())
    }

    /// Whether the spec itself refers to a regressor, which is then never dropped.
    fn needs_regressor(&self, _name: &str) -> bool {
        false
    }

    /// Whether a regressor acts on later rows too, so that it can matter where the series is missing.
    fn remembers(&self, _name: &str) -> bool {
        false
    }

    /// For a family that can have several variables, the parameters' names to check with these inputs, if it can take them.
    fn parameter_names(&self, _variables: &[&str], _regressors: &[&str]) -> Result<Option<Vec<String>>> {
        Ok(None)
    }

    /// That family's transform of each variable.
    fn preparation(&self) -> Option<&Preparation> {
        None
    }

    /// Whether that changes any of these variables. Fails if it does not suit them.
    fn transforms(&self, variables: &[&str]) -> Result<bool> {
        let Some(preparation) = self.preparation() else { return Ok(false) };
        Ok(preparation.scales(Variables::new(&[], variables).names)?.iter().any(|&scale| scale != Scale::Plain))
    }

    /// Whether it says what the state is at the first row, so that missing rows at the start count.
    fn starts_at_first_row(&self) -> bool {
        false
    }

    /// Whether every value must be above zero.
    fn needs_positive(&self) -> bool {
        false
    }

    /// What the model makes of the distance between rows.
    fn spacing(&self) -> Spacing {
        Spacing::Calendar
    }

    /// The seasonal period; one if there is none.
    fn period(&self) -> usize {
        1
    }

    /// Whether adding a constant to the series would change nothing but the level of the fit.
    fn has_free_level(&self) -> bool {
        false
    }

    /// Fits a series that starts and ends with an observed value. The model comes back with its state after the last
    /// row, and `predictions` with an entry for each row.
    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate>;

    /// The model before any row, if every parameter is fixed.
    fn given(&self) -> Result<AnyModel>;
}

/// A model with its parameters and the state of its filter.
pub trait Model {
    /// The spec that describes it.
    fn spec(&self) -> &dyn Estimator;

    /// The parameters, fixed ones included.
    fn parameters(&self) -> Vec<Parameter>;

    /// How many there are.
    fn parameter_count(&self) -> usize;

    /// How many of them were estimated.
    fn estimated(&self) -> usize {
        self.parameters().iter().filter(|parameter| !parameter.fixed).count()
    }

    /// What it has had to give up since it was fitted.
    fn degradations(&self) -> Vec<String> {
        vec![]
    }

    /// Whether its parameters include the state before the first row, so that it can be replayed only from there.
    fn has_starting_states(&self) -> bool {
        false
    }

    /// The names of its variables; none for a lone series. Whatever it has for each row, it has for each of these in turn.
    fn variables(&self) -> &[String] {
        &[]
    }

    /// The names of the regressors that it uses.
    fn regressors(&self) -> &[String] {
        &[]
    }

    /// How much of a regressor's future its forecasts can do without.
    fn future_requirement(&self, _regressor: &str) -> FutureRequirement {
        FutureRequirement::default()
    }

    /// How many estimated coefficients were free to take autocorrelation out of the residuals.
    fn model_df(&self) -> usize {
        0
    }

    /// The distribution of a standardised error.
    fn distribution(&self) -> Standardised {
        Standardised::Normal
    }

    /// The lines of its equation for the series called `y`, with the estimates filled in.
    fn equation(&self, y: &str) -> Vec<String>;

    /// Makes the parameters those of the series plus a constant, if the spec [has a free
    /// level](Estimator::has_free_level). The state need not follow.
    fn raise_level(&mut self, _by: f64) {}

    /// Filters further rows, adding an entry for each to `predictions`.
    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood>;

    /// Filters a series from its start, which is observed, as the fit did.
    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()>;

    /// The distribution of each of the next `horizon` values. Without `exog`, the regressors count as zero.
    /// A column has only the steps that [`Self::future_requirement`] leaves, and none if it is to be forecast.
    /// `draws` serve a model that has no closed form.
    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments>;

    /// Replaces paths of standardised shocks, each `horizon` long, with the values that they lead to.
    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()>;

    /// Whether a decoded model has the shape that its spec implies, so that no method can index out of range.
    fn is_valid(&self) -> bool;
}
