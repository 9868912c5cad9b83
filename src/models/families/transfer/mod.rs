//! Transfer-function models (Box and Jenkins, 1976, chapters 10 and 11), and the filters that identify them.
//!
//! `y[t] = sum z[i][t] + n[t]`, where `n` is a regression with ARIMA errors and each component follows
//! `(1 - delta1 B - ...) z[t] = (omega0 + omega1 B + ...) x[t - delay]`.

mod checking;
mod component;
mod design;
mod estimate;
mod filters;
mod forecast_input;
mod identification;
mod input_history;
mod likelihood;
mod model;
mod spec;

pub use checking::InputLag;
pub use filters::{Rational, prewhiten};
pub use identification::{Orders, Preliminary, Weight, impulse_weights};
pub use model::Transfer;
pub use spec::TransferSpec;
#[cfg(test)]
pub(crate) use spec::example;
