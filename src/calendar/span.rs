//! Times that need not lie on a grid, and fixed lengths of time between them.

use serde::Deserialize;

use super::axis::Axis;
use crate::error::{Result, call_error};
use crate::math::column::Column;

/// The times of a series' rows.
#[derive(Clone, Copy)]
pub enum TimeColumn<'a> {
    /// One unit apart.
    Rows,
    /// Integers, dates, datetimes or durations.
    Ticks(&'a Axis, &'a dyn Column<i64>),
    /// Floats.
    Numbers(&'a dyn Column<f64>),
}

/// A length of time.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Span {
    /// In rows, or in the units of a numeric time column.
    Units(f64),
    /// For a temporal time column.
    Nanoseconds(f64),
}

impl Span {
    /// The length in the units of `time`. `name` is the option that gave it.
    pub fn in_ticks(self, name: &str, time: TimeColumn) -> Result<f64> {
        match (self, if let TimeColumn::Ticks(axis, _) = time { axis.tick() } else { None }) {
            (Self::Units(length), None) => Ok(length),
            (Self::Nanoseconds(length), Some(tick)) => Ok(length / tick as f64),
            (Self::Units(_), Some(_)) => {
                Err(call_error!("{name} is a number, but time is temporal; use a duration such as '5m' or '7d'"))
            }
            (Self::Nanoseconds(_), None) => {
                Err(call_error!("{name} is a duration, but time is not temporal; use a number"))
            }
        }
    }
}
