//! The theory of seasonal ARMA processes, which ARIMA, GARCH, transfer functions and VARMA share.

pub mod orders;
pub mod process;
pub mod rational;
pub mod state_space;
pub mod theory;

pub use theory::Arma;
