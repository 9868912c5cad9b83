//! A [state-space model](crate::kalman) that the user writes down, with any of its entries unknown.

mod estimate;
mod model;
mod spec;

pub use model::StateSpace;
pub use spec::StateSpaceSpec;
#[cfg(test)]
pub use spec::example;
