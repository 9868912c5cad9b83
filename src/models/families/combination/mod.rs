//! Several models of one series, whose predictions are combined by a weighted mean or by the median.
//!
//! Their standard deviations are combined in the same way. For a mean, that is the spread of errors that move
//! together, which those of models of one series nearly do.

mod model;
mod spec;

pub use model::Combination;
pub use spec::CombinationSpec;
#[cfg(test)]
pub(crate) use spec::example;
