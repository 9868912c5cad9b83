//! The options of a combination, and the fit of its members.

use serde::{Deserialize, Serialize};

use super::model::{Combination, Member, left_out};
use crate::calendar::clock::Spacing;
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::limits;
use crate::models::fixed::Fixed;
use crate::models::inference::Uncertainty;
use crate::models::rows::Data;
use crate::models::{AnyModel, Estimate, Estimator, Family, Predictions, Spec, Status, driver};

/// How predictions are combined. The order of the variants is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// By their weighted mean.
    Mean,
    /// By their median.
    Median,
}

impl Method {
    /// The name of such a combination of members with these names and weights.
    pub(super) fn label(self, members: impl Iterator<Item = (String, f64)>) -> String {
        let (names, weights): (Vec<_>, Vec<_>) = members.unzip();
        let is_weighted = weights.iter().any(|weight| *weight != weights[0]);
        let word = if self == Self::Median {
            "Median"
        } else if is_weighted {
            "Weighted"
        } else {
            "Mean"
        };
        format!("{word}({})", names.join(", "))
    }
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct CombinationSpec {
    specs: Vec<Spec>,
    method: Method,
    weights: Vec<f64>,
    /// Always empty: the members hold their own.
    #[serde(skip)]
    fixed: Fixed,
}

impl CombinationSpec {
    fn estimators(&self) -> impl Iterator<Item = &dyn Estimator> {
        self.specs.iter().map(Spec::estimator)
    }
}

impl Estimator for CombinationSpec {
    fn label(&self) -> String {
        self.method.label(self.estimators().map(Estimator::label).zip(self.weights.iter().copied()))
    }

    fn validate(&self) -> Result<()> {
        limits::check("the number of specs", self.specs.len(), 1, limits::SPECS)?;
        if self.weights.len() != self.specs.len() || !self.weights.iter().all(|weight| (1e-100..1e100).contains(weight))
        {
            return Err(call_error!("weights must hold a positive number for each of the {} specs", self.specs.len()));
        } else if self.specs.iter().any(|spec| matches!(spec.family, Family::Combination(_))) {
            return Err(call_error!("a Combination cannot be a member of another; list its specs instead"));
        } else if self.specs.iter().any(|spec| spec.calibrate.is_some()) {
            return Err(call_error!("calibrate belongs on the Combination, not on its members"));
        }
        self.specs.iter().try_for_each(Spec::validate)
    }

    fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    fn takes_regressors(&self) -> bool {
        self.estimators().any(Estimator::takes_regressors)
    }

    fn needs_regressor(&self, name: &str) -> bool {
        self.estimators().any(|member| member.needs_regressor(name) || member.fixed().mentions(name))
    }

    /// Checks the regressors' names against each member that takes any.
    fn check_regressors(&self, names: &[&str]) -> Result<()> {
        self.specs
            .iter()
            .filter(|spec| spec.estimator().takes_regressors())
            .try_for_each(|spec| spec.check_inputs(&[], names))
    }

    fn remembers(&self, name: &str) -> bool {
        self.estimators().any(|member| member.remembers(name))
    }

    fn starts_at_first_row(&self) -> bool {
        self.estimators().any(Estimator::starts_at_first_row)
    }

    fn spacing(&self) -> Spacing {
        shared_spacing(self.estimators())
    }

    fn period(&self) -> usize {
        self.estimators().map(Estimator::period).max().unwrap_or(1)
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let (mut members, mut each, mut notes, mut status) = (Vec::new(), Vec::new(), Vec::new(), Status::Ok);
        for (spec, &weight) in self.specs.iter().zip(&self.weights) {
            // A member's own intervals are never shown, so it need not keep its residuals.
            let (spec, label) = (Spec { bootstrap: false, ..spec.clone() }, spec.estimator().label());
            match catch_data_error(driver::as_member(&spec, spec.own_rows(data.rows())))? {
                Ok((fitted, filtered)) => {
                    notes.extend(fitted.notes.iter().map(|note| format!("{label}: {note}")));
                    status = status.and(fitted.status);
                    members.push(Member { fitted, weight, failure: None });
                    each.push(filtered);
                }
                Err(cause) => {
                    notes.push(left_out(&label, &cause));
                    status = status.and(Status::Fallback);
                }
            }
        }
        if members.is_empty() {
            return Err(data_error!("every member failed: {}", notes.join("; ")));
        }
        let uncertainty = Uncertainty::side_by_side(members.iter().map(|member| &member.fitted.uncertainty));
        let model = Combination::new(self.method, members);
        let likelihood = model.combine(data.y, &each, predictions);
        Ok(Estimate { model: AnyModel::Combination(model), uncertainty, likelihood, status, notes, candidates: vec![] })
    }

    fn given(&self) -> Result<AnyModel> {
        let member = |(spec, &weight): (&Spec, _)| {
            Ok(Member { fitted: Spec { bootstrap: false, ..spec.clone() }.given()?, weight, failure: None })
        };
        let members = self.specs.iter().zip(&self.weights).map(member).collect::<Result<_>>()?;
        Ok(AnyModel::Combination(Combination::new(self.method, members)))
    }
}

/// Rows lie on a grid if any member needs them to.
pub(super) fn shared_spacing<'a>(mut members: impl Iterator<Item = &'a dyn Estimator>) -> Spacing {
    if members.any(|member| member.spacing() == Spacing::Calendar) { Spacing::Calendar } else { Spacing::Consecutive }
}

#[cfg(test)]
pub fn example(specs: Vec<Spec>) -> CombinationSpec {
    CombinationSpec { weights: vec![1.0; specs.len()], specs, method: Method::Mean, fixed: Fixed::default() }
}
