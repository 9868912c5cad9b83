//! Cross-covariance and cross-correlation matrices, with the divisor `n` and whole-sample means.

use super::{Standardised, Variables, places};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::gram::long_dot;
use crate::math::linalg::Matrix;
use crate::series::observed::count_observed;
use crate::table::columns;

/// The covariance matrices of standardised series at lags from zero.
pub struct Covariances {
    /// Entry (i, j) pairs variable `i` with a later `j`.
    pub matrices: Vec<Matrix>,
    /// The unit of each variable.
    pub units: Vec<f64>,
    /// The number of rows.
    pub rows: f64,
    /// For each entry, the rows of a series without gaps whose correlation would vary as much; zero if it has no pair.
    pub counts: Vec<Matrix>,
}

/// One entry of one matrix.
#[derive(Clone, Debug)]
pub struct CrossCorrelation {
    /// The rows between the two.
    pub lag: usize,
    /// The variable at the earlier row.
    pub earlier: String,
    /// The variable at the later row.
    pub later: String,
    /// The two variables' covariance.
    pub covariance: f64,
    /// The two variables' correlation.
    pub correlation: f64,
    /// Its standard error.
    pub std_error: f64,
}

columns! { CrossCorrelation { lag, earlier, later, covariance, correlation, std_error } }

/// The standard error of a correlation of white noise, given its entry of [`Covariances::counts`].
pub(super) fn std_error(count: f64) -> f64 {
    if count > 0.0 { count.sqrt().recip() } else { f64::NAN }
}

/// Checks the `max_lag` of a table of matrices.
pub fn validate_lag(max_lag: Option<usize>) -> Result<()> {
    limits::check("max_lag", max_lag.unwrap_or(1), 1, limits::PREDICTOR_LAG)
}

impl Covariances {
    /// A missing value counts as the mean, which keeps the sequence positive definite. `max_lag` is by default ten, or
    /// a fifth of the rows.
    pub fn of(Standardised { mut columns, units, .. }: Standardised, max_lag: Option<usize>) -> Result<Self> {
        let counts: Vec<f64> = columns.iter().map(|column| count_observed(column) as f64).collect();
        let gappy = columns.iter().zip(&counts).any(|(column, &count)| count < column.len() as f64);
        let seen: Vec<Vec<f64>> = columns
            .iter()
            .filter(|_| gappy)
            .map(|column| column.iter().map(|z| f64::from(!z.is_nan())).collect())
            .collect();
        columns.iter_mut().flatten().filter(|z| z.is_nan()).for_each(|z| *z = 0.0);
        let (n, k) = (columns[0].len(), columns.len());
        let max_lag = max_lag.unwrap_or((n / 5).clamp(1, 10));
        if max_lag >= n {
            return Err(data_error!("the series is too short: it spans {n} rows, and lag {max_lag} needs more"));
        }
        let at = |lag| {
            Matrix::from_fn(k, k, |i, j| {
                long_dot(&columns[i][..n - lag], &columns[j][lag..]) / (counts[i] * counts[j]).sqrt()
            })
        };
        let worth = |lag: usize, i: usize, j: usize| {
            let pairs = if gappy { long_dot(&seen[i][..n - lag], &seen[j][lag..]) } else { (n - lag) as f64 };
            if pairs > 0.0 { counts[i] / n as f64 * counts[j] * ((n - lag) as f64 / pairs) } else { 0.0 }
        };
        let counts = (0..=max_lag).map(|lag| Matrix::from_fn(k, k, |i, j| worth(lag, i, j))).collect();
        Ok(Self { matrices: (0..=max_lag).map(at).collect(), units, rows: n as f64, counts })
    }

    /// The entries at every lag, with the standard errors of white noise.
    pub fn table(&self, names: &[&str]) -> Vec<CrossCorrelation> {
        let entry = |lag: usize, (i, j): (usize, usize)| CrossCorrelation {
            lag,
            earlier: names[i].into(),
            later: names[j].into(),
            covariance: self.matrices[lag][i][j] * self.units[i] * self.units[j],
            correlation: self.matrices[lag][i][j] / (self.matrices[0][i][i] * self.matrices[0][j][j]).sqrt(),
            std_error: if lag == 0 && i == j { 0.0 } else { std_error(self.counts[lag][i][j]) },
        };
        (0..self.matrices.len()).flat_map(|lag| places(names.len()).map(move |place| entry(lag, place))).collect()
    }
}

/// The matrices at lags `0..=max_lag`, an entry to a row.
pub fn cross_correlation_matrices(y: Variables, max_lag: Option<usize>) -> Result<Vec<CrossCorrelation>> {
    Ok(Covariances::of(y.standardise(false)?, max_lag)?.table(y.names))
}
