//! Estimation of a given spec: the choice of method, and the way from its solution to a fitted model.

use super::model::Arima;
use super::objective::Objective;
use super::parametrization::Parametrization;
use super::sample::Sample;
use super::spec::{ArimaSpec, Method};
use super::{backforecast, preliminary, starts};
use crate::error::{Result, data_error};
use crate::math::linalg::{Matrix, dot};
use crate::math::newton::Finish;
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::fitting::fixed::require_observations;
use crate::models::results::Predictions;
use crate::models::results::findings::Findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::Estimate;

/// Estimates in the sample's units.
pub struct Solution {
    /// The ARMA coefficients, those of the sample's orthonormal columns, and the error variance.
    pub values: Vec<f64>,
    /// The covariance of `values`. One that has no standard error has variance zero.
    pub covariance: Option<Matrix>,
    pub findings: Findings,
}

pub fn estimate<V: Vector>(
    spec: &ArimaSpec,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<Arima>> {
    let sample = Sample::new(spec, data)?;
    let spec = ArimaSpec { regressors: sample.regressors.clone(), ..spec.clone() };
    let fixed = spec.fixed_values();
    let parametrization = Parametrization::new(&spec, &fixed)?;
    require_room(&spec, &sample)?;
    let solution = if fixed.iter().all(Option::is_some) || (sample.is_exact && sample.sigma2.is_none()) {
        without_search(&spec, &sample, &parametrization)
    } else if sample.has_gaps && !matches!(spec.method, Method::Exact | Method::Marginal) {
        return Err(data_error!("{} cannot work across gaps; the exact likelihood can", spec.method.title()));
    } else if spec.method.is_preliminary() {
        if sample.is_exact {
            return Err(data_error!("the series has no noise, so {} has nothing to work with", spec.method.title()));
        }
        preliminary::solve(&spec, &sample, &parametrization)?
    } else {
        let mut objective = Objective::<V>::new(&spec, &sample, &parametrization);
        let minimum = match spec.method {
            Method::Exact | Method::Marginal => {
                starts::search(&mut objective, &parametrization, Some([spec.order[1], spec.seasonal_order[1]]))
            }
            // A sum of squares often falls again towards the unit circle, where its least value means nothing.
            _ => starts::descend(&mut objective, &parametrization, &[parametrization.origin()], Finish::FINE)
                .into_iter()
                .next(),
        };
        let minimum = minimum.ok_or_else(|| objective.failure())?;
        let gauss_newton = |values: &mut [f64]| {
            let (last, df) = (values.len() - 1, sample.used + 1 - sample.series - minimum.x.len());
            values[last] = sample.sigma2.unwrap_or(values[last] * sample.used as f64 / df as f64);
            backforecast::covariance(&spec, &sample, &parametrization, values)
        };
        objective.solution(&minimum, (spec.method == Method::UnconditionalLs).then_some(&gauss_newton))
    };
    finish(spec, &sample, solution, data, predictions)
}

/// Fails unless the sample has more observations than the spec uses up.
pub fn require_room(spec: &ArimaSpec, sample: &Sample) -> Result<()> {
    // One spare row is enough to show that a series has no noise.
    if sample.is_exact && sample.sigma2.is_none() && sample.used >= sample.series.max(2) {
        return Ok(());
    }
    let given = if spec.method == Method::ConditionalLs { spec.orders().degrees()[0] } else { 0 };
    require_observations(sample.observed, sample.observed - sample.used + given, &spec.fixed_values())
}

/// The solution for a model with nothing to estimate, or for a series with no noise to estimate it from.
fn without_search(spec: &ArimaSpec, sample: &Sample, parametrization: &Parametrization) -> Solution {
    let mut values = vec![0.0; spec.coefficients() + sample.series];
    parametrization.coefficients(&parametrization.origin(), &mut values[..spec.coefficients()]);
    let mut findings = Findings::default();
    if sample.sigma2.is_none() {
        let after = match (spec.differences(), spec.regressors.len()) {
            (_, 1..) => " once its regressors are taken off",
            (1.., _) => " after differencing",
            _ => "",
        };
        findings.note(format!("the series is constant{after}, so sigma2 is zero and no ARMA coefficient is estimated"));
    }
    if !parametrization.free.is_empty() {
        findings.mark_fallback("");
    }
    Solution { values, covariance: None, findings }
}

/// Puts a solution into the caller's units, and filters the series with it.
pub fn finish(
    spec: ArimaSpec,
    sample: &Sample,
    solution: Solution,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<Arima>> {
    let Solution { values: found, covariance, mut findings } = solution;
    let (count, size, last) = (spec.coefficients(), spec.parameter_count(), found.len() - 1);
    // Each parameter is `base + unit * (its row of the map . found)`.
    let (mut map, mut values, mut units) = (Matrix::zeros(size, found.len()), vec![0.0; size], vec![1.0; size]);
    (0..count).for_each(|i| map[i][i] = 1.0);
    for (i, term) in (count..).zip(&sample.terms) {
        map[i][count..last].copy_from_slice(&term.loadings);
        (values[i], units[i]) = (term.base, term.unit);
    }
    (map[size - 1][last], units[size - 1]) = (1.0, sample.unit * sample.unit);
    for (i, fixed) in spec.fixed_values().into_iter().enumerate() {
        values[i] = fixed.unwrap_or_else(|| values[i] + units[i] * dot(&map[i], &found));
        units[i] *= f64::from(fixed.is_none());
    }
    let uncertainty = Uncertainty::new(covariance.map(|covariance| map.sandwich(&covariance)).as_ref(), &units);
    let data = data.with_only(&spec.regressors)?;
    let (model, likelihood) = Arima::filtered(spec, values, &data, predictions)?;
    findings.extend(model.diffuse_warning());
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}
