//! Regular grids of times: evenly spaced instants, wall-clock steps, months and business days.

use chrono::{Datelike, NaiveDate};
use serde::Deserialize;

use super::axis::{Axis, Calendar, DAY};
use crate::error::{Result, call_error};

/// A step as the user gives it in `every=`.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Every {
    /// A step of an integer time column.
    Units(i64),
    /// A fixed duration.
    Nanoseconds(i64),
    /// Calendar days.
    Days(i64),
    /// Calendar months.
    Months(i64),
    /// Days from Monday to Friday.
    BusinessDays(i64),
}

impl Every {
    /// The steps that this could mean on `axis`, the preferred one first. Months come with [`MonthDay::LAST`].
    pub fn steps(self, axis: &Axis) -> Result<Vec<Step>> {
        let calendar = axis.calendar()?;
        let steps = match (self, axis.tick(), calendar) {
            (Self::Units(count), None, _) => vec![Step::Fixed(count)],
            (Self::Nanoseconds(nanos), Some(tick), _) if nanos % tick == 0 => vec![Step::Fixed(nanos / tick)],
            (Self::Days(count), Some(tick), _) => count.checked_mul(DAY / tick).map(Step::Fixed).into_iter().collect(),
            (Self::Months(count), _, Some(_)) => vec![Step::Months(count, MonthDay::LAST)],
            (Self::BusinessDays(count), _, Some(_)) => vec![Step::BusinessDays(count)],
            _ => vec![],
        };
        match (self, steps.first()) {
            (_, Some(&Step::Fixed(ticks))) if ticks > 0 => Ok(Step::of_ticks(ticks, calendar)),
            (_, Some(step)) if step.count() > 0 => Ok(steps),
            (Self::Units(_), _) => {
                Err(call_error!("every is a number, but time holds {}; use a duration such as '1d'", axis.kind()))
            }
            _ if axis.tick().is_none() => {
                Err(call_error!("every is a duration, but time holds integers; use an integer"))
            }
            _ => Err(call_error!(
                "every does not suit a time column of {}; use a whole number of its units, such as '1d'",
                axis.kind()
            )),
        }
    }
}

/// Which day of each month a monthly grid falls on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MonthDay {
    /// This day, or the last of a shorter month.
    Day(u8),
    /// The first day from Monday to Friday.
    FirstWeekday,
    /// The last day from Monday to Friday.
    LastWeekday,
}

impl MonthDay {
    /// The end of the month.
    pub const LAST: Self = Self::Day(31);
}

/// The distance between neighbours on a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// This many ticks.
    Fixed(i64),
    /// This many ticks on the wall clock, so that midnight stays midnight when the clocks change.
    Wall(i64),
    /// This many months.
    Months(i64, MonthDay),
    /// This many days from Monday to Friday.
    BusinessDays(i64),
}

impl Step {
    /// The steps of this length, the preferred one first: whole days follow the wall clock and the rest do not.
    pub fn of_ticks(ticks: i64, calendar: Option<Calendar>) -> Vec<Self> {
        match calendar {
            Some(Calendar { zone: Some(_), day }) if ticks % day == 0 => vec![Self::Wall(ticks), Self::Fixed(ticks)],
            Some(Calendar { zone: Some(_), .. }) => vec![Self::Fixed(ticks), Self::Wall(ticks)],
            _ => vec![Self::Fixed(ticks)],
        }
    }

    /// The number of ticks, months or business days.
    pub fn count(self) -> i64 {
        let (Self::Fixed(count) | Self::Wall(count) | Self::Months(count, _) | Self::BusinessDays(count)) = self;
        count
    }

    /// The step as `every=` would give it.
    pub fn show(self, axis: &Axis) -> String {
        let count = self.count();
        match (self, axis.tick()) {
            (Self::Months(..), _) => format!("{count}mo"),
            (Self::BusinessDays(_), _) => format!("{count}bd"),
            (_, None) => count.to_string(),
            (_, Some(tick)) => {
                let nanos = i128::from(count) * i128::from(tick);
                let units = [
                    (DAY, "d"),
                    (DAY / 24, "h"),
                    (DAY / 1440, "m"),
                    (1_000_000_000, "s"),
                    (1_000_000, "ms"),
                    (1_000, "us"),
                ];
                let (size, name) =
                    units.into_iter().find(|&(size, _)| nanos % i128::from(size) == 0).unwrap_or((1, "ns"));
                format!("{}{name}", nanos / i128::from(size))
            }
        }
    }
}

/// The times `origin + k step`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    /// The step.
    pub step: Step,
    /// One time on the grid: an instant for [`Step::Fixed`], otherwise a wall-clock reading.
    pub(super) origin: i64,
}

/// Where a time falls on a grid.
#[derive(Clone, Copy, Debug)]
pub struct Position {
    /// The number of the last grid point at or before it, or of the skipped one that it stands for.
    pub index: i64,
    /// True if the time is exactly on that grid point.
    pub exact: bool,
}

/// A grid ready for arithmetic. Every method gives `None` beyond the range of the calendar.
#[derive(Clone, Copy, Debug)]
pub struct Ruler {
    /// The grid.
    pub grid: Grid,
    calendar: Calendar,
    /// The origin in the step's own count: ticks, months or business days.
    first: i64,
    time_of_day: i64,
}

impl Ruler {
    /// The grid of this step through `time`.
    pub fn through(time: i64, step: Step, calendar: Option<Calendar>) -> Option<Self> {
        let origin = if matches!(step, Step::Fixed(_)) { time } else { calendar?.to_wall(time)? };
        Self::new(Grid { step, origin }, calendar)
    }

    /// Prepares a stored grid.
    pub fn new(grid: Grid, calendar: Option<Calendar>) -> Option<Self> {
        let calendar = if matches!(grid.step, Step::Fixed(_)) { Calendar { day: 1, zone: None } } else { calendar? };
        let mut ruler = Self { grid, calendar, first: 0, time_of_day: grid.origin.rem_euclid(calendar.day) };
        ruler.first = ruler.count_at(grid.origin)?;
        (grid.step.count() > 0).then_some(ruler)
    }

    /// The tick, month or business day that a wall-clock reading falls in.
    fn count_at(&self, wall: i64) -> Option<i64> {
        let day = wall.div_euclid(self.calendar.day);
        match self.grid.step {
            Step::Fixed(_) | Step::Wall(_) => Some(wall),
            Step::Months(..) => month_and_day(day).map(|(month, _)| month),
            Step::BusinessDays(_) => Some(day.checked_add(3)?.div_euclid(7) * 5 + weekday(day).min(4)),
        }
    }

    fn wall_at(&self, index: i64) -> Option<i64> {
        let count = self.first.checked_add(index.checked_mul(self.grid.step.count())?)?;
        let day = match self.grid.step {
            Step::Fixed(_) | Step::Wall(_) => return Some(count),
            Step::Months(_, which) => day_in_month(count, which)?,
            Step::BusinessDays(_) => count.div_euclid(5).checked_mul(7)?.checked_add(count.rem_euclid(5) - 3)?,
        };
        day.checked_mul(self.calendar.day)?.checked_add(self.time_of_day)
    }

    /// The time of a grid point.
    pub fn time_at(&self, index: i64) -> Option<i64> {
        self.calendar.to_instant(self.wall_at(index)?)
    }

    /// The number of `time` if it is a grid point later than the one numbered `previous`.
    pub fn successor_index(&self, previous: Option<i64>, time: i64) -> Option<i64> {
        // Nearly always it is the very next point, which is cheaper to confirm than to find.
        if let Some(next) = previous.and_then(|index| index.checked_add(1))
            && self.time_at(next) == Some(time)
        {
            return Some(next);
        }
        self.locate(time).filter(|at| at.exact && Some(at.index) > previous).map(|at| at.index)
    }

    /// Where `time` falls.
    pub fn locate(&self, time: i64) -> Option<Position> {
        let wall = self.calendar.to_wall(time)?;
        let index = self.count_at(wall)?.checked_sub(self.first)?.div_euclid(self.grid.step.count());
        let point = self.wall_at(index)?;
        if point == wall {
            return Some(Position { index, exact: true });
        }
        let index = if point > wall { index.checked_sub(1)? } else { index };
        let stands_for =
            |&index: &i64| self.wall_at(index).is_some_and(|at| self.calendar.stands_for_skipped(time, at));
        let skipped = [index, index.saturating_add(1)].into_iter().find(stands_for);
        Some(Position { index: skipped.unwrap_or(index), exact: skipped.is_some() })
    }
}

/// Monday is 0. Day 0, the first of 1970, was a Thursday.
pub fn weekday(day: i64) -> i64 {
    (day.rem_euclid(7) + 3) % 7
}

/// The month, counted from year 0, and the day within it.
pub fn month_and_day(day: i64) -> Option<(i64, u8)> {
    let date = NaiveDate::from_epoch_days(i32::try_from(day).ok()?)?;
    Some((i64::from(date.year()) * 12 + i64::from(date.month0()), date.day() as u8))
}

fn day_in_month(month: i64, which: MonthDay) -> Option<i64> {
    let start = NaiveDate::from_ymd_opt(i32::try_from(month.div_euclid(12)).ok()?, month.rem_euclid(12) as u32 + 1, 1)?;
    let first = i64::from(start.to_epoch_days());
    let last = first + i64::from(start.num_days_in_month()) - 1;
    Some(match which {
        MonthDay::Day(day) => last.min(first + i64::from(day) - 1),
        MonthDay::FirstWeekday if weekday(first) > 4 => first + 7 - weekday(first),
        MonthDay::FirstWeekday => first,
        MonthDay::LastWeekday => last - (weekday(last) - 4).max(0),
    })
}
