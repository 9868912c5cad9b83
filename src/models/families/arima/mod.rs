//! Seasonal ARIMA, and regression with ARIMA errors.
//!
//! `phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D (y[t] - c x[t] - sum b[j] z[j][t]) = theta(B) Theta(B^s) e[t]`, with
//! `phi(B) = 1 - ar1 B - ...`, `theta(B) = 1 + ma1 B + ...`, regressors `z` and normal errors of variance `sigma2`.
//! Undifferenced, `x` is one and `c` the mean; otherwise `x[t] = t^k / k!` for `k = d + D`, and `c` is the drift.

mod auto;
mod backforecast;
mod complete;
mod conditional;
mod equation;
mod estimate;
mod filter;
mod likelihood;
mod model;
mod objective;
mod parametrization;
mod preliminary;
mod process;
mod sample;
mod spec;
pub(super) mod starts;
#[cfg(test)]
mod tests;
mod theory;

pub use auto::AutoArima;
pub(super) use estimate::Solution;
pub(super) use filter::Filter;
pub(super) use likelihood::objective;
pub use model::Arima;
pub(super) use objective::{Objective, Profile};
pub(super) use parametrization::Parametrization;
pub use preliminary::Moments;
pub(super) use process::Process;
pub use spec::ArimaSpec;
pub(super) use spec::{Factor, Method, is_reserved};
#[cfg(test)]
pub(crate) use tests::example;
pub use theory::{Arma, ResidualLag, Root};
