//! The options of a state-space model.

use serde::Deserialize;

use super::estimate::estimate;
use super::model::StateSpace;
use crate::error::{Result, call_error};
use crate::kalman::layout::{Entry, Layout, Part, Start};
use crate::kalman::{StateEstimate, em};
use crate::limits;
use crate::math::linalg::Matrix;
use crate::models::data::regressors::RegressorRole;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::{Fixed, numbered, require_all};
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::vector::Variables;
use crate::series::vector::preparation::Preparation;

/// How unknown entries are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// Newton steps on the likelihood.
    Ml,
    /// The EM algorithm.
    Em,
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct StateSpaceSpec {
    pub(super) name: String,
    /// The matrices.
    pub layout: Layout,
    /// The name of each of the layout's parameters.
    pub(super) parameters: Vec<String>,
    /// The name of each of its columns.
    pub(super) columns: Vec<String>,
    pub(super) method: Method,
    /// Where the search for some of the parameters starts.
    pub(super) guess: Fixed,
    pub(super) preparation: Preparation,
    pub(super) fixed: Fixed,
}

/// The covariances, by the names of their options.
const COVARIANCES: [(Part, &str); 3] = [
    (Part::StateCovariance, "state_covariance"),
    (Part::ObservationCovariance, "observation_covariance"),
    (Part::InitialCovariance, "initial_covariance"),
];

impl StateSpaceSpec {
    pub(super) fn fixed_values(&self) -> Vec<Option<f64>> {
        self.fixed.values(self.parameters.len(), || self.parameters.clone())
    }

    pub(super) fn free(&self) -> Vec<usize> {
        (0..self.parameters.len()).filter(|&p| self.fixed.get(&self.parameters[p]).is_none()).collect()
    }

    /// True if an entry of the matrices takes its values from this column.
    fn refers_to(&self, name: &str) -> bool {
        self.columns.iter().any(|column| column == name)
    }

    /// The name of a regressor's coefficient in each variable's equation.
    fn slopes(regressor: &str, variables: &[&str]) -> Vec<String> {
        match variables {
            [] | [_] => vec![regressor.into()],
            _ => variables.iter().map(|variable| format!("{regressor}.{variable}")).collect(),
        }
    }

    /// Adds a regressor to the observations, with a coefficient for each variable.
    pub(super) fn regress_on(&mut self, regressor: &str, variables: &[&str]) {
        self.columns.push(regressor.into());
        self.layout.columns += 1;
        for (i, name) in Self::slopes(regressor, variables).into_iter().enumerate() {
            self.layout.terms.push((
                Part::ObservationInputs,
                i,
                self.layout.columns,
                Entry::Parameter(self.parameters.len()),
            ));
            self.parameters.push(name);
        }
    }

    /// Checks what is known of each covariance, and of the states that start as stationary.
    fn validate_numbers(&self) -> Result<()> {
        let (layout, given) = (&self.layout, self.fixed_values());
        let values: Vec<f64> = given.iter().map(|value| value.unwrap_or(0.0)).collect();
        let is_open =
            |entry| matches!(entry, Entry::Column(_)) || matches!(entry, Entry::Parameter(p) if given[p].is_none());
        for (part, option) in COVARIANCES {
            let (matrix, open): (_, Vec<_>) =
                (layout.matrix(part, &values), layout.entries(part).filter(|term| is_open(term.2)).collect());
            let known: Vec<usize> = (0..matrix.rows()).filter(|&i| open.iter().all(|term| term.0 != i)).collect();
            let is_negative = (0..matrix.rows()).any(|i| matrix[i][i] < 0.0);
            if is_negative
                || !Matrix::from_fn(known.len(), known.len(), |i, j| matrix[known[i]][known[j]]).is_semidefinite()
            {
                return Err(call_error!("{option} must be positive semi-definite"));
            }
        }
        let is_stationary = |i: usize| layout.start[i] == Start::Stationary;
        let own = || {
            layout
                .terms
                .iter()
                .filter(|term| term.0.moves_state() && (term.0 == Part::StateCovariance || is_stationary(term.1)))
        };
        if !layout.start.contains(&Start::Stationary) {
            Ok(())
        } else if own().any(|&(part, _, j, entry)| {
            matches!(entry, Entry::Column(_)) || (part == Part::Transition && !is_stationary(j))
        }) {
            Err(call_error!(
                "a state whose start is 'stationary' must have constant matrices, and follow only other such states"
            ))
        } else if !own().any(|term| is_open(term.3)) && !StateEstimate::initial(layout, &values).is_finite() {
            Err(call_error!(
                "start is 'stationary', but transition has an eigenvalue of size one or more; use 'diffuse'"
            ))
        } else {
            Ok(())
        }
    }
}

impl Estimator for StateSpaceSpec {
    fn label(&self) -> String {
        self.name.clone()
    }

    fn validate(&self) -> Result<()> {
        let layout = &self.layout;
        limits::check("the number of states", layout.states(), 1, limits::KALMAN_STATES)?;
        limits::check("the number of shocks", layout.shocks, 1, limits::KALMAN_STATES)?;
        limits::check("the number of variables", layout.variables, 1, limits::VARIABLES)?;
        limits::check("the number of regressors", layout.columns, 0, limits::REGRESSORS)?;
        if !layout.is_valid(self.parameters.len()) || layout.columns != self.columns.len() {
            return Err(call_error!("the matrices do not fit together"));
        }
        limits::check("the number of unknown entries", self.free().len(), 0, limits::SEARCHED)?;
        self.preparation.validate(["d", "seasonal_d"])?;
        self.fixed.validate(&self.parameters, |_| false)?;
        if let Some((name, _)) = self.guess.0.iter().find(|(name, _)| !self.parameters.contains(name)) {
            return Err(call_error!("guess names {name:?}, but the model's parameters are {:?}", self.parameters));
        } else if self.method == Method::Em {
            em::validate(layout, &self.free())?;
        }
        self.validate_numbers()
    }

    fn rules(&self) -> DataRules<'_> {
        let start = &self.layout.start;
        let is_driven = |(i, j, _): (usize, usize, Entry)| j > 0 && start[i] == Start::Stationary;
        DataRules {
            starts_at_first_row: start.contains(&Start::Known) || self.layout.entries(Part::StateInputs).any(is_driven),
            takes_regressors: true,
            preparation: Some(&self.preparation),
            ..DataRules::default()
        }
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        let variables = Variables::new(&[], variables).names;
        if variables.len() != self.layout.variables {
            let (count, shape) = (self.layout.variables, self.layout.shape(Part::Observation));
            return Err(call_error!(
                "observation has the shape {shape:?}, so y must be {count} variables; got {variables:?}"
            ));
        } else if let Some(column) = self.columns.iter().find(|column| !regressors.contains(&column.as_str())) {
            return Err(call_error!("the model refers to the column {column:?}, so exog= must hold its values"));
        }
        let others = regressors.iter().filter(|name| !self.refers_to(name));
        let names: Vec<_> =
            self.parameters.iter().cloned().chain(others.flat_map(|name| Self::slopes(name, variables))).collect();
        limits::check(
            "the number of unknown entries",
            names.len().saturating_sub(self.fixed.0.len()),
            0,
            limits::SEARCHED,
        )?;
        self.preparation.transform_of(variables)?;
        self.fixed.check_parameters(&names)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        RegressorRole { is_required: self.refers_to(name) || self.fixed.mentions(name), ..RegressorRole::default() }
    }

    fn layout(&self) -> Option<&Layout> {
        Some(&self.layout)
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        estimate(self, data, predictions).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        self.fixed.validate(&self.parameters, |_| true)?;
        let (values, count) = (require_all(&self.parameters, &self.fixed_values())?, self.layout.variables);
        let (state_estimate, variables) = (
            StateEstimate::initial(&self.layout, &values).pinned(),
            numbered("y", if count > 1 { count } else { 0 }).collect(),
        );
        Ok(Box::new(StateSpace { spec: self.clone(), variables, values, state_estimate }))
    }
}

/// A spec for other modules' tests.
#[cfg(test)]
pub fn example() -> StateSpaceSpec {
    let ones = [Part::Transition, Part::Loading, Part::Observation, Part::StateCovariance]
        .map(|part| (part, 0, 0, Entry::Number(1.0)));
    let terms = [&ones[..], &[(Part::ObservationCovariance, 0, 0, Entry::Parameter(0))]].concat();
    StateSpaceSpec {
        name: "LocalLevel".into(),
        layout: Layout { start: vec![Start::Diffuse], variables: 1, shocks: 1, columns: 0, terms },
        parameters: vec!["sigma2".into()],
        columns: vec![],
        method: Method::Ml,
        guess: Fixed::default(),
        preparation: Preparation::example(),
        fixed: Fixed::default(),
    }
}
