//! Autoregression by neural networks with one hidden layer.
//!
//! With `x` the lagged values, and all values less `centre` and over `scale`, a network predicts
//! `bias + sum weight[j] tanh(bias[j] + w[j] . x)`, and the model the mean over its networks. Without a hidden unit it
//! predicts `intercept + ar . x`, in the series' own units.

mod model;
mod network;
mod spec;
mod train;

pub use model::Nnar;
pub use spec::NnarSpec;
#[cfg(test)]
pub(crate) use spec::example;
