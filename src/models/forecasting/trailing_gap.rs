//! The missing rows since a model's last observed one.
//!
//! Moving a state past a missing row is exact only for a linear model with normal shocks. Any other keeps a copy of
//! itself from before those rows, forecasts and simulates from the copy, and drops the steps that have already passed.

use crate::error::Result;
use crate::models::data::rows::Data;
use crate::models::results::Predictions;
use crate::models::traits::Model;

/// The most rows by which the copy lags the model, which bounds what a long gap costs each forecast.
const MOST_BEHIND: usize = 250;

/// The gap at the end of a model's rows.
#[derive(Clone, Debug, Default)]
pub struct TrailingGap {
    /// Its length.
    pub rows: u64,
    /// The model as it was earlier, if it needs that, and how many rows earlier.
    pub copy: Option<(Box<dyn Model>, usize)>,
    /// The model as it was before the gap, if it has a clock. Values that arrive for these rows start again from it.
    pub checkpoint: Option<Box<dyn Model>>,
}

/// True if a model needs the copy, and can use it without the regressors of the missing rows.
fn needs_copy(model: &dyn Model, resamples: bool) -> bool {
    let regression = model.capabilities().regression;
    (resamples || !model.rules().is_exact_across_gaps)
        && regression.is_none_or(|regression| regression.is_static() || regression.regressors().is_empty())
}

impl TrailingGap {
    /// Takes `model` past `data`, which has no observed value. `resamples` is true if its shocks are its residuals.
    pub fn extend(
        &mut self,
        model: &mut dyn Model,
        resamples: bool,
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<()> {
        if self.rows == 0 && needs_copy(model, resamples) {
            self.copy = Some((model.boxed_clone(), 0));
        }
        if let Some((copy, behind)) = &mut self.copy {
            let excess = (*behind + data.len()).saturating_sub(MOST_BEHIND).min(data.len());
            if excess > 0 {
                copy.advance(&data.slice(0..excess), None)?;
            }
            *behind += data.len() - excess;
        }
        self.rows = self.rows.saturating_add(data.len() as u64);
        model.advance(data, predictions).map(|_| ())
    }
}
