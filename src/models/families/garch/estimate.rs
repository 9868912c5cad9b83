//! Maximum-likelihood estimation by Newton steps, and the way from the optimum to a fitted model.

use super::density::absolute_moment;
use super::gaps::StalePrices;
use super::layout::Layout;
use super::model::Garch;
use super::objective::Objective;
use super::parametrization::{MAX_PERSISTENCE, Parametrization};
use super::recursion::{Recursion, State};
use super::sample::{Sample, pilot};
use super::spec::{Distribution, GarchSpec, Kind};
use super::{cusps, starts};
use crate::error::{Result, data_error};
use crate::math::distributions::Standardised;
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::fitting::inference::search_findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::results::{LogLikelihood, Predictions};
use crate::models::traits::{Estimate, Model};
use crate::series::observed::mean_and_variance;

/// An EGARCH model that ends beyond this `ln h`, in the sample's units, is left to the plain filter and its checks.
const MAX_LOG_VARIANCE: f64 = 40.0;

/// The rows that give a state its recent size, when no filter has run over the whole series.
const RECENT_ROWS: usize = 200;
/// With over this share of zero returns, a t likelihood that ends below [`DEGENERATE_NU`] has fitted only those zeros.
const MANY_ZEROS: f64 = 0.1;
const DEGENERATE_NU: f64 = 3.0;

/// Fits the model by maximum likelihood, unless stale prices leave a t likelihood without a useful maximum.
pub fn estimate<V: Vector>(
    spec: &GarchSpec,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<Garch>> {
    let mut found = maximise::<V>(spec, data)?;
    let nu = Layout::of(&found.model.spec).nu.filter(|_| spec.fixed.get("nu").is_none()).map(|i| found.model.values[i]);
    let zeros = || data.y.iter().filter(|&&y| y == 0.0).count() as u64 - found.model.stale.total;
    if nu.is_some_and(|nu| nu < DEGENERATE_NU) && zeros() as f64 > MANY_ZEROS * found.likelihood.used as f64 {
        found = by_quasi_likelihood::<V>(spec, data)?;
    }
    let data = data.with_only(&found.model.spec.regressors)?;
    predictions.map(|predictions| found.model.refilter(&data, predictions)).transpose()?;
    Ok(found)
}

/// Estimates the variance by the normal likelihood, which is right for any shocks, and `nu` from their kurtosis.
fn by_quasi_likelihood<V: Vector>(spec: &GarchSpec, data: &Data) -> Result<Estimate<Garch>> {
    let Estimate { model, mut uncertainty, mut findings, .. } =
        maximise::<V>(&GarchSpec { dist: Distribution::Normal, ..spec.clone() }, data)?;
    let (data, mut predictions) = (data.with_only(&model.spec.regressors)?, Predictions::default());
    model.refilter(&data, &mut predictions)?;
    let traded = StalePrices::before(data.y).mask(data.y);
    let errors =
        traded.iter().zip(predictions.mean).zip(predictions.sigma).map(|((y, mean), sigma)| (y - mean) / sigma);
    let (mean, variance) = mean_and_variance(errors.filter(|z| !z.is_nan()).map(|z| z * z));
    let excess_kurtosis = variance / (mean * mean) - 2.0;
    let nu = 4.0 + 6.0 / excess_kurtosis.clamp(0.1, 60.0);

    let (spec, mut values) = (GarchSpec { dist: Distribution::T, ..model.spec }, model.values);
    uncertainty.insert_unknown(values.len(), 1);
    values.push(nu);
    let layout = Layout::of(&spec);
    if layout.kind == Kind::Egarch && spec.fixed.get("omega").is_none() {
        // EGARCH centres its news on the mean size of a shock, which depends on the distribution.
        let [normal, t] =
            [Standardised::Normal, Standardised::StudentT(nu)].map(|shocks| absolute_moment(shocks, 1.0)[0]);
        values[layout.omega] += values[layout.alpha].iter().sum::<f64>() * (t - normal);
    }
    let (model, likelihood) = Garch::filtered(spec, values, &data, None)?;
    findings.mark_fallback("too many returns are zero for a t likelihood, so the variance is fitted as for normal errors, and nu from the kurtosis");
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}

fn maximise<V: Vector>(spec: &GarchSpec, original: &Data) -> Result<Estimate<Garch>> {
    let (mut spec, mut stale) = (spec.clone(), StalePrices::before(original.y));
    let traded = stale.mask(original.y);
    let data = &Data { y: &traded, ..original.clone() };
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
    let (mut values, units, jacobian) = parametrization.in_data_units(&minimum.x);
    if let Some((mean, row)) = layout.mean.zip(cusps::row_at_mean(&objective, &minimum.x)) {
        values[mean] = data.y[row];
    }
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
        Some(known) if stale.total == 0 => {
            let mut state = State { variance_terms: vec![known], recent_size: 0.8 * sample.unit, ..State::default() };
            let mean = layout.mean.map_or(0.0, |i| values[i]);
            data.y[data.len().saturating_sub(RECENT_ROWS)..].iter().for_each(|&y| state.see(y, y - mean));
            let model = Garch { spec, values, state, stale };
            (model, LogLikelihood { loglik: -loss - sample.count as f64 * sample.unit.ln(), used: sample.count as u64 })
        }
        _ => {
            let data = original.with_only(&spec.regressors)?;
            Garch::filtered(spec, values, &data, None)?
        }
    };
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}
