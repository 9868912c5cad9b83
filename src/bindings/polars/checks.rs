//! Expressions that check a model against a series. The model is fitted there, given whole, or in the input `state`.

use std::ops::Range;

use polars_arrow::array::ArrayRef;
use serde::Deserialize;

use super::answers::per_row;
use super::call::Call;
use super::input::{Lists, Texts};
use super::model_column::with_regressors;
use super::models::aligned;
use super::rows::Panel;
use crate::bindings::answer::Answer;
use crate::bindings::queries::Check;
use crate::bindings::source::Source;
use crate::calendar::rules::TimeRules;
use crate::error::{Result, call_error, data_error};
use crate::models::data::rows::Rows;

#[derive(Deserialize)]
pub struct Options {
    source: Source,
    #[serde(rename = "every")]
    time_rules: TimeRules,
    check: Check,
}

impl Options {
    /// `column` gives the state that the series' rows hold.
    fn run<'a>(&self, rows: Rows, column: impl FnOnce() -> Result<&'a [u8]>) -> Answer {
        let admitted = if let Source::Spec(spec) = &self.source { self.check.admit(spec, rows) } else { Ok(()) };
        let model = admitted.and_then(|()| with_regressors(self.source.model(rows, self.time_rules, column)?, rows));
        self.check.run(rows, self.time_rules, model)
    }
}

fn the_only<'a>(rows: Range<usize>, state: impl Fn(usize) -> Option<&'a [u8]>) -> Result<&'a [u8]> {
    let first = rows.clone().next().and_then(&state);
    if rows.skip(1).any(|row| state(row) != first) {
        return Err(call_error!("model differs between the rows of one series; group by the series' keys"));
    }
    first.ok_or_else(|| data_error!("there is no model for this series"))
}

/// The state that every row of an input holds.
pub fn state_of_column<'a>(call: &Call<'a>, input: &str) -> Result<&'a [u8]> {
    let states = call.input(input)?.series;
    let texts = Texts::of(states);
    the_only(0..states.len(), |row| texts.bytes(row))
}

/// The state that every value in one row of a list column holds.
pub fn state_of_row<'a>(states: Option<&Lists<'a>>, row: usize) -> Result<&'a [u8]> {
    let states = states.ok_or_else(|| call_error!("the input state is missing"))?.series(row)?;
    the_only(0..states.len(), |row| states.bytes(row))
}

pub fn residuals(call: &Call, options: &Options) -> Result<Vec<ArrayRef>> {
    aligned(call, |rows| options.run(rows, || state_of_column(call, "state")))
}

pub fn check(call: &Call, options: &Options) -> Result<Vec<ArrayRef>> {
    let (panel, states) = (Panel::of(call)?, call.optional("state").map(Lists::of).transpose()?);
    options.time_rules.check(panel.axis())?;
    if let Source::Spec(spec) = &options.source {
        spec.check_inputs(&panel.variables.names, &panel.exog.names)?;
    }
    let serve =
        |row| panel.with_rows(row, |rows| options.run(rows, || state_of_row(states.as_ref(), row)).into_result());
    per_row(call, options.check.run(panel.blank(), TimeRules::default(), Err(data_error!(""))), serve)
}
