//! The model column: one struct type for every family. `state` is the model, and the other fields are there to be read.

use polars::prelude::{DataType, Series};
use polars_arrow::array::ArrayRef;

use super::call::Input;
use super::dtypes::{is_number, require_axis};
use super::input::{Lists, Texts};
use super::output::{floats, integers, lists, structs, texts, times};
use crate::calendar::axis::{Axis, NO_TIME};
use crate::error::{Result, call_error, data_error};
use crate::models::data::rows::{Rows, matched};
use crate::models::fitted::Fitted;
use crate::models::fitting::update;
use crate::models::results::Parameter;
use crate::models::results::findings::Status;
use crate::models::{record, registry};

/// One value of a model column.
pub struct ModelRow {
    label: Option<String>,
    status: Status,
    pub message: Option<String>,
    nobs: Option<i64>,
    criteria: [f64; 4],
    parameters: Option<Vec<(Parameter, f64)>>,
    variables: Vec<String>,
    last_time: i64,
    state: Option<Vec<u8>>,
}

impl ModelRow {
    /// `axis` is that of the column's `last_time`.
    pub fn of(fitted: &Fitted, axis: Option<&Axis>) -> Result<Self> {
        let stored = Self {
            variables: fitted.model.variables().to_vec(),
            last_time: fitted.clock.as_ref().map_or(NO_TIME, |clock| on_axis(fitted, axis)(clock.last)),
            state: Some(record::encode(fitted)?),
            ..Self::failed(None, String::new())
        };
        if fitted.status() == Status::Failed {
            return Ok(Self { label: Some(fitted.label()), message: fitted.message(), ..stored });
        }
        let report = fitted.report();
        Ok(Self {
            label: Some(report.label),
            status: fitted.status(),
            message: report.message,
            nobs: fitted.nobs.try_into().ok(),
            criteria: report.criteria,
            parameters: Some(report.parameters),
            ..stored
        })
    }

    /// Fills in these variable names if there are none yet.
    pub fn or_of(mut self, variables: &[&str]) -> Self {
        if self.variables.is_empty() {
            self.variables.extend(variables.iter().map(|&name| name.into()));
        }
        self
    }

    /// A row with no results.
    pub fn failed(label: Option<String>, cause: String) -> Self {
        let (status, message, criteria) = (Status::Failed, Some(cause), [f64::NAN; 4]);
        Self {
            label,
            status,
            message,
            nobs: None,
            criteria,
            parameters: None,
            variables: vec![],
            last_time: NO_TIME,
            state: None,
        }
    }
}

/// Converts a model's times to the axis of its column, which a cast or another system may have changed.
pub fn on_axis<'a>(fitted: &'a Fitted, axis: Option<&'a Axis>) -> impl Fn(i64) -> i64 + 'a {
    let axes = axis.zip(fitted.clock.as_ref().map(|clock| &clock.axis));
    // pandas and Spark turn nanosecond times into integers.
    let axes = axes.filter(|(to, from)| {
        to.tick().is_some() == from.tick().is_some() || (to.tick().is_none() && from.tick() == Some(1))
    });
    move |time| axes.and_then(|(to, from)| to.convert(time, from).ok()).unwrap_or(NO_TIME)
}

/// The axis of the field `last_time`. Integers come back from pandas as floats if any is null, and from Spark as
/// decimals if they were too wide for it.
fn last_time_axis(dtype: &DataType) -> Result<Axis> {
    require_axis(dtype).or_else(|error| if is_number(dtype) { Ok(Axis::Integer(64, true)) } else { Err(error) })
}

/// The model, if `rows` have its regressors. All series of a query have the same columns, so to lack one is a
/// wrong call.
pub fn with_regressors(fitted: Fitted, rows: Rows) -> Result<Fitted> {
    matched(fitted.model.regressors(), rows.exog, "exog").map_err(|error| call_error!("{error}"))?;
    Ok(fitted)
}

/// The rows as a struct array, which has `last_time` if there is an axis, and `variables` if asked.
pub fn build(rows: &[ModelRow], axis: Option<&Axis>, has_variables: bool) -> Result<ArrayRef> {
    let criterion = |i: usize| floats(rows.iter().map(|row| row.criteria[i]).collect::<Vec<_>>());
    let parameters = || rows.iter().flat_map(|row| row.parameters.iter().flatten());
    let parameters = structs([
        ("name", texts(parameters().map(|(parameter, _)| Some(parameter.name.as_str())))),
        ("estimate", floats(parameters().map(|(parameter, _)| parameter.value).collect::<Vec<_>>())),
        ("std_error", floats(parameters().map(|(_, error)| *error).collect::<Vec<_>>())),
    ])?;
    let mut fields = vec![
        ("model", texts(rows.iter().map(|row| row.label.as_deref()))),
        ("status", texts(rows.iter().map(|row| Some(row.status.name())))),
        ("message", texts(rows.iter().map(|row| row.message.as_deref()))),
        ("nobs", integers(rows.iter().map(|row| row.nobs))),
        ("loglik", criterion(0)),
        ("aic", criterion(1)),
        ("aicc", criterion(2)),
        ("bic", criterion(3)),
        ("params", lists(rows.iter().map(|row| row.parameters.as_ref().map(Vec::len)), parameters.boxed())?),
    ];
    if has_variables {
        let names = texts(rows.iter().flat_map(|row| &row.variables).map(|name| Some(name.as_str())));
        fields.push(("variables", lists(rows.iter().map(|row| Some(row.variables.len())), names)?));
    }
    fields.extend(axis.map(|axis| ("last_time", times(axis, rows.iter().map(|row| row.last_time)))));
    fields.push(("state", texts(rows.iter().map(|row| row.state.as_deref()))));
    Ok(structs(fields)?.boxed())
}

/// The fields of a model column given as input.
pub struct ModelFields(Vec<Series>);

impl ModelFields {
    pub fn of(input: Input) -> Result<Self> {
        Ok(Self(input.series.struct_().map(|structs| structs.fields_as_series()).map_err(|_| {
            call_error!("{} must be a model column, as fit returns; got {:?}", input.name, input.series.dtype())
        })?))
    }

    pub fn models(&self) -> Result<Models<'_>> {
        let field = |name: &str| self.0.iter().find(|field| field.name() == name);
        let state = field("state").filter(|state| matches!(state.dtype(), DataType::Binary | DataType::Null));
        Ok(Models {
            state: Texts::of(
                state.ok_or_else(|| call_error!("model must be a model column, but it has no binary state field"))?,
            ),
            label: field("model").map(Texts::of),
            status: field("status").map(Texts::of),
            message: field("message").map(Texts::of),
            variables: field("variables").map(|series| Lists::of(Input { name: "variables", series })).transpose()?,
            axis: field("last_time").map(|time| last_time_axis(time.dtype())).transpose()?,
        })
    }
}

/// Reads the models of a column.
pub struct Models<'a> {
    state: Texts<'a>,
    label: Option<Texts<'a>>,
    status: Option<Texts<'a>>,
    message: Option<Texts<'a>>,
    variables: Option<Lists<'a>>,
    /// The type of `last_time`, if the models were fitted with a time.
    pub axis: Option<Axis>,
}

impl Models<'_> {
    pub fn state(&self, row: usize) -> Option<&[u8]> {
        self.state.bytes(row)
    }

    pub fn message(&self, row: usize) -> Option<&str> {
        self.message.as_ref()?.text(row)
    }

    /// Checks that new rows on this axis can follow the models, as far as the column's type shows.
    pub fn check_axis(&self, new: Option<&Axis>) -> Result<()> {
        match (&self.axis, new) {
            // Spark gives the zone UTC to times that had none, so only each model's own check can tell.
            (Some(Axis::Datetime(_, Some(zone))), Some(Axis::Date | Axis::Datetime(_, None))) if zone == "UTC" => {
                Ok(())
            }
            (own, _) => update::check_axes(own.as_ref(), new),
        }
    }

    /// Whether the models are of named variables.
    pub fn has_variables(&self) -> bool {
        self.variables.is_some()
    }

    /// The names that the row shows, which it has even if it has failed.
    pub fn variables(&self, row: usize) -> Vec<String> {
        let names = self.variables.as_ref().and_then(|variables| variables.series(row).ok());
        names.map_or(vec![], |names| (0..names.len()).map(|i| names.text(i).unwrap_or_default().into()).collect())
    }

    /// The model in the row's state, which a row keeps when its update fails.
    pub fn stored(&self, row: usize) -> Result<Fitted> {
        self.state(row).map_or_else(|| Err(self.failure(row)), registry::decode)
    }

    /// The row's model, unless the row shows that it has failed.
    pub fn usable(&self, row: usize) -> Result<Fitted> {
        if self.has_failed(row) { Err(self.failure(row)) } else { self.stored(row).map(Fitted::before_failure) }
    }

    fn has_failed(&self, row: usize) -> bool {
        self.status.as_ref().and_then(|status| status.text(row)) == Some(Status::Failed.name())
    }

    fn failure(&self, row: usize) -> crate::error::Error {
        data_error!(
            "{}",
            self.message(row).filter(|_| self.has_failed(row)).unwrap_or("there is no model for this series")
        )
    }

    /// The row after its update has failed. It keeps its model and time, so that a later update can carry on from them.
    pub fn after_failure(&self, row: usize, rows: Rows, cause: String) -> Result<ModelRow> {
        if let Ok(before) = self.stored(row) {
            return ModelRow::of(&update::after_failure(before, rows, cause), self.axis.as_ref());
        }
        // A state that cannot be read is kept as it is, since a newer release may read it.
        let label = self.label.as_ref().and_then(|label| label.text(row)).map(String::from);
        Ok(ModelRow {
            variables: self.variables(row),
            state: self.state(row).map(Vec::from),
            ..ModelRow::failed(label, cause)
        })
    }
}
