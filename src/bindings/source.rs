//! Where a function that is given a model finds it.

use serde::Deserialize;

use crate::calendar::rules::TimeRules;
use crate::error::Result;
use crate::models::data::rows::Rows;
use crate::models::fitted::Fitted;
use crate::models::fitting::driver;
use crate::models::fitting::spec::Spec;
use crate::models::registry;

#[derive(Clone, Debug, Deserialize)]
pub enum Source {
    /// It is fitted to the series.
    Spec(Box<Spec>),
    State(Vec<u8>),
    Column,
}

impl Source {
    /// `column` gives the state that the series' rows hold.
    pub fn model<'a>(
        &self,
        rows: Rows,
        time_rules: TimeRules,
        column: impl FnOnce() -> Result<&'a [u8]>,
    ) -> Result<Fitted> {
        match self {
            Self::Spec(spec) => driver::fit(spec, rows, time_rules),
            Self::State(bytes) => open(bytes),
            Self::Column => column().and_then(open),
        }
    }
}

/// The model in a state that the user has picked out to use. If its latest update failed, that is the model from before.
pub fn open(state: &[u8]) -> Result<Fitted> {
    registry::decode(state).map(Fitted::before_failure)
}
