//! Exponential smoothing: the ETS taxonomy, the classical methods and the theta method.
//!
//! All of them run the one recursion in [`recursion`]. They differ in how their parameters give its gains, in the
//! spread of an error, and in how they are estimated.

mod auto;
mod decomposition;
mod equation;
mod estimate;
mod likelihood;
mod model;
mod objective;
mod parametrization;
mod problem;
mod profile;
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
#[cfg(test)]
pub(crate) use tests::example;
pub use theta::Theta;
