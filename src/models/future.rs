//! The coming values of a model's regressors, taken from the rows of `future=`.

use super::fitted::Fitted;
use super::rows::{FutureRequirement, Rows, matched};
use crate::calendar::axis::NO_TIME;
use crate::calendar::clock::{Clock, Times};
use crate::error::{Result, data_error};

impl Rows<'_> {
    /// The model's regressors in the `horizon` periods after its last: by time if these rows have one, else the first.
    pub(super) fn future(&self, fitted: &Fitted, horizon: usize) -> Result<Vec<Vec<f64>>> {
        let model = fitted.model.get();
        let needed = |name: &String| match model.future_requirement(name) {
            FutureRequirement { is_modelled: true, .. } if self.exog.iter().all(|x| x.name != name) => Ok((&[][..], 0)),
            FutureRequirement { delay, .. } if delay >= horizon => Ok((&[][..], 0)),
            FutureRequirement { delay, .. } => {
                matched(std::slice::from_ref(name), self.exog, "future").map(|found| (found[0].values, horizon - delay))
            }
        };
        let columns = model.regressors().iter().map(needed).collect::<Result<Vec<_>>>()?;
        let steps = columns.iter().map(|column| column.1).max().unwrap_or(0);
        let rows = match self.time.zip(fitted.clock.as_ref()) {
            Some((times, clock)) if steps > 0 => rows_at(times, clock, steps)?,
            _ => (0..steps).collect(),
        };
        let column = |(name, (values, steps)): (&String, (&[f64], usize))| {
            let value = |(step, &row): (usize, &usize)| match values.get(row) {
                Some(value) if value.is_finite() => Ok(*value),
                Some(_) => Err(data_error!("the regressor {name:?} is missing or infinite at step {}", step + 1)),
                None => Err(data_error!("future has too few rows: {} for a horizon of {horizon}", values.len())),
            };
            rows[..steps].iter().enumerate().map(value).collect()
        };
        model.regressors().iter().zip(columns).map(column).collect()
    }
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
