//! The options of a VAR or VARMA model, and its parameters' names.

use serde::Deserialize;

use super::model::Varma;
use super::{likelihood, regression};
use crate::error::{Result, call_error};
use crate::kalman::StateEstimate;
use crate::limits;
use crate::models::data::arma::state_space::Form;
use crate::models::data::regressors::{RegressorRole, refuse_regressors};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::{Fixed, require_all};
use crate::models::fitting::inference::Criterion;
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::difference::Differencing;
use crate::series::vector::preparation::Preparation;
use crate::series::vector::{Variables, places};

/// How the model is fitted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// A VAR, by least squares.
    Ls,
    /// A VAR, from the autocovariances.
    YuleWalker,
    /// A VARMA model, by its exact likelihood.
    Exact,
    /// A VARMA model, by its likelihood conditional on everything before the first row being at its mean.
    Conditional,
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct VarmaSpec {
    pub(super) method: Method,
    /// `p` and `q`; with a criterion, `p` is the most that is tried.
    pub(super) order: [usize; 2],
    /// What chooses `p`. A fit settles it.
    pub(super) criterion: Option<Criterion>,
    pub(super) constant: bool,
    pub(super) preparation: Preparation,
    pub(super) fixed: Fixed,
}

impl VarmaSpec {
    /// True for a VAR, which is fitted by regression and needs no search.
    pub fn is_regression(&self) -> bool {
        matches!(self.method, Method::Ls | Method::YuleWalker)
    }

    pub(super) fn form<'a>(&self, differences: &'a [Differencing]) -> Form<'a> {
        Form { order: self.order, differences, is_conditional: self.method != Method::Exact }
    }

    /// The name of every value. Without a constant, the first ones are zero and no parameters.
    pub(super) fn names(&self, variables: &[&str], regressors: &[&str]) -> Vec<String> {
        let (k, constant) = (variables.len(), if self.is_regression() { "intercept" } else { "mean" });
        let mut names: Vec<String> = variables.iter().map(|own| [constant, own].join(".")).collect();
        for (kind, count) in ["ar", "ma"].into_iter().zip(self.order) {
            for matrix in (1..=count).map(|lag| format!("{kind}{lag}")) {
                names.extend(places(k).map(|(i, j)| [&matrix, variables[i], variables[j]].join(".")));
            }
        }
        for (i, own) in variables.iter().enumerate() {
            names.extend(variables[..i].iter().map(|other| ["covariance", other, own].join(".")));
            names.push(["sigma2", own].join("."));
        }
        names.extend(
            regressors.iter().flat_map(|regressor| variables.iter().map(move |own| [*regressor, own].join("."))),
        );
        names
    }

    /// The values that are not estimated.
    pub(super) fn given_values(&self, form: Form, variables: &[&str], regressors: &[&str]) -> Vec<Option<f64>> {
        let mut given = self.fixed.values(form.slope(regressors.len(), 0), || self.names(variables, regressors));
        if !self.constant {
            given[..variables.len()].fill(Some(0.0));
        }
        given
    }

    /// The values that come before the parameters.
    pub(super) fn hidden(&self, variables: usize) -> usize {
        if self.constant { 0 } else { variables }
    }

    /// Checks the model's size with these inputs, and gives those of its parameters' names that could clash or be
    /// fixed.
    fn checked_names(&self, variables: &[&str], regressors: &[&str]) -> Result<Vec<String>> {
        if let (Method::YuleWalker, [name, ..]) = (self.method, regressors) {
            return Err(call_error!(
                "method='yule_walker' takes no regressors, but exog has {name:?}; use method='ls'"
            ));
        }
        let differences = self.preparation.differences(variables)?;
        // A search's order is capped to what fits.
        let settled = Self {
            order: if self.criterion.is_some() { [self.order[0].min(1), 0] } else { self.order },
            ..self.clone()
        };
        let form = settled.form(&differences);
        limits::check("the model's number of states", form.states(), 1, limits::KALMAN_STATES)?;
        let count = form.slope(regressors.len(), 0);
        limits::check("the number of parameters", count, 1, limits::VECTOR_PARAMETERS)?;
        if !self.is_regression() {
            limits::check(
                "the number of parameters to estimate",
                count.saturating_sub(self.fixed.0.len()),
                0,
                limits::SEARCHED,
            )?;
        }
        if !self.fixed.0.is_empty() {
            self.validate_given(form, &self.given_values(form, variables, regressors))?;
        } else if regressors.is_empty() && !variables.iter().any(|name| name.contains('.')) {
            // No name can clash or be wrong, and writing them all out would be a tenth of a small fit.
            return Ok(vec![]);
        }
        Ok(settled.names(variables, regressors).split_off(self.hidden(variables.len())))
    }

    /// Checks the covariance and, unless it is a VAR, the roots, wherever `given` settles them.
    fn validate_given(&self, form: Form, given: &[Option<f64>]) -> Result<()> {
        let (k, [p, q], values): (_, _, Vec<f64>) =
            (form.width(), self.order, given.iter().map(|value| value.unwrap_or(0.0)).collect());
        let are_given = |places: std::ops::Range<usize>| given[places].iter().all(Option::is_some);
        let is_negative = (0..k).any(|i| given[form.covariance(i, i)].is_some_and(|variance| variance <= 0.0));
        if is_negative || (are_given(form.covariance(0, 0)..form.slope(0, 0)) && !form.noise(&values).is_semidefinite())
        {
            return Err(call_error!(
                "the fixed sigma2 and covariance entries must be positive semi-definite, with positive variances"
            ));
        }
        for ((lags, quality), holds) in
            [(0..p, "stationary"), (p..p + q, "invertible")].into_iter().zip(form.are_roots_outside(&values))
        {
            if !self.is_regression()
                && !holds
                && are_given(form.coefficient(lags.start, 0, 0)..form.coefficient(lags.end, 0, 0))
            {
                return Err(call_error!("the fixed coefficients must be {quality}"));
            }
        }
        Ok(())
    }
}

impl Estimator for VarmaSpec {
    fn label(&self) -> String {
        match (self.criterion, self.is_regression(), self.order) {
            (Some(_), ..) => "VAR".into(),
            (_, true, [p, _]) => format!("VAR({p})"),
            (_, false, [p, q]) => format!("VARMA({p},{q})"),
        }
    }

    fn validate(&self) -> Result<()> {
        limits::check(
            if self.criterion.is_some() { "max_order" } else { "the order p" },
            self.order[0],
            0,
            limits::ORDER,
        )?;
        limits::check("the order q", self.order[1], 0, if self.is_regression() { 0 } else { limits::ORDER })?;
        self.fixed.validate(&[], |_| false)?;
        if !self.fixed.0.is_empty() && self.criterion.is_some() {
            return Err(call_error!("fixed needs an order, since the parameters' names depend on it"));
        } else if self.method == Method::YuleWalker && !(self.fixed.0.is_empty() && self.constant) {
            return Err(call_error!("method='yule_walker' has a constant and can fix no parameter; use method='ls'"));
        }
        self.preparation.validate(["d", "seasonal_d"])
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules {
            period: self.preparation.period,
            takes_regressors: self.method == Method::Ls,
            preparation: Some(&self.preparation),
            ..DataRules::default()
        }
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        let variables = Variables::new(&[], variables).names;
        let names = self.checked_names(variables, regressors)?;
        if !self.is_regression() {
            refuse_regressors(|| self.label(), regressors)?;
        }
        self.preparation.transform_of(variables)?;
        self.fixed.check_parameters(&names)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        self.fixed.regressor_role(name)
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        if self.is_regression() {
            regression::estimate(self, data, predictions)
        } else {
            likelihood::estimate(self, data, predictions)
        }
        .map(Estimate::boxed)
    }

    /// The variables are those that have a `sigma2`, in the order that the covariances' names show.
    fn given(&self) -> Result<Box<dyn Model>> {
        let mut names: Vec<&str> = self.fixed.0.iter().filter_map(|(name, _)| name.strip_prefix("sigma2.")).collect();
        let all = names.clone();
        names.sort_by_key(|own| {
            all.iter().filter(|other| self.fixed.get(&["covariance", other, own].join(".")).is_some()).count()
        });
        if names.is_empty() {
            return Err(call_error!(
                "without a fit, fixed must give every parameter, such as 'sigma2.y1' for each variable"
            ));
        }
        self.fixed.validate(&self.checked_names(&names, &[])?, |_| true)?;
        let differences = self.preparation.differences(&names)?;
        let values = require_all(&self.names(&names, &[]), &self.given_values(self.form(&differences), &names, &[]))?;
        let mut model = Varma::new(self.clone(), &names, &[], values, 0.0);
        model.state_estimate = StateEstimate::initial(&model.layout()?, &model.values).pinned();
        Ok(Box::new(model))
    }
}

/// A spec for other modules' tests.
#[cfg(test)]
pub fn example() -> VarmaSpec {
    VarmaSpec {
        method: Method::Ls,
        order: [2, 0],
        criterion: None,
        constant: true,
        preparation: Preparation::example(),
        fixed: Fixed::default(),
    }
}
