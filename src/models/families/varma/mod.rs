//! Vector autoregressions by regression, and vector ARMA models by likelihood. Both are filtered in one state-space form.
//!
//! With `w` the transformed and differenced series, a VAR is `w[t] = c + sum Phi_i w[t-i] + B x[t] + e[t]`, and a VARMA
//! model is `w[t] - mu = sum Phi_i (w[t-i] - mu) + e[t] + sum Theta_j e[t-j]`.

mod checking;
mod complete;
mod equations;
pub mod form;
mod likelihood;
mod model;
mod regression;
mod sample;
mod spec;
mod starts;
mod theory;

pub use model::Varma;
pub use spec::VarmaSpec;
#[cfg(test)]
pub use spec::example;
pub use theory::{Causality, Granger, Impulse, Response};
