//! The type of a time column. Times are whole numbers of ticks: units, days, or fractions of a second since 1970.

use chrono::DateTime;
use serde::Deserialize;

use super::zone::Zone;
use crate::error::{Result, call_error, data_error};

/// Marks a missing time, as in NumPy.
pub const NO_TIME: i64 = i64::MIN;
/// Nanoseconds in a day.
pub const DAY: i64 = 86_400 * SECOND;
const SECOND: i64 = 1_000_000_000;

/// The length of a tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Unit {
    /// Milliseconds.
    #[serde(rename = "ms")]
    Milli,
    /// Microseconds.
    #[serde(rename = "us")]
    Micro,
    /// Nanoseconds.
    #[serde(rename = "ns")]
    Nano,
}

/// The type of a time column.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub enum Axis {
    /// Integers of this many bits, signed or not.
    Integer(u8, bool),
    /// Calendar dates.
    Date,
    /// Instants, with their time zone if they have one, as [`Zone::parse`] reads it.
    Datetime(Unit, Option<String>),
    /// Elapsed times.
    Duration(Unit),
}

impl Axis {
    /// Nanoseconds per tick; `None` for plain integers.
    pub fn tick(&self) -> Option<i64> {
        match self {
            Self::Integer(..) => None,
            Self::Date => Some(DAY),
            Self::Datetime(unit, _) | Self::Duration(unit) => Some(match unit {
                Unit::Milli => 1_000_000,
                Unit::Micro => 1_000,
                Unit::Nano => 1,
            }),
        }
    }

    /// The calendar, for dates and datetimes.
    pub fn calendar(&self) -> Result<Option<Calendar>> {
        let zone = match self {
            Self::Integer(..) | Self::Duration(_) => return Ok(None),
            Self::Datetime(_, Some(name)) if name != "UTC" => {
                let remedy = "use .dt.convert_time_zone() to one with the same clock, or .dt.replace_time_zone(None)";
                Some(Zone::parse(name).ok_or_else(|| call_error!("the time zone {name:?} is not known; {remedy}"))?)
            }
            _ => None,
        };
        Ok(self.tick().map(|tick| Calendar { day: DAY / tick, zone }))
    }

    /// What the values are, in words.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Integer(..) => "integers",
            Self::Date => "dates",
            Self::Datetime(_, None) => "datetimes without a time zone",
            Self::Datetime(_, Some(_)) => "datetimes with a time zone",
            Self::Duration(_) => "durations",
        }
    }

    /// Whether times on `other` can be compared with times on this axis. A date stands for its midnight.
    pub fn accepts(&self, other: &Self) -> bool {
        let is_local = |axis: &Self| matches!(axis, Self::Date | Self::Datetime(_, None));
        self.kind() == other.kind() || (is_local(self) && is_local(other))
    }

    /// Expresses `time`, given on the axis `from`, in this axis's ticks.
    pub fn convert(&self, time: i64, from: &Self) -> Result<i64> {
        let (theirs, ours) = (from.tick().unwrap_or(1), self.tick().unwrap_or(1));
        let converted = match theirs / ours {
            _ if time == NO_TIME => Some(time),
            0 => (time % (ours / theirs) == 0).then(|| time / (ours / theirs)),
            factor => time.checked_mul(factor),
        };
        converted
            .ok_or_else(|| data_error!("the time {} is too fine or too distant for the time unit", from.show(time)))
    }

    /// Whether the column's dtype can hold `time`.
    pub fn holds(&self, time: i64) -> bool {
        let (bits, signed) = match *self {
            Self::Integer(bits, signed) => (bits.clamp(8, 100), signed),
            Self::Date => (32, true),
            _ => (64, true),
        };
        let end = 1i128 << (bits - u8::from(signed));
        time != NO_TIME && (if signed { -end } else { 0 }..end).contains(&i128::from(time))
    }

    /// A time as the user would write it.
    pub fn show(&self, time: i64) -> String {
        let Some(tick) = self.tick() else { return time.to_string() };
        let nanos = i128::from(time) * i128::from(tick);
        let seconds = i64::try_from(nanos.div_euclid(SECOND.into())).unwrap_or(i64::MAX);
        let instant = DateTime::from_timestamp(seconds, nanos.rem_euclid(SECOND.into()) as u32);
        match (self, instant, self.calendar()) {
            (Self::Date, Some(instant), _) => instant.date_naive().to_string(),
            (_, Some(instant), Ok(Some(Calendar { zone: Some(zone), .. }))) => zone.show(instant),
            (Self::Datetime(_, None), Some(instant), _) => instant.naive_utc().to_string(),
            (Self::Datetime(..), Some(instant), _) => instant.to_string(),
            _ => format!("{}s", nanos as f64 / SECOND as f64),
        }
    }
}

/// Converts between instants and the readings of a wall clock, both in ticks.
#[derive(Clone, Copy, Debug)]
pub struct Calendar {
    /// Ticks in a day.
    pub day: i64,
    /// The time zone, unless the wall clock never changes.
    pub zone: Option<Zone>,
}

impl Calendar {
    fn second(&self) -> i64 {
        (self.day / 86_400).max(1)
    }

    /// How far the wall clock is ahead at `time`.
    fn offset(&self, time: i64) -> Option<i64> {
        self.zone.map_or(Some(0), |zone| Some(zone.offset(time.div_euclid(self.second()))? * self.second()))
    }

    /// The offset when the clock first reads `wall`, if it ever does.
    fn offset_at_reading(&self, wall: i64) -> Option<i64> {
        self.zone.map_or(Some(0), |zone| Some(zone.offset_at_reading(wall.div_euclid(self.second()))? * self.second()))
    }

    /// What the wall clock reads at `time`.
    pub fn to_wall(&self, time: i64) -> Option<i64> {
        time.checked_add(self.offset(time)?)
    }

    /// When the wall clock first reads `wall`. A reading that the clock skips moves forward by the jump.
    pub fn to_instant(&self, wall: i64) -> Option<i64> {
        wall.checked_sub(self.offset_at_reading(wall).or_else(|| self.offset(wall.checked_sub(self.day)?))?)
    }

    /// True if the clock skips the reading `wall`, and `time` can stand for it. Polars' ranges move such a reading back
    /// by the jump, its `truncate` moves it forward, and pandas moves it to the jump itself.
    pub fn stands_for_skipped(&self, time: i64, wall: i64) -> bool {
        let moved = |days: i64| wall.checked_sub(self.offset(wall.checked_add(days * self.day)?)?);
        self.offset_at_reading(wall).is_none()
            && moved(1).zip(moved(-1)).is_some_and(|(back, forward)| (back..=forward).contains(&time))
    }

    /// True if the clocks change within two hours of `time`.
    pub fn is_near_change(&self, time: i64) -> bool {
        self.offset(time.saturating_sub(self.day / 12)) != self.offset(time.saturating_add(self.day / 12))
    }
}
