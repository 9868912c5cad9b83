//! Which times a model has had values for. That tells a late row from a replayed one, and a mistyped time from a gap.

use super::rows::{Regressor, Rows};
use crate::calendar::axis::NO_TIME;
use crate::calendar::clock::Clock;

/// The most gaps that are remembered, which are the latest.
const GAPS: usize = 32;
/// The most times that are remembered of the rows of failed updates: half of them the earliest, and half the latest.
const AWAITED: usize = 64;

/// What a model remembers of its rows' times, on its clock's axis.
#[derive(Clone, Debug, Default)]
pub struct Arrivals {
    /// The longest distance from one row to the next: in periods, or in ticks if the clock has no grid. Zero if unknown.
    pub longest_jump: u64,
    /// The times of the two usable rows around each recent gap, in order.
    pub gaps: Vec<(i64, i64)>,
    /// The time of the last usable row, if missing rows have followed it.
    pub last_usable: Option<i64>,
    /// The number of rows of failed updates that have not been sent again.
    pub awaited: u64,
    /// Their times, as far as they had any, in order.
    pub awaited_times: Vec<i64>,
}

/// The times of one batch of rows, in order.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// Those of every row.
    pub all: Vec<i64>,
    /// Those of the rows that have a value and every regressor.
    pub usable: Vec<i64>,
}

impl Batch {
    /// Leaves out any time that is missing, or that the clock's axis cannot hold.
    pub fn of(rows: Rows, regressors: &[Regressor], clock: &Clock) -> Self {
        let Some(times) = rows.time else { return Self::default() };
        let mut batch =
            Self { all: Vec::with_capacity(times.ticks.len()), usable: Vec::with_capacity(times.ticks.len()) };
        let is_same_axis = *times.axis == clock.axis;
        for (row, (&time, values)) in times.ticks.iter().zip(rows.y.chunks_exact(rows.width())).enumerate() {
            let time = if is_same_axis { Some(time) } else { clock.axis.convert(time, times.axis).ok() };
            let Some(time) = time.filter(|&time| time != NO_TIME) else { continue };
            let has_regressors = regressors.iter().all(|x| x.values.get(row).is_some_and(|x| !x.is_nan()));
            batch.all.push(time);
            batch.usable.extend((has_regressors && values.iter().any(|y| !y.is_nan())).then_some(time));
        }
        batch.all.sort_unstable();
        batch.usable.sort_unstable();
        batch
    }
}

/// The times that are later than `last`.
pub fn after(times: &[i64], last: i64) -> &[i64] {
    &times[times.partition_point(|&time| time <= last)..]
}

/// The distance between two times, in the units of [`Arrivals::longest_jump`].
fn distance(clock: &Clock, (from, to): (i64, i64)) -> u64 {
    clock.periods_between(from, to).unwrap_or(to.abs_diff(from))
}

/// Each time with the next, starting from `previous` if there is one.
fn neighbours(previous: Option<i64>, times: &[i64]) -> impl DoubleEndedIterator<Item = (i64, i64)> + Clone {
    previous.zip(times.first().copied()).into_iter().chain(times.windows(2).map(|pair| (pair[0], pair[1])))
}

/// The longest distance from one of these times to the next, and the time at its end.
pub fn longest_jump(clock: &Clock, previous: Option<i64>, times: &[i64]) -> Option<(u64, i64)> {
    let pair = neighbours(previous, times).max_by_key(|(from, to)| to.abs_diff(*from))?;
    Some((distance(clock, pair), pair.1))
}

impl Arrivals {
    /// For a series that has a usable row in every period.
    pub fn complete() -> Self {
        Self { longest_jump: 1, ..Self::default() }
    }

    /// Remembers the gaps among new `usable` times, which follow the usable row at `previous`. The clock has moved on.
    pub fn add_gaps(&mut self, clock: &Clock, previous: Option<i64>, usable: &[i64]) {
        let pairs = neighbours(previous, usable).filter(|_| clock.grid.is_some());
        // If the closest rows are neighbours on the grid, so are most others, and they need not be looked up in it.
        let closest =
            pairs.clone().min_by_key(|(from, to)| to.abs_diff(*from)).filter(|&pair| distance(clock, pair) <= 1);
        let one_step = closest.map_or(0, |(from, to)| to.abs_diff(from));
        let is_gap = |&(from, to): &(i64, i64)| to.abs_diff(from) > one_step && distance(clock, (from, to)) > 1;
        let latest: Vec<_> = pairs.rev().filter(is_gap).take(GAPS).collect();
        self.gaps.extend(latest.into_iter().rev());
        self.gaps.drain(..self.gaps.len().saturating_sub(GAPS));
        self.last_usable = usable.last().copied().or(previous).filter(|&time| time < clock.last);
    }

    /// The first of these times that lies in a gap.
    pub fn first_in_gap(&self, times: &[i64]) -> Option<i64> {
        self.gaps.iter().find_map(|&(from, to)| after(times, from).first().copied().filter(|&time| time < to))
    }

    /// Remembers the rows of an update that failed: their number, and the times of those that had one.
    pub fn await_rows(&mut self, count: usize, times: &[i64]) {
        self.awaited_times.extend(times);
        self.awaited_times.sort_unstable();
        self.awaited_times.dedup();
        self.awaited = self.awaited.max(count.max(self.awaited_times.len()) as u64);
        if self.awaited_times.len() > AWAITED {
            self.awaited_times.drain(AWAITED / 2..self.awaited_times.len() - AWAITED / 2);
        }
    }

    /// Forgets the awaited rows that the clock has now passed, and returns the times of those that are not in `accepted`.
    pub fn settle_awaited(&mut self, clock: &Clock, accepted: &[i64]) -> Vec<i64> {
        let passed = self.awaited_times.partition_point(|&time| time <= clock.last);
        let lost = self.awaited_times.drain(..passed).filter(|time| accepted.binary_search(time).is_err()).collect();
        self.awaited = self.awaited_times.len() as u64;
        lost
    }
}
