//! A model beside a batch of rows, which every question about its errors or its states starts from.

use crate::models::data::periods::Periods;
use crate::models::fitted::Fitted;
use crate::models::results::{Candidate, Predictions};
/// One-step predictions for each input row; NaN where there is none.
#[derive(Clone, Debug, Default)]
pub struct Filtered {
    /// The prediction from the earlier rows.
    pub fitted: Vec<f64>,
    /// The value less `fitted`.
    pub residual: Vec<f64>,
    /// The standard deviation of the residual.
    pub sigma: Vec<f64>,
}

/// A model, and its pass over a batch of rows.
#[derive(Clone, Debug)]
pub struct Pass<'a> {
    /// The model.
    pub fitted: Fitted,
    /// The rows as periods, on the family's own scale.
    pub periods: Periods<'a>,
    /// The one-step predictions on that scale; empty if they were not asked for.
    pub predictions: Predictions,
    /// The models that an automatic search tried.
    pub candidates: Vec<Candidate>,
}

impl Pass<'_> {
    /// The predictions in the units and the order of `y`, the rows of the pass.
    pub fn filtered(self, y: &[f64]) -> (Fitted, Filtered) {
        let Predictions { mut mean, mut sigma } = self.predictions;
        self.fitted.transform.iter().for_each(|transform| transform.invert_moments(&mut mean, &mut sigma));
        let fitted = self.periods.by_row(mean);
        let residual = y.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
        (self.fitted, Filtered { fitted, residual, sigma: self.periods.by_row(sigma) })
    }

    /// Each period's one-step error on the family's own scale, over its standard deviation if `standardised`.
    pub fn errors(&self, standardised: bool) -> Vec<f64> {
        let Predictions { mean, sigma } = &self.predictions;
        let error = |((y, mean), &sigma): ((&f64, &f64), &f64)| match standardised {
            true if sigma == 0.0 => f64::NAN,
            true => (y - mean) / sigma,
            false => y - mean,
        };
        self.periods.y.iter().zip(mean).zip(sigma).map(error).collect()
    }
}
