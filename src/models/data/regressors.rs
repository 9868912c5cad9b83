//! What a model asks of its regressors, and their coming values, taken from the rows of `future=`.

use super::rows::{Rows, matched};
use crate::calendar::axis::NO_TIME;
use crate::calendar::clock::{Clock, Times};
use crate::error::{Result, call_error, data_error};

/// How a spec uses one regressor. The default is a plain regressor, which is dropped if it never varies.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegressorRole {
    /// True if the spec names it or fixes its coefficient, so that it is never dropped.
    pub is_required: bool,
    /// True if it has lagged effects. Its values then matter even where `y` is missing.
    pub is_lagged: bool,
    /// How much of its future a forecast needs, if the spec describes its inputs one by one.
    pub future: Option<FutureRequirement>,
}

/// How much of a regressor's future a forecast needs. The default is every step.
#[derive(Clone, Copy, Debug, Default)]
pub struct FutureRequirement {
    /// The steps before a value has any effect.
    pub delay: usize,
    /// True if the model forecasts the regressor itself when its future is not given.
    pub is_modelled: bool,
}

impl FutureRequirement {
    /// The number of coming values that a forecast over `horizon` steps reads, if they are given.
    pub fn steps_read(self, horizon: usize) -> usize {
        horizon.saturating_sub(self.delay)
    }

    /// The longest forecast that this many coming values allow.
    pub fn horizon_from(self, known: usize) -> usize {
        known + self.delay
    }

    /// True if a forecast over `horizon` steps cannot be made without coming values.
    pub fn is_needed(self, horizon: usize) -> bool {
        !self.is_modelled && self.steps_read(horizon) > 0
    }

    /// The requirement that satisfies two models at once.
    pub fn and(self, other: Self) -> Self {
        Self { delay: self.delay.min(other.delay), is_modelled: self.is_modelled && other.is_modelled }
    }
}

/// Fails if a model of one series is given several variables.
pub fn refuse_variables(label: impl FnOnce() -> String, variables: &[&str]) -> Result<()> {
    match variables {
        [] => Ok(()),
        _ => Err(call_error!("{} takes one series, but y has the variables {variables:?}", label())),
    }
}

/// Fails if a model that takes no regressors is given any.
pub fn refuse_regressors(label: impl FnOnce() -> String, regressors: &[&str]) -> Result<()> {
    regressors.first().map_or(Ok(()), |name| Err(call_error!("{} takes no regressors, but exog has {name:?}", label())))
}

/// The values that a forecast over `horizon` steps reads of each regressor; none for one that the model forecasts.
///
/// They are found in `future` by time if it has times and there is a `clock`, and are otherwise its first rows.
pub fn coming_values<'a>(
    regressors: impl Iterator<Item = (&'a String, FutureRequirement)>,
    future: Rows,
    clock: Option<&Clock>,
    horizon: usize,
) -> Result<Vec<Vec<f64>>> {
    let find = |(name, requirement): (&'a String, FutureRequirement)| match matched(
        std::slice::from_ref(name),
        future.exog,
        "future",
    ) {
        Ok(found) => Ok((name, found[0].values, requirement.steps_read(horizon))),
        Err(cause) if requirement.is_needed(horizon) => Err(cause),
        Err(_) => Ok((name, &[][..], 0)),
    };
    let columns = regressors.map(find).collect::<Result<Vec<_>>>()?;
    let steps = columns.iter().map(|column| column.2).max().unwrap_or(0);
    let rows = match future.time.zip(clock) {
        Some((times, clock)) if steps > 0 => rows_at(times, clock, steps)?,
        _ => (0..steps).collect(),
    };
    let column = |(name, values, steps): (&String, &[f64], usize)| {
        let value = |(step, &row): (usize, &usize)| match values.get(row) {
            Some(value) if value.is_finite() => Ok(*value),
            Some(_) => Err(data_error!("the regressor {name:?} is missing or infinite at step {}", step + 1)),
            None => Err(data_error!("future has too few rows: {} for a horizon of {horizon}", values.len())),
        };
        rows[..steps].iter().enumerate().map(value).collect()
    };
    columns.into_iter().map(column).collect()
}

/// The row that holds each of the coming times.
fn rows_at(times: Times, clock: &Clock, horizon: usize) -> Result<Vec<usize>> {
    let wanted: Vec<i64> = clock.future(1..=horizon).collect();
    if wanted.contains(&NO_TIME) {
        return Err(data_error!("the model cannot tell the coming times, so it cannot find them in future"));
    }
    let mut rows = vec![None; horizon];
    for (row, &time) in times.ticks.iter().enumerate() {
        let step = clock.axis.convert(time, times.axis).ok().and_then(|time| wanted.binary_search(&time).ok());
        if let Some(step) = step.filter(|&step| rows[step].replace(row).is_some()) {
            return Err(data_error!("future has the time {} more than once", clock.axis.show(wanted[step])));
        }
    }
    let found = |(row, &time): (Option<usize>, _)| {
        row.ok_or_else(|| data_error!("future has too few rows: none for the time {}", clock.axis.show(time)))
    };
    rows.into_iter().zip(&wanted).map(found).collect()
}
