//! Vector autoregressions by regression, and vector ARMA models by likelihood. Both are filtered in one state-space
//! form.
//!
//! With `w` the transformed and differenced series, a VAR is `w[t] = c + sum Phi_i w[t-i] + B x[t] + e[t]`, and a VARMA
//! model is `w[t] - mu = sum Phi_i (w[t-i] - mu) + e[t] + sum Theta_j e[t-j]`.

mod capabilities;
mod checking;
mod complete;
mod equations;
mod likelihood;
mod model;
mod record;
mod regression;
mod sample;
mod spec;
mod starts;
mod theory;

pub use model::Varma;
pub use spec::VarmaSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(spec::example())]
}
