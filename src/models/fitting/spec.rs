//! A spec of any family, with the options that the driver serves for all of them.

use std::sync::Arc;

use crate::error::{Result, call_error};
use crate::limits;
use crate::models::data::box_cox::BoxCoxOption;
use crate::models::data::rows::Rows;
use crate::models::data::rules::DataRules;
use crate::models::traits::Estimator;
use crate::series::box_cox;
use crate::series::vector::Variables;

/// A model before it has seen data. The registry reads one from Python's options.
#[derive(Clone, Debug)]
pub struct Spec {
    /// The family's own options.
    pub estimator: Arc<dyn Estimator>,
    /// The transform that the series goes through first.
    pub box_cox: Option<BoxCoxOption>,
    /// True if intervals and paths draw from the residuals.
    pub bootstrap: bool,
    /// The number of steps over which intervals take their widths from a backtest.
    pub calibrate: Option<usize>,
    /// True if forecasts are widened for the error in the estimated parameters.
    pub small_sample: bool,
}

impl Spec {
    /// The spec with none of the driver's options.
    pub fn new(estimator: impl Estimator) -> Self {
        Self { estimator: Arc::new(estimator), box_cox: None, bootstrap: false, calibrate: None, small_sample: false }
    }

    /// The family's name for it.
    pub fn label(&self) -> String {
        self.estimator.label()
    }

    /// The family's data rules.
    pub fn rules(&self) -> DataRules<'_> {
        self.estimator.rules()
    }

    /// True if the form of the model, or its transform, is left to the data.
    pub fn is_automatic(&self) -> bool {
        self.rules().is_automatic || self.box_cox.is_some_and(|option| option.lambda.is_none())
    }

    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        box_cox::validate("box_cox", self.box_cox.and_then(|option| option.lambda).unwrap_or(0.0))?;
        limits::check("calibrate", self.calibrate.unwrap_or(1), 1, limits::HORIZON)?;
        self.estimator.validate()?;
        let rules = self.rules();
        if self.box_cox.is_some() && rules.needs_positive {
            return Err(call_error!(
                "box_cox can make values negative, so it needs a model with no multiplicative part"
            ));
        }
        limits::check("the depth of models inside models", rules.depth, 0, limits::DEPTH)
    }

    /// The rows without their regressors, if it takes none.
    pub fn own_rows<'a>(&self, rows: Rows<'a>) -> Rows<'a> {
        if self.rules().takes_regressors { rows } else { Rows { exog: &[], ..rows } }
    }

    /// Checks the names of the variables and the regressors that the spec is to be fitted with.
    pub fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        Variables::new(&[], variables).check()?;
        limits::check("the number of regressors", regressors.len(), 0, limits::REGRESSORS)?;
        self.estimator.check_inputs(variables, regressors)
    }
}
