//! The rules that turn a series' times into periods. A model's [clock](super::clock::Clock) keeps them for its updates.

use serde::Deserialize;

use super::axis::Axis;
use super::grid::Every;
use crate::error::Result;

/// What a model makes of the distance between its rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spacing {
    /// Rows lie on a grid, and an absent period is a missing observation.
    #[default]
    Calendar,
    /// Each row follows the one before; a grid, if there is one, only labels the forecasts.
    Consecutive,
}

/// The time rules of one call or one model.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(from = "Option<Every>")]
pub struct TimeRules {
    /// The step, if the user gave one. Otherwise it is inferred from the times.
    pub every: Option<Every>,
    /// The driver sets it from the family's data rules.
    pub spacing: Spacing,
}

impl From<Option<Every>> for TimeRules {
    fn from(every: Option<Every>) -> Self {
        Self { every, ..Self::default() }
    }
}

impl TimeRules {
    /// Checks that the rules suit the type of the time column, if there is one.
    pub fn check(&self, axis: Option<&Axis>) -> Result<()> {
        self.every.zip(axis).map_or(Ok(()), |(every, axis)| every.steps(axis).map(|_| ()))
    }
}
