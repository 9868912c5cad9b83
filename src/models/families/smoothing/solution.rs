//! From a maximum of the likelihood to a fitted model with standard errors.

use super::model::Ets;
use super::objective::Objective;
use super::problem::{Point, Problem};
use super::spec::{ALPHA, BETA, GAMMA, LEVEL, Method, SEASONS, SmoothingSpec, TREND};
use crate::error::Result;
use crate::math::linalg::Matrix;
use crate::math::newton::{Derivatives, Differentiable};
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::fitting::inference::{covariance, search_findings};
use crate::models::results::Predictions;
use crate::models::results::findings::{Code, Findings};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Model};

/// The estimates in the caller's units.
pub struct Solution {
    pub spec: SmoothingSpec,
    pub values: Vec<f64>,
    pub uncertainty: Uncertainty,
    pub findings: Findings,
}

impl Solution {
    /// Filters the series with the estimates, which gives the fitted model.
    pub fn finish(self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Ets>> {
        let Self { spec, values, uncertainty, mut findings } = self;
        let unobserved = spec.unobserved_seasons(data.y);
        let mut model = Ets::before(spec, values, unobserved);
        if model.lacks_seasons() {
            findings.note("some seasons are never observed, so they have no forecast");
        }
        let likelihood = model.advance(data, predictions)?;
        Ok(Estimate::new(model, uncertainty, likelihood, findings))
    }
}

impl Problem<'_> {
    /// The covariance of the slots before the seasons, and last of `ln sigma2`.
    fn covariance<V: Vector>(&self, values: &[f64]) -> Option<Matrix> {
        let parametrization =
            self.parametrization(if self.is_long() { self.free_in(..SEASONS) } else { self.free.clone() }, values);
        let (x, mut region) = (parametrization.locate(values), parametrization.region(&self.shape));
        // A classical weight has no effect when alpha leaves it no room, and counts as on a bound.
        for (slot, edge) in [(BETA, 0.0), (GAMMA, 1.0)] {
            if let Some(i) = parametrization.of_slot(slot).filter(|_| values[ALPHA] == edge) {
                region.hold(i, &x);
            }
        }
        let mut objective = Objective::new(self.likelihood::<V>(), &parametrization, self.noise);
        let mut at = Derivatives::zeros(x.len());
        objective.expand(&x, &mut at);
        let mut map = Matrix::zeros(SEASONS + 1, x.len());
        let share = if self.noise.given.is_some() { 0.0 } else { 2.0 / self.noise.count };
        for (i, (&slot, &unit)) in parametrization.slots.iter().zip(&parametrization.units).enumerate() {
            map[SEASONS][i] = -share * objective.log_slopes[i];
            if slot < SEASONS {
                map[slot][i] = unit;
            }
        }
        if self.shape.method == Method::Brown && !self.is_lagging() {
            let (alpha, trend) = (values[ALPHA], values[TREND]);
            (0..x.len()).for_each(|i| {
                map[LEVEL][i] += trend / alpha / alpha * map[ALPHA][i] - (1.0 / alpha - 1.0) * map[TREND][i]
            });
        }
        let mut all = map.sandwich(&covariance(&region, &x, &at.hessian, None)?);
        all[SEASONS][SEASONS] += share;
        Some(all)
    }

    /// The estimates at an optimum, in the caller's units and with their standard errors.
    pub fn solution<V: Vector>(&self, optimum: &Point) -> Solution {
        let (shape, last, mut values) = (&self.shape, self.shape.sigma2(), optimum.values.clone());
        let is_estimated = !optimum.is_exact && self.estimated > 0;
        let mut beyond = values.clone();
        beyond[BETA] += 1e-5;
        let at_stability_limit =
            is_estimated && self.free.contains(&BETA) && values[BETA] > 0.0 && !self.is_stable(&beyond);
        let found = if is_estimated && !at_stability_limit { self.covariance::<V>(&values) } else { None };
        if shape.method == Method::Brown && !self.is_lagging() {
            values[LEVEL] -= shape.lag(values[ALPHA]) * values[TREND];
        }
        for (slot, fixed) in self.spec.given_values().into_iter().enumerate() {
            let (unit, centre) = self.sample.units(shape, slot);
            values[slot] = fixed.unwrap_or(centre + unit * values[slot]);
        }
        // The seasons' errors are left out, as their correlations would grow with the square of the period.
        let shown: Vec<usize> = shape.slots().filter(|slot| !(SEASONS..last).contains(slot)).collect();
        let unit = |slot| if slot == last { values[last] } else { self.sample.units(shape, slot).0 };
        let picked = found.as_ref().map(|all| {
            Matrix::from_fn(shown.len(), shown.len(), |i, j| all[shown[i].min(SEASONS)][shown[j].min(SEASONS)])
        });
        let mut uncertainty =
            Uncertainty::new(picked.as_ref(), &shown.iter().map(|&slot| unit(slot)).collect::<Vec<_>>());
        uncertainty.insert_unknown(shown.len() - 1, shape.seasons());

        let mut findings = search_findings(optimum.converged, found.is_some() || !is_estimated || at_stability_limit);
        if optimum.is_exact {
            let has_constants = self.free.first().is_some_and(|&slot| slot < LEVEL);
            let code = if has_constants { Code::SimplerModel } else { Code::Note };
            findings.push(code, "the series has no noise, so sigma2 is zero and no constant is estimated");
        } else if at_stability_limit {
            findings.push(Code::NoStandardErrors, "no standard errors: beta is as large as stability allows");
        } else if is_estimated && !self.is_stable(&optimum.values) {
            findings.note("the constants are unstable: old rows count for more than new ones");
        }
        Solution { spec: self.spec.clone(), values, uncertainty, findings }
    }
}
