//! Autoregression by neural networks with one hidden layer.
//!
//! With `x` the lagged values, and all values less `centre` and over `scale`, a network predicts
//! `bias + sum weight[j] tanh(bias[j] + w[j] . x)`, and the model the mean over its networks. Without a hidden unit it
//! predicts `intercept + ar . x`, in the series' own units.

mod model;
mod network;
mod record;
mod spec;
mod train;

pub use model::Nnar;
pub use spec::NnarSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(spec::example())]
}
