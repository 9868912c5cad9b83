//! Recognises times that were probably read as something they are not.

use chrono::{Datelike, NaiveDate};

use super::axis::{Axis, Calendar, NO_TIME, Unit};
use super::clock::Times;
use super::grid::weekday;
use super::infer::infer;
use super::rules::TimeRules;

/// Fewer rows than this can fit a pattern by chance.
const ENOUGH: usize = 6;
const SWAPPED: &str = "the dates look as if day and month were swapped; parse them again with a format that has \
                       them the other way round, such as \"%m/%d/%Y\" for \"%d/%m/%Y\"";

/// What looks wrong with a series' times and what to do about it, if anything does.
pub fn misread(Times { axis, ticks }: Times, rules: TimeRules) -> Option<String> {
    if ticks.len() < 2 || ticks.contains(&NO_TIME) {
        return None;
    }
    if let Axis::Integer(..) = axis {
        return packed_dates(ticks);
    }
    let calendar = axis.calendar().ok()?.filter(|_| ticks.len() >= ENOUGH)?;
    if is_swapped_in_set(ticks, calendar) == Some(true) || is_swapped_in_order(ticks, calendar) == Some(true) {
        return Some(SWAPPED.into());
    }
    let is_zoned = matches!(axis, Axis::Datetime(_, Some(_)));
    (is_zoned && rules.every.is_none() && are_early_weekdays(ticks, calendar) == Some(true)).then(|| {
        "the times fall late on Sunday to Thursday, as midnights of Monday to Friday do in the wrong time zone or \
         under outdated zone rules; convert them to dates in their own zone, or give every='1d' if they are right"
            .into()
    })
}

/// Integers whose digits spell a year and a part of it, such as 202401.
fn packed_dates(ticks: &[i64]) -> Option<String> {
    let is_year = |year: i64| (1800..2200).contains(&year);
    let is_date = |time: i64| {
        let (year, month, day) = (time / 10_000, time / 100 % 100, time % 100);
        is_year(year) && NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32).is_some()
    };
    // A series with one row a year does lie on a grid of integers, so it is forecast rightly.
    let are_all = |year: i64, is_valid: &dyn Fn(i64) -> bool| {
        ticks.iter().all(|&time| is_valid(time)) && ticks.iter().any(|time| time % year != ticks[0] % year)
    };
    let are_parts =
        |year: i64, parts: i64| are_all(year, &|time| is_year(time / year) && (1..=parts).contains(&(time % year)));
    // Weeks, quarters or days within one year cannot be told from a count.
    let wrap = |year: i64, parts: i64| {
        let is_late = |time: &i64| time % year >= parts - parts / 10;
        ticks.len() >= ENOUGH
            && are_parts(year, parts)
            && ticks.iter().any(is_late)
            && ticks.iter().any(|time| time / year != ticks[0] / year)
    };
    let have_clock = |digits: u32| {
        let is_valid = |time: i64| {
            let clock = time % 10i64.pow(digits) * 10i64.pow(6 - digits);
            is_date(time / 10i64.pow(digits)) && clock / 10_000 < 24 && clock / 100 % 100 < 60 && clock % 100 < 60
        };
        are_all(10i64.pow(4 + digits), &is_valid)
    };
    let parse = |format: &str| format!(".cast(pl.String).str.to_date(\"{format}\")");
    let (form, remedy) = if are_parts(100, 12) {
        ("months written as YYYYMM", parse("%Y%m"))
    } else if have_clock(0) {
        ("dates written as YYYYMMDD", parse("%Y%m%d"))
    } else if let Some(digits) = [2, 4, 6].into_iter().find(|&digits| have_clock(digits)) {
        let padding = if digits < 6 { ".str.pad_end(14, \"0\")" } else { "" };
        ("dates with a time of day", format!(".cast(pl.String){padding}.str.to_datetime(\"%Y%m%d%H%M%S\")"))
    } else if wrap(100, 53) {
        ("weeks written as YYYYWW", ".cast(pl.String).add(\"1\").str.to_date(\"%G%V%u\") for ISO weeks".into())
    } else if wrap(1000, 366) {
        ("days written as YYYYDDD", parse("%Y%j"))
    } else if wrap(10, 4) {
        ("quarters written as YYYYQ", "pl.date(time // 10, time % 10 * 3 - 2, 1)".into())
    } else {
        return None;
    };
    Some(format!(
        "the times look like {form}, such as {}, but count as plain integers; convert them with {remedy}",
        ticks[0]
    ))
}

/// The wall-clock reading of `time` with its day and month exchanged, if the day could be a month.
fn swapped(time: i64, calendar: Calendar) -> Option<i64> {
    let wall = calendar.to_wall(time)?;
    let date = NaiveDate::from_epoch_days(wall.div_euclid(calendar.day).try_into().ok()?)?;
    let day = NaiveDate::from_ymd_opt(date.year(), date.day(), date.month())?.to_epoch_days();
    i64::from(day).checked_mul(calendar.day)?.checked_add(wall.rem_euclid(calendar.day))
}

/// True if the times leave most of their grid empty, or have none, and would nearly fill one if swapped. The first days
/// of the months, for example, become 1 to 12 January of each year.
fn is_swapped_in_set(ticks: &[i64], calendar: Calendar) -> Option<bool> {
    let others: Vec<i64> = ticks.iter().map(|&time| swapped(time, calendar)).collect::<Option<_>>()?;
    let walls: Vec<i64> = ticks.iter().map(|&time| calendar.to_wall(time)).collect::<Option<_>>()?;
    let units = [Unit::Milli, Unit::Micro, Unit::Nano].map(|unit| Axis::Datetime(unit, None));
    let is_alike =
        |axis: &Axis| axis.calendar().is_ok_and(|other| other.is_some_and(|other| other.day == calendar.day));
    let axis = units.into_iter().find(is_alike).unwrap_or(Axis::Date);
    let filled = |mut times: Vec<i64>| {
        times.sort_unstable();
        times.dedup();
        let indices = infer(&times, &axis, None).ok()??.indices;
        Some(indices.len() as f64 / (indices.last()?.abs_diff(indices[0]) as f64 + 1.0))
    };
    Some(filled(others)? >= 0.8 && filled(walls).is_none_or(|share| share < 0.5))
}

/// True if the rows are out of order, but would be in order with every date swapped that can be. A parser that guesses
/// each date's format does that to the first twelve days of every month.
fn is_swapped_in_order(ticks: &[i64], calendar: Calendar) -> Option<bool> {
    if ticks.len() < 2 * ENOUGH || ticks.is_sorted() {
        return Some(false);
    }
    let mended = ticks.iter().map(|&time| swapped(time, calendar).or(calendar.to_wall(time)));
    // Rows that are sorted by day and then month, as text is, would pass too if no day were above 12.
    Some(mended.is_sorted_by(|a, b| a < b) && ticks.iter().any(|&time| swapped(time, calendar).is_none()))
}

/// True if, over more than a week, every time is a weekday's midnight or one or two hours before it, and some are on a
/// Sunday.
fn are_early_weekdays(ticks: &[i64], calendar: Calendar) -> Option<bool> {
    let (hour, mut sundays) = (calendar.day / 24, 0);
    let mut seen = [false; 5];
    for &time in ticks {
        let later = calendar.to_wall(time)?.checked_add(2 * hour)?;
        let (day, rest) = (weekday(later.div_euclid(calendar.day)), later.rem_euclid(calendar.day));
        if day > 4 || rest > 2 * hour || rest % hour != 0 {
            return Some(false);
        }
        seen[day as usize] = true;
        sundays += usize::from(day == 0 && rest < 2 * hour);
    }
    Some(sundays > 0 && seen == [true; 5])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    fn is_flagged(axis: &Axis, ticks: &[i64]) -> bool {
        misread(Times { axis, ticks }, TimeRules::default()).is_some()
    }

    #[test]
    fn regular_dates_are_never_flagged_in_any_order() {
        let mut random = Random::new(1);
        for start in 19_000..19_400 {
            for (step, count) in [(1, 6), (1, 12), (1, 40), (7, 6), (14, 30), (28, 8), (30, 7), (91, 6), (364, 9)] {
                let mut days: Vec<i64> = (0..count).map(|i| start + i * step).collect();
                assert!(!is_flagged(&Axis::Date, &days));
                days.sort_by_cached_key(|_| random.uniform().to_bits());
                assert!(!is_flagged(&Axis::Date, &days));
            }
        }
    }

    #[test]
    fn extreme_times_never_overflow() {
        let ticks = [i64::MIN + 1, -1, 0, 1, 1 << 53, i64::MAX - 1, i64::MAX].repeat(2);
        let zoned = Axis::Datetime(Unit::Nano, Some("Pacific/Apia".into()));
        assert!([Axis::Integer(64, true), Axis::Date, zoned].iter().all(|axis| !is_flagged(axis, &ticks)));
    }
}
