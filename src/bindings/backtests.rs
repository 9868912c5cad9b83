//! A backtest as a long table.

use super::pool::Pool;
use crate::bindings::answer::Answer;
use crate::calendar::axis::{Axis, NO_TIME};
use crate::error::data_error;
use crate::evaluation::backtest::{Backtest, Record, Trial};
use crate::models::data::rows::Rows;
use crate::models::results::findings::Status;
use crate::table::{Cells, Table};

/// A row for each spec, origin, step and variable. If every row has failed, so has the answer, but it keeps its rows.
pub fn table(options: &Backtest, rows: Rows) -> Answer {
    let (result, names) = (options.run(rows, &Pool), options.names());
    let records = result.as_deref().unwrap_or_default();
    let trials = || {
        records
            .iter()
            .zip(&names)
            .flat_map(|(record, name)| record.trials.iter().map(move |trial| (name, record, trial)))
    };
    let each = || {
        trials().flat_map(|(name, record, trial)| (0..trial.actual.len()).map(move |step| (name, record, trial, step)))
    };
    let width = rows.width();
    let axis = rows.time.map_or(Axis::Integer(64, true), |time| time.axis.clone());
    let times = |ahead: usize| {
        let time = |(_, record, trial, step): (_, &Record, &Trial, usize)| {
            trial.origin.checked_sub(1).map_or(NO_TIME, |last| record.times[last + ahead * (step / width + 1)])
        };
        Cells::Times(axis.clone(), each().map(time).collect())
    };
    let mut columns = vec![
        ("model".into(), each().map(|(name, ..)| name.clone()).collect()),
        ("origin".into(), times(0)),
        ("target".into(), times(1)),
        ("step".into(), each().map(|(.., trial, step)| (trial.origin > 0).then_some(step / width + 1)).collect()),
        ("actual".into(), each().map(|(.., trial, step)| trial.actual[step]).collect()),
    ];
    if !rows.variables.is_empty() {
        columns.insert(
            4,
            ("variable".into(), each().map(|(.., step)| rows.variables[step % width].to_string()).collect()),
        );
    }
    for (i, name) in options.forecaster.names().into_iter().enumerate() {
        let values = each().map(|(.., trial, step)| trial.columns[i * trial.actual.len() + step]).collect();
        columns.push((if i == 0 { "forecast".into() } else { name.into() }, values));
    }
    columns.push(("status".into(), each().map(|(.., trial, _)| trial.status.name()).collect()));
    columns.push(("message".into(), each().map(|(.., trial, _)| trial.message.clone()).collect()));
    let has_failed = trials().all(|(.., trial)| trial.status == Status::Failed);
    let cause = trials().next_back().and_then(|(.., trial)| trial.message.as_ref()).filter(|_| has_failed);
    let error = result.as_ref().err().cloned().or(cause.map(|cause| data_error!("{cause}")));
    Answer { table: Table(columns), is_list: true, error }
}
