//! Version 1's records of times. A time is a whole number of ticks: units, days, or fractions of a second since 1970.

use serde::Deserialize;

#[derive(Deserialize)]
pub enum Unit {
    Milli,
    Micro,
    Nano,
}

#[derive(Deserialize)]
pub enum Axis {
    /// The number of bits, and whether they are signed.
    Integer(u8, bool),
    Date,
    /// With the name of the time zone, if there is one.
    Datetime(Unit, Option<String>),
    Duration(Unit),
}

#[derive(Deserialize)]
pub enum MonthDay {
    /// This day, or the last of a shorter month.
    Day(u8),
    FirstWeekday,
    LastWeekday,
}

#[derive(Deserialize)]
pub enum Step {
    /// Elapsed ticks.
    Fixed(i64),
    /// Ticks on the wall clock.
    Wall(i64),
    Months(i64, MonthDay),
    BusinessDays(i64),
}

#[derive(Deserialize)]
pub struct Grid {
    pub step: Step,
    /// One time on the grid: an instant for a fixed step, and otherwise a wall-clock reading.
    #[serde(with = "postcard::fixint::le")]
    pub origin: i64,
}

#[derive(Deserialize)]
pub struct Clock {
    pub axis: Axis,
    #[serde(with = "postcard::fixint::le")]
    pub last: i64,
    pub grid: Option<Grid>,
}
