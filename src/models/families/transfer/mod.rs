//! Transfer-function models (Box and Jenkins, 1976, chapters 10 and 11), and the filters that identify them.
//!
//! `y[t] = sum z[i][t] + n[t]`, where `n` is a regression with ARIMA errors and each component follows
//! `(1 - delta1 B - ...) z[t] = (omega0 + omega1 B + ...) x[t - delay]`.

mod capabilities;
mod component;
mod design;
mod estimate;
mod forecast_input;
mod identification;
mod input_history;
mod likelihood;
mod model;
mod record;
mod spec;

pub use identification::{Orders, Preliminary, Weight, impulse_weights};
pub use model::Transfer;
pub use spec::TransferSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(spec::example())]
}
