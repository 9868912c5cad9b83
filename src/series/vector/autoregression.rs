//! Regressions of several series on their own past, and the partial autoregression matrices of Tiao and Box (1981).

use super::{Standardised, Variables, places};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::chi_square_tail;
use crate::math::gram::{Sweep, gram};
use crate::math::linalg::Matrix;
use crate::table::columns;

/// The cross-products of a constant and then of each series at its lag, over the rows that have them all.
pub fn cross_products(terms: &[(&[f64], usize)]) -> Matrix {
    let (first, count) =
        (terms.iter().map(|term| term.1).max().unwrap_or(0), terms.first().map_or(0, |term| term.0.len()));
    let rows = count.saturating_sub(first);
    let (ones, shifted) =
        (vec![1.0; rows], terms.iter().map(|&(values, lag)| &values[(first - lag).min(count)..][..rows]));
    let columns: Vec<&[f64]> = [&ones[..]].into_iter().chain(shifted).collect();
    let products = gram(&columns);
    if !products[0].iter().any(|sum| sum.is_nan()) {
        return products;
    }
    let complete: Vec<usize> = (0..rows).filter(|&t| columns.iter().all(|column| !column[t].is_nan())).collect();
    let mut products = Matrix::zeros(columns.len(), columns.len());
    for rows in complete.chunks(1024) {
        let gathered: Vec<Vec<f64>> = columns.iter().map(|column| rows.iter().map(|&t| column[t]).collect()).collect();
        products = products.plus(1.0, &gram(&gathered.iter().map(Vec::as_slice).collect::<Vec<_>>()));
    }
    products
}

/// Every series at each of some lags.
pub fn lagged(columns: &[Vec<f64>], lags: impl Iterator<Item = usize>) -> impl Iterator<Item = (&[f64], usize)> {
    lags.flat_map(move |lag| columns.iter().map(move |column| (&column[..], lag)))
}

/// One entry of the last coefficient matrix of an autoregression, with the test of that whole matrix.
#[derive(Clone, Debug)]
pub struct PartialAutoregression {
    /// The order.
    pub lag: usize,
    /// The regressor.
    pub earlier: String,
    /// The response.
    pub later: String,
    /// The coefficient.
    pub coefficient: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The mean squared residual of the response.
    pub residual_variance: f64,
    /// The likelihood ratio against the order below.
    pub statistic: f64,
    /// Its p-value, on as many degrees of freedom as the matrix has entries.
    pub p_value: f64,
}

columns! {
    PartialAutoregression { lag, earlier, later, coefficient, std_error, residual_variance, statistic, p_value }
}

/// The matrices at lags from one. Each order is fitted, with an intercept, to all the rows that it can use.
pub fn partial_autoregressions(y: Variables, max_lag: Option<usize>) -> Result<Vec<PartialAutoregression>> {
    let k = y.names.len();
    limits::check("max_lag times the variables", k * max_lag.unwrap_or(1), 1, limits::REGRESSORS)?;
    let (Standardised { columns, units, .. }, mut rows) = (y.standardise(false)?, Vec::new());
    let max_lag = max_lag.unwrap_or((columns[0].len() / (3 * k + 3)).clamp(1, 10));
    let regress = |order: usize| {
        let products = cross_products(&lagged(&columns, (1..=order).chain([0])).collect::<Vec<_>>());
        let (count, needed, mut sweep) = (products[0][0], order * k + k + 1, Sweep::new(products));
        if count < needed as f64 {
            return Err(data_error!(
                "the series is too short: {count} rows have all {order} lags, and that order needs {needed}"
            ));
        }
        let (lower, size_of) =
            (1 + order.saturating_sub(1) * k, |sweep: &Sweep| sweep.residual_products(k).log_determinant());
        let before = (0..lower).all(|column| sweep.sweep(column)).then(|| size_of(&sweep)).flatten();
        let size = (lower..=order * k).all(|column| sweep.sweep(column)).then(|| size_of(&sweep)).flatten();
        let sizes = before
            .zip(size)
            .ok_or_else(|| data_error!("at order {order}, a variable follows exactly from the others"))?;
        Ok((sweep, count, sizes))
    };
    let (fewest, mut earlier) = (regress(max_lag)?.1, regress(0)?.2.1);
    let has_gaps = columns.iter().flatten().any(|z| z.is_nan());
    for lag in 1..=max_lag {
        let ((sweep, count, (before, size)), first) = (regress(lag)?, 1 + (lag - 1) * k);
        let (squares, inverse) = (sweep.residual_products(k), sweep.inverse(first + k));
        // Each gap costs the higher order a further row, so then the lower one is fitted to the same rows.
        let (used, lower) = if has_gaps { (count, before) } else { (fewest, earlier) };
        let statistic = (used - 1.5 - (lag * k) as f64) * (lower - size);
        earlier = size;
        rows.extend(places(k).map(|(i, j)| PartialAutoregression {
            lag,
            earlier: y.names[i].into(),
            later: y.names[j].into(),
            coefficient: sweep.coefficient(first + i, first + k + j) * units[j] / units[i],
            std_error: (inverse[first + i][first + i] * squares[j][j] / (count - (first + k) as f64)).sqrt() * units[j]
                / units[i],
            residual_variance: squares[j][j] / count * units[j] * units[j],
            statistic,
            p_value: chi_square_tail(statistic, (k * k) as f64),
        }));
    }
    Ok(rows)
}
