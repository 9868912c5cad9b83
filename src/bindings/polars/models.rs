//! Expressions that make or use models. A series that fails keeps its rows, with null results.

use polars_arrow::array::ArrayRef;

use super::call::Call;
use super::input::{Flat, Lists, require_axis};
use super::model_column::{ModelFields, ModelRow, build, on_axis};
use super::output::{floats, integers, lists, structs, texts, times};
use crate::bindings::options::Fit;
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::error::{Error, Result, call_error};
use crate::limits;
use crate::math::column::Column;
use crate::models::Status;
use crate::models::driver::{self, Filtered, Rows};
use crate::models::forecast::{Forecast, Forecaster};

fn with_rows<T>(
    y: &dyn Column,
    time: Option<(&Axis, &dyn Column<i64>)>,
    verb: impl FnOnce(Rows) -> Result<T>,
) -> Result<T> {
    let (mut values, mut ticks) = (Vec::new(), Vec::new());
    verb(Rows { y: y.whole(&mut values), time: time.map(|(axis, time)| Times { axis, ticks: time.whole(&mut ticks) }) })
}

/// The inputs `y` and `time` as list columns, with a series in each row.
struct Panel<'a> {
    y: Lists<'a>,
    time: Option<(Axis, Lists<'a>)>,
}

impl<'a> Panel<'a> {
    fn of(call: &Call<'a>) -> Result<Self> {
        let time =
            call.optional("time").map(|time| Lists::of(time).and_then(|time| Ok((require_axis(time.inner)?, time))));
        Ok(Self { y: Lists::numbers(call.input("y")?)?, time: time.transpose()? })
    }

    fn axis(&self) -> Option<&Axis> {
        self.time.as_ref().map(|(axis, _)| axis)
    }

    fn with_rows<T>(&self, row: usize, verb: impl FnOnce(Rows) -> Result<T>) -> Result<T> {
        match &self.time {
            Some((axis, time)) => with_rows(&self.y.series(row)?, Some((axis, &time.series(row)?)), verb),
            None => with_rows(&self.y.series(row)?, None, verb),
        }
    }
}

/// Runs a row-aligned verb on the inputs `y` and `time`.
fn row_aligned(call: &Call, verb: impl FnOnce(Rows) -> Result<Filtered>) -> Result<Filtered> {
    let (y, time) = (call.input("y")?, call.optional("time"));
    if let Some(times) = time.map(|time| time.series.len()).filter(|&times| times != y.series.len()) {
        return Err(call_error!(
            "the series has {} rows and time has {times}; they must be equally long",
            y.series.len()
        ));
    }
    let time =
        time.map(|time| require_axis(time.series.dtype()).map(|axis| (axis, Flat::of(time.series)))).transpose()?;
    let result =
        with_rows(&Flat::numbers(y)?, time.as_ref().map(|(axis, time)| (axis, time as &dyn Column<i64>)), verb);
    match result {
        Err(Error::Data(_)) if y.series.is_empty() => Ok(Filtered::unknown(0)),
        result => Ok(call.tolerate(0, result)?.unwrap_or_else(|_| Filtered::unknown(y.series.len()))),
    }
}

fn as_struct(filtered: Filtered) -> Result<Vec<ArrayRef>> {
    Ok(vec![structs(filtered.into_columns().map(|(name, values)| (name, floats(values))))?.boxed()])
}

pub fn fit(call: &Call, Fit { spec, every }: &Fit) -> Result<Vec<ArrayRef>> {
    let panel = Panel::of(call)?;
    every.zip(panel.axis()).map(|(every, axis)| every.steps(axis)).transpose()?;
    let serve = |row| {
        let fitted = panel.with_rows(row, |rows| ModelRow::of(&driver::fit(spec, rows, *every)?, panel.axis()));
        Ok(call.tolerate(row, fitted)?.unwrap_or_else(|cause| ModelRow::failed(Some(spec.estimator().label()), cause)))
    };
    call.each_row(serve, |rows| build(&rows, panel.axis()))
}

pub fn in_sample(call: &Call, Fit { spec, every }: &Fit) -> Result<Vec<ArrayRef>> {
    as_struct(row_aligned(call, |rows| Ok(driver::in_sample(spec, rows, *every)?.1))?)
}

pub fn volatility(call: &Call, Fit { spec, every }: &Fit) -> Result<Vec<ArrayRef>> {
    Ok(vec![floats(row_aligned(call, |rows| Ok(driver::in_sample(spec, rows, *every)?.1))?.sigma)])
}

pub fn out_of_sample(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let model = call.input("model")?;
    let fields = ModelFields::of(model)?;
    let models = fields.models()?;
    if (1..model.series.len()).any(|row| models.state(row) != models.state(0)) {
        return Err(call_error!("model differs between the rows of one series; add .over() with the series' keys"));
    }
    as_struct(row_aligned(call, |rows| {
        driver::check_axes(models.axis.as_ref(), rows.time.map(|time| time.axis))?;
        driver::out_of_sample(models.usable(0)?, rows)
    })?)
}

pub fn update(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let (fields, panel) = (ModelFields::of(call.input("model")?)?, Panel::of(call)?);
    let models = fields.models()?;
    let axis = models.axis.as_ref();
    driver::check_axes(axis, panel.axis())?;
    let serve = |row| {
        let updated = panel.with_rows(row, |rows| {
            if rows.y.is_empty() {
                let mut unchanged = ModelRow::of(&models.usable(row)?, axis)?;
                unchanged.message = models.message(row).map(String::from);
                return Ok(unchanged);
            }
            ModelRow::of(&driver::update(models.stored(row)?, rows)?, axis)
        });
        Ok(call.tolerate(row, updated)?.unwrap_or_else(|cause| models.failed(row, cause)))
    };
    call.each_row(serve, |rows| build(&rows, axis))
}

pub fn forecast(call: &Call, forecaster: &Forecaster) -> Result<Vec<ArrayRef>> {
    forecasts(call, forecaster, false)
}

/// For the frame door, whose tables show each model's status as the forecast found it.
pub fn forecast_with_status(call: &Call, forecaster: &Forecaster) -> Result<Vec<ArrayRef>> {
    forecasts(call, forecaster, true)
}

fn forecasts(call: &Call, forecaster: &Forecaster, with_status: bool) -> Result<Vec<ArrayRef>> {
    let fields = ModelFields::of(call.input("model")?)?;
    let (models, names, horizon) = (fields.models()?, forecaster.names(), forecaster.horizon);
    let numbers = call.input("model")?.series.len().saturating_mul(horizon * names.len());
    limits::check("the number of models times horizon times forecast fields", numbers, 0, limits::FORECAST_NUMBERS)?;
    let serve = |row| {
        let Ok(fitted) = call.tolerate(row, models.usable(row))? else {
            return Ok((Status::Failed, forecaster.unknown()));
        };
        let (mut forecast, convert) = (forecaster.forecast(&fitted), on_axis(&fitted, models.axis.as_ref()));
        forecast.time.iter_mut().flatten().for_each(|time| *time = convert(*time));
        Ok((fitted.status, forecast))
    };
    call.each_row(serve, |rows: Vec<(Status, Forecast)>| {
        let steps = || rows.iter().flat_map(|row| (0..horizon).map(move |step| (row, step)));
        let mut columns = vec![("step", integers(steps().map(|(_, step)| Some(step as i64 + 1))))];
        if let Some(axis) = &models.axis {
            columns.push(("time", times(axis, steps().map(|((_, forecast), step)| forecast.time_at(step)))));
        }
        for (i, name) in names.iter().enumerate() {
            let mut values = Vec::with_capacity(rows.len() * horizon);
            rows.iter().for_each(|(_, forecast)| values.extend_from_slice(&forecast.values[i * horizon..][..horizon]));
            columns.push((name, floats(values)));
        }
        columns.extend(with_status.then(|| ("status", texts(steps().map(|((status, _), _)| Some(status.name()))))));
        lists(rows.iter().map(|_| Some(horizon)), structs(columns)?.boxed())
    })
}

pub fn summary(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let fields = ModelFields::of(call.input("model")?)?;
    let models = fields.models()?;
    let serve = |row| Ok(models.usable(row).map_or_else(|cause| format!("failed: {cause}"), |fitted| fitted.summary()));
    call.each_row(serve, |rows| Ok(texts(rows.iter().map(|text| Some(text.as_str())))))
}
