//! Maximum-likelihood estimation by Newton steps, and the way from the optimum to a fitted model.

use super::layout::Layout;
use super::model::Garch;
use super::objective::Objective;
use super::parametrization::{MAX_PERSISTENCE, Parametrization};
use super::recursion::{Recursion, State};
use super::sample::{Sample, pilot};
use super::spec::{GarchSpec, Kind};
use super::starts;
use crate::error::{Result, data_error};
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::fitting::inference::search_findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::results::{LogLikelihood, Predictions};
use crate::models::traits::{Estimate, Model};

/// An EGARCH model that ends beyond this `ln h`, in the sample's units, is left to the plain filter and its checks.
const MAX_LOG_VARIANCE: f64 = 40.0;

pub fn estimate<V: Vector>(
    spec: &GarchSpec,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<Garch>> {
    let mut spec = spec.clone();
    let pilot = pilot(&mut spec, data)?;
    let (data, layout, given) = (data.with_only(&spec.regressors)?, Layout::of(&spec), spec.fixed_values());
    let sample = Sample::new::<V>(&spec, &data, pilot.as_deref())?;
    let parametrization = Parametrization::new(&sample, &layout, &given);
    let mut objective = Objective::<V>::new(&parametrization);
    let (minimum, mut region) =
        starts::search(&mut objective).ok_or_else(|| data_error!("the likelihood is not finite at any start"))?;
    // A `gamma` without effect is treated as on a bound, so that the other parameters keep their standard errors.
    parametrization.unidentified(&minimum.x).into_iter().for_each(|variable| region.hold(variable, &minimum.x));

    let (loss, covariance) = objective.inference(spec.covariance, &region, &minimum.x);
    let mut findings = search_findings(minimum.converged, covariance.is_some());
    let (values, units, jacobian) = parametrization.in_data_units(&minimum.x);
    let uncertainty = Uncertainty::new(covariance.as_ref().map(|free| jacobian.sandwich(free)).as_ref(), &units);
    let on_bound = parametrization.free.iter().filter(|&&i| covariance.is_some() && uncertainty.std_errors[i].is_nan());
    let on_bound: Vec<String> = on_bound.map(|&i| spec.names().swap_remove(i)).collect();
    if !on_bound.is_empty() {
        findings.note(format!("on a bound, so without a standard error: {}", on_bound.join(", ")));
    }
    if layout.kind == Kind::Egarch && values[layout.alpha.clone()].iter().sum::<f64>() < -1e-9 {
        findings.note("alpha is negative, so a large shock can make the variance collapse");
    }
    if layout.delta.is_some_and(|i| values[i] < 1.0) && parametrization.free.iter().any(|&i| i < layout.omega) {
        findings.note("delta is below 1, so the likelihood has many peaks in the mean, whose errors are unreliable");
    }
    if layout.mean_reach() > 0 && sample.count < sample.y.len() {
        findings.note("just after a gap, an ARMA mean's error is wider than the model allows for");
    }
    let moves = parametrization.free.iter().any(|i| (layout.alpha.start..layout.beta.end).contains(i));
    match Recursion::new(layout.clone(), &values).persistence() {
        _ if !moves || layout.kind.is_integrated() => {}
        persistence if persistence > 1.0 => findings.note("the persistence is above 1"),
        persistence if persistence > MAX_PERSISTENCE - 1e-10 => findings.note("the persistence is at its limit of 1"),
        _ => {}
    }

    // The segmented pass has already found the last state, which saves the commonest models a slower pass.
    let next_term = objective.segmented.as_ref().and_then(|segmented| match (layout.kind, segmented.next_level) {
        (Kind::Egarch, s) => (s.abs() < MAX_LOG_VARIANCE).then(|| s + 2.0 * sample.unit.ln() - values[layout.omega]),
        (_, s) => Some((s * sample.unit * sample.unit - values[layout.omega]).max(0.0)),
    });
    let (model, likelihood) = match next_term {
        Some(known) => {
            let model = Garch { spec, values, state: State { variance_terms: vec![known], mean_terms: vec![] } };
            predictions.map(|predictions| model.refilter(&data, predictions)).transpose()?;
            (model, LogLikelihood { loglik: -loss - sample.count as f64 * sample.unit.ln(), used: sample.count as u64 })
        }
        None => Garch::filtered(spec, values, &data, predictions)?,
    };
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}
