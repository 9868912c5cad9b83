//! The linear Gaussian state-space model, for every family that can be put in its form:
//!
//! `x[t+1] = A x[t] + B w[t] + c[t]` and `y[t] = C x[t] + v[t] + d[t]`, where `w` has covariance `Q` and `v` has `R`.
//!
//! The filter carries a triangular root of the covariance, so that no rounding can make it indefinite, and the
//! directions in which a diffuse start is still unknown. A row's observations are made uncorrelated and taken one at a
//! time, which serves any pattern of missing values (Durbin and Koopman, 2012, chapters 5 and 6).

pub mod em;
mod filter;
pub mod hessenberg;
pub mod layout;
mod measurement;
mod objective;
mod parametrization;
pub mod passes;
pub mod record;
pub mod search;
pub mod smoother;
mod sqrt_covariance;
mod system;
#[cfg(test)]
mod tests;
pub mod unscented;

pub use filter::StateEstimate;

/// Consecutive periods.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a> {
    /// The variables, row after row; NaN where missing.
    pub y: &'a [f64],
    /// The columns that a layout refers to. Any that are left off count as zero.
    pub columns: &'a [&'a [f64]],
}
