//! A model's place in time, and the arrangement of a batch of rows into consecutive periods.

use std::borrow::Cow;

use super::axis::{Axis, NO_TIME};
use super::grid::{Grid, Ruler};
use super::infer::{Placed, infer};
use super::misread::misread;
use super::rules::{Spacing, TimeRules};
use crate::error::{Error, Result, data_error};
use crate::limits;

/// The time of each row of a series.
#[derive(Clone, Copy, Debug)]
pub struct Times<'a> {
    /// The type of the column.
    pub axis: &'a Axis,
    /// The times, in any order.
    pub ticks: &'a [i64],
}

/// Which period each row of a batch belongs to.
#[derive(Clone, Debug, Default)]
pub struct Arrangement {
    /// `(row, period)` for each row that is used, or `None` if every row is its own period.
    places: Option<Vec<(usize, usize)>>,
    /// The periods between the rows that have no row.
    pub absent: usize,
    /// The rows that the model has seen already.
    pub skipped: usize,
}

/// `count` rows of `width` values, NaN but for those that are moved from one place to another.
fn moved(values: &[f64], width: usize, moves: impl Iterator<Item = (usize, usize)>, count: usize) -> Vec<f64> {
    let mut out = vec![f64::NAN; count * width];
    moves.for_each(|(from, to)| out[to * width..][..width].copy_from_slice(&values[from * width..][..width]));
    out
}

impl Arrangement {
    /// `rows` are in time order, and `periods` are theirs.
    fn new(total: usize, rows: &[usize], periods: impl Iterator<Item = u64> + Clone) -> Result<Self> {
        let absent = periods.clone().last().map_or(0, |last| last - (rows.len() as u64 - 1));
        let limit = limits::absent(rows.len());
        if absent > limit {
            return Err(data_error!("{absent} periods are absent, above the limit of {limit}; check the times"));
        }
        let in_place = absent == 0 && rows.iter().copied().eq(0..total);
        let places = (!in_place).then(|| rows.iter().copied().zip(periods.map(|period| period as usize)).collect());
        Ok(Self { places, absent: absent as usize, skipped: total - rows.len() })
    }

    fn consecutive(total: usize, rows: &[usize]) -> Result<Self> {
        Self::new(total, rows, 0..rows.len() as u64)
    }

    /// The value of each period, NaN where absent.
    pub fn by_period<'a>(&self, by_row: &'a [f64]) -> Cow<'a, [f64]> {
        let Some(places) = &self.places else { return Cow::Borrowed(by_row) };
        let mut values = vec![f64::NAN; places.len() + self.absent];
        places.iter().for_each(|&(row, period)| values[period] = by_row[row]);
        Cow::Owned(values)
    }

    /// [`Self::by_period`] for values that come `width` to a row.
    pub fn wide_by_period<'a>(&self, by_row: &'a [f64], width: usize) -> Cow<'a, [f64]> {
        let Some(places) = &self.places else { return Cow::Borrowed(by_row) };
        Cow::Owned(moved(by_row, width, places.iter().copied(), places.len() + self.absent))
    }

    /// [`Self::by_row`] for values that come `width` to a period.
    pub fn wide_by_row(&self, by_period: Vec<f64>, width: usize) -> Vec<f64> {
        let Some(places) = &self.places else { return by_period };
        moved(&by_period, width, places.iter().map(|&(row, period)| (period, row)), places.len() + self.skipped)
    }

    /// The value of each row, NaN where skipped.
    pub fn by_row(&self, by_period: Vec<f64>) -> Vec<f64> {
        self.by_row_or(by_period, f64::NAN)
    }

    /// [`Self::by_row`] for values of any type. A skipped row gets the value `skipped`.
    pub fn by_row_or<T: Copy>(&self, by_period: Vec<T>, skipped: T) -> Vec<T> {
        let Some(places) = &self.places else { return by_period };
        let mut values = vec![skipped; places.len() + self.skipped];
        places.iter().for_each(|&(row, period)| values[row] = by_period[period]);
        values
    }
}

/// The time of a model's last row, and the grid that leads on from it.
#[derive(Clone, Debug)]
pub struct Clock {
    /// The type of the time column that the model was fitted with.
    pub axis: Axis,
    /// The time of the last row, observed or not.
    pub last: i64,
    /// The grid, unless the rows were too few or (for consecutive rows) too irregular to show one.
    pub grid: Option<Grid>,
    /// How the times of new rows become periods.
    pub rules: TimeRules,
}

impl Clock {
    /// Arranges the rows of a new series.
    pub fn start(times: Times, rules: TimeRules) -> Result<(Self, Arrangement)> {
        Self::arrange(times, rules).map_err(|error| match (error, misread(times, rules)) {
            (Error::Data(cause), Some(doubt)) => data_error!("{doubt}; as they are, {cause}"),
            (error, _) => error,
        })
    }

    fn arrange(times: Times, rules: TimeRules) -> Result<(Self, Arrangement)> {
        let TimeRules { every, spacing } = rules;
        let (rows, sorted) = in_order(times.ticks, times.axis, None)?;
        let last = *sorted.last().ok_or_else(|| data_error!("the series has no rows"))?;
        let placed = match infer(&sorted, times.axis, every) {
            Err(Error::Data(_)) if spacing == Spacing::Consecutive && every.is_none() => None,
            other => other?,
        };
        let arrangement = match &placed {
            Some(Placed { indices, .. }) if spacing == Spacing::Calendar => {
                Arrangement::new(rows.len(), &rows, indices.iter().map(|index| index.abs_diff(indices[0])))
            }
            _ => Arrangement::consecutive(rows.len(), &rows),
        }?;
        Ok((Self { axis: times.axis.clone(), last, grid: placed.map(|placed| placed.ruler.grid), rules }, arrangement))
    }

    /// Arranges the rows that come after the last one, and moves on to the latest of them.
    pub fn resume(&mut self, times: Times) -> Result<Arrangement> {
        let ticks: Vec<i64> =
            times.ticks.iter().map(|&time| self.axis.convert(time, times.axis)).collect::<Result<_>>()?;
        let (rows, sorted) = in_order(&ticks, &self.axis, Some(self.last))?;
        let Some(&latest) = sorted.last() else { return Arrangement::consecutive(ticks.len(), &rows) };
        if !self.axis.holds(latest) {
            return Err(data_error!("the time {latest} does not fit the dtype that the model was fitted with"));
        }
        let arrangement = match self.rules.spacing {
            Spacing::Consecutive => Arrangement::consecutive(ticks.len(), &rows),
            Spacing::Calendar => Arrangement::new(ticks.len(), &rows, self.periods_after_last(&sorted)?.into_iter()),
        }?;
        self.last = latest;
        Ok(arrangement)
    }

    fn periods_after_last(&mut self, sorted: &[i64]) -> Result<Vec<u64>> {
        if self.grid.is_none() {
            self.grid =
                infer(&[&[self.last], sorted].concat(), &self.axis, self.rules.every)?.map(|placed| placed.ruler.grid);
        }
        let (ruler, last) =
            self.position().ok_or_else(|| data_error!("the model's last time is outside the calendar"))?;
        let mut previous = last;
        let period = |&time: &i64| {
            previous = ruler.successor_index(Some(previous), time).ok_or_else(|| {
                let step = ruler.grid.step.show(&self.axis);
                data_error!("the time {} is not on the model's grid of step {step}", self.axis.show(time))
            })?;
            Ok(previous.abs_diff(last) - 1)
        };
        sorted.iter().map(period).collect()
    }

    fn position(&self) -> Option<(Ruler, i64)> {
        let ruler = Ruler::new(self.grid?, self.axis.calendar().ok()?)?;
        Some((ruler, ruler.locate(self.last)?.index))
    }

    /// The number of steps of the grid from one time to a later one; `None` without a grid.
    pub fn periods_between(&self, from: i64, to: i64) -> Option<u64> {
        let ruler = Ruler::new(self.grid?, self.axis.calendar().ok()?)?;
        Some(ruler.locate(to)?.index.abs_diff(ruler.locate(from)?.index))
    }

    /// The times of the periods after the last row; [`NO_TIME`] without a grid or beyond the dtype's range.
    pub fn future(&self, steps: std::ops::RangeInclusive<usize>) -> impl Iterator<Item = i64> {
        let position = self.position();
        steps.map(move |step| {
            let time = position.and_then(|(ruler, last)| ruler.time_at(last.checked_add(step as i64)?));
            time.filter(|&time| self.axis.holds(time)).unwrap_or(NO_TIME)
        })
    }

    /// The time of each period of the rows that started the clock, absent ones included.
    pub fn periods(&self, ticks: &[i64], arrangement: &Arrangement) -> Vec<i64> {
        let Some(places) = &arrangement.places else { return ticks.into() };
        let (position, count) = (self.position(), (places.len() + arrangement.absent) as i64);
        let on_grid = |period| position.and_then(|(ruler, last)| ruler.time_at(last.checked_sub(count - 1 - period)?));
        let mut times: Vec<i64> = (0..count).map(|period| on_grid(period).unwrap_or(NO_TIME)).collect();
        places.iter().for_each(|&(row, period)| times[period] = ticks[row]);
        times
    }

    /// Replaces each time that stands for a skipped reading of the wall clock by the one that [`Self::future`] gives.
    pub fn snap(&self, axis: &Axis, ticks: &mut [i64]) {
        let Some((ruler, _)) = self.position() else { return };
        for time in ticks {
            let at = self.axis.convert(*time, axis).ok().and_then(|time| ruler.locate(time)).filter(|at| at.exact);
            *time = at.and_then(|at| axis.convert(ruler.time_at(at.index)?, &self.axis).ok()).unwrap_or(*time);
        }
    }

    /// Moves on by rows that came without times.
    pub fn skip(&mut self, rows: usize) -> Result<()> {
        if rows > 0 {
            let last = self.future(rows..=rows).find(|&time| time != NO_TIME);
            self.last =
                last.ok_or_else(|| data_error!("the model cannot tell the new rows' times; give them as time="))?;
        }
        Ok(())
    }
}

/// The rows later than `after` in time order, and their times.
fn in_order<'a>(ticks: &'a [i64], axis: &Axis, after: Option<i64>) -> Result<(Vec<usize>, Cow<'a, [i64]>)> {
    let after = after.unwrap_or(NO_TIME);
    if ticks.first().is_none_or(|&first| first > after) && ticks.is_sorted_by(|a, b| a < b) {
        return Ok(((0..ticks.len()).collect(), Cow::Borrowed(ticks)));
    }
    if let Some(row) = ticks.iter().position(|&time| time == NO_TIME) {
        return Err(data_error!("the time in row {row} is missing or out of range"));
    }
    let mut rows: Vec<usize> = (0..ticks.len()).filter(|&row| ticks[row] > after).collect();
    rows.sort_unstable_by_key(|&row| ticks[row]);
    let sorted: Vec<i64> = rows.iter().map(|&row| ticks[row]).collect();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(data_error!("the time {} is repeated; aggregate or drop the extra rows", axis.show(pair[0]))),
        None => Ok((rows, Cow::Owned(sorted))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calendar::axis::Unit;
    use crate::calendar::grid::Every;
    use crate::testing::Random;

    #[test]
    fn rows_go_to_their_periods_and_back() {
        let axis = Axis::Integer(64, true);
        let times = Times { axis: &axis, ticks: &[50, 10, 20, 30] };
        let (mut clock, arrangement) = Clock::start(times, TimeRules::default()).unwrap();
        let by_period = arrangement.by_period(&[5.0, 1.0, 2.0, 3.0]).into_owned();
        crate::testing::assert_close(&by_period, &[1.0, 2.0, 3.0, f64::NAN, 5.0], 0.0);
        assert_eq!(arrangement.by_row(by_period), [5.0, 1.0, 2.0, 3.0]);

        let later = clock.resume(Times { axis: &axis, ticks: &[80, 50] }).unwrap();
        assert_eq!((later.absent, later.skipped), (2, 1));
        assert!(clock.future(1..=2).eq([90, 100]));
    }

    #[test]
    fn extreme_times_never_overflow() {
        let zoned = |unit| Axis::Datetime(unit, Some("Pacific/Apia".into()));
        let axes =
            [Axis::Integer(64, true), Axis::Date, zoned(Unit::Milli), zoned(Unit::Nano), Axis::Duration(Unit::Micro)];
        let values =
            [i64::MIN + 1, i64::MIN / 2, -95_000_000, -1, 0, 1, 31, 86_400_000, 1 << 53, i64::MAX - 1, i64::MAX];
        let steps = [None, Some(Every::Months(i64::MAX)), Some(Every::BusinessDays(3)), Some(Every::Days(1))];
        let mut random = Random::new(3);
        let mut pick = |count: usize| (random.uniform() * count as f64) as usize;
        let mut started = 0;
        for _ in 0..20_000 {
            let (axis, every) = (&axes[pick(axes.len())], steps[pick(steps.len())]);
            let ticks: Vec<i64> = (0..2 + pick(4)).map(|_| values[pick(values.len())]).collect();
            let spacing = [Spacing::Calendar, Spacing::Consecutive][pick(2)];
            if let Ok((mut clock, _)) = Clock::start(Times { axis, ticks: &ticks[1..] }, TimeRules { every, spacing }) {
                assert!(clock.future(1..=3).all(|time| time == NO_TIME || time > clock.last));
                let _ = clock.resume(Times { axis, ticks: &ticks[..1] });
                started += 1;
            }
        }
        assert!(started > 1000);
    }
}
