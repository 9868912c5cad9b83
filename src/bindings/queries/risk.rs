//! Value at risk and expected shortfall.

use crate::bindings::answer::Answer;
use crate::error::Result;
use crate::evaluation::risk::Risk;
use crate::evaluation::rolling::{Measured, RollingRisk};
use crate::models::data::rows::Rows;
use crate::models::fitted::Fitted;
use crate::models::results::findings::Status;
use crate::table::Table;

/// The one row of `value_at_risk`.
pub fn risk(options: &Risk, fitted: Result<&Fitted>, future: Rows) -> Answer {
    let result = fitted.and_then(|fitted| options.measure(fitted, future));
    let column = |i: usize| result.iter().map(|values| values[i]).collect();
    let table = Table::of_floats(options.names().into_iter().enumerate().map(|(i, name)| (name, column(i))));
    Answer { table, is_list: false, error: result.err() }
}

/// The columns of `rolling_value_at_risk`. A series that fails has its rows too, marked as failed.
pub fn rolling_risk(options: &RollingRisk, rows: Rows) -> Answer {
    let (names, result, count) = (options.risk.names(), options.run(rows), rows.y.len());
    let error = result.as_ref().err().cloned();
    let failed =
        |_| Measured { columns: vec![vec![f64::NAN; count]; names.len()], status: vec![Some(Status::Failed); count] };
    let Measured { columns, status } = result.unwrap_or_else(failed);
    let mut table = Table::of_floats(names.into_iter().zip(columns));
    table.0.push((
        "status".into(),
        status.into_iter().map(|status| status.map(|status| String::from(status.name()))).collect(),
    ));
    Answer { table, is_list: true, error }
}
