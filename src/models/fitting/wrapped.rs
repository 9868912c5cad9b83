//! Models inside other models. This is how every wrapper holds its members, whatever their families.
//!
//! A member is a whole [`Fitted`] without a clock, so it has its own transform, regressors and findings. Its wrapper
//! gives it consecutive periods, and gets answers in the units of those periods.

use super::driver;
use super::pass::Filtered;
use super::spec::Spec;
use super::update::update_and_predict;
use crate::calendar::rules::{Spacing, TimeRules};
use crate::error::{Result, catch_data_error};
use crate::models::data::regressors::{FutureRequirement, RegressorRole};
use crate::models::data::rows::{Data, Regressor, Rows};
use crate::models::data::rules::DataRules;
use crate::models::fitted::Fitted;
use crate::models::forecasting::origin::slices;
use crate::models::results::Parameter;

/// One model inside another.
#[derive(Clone, Debug)]
pub struct Wrapped {
    /// The model.
    pub fitted: Fitted,
    /// Why an update left it behind, if one has. It then takes no further rows.
    pub failure: Option<String>,
}

/// A member's own intervals are never shown, so it need not keep its residuals.
fn without_intervals(spec: &Spec) -> Spec {
    Spec { bootstrap: false, ..spec.clone() }
}

impl Wrapped {
    /// Fits `spec` to the periods, with their regressors if it takes any, and predicts each from the earlier ones.
    pub fn fit(spec: &Spec, data: &Data) -> Result<(Self, Filtered)> {
        let rows = spec.own_rows(data.rows());
        let pass = driver::estimate_unchecked(&without_intervals(spec), rows, TimeRules::default(), true)?;
        let (fitted, filtered) = pass.filtered(data.y);
        Ok((Self { fitted, failure: None }, filtered))
    }

    /// The member before any row, if its spec fixes every parameter.
    pub fn given(spec: &Spec) -> Result<Self> {
        Ok(Self { fitted: driver::given(&without_intervals(spec))?, failure: None })
    }

    /// Its parameters, each named `prefix.name`.
    pub fn parameters(&self, prefix: &str) -> Vec<Parameter> {
        let named = |own: Parameter| Parameter { name: format!("{prefix}.{}", own.name), ..own };
        self.fitted.shown().parameters().into_iter().map(named).collect()
    }

    /// Moves past `data`, or as far as it can. Its predictions end before the row at which it fails.
    pub fn advance(&mut self, data: &Data) -> Result<Filtered> {
        let (mut out, mut done, mut step) = (Filtered::default(), 0, data.len());
        while self.failure.is_none() && done < data.len() {
            let batch = data.slice(done..data.len().min(done + step));
            match catch_data_error(update_and_predict(self.fitted.clone(), batch.rows()))? {
                Ok((fitted, more)) => {
                    (self.fitted, done) = (fitted, done + batch.len());
                    out.fitted.extend(more.fitted);
                    out.residual.extend(more.residual);
                    out.sigma.extend(more.sigma);
                }
                // Halving the batch finds the row that fails, and keeps the predictions before it.
                Err(_) if step > 1 => step = step.div_ceil(2),
                Err(cause) => self.failure = Some(cause.replace("row 0 ", "a new row ")),
            }
        }
        Ok(out)
    }

    /// Predicts a series from its start. A member that has failed gives nothing if it fails again.
    pub fn refilter(&self, data: &Data) -> Result<Filtered> {
        match driver::replay(self.fitted.clone(), data.rows(), TimeRules::default()) {
            Err(_) if self.failure.is_some() => Ok(Filtered::default()),
            pass => Ok(pass?.filtered(data.y).1),
        }
    }

    /// The values that paths of standardised shocks lead to. Members that are given the same shocks move together.
    pub fn simulate(&self, horizon: usize, future: Rows, shocks: &[f64]) -> Result<Vec<f64>> {
        let (exog, mut values) = (self.fitted.origin().coming_regressors(future, horizon)?, shocks.to_vec());
        let widening = self.fitted.origin().widening;
        values.iter_mut().for_each(|shock| *shock *= widening);
        self.fitted.model.simulate(horizon, &slices(&exog), &mut values)?;
        self.fitted.transform.iter().for_each(|transform| transform.invert(&mut values));
        Ok(values)
    }
}

/// The data rules of a wrapper whose members, with these rules, all see its periods.
pub fn wrapper_rules<'a>(members: impl Iterator<Item = DataRules<'a>>) -> DataRules<'static> {
    // The members must meet the same shocks in missing rows too, so a wrapper is never exact across gaps.
    let none =
        DataRules { spacing: Spacing::Consecutive, is_exact_across_gaps: false, depth: 1, ..DataRules::default() };
    members.fold(none, |all, member| DataRules {
        spacing: if member.spacing == Spacing::Calendar { Spacing::Calendar } else { all.spacing },
        period: all.period.max(member.period),
        starts_at_first_row: all.starts_at_first_row || member.starts_at_first_row,
        has_starting_states: all.has_starting_states || member.has_starting_states,
        takes_regressors: all.takes_regressors || member.takes_regressors,
        depth: all.depth.max(member.depth + 1),
        ..all
    })
}

/// The role that satisfies all of these specs.
pub fn shared_role(specs: &[Spec], regressor: &str) -> RegressorRole {
    let roles = specs.iter().map(|spec| spec.estimator.regressor_role(regressor));
    roles.fold(RegressorRole::default(), |all, role| RegressorRole {
        is_required: all.is_required || role.is_required,
        is_lagged: all.is_lagged || role.is_lagged,
        future: all.future.into_iter().chain(role.future).reduce(FutureRequirement::and),
    })
}

/// Every regressor that one of these members uses, in order of first use.
pub fn shared_regressors<'a>(members: impl Iterator<Item = &'a Wrapped>) -> Vec<String> {
    let mut all: Vec<String> = Vec::new();
    for name in members.flat_map(|member| member.fitted.model.regressors()) {
        if !all.contains(name) {
            all.push(name.clone());
        }
    }
    all
}

/// The future of a regressor that satisfies every member that uses it.
pub fn shared_future<'a>(members: impl Iterator<Item = &'a Wrapped>, regressor: &str) -> FutureRequirement {
    let users = members
        .map(|member| &member.fitted.model)
        .filter(|model| model.regressors().iter().any(|name| name == regressor));
    users.map(|model| model.future_requirement(regressor)).reduce(FutureRequirement::and).unwrap_or_default()
}

/// Runs `verb` on the coming values that a wrapper was given for its regressors, as the rows that members take.
pub fn with_future<T>(regressors: &[String], exog: &[&[f64]], verb: impl FnOnce(Rows) -> T) -> T {
    let given = regressors.iter().zip(exog).filter(|(_, values)| !values.is_empty());
    let exog: Vec<_> = given.map(|(name, values)| Regressor { name, values }).collect();
    verb(Rows { exog: &exog, ..Rows::default() })
}
