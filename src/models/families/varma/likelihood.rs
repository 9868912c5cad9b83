//! A VARMA model by maximum likelihood.

use super::complete;
use super::model::Varma;
use super::spec::VarmaSpec;
use super::starts::starts;
use crate::error::{Result, data_error};
use crate::kalman::Observations;
use crate::kalman::search::{LocalMaximum, Problem, Shortcut, Tries};
use crate::math::linalg::Matrix;
use crate::math::polynomial::{differencing, divide};
use crate::math::simd::{LANES, Vector, dispatch};
use crate::models::data::arma::state_space::Form;
use crate::models::data::rows::Data;
use crate::models::fitting::fixed::require_observations;
use crate::models::fitting::inference::search_findings;
use crate::models::results::Predictions;
use crate::models::results::findings::Findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::Estimate;
use crate::series::difference::Differencing;
use crate::series::observed::{all_finite, bridge, count_observed, trimmed};
use crate::series::vector::{Standardised, Variables, interleaved, observed_rows, places};

/// The starts for a model with a moving average. Other local maxima come from weakly identified coefficients, so a
/// start that is far worse than the best leads to none.
const MULTISTART: Tries = Tries { count: 2, margin: 1.0 };

/// A series in units of each variable's changes. Changes are about as large as errors, so every parameter is of order
/// one.
struct Scaled {
    /// The differences of each variable.
    columns: Vec<Vec<f64>>,
    /// The rows that the likelihood reads: those differences, unless `is_undifferenced`.
    rows: Vec<f64>,
    is_undifferenced: bool,
    /// A parameter is its centre plus its unit times its scaled value.
    centres: Vec<f64>,
    units: Vec<f64>,
}

impl Scaled {
    fn new(spec: &VarmaSpec, form: Form, y: Variables, given: &[Option<f64>]) -> Result<Self> {
        // Differences lose what lies on both sides of a gap, so such a series is filtered as it is. Its differences
        // then give only the units and the starts.
        let (k, is_undifferenced) = (form.width(), form.states() > form.core() && !all_finite(y.values));
        let whole =
            is_undifferenced.then(|| y.each(|_, column| Ok(bridge(column)))).transpose()?.map(|all| interleaved(&all));
        let w = spec.preparation.differenced(Variables { values: whole.as_deref().unwrap_or(y.values), ..y })?;
        let Standardised { mut columns, means, units: spreads } = Variables { values: &w, ..y }.standardise(false)?;
        let (mut units, mut centres) = (vec![1.0; given.len()], vec![0.0; given.len()]);
        for (i, column) in columns.iter_mut().enumerate() {
            let size = size_of_changes(column);
            (units[i], centres[i]) = (size * spreads[i], given[i].unwrap_or(means[i]));
            column.iter_mut().for_each(|z| *z = *z / size + (means[i] - centres[i]) / units[i]);
        }
        for (i, j) in places(k) {
            (0..form.order[0] + form.order[1]).for_each(|lag| units[form.coefficient(lag, i, j)] = units[i] / units[j]);
            units[form.covariance(i, j)] = units[i] * units[j];
        }
        let rows = match is_undifferenced {
            true => levels(y, form.differences, &centres, &units),
            false => [vec![f64::NAN; k * observed_rows(&w, k).start], interleaved(&columns)].concat(),
        };
        Ok(Self { columns, rows, is_undifferenced, centres, units })
    }

    /// The highest local maximum, in the scaled values.
    fn maximise(&self, form: Form, given: &[Option<f64>], free: &[usize]) -> Result<LocalMaximum> {
        let (k, flat) = (form.width(), vec![Differencing { order: 0, seasonal_order: 0, period: 1 }; form.width()]);
        let layout = if self.is_undifferenced { form } else { Form { differences: &flat, ..form } }.layout();
        // Empty rows at the start say nothing, unless the model starts from zero before them.
        let rows = &self.rows[if form.is_conditional { 0 } else { trimmed(&self.rows).start / k * k }..];
        let directly = |values: &[[f64; LANES]]| {
            let lanes = values.iter().copied();
            dispatch!(V => complete::cost(form, &lanes.map(V::load).collect::<Vec<_>>(), rows).lanes())
        };
        let problem = Problem {
            layout: &layout,
            data: Observations { y: &self.rows, columns: &[] },
            free,
            admits: &|values| matches!(form.radii(values), [ar, ma] if ar < 1.0 && ma <= 1.0),
            shortcut: (!self.is_undifferenced && all_finite(rows)).then_some::<Shortcut>(&directly),
        };
        let held = |p: usize| given[p].map(|value| (value - self.centres[p]) / self.units[p]);
        let starts = starts(form, &self.columns, &(0..given.len()).map(held).collect::<Vec<_>>());
        // A mixed model's likelihood has ridges where its two sides nearly cancel, and often several local maxima.
        let mut optimum = problem.maximise(&starts, if form.order[1] > 0 { MULTISTART } else { Tries::ONE }, true);
        // A search can be trapped at the edge of invertibility, which one from a poorer start may get round.
        if form.order[1] > 0 && optimum.as_ref().is_some_and(|optimum| !optimum.converged) {
            optimum = problem.maximise(&starts, Tries { margin: f64::INFINITY, ..MULTISTART }, true);
        }
        optimum.ok_or_else(|| {
            data_error!("no start has a likelihood and is stationary and invertible; check any fixed values")
        })
    }
}

pub fn estimate(spec: &VarmaSpec, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Varma>> {
    let (y, hidden) = (data.named(), spec.hidden(data.width()));
    let differences = spec.preparation.differences(y.names)?;
    let form = spec.form(&differences);
    let given = spec.given_values(form, y.names, &[]);
    let free: Vec<usize> = (0..given.len()).filter(|&p| given[p].is_none()).collect();
    let mut values: Vec<f64> = given.iter().map(|value| value.unwrap_or(0.0)).collect();
    let count = given.len() - hidden;
    let (mut findings, mut uncertainty) = (Findings::default(), Uncertainty::unknown(count));
    if !free.is_empty() {
        require_observations(count_observed(y.values), form.states() - form.core(), &given)?;
        let scaled = Scaled::new(spec, form, y, &given)?;
        let optimum = scaled.maximise(form, &given, &free)?;
        findings = search_findings(optimum.converged, optimum.covariance.is_some());
        for (radius, side) in form.radii(&optimum.values).into_iter().zip(["stationary", "invertible"]) {
            if radius > 0.999 {
                findings.note(format!("the model is barely {side}, so its standard errors are unreliable"));
            }
        }
        free.iter().for_each(|&p| values[p] = scaled.centres[p] + scaled.units[p] * optimum.values[p]);
        let shown = optimum.covariance.map(|all| Matrix::from_fn(count, count, |a, b| all[hidden + a][hidden + b]));
        let units: Vec<f64> = (hidden..given.len()).map(|p| scaled.units[p] * optimum.sizes[p]).collect();
        uncertainty = Uncertainty::new(shown.as_ref(), &units);
    }
    let mut model = Varma::new(spec.clone(), data.variables, &[], values, 0.0);
    let likelihood = model.start(data, predictions)?;
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}

/// The root mean square of the changes between observed values, which differ.
fn size_of_changes(column: &[f64]) -> f64 {
    let seen: Vec<f64> = column.iter().copied().filter(|z| !z.is_nan()).collect();
    (seen.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / seen.len() as f64).sqrt()
}

/// The undifferenced values in these units, less a path whose differences are the centres.
fn levels(y: Variables, differences: &[Differencing], centres: &[f64], units: &[f64]) -> Vec<f64> {
    let level = |(i, own): (usize, &Differencing)| {
        let column = y.column(i);
        let first = column.iter().copied().find(|y| !y.is_nan() && own.lost() > 0).unwrap_or(0.0);
        let mut path = vec![centres[i]; column.len()];
        divide(&differencing(own.order, own.seasonal_order, own.period), &mut path);
        column.iter().zip(path).map(|(y, path)| (y - first - path) / units[i]).collect()
    };
    interleaved(&differences.iter().enumerate().map(level).collect::<Vec<_>>())
}
