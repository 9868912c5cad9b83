//! The multivariate Yule-Walker recursion (Whittle, 1963), and the two kinds of partial correlation that it gives.

use serde::Deserialize;

use super::correlation::{Covariances, std_error, validate_lag};
use super::{Variables, places};
use crate::error::{Error, Result, data_error};
use crate::limits;
use crate::math::distributions::chi_square_tail;
use crate::math::linalg::Matrix;
use crate::series::observed::count_observed;
use crate::table::columns;

/// The best linear predictors of one order: of a row from those before it, and from those after it.
pub struct Predictors {
    /// Each direction's coefficient matrices, the nearest lag first.
    pub coefficients: [Vec<Matrix>; 2],
    /// Each direction's error covariance.
    pub errors: [Matrix; 2],
}

fn singular(order: usize) -> Error {
    data_error!(
        "the covariances are not positive definite at order {order}: a variable follows exactly from the others"
    )
}

impl Predictors {
    /// The predictors of order zero.
    pub fn new(covariances: &[Matrix]) -> Self {
        Self { coefficients: [vec![], vec![]], errors: [covariances[0].clone(), covariances[0].clone()] }
    }

    /// Moves to the next order. Returns the covariance of the later row's error with the earlier one's.
    pub fn raise(&mut self, covariances: &[Matrix]) -> Result<Matrix> {
        let order = self.coefficients[0].len();
        let explained = self.coefficients[0].iter().zip(covariances[1..=order].iter().rev());
        let left = explained
            .fold(covariances[order + 1].transposed(), |left, (a, c)| left.plus(-1.0, &a.times(&c.transposed())));
        let (sides, before) = ([left.clone(), left.transposed()], (self.coefficients.clone(), self.errors.clone()));
        for (own, other) in [(0, 1), (1, 0)] {
            let newest = sides[own].times(&before.1[other].clone().inverse().ok_or_else(|| singular(order))?);
            let pairs = before.0[own].iter().zip(before.0[other].iter().rev());
            self.coefficients[own] = pairs.map(|(a, b)| a.clone().plus(-1.0, &newest.times(b))).collect();
            self.errors[own] = before.1[own].clone().plus(-1.0, &newest.sandwich(&before.1[other]));
            self.coefficients[own].push(newest);
        }
        Ok(left)
    }
}

/// One entry of a partial lag correlation matrix, with the test of its whole matrix.
#[derive(Clone, Debug)]
pub struct PartialLag {
    /// The rows between the two variables.
    pub lag: usize,
    /// The variable at the earlier row.
    pub earlier: String,
    /// The variable at the later row.
    pub later: String,
    /// The two variables' correlation, once the rows between are regressed out.
    pub correlation: f64,
    /// Its standard error, beyond the order of an autoregression.
    pub std_error: f64,
    /// `n` times the matrix's sum of squares.
    pub statistic: f64,
    /// Its p-value, on as many degrees of freedom as the matrix has entries.
    pub p_value: f64,
}

columns! { PartialLag { lag, earlier, later, correlation, std_error, statistic, p_value } }

/// The matrices of Heyse and Wei (1985) at lags from one.
pub fn partial_lag_correlations(y: Variables, max_lag: Option<usize>) -> Result<Vec<PartialLag>> {
    let Covariances { matrices, counts, .. } = Covariances::of(y.standardise(false)?, max_lag)?;
    let (k, mut predictors, mut rows) = (y.names.len(), Predictors::new(&matrices), Vec::new());
    for (lag, counts) in counts.iter().enumerate().skip(1) {
        let ([forward, backward], left) = (predictors.errors.clone(), predictors.raise(&matrices)?);
        let partial = Matrix::from_fn(k, k, |i, j| left[j][i] / (backward[i][i] * forward[j][j]).sqrt());
        let statistic = partial.values().iter().zip(counts.values()).map(|(p, count)| count * p * p).sum();
        let p_value = chi_square_tail(statistic, (k * k) as f64);
        rows.extend(places(k).map(|(i, j)| {
            let (earlier, later) = (y.names[i].into(), y.names[j].into());
            let std_error = std_error(counts[i][j]);
            PartialLag { lag, earlier, later, correlation: partial[i][j], std_error, statistic, p_value }
        }));
    }
    Ok(rows)
}

/// The options of the table of predictors.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Whittle {
    /// The highest order.
    pub max_lag: usize,
    /// Whether the values are covariance matrices, one under another from lag zero.
    from_covariances: bool,
    /// The rows behind those.
    nobs: Option<usize>,
}

/// The predictors of one order, in the caller's units.
pub struct Order {
    /// The multiple squared partial autocorrelation, the generalised variance ratio and the final prediction error.
    pub measures: [f64; 3],
    /// The forward and the backward error covariance.
    pub covariances: [Vec<f64>; 2],
    /// The forward and the backward coefficient matrices, with zeros up to the highest order.
    pub coefficients: [Vec<f64>; 2],
}

impl Whittle {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        validate_lag(Some(self.max_lag))
    }

    /// The matrices, each variable's unit, and the mean number of observed values behind them.
    fn covariances(&self, y: Variables) -> Result<(Vec<Matrix>, Vec<f64>, f64)> {
        let k = y.names.len();
        if !self.from_covariances {
            let Covariances { matrices, units, .. } = Covariances::of(y.standardise(false)?, Some(self.max_lag))?;
            return Ok((matrices, units, count_observed(y.values) as f64 / k as f64));
        }
        y.check()?;
        if y.values.len() < (self.max_lag + 1) * k * k || y.values.iter().any(|value| value.is_nan()) {
            return Err(data_error!("the covariances must be whole matrices from lag 0 to {}", self.max_lag));
        }
        let at = |values: &[f64]| Matrix::from_fn(k, k, |i, j| values[i * k + j]);
        let matrices: Vec<_> = y.values.chunks_exact(k * k).take(self.max_lag + 1).map(at).collect();
        if !matrices[0].is_semidefinite() {
            return Err(data_error!("the covariance at lag 0 is not symmetric and positive semi-definite"));
        }
        Ok((matrices, vec![1.0; k], self.nobs.map_or(f64::NAN, |count| count as f64)))
    }

    /// The orders from one.
    pub fn orders(&self, y: Variables) -> Result<Vec<Order>> {
        let k = y.names.len();
        limits::check(
            "the square of max_lag times the variables",
            (k * self.max_lag).pow(2),
            0,
            limits::KALMAN_NUMBERS / 4,
        )?;
        let (matrices, units, count) = self.covariances(y)?;
        let (mut predictors, total) =
            (Predictors::new(&matrices), matrices[0].clone().log_determinant().ok_or_else(|| singular(0))?);
        let (mut earlier, log_units) = (total, 2.0 * units.iter().map(|unit| unit.ln()).sum::<f64>());
        let raise = |order: usize| {
            predictors.raise(&matrices)?;
            let (left, used) = (
                predictors.errors[0].clone().log_determinant().ok_or_else(|| singular(order))?,
                (order * k + 1) as f64,
            );
            let penalty = if count > used { ((count + used) / (count - used)).ln() } else { f64::NAN };
            let partial = -(left - std::mem::replace(&mut earlier, left)).exp_m1();
            let in_units = |all: &Vec<Matrix>| {
                let own = all.iter().flat_map(|a| places(k).map(|(i, j)| a[i][j] * units[i] / units[j]));
                own.chain(std::iter::repeat(0.0)).take(self.max_lag * k * k).collect()
            };
            Ok(Order {
                measures: [partial, (left - total).exp(), (left + log_units + k as f64 * penalty).exp()],
                covariances: predictors
                    .errors
                    .each_ref()
                    .map(|own| places(k).map(|(i, j)| own[i][j] * units[i] * units[j]).collect()),
                coefficients: predictors.coefficients.each_ref().map(in_units),
            })
        };
        (1..=self.max_lag).map(raise).collect()
    }
}
