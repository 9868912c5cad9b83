//! Expressions on times that need not lie on a grid: the EMA operators and Fourier terms.

use polars::prelude::DataType;
use polars_arrow::array::ArrayRef;

use super::answers;
use super::call::Call;
use super::dtypes::{axis, is_number, time_cast};
use super::input::{Flat, Lists, Texts};
use super::output::{floats, structs, texts};
use crate::calendar::axis::{Axis, Unit};
use crate::calendar::span::TimeColumn;
use crate::error::{Result, call_error};
use crate::irregular::ema::Ema;
use crate::math::column::Column;
use crate::series::fourier::Fourier;
use crate::table::Table;

/// The most rows of a start column that are compared. Comparing all would cost more than the operator.
const COMPARED: usize = 1024;

fn with_time<T>(
    dtype: &DataType,
    times: &(impl Column<i64> + Column<f64>),
    kernel: impl FnOnce(TimeColumn) -> Result<T>,
) -> Result<T> {
    let axis = if dtype == &DataType::Time { Some(Axis::Duration(Unit::Nano)) } else { axis(dtype) };
    match &axis {
        Some(axis) => kernel(TimeColumn::Ticks(axis, times)),
        None if is_number(dtype) => kernel(TimeColumn::Numbers(times)),
        None => Err(call_error!("time must have a numeric or temporal dtype, got {dtype:?}; {}", time_cast(dtype))),
    }
}

fn require_states(dtype: &DataType) -> Result<()> {
    match dtype {
        DataType::Binary | DataType::Null => Ok(()),
        _ => Err(call_error!("a start column must hold the results of ema_state, got {dtype:?}")),
    }
}

/// The state that a series' rows hold. Null means that the series is new.
fn state_of<'a>(rows: usize, state: impl Fn(usize) -> Option<&'a [u8]>) -> Result<Option<&'a [u8]>> {
    let Some(last) = rows.checked_sub(1).map(&state) else { return Ok(None) };
    if (0..rows).step_by(rows.div_ceil(COMPARED)).any(|row| state(row) != last) {
        return Err(call_error!("start differs between the rows of one series; add .over() with the series' keys"));
    }
    Ok(last)
}

pub fn ema(call: &Call, options: &Ema) -> Result<Vec<ArrayRef>> {
    let (input, names, mut state) = (call.input("x")?, options.definition.names(), None);
    if let Some(start) = call.optional("start") {
        let states = require_states(start.series.dtype()).map(|()| Texts::of(start.series))?;
        state = state_of(start.series.len(), |row| states.bytes(row))?;
    }
    let x = Flat::numbers(input)?;
    let results = match call.optional("time") {
        Some(time) => with_time(time.series.dtype(), &Flat::of(time.series), |time| options.apply(&x, time, state)),
        None => options.apply(&x, TimeColumn::Rows, state),
    };
    let results = call
        .tolerate(0, results.map(|(results, _)| results))?
        .unwrap_or_else(|_| vec![vec![f64::NAN; input.series.len()].into(); names.len()]);
    let columns = results.into_iter().map(floats);
    Ok(if names == [""] {
        columns.collect()
    } else {
        vec![structs(names.iter().map(String::as_str).zip(columns))?.boxed()]
    })
}

pub fn ema_state(call: &Call, options: &Ema) -> Result<Vec<ArrayRef>> {
    let x = Lists::numbers(call.input("x")?)?;
    let [time, start] = ["time", "start"].map(|name| call.optional(name).map(Lists::of).transpose());
    let (time, start, none): (_, _, &[f64]) = (time?, start?, &[]);
    start.iter().try_for_each(|start| require_states(start.inner))?;
    // A run on no rows checks the options against the time's dtype.
    let empty = polars::prelude::Series::new_empty("".into(), time.as_ref().map_or(&DataType::Null, |time| time.inner));
    match &time {
        Some(time) => with_time(time.inner, &Flat::of(&empty), |time| options.state(&none, time, None)),
        None => options.state(&none, TimeColumn::Rows, None),
    }?;
    let serve = |row| {
        let (x, states) = (x.series(row)?, start.as_ref().map(|start| start.series(row)).transpose()?);
        let state = states.map_or(Ok(None), |states| state_of(states.len(), |row| states.bytes(row)))?;
        let result = match &time {
            Some(time) => with_time(time.inner, &time.series(row)?, |time| options.state(&x, time, state)),
            None => options.state(&x, TimeColumn::Rows, state),
        };
        Ok(call.tolerate(row, result)?.ok().map(|(state, _)| state))
    };
    call.each_row(serve, |states| Ok(texts(states.iter().map(Option::as_deref))))
}

pub fn fourier(call: &Call, options: &Fourier) -> Result<Vec<ArrayRef>> {
    let time = call.input("time")?.series;
    let terms = with_time(time.dtype(), &Flat::of(time), |time| options.terms(time))?;
    Ok(vec![answers::column(Table::of_floats(terms), None)?])
}
