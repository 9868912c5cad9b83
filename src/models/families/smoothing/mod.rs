//! Exponential smoothing: the ETS taxonomy, the classical methods and the theta method.
//!
//! All of them run the one recursion in [`recursion`]. They differ in how their parameters give its gains, in the
//! scale of an error, and in how they are estimated.

mod auto;
mod decomposition;
mod equation;
mod estimate;
mod gap_error;
mod likelihood;
mod model;
mod objective;
mod parametrization;
mod problem;
mod profile;
mod record;
mod recursion;
mod sample;
mod solution;
mod spec;
mod specialised;
mod starts;
#[cfg(test)]
mod tests;
mod theta;
mod variance;

pub use auto::AutoEts;
pub use model::Ets;
pub use spec::SmoothingSpec;
pub use theta::Theta;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(tests::example(4))]
}
