//! Least squares on the rows whose lags are all observed: directly without a hidden unit, else from seeded starts.

use super::model::Nnar;
use super::network::loss;
use super::spec::{AUTOMATIC_LAGS, NnarSpec};
use crate::error::{Result, data_error};
use crate::math::distributions::Standardised;
use crate::math::lbfgs;
use crate::math::lbfgs::Budget;
use crate::math::least_squares::LeastSquares;
use crate::math::linalg::{Matrix, dot};
use crate::math::simd::{LANES, Vector, dispatch};
use crate::models::data::rows::Data;
use crate::models::data::shocks::Draws;
use crate::models::results::Predictions;
use crate::models::results::findings::Findings;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Model};
use crate::series::observed::{Observed, all_finite, count_observed, mean_and_variance, variance_out_of_range};

/// A network's least squares has many minima, and without decay often none, so training stops after this.
const BUDGET: Budget = Budget { rounds: 200, tolerance: 1e-6 };
/// The standard deviation of a starting weight.
const INITIAL_SD: f64 = 0.3;
/// Inputs are rounded to multiples of one over this, since training would magnify a difference in their last digits.
const GRID: f64 = (1 << 20) as f64;

/// Each complete row's lagged values and then its own, from the row `first` on.
fn complete_rows(z: &[f64], lags: &[usize], first: usize) -> Vec<f64> {
    let mut rows = Vec::new();
    for t in first..z.len() {
        let start = rows.len();
        rows.extend(lags.iter().map(|lag| z[t - lag]).chain([z[t]]));
        if !all_finite(&rows[start..]) {
            rows.truncate(start);
        }
    }
    rows
}

/// The `p` of least AICc for a linear autoregression with the same seasonal lags, all fitted to the same rows.
fn choose_p(spec: &NnarSpec, z: &[f64]) -> usize {
    // Gaps must leave a third of the rows with all their lags.
    let whole = |p: usize| z.split(|z| z.is_nan()).map(|run| run.len().saturating_sub(p)).sum::<usize>();
    let orders = 1..=(z.len() / 5).clamp(1, AUTOMATIC_LAGS);
    let most = orders.rev().find(|&p| 3 * whole(p) >= count_observed(z)).unwrap_or(1);
    let seasonal = (1..=spec.seasonal_p).map(|i| i * spec.period);
    let lags: Vec<usize> = seasonal.chain(1..=most).collect();
    let mut regression = LeastSquares::new(lags.len() + 1);
    for row in complete_rows(z, &lags, most.max(spec.seasonal_p * spec.period)).chunks_exact(lags.len() + 1) {
        regression.add(&mut [&[1.0], row].concat());
    }
    regression.drop_dependent(|_| 0.0);
    let (n, columns) = (regression.rows as f64, |p: usize| 1 + spec.seasonal_p + p);
    let score = |&p: &usize| {
        let (k, squares) = (columns(p) as f64 + 1.0, regression.residual_squares(columns(p)) + 1e-20 * n);
        if n > k + 1.0 { n * squares.ln() + 2.0 * k * n / (n - k - 1.0) } else { f64::INFINITY }
    };
    (1..=most).min_by(|a, b| score(a).total_cmp(&score(b))).unwrap_or(1)
}

pub fn estimate(spec: &NnarSpec, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Nnar>> {
    let observed = Observed::of(&data.y)?;
    let (mean, variance) = mean_and_variance(observed.standardise(data.y).into_iter().filter(|z| !z.is_nan()));
    let std_dev = if observed.is_constant() { 1.0 } else { variance.sqrt() * observed.unit() };
    if !((1e-150..1e150).contains(&std_dev) && observed.level() < 1e150) {
        return Err(variance_out_of_range());
    }
    let centre = spec.fixed.get("centre").unwrap_or(observed.mean + mean * observed.unit());
    let scale = spec.fixed.get("scale").unwrap_or(std_dev);
    let z: Vec<f64> = data.y.iter().map(|y| (y - centre) / scale).collect();
    let mut spec = NnarSpec { p: Some(spec.p.unwrap_or_else(|| choose_p(spec, &z))), ..spec.clone() };
    spec.hidden = Some(spec.units());

    let (lags, given) = (spec.lags(), spec.fixed_values());
    let rows = complete_rows(&z, &lags, spec.reach());
    let (count, needed) = (rows.len() / (lags.len() + 1), if given.contains(&None) { lags.len() + 3 } else { 0 });
    if count < needed {
        return Err(data_error!(
            "the series is too short: {count} rows have all their lags, and the model needs {needed}"
        ));
    }
    let (mut values, inverse) = match spec.units() {
        0 => regress(&rows, &given, centre, scale),
        _ if observed.is_constant() && spec.fixed.0.is_empty() => {
            ([vec![centre, scale], vec![0.0; given.len() - 3]].concat(), None)
        }
        _ => ([vec![centre, scale], dispatch!(V => train::<V>(&spec, &rows, &given[2..]))].concat(), None),
    };
    values.push(1.0);
    let mut model = Nnar::unseen(spec.clone(), values.clone(), false);
    let (last, squares) = (values.len() - 1, model.filter(data.y, None)?.0);
    values[last] = given[last].unwrap_or(squares / count as f64);

    let uncertainty = match inverse {
        Some(inverse) => {
            let of_sigma2 = if given[last].is_some() { 0.0 } else { 2.0 / count as f64 };
            regression_uncertainty(&inverse, scale, values[last], of_sigma2)
        }
        None => Uncertainty::unknown(values.len()),
    };
    let unused = z.iter().skip(spec.reach()).filter(|z| !z.is_nan()).count() - count;
    let mut findings = Findings::default();
    findings.extend((unused > 0).then(|| format!("trained on {count} rows, as {unused} more lack a lag")));
    let mut model = Nnar::unseen(spec, values, false);
    let likelihood = model.advance(data, predictions)?;
    Ok(Estimate::new(model, uncertainty, likelihood, findings))
}

/// The intercept and the slopes in the caller's units, and their covariance in the rows' units for errors of variance
/// one.
fn regress(rows: &[f64], given: &[Option<f64>], centre: f64, scale: f64) -> (Vec<f64>, Option<Matrix>) {
    let (size, offset) = (given.len() - 1, centre / scale);
    // A given intercept belongs to the values as they are, so they cannot be centred.
    let shift = if given[0].is_some() { offset } else { 0.0 };
    let held: Vec<f64> = (0..size).map(|i| given[i].unwrap_or(0.0) / if i == 0 { scale } else { 1.0 }).collect();
    let (mut regression, mut row) = (LeastSquares::new(size), vec![0.0; size + 1]);
    for values in rows.chunks_exact(size) {
        row[0] = 1.0;
        row[1..].iter_mut().zip(values).for_each(|(entry, value)| *entry = value + shift);
        row[size] -= dot(&held, &row);
        (0..size).filter(|&i| given[i].is_some()).for_each(|i| row[i] = 0.0);
        regression.add(&mut row);
    }
    regression.drop_dependent(|_| 0.0);
    let uncentre = |mut b: Vec<f64>, one: f64| {
        b[0] += (offset - shift) * (one - b[1..].iter().sum::<f64>());
        b
    };
    let mut values = uncentre(regression.coefficients().iter().zip(&held).map(|(a, b)| a + b).collect(), 1.0);
    values[0] = given[0].unwrap_or(values[0] * scale);
    let roots: Vec<_> = regression.orthonormal_combinations().into_iter().map(|b| uncentre(b, 0.0)).collect();
    (values, Some(Matrix::from_fn(size, size, |i, j| roots.iter().map(|b| b[i] * b[j]).sum())))
}

/// The uncertainty of the coefficients from [`regress`] and then of `sigma2`, whose relative variance is `of_sigma2`.
fn regression_uncertainty(inverse: &Matrix, scale: f64, sigma2: f64, of_sigma2: f64) -> Uncertainty {
    let last = inverse.rows();
    let entry = |i: usize, j: usize| {
        if i.max(j) < last { inverse[i][j] * sigma2 / scale / scale } else { of_sigma2 * f64::from(i == j) }
    };
    let mut units = vec![1.0; last + 1];
    (units[0], units[last]) = (scale, sigma2);
    Uncertainty::new(Some(&Matrix::from_fn(last + 1, last + 1, entry)), &units)
}

/// The weights of every network, eight of which train at once.
fn train<V: Vector>(spec: &NnarSpec, rows: &[f64], given: &[Option<f64>]) -> Vec<f64> {
    let (size, draws) = (spec.network_size(), Draws { paths: spec.repeats, seed: spec.seed });
    let (rows, mut all): (Vec<f64>, _) =
        (rows.iter().map(|z| (z * GRID).round() / GRID).collect(), vec![0.0; spec.repeats * size]);
    for (net, weights) in all.chunks_exact_mut(size).enumerate() {
        draws.fill(net, Standardised::Normal, None, weights);
    }
    all.iter_mut().zip(given).for_each(|(weight, given)| *weight = given.unwrap_or(INITIAL_SD * *weight));
    for (batch, given) in all.chunks_mut(LANES * size).zip(given.chunks(LANES * size)) {
        let nets = batch.len() / size;
        let gather = |entry: &dyn Fn(usize) -> f64| -> Vec<V> {
            (0..size).map(|i| V::load(std::array::from_fn(|lane| entry(lane % nets * size + i)))).collect()
        };
        let (mut weights, is_free) = (gather(&|i| batch[i]), gather(&|i| f64::from(given[i].is_none())));
        let mut units = vec![V::splat(0.0); spec.units()];
        lbfgs::minimise(
            &mut weights,
            BUDGET,
            #[inline(always)]
            |weights, gradient| {
                let value = loss(weights, &rows, spec.decay, &mut units, gradient);
                for (slope, &is_free) in gradient.iter_mut().zip(&is_free) {
                    *slope = *slope * is_free;
                }
                value
            },
        );
        batch.iter_mut().enumerate().for_each(|(i, weight)| *weight = weights[i % size].lanes()[i / size]);
    }
    all
}
