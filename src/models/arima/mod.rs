//! Seasonal ARIMA by exact maximum likelihood.
//!
//! `phi(B) Phi(B^s) (1 - B)^d (1 - B^s)^D (y[t] - c x[t]) = theta(B) Theta(B^s) e[t]`, with `phi(B) = 1 - ar1 B - ...`,
//! `theta(B) = 1 + ma1 B + ...` and normal errors of variance `sigma2`. Undifferenced, `x` is one and `c` the mean;
//! otherwise `x[t] = t^k / k!` for `k = d + D`, and `c` is the drift.

mod complete;
mod estimate;
mod filter;
mod likelihood;
mod model;
mod process;
mod sample;
mod spec;
mod starts;
#[cfg(test)]
mod tests;
mod variables;

pub use model::Arima;
pub use spec::ArimaSpec;
#[cfg(test)]
pub(super) use tests::example;
