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
use crate::bindings::queries::{ColumnSink, Projected, Projection};
use crate::calendar::axis::Axis;
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::results::findings::Status;

#[derive(Deserialize)]
pub struct Options {
    projection: Projection,
    /// For frame methods, whose tables show each model's status as the forecast found it.
    with_status: bool,
    /// True if those tables show its message too.
    #[serde(default)]
    with_message: bool,
    /// The columns that a frame method left out of `future`, each with the error for a model that has such a regressor.
    #[serde(default)]
    unusable: HashMap<String, String>,
}

/// The columns of a struct array.
#[derive(Default)]
struct Fields(Vec<(String, ArrayRef)>);

impl ColumnSink for Fields {
    fn integers(&mut self, name: &str, values: impl Iterator<Item = i64>) {
        self.0.push((name.into(), integers(values.map(Some))));
    }

    fn times(&mut self, name: &str, axis: &Axis, ticks: impl Iterator<Item = i64>) {
        self.0.push((name.into(), times(axis, ticks)));
    }

    fn texts<'a>(&mut self, name: &str, values: impl Iterator<Item = Option<&'a str>>) {
        self.0.push((name.into(), texts(values)));
    }

    fn floats(&mut self, name: &str, values: Vec<f64>) {
        self.0.push((name.into(), floats(values)));
    }
}

pub fn project(
    call: &Call,
    Options { projection, with_status, with_message, unusable }: &Options,
) -> Result<Vec<ArrayRef>> {
    let (fields, future) = (ModelFields::of(call.input("model")?)?, Panel::of(call)?);
    let (models, names, (horizon, paths)) = (fields.models()?, projection.names(), projection.shape());
    let packed = call.optional("packed").map(|packed| Texts::of(packed.series));
    let length = horizon * paths.unwrap_or(1);
    let series: usize = (0..call.input("model")?.series.len()).map(|row| models.variables(row).len().max(1)).sum();
    let numbers = series.saturating_mul(length * names.len());
    limits::check("the number of models times horizon times fields or paths", numbers, 0, limits::FORECAST_NUMBERS)?;
    let serve = |row| {
        let (mut status, mut message) = (Status::Failed, None);
        let mut out = Projected { time: vec![], variables: models.variables(row), values: vec![] };
        let usable = models.usable(row).and_then(|fitted| match fitted.model.variables() {
            own if own == out.variables => Ok(fitted),
            own => Err(data_error!(
                "the model has the variables {own:?}, which its column must show in the field variables"
            )),
        });
        let usable = call.tolerate(row, usable)?;
        if let Err(cause) = &usable {
            message = Some(cause.clone());
            // A row whose update has failed still knows its times.
            if let Ok(fitted) = models.stored(row) {
                let convert = on_axis(&fitted, models.axis.as_ref());
                out.time.extend(fitted.clock.iter().flat_map(|clock| clock.future(1..=horizon)).map(convert));
            }
        }
        if let Ok(fitted) = usable {
            out.time.extend(fitted.clock.iter().flat_map(|clock| clock.future(1..=horizon)));
            let model = &fitted.model;
            if let Some(cause) = model.regressors().iter().find_map(|name| unusable.get(name)) {
                return Err(call_error!("{cause}"));
            }
            let reads_future =
                model.regressors().iter().any(|name| model.future_requirement(name).steps_read(horizon) > 0);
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
            match call.tolerate(row, values)? {
                Ok(values) => {
                    (status, out.values) = (fitted.status(), values);
                    message = models.message(row).filter(|_| *with_message).map(String::from);
                }
                Err(cause) => message = Some(cause),
            }
        }
        out.values.resize(projection.rows(&out) * names.len(), f64::NAN);
        Ok((out, (status, message)))
    };
    call.each_row(serve, |rows| {
        let (rows, statuses): (Vec<Projected>, Vec<_>) = rows.into_iter().unzip();
        let mut fields = Fields::default();
        projection.write(&rows, models.axis.as_ref(), models.has_variables(), &mut fields);
        let lengths = rows.iter().map(|row| projection.rows(row));
        let each_row =
            || statuses.iter().zip(lengths.clone()).flat_map(|(shown, length)| std::iter::repeat_n(shown, length));
        if *with_status {
            fields.texts("status", each_row().map(|(status, _)| Some(status.name())));
        }
        if *with_message {
            fields.texts("message", each_row().map(|(_, message)| message.as_deref()));
        }
        let (names, columns): (Vec<_>, Vec<_>) = fields.0.into_iter().unzip();
        lists(lengths.map(Some), structs(names.iter().map(String::as_str).zip(columns))?.boxed())
    })
}
