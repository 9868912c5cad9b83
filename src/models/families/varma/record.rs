//! The stored record of a fitted VAR or VARMA model.

use serde::{Deserialize, Serialize};

use super::model::Varma;
use super::spec::{Method, VarmaSpec};
use crate::kalman::StateEstimate;
use crate::kalman::record::StateRecord;
use crate::models::fitting::fixed::Fixed;
use crate::models::record::preparation::PreparationRecord;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Fault, Result, require};

codes!(Method as "a VAR or VARMA method" { Ls = 0, YuleWalker = 1, Exact = 2, Conditional = 3 });

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    method: u8,
    order: [usize; 2],
    constant: bool,
    preparation: PreparationRecord,
    fixed: Vec<(String, f64)>,
    /// Empty for a lone series.
    variables: Vec<String>,
    regressors: Vec<String>,
    /// The constants, each AR and then each MA matrix by rows, the covariance's lower triangle, and the regressors'
    /// coefficients.
    values: Vec<f64>,
    /// The degrees of freedom that a VAR's equations leave, all together.
    residual_df: f64,
    state: StateRecord,
}

impl From<v1::Varma> for Record {
    fn from(old: v1::Varma) -> Self {
        let v1::Varma { order, constant, fixed, variables, regressors, values, residual_df, .. } = old;
        let (method, preparation, state) = (old.method as u8, old.preparation.into(), old.state.into());
        Self { method, order, constant, preparation, fixed, variables, regressors, values, residual_df, state }
    }
}

impl Family for Varma {
    const NAME: &str = "varma";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        Ok(Record {
            method: self.spec.method.code(),
            order: self.spec.order,
            constant: self.spec.constant,
            preparation: PreparationRecord::of(&self.spec.preparation)?,
            fixed: self.spec.fixed.0.clone(),
            variables: self.variables.clone(),
            regressors: self.regressors.clone(),
            values: self.values.clone(),
            residual_df: self.residual_df,
            state: (&self.state_estimate).into(),
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let Record { order, constant, variables, regressors, values, residual_df, .. } = record;
        let (method, preparation) = (Method::from_code(record.method)?, record.preparation.open()?);
        let spec = VarmaSpec { method, order, criterion: None, constant, preparation, fixed: Fixed(record.fixed) };
        require(order[0].max(order[1]) <= limits::ORDER && variables.len() <= limits::VARIABLES)?;
        require(if spec.is_regression() { order[1] == 0 } else { regressors.is_empty() })?;
        let mut model =
            Self { spec, variables, regressors, values, residual_df, state_estimate: StateEstimate::default() };
        let sizes = model.with_form(|form| (form.slope(model.regressors.len(), 0), form.states()));
        let (count, states) = sizes.map_err(|_| Fault::Invalid)?;
        require(model.values.len() == count)?;
        model.state_estimate = record.state.open(states)?;
        Ok(model)
    }
}
