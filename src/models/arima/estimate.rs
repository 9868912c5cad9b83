//! Maximum-likelihood estimation: Newton steps whose derivatives come from likelihoods evaluated side by side in
//! vector lanes, and standard errors from the observed information.

use super::likelihood::Likelihood;
use super::model::Arima;
use super::sample::Sample;
use super::spec::ArimaSpec;
use super::starts;
use super::variables::Variables;
use crate::error::{Error, Result, data_error};
use crate::math::linalg::Matrix;
use crate::math::newton::{Derivatives, Minimum, Objective};
use crate::math::region::Region;
use crate::math::simd::{LANES, Vector, vectorized};
use crate::math::stencil::Stencil;
use crate::models::inference::{covariance, std_error, verdict};
use crate::models::{AnyModel, Estimate, Predictions, Status};

/// The parameters in the units of the data, and what goes with them.
struct Solution {
    values: Vec<f64>,
    std_errors: Vec<f64>,
    status: Status,
    notes: Vec<String>,
}

pub fn estimate<V: Vector>(spec: &ArimaSpec, y: &[f64], predictions: Option<&mut Predictions>) -> Result<Estimate> {
    let fixed = spec.fixed_values();
    let (sample, variables) = (Sample::new(spec, &fixed, y)?, Variables::new(spec, &fixed)?);
    let mut solution = if fixed.iter().all(Option::is_some) || (sample.is_exact && sample.sigma2.is_none()) {
        without_search(spec, &sample, &variables)
    } else {
        let (mut surface, region) = (Surface::<V>::new(spec, &sample, &variables), variables.region());
        match starts::search(&mut surface, &variables, &region) {
            Some(minimum) => surface.solution(spec, &region, &minimum),
            None => {
                return Err(surface.error.unwrap_or_else(|| data_error!("the likelihood is not finite at any start")));
            }
        }
    };
    for (i, value) in fixed.iter().enumerate() {
        if let Some(value) = value {
            (solution.values[i], solution.std_errors[i]) = (*value, f64::NAN);
        }
    }
    let Solution { values, std_errors, status, mut notes } = solution;
    let (model, evidence) = Arima::filtered(spec.clone(), values, sample.offset, y, predictions)?;
    if model.is_diffuse() {
        notes.push("some seasons are never observed, so they have no forecast".into());
    }
    Ok(Estimate { model: AnyModel::Arima(model), std_errors, evidence, status, notes })
}

/// For a model with nothing to estimate, or a series with no noise to estimate it from.
fn without_search(spec: &ArimaSpec, sample: &Sample, variables: &Variables) -> Solution {
    let mut values = vec![0.0; spec.parameter_count()];
    variables.coefficients(&variables.origin(), &mut values[..spec.coefficients()]);
    if spec.constant {
        values[spec.coefficients()] = sample.constant;
    }
    let mut notes = vec![];
    if sample.sigma2.is_none() {
        let after = if spec.differences() > 0 { " after differencing" } else { "" };
        notes.push(format!("the series is constant{after}, so sigma2 is zero and no ARMA coefficient is estimated"));
    }
    let status = if variables.free.is_empty() { Status::Ok } else { Status::Fallback };
    Solution { std_errors: vec![f64::NAN; values.len()], values, status, notes }
}

/// Minus the log-likelihood as a function of the optimiser's variables.
pub struct Surface<'a, V> {
    sample: &'a Sample,
    variables: &'a Variables,
    likelihood: Likelihood<V>,
    stencil: Stencil<V>,
    points: Vec<V>,
    coefficients: Vec<V>,
    scratch: Vec<f64>,
    values: Vec<f64>,
    /// Why the likelihood could not be evaluated, if it could not.
    error: Option<Error>,
}

impl<'a, V: Vector> Surface<'a, V> {
    fn new(spec: &ArimaSpec, sample: &'a Sample, variables: &'a Variables) -> Self {
        Self {
            sample,
            variables,
            likelihood: Likelihood::new(spec, sample),
            stencil: Stencil::new(variables.free.len(), false),
            points: vec![V::splat(0.0); variables.free.len()],
            coefficients: vec![V::splat(0.0); spec.coefficients()],
            scratch: vec![0.0; spec.coefficients()],
            values: vec![],
            error: None,
        }
    }

    /// The values at the eight `points`.
    fn evaluate(&mut self) -> [f64; LANES] {
        vectorized!(V, self.variables.coefficients(&self.points, &mut self.coefficients));
        let values = self.likelihood.evaluate(self.sample, &self.coefficients).map(V::lanes);
        values.unwrap_or_else(|error| {
            self.error = Some(error);
            [f64::NAN; LANES]
        })
    }

    /// Appends the values at one batch of the stencil around `x`.
    fn evaluate_batch(&mut self, batch: usize, x: &[f64]) {
        vectorized!(V, self.stencil.points(batch, x, &mut self.points));
        let values = self.evaluate();
        self.values.extend(values);
    }

    /// The value at each of `candidates`.
    pub fn screen(&mut self, candidates: &[Vec<f64>]) -> Vec<f64> {
        let mut values = Vec::with_capacity(candidates.len());
        for batch in candidates.chunks(LANES) {
            for (i, point) in self.points.iter_mut().enumerate() {
                *point = V::load(std::array::from_fn(|lane| batch[lane.min(batch.len() - 1)][i]));
            }
            values.extend(&self.evaluate()[..batch.len()]);
        }
        values
    }

    /// Differentiates at `x`. Returns each parameter, in the sample's units, at each point of the stencil, and the
    /// variance of the constant given the variables.
    fn tabulate(&mut self, spec: &ArimaSpec, x: &[f64], derivatives: &mut Derivatives) -> (Vec<Vec<f64>>, f64) {
        let (sample, mut table, mut constant_variance) = (self.sample, vec![vec![]; spec.parameter_count()], 0.0);
        self.values.clear();
        for batch in 0..self.stencil.batches() {
            self.evaluate_batch(batch, x);
            let Likelihood { swept, used, .. } = &self.likelihood;
            let constant = if sample.series > 1 { swept[sample.series].lanes() } else { [0.0; LANES] };
            let sigma2 = self.likelihood.squares().lanes().map(|sum| sample.sigma2.unwrap_or(sum / *used as f64));
            let row = self.coefficients.iter().map(|c| c.lanes()).chain(spec.constant.then_some(constant));
            table.iter_mut().zip(row.chain([sigma2])).for_each(|(column, lanes)| column.extend(lanes));
            if batch == 0 {
                constant_variance = -swept[0].lanes()[0] * sigma2[0];
            }
        }
        self.stencil.differentiate(&self.values, derivatives);
        (table, constant_variance)
    }

    /// The parameters at the minimum, with their standard errors.
    ///
    /// The concentrated parameters are functions of the variables. Their variance given the variables, plus the
    /// variance that they inherit through those functions, is exactly what the full information matrix gives.
    fn solution(&mut self, spec: &ArimaSpec, region: &Region, minimum: &Minimum) -> Solution {
        let (x, sample, count) = (&minimum.x, self.sample, spec.coefficients());
        self.stencil = Stencil::new(x.len(), true);
        let mut derivatives = Derivatives::zeros(x.len());
        let (mut table, mut constant_variance) = self.tabulate(spec, x, &mut derivatives);
        let slopes = |stencil: &Stencil<V>, table: &[Vec<f64>]| {
            Matrix::from_fn(table.len(), x.len(), |i, j| stencil.slope(&table[i], j))
        };
        let mut jacobian = slopes(&self.stencil, &table);
        if !self.stencil.adapt(&derivatives) {
            (table, constant_variance) = self.tabulate(spec, x, &mut derivatives);
            jacobian = slopes(&self.stencil, &table);
        }
        let inherited =
            covariance(region, x, &derivatives.hessian, None).map(|covariance| jacobian.sandwich(&covariance));

        let (status, mut notes) = verdict(minimum, inherited.is_some());
        let mut values: Vec<f64> = table.iter().map(|column| column[0]).collect();
        let error =
            |i: usize, own: f64| inherited.as_ref().map_or(f64::NAN, |inherited| std_error(inherited[i][i] + own));
        let mut std_errors: Vec<f64> = (0..count).map(|i| error(i, 0.0)).collect();
        if spec.constant {
            values[count] = sample.constant + values[count] * sample.unit;
            std_errors.push(error(count, constant_variance) * sample.unit);
        }
        let last = values.len() - 1;
        std_errors.push(error(last, 2.0 * values[last].powi(2) / self.likelihood.used as f64) * sample.unit.powi(2));
        values[last] *= sample.unit.powi(2);
        for factor in self.variables.on_boundary(x) {
            std_errors[factor.range.clone()].fill(f64::NAN);
            notes.push(format!("the {} polynomial has a root on the unit circle", factor.prefix));
        }
        Solution { values, std_errors, status, notes }
    }
}

impl<V: Vector> Objective for Surface<'_, V> {
    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        if !self.variables.admits(x, &mut self.scratch) {
            return f64::NAN;
        }
        for _ in 0..2 {
            self.values.clear();
            (0..self.stencil.batches()).for_each(|batch| self.evaluate_batch(batch, x));
            self.stencil.differentiate(&self.values, out);
            if self.stencil.adapt(out) {
                break;
            }
        }
        self.values[0]
    }

    /// The likelihood bends ever more sharply as a moving-average root nears the unit circle.
    fn weights(&self, x: &[f64], out: &mut [f64]) {
        out.fill(1.0);
        for i in self.variables.reflections(1).chain(self.variables.reflections(3)) {
            out[i] = 1.0 / (1.05 - x[i] * x[i]).sqrt();
        }
    }
}
