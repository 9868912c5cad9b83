//! Forecasts and sample paths of a model column. A model that fails keeps its rows, with null results.

use std::collections::HashMap;

use polars_arrow::array::ArrayRef;
use serde::Deserialize;

use super::call::Call;
use super::future::with_window;
use super::input::Texts;
use super::model_column::{ModelFields, on_axis};
use super::output::{floats, integers, lists, structs, texts, times};
use super::rows::Panel;
use crate::bindings::queries::Projection;
use crate::calendar::axis::NO_TIME;
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::models::Status;
use crate::models::rows::Rows;

#[derive(Deserialize)]
pub struct Options {
    projection: Projection,
    /// For the frame door, whose tables show each model's status as the forecast found it.
    with_status: bool,
    /// The columns that the frame door left out of `future`, each with the error for a model that has such a regressor.
    #[serde(default)]
    unusable: HashMap<String, String>,
}

/// One model's rows.
struct Projected {
    status: Status,
    /// The time of each step, or none.
    time: Vec<i64>,
    /// The variables, which each have a row at every step.
    variables: Vec<String>,
    values: Vec<f64>,
}

pub fn project(call: &Call, Options { projection, with_status, unusable }: &Options) -> Result<Vec<ArrayRef>> {
    let (fields, future) = (ModelFields::of(call.input("model")?)?, Panel::of(call)?);
    let (models, names, (horizon, paths)) = (fields.models()?, projection.names(), projection.shape());
    let packed = call.optional("packed").map(|packed| Texts::of(packed.series));
    let length = horizon * paths.unwrap_or(1);
    let series: usize = (0..call.input("model")?.series.len()).map(|row| models.variables(row).len().max(1)).sum();
    let numbers = series.saturating_mul(length * names.len());
    limits::check("the number of models times horizon times fields or paths", numbers, 0, limits::FORECAST_NUMBERS)?;
    let serve = |row| {
        let mut out =
            Projected { status: Status::Failed, time: vec![], variables: models.variables(row), values: vec![] };
        let usable = models.usable(row).and_then(|fitted| match fitted.model.get().variables() {
            own if own == out.variables => Ok(fitted),
            own => Err(data_error!(
                "the model has the variables {own:?}, which its column must show in the field variables"
            )),
        });
        if let Ok(fitted) = call.tolerate(row, usable)? {
            out.time.extend(fitted.clock.iter().flat_map(|clock| clock.future(1..=horizon)));
            let model = fitted.model.get();
            if let Some(cause) = model.regressors().iter().find_map(|name| unusable.get(name)) {
                return Err(call_error!("{cause}"));
            }
            let reads_future = model.regressors().iter().any(|name| model.future_requirement(name).delay < horizon);
            let run = |rows: Rows| projection.run(&fitted, rows);
            let values = match packed.as_ref().filter(|_| reads_future) {
                None => future.with_rows(row, run),
                Some(packed) => match (packed.bytes(row), &fitted.clock) {
                    (Some(bytes), Some(clock)) => with_window(bytes, clock, &out.time, run),
                    (None, _) => Err(data_error!("future has too few rows: none for this series")),
                    (_, None) => Err(data_error!("the model has no time to find its rows in future by")),
                },
            };
            let convert = on_axis(&fitted, models.axis.as_ref());
            out.time.iter_mut().for_each(|time| *time = convert(*time));
            if let Ok(values) = call.tolerate(row, values)? {
                (out.status, out.values) = (fitted.status, values);
            }
        }
        out.values.resize(length * out.variables.len().max(1) * names.len(), f64::NAN);
        Ok(out)
    };
    call.each_row(serve, |rows: Vec<Projected>| {
        let paths_of = |row| (0..paths.unwrap_or(1)).map(move |path| (row, path));
        let width = |row: &Projected| row.variables.len().max(1);
        let steps = || {
            rows.iter().flat_map(paths_of).flat_map(|(row, path)| {
                (0..horizon).flat_map(move |step| std::iter::repeat_n((row, path, step), width(row)))
            })
        };
        let mut columns = Vec::new();
        columns.extend(paths.map(|_| ("path", integers(steps().map(|(_, path, _)| Some(path as i64 + 1))))));
        columns.push(("step", integers(steps().map(|(_, _, step)| Some(step as i64 + 1)))));
        if let Some(axis) = &models.axis {
            columns.push(("time", times(axis, steps().map(|(row, _, step)| *row.time.get(step).unwrap_or(&NO_TIME)))));
        }
        if models.has_variables() {
            let names = rows.iter().flat_map(|row| {
                (0..length * width(row)).map(|i| row.variables.get(i % width(row)).map(String::as_str))
            });
            columns.push(("variable", texts(names)));
        }
        for (i, name) in names.iter().enumerate() {
            let mut values = Vec::with_capacity(rows.len() * length);
            rows.iter().for_each(|row| {
                values.extend_from_slice(&row.values[i * length * width(row)..][..length * width(row)])
            });
            columns.push((name, floats(values)));
        }
        columns.extend(with_status.then(|| ("status", texts(steps().map(|(row, ..)| Some(row.status.name()))))));
        lists(rows.iter().map(|row| Some(length * width(row))), structs(columns)?.boxed())
    })
}
