//! A [state-space model](crate::kalman) that the user writes down, with any of its entries unknown.

mod estimate;
mod model;
mod record;
mod spec;

pub use model::StateSpace;
pub use spec::StateSpaceSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(spec::example())]
}
