//! The model families, each in a folder of its own.

pub mod arima;
pub mod combination;
pub mod garch;
pub mod naive;
pub mod nnar;
pub mod smoothing;
pub mod state_space;
pub mod transfer;
pub mod varma;
