//! Finds the grid of a series from its sorted, distinct times.
//!
//! The step is the median gap, read as months, business days or ticks. If some time is off that grid, the smallest gap
//! is tried, provided that it is common: one stray time must be reported, not halve the step.

use super::axis::{Axis, Calendar};
use super::grid::{Every, MonthDay, Ruler, Step, month_and_day, weekday};
use crate::error::{Result, data_error};

/// The smallest gap is a step only if at least one gap in this many is that small.
const COMMON: usize = 4;

/// A grid, and the number of each time on it.
pub struct Placed {
    pub ruler: Ruler,
    pub indices: Vec<i64>,
}

/// A candidate grid that some times miss.
struct Miss {
    step: Step,
    first: i64,
    count: usize,
}

/// The grid of `times`, or `None` if there are too few to tell.
pub fn infer(times: &[i64], axis: &Axis, every: Option<Every>) -> Result<Option<Placed>> {
    let calendar = axis.calendar()?;
    let gaps: Vec<u64> = times.windows(2).map(|pair| pair[1].abs_diff(pair[0])).collect();
    let median = match gaps.len() {
        0 => 0,
        count => *gaps.clone().select_nth_unstable((count - 1) / 2).1,
    };
    // The grid runs through a time with a usual gap after it, since the very first may be the stray one. A time at a
    // change of the clocks may have been moved from its usual reading.
    let with_gap = |size: u64| {
        let mut rows = (0..gaps.len()).filter(|&row| gaps[row] == size);
        let first = rows.clone().next().unwrap_or(0);
        rows.find(|&row| !calendar.is_some_and(|calendar| calendar.is_near_change(times[row]))).unwrap_or(first)
    };
    let mut finder = Finder { times, calendar, closest: None };
    let found = match every {
        _ if times.is_empty() => return Ok(None),
        Some(every) => finder.first_fit(&every.steps(axis)?, times[with_gap(median)]),
        None if gaps.is_empty() => return Ok(None),
        None => finder.with_gap_after(with_gap(median)).or_else(|| {
            let smallest = gaps.iter().copied().min()?;
            // Months differ in length by up to an eighth, and days by less.
            let alike = gaps.iter().filter(|&&gap| gap - smallest <= smallest / 8).count();
            (alike * COMMON >= gaps.len()).then(|| finder.with_gap_after(with_gap(smallest)))?
        }),
    };
    match (found, finder.closest) {
        (Some(placed), _) => Ok(Some(placed)),
        (None, Some(Miss { step, first, .. })) => {
            let advice = if every.is_some() { "" } else { "; correct it, or give the step as every=" };
            Err(data_error!(
                "the time {} is not on the series' grid of step {}{advice}",
                axis.show(first),
                step.show(axis)
            ))
        }
        (None, None) => Err(data_error!("the times are too far apart to find a step")),
    }
}

struct Finder<'a> {
    times: &'a [i64],
    calendar: Option<Calendar>,
    closest: Option<Miss>,
}

impl Finder<'_> {
    /// Tries the readings of the gap that follows row `at`.
    fn with_gap_after(&mut self, at: usize) -> Option<Placed> {
        let (from, to) = (self.times[at], self.times[at + 1]);
        let mut steps = Vec::new();
        if let Some(calendar) = self.calendar {
            steps = self.calendar_steps(calendar, from, to).unwrap_or_default();
        }
        steps.extend(Step::of_ticks(to.checked_sub(from)?, self.calendar));
        self.first_fit(&steps, from)
    }

    fn calendar_steps(&self, calendar: Calendar, from: i64, to: i64) -> Option<Vec<Step>> {
        let day = |time: i64| calendar.to_wall(time).map(|wall| wall.div_euclid(calendar.day));
        let wall_gap = calendar.to_wall(to)?.checked_sub(calendar.to_wall(from)?)?;
        let mut steps = Vec::new();
        if wall_gap / calendar.day >= 26 {
            let months = month_and_day(day(to)?)?.0 - month_and_day(day(from)?)?.0;
            steps.push(Step::Months(months.max(1), MonthDay::LAST));
        } else if wall_gap == calendar.day {
            let (first, last) = (day(*self.times.first()?)?, day(*self.times.last()?)?);
            let weekend_rows = self.times.iter().filter(|&&time| day(time).is_none_or(|day| weekday(day) > 4)).count();
            if weekend_rows == 0 && last.checked_sub(first)? > 4 - weekday(first) {
                steps.push(Step::BusinessDays(1));
            }
        }
        if wall_gap > 0 && Some(wall_gap) != to.checked_sub(from) {
            steps.push(Step::Wall(wall_gap));
        }
        Some(steps)
    }

    /// The first of `steps` whose grid through `origin` holds every time.
    fn first_fit(&mut self, steps: &[Step], origin: i64) -> Option<Placed> {
        steps.iter().find_map(|&step| match step {
            Step::Months(count, _) => {
                let calendar = self.calendar?;
                let day_of = |time: i64| Some(month_and_day(calendar.to_wall(time)?.div_euclid(calendar.day))?.1);
                let usual = day_of(origin)?;
                let mut fit = |day| self.fit(Step::Months(count, day), origin);
                (usual >= 28).then(|| fit(MonthDay::LAST)).flatten().or_else(|| {
                    // The origin may lie in a month too short for the series' day.
                    let mut others = (usual..=if usual >= 28 { 30 } else { usual }).map(MonthDay::Day);
                    others
                        .find_map(&mut fit)
                        .or_else(|| fit(MonthDay::LastWeekday))
                        .or_else(|| fit(MonthDay::FirstWeekday))
                })
            }
            _ => self.fit(step, origin),
        })
    }

    fn fit(&mut self, step: Step, origin: i64) -> Option<Placed> {
        let ruler = Ruler::through(origin, step, self.calendar)?;
        let mut indices = Vec::with_capacity(self.times.len());
        let mut miss: Option<Miss> = None;
        for &time in self.times {
            match ruler.successor_index(indices.last().copied(), time) {
                Some(index) => indices.push(index),
                None => miss.get_or_insert(Miss { step, first: time, count: 0 }).count += 1,
            }
        }
        let Some(miss) = miss else { return Some(Placed { ruler, indices }) };
        if self.closest.as_ref().is_none_or(|closest| miss.count < closest.count) {
            self.closest = Some(miss);
        }
        None
    }
}
