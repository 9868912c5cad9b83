//! The options of a combination, and the fit of its members.

use std::any::Any;

use serde::Deserialize;

use super::model::{Combination, Member, left_out};
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::limits;
use crate::models::data::regressors::{RegressorRole, refuse_regressors, refuse_variables};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::Fixed;
use crate::models::fitting::spec::Spec;
use crate::models::fitting::wrapped::{Wrapped, shared_role, wrapper_rules};
use crate::models::results::Predictions;
use crate::models::results::findings::{Code, Findings};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Estimator, Model};

/// How predictions are combined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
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
}

impl Estimator for CombinationSpec {
    fn label(&self) -> String {
        self.method.label(self.specs.iter().map(Spec::label).zip(self.weights.iter().copied()))
    }

    fn validate(&self) -> Result<()> {
        limits::check("the number of specs", self.specs.len(), 1, limits::SPECS)?;
        if self.weights.len() != self.specs.len() || !self.weights.iter().all(|weight| (1e-100..1e100).contains(weight))
        {
            return Err(call_error!("weights must hold a positive number for each of the {} specs", self.specs.len()));
        } else if self.specs.iter().any(|spec| (spec.estimator.as_ref() as &dyn Any).is::<Self>()) {
            return Err(call_error!("a Combination cannot be a member of another; list its specs instead"));
        } else if self.specs.iter().any(|spec| spec.calibrate.is_some()) {
            return Err(call_error!("calibrate belongs on the Combination, not on its members"));
        }
        self.specs.iter().try_for_each(Spec::validate)
    }

    fn rules(&self) -> DataRules<'_> {
        wrapper_rules(self.specs.iter().map(Spec::rules))
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let (mut members, mut each, mut findings) = (Vec::new(), Vec::new(), Findings::default());
        for (spec, &weight) in self.specs.iter().zip(&self.weights) {
            match catch_data_error(Wrapped::fit(spec, data))? {
                Ok((model, filtered)) => {
                    findings.adopt(&spec.label(), &model.fitted.findings);
                    members.push(Member { model, weight });
                    each.push(filtered);
                }
                Err(cause) => findings.push(Code::DroppedMember, left_out(&spec.label(), &cause)),
            }
        }
        if members.is_empty() {
            return Err(data_error!("every member failed: {}", findings.texts().collect::<Vec<_>>().join("; ")));
        }
        let uncertainty = Uncertainty::side_by_side(members.iter().map(|member| &member.model.fitted.uncertainty));
        let model = Combination::new(self.method, members);
        let likelihood = model.combine(data.y, &each, predictions);
        Ok(Estimate::new(model, uncertainty, likelihood, findings).boxed())
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        let member = |(spec, &weight): (&Spec, _)| Ok(Member { model: Wrapped::given(spec)?, weight });
        let members = self.specs.iter().zip(&self.weights).map(member).collect::<Result<_>>()?;
        Ok(Box::new(Combination::new(self.method, members)))
    }

    /// Regressors go to the members that take any, of which there must be one.
    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables)?;
        if !self.rules().takes_regressors {
            return refuse_regressors(|| self.label(), regressors);
        }
        for spec in self.specs.iter().filter(|spec| spec.rules().takes_regressors) {
            spec.check_inputs(&[], regressors)?;
        }
        Fixed::default().check_regressors(regressors, |_| false)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        shared_role(&self.specs, name)
    }
}

#[cfg(test)]
pub fn example(specs: Vec<Spec>) -> CombinationSpec {
    CombinationSpec { weights: vec![1.0; specs.len()], specs, method: Method::Mean }
}
