//! Seasonal ARIMA, and regression with ARIMA errors.
//!
//! `phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D (y[t] - c x[t] - sum b[j] z[j][t]) = theta(B) Theta(B^s) e[t]`, with
//! `phi(B) = 1 - ar1 B - ...`, `theta(B) = 1 + ma1 B + ...`, regressors `z` and normal errors of variance `sigma2`.
//! Undifferenced, `x` is one and `c` the mean; otherwise `x[t] = t^k / k!` for `k = d + D`, and `c` is the drift.

mod auto;
mod backforecast;
mod capabilities;
mod complete;
mod conditional;
mod equation;
mod estimate;
pub(super) mod factor_starts;
mod filter;
mod likelihood;
mod model;
mod objective;
mod parametrization;
mod preliminary;
mod record;
mod sample;
mod spec;
pub(super) mod starts;
#[cfg(test)]
mod tests;

pub use auto::AutoArima;
pub(super) use estimate::Solution;
pub(super) use filter::Filter;
pub(super) use likelihood::objective;
pub use model::Arima;
pub(super) use objective::{Objective, Profile};
pub(super) use parametrization::Parametrization;
pub use preliminary::Moments;
pub use spec::ArimaSpec;
pub(super) use spec::{Method, is_reserved};

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::data::box_cox::BoxCoxOption;
    use crate::models::fitting::spec::Spec;
    let box_cox = Some(BoxCoxOption { lambda: Some(0.5), bias_adjust: true });
    vec![Spec { box_cox, ..Spec::new(ArimaSpec::new([1, 0, 1], [0, 1, 1], 4)) }]
}
