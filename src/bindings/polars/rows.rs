//! Gathers the inputs `y`, `time` and the regressors into the rows that models take.

use super::call::{Call, Input};
use super::dtypes::require_axis;
use super::input::{Flat, Lists};
use super::regressors::Regressors;
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::column::Column;
use crate::models::data::rows::Rows;
use crate::series::vector::interleaved;

fn with_rows<T>(
    (y, variables): (&dyn Column, &[&str]),
    time: Option<(&Axis, &dyn Column<i64>)>,
    (exog, row): (&Regressors, Option<usize>),
    verb: impl FnOnce(Rows) -> T,
) -> T {
    let (mut values, mut ticks, columns) = (Vec::new(), Vec::new(), exog.read(row));
    let time = time.map(|(axis, time)| Times { axis, ticks: time.whole(&mut ticks) });
    verb(Rows { y: y.whole(&mut values), variables, time, exog: &exog.named(&columns) })
}

/// The reader of `y`, if it is a struct of variables or a list of those. Else it has no names.
fn variables_of(y: Option<Input<'_>>, per_row: bool) -> Result<Regressors<'_>> {
    let is_struct =
        |y: &Input| y.series.dtype().inner_dtype().filter(|_| per_row).unwrap_or(y.series.dtype()).is_struct();
    Regressors::of(y.filter(is_struct), per_row)
}

/// The variables' values in one row of a list column, or in the whole column.
fn values_of(variables: &Regressors, row: Option<usize>) -> Result<Vec<f64>> {
    match variables.read(row) {
        columns if columns.iter().all(|column| column.len() == columns[0].len()) => Ok(interleaved(&columns)),
        _ => Err(data_error!("the variables {:?} must be equally long", variables.names)),
    }
}

/// Runs `verb` on inputs that are one series.
pub fn whole_column<T>(call: &Call, verb: impl FnOnce(Rows) -> T) -> Result<T> {
    let (y, time, exog) = (call.input("y")?, call.optional("time"), call.optional("exog"));
    for other in time.into_iter().chain(exog) {
        limits::check_lengths(("the series", y.series.len()), (other.name, other.series.len()))?;
    }
    let time =
        time.map(|time| require_axis(time.series.dtype()).map(|axis| (axis, Flat::of(time.series)))).transpose()?;
    let time = time.as_ref().map(|(axis, time)| (axis, time as &dyn Column<i64>));
    let (variables, exog) = (variables_of(Some(y), false)?, (&Regressors::of(exog, false)?, None));
    Ok(match variables.names.is_empty() {
        true => with_rows((&Flat::numbers(y)?, &[]), time, exog, verb),
        false => with_rows((&values_of(&variables, None)?.as_slice(), &variables.names), time, exog, verb),
    })
}

/// Inputs that are list columns, with a series in each row. Future rows have no `y`.
pub struct Panel<'a> {
    y: Option<Lists<'a>>,
    pub variables: Regressors<'a>,
    time: Option<(Axis, Lists<'a>)>,
    pub exog: Regressors<'a>,
}

impl<'a> Panel<'a> {
    pub fn of(call: &Call<'a>) -> Result<Self> {
        let time =
            call.optional("time").map(|time| Lists::of(time).and_then(|time| Ok((require_axis(time.inner)?, time))));
        let variables = variables_of(call.optional("y"), true)?;
        Ok(Self {
            y: call.optional("y").filter(|_| variables.names.is_empty()).map(Lists::numbers).transpose()?,
            variables,
            time: time.transpose()?,
            exog: Regressors::of(call.optional("exog").or(call.optional("future")), true)?,
        })
    }

    pub fn axis(&self) -> Option<&Axis> {
        self.time.as_ref().map(|(axis, _)| axis)
    }

    /// No rows, with the variables and the kind of time, for what a schema depends on.
    pub fn blank(&self) -> Rows<'_> {
        Rows {
            variables: &self.variables.names,
            time: self.axis().map(|axis| Times { axis, ticks: &[] }),
            ..Rows::default()
        }
    }

    pub fn with_rows<T>(&self, row: usize, verb: impl FnOnce(Rows) -> Result<T>) -> Result<T> {
        let (y, several) =
            (self.y.as_ref().map(|y| y.series(row)).transpose()?, values_of(&self.variables, Some(row))?);
        let several = several.as_slice();
        let time = self.time.as_ref().map(|(axis, time)| time.series(row).map(|time| (axis, time))).transpose()?;
        let time = time.as_ref().map(|(axis, time)| (*axis, time as &dyn Column<i64>));
        with_rows((y.as_ref().map_or(&several, |y| y), &self.variables.names), time, (&self.exog, Some(row)), verb)
    }
}
