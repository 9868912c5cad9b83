//! Finds a state-space model's unknown entries, from starts that suit the series' units.

use super::model::StateSpace;
use super::spec::{Method, StateSpaceSpec};
use crate::error::{Result, data_error};
use crate::kalman::layout::{Entry, Layout, Part, Start};
use crate::kalman::passes::Kalman;
use crate::kalman::search::{LocalMaximum, Problem, Tries};
use crate::kalman::{Observations, StateEstimate};
use crate::math::gram::{Sweep, gram};
use crate::math::linalg::{Matrix, dot};
use crate::models::data::rows::{Data, Regressor};
use crate::models::fitting::fixed::require_observations;
use crate::models::fitting::inference::search_findings;
use crate::models::results::Predictions;
use crate::models::results::findings::Findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Model};
use crate::series::observed::{Observed, count_observed, mean_and_variance, missing_with};
use crate::series::vector::autoregression::cross_products;

/// Which of the starts a search is run from.
const TRIES: Tries = Tries { count: 3, margin: 25.0 };
/// EM has stopped short if Newton steps find a log-likelihood that is higher by this much.
const EM_SHORTFALL: f64 = 1e-3;
/// The share of its start that a variance keeps when the series has no noise.
const NEGLIGIBLE: f64 = 1e-30;
/// The share of its first guess below which an estimated variance is only rounding.
const ROUNDING: f64 = 1e-16;

/// A regressor's whitened innovations, which lack whatever the diffuse states explain; zeros if that is everything.
fn undetermined_part(spec: &StateSpaceSpec, data: &Data, x: &[f64]) -> Result<Vec<f64>> {
    let (columns, k) = (data.with_only(&spec.columns)?.columns(), data.width());
    let values = first_start(spec, Observations { y: data.y, columns: &columns }).0;
    let mut layout = spec.layout.clone();
    layout.terms.retain(|term| !matches!(term.0, Part::StateInputs | Part::ObservationInputs | Part::InitialState));
    let whitened = |value: &dyn Fn(usize) -> f64| {
        let y: Vec<f64> = data.y.iter().enumerate().map(|(i, &y)| missing_with(value(i / k), y)).collect();
        let found = Kalman { layout: &layout, values: &values }.whitened(Observations { y: &y, columns: &columns })?;
        Ok(found.into_iter().map(|z| if z.is_nan() { 0.0 } else { z }).collect::<Vec<_>>())
    };
    let (own, rough): (Vec<f64>, Vec<f64>) = (whitened(&|t| x[t])?, whitened(&|t| x[t] * ((t * t) as f64).sin())?);
    Ok(if dot(&own, &own) > 1e-20 * dot(&rough, &rough) { own } else { vec![0.0; own.len()] })
}

/// The spec with the regressors that it does not name added to the observations, but for the collinear ones.
fn with_regressors(spec: &StateSpaceSpec, data: &Data) -> Result<StateSpaceSpec> {
    let (mut spec, others): (_, Vec<_>) =
        (spec.clone(), data.exog.iter().filter(|x| !spec.columns.iter().any(|name| name == x.name)).collect());
    let (inputs, free) = ([Part::ObservationInputs, Part::StateInputs], spec.free());
    let is_free_constant = |(_, j, entry)| j == 0 && matches!(entry, Entry::Parameter(p) if free.contains(&p));
    let has_constant = inputs.into_iter().flat_map(|part| spec.layout.entries(part)).any(is_free_constant);
    let sweep_of = |is_centred: bool| -> Result<Sweep> {
        let scaled = |x: &&Regressor| {
            let seen = Observed::of(&x.values)?;
            let offset = if is_centred { 0.0 } else { seen.mean / seen.unit() };
            Ok(seen.standardise_all(x.values).into_iter().map(|z| z + offset).collect::<Vec<_>>())
        };
        let columns = others.iter().map(scaled).collect::<Result<Vec<_>>>()?;
        Ok(Sweep::new(cross_products(&columns.iter().map(|column| (&column[..], 0)).collect::<Vec<_>>())))
    };
    // Centred columns keep their digits, but without a constant a column may also differ from the others by one.
    let (mut beside_constant, mut as_given) = (sweep_of(true)?, sweep_of(false)?);
    beside_constant.sweep(0);
    // A model that cannot be filtered where the search starts fails later, with its own message.
    let parts = others
        .iter()
        .filter(|_| spec.layout.start.contains(&Start::Diffuse))
        .map(|x| undetermined_part(&spec, data, x.values));
    let parts = parts.collect::<Result<Vec<_>>>().ok().filter(|parts| !parts.is_empty());
    let mut beside_states = parts.map(|parts| Sweep::new(gram(&parts.iter().map(Vec::as_slice).collect::<Vec<_>>())));
    for (x, column) in others.into_iter().zip(1..) {
        let is_new = beside_constant.sweep(column) | (!has_constant && as_given.sweep(column));
        if (is_new && beside_states.as_mut().is_none_or(|sweep| sweep.sweep(column - 1))) || spec.fixed.mentions(x.name)
        {
            spec.regress_on(x.name, data.variables);
        }
    }
    Ok(spec)
}

/// Takes its first value off each variable that has a diffuse level of its own, as a far level would cost the search
/// its precision. The likelihood is the same.
fn centred(layout: &Layout, y: &[f64]) -> Vec<f64> {
    let mut y = y.to_vec();
    for state in (0..layout.states()).filter(|&state| layout.start[state] == Start::Diffuse) {
        let uses = |part| {
            layout.entries(part).filter(|term| term.1 == state).map(|(i, _, entry)| (i, entry)).collect::<Vec<_>>()
        };
        if let [(variable, Entry::Number(_))] = uses(Part::Observation)[..]
            && uses(Part::Transition) == [(state, Entry::Number(1.0))]
        {
            let first = y.iter().skip(variable).step_by(layout.variables).copied().find(|y| !y.is_nan()).unwrap_or(0.0);
            y.iter_mut().skip(variable).step_by(layout.variables).for_each(|y| *y -= first);
        }
    }
    y
}

/// Each variable's mean, and the variance of its changes, or failing that some other size of it.
fn sizes(y: &[f64], variables: usize) -> Vec<(f64, f64)> {
    let size = |i| {
        let seen: Vec<f64> = y.iter().skip(i).step_by(variables).copied().filter(|y| !y.is_nan()).collect();
        let ((mean, variance), changes) = (
            mean_and_variance(seen.iter().copied()),
            mean_and_variance(seen.windows(2).map(|pair| pair[1] - pair[0])).1,
        );
        (
            if mean.is_nan() { 0.0 } else { mean },
            [changes, variance, 1.0].into_iter().find(|size| *size > 0.0).unwrap_or(1.0),
        )
    };
    (0..variables).map(size).collect()
}

/// A start for every parameter, and the parameters that are variances of noise. Each of those starts where it would
/// explain a part of the changes in the first variable that it reaches.
fn first_start(spec: &StateSpaceSpec, data: Observations) -> (Vec<f64>, Vec<usize>) {
    let (mut layout, sizes) = (spec.layout.clone(), sizes(data.y, spec.layout.variables));
    let typical = |column: &[f64]| mean_and_variance(column.iter().filter(|x| !x.is_nan()).map(|x| x.abs())).0;
    for (.., entry) in &mut layout.terms {
        if let Entry::Column(column) = *entry {
            *entry = Entry::Number(typical(data.columns[column]));
        }
    }
    let chosen = |p: usize| spec.fixed.get(&spec.parameters[p]).or(spec.guess.get(&spec.parameters[p]));
    let (mut values, mut variances) = (vec![0.0; spec.parameters.len()], Vec::new());
    let unknowns = || {
        layout.terms.iter().filter_map(
            |&(part, i, j, entry)| if let Entry::Parameter(p) = entry { Some((part, i, j, p)) } else { None },
        )
    };
    for (part, i, j, p) in unknowns() {
        values[p] = chosen(p).unwrap_or(match part {
            Part::Transition if i == j => 0.5,
            // Exactly zero could take a diffuse direction away.
            Part::Transition => 0.01,
            Part::Loading if i == j => 1.0,
            Part::Observation => sizes[i].1.sqrt() / (1 + i.abs_diff(j)) as f64,
            Part::ObservationInputs if j == 0 => sizes[i].0,
            Part::ObservationCovariance if i == j => sizes[i].1 / 4.0,
            Part::InitialCovariance if i == j => sizes[0].1,
            _ => values[p],
        });
    }
    let [a, b, c] = [Part::Transition, Part::Loading, Part::Observation].map(|part| layout.matrix(part, &values));
    for (part, shock, _, p) in
        unknowns().filter(|&(_, i, j, p)| i == j && spec.fixed.get(&spec.parameters[p]).is_none())
    {
        if part == Part::StateCovariance && chosen(p).is_none() {
            let paths = std::iter::successors(Some(Matrix::from_fn(b.rows(), 1, |i, _| b[i][shock])), |path| {
                Some(a.times(path))
            });
            let size = |path: Matrix| {
                c.times(&path)
                    .values()
                    .iter()
                    .zip(&sizes)
                    .map(|(effect, size)| size.1 / effect / effect)
                    .reduce(f64::min)
            };
            values[p] = paths.take(b.rows()).filter_map(size).find(|size| size.is_finite()).unwrap_or(1.0) / 4.0;
        }
        variances.extend(
            (matches!(part, Part::StateCovariance | Part::ObservationCovariance) && !variances.contains(&p))
                .then_some(p),
        );
    }
    (values, variances)
}

/// The values of the parameters, and what is known of them.
struct Solution {
    values: Vec<f64>,
    uncertainty: Uncertainty,
    findings: Findings,
    /// Whether the series has no noise, and so no likelihood.
    is_exact: bool,
}

impl Solution {
    /// Values that no search has found.
    fn given(values: Vec<f64>) -> Self {
        Self { uncertainty: Uncertainty::unknown(values.len()), values, findings: Findings::default(), is_exact: false }
    }

    /// Values for a series without noise, whose variances cannot be estimated.
    fn exact(values: Vec<f64>, cause: &str) -> Self {
        let mut solution = Self { is_exact: true, ..Self::given(values) };
        solution.findings.mark_fallback(cause);
        solution
    }
}

/// `start` with ones for the unknown diagonal entries of the transition that have no guess.
fn persistent(spec: &StateSpaceSpec, start: &[f64]) -> Vec<f64> {
    let (mut values, free) = (start.to_vec(), spec.free());
    for (i, j, entry) in spec.layout.entries(Part::Transition) {
        if let Entry::Parameter(p) = entry
            && i == j
            && free.contains(&p)
            && spec.guess.get(&spec.parameters[p]).is_none()
        {
            values[p] = 1.0;
        }
    }
    values
}

/// The end of EM, unless Newton steps from there or from `starts` show that it is not the highest maximum.
fn by_em(spec: &StateSpaceSpec, problem: &Problem, starts: &[Vec<f64>]) -> Result<Option<LocalMaximum>> {
    let cost = |values: &[f64]| problem.costs(&[values.into()])[0];
    // States that decay cannot follow a series that stays far from zero, and EM takes thousands of rounds to recover.
    let lasting = persistent(spec, &starts[0]);
    let is_far_better = cost(&lasting) + TRIES.margin * (problem.free.len() as f64) < cost(&starts[0]);
    let (end, converged) = problem.expect_and_maximise(if is_far_better { lasting } else { starts[0].clone() })?;
    let (reached, end) = (cost(&end), [end]);
    let others = [problem.maximise(&end, Tries::ONE, false), problem.maximise(starts, TRIES, false)];
    let best =
        others.into_iter().flatten().map(|other| (cost(&other.values), other)).min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(match best {
        Some((least, other)) if least < reached - EM_SHORTFALL || (!converged && least <= reached) => Some(other),
        _ => problem.maximise(&end, Tries::NONE, false).map(|optimum| LocalMaximum { converged, ..optimum }),
    })
}

/// Finds the `free` parameters, of which there is at least one.
fn solve(spec: &StateSpaceSpec, data: Observations, free: &[usize]) -> Result<Solution> {
    let layout = &spec.layout.in_quicker_order();
    let y = centred(&spec.layout, data.y);
    let problem = Problem {
        layout,
        data: Observations { y: &y, columns: data.columns },
        free,
        admits: &|_| true,
        shortcut: None,
    };
    let (start, variances) = first_start(spec, problem.data);
    let scaled = |factor: &dyn Fn(usize) -> f64| {
        (0..start.len()).map(|p| start[p] * if variances.contains(&p) { factor(p) } else { 1.0 }).collect::<Vec<_>>()
    };
    let quiet = scaled(&|_| 0.0);
    let sums =
        Kalman { layout, values: &quiet }.advance(&mut StateEstimate::initial(layout, &quiet), problem.data, None);
    if !variances.is_empty() && sums.as_ref().is_ok_and(|sums| sums.is_degenerate && sums.rows > 1) {
        // Variances of zero would leave the filter unable to follow later rows.
        let values = scaled(&|_| NEGLIGIBLE);
        let cause = "the series has no noise, so every variance is negligible and nothing is estimated";
        return Ok(Solution::exact(values, cause));
    }

    let diffuse = layout.start.iter().filter(|&&start| start == Start::Diffuse).count();
    require_observations(count_observed(&y), diffuse, &spec.fixed_values())?;
    // The likelihood can have a local maximum for each source of noise that might be the main one.
    let mut starts = vec![start.clone()];
    if variances.len() > 1 {
        starts.extend(variances.iter().map(|&lead| scaled(&|p| if p == lead { 3.0 } else { 0.01 })));
    }
    let optimum = match spec.method {
        Method::Em => by_em(spec, &problem, &starts)?,
        Method::Ml => problem.maximise(&starts, TRIES, false),
    };
    let optimum = optimum.ok_or_else(|| {
        data_error!("the model has no likelihood where the search starts; give guess= values, or rescale the series")
    })?;
    if sums.is_err() && !variances.is_empty() && variances.iter().all(|&p| optimum.values[p] < ROUNDING * start[p]) {
        let mut values = optimum.values;
        variances.iter().for_each(|&p| values[p] = NEGLIGIBLE * start[p]);
        let cause = "the series has no noise beside its regressors, so every variance is negligible";
        return Ok(Solution::exact(values, cause));
    }
    let mut findings = search_findings(optimum.converged, optimum.covariance.is_some());
    findings.extend(
        optimum.zero_variances.iter().map(|&p| format!("{} is zero, so it has no standard error", spec.parameters[p])),
    );
    let uncertainty = Uncertainty::new(optimum.covariance.as_ref(), &optimum.sizes);
    Ok(Solution { values: optimum.values, uncertainty, findings, is_exact: false })
}

pub fn estimate(
    spec: &StateSpaceSpec,
    data: &Data,
    predictions: Option<&mut Predictions>,
) -> Result<Estimate<StateSpace>> {
    let spec = with_regressors(spec, data)?;
    let data = data.with_only(&spec.columns)?;
    let (columns, free) = (data.columns(), spec.free());
    spec.layout.require_driving(&columns, &spec.columns)?;
    let Solution { values, uncertainty, mut findings, is_exact } = if free.is_empty() {
        Solution::given(spec.fixed_values().iter().map(|value| value.unwrap_or(0.0)).collect())
    } else {
        solve(&spec, Observations { y: data.y, columns: &columns }, &free)?
    };
    let state_estimate = StateEstimate::initial(&spec.layout, &values);
    let variables = data.variables.iter().map(|&name| name.into()).collect();
    let mut model = StateSpace { spec, variables, values, state_estimate };
    let mut likelihood = model.advance(&data, predictions)?;
    if is_exact {
        likelihood.loglik = f64::NAN;
    }
    if model.state_estimate.is_diffuse() {
        findings.note("the rows leave some states undetermined, and what depends on those has no forecast");
    }
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}
