//! The unconditional sum of squares in Box and Jenkins' form, which gives the expected shocks and Gauss-Newton errors.
//!
//! Put `q` unknown values, the backforecasts, before the series and divide by the moving average to get `z`. Then
//! `S = min (sum a[t]^2 - sum b[i]^2)` over the backforecasts, where `a` is the autoregressive polynomial applied to
//! `z` with zeros before it, and `b[i] = sum phi[i + j] z[j]` for `i = 1..=p` takes back what those zeros added.

use super::parametrization::Parametrization;
use super::sample::Sample;
use super::spec::ArimaSpec;
use crate::error::{Result, data_error};
use crate::math::linalg::{Matrix, dot};
use crate::math::polynomial::{divide, multiply};
use crate::models::data::arma::Arma;
use crate::models::data::arma::theory::impulse;

/// The most numbers in the backforecasts' columns, and the most multiplications in their products.
const ROOM: f64 = 5e7;
const WORK: f64 = 1e10;
/// The step of the differences by a coefficient.
const STEP: f64 = 1e-6;

/// The polynomial `1 - sum phi[j] B^j` with its factors multiplied out.
fn expanded(arma: &Arma) -> Vec<f64> {
    let mut polynomial = impulse(arma.orders().degrees()[0]);
    arma.apply(multiply, true, &mut polynomial);
    polynomial
}

/// `a` and then `b`, for a series that starts with its backforecasts.
fn squared_terms(arma: &Arma, mut z: Vec<f64>) -> Vec<f64> {
    arma.apply(divide, false, &mut z);
    let polynomial = expanded(arma);
    let b: Vec<f64> = (1..polynomial.len()).map(|i| dot(&polynomial[i..], &z)).collect();
    arma.apply(multiply, true, &mut z);
    z.extend(b);
    z
}

/// The indefinite inner product under which `S` is the terms' product with themselves: the first `rows` count as
/// positive, and the rest as negative.
fn product(x: &[f64], y: &[f64], rows: usize) -> f64 {
    dot(&x[..rows], y) - dot(&x[rows..], &y[rows..])
}

fn products(columns: &[Vec<f64>], rows: usize) -> Matrix {
    let mut matrix = Matrix::zeros(columns.len(), columns.len());
    for i in 0..columns.len() {
        (0..=i).for_each(|j| matrix.set_symmetric(i, j, product(&columns[i], &columns[j], rows)));
    }
    matrix
}

/// The series after its backforecasts, and the terms' derivative by each of those.
fn extended(arma: &Arma, w: &[f64]) -> Result<(Vec<f64>, Vec<Vec<f64>>)> {
    let [p, q] = arma.orders().degrees();
    let rows = q + w.len();
    if rows < p {
        return Err(data_error!("the series is shorter than the autoregression's {p} lags"));
    } else if (q * rows) as f64 > ROOM || (q * q) as f64 * rows as f64 > WORK {
        return Err(data_error!("the series is too long to backforecast a moving average of {q} lags"));
    }
    let column = |i: usize| squared_terms(arma, (0..rows).map(|t| f64::from(t == i)).collect());
    let (columns, mut series): (Vec<_>, _) = ((0..q).map(column).collect(), [&vec![0.0; q], w].concat());
    let (terms, mut matrix) = (squared_terms(arma, series.clone()), products(&columns, rows));
    if !matrix.factor() {
        return Err(data_error!("the backforecasts are not determined: a root is too near the unit circle"));
    }
    series.iter_mut().zip(&columns).for_each(|(value, column)| *value = -product(column, &terms, rows));
    matrix.solve(&mut series[..q]);
    Ok((series, columns))
}

/// The expected shock of each row of the differenced series `w`, given all of it.
pub fn smoothed_shocks(arma: &Arma, w: &[f64]) -> Result<Vec<f64>> {
    let (mut z, polynomial) = (extended(arma, w)?.0, expanded(arma));
    arma.apply(divide, false, &mut z);
    // An autoregression runs backwards by the same rule as forwards.
    let p = polynomial.len() - 1;
    z.splice(0..0, vec![0.0; p]);
    (0..p).rev().for_each(|t| z[t] = -dot(&polynomial[1..], &z[t + 1..]));
    arma.apply(multiply, true, &mut z);
    Ok(z.split_off(z.len() - w.len()))
}

/// The covariance `sigma2 (J'J)^-1` of a [solution](super::estimate::Solution) with these `values`, for the Jacobian
/// `J` of the terms by the backforecasts and the parameters.
pub fn covariance(
    spec: &ArimaSpec,
    sample: &Sample,
    parametrization: &Parametrization,
    values: &[f64],
) -> Result<Matrix> {
    let (count, last) = (spec.coefficients(), values.len() - 1);
    let arma = Arma::of(spec.orders(), values, 1.0);
    let (series, mut columns) = extended(&arma, &sample.noise(&values[count..last]))?;
    let q = columns.len();
    for &i in &parametrization.free {
        let [above, below] = [STEP, -STEP].map(|step| {
            let mut moved = values.to_vec();
            moved[i] += step;
            squared_terms(&Arma::of(spec.orders(), &moved, 1.0), series.clone())
        });
        columns.push(above.iter().zip(below).map(|(above, below)| (above - below) / (2.0 * STEP)).collect());
    }
    let regressor = |i: usize| std::iter::repeat_n(0.0, q).chain(sample.column(i).map(|x| -x)).collect();
    columns.extend((0..last - count).map(|i| squared_terms(&arma, regressor(i))));
    let inverse = products(&columns, series.len()).inverse();
    let inverse = inverse.ok_or_else(|| data_error!("the sum of squares is flat in some direction"))?;
    let (places, mut out): (Vec<usize>, _) =
        (parametrization.free.iter().copied().chain(count..last).collect(), Matrix::zeros(last + 1, last + 1));
    for (i, &row) in places.iter().enumerate() {
        places.iter().enumerate().for_each(|(j, &column)| out[row][column] = values[last] * inverse[q + i][q + j]);
    }
    out[last][last] = 2.0 * values[last].powi(2) / (sample.used - places.len()) as f64;
    Ok(out)
}
