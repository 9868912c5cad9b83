//! The `box_cox=` option of a spec.

use serde::Deserialize;

use crate::error::Result;
use crate::series::box_cox::{Criterion, LambdaSearch};
use crate::series::transform::{BoxCox, Transform};

/// A negative power would send a forecast to infinity in finitely many steps.
const AUTOMATIC_BOUNDS: (f64, f64) = (0.0, 2.0);

/// The option as a spec gives it.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct BoxCoxOption {
    /// The power; `None` to choose it for each series.
    pub lambda: Option<f64>,
    /// True if a prediction is the mean rather than the median.
    pub bias_adjust: bool,
}

impl BoxCoxOption {
    /// The transform for a series of positive values. It is centred on their geometric mean if the model's level is free.
    pub fn resolve(&self, y: &[f64], period: usize, has_free_level: bool) -> Result<Transform> {
        let search = LambdaSearch { method: Criterion::Guerrero, period, bounds: AUTOMATIC_BOUNDS };
        let lambda = self.lambda.map_or_else(|| search.choose(y), Ok)?;
        let logs = || y.iter().filter(|y| !y.is_nan()).map(|y| y.ln());
        let centre = if has_free_level { (logs().sum::<f64>() / logs().count() as f64).exp() } else { 1.0 };
        Ok(Transform::of_box_cox(BoxCox { lambda, centre }, self.bias_adjust))
    }
}
