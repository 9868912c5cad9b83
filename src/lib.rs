//! Classical time-series analysis: the kernels behind the `polars_tsa` Python package.
//!
//! Imports point one way, in the order that docs/architecture.md lists; tests/contract/test_layers.py checks it.
//! Everything but `bindings` is free of Python and Polars, and marks a missing value as NaN.

#[cfg(feature = "bindings")]
mod bindings;
pub mod calendar;
pub mod error;
pub mod evaluation;
pub mod interrupt;
pub mod irregular;
pub mod kalman;
pub mod limits;
pub mod math;
pub mod models;
pub mod series;
pub mod spectral;
pub mod stored;
pub mod table;
#[cfg(test)]
mod testing;
