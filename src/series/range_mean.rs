//! The spread of successive blocks against their mean, which shows whether a series needs a transform.

use serde::Deserialize;

use super::observed::{Observed, mean_and_variance};
use crate::error::{Result, data_error};
use crate::limits;
use crate::table::columns;

/// The options of the table.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct RangeMean {
    /// The rows in a block.
    pub size: usize,
}

/// One block. What its observed values are too few to give is NaN.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Its first row.
    pub start: usize,
    /// The number of observed values.
    pub nobs: usize,
    /// The mean of the observed values.
    pub mean: f64,
    /// The largest less the smallest.
    pub range: f64,
    /// The standard deviation, with the divisor `nobs - 1`.
    pub std: f64,
}

columns! { Block { start, nobs, mean, range, std } }

impl RangeMean {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("size", self.size, 2, limits::LAG)
    }

    /// The whole blocks that end at the last observed value; earlier rows that do not fill one are left out.
    pub fn table(&self, x: &[f64]) -> Result<Vec<Block>> {
        let Observed { span, .. } = Observed::of(&x)?;
        if span.len() < self.size {
            return Err(data_error!("size is {}, but the series spans only {} rows", self.size, span.len()));
        }
        let block = |start: usize| {
            let values = &x[start..start + self.size];
            let Ok(observed) = Observed::of(&values) else {
                return Block { start, nobs: 0, mean: f64::NAN, range: f64::NAN, std: f64::NAN };
            };
            let (_, variance) = mean_and_variance(observed.standardise(values).into_iter().filter(|e| !e.is_nan()));
            let range = if observed.count > 1 { observed.max - observed.min } else { f64::NAN };
            Block { start, nobs: observed.count, mean: observed.mean, range, std: variance.sqrt() * observed.unit() }
        };
        Ok((span.start + span.len() % self.size..span.end).step_by(self.size).map(block).collect())
    }
}
