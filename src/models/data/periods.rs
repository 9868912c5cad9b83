//! From the caller's rows to the consecutive periods, on its own scale, that a family sees; and back.

use std::borrow::Cow;
use std::ops::Range;

use super::rows::{Data, Regressor, Rows};
use super::rules::DataRules;
use crate::calendar::clock::{Arrangement, Clock};
use crate::calendar::rules::TimeRules;
use crate::error::{Result, data_error};
use crate::series::box_cox;
use crate::series::box_cox::require_positive_for;
use crate::series::observed::{all_finite, trimmed};
use crate::series::transform::Transform;
use crate::series::vector::{Variables, observed_rows};

/// Where a series' rows fall among its periods.
#[derive(Clone, Debug)]
pub struct Placing {
    /// The period of each row.
    pub arrangement: Arrangement,
    /// The clock after the last row, if the rows have times.
    pub clock: Option<Clock>,
}

impl Placing {
    /// The time of each period of these rows, or its number if they have no times.
    pub fn times(&self, rows: Rows) -> Vec<i64> {
        match (&self.clock, rows.time) {
            (Some(clock), Some(times)) => clock.periods(times.ticks, &self.arrangement),
            _ => (0..rows.count() as i64).collect(),
        }
    }
}

/// Rows arranged into periods, which [`Data`] borrows from.
#[derive(Clone, Debug)]
pub struct Periods<'a> {
    /// The values of each period, NaN where missing.
    pub y: Cow<'a, [f64]>,
    variables: Vec<&'a str>,
    /// The place of each of those variables among the caller's.
    order: Vec<usize>,
    exog: Vec<(&'a str, Cow<'a, [f64]>)>,
    /// The number of observed rows that count as missing because they lack a regressor.
    pub incomplete: u64,
    /// The period of each row.
    pub arrangement: Arrangement,
}

impl<'a> Periods<'a> {
    /// `order` says where each of the model's variables is among those of `rows`.
    pub fn new(rows: Rows<'a>, order: Vec<usize>, regressors: &[Regressor<'a>], arrangement: Arrangement) -> Self {
        let exog: Vec<_> = regressors.iter().map(|x| (x.name, arrangement.by_period(x.values))).collect();
        let (width, mut y, mut incomplete) = (order.len(), arrangement.wide_by_period(rows.y, order.len()), 0);
        if !order.is_sorted() {
            y = y.chunks_exact(width).flat_map(|row| order.iter().map(|&i| row[i])).collect();
        }
        for (_, x) in &exog {
            for period in (0..x.len()).filter(|&period| x[period].is_nan()) {
                let row = &mut y.to_mut()[period * width..][..width];
                incomplete += u64::from(row.iter().any(|y| !y.is_nan()));
                row.fill(f64::NAN);
            }
        }
        let variables = order.iter().filter_map(|&i| rows.variables.get(i).copied()).collect();
        Self { y, variables, order, exog, incomplete, arrangement }
    }

    /// A number for each value, in the caller's order of rows and of variables.
    pub fn by_row(&self, mut numbers: Vec<f64>) -> Vec<f64> {
        if !self.order.is_sorted() {
            for row in numbers.chunks_exact_mut(self.order.len()) {
                let own = row.to_vec();
                own.into_iter().zip(&self.order).for_each(|(number, &i)| row[i] = number);
            }
        }
        self.arrangement.wide_by_row(numbers, self.order.len())
    }

    /// The periods that a model with these rules is fitted to, and replayed from.
    pub fn span(&self, rules: &DataRules) -> Range<usize> {
        let span = observed_rows(&self.y, self.order.len());
        (if rules.starts_at_first_row { 0 } else { span.start })..span.end
    }

    /// Checks that a model with these rules can take the values, and transforms them.
    pub fn prepare(&mut self, rules: &DataRules, transform: Option<&Transform>) -> Result<()> {
        if rules.needs_positive {
            self.require_positive("a multiplicative model")?;
        }
        let Some(transform) = transform else { return Ok(()) };
        if transform.box_cox().is_some() {
            self.require_positive(box_cox::TITLE)?;
        }
        let forward = |values: &[f64]| transform.forward(Variables::new(values, &self.variables));
        // A failure is repeated in the caller's order of rows, so that its message names the right one.
        let by_row = |cause| forward(&self.arrangement.wide_by_row(self.y.to_vec(), self.order.len())).and(Err(cause));
        self.y = forward(&self.y).or_else(by_row)?.into();
        Ok(())
    }

    /// Fails on a value that is not positive, naming the caller's row. Rows that are skipped, or that lack a
    /// regressor, may hold anything.
    pub fn require_positive(&self, user: &str) -> Result<()> {
        if self.y.iter().any(|&y| y <= 0.0) {
            require_positive_for(&self.arrangement.by_row(self.y.to_vec()), user)
        } else {
            Ok(())
        }
    }

    /// The periods as a family takes them.
    pub fn data(&self) -> Data<'_> {
        Data {
            y: &self.y,
            variables: &self.variables,
            exog: self.exog.iter().map(|(name, values)| Regressor { name, values }).collect(),
        }
    }

    /// Extends a checksum over the observed values. Call it before any transform, whose rounding can vary by machine.
    pub fn fingerprint(&self, earlier: u32) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(earlier);
        if all_finite(&self.y) {
            hasher.update(bytemuck::cast_slice(&self.y));
        } else {
            self.y.split(|y| y.is_nan()).for_each(|run| hasher.update(bytemuck::cast_slice(run)));
        }
        hasher.finalize()
    }

    /// The number of periods with an observed value.
    pub fn observed(&self) -> u64 {
        self.y.chunks_exact(self.order.len()).filter(|row| row.iter().any(|value| !value.is_nan())).count() as u64
    }
}

/// The clock of a new series, if it has times, and the period of each row.
pub fn place(rows: Rows, time_rules: TimeRules) -> Result<(Option<Clock>, Arrangement)> {
    match rows.time {
        _ if trimmed(rows.y).is_empty() => Err(data_error!("the series has no observed values")),
        Some(times) => Clock::start(times, time_rules).map(|(clock, rows)| (Some(clock), rows)),
        None => Ok((None, Arrangement::default())),
    }
}

/// The clock of a new series, and its values and these regressors in their periods.
pub fn arrange<'a>(
    rows: Rows<'a>,
    order: Vec<usize>,
    regressors: &[Regressor<'a>],
    time_rules: TimeRules,
) -> Result<(Option<Clock>, Periods<'a>)> {
    let (clock, arrangement) = place(rows, time_rules)?;
    match Periods::new(rows, order, regressors, arrangement) {
        periods if trimmed(&periods.y).is_empty() => Err(data_error!("every observed row has a missing regressor")),
        periods => Ok((clock, periods)),
    }
}

/// The time of the first observed period.
pub fn first_time(clock: Option<&Clock>, rows: Rows, periods: &Periods) -> Option<i64> {
    clock?.periods(rows.time?.ticks, &periods.arrangement).get(periods.data().span().start).copied()
}
