//! The GARCH family by maximum likelihood.
//!
//! `y[t] = mean + sum b[j] x[j][t] + u[t]`, where `u` is an ARMA process of shocks `e[t] = sqrt(h[t]) z[t]`. Every kind
//! follows `s[t] = omega + sum news_i(t - i) + sum beta_j s[t-j]`:
//!
//! | Kind | `s` | `news_i` |
//! |---|---|---|
//! | GARCH, integrated, RiskMetrics | `h` | `alpha_i e^2` |
//! | GJR | `h` | `(alpha_i + gamma_i [e < 0]) e^2` |
//! | AGARCH I | `h` | `alpha_i (e + gamma)^2` |
//! | AGARCH II | `h` | `alpha_i (abs e + gamma e)^2` |
//! | APARCH | `h^(delta / 2)` | `alpha_i (abs e - gamma_i e)^delta` |
//! | EGARCH | `ln h` | `alpha_i (abs z - E abs z) + gamma_i z` |
//!
//! A missing shock brings the news that was expected of it. So does each one before the sample, where `h` is the mean
//! squared residual at the current parameters (Fiorentini, Calzolari and Panattoni, 1996) and `u` and `e` are zero in
//! the mean. For APARCH that news is instead its mean over the sample (Laurent, 2004), or `alpha_i s` if `h` is given.

mod cusps;
mod density;
mod equation;
mod estimate;
mod first_order;
mod gaps;
mod general;
mod jets;
mod layout;
mod likelihood_sums;
mod model;
mod moments;
mod news;
mod objective;
mod parametrization;
mod record;
mod recursion;
mod sample;
mod segmented;
mod spec;
mod starts;
#[cfg(test)]
mod tests;

pub use model::Garch;
pub use spec::GarchSpec;

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec { bootstrap: true, ..Spec::new(tests::example(2, 1, true)) }]
}
