//! Questions about a fitted model: its residuals, its states, its inputs, the candidates that it beat, and its summary.

pub mod candidates;
pub mod inputs;
pub mod residuals;
pub mod states;
mod summary;
