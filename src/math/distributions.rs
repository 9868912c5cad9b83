//! Tail probabilities, quantiles and gamma functions.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
pub use statrs::function::gamma::{digamma, ln_gamma};

/// ln(2 pi).
pub const LN_2PI: f64 = 1.837_877_066_409_345_6;

/// The probability that a chi-square variable with `df` degrees of freedom exceeds `x`.
pub fn chi_square_tail(x: f64, df: f64) -> f64 {
    if x <= 0.0 { 1.0 } else { statrs::function::gamma::checked_gamma_ur(df / 2.0, x / 2.0).unwrap_or(f64::NAN) }
}

/// A symmetric distribution with mean zero and variance one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standardised {
    /// The normal distribution.
    Normal,
    /// Student's t with these degrees of freedom, above 2.
    StudentT(f64),
}

impl Standardised {
    /// The value with probability `p` below it; NaN unless `0 < p < 1`.
    pub fn quantile(self, p: f64) -> f64 {
        if !(p > 0.0 && p < 1.0) {
            return f64::NAN;
        }
        match self {
            Self::Normal => Normal::standard().inverse_cdf(p),
            Self::StudentT(nu) => {
                StudentsT::new(0.0, (1.0 - 2.0 / nu).sqrt(), nu).map_or(f64::NAN, |t| t.inverse_cdf(p))
            }
        }
    }
}

/// The second derivative of ln Gamma, for positive `x`.
pub fn trigamma(mut x: f64) -> f64 {
    let mut sum = 0.0;
    while x > 0.0 && x < 12.0 {
        sum += 1.0 / (x * x);
        x += 1.0;
    }
    // The asymptotic series, whose coefficients are the Bernoulli numbers.
    let w = 1.0 / (x * x);
    let bernoulli = [1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0];
    sum + (1.0 + 0.5 / x + bernoulli.iter().rev().fold(0.0, |tail, b| (tail + b) * w)) / x
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn trigamma_has_its_known_values() {
        assert!((trigamma(1.0) - PI * PI / 6.0).abs() < 1e-13);
        assert!((trigamma(0.5) - PI * PI / 2.0).abs() < 1e-13);
    }

    #[test]
    fn chi_square_with_two_degrees_is_exponential() {
        assert!((chi_square_tail(3.0, 2.0) - (-1.5f64).exp()).abs() < 1e-14);
        assert_eq!(chi_square_tail(0.0, 2.0), 1.0);
    }
}
