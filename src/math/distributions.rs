//! Tail probabilities, quantiles and gamma functions.

use std::f64::consts::PI;

use statrs::distribution::{Continuous, ContinuousCDF, Normal, StudentsT};
pub use statrs::function::gamma::{digamma, ln_gamma};

/// ln(2 pi).
pub const LN_2PI: f64 = 1.837_877_066_409_345_6;

/// The probability that a chi-square variable with `df` degrees of freedom exceeds `x`.
pub fn chi_square_tail(x: f64, df: f64) -> f64 {
    if x <= 0.0 { 1.0 } else { statrs::function::gamma::checked_gamma_ur(df / 2.0, x / 2.0).unwrap_or(f64::NAN) }
}

/// The value that it is below with probability `p`, for `0 < p < 1`.
pub fn chi_square_quantile(p: f64, df: f64) -> f64 {
    // Wilson and Hilferty's cube, which is exact to eight digits beyond a million degrees.
    let (share, half) = (2.0 / (9.0 * df), df / 2.0);
    let mut x = df * (1.0 - share + Standardised::Normal.quantile(p) * share.sqrt()).max(0.1).powi(3);
    // Newton's method on the logarithms, in which either tail is concave.
    for _ in 0..if df < 1e6 { 100 } else { 0 } {
        let (tail, wanted, sign) = match p < 0.5 {
            true => (statrs::function::gamma::checked_gamma_lr(half, x / 2.0).unwrap_or(f64::NAN), p, 1.0),
            false => (chi_square_tail(x, df), 1.0 - p, -1.0),
        };
        let step = sign * (wanted / tail).ln() * tail / (half * (x / 2.0).ln() - x / 2.0 - ln_gamma(half)).exp();
        x *= step.clamp(-5.0, 1.0).exp();
        if step.abs() < 1e-8 || step.is_nan() {
            break;
        }
    }
    x
}

/// The probability that an F variable with these degrees of freedom exceeds `x`.
pub fn f_tail(x: f64, above: f64, below: f64) -> f64 {
    statrs::function::beta::checked_beta_reg(below / 2.0, above / 2.0, below / (below + above * x)).unwrap_or(f64::NAN)
}

/// The probability that a standard normal variable is below `z`.
pub fn normal_below(z: f64) -> f64 {
    // The incomplete gamma function in statrs has several more correct digits than its error function.
    let tail = if z.abs() > 40.0 { 0.0 } else { 0.5 * chi_square_tail(z * z, 1.0) };
    if z < 0.0 { tail } else { 1.0 - tail }
}

/// The two-sided p-value of a standard normal statistic.
pub fn normal_p_value(z: f64) -> f64 {
    2.0 * normal_below(-z.abs())
}

/// The probability that Student's t with `df` degrees of freedom is below `t`.
pub fn student_below(t: f64, df: f64) -> f64 {
    StudentsT::new(0.0, 1.0, df).ok().filter(|_| !t.is_nan()).map_or(f64::NAN, |student| student.cdf(t))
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
    /// The [quantile](Self::quantile) of `p`, and the mean below it.
    pub fn tail(self, p: f64) -> (f64, f64) {
        let quantile = self.quantile(p);
        let partial_mean = match self {
            Self::Normal => Normal::standard().pdf(quantile),
            Self::StudentT(nu) => {
                let (m, log_ratio) = (nu - 2.0, ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu));
                (log_ratio - 0.5 * (nu - 1.0) * (quantile * quantile / m).ln_1p()).exp() * (m / PI).sqrt() / (nu - 1.0)
            }
        };
        (quantile, -partial_mean / p)
    }

    /// The value with probability `p` above it.
    pub fn upper_quantile(self, p: f64) -> f64 {
        -self.quantile(p)
    }

    /// The [upper quantile](Self::upper_quantile) of `p`, and the mean above it.
    pub fn upper_tail(self, p: f64) -> (f64, f64) {
        let (quantile, mean) = self.tail(p);
        (-quantile, -mean)
    }

    /// The value with probability `p` below it; NaN unless `0 < p < 1`.
    pub fn quantile(self, p: f64) -> f64 {
        if !(p > 0.0 && p < 1.0) {
            return f64::NAN;
        }
        match self {
            Self::Normal => Normal::standard().inverse_cdf(p),
            Self::StudentT(nu) => student_upper(p.min(1.0 - p), nu).copysign(p - 0.5) * (1.0 - 2.0 / nu).sqrt(),
        }
    }
}

/// The value that Student's t exceeds with probability `tail`, at most a half. The quantile in statrs can loop forever.
pub fn student_upper(tail: f64, nu: f64) -> f64 {
    // Fisher's expansion in 1/nu (Abramowitz and Stegun, 26.7.5).
    let z = -Normal::standard().inverse_cdf(tail);
    let s = z * z;
    let terms = [
        (((s * 79.0 + 776.0) * s + 1482.0) * s - 1920.0) * s / 92160.0 - 945.0 / 92160.0,
        (((s * 3.0 + 19.0) * s + 17.0) * s - 15.0) / 384.0,
        ((s * 5.0 + 16.0) * s + 3.0) / 96.0,
        (s + 1.0) / 4.0,
    ];
    let mut t = z * (1.0 + terms.iter().fold(0.0, |sum, term| (sum + term) / nu));
    let Some(student) = StudentsT::new(0.0, 1.0, nu).ok().filter(|_| nu < 1000.0 && t > 0.0) else { return t };
    // Newton's method on the logarithms, in which the far tail is a straight line.
    for _ in 0..50 {
        let beyond = student.sf(t);
        let step = (beyond / tail).ln() * beyond / (t * student.pdf(t));
        t *= step.exp();
        if step.abs() < 1e-8 {
            break;
        }
    }
    t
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
    use super::*;

    #[test]
    fn trigamma_has_its_known_values() {
        assert!((trigamma(1.0) - PI * PI / 6.0).abs() < 1e-13);
        assert!((trigamma(0.5) - PI * PI / 2.0).abs() < 1e-13);
    }

    #[test]
    fn student_quantiles_have_their_closed_form_and_their_limit() {
        for p in [1e-15, 1e-6, 0.025, 0.3, 0.495, 0.9] {
            // With four degrees of freedom the quantile solves a cubic.
            let root = f64::sqrt(4.0 * p * (1.0 - p));
            let exact = (2.0 * ((root.acos() / 3.0).cos() / root - 1.0)).sqrt().copysign(p - 0.5);
            assert!((Standardised::StudentT(4.0).quantile(p) / exact - 1.0).abs() < 1e-10, "{p}");
            assert_eq!(Standardised::StudentT(1e300).quantile(p.min(0.5)), Standardised::Normal.quantile(p.min(0.5)));
        }
    }

    #[test]
    fn chi_square_with_two_degrees_is_exponential() {
        assert!((chi_square_tail(3.0, 2.0) - (-1.5f64).exp()).abs() < 1e-14);
        assert_eq!(chi_square_tail(0.0, 2.0), 1.0);
        for p in [1e-9, 0.025, 0.5, 0.975, 1.0 - 1e-9] {
            assert!((chi_square_quantile(p, 2.0) / (-2.0 * (-p).ln_1p()) - 1.0).abs() < 1e-9, "{p}");
        }
    }
}
