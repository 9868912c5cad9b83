//! Models, and the verbs that serve them all.
//!
//! A family implements [`traits::Estimator`] for its spec, and [`traits::Model`] and [`record::Family`] for the fitted
//! result. One line in [`registry`] then gives it the data rules, every verb, both interfaces and a stored format.
//! Imports point down the list of modules in docs/architecture.md.

pub mod capabilities;
pub mod data;
pub mod diagnostics;
pub mod families;
pub mod fitted;
pub mod fitting;
pub mod forecasting;
pub mod record;
pub mod registry;
pub mod results;
#[cfg(test)]
mod tests;
pub mod traits;
