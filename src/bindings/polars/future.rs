//! Future regressors with their times, packed into one Binary value for a frame method to join to its models.
//!
//! A join copies a list for every row that it matches, but only a view of a Binary value. A calendar that a million
//! models share therefore stays one calendar, and each model reads only its own window of it. The value lives only
//! within a query: a [`Header`], the times in order, and then each regressor, eight bytes a number.

use polars_arrow::array::ArrayRef;

use super::call::Call;
use super::output::texts;
use super::rows::Panel;
use crate::calendar::axis::{Axis, DAY, NO_TIME};
use crate::calendar::clock::{Clock, Times};
use crate::calendar::record::AxisRecord;
use crate::error::{Result, call_error};
use crate::models::data::rows::{Regressor, Rows};
use crate::models::fitting::update::check_axes;

/// The type of the times, and the regressors' names.
type Header<'a> = (AxisRecord, Vec<&'a str>);

fn packed(Rows { time, exog, .. }: Rows) -> Result<Vec<u8>> {
    let Times { axis, ticks } = time.ok_or_else(|| call_error!("the input time is missing"))?;
    let header: Header = (axis.into(), exog.iter().map(|regressor| regressor.name).collect());
    let mut bytes = postcard::to_extend(&header, Vec::new()).map_err(|error| call_error!("{error}"))?;
    let mut order: Vec<usize> = (0..ticks.len()).filter(|&row| ticks[row] != NO_TIME).collect();
    order.sort_by_key(|&row| ticks[row]);
    bytes.extend(order.iter().flat_map(|&row| ticks[row].to_le_bytes()));
    for Regressor { values, .. } in exog {
        bytes.extend(order.iter().flat_map(|&row| values.get(row).unwrap_or(&f64::NAN).to_le_bytes()));
    }
    if u32::try_from(bytes.len()).is_err() {
        return Err(call_error!("future holds over 4 GB for one series; filter it to the times that are forecast"));
    }
    Ok(bytes)
}

pub fn pack(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let panel = Panel::of(call)?;
    call.each_row(|row| panel.with_rows(row, packed), |rows| Ok(texts(rows.iter().map(|bytes| Some(&bytes[..])))))
}

/// Runs `verb` on the packed rows whose times lie from the first of `coming` to the last.
pub fn with_window<T>(bytes: &[u8], clock: &Clock, coming: &[i64], verb: impl FnOnce(Rows) -> Result<T>) -> Result<T> {
    let ((axis, names), numbers): (Header, _) =
        postcard::take_from_bytes(bytes).map_err(|error| call_error!("{error}"))?;
    let axis = axis.open().map_err(|_| call_error!("the packed future has no valid time type"))?;
    check_axes(Some(&clock.axis), Some(&axis))?;
    let numbers = numbers.as_chunks::<8>().0;
    let (times, values) = numbers.split_at(numbers.len() / (1 + names.len()));
    // A time that one axis cannot express leaves that side of the window open.
    let end = |time: Option<&i64>| {
        time.filter(|&&time| time != NO_TIME).and_then(|&time| axis.convert(time, &clock.axis).ok())
    };
    // A reading that the wall clock skips may have been moved back, where the model moves it forward.
    let jump = if let Axis::Datetime(_, Some(_)) = axis { DAY / 12 / axis.tick().unwrap_or(1) } else { 0 };
    let start = end(coming.first()).map(|first| first.saturating_sub(jump));
    let first = start.map_or(0, |first| times.partition_point(|&time| i64::from_le_bytes(time) < first));
    let count =
        end(coming.last()).map_or(times.len(), |last| times.partition_point(|&time| i64::from_le_bytes(time) <= last));
    let window = first..count.max(first);
    let mut ticks: Vec<i64> = times[window.clone()].iter().copied().map(i64::from_le_bytes).collect();
    if jump > 0 {
        clock.snap(&axis, &mut ticks);
    }
    let column = |i: usize| values[i * times.len()..][window.clone()].iter().copied().map(f64::from_le_bytes).collect();
    let columns: Vec<Vec<f64>> = (0..names.len()).map(column).collect();
    let exog: Vec<_> = names.iter().zip(&columns).map(|(name, values)| Regressor { name, values }).collect();
    verb(Rows { time: Some(Times { axis: &axis, ticks: &ticks }), exog: &exog, ..Rows::default() })
}
