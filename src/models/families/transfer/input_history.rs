//! The values of one input as its component reads them: after the earlier ones that it still needs, with gaps filled.
//!
//! A missing value is replaced by its model's prediction, or else by the value before it. The rows that read it
//! directly count as missing, so the stand-in matters only through a denominator, or in a forecast.

use super::spec::{Input, PrePeriod};
use crate::error::Result;
use crate::models::data::rows::Data;
use crate::models::families::arima::Arima;
use crate::models::results::Predictions;
use crate::models::traits::Model;
use crate::series::observed::trimmed;

/// What is kept of an input.
#[derive(Clone, Debug)]
pub struct InputHistory {
    /// The last `delay + numerator` values, and whether each was missing.
    pub recent: Vec<f64>,
    pub missing: Vec<bool>,
    /// The last value; NaN before the first.
    pub last: f64,
    /// How many values have been filled in, and how many of those follow the last observed one.
    pub filled: u64,
    pub missing_rows: u64,
    pub model: Option<Arima>,
}

/// A batch of rows.
pub struct Batch {
    /// The value `delay + j` rows before row `t` is at `t + numerator - j`.
    pub values: Vec<f64>,
    /// Whether each row reads a missing value.
    pub lacking: Vec<bool>,
    /// The first observed row.
    pub first: usize,
}

impl Batch {
    /// Whether the component can start at this row.
    pub fn is_ready(&self, input: &Input, row: usize) -> bool {
        match input.initials() {
            0 => !self.lacking[row],
            initials => row + initials >= self.first + input.orders.reach(),
        }
    }
}

impl InputHistory {
    /// The history before any row.
    pub fn new(input: &Input, model: Option<Arima>) -> Self {
        let (reach, is_unknown) = (input.orders.reach(), input.pre_period == PrePeriod::Estimated);
        Self {
            recent: vec![0.0; reach],
            missing: vec![is_unknown; reach],
            last: f64::NAN,
            filled: 0,
            missing_rows: 0,
            model,
        }
    }

    /// The history after the whole input `x`, and its batch. Gaps are filled with the parameters of `model`.
    pub fn start(input: &Input, model: Option<&Arima>, x: &[f64]) -> Result<(Self, Batch)> {
        let (first, mut predictions) = (trimmed(x).start, Predictions::default());
        predictions.push_unknown(if model.is_some() { first } else { 0 });
        let data = Data { y: &x[first..], ..Data::default() };
        let mut history =
            Self::new(input, model.map(|model| model.restarted(&data, Some(&mut predictions))).transpose()?);
        let batch = history.fill(input, x, &predictions.mean);
        Ok((history, batch))
    }

    /// Moves past further rows.
    pub fn advance(&mut self, input: &Input, x: &[f64]) -> Result<Batch> {
        let mut predictions = Predictions::default();
        if let Some(model) = &mut self.model {
            model.advance(&Data { y: x, ..Data::default() }, Some(&mut predictions))?;
        }
        Ok(self.fill(input, x, &predictions.mean))
    }

    fn fill(&mut self, input: &Input, x: &[f64], predictions: &[f64]) -> Batch {
        let (mut values, mut missing) = (std::mem::take(&mut self.recent), std::mem::take(&mut self.missing));
        for (t, &x) in x.iter().enumerate() {
            let is_early = x.is_nan() && self.last.is_nan();
            if !x.is_nan() {
                (self.last, self.missing_rows) = (x, 0);
            } else if !is_early {
                self.last = predictions.get(t).copied().filter(|value| !value.is_nan()).unwrap_or(self.last);
                (self.filled, self.missing_rows) = (self.filled.saturating_add(1), self.missing_rows.saturating_add(1));
            }
            values.push(if is_early { 0.0 } else { self.last });
            missing.push(if is_early { input.pre_period == PrePeriod::Estimated } else { x.is_nan() });
        }
        (self.recent, self.missing) = (values[x.len()..].into(), missing[x.len()..].into());
        let lacking = missing.windows(input.orders.numerator + 1).take(x.len()).map(|lags| lags.contains(&true));
        Batch { values, lacking: lacking.collect(), first: trimmed(x).start }
    }
}
