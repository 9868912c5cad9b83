//! The stored records of a time column's type and of a clock.

use serde::{Deserialize, Serialize};

use super::axis::{Axis, Unit};
use super::clock::Clock;
use super::grid::{Every, Grid, MonthDay, Step};
use super::rules::{Spacing, TimeRules};
use crate::stored::v1::time as v1;
use crate::stored::v2::{Coded, codes, unknown_code};
use crate::stored::{Result, require};

codes!(Unit as "a time unit" { Milli = 0, Micro = 1, Nano = 2 });
codes!(Spacing as "the spacing of rows" { Calendar = 0, Consecutive = 1 });

/// The type of a time column.
#[derive(Serialize, Deserialize)]
pub struct AxisRecord {
    /// 0 for unsigned integers, 1 for signed ones, 2 for dates, 3 for datetimes and 4 for durations.
    kind: u8,
    /// An integer's bits, or the code of a time unit.
    size: u8,
    zone: Option<String>,
}

impl From<&Axis> for AxisRecord {
    fn from(axis: &Axis) -> Self {
        let (kind, size, zone) = match axis {
            Axis::Integer(bits, signed) => (u8::from(*signed), *bits, None),
            Axis::Date => (2, 0, None),
            Axis::Datetime(unit, zone) => (3, unit.code(), zone.clone()),
            Axis::Duration(unit) => (4, unit.code(), None),
        };
        Self { kind, size, zone }
    }
}

impl From<v1::Axis> for AxisRecord {
    fn from(axis: v1::Axis) -> Self {
        let (kind, size, zone) = match axis {
            v1::Axis::Integer(bits, signed) => (u8::from(signed), bits, None),
            v1::Axis::Date => (2, 0, None),
            v1::Axis::Datetime(unit, zone) => (3, unit as u8, zone),
            v1::Axis::Duration(unit) => (4, unit as u8, None),
        };
        Self { kind, size, zone }
    }
}

impl AxisRecord {
    /// The type that it describes.
    pub fn open(self) -> Result<Axis> {
        Ok(match self.kind {
            0 | 1 => Axis::Integer(self.size, self.kind == 1),
            2 => Axis::Date,
            3 => Axis::Datetime(Unit::from_code(self.size)?, self.zone),
            4 => Axis::Duration(Unit::from_code(self.size)?),
            kind => return Err(unknown_code("a type of time", kind)),
        })
    }
}

#[derive(Serialize, Deserialize)]
struct GridRecord {
    /// What `count` counts: 0 for elapsed ticks, 1 for wall-clock ticks, 2 for business days; 3 for months on `day`,
    /// 4 for months on the first weekday, and 5 for months on the last weekday.
    kind: u8,
    count: i64,
    day: u8,
    origin: i64,
}

impl From<Grid> for GridRecord {
    fn from(Grid { step, origin }: Grid) -> Self {
        let (kind, day) = match step {
            Step::Fixed(_) => (0, 0),
            Step::Wall(_) => (1, 0),
            Step::BusinessDays(_) => (2, 0),
            Step::Months(_, MonthDay::Day(day)) => (3, day),
            Step::Months(_, MonthDay::FirstWeekday) => (4, 0),
            Step::Months(_, MonthDay::LastWeekday) => (5, 0),
        };
        Self { kind, count: step.count(), day, origin }
    }
}

impl From<v1::Grid> for GridRecord {
    fn from(v1::Grid { step, origin }: v1::Grid) -> Self {
        let (kind, count, day) = match step {
            v1::Step::Fixed(count) => (0, count, 0),
            v1::Step::Wall(count) => (1, count, 0),
            v1::Step::BusinessDays(count) => (2, count, 0),
            v1::Step::Months(count, v1::MonthDay::Day(day)) => (3, count, day),
            v1::Step::Months(count, v1::MonthDay::FirstWeekday) => (4, count, 0),
            v1::Step::Months(count, v1::MonthDay::LastWeekday) => (5, count, 0),
        };
        Self { kind, count, day, origin }
    }
}

impl GridRecord {
    fn open(self) -> Result<Grid> {
        let step = match self.kind {
            0 => Step::Fixed(self.count),
            1 => Step::Wall(self.count),
            2 => Step::BusinessDays(self.count),
            3 => Step::Months(self.count, MonthDay::Day(self.day)),
            4 => Step::Months(self.count, MonthDay::FirstWeekday),
            5 => Step::Months(self.count, MonthDay::LastWeekday),
            kind => return Err(unknown_code("a time step", kind)),
        };
        Ok(Grid { step, origin: self.origin })
    }
}

/// The code of the unit that `every=` was given in, and how many of those.
type EveryRecord = (u8, i64);

fn every_record(every: Every) -> EveryRecord {
    match every {
        Every::Units(count) => (0, count),
        Every::Nanoseconds(count) => (1, count),
        Every::Days(count) => (2, count),
        Every::Months(count) => (3, count),
        Every::BusinessDays(count) => (4, count),
    }
}

fn open_every((unit, count): EveryRecord) -> Result<Every> {
    Ok(match unit {
        0 => Every::Units(count),
        1 => Every::Nanoseconds(count),
        2 => Every::Days(count),
        3 => Every::Months(count),
        4 => Every::BusinessDays(count),
        _ => return Err(unknown_code("a unit of every", unit)),
    })
}

/// A model's place in time, with its time rules.
#[derive(Serialize, Deserialize)]
pub struct ClockRecord {
    axis: AxisRecord,
    #[serde(with = "postcard::fixint::le")]
    last: i64,
    grid: Option<GridRecord>,
    every: Option<EveryRecord>,
    spacing: u8,
}

impl From<&Clock> for ClockRecord {
    fn from(Clock { axis, last, grid, rules }: &Clock) -> Self {
        Self {
            axis: axis.into(),
            last: *last,
            grid: grid.map(GridRecord::from),
            every: rules.every.map(every_record),
            spacing: rules.spacing.code(),
        }
    }
}

impl ClockRecord {
    /// Migrates a clock of version 1, where the family decided whether rows are consecutive.
    pub fn migrate(v1::Clock { axis, last, grid }: v1::Clock, is_consecutive: bool) -> Self {
        Self { axis: axis.into(), last, grid: grid.map(GridRecord::from), every: None, spacing: is_consecutive.into() }
    }

    /// The clock that it describes.
    pub fn open(self) -> Result<Clock> {
        let axis = self.axis.open()?;
        require(axis.calendar().is_ok())?;
        let rules =
            TimeRules { every: self.every.map(open_every).transpose()?, spacing: Spacing::from_code(self.spacing)? };
        Ok(Clock { axis, last: self.last, grid: self.grid.map(GridRecord::open).transpose()?, rules })
    }
}
