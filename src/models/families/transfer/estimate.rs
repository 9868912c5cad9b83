//! Estimation: the inputs' own models, the coefficients that the data can tell apart, and the search for the rest.

use super::design::{Design, Role, Term};
use super::input_history::{Batch, InputHistory};
use super::likelihood::Likelihood;
use super::model::Transfer;
use super::spec::{Input, InputModel, TransferSpec};
use crate::error::{Result, data_error};
use crate::math::linalg::Matrix;
use crate::math::newton::Minimum;
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::families::arima::{
    Arima, ArimaSpec, Method, Objective, Parametrization, Profile, Solution, factor_starts, starts,
};
use crate::models::results::Predictions;
use crate::models::results::findings::{Code, Findings};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::Estimate;
use crate::series::observed::trimmed;

/// The first and second reflection coefficients of a denominator that are screened for other local maxima.
const DECAYS: [f64; 8] = [-0.95, -0.7, -0.3, 0.1, 0.5, 0.8, 0.94, 0.99];
const DAMPINGS: [f64; 4] = [0.0, -0.6, -0.93, 0.6];
/// A screened start is skipped if its log-likelihood is lower than the best by more than this.
const MAX_SHORTFALL: f64 = 6.0;

pub fn estimate<V: Vector>(
    spec: &TransferSpec,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<Transfer>> {
    let (mut names, mut zeroed): (Vec<&str>, Vec<String>) = (data.exog.iter().map(|x| x.name).collect(), vec![]);
    let mut asked = spec.clone();
    loop {
        let mut spec = asked.settled(&names)?;
        let (regressors, parameters) = (spec.regressors(), spec.names());
        let data = data.with_only(&regressors)?;
        let (models, histories, batches) = fit_inputs(&mut spec, &data)?;
        let fixed = spec.fixed_values();
        let (mut values, mut uncertainty) =
            (fixed.iter().flatten().copied().collect(), Uncertainty::unknown(fixed.len()));
        let mut findings = Findings::default();
        if fixed.contains(&None) {
            let (design, parametrization) =
                (Design::new(&spec, &data, &batches, &fixed)?, spec.parametrization(&fixed)?);
            let solution = match solve::<V>(&spec, &design, &parametrization)? {
                Ok(solution) => solution,
                Err(term) => {
                    let siblings =
                        design.terms.iter().filter(|other| other.drive == term.drive && other.place != term.place);
                    let is_last = siblings
                        .filter(|other| matches!(other.role, Role::Lag(_)))
                        .all(|other| zeroed.contains(&parameters[other.place]));
                    match term.drive.checked_sub(usize::from(spec.noise.constant)).filter(|_| is_last) {
                        Some(regressor) => names.retain(|name| *name != regressors[regressor]),
                        None => {
                            zeroed.push(parameters[term.place].clone());
                            asked.fixed.0.push((parameters[term.place].clone(), 0.0));
                        }
                    }
                    continue;
                }
            };
            (values, uncertainty) = in_own_units(&spec, &design, &solution, &fixed);
            findings = solution.findings;
        }
        let held = zeroed.iter().filter(|name| parameters.contains(name));
        findings.extend(held.map(|name| format!("{name:?} is collinear with other terms, so it is set to zero")));
        for (name, model) in &models {
            findings.adopt(&format!("the model of {name:?}"), &model.findings);
        }
        if !models.is_empty() {
            let others = models.iter().map(|(_, model)| &model.uncertainty);
            uncertainty = Uncertainty::side_by_side([&uncertainty].into_iter().chain(others));
        }
        let (model, likelihood) = Transfer::filtered(spec, &values, (histories, batches), &data, predictions)?;
        findings.extend(model.noise.diffuse_warning());
        return Ok(Estimate::new(model, uncertainty, likelihood, findings));
    }
}

type FittedInputs = (Vec<(String, Estimate<Arima>)>, Vec<InputHistory>, Vec<Batch>);

/// Fits the model of each input that has one, records its choice in `spec`, and reads every input.
fn fit_inputs(spec: &mut TransferSpec, data: &Data) -> Result<FittedInputs> {
    let mut all = FittedInputs::default();
    for (input, x) in spec.inputs.iter_mut().zip(&data.exog[spec.noise.regressors.len()..]) {
        let Input { name, model, .. } = input;
        let own = Data { y: &x.values[trimmed(x.values)], ..Data::default() };
        let estimate = model.as_ref().map(|model| model.fit(&own)).transpose();
        let estimate = estimate.map_err(|error| data_error!("in the model of the input {name:?}, {error}"))?;
        let arima = estimate.as_ref().map(|estimate| &estimate.model);
        *model = arima.map(|arima| InputModel::Arima(arima.spec.clone()));
        let (history, batch) = InputHistory::start(input, arima, x.values)?;
        all.0.extend(estimate.map(|estimate| (input.name.clone(), estimate)));
        all.1.push(history);
        all.2.push(batch);
    }
    Ok(all)
}

/// The estimates, or else the first coefficient whose column is collinear with the earlier ones.
fn solve<'a, V: Vector>(
    spec: &TransferSpec,
    design: &'a Design,
    parametrization: &Parametrization,
) -> Result<std::result::Result<Solution, &'a Term>> {
    let with_decays = |decay: fn(f64) -> f64| {
        let mut x = parametrization.origin();
        for input in 0..spec.inputs.len() {
            x[parametrization.reflections(4 + input)].iter_mut().take(1).for_each(|x| *x = decay(input as f64).atanh());
        }
        x
    };
    // Equal denominators show up an input that repeats another, but would give a search two equal columns of initial
    // values.
    let (even, start) = (with_decays(|_| 0.5), with_decays(|input| 0.35 + 0.4 * (0.618 * input + 0.4).fract()));
    let (mut likelihood, mut values) = (Likelihood::<V>::new(&spec.noise, design), vec![0.0; spec.searched().len()]);
    parametrization.coefficients(&even, &mut values);
    likelihood.evaluate(&values.iter().copied().map(V::splat).collect::<Vec<_>>())?;
    let is_dependent = |column: usize| likelihood.inverses[column].lanes()[0] == 0.0;
    let (columns, (swept, used)) = (design.free().count(), likelihood.outcome());
    if let Some((_, term)) =
        design.free().enumerate().find(|(i, term)| matches!(term.role, Role::Lag(_)) && is_dependent(*i))
    {
        return Ok(Err(term));
    } else if is_dependent(columns) && design.sigma2.is_none() {
        values.extend(swept[columns * (columns + 1)..].iter().map(|value| value.lanes()[0]));
        values[spec.searched().len() + columns] /= used.max(1) as f64;
        let mut findings = Findings::default();
        let code = if start.is_empty() { Code::Note } else { Code::SimplerModel };
        findings.push(code, "the inputs and the constant leave no noise, so no ARMA or delta coefficient is estimated");
        return Ok(Ok(Solution { values, covariance: None, findings }));
    }
    let mut objective = Objective::of(Box::new(likelihood), parametrization, design.sigma2);
    let minimum = search(&mut objective, parametrization, &spec.noise, start).ok_or_else(|| objective.failure())?;
    let mut solution = objective.solution(&minimum, None);
    if spec.noise.method == Method::UnconditionalLs && design.sigma2.is_none() {
        let (last, ratio) =
            (solution.values.len() - 1, used as f64 / used.saturating_sub(columns + minimum.x.len()).max(1) as f64);
        solution.values[last] *= ratio;
        let widened = |own: Matrix| {
            Matrix::from_fn(last + 1, last + 1, |i, j| {
                own[i][j] * ratio.powi(1 + i32::from(i == last) + i32::from(j == last))
            })
        };
        solution.covariance = solution.covariance.map(widened);
    }
    Ok(Ok(solution))
}

/// Searches from `start`, then for other local optima in each denominator, and then for those of the noise.
fn search<V: Vector>(
    objective: &mut Objective<V>,
    parametrization: &Parametrization,
    noise: &ArimaSpec,
    start: Vec<f64>,
) -> Option<Minimum> {
    let region = parametrization.region();
    let mut search = starts::new_search(&region, parametrization);
    search.descend(objective, &start);
    for own in (4..parametrization.factors.len())
        .map(|factor| parametrization.reflections(factor))
        .filter(|own| !own.is_empty())
    {
        let best = search.best()?.clone();
        for damping in &DAMPINGS[..if own.len() > 1 { DAMPINGS.len() } else { 1 }] {
            let candidates = DECAYS.map(|decay| {
                let mut x = best.x.clone();
                x[own.clone()]
                    .iter_mut()
                    .zip([decay, *damping].into_iter().chain(std::iter::repeat(0.0)))
                    .for_each(|(x, reflection)| *x = reflection.atanh());
                x
            });
            let values = objective.screen(&candidates);
            for (i, candidate) in candidates.iter().enumerate() {
                let is_local_minimum =
                    values[i.saturating_sub(1)..values.len().min(i + 2)].iter().all(|&other| values[i] <= other);
                if is_local_minimum && values[i] < best.value + MAX_SHORTFALL {
                    search.descend(objective, candidate);
                }
            }
        }
    }
    // A sum of squares often falls again towards the unit circle, where its least value means nothing.
    if noise.method != Method::UnconditionalLs {
        starts::try_other_optima(&mut search, objective, parametrization, &start);
        factor_starts::try_factors(&mut search, objective, parametrization, [noise.order[1], noise.seasonal_order[1]]);
    }
    search.best().cloned()
}

fn in_own_units(
    spec: &TransferSpec,
    design: &Design,
    solution: &Solution,
    fixed: &[Option<f64>],
) -> (Vec<f64>, Uncertainty) {
    let (mut values, mut units, slopes) = design.parameters(&spec.searched(), &solution.values);
    for (i, fixed) in fixed.iter().enumerate() {
        (values[i], units[i]) = fixed.map_or((values[i], units[i]), |value| (value, 0.0));
    }
    (
        values,
        Uncertainty::new(solution.covariance.as_ref().map(|covariance| slopes.sandwich(covariance)).as_ref(), &units),
    )
}
