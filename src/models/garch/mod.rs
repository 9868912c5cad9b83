//! GARCH and GJR models by maximum likelihood.
//!
//! `y[t] = mean + e[t]`, where `e[t]` has the conditional variance
//! `h[t] = omega + sum (alpha_i + gamma_i [e[t-i] < 0]) e[t-i]^2 + sum beta_j h[t-j]`.
//!
//! Before the sample, `h` and `e^2` are the mean squared residual at the current `mean` (Fiorentini, Calzolari and
//! Panattoni, 1996), and half of that counts as negative. A missing shock is treated in the same way, as having the size
//! `h` that was expected of it.

mod density;
mod estimate;
mod general;
mod model;
mod sample;
mod segmented;
mod spec;
mod starts;
#[cfg(test)]
mod tests;

pub use model::Garch;
pub use spec::GarchSpec;
#[cfg(test)]
pub(super) use tests::example;
