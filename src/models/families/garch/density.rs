//! Minus the log-density of a shock `e` with variance `h`, and its derivatives.
//!
//! Normal: `f = (ln(2 pi) + ln h + e^2 / h) / 2`. Student's t, with `m = nu - 2`:
//! `f = ln Gamma(nu/2) - ln Gamma((nu+1)/2) + (ln(pi m) + ln h + (nu + 1) ln(1 + e^2 / (m h))) / 2`.
//!
//! The logarithms are left to the caller, who can take one for many observations.

use std::f64::consts::{LN_2, PI};

use crate::math::distributions::{LN_2PI, Standardised, digamma, ln_gamma, trigamma};
use crate::math::simd::Real;

/// What one observation contributes. A field names the variables that `f` is differentiated by.
#[derive(Clone, Copy)]
pub struct Terms<R> {
    /// `e^2 / h` for the normal, whose sum is needed; `1 + e^2 / (m h)` for t, whose sum of logarithms is.
    pub misfit: R,
    pub h: R,
    pub hh: R,
    pub e: R,
    pub ee: R,
    pub eh: R,
    /// The derivative by nu, without the logarithm's term and the constant's.
    pub nu: R,
    /// The second derivative by nu, without the constant's term.
    pub nu_nu: R,
    pub nu_h: R,
    pub nu_e: R,
}

/// The terms for normal shocks.
#[inline(always)]
pub fn normal<R: Real>(e: R, h: R) -> Terms<R> {
    let (zero, half) = (R::splat(0.0), R::splat(0.5));
    let inverse = R::splat(1.0) / h;
    let (misfit, slope) = (e * e * inverse, e * inverse);
    Terms {
        misfit,
        h: half.fnma(misfit, half) * inverse,
        hh: (misfit - half) * inverse * inverse,
        e: slope,
        ee: inverse,
        eh: -slope * inverse,
        nu: zero,
        nu_nu: zero,
        nu_h: zero,
        nu_e: zero,
    }
}

/// The terms for Student's t.
#[inline(always)]
pub fn student<R: Real>(e: R, h: R, nu: f64) -> Terms<R> {
    let (half, one, two) = (R::splat(0.5), R::splat(1.0), R::splat(2.0));
    let (m, over_m, power) = (R::splat(nu - 2.0), R::splat(1.0 / (nu - 2.0)), R::splat(0.5 * (nu + 1.0)));
    let ratio = power * over_m;
    // One division serves for both 1/h and 1/w.
    let w = m.fma(h, e * e);
    let both = one / (h * w);
    let (over_h, over_w) = (both * w, both * h);
    let share = e * e * over_w;
    let (by_h, by_e, rest) = (power.fnma(share, half) * over_h, two * power * e * over_w, ratio * (one - share));
    Terms {
        misfit: w * over_h * over_m,
        h: by_h,
        hh: (power * m * share).fma(over_w, -by_h) * over_h,
        e: by_e,
        ee: two * power * two.fnma(share, one) * over_w,
        eh: -by_e * m * over_w,
        nu: -ratio * share,
        nu_nu: share * over_m * (rest + ratio - one),
        nu_h: share * (rest - half) * over_h,
        nu_e: e * over_w * two.fnma(rest, one),
    }
}

/// Minus the log-likelihood of `count` shocks, from the sum of `ln h` and the sum that [`Terms::misfit`] describes.
pub fn total(nu: Option<f64>, count: f64, log_variances: f64, misfit: f64) -> f64 {
    match nu {
        None => 0.5 * (count * LN_2PI + log_variances + misfit),
        Some(nu) => {
            let constant = ln_gamma(0.5 * nu) - ln_gamma(0.5 * (nu + 1.0)) + 0.5 * (PI * (nu - 2.0)).ln();
            count * constant + 0.5 * (log_variances + (nu + 1.0) * misfit)
        }
    }
}

/// The first and second derivatives of the constant in the t density.
pub fn constant_derivatives(nu: f64) -> (f64, f64) {
    let (low, high, m) = (0.5 * nu, 0.5 * (nu + 1.0), nu - 2.0);
    (0.5 * (digamma(low) - digamma(high) + 1.0 / m), 0.25 * (trigamma(low) - trigamma(high)) - 0.5 / (m * m))
}

/// `E (abs z)^power`, and its derivatives by the power and by nu. Student's t has it only for a power below nu.
pub fn absolute_moment(distribution: Standardised, power: f64) -> [f64; 3] {
    let (log, by_power) = (ln_gamma(0.5 * (power + 1.0)) - 0.5 * PI.ln(), 0.5 * digamma(0.5 * (power + 1.0)));
    let (log, by_power, by_nu) = match distribution {
        Standardised::Normal => (log + 0.5 * power * LN_2, by_power + 0.5 * LN_2, 0.0),
        Standardised::StudentT(nu) if nu <= power => return [f64::INFINITY; 3],
        Standardised::StudentT(nu) => {
            let (m, rest) = (nu - 2.0, 0.5 * (nu - power));
            let log = log + 0.5 * power * m.ln() + ln_gamma(rest) - ln_gamma(0.5 * nu);
            (log, by_power + 0.5 * (m.ln() - digamma(rest)), 0.5 * (power / m + digamma(rest) - digamma(0.5 * nu)))
        }
    };
    [log.exp(), log.exp() * by_power, log.exp() * by_nu]
}

/// [`absolute_moment`], or one where that is infinite or nearly so. A missing shock must not break the recursion.
pub fn finite_moment(distribution: Standardised, power: f64) -> [f64; 3] {
    if matches!(distribution, Standardised::StudentT(nu) if nu < power + 0.1) {
        [1.0, 0.0, 0.0]
    } else {
        absolute_moment(distribution, power)
    }
}
