//! Several series at once: their transforms, their correlation matrices and the tests on those.
//!
//! Values come row after row. In a matrix at a lag, the row is the earlier variable and the column the later one.

pub mod autoregression;
pub mod correlation;
pub mod portmanteau;
pub mod preparation;
pub mod whittle;

use std::ops::Range;

use super::observed::{Observed, reject_infinity};
use crate::error::{Result, call_error, data_error};
use crate::limits;

/// What a lone series is called where a name is needed.
pub const LONE: &str = "y";

/// The rows from the first with an observed value to the last.
pub fn observed_rows(values: &[f64], width: usize) -> Range<usize> {
    let span = super::observed::trimmed(values);
    if span.is_empty() { span } else { span.start / width..span.end.div_ceil(width) }
}

/// Named series of one length.
#[derive(Clone, Copy, Debug)]
pub struct Variables<'a> {
    /// The values, row after row.
    pub values: &'a [f64],
    /// At least one.
    pub names: &'a [&'a str],
}

/// Series on a common scale, from the first row with an observed value to the last.
pub struct Standardised {
    /// Each one's distance from its mean, in its unit.
    pub columns: Vec<Vec<f64>>,
    /// Each one's mean.
    pub means: Vec<f64>,
    /// A power of two near its spread.
    pub units: Vec<f64>,
}

impl<'a> Variables<'a> {
    /// Values with no names are a lone series.
    pub fn new(values: &'a [f64], names: &'a [&'a str]) -> Self {
        Self { values, names: if names.is_empty() { &[LONE] } else { names } }
    }

    /// The values of one.
    pub fn column(&self, i: usize) -> Vec<f64> {
        self.values.chunks_exact(self.names.len()).map(|row| row[i]).collect()
    }

    /// Runs `verb` on each, and names the one that it fails for.
    pub fn each<T>(&self, mut verb: impl FnMut(usize, Vec<f64>) -> Result<T>) -> Result<Vec<T>> {
        let named = |(i, name)| verb(i, self.column(i)).map_err(|error| data_error!("in {name:?}, {error}"));
        self.names.iter().enumerate().map(named).collect()
    }

    /// Checks that there are not too many, and that none has an infinity.
    pub fn check(&self) -> Result<()> {
        limits::check("the number of variables", self.names.len(), 1, limits::VARIABLES)?;
        if !self.values.len().is_multiple_of(self.names.len()) {
            return Err(call_error!("the variables must be equally long"));
        }
        reject_infinity(self.values, 0).or_else(|_| self.each(|_, column| reject_infinity(&column, 0)).map(|_| ()))
    }

    /// Puts them on a common scale. Unless they `may_be_constant`, one that is fails.
    pub fn standardise(&self, may_be_constant: bool) -> Result<Standardised> {
        self.check()?;
        let (span, mut means, mut units) = (observed_rows(self.values, self.names.len()), vec![], vec![]);
        let columns = self.each(|_, column| {
            let observed = Observed::of(&column.as_slice())?;
            if !may_be_constant {
                observed.require_variation("correlations")?;
            }
            means.push(observed.mean);
            units.push(observed.unit());
            Ok(observed.standardise_all(&column[span.clone()]))
        })?;
        Ok(Standardised { columns, means, units })
    }
}

/// Columns as one run of values, row after row.
pub fn interleaved(columns: &[Vec<f64>]) -> Vec<f64> {
    let mut values = vec![0.0; columns.first().map_or(0, Vec::len) * columns.len()];
    for (i, column) in columns.iter().enumerate() {
        values.chunks_exact_mut(columns.len()).zip(column).for_each(|(row, x)| row[i] = *x);
    }
    values
}

/// Each place of a square matrix, by rows.
pub fn places(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(move |i| (0..size).map(move |j| (i, j)))
}
