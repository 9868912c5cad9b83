//! Several models of one series, whose predictions are combined by a weighted mean or by the median.
//!
//! Their standard deviations are combined in the same way. For a mean, that is exact if the errors are perfectly
//! correlated, as those of models of one series nearly are.

mod model;
mod record;
mod spec;

pub use model::Combination;
pub(crate) use record::migrate;
pub use spec::CombinationSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    let members = [super::smoothing::examples(), super::nnar::examples()].concat();
    vec![Spec { calibrate: Some(1), ..Spec::new(spec::example(members)) }]
}
