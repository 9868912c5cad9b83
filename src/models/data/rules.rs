//! What a family tells the driver about the data that it takes.

use crate::calendar::rules::Spacing;
use crate::error::Result;
use crate::series::transform::Transform;
use crate::series::vector::preparation::Preparation;

/// The data rules of a spec or a fitted model. The default suits a plain model of one series.
#[derive(Clone, Copy, Debug)]
pub struct DataRules<'a> {
    /// What it makes of the distance between rows.
    pub spacing: Spacing,
    /// The seasonal period; one if there is none.
    pub period: usize,
    /// True if every value must be above zero.
    pub needs_positive: bool,
    /// True if adding a constant to the series would change only the level of the fit. A Box-Cox transform is then
    /// centred, which keeps its digits.
    pub has_free_level: bool,
    /// True if the spec gives the state at the first row, so that missing rows at the start count.
    pub starts_at_first_row: bool,
    /// True if the parameters include the state before the first row. The model can then be replayed only from there.
    pub has_starting_states: bool,
    /// True if it can have regressors.
    pub takes_regressors: bool,
    /// True if its state, once moved past missing rows, holds all the uncertainty that normal shocks in them leave.
    pub is_exact_across_gaps: bool,
    /// The family's own option for transforming each variable, if it has one.
    pub preparation: Option<&'a Preparation>,
    /// True if the spec leaves the form of the model to the data. Such a model is not stopped by a value that only
    /// its chosen form cannot take.
    pub is_automatic: bool,
    /// The levels of other models inside it; zero unless it is a wrapper.
    pub depth: usize,
}

impl Default for DataRules<'_> {
    fn default() -> Self {
        Self {
            spacing: Spacing::Calendar,
            period: 1,
            needs_positive: false,
            has_free_level: false,
            starts_at_first_row: false,
            has_starting_states: false,
            takes_regressors: false,
            is_exact_across_gaps: true,
            preparation: None,
            is_automatic: false,
            depth: 0,
        }
    }
}

impl DataRules<'_> {
    /// The transform that [`Self::preparation`] gives these variables, if any. Fails if the option does not suit them.
    pub fn transform_of(&self, variables: &[&str]) -> Result<Option<Transform>> {
        self.preparation.map_or(Ok(None), |preparation| preparation.transform_of(variables))
    }
}
