//! Fits a VAR, and chooses its order.

use super::equations::Equations;
use super::model::Varma;
use super::sample::Sample;
use super::spec::{Method, VarmaSpec};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::gram::Sweep;
use crate::math::linalg::Matrix;
use crate::models::capabilities::Regression;
use crate::models::data::arma::state_space::Form;
use crate::models::data::rows::Data;
use crate::models::results::findings::Findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::results::{Candidate, LogLikelihood, Predictions};
use crate::models::traits::{Estimate, Model};
use crate::series::observed::all_finite;

/// The order with the least criterion on the rows that the highest can use, every order tried, and any note.
fn choose_order(
    spec: &VarmaSpec,
    sample: &Sample,
    form: Form,
    criterion: usize,
) -> (usize, Vec<Candidate>, Vec<String>) {
    let (k, others) = (sample.width, sample.columns.len() - sample.width);
    let fits = |&p: &usize| {
        let form = Form { order: [p, 0], ..form };
        form.states() <= limits::KALMAN_STATES && form.slope(others, 0) <= limits::VECTOR_PARAMETERS
    };
    // With under two rows to a coefficient, the highest order would win by fitting noise.
    let mut usable = (0..=spec.order[0]).rev().filter(fits).map(|p| (p, sample.products(p)));
    let (most, products) = usable
        .find(|(p, products)| products[0][0] > (2 * (1 + others + p * k) + k) as f64)
        .unwrap_or((0, sample.products(0)));
    let (count, mut sweep, mut table) = (products[0][0], Sweep::new(products), Vec::new());
    let mut used = (usize::from(!spec.constant)..1)
        .chain(1 + most * k..1 + most * k + others)
        .filter(|&column| sweep.sweep(column))
        .count();
    // A variable that is constant, or a combination of others, is left out of the criterion.
    let mut spare = Sweep::new(sweep.residual_products(k));
    let counts: Vec<bool> = (0..k).map(|i| spare.sweep(i)).collect();
    let mut best = (f64::INFINITY, 0);
    for p in 0..=most {
        used += (1 + p.saturating_sub(1) * k..1 + p * k).filter(|&column| sweep.sweep(column)).count();
        let all = sweep.residual_products(k);
        let squares = Matrix::from_fn(k, k, |i, j| if counts[i] && counts[j] { all[i][j] } else { f64::from(i == j) });
        let likelihood = LogLikelihood {
            loglik: sample.loglik(count, &squares, Matrix::zeros(k, k).plus(1.0 / count, &squares)),
            used: count as u64,
        };
        let (equations, own) = (counts.iter().filter(|&&counts| counts).count(), used as f64);
        let parameters = equations * used + equations * (equations + 1) / 2;
        let mut criteria = likelihood.criteria(parameters);
        // The correction of Hurvich and Tsai (1993), which counts each equation's rows against its own coefficients.
        criteria[2] = 2.0 * (parameters as f64 * count / (count - own - equations as f64 - 1.0).max(0.0) - criteria[0]);
        best = if criteria[criterion] < best.0 { (criteria[criterion], p) } else { best };
        table.push(Candidate { is_on_shared_rows: true, ..Candidate::new(format!("VAR({p})"), criteria, None) });
    }
    // Where a variable has no noise left there is no likelihood, and the first such order is the simplest exact one.
    let order = table.iter().position(|candidate| candidate.loglik.is_nan()).filter(|&p| p > 0).unwrap_or(best.1);
    table[order].selected = true;
    let note = format!(
        "the order was capped at {most} rather than {}, the most that the rows and the limits allow",
        spec.order[0]
    );
    (order, table, Vec::from_iter((most < spec.order[0]).then_some(note)))
}

pub fn estimate(spec: &VarmaSpec, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Varma>> {
    let (names, mut candidates, mut notes) = (data.named().names, vec![], vec![]);
    let differences = spec.preparation.differences(names)?;
    let (mut spec, mut regressors): (_, Vec<&str>) = (spec.clone(), data.exog.iter().map(|x| x.name).collect());
    let given = spec.criterion.is_none().then(|| spec.given_values(spec.form(&differences), names, &regressors));
    if let Some(values) = given.and_then(|given| given.into_iter().collect()) {
        let mut model = Varma::new(spec, data.variables, &regressors, values, 0.0);
        let (likelihood, uncertainty) =
            (model.start(data, predictions)?, Uncertainty::unknown(model.parameter_count()));
        return Ok(Estimate::new(model, uncertainty, likelihood, Findings::default()));
    }

    let mut sample = Sample::new(&spec, data)?;
    if let Some(criterion) = spec.criterion.take() {
        (spec.order[0], candidates, notes) = choose_order(&spec, &sample, spec.form(&differences), criterion as usize);
    }
    if !regressors.is_empty() {
        sample.drop_collinear(&spec, &mut regressors);
    }
    let (form, hidden) = (spec.form(&differences), spec.hidden(names.len()));
    let given = spec.given_values(form, names, &regressors);
    let mut equations = Equations::least_squares(&sample, form, &given)?;
    let has_gaps = sample.columns.iter().any(|column| !all_finite(column));
    let is_replaced = spec.method == Method::YuleWalker && has_gaps;
    if spec.method == Method::YuleWalker && !has_gaps {
        equations.solve_yule_walker()?;
    }
    let (noise, loglik) = equations.noise();
    if !noise.is_semidefinite() {
        return Err(data_error!("with its fixed entries, the errors' covariance is not positive semi-definite"));
    }
    let uncertainty = Uncertainty::new(Some(&equations.covariance(&noise, hidden)), &equations.units[hidden..]);
    let mut model =
        Varma::new(spec, data.variables, &regressors, equations.values(&noise), equations.residual_df().iter().sum());
    let data = data.with_only(model.regressors())?;
    let mut likelihood = LogLikelihood { loglik, used: equations.count() as u64 };
    // The whole rows grow fewer as the order rises, so their likelihood would not compare across orders.
    if has_gaps && loglik.is_finite() {
        likelihood = model.start(&data, predictions)?;
    } else if predictions.is_some() || !model.skip_to_end(form, &data)? {
        model.start(&data, predictions)?;
    }
    let lost = (sample.columns[0].len() - form.order[0]) as f64 - equations.count();
    if lost > 0.0 && data.y.iter().any(|y| y.is_nan()) {
        notes.push(format!("fitted to {} whole rows, as gaps spoil {lost} more", equations.count()));
    }
    let mut found = Estimate { model, uncertainty, likelihood, findings: Findings::default(), candidates };
    found.findings.extend(notes);
    if is_replaced {
        found = found.with_fallback("gaps bias the autocovariances, so least squares stands in");
    }
    if !(loglik.is_finite() && equations.has_full_rank()) {
        found = found.with_fallback(
            "a variable is constant or follows exactly from the others, so some coefficients or errors are zero",
        );
    }
    Ok(found)
}
