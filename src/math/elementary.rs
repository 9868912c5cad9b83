//! Exponentials and logarithms that work in vector lanes, accurate to a few units in the last place.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::simd::Real;

/// Adding this rounds a number to an integer and leaves that integer in the low bits.
const ROUNDER: f64 = 1.5 * TWO_52;
const TWO_52: f64 = (1u64 << 52) as f64;
const MANTISSA: u64 = (1 << 52) - 1;
// ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// 1/k! for k = 13 down to 2.
const EXP_SERIES: [f64; 12] = {
    let mut terms = [0.0; 12];
    let (mut k, mut factorial) = (2, 2.0);
    while k <= 13 {
        terms[13 - k] = 1.0 / factorial;
        k += 1;
        factorial *= k as f64;
    }
    terms
};

/// `(exp(r) - 1 - r) / r^2` for a small `r`, summed in four strands that do not wait on each other.
#[inline(always)]
fn exp_tail<R: Real>(r: R) -> R {
    let (square, mut strands) = (r * r, [R::splat(0.0); 4]);
    let fourth = square * square;
    for (i, strand) in strands.iter_mut().enumerate() {
        let [high, middle, low] = [EXP_SERIES[i], EXP_SERIES[i + 4], EXP_SERIES[i + 8]];
        *strand = R::splat(high).fma(fourth, R::splat(middle)).fma(fourth, R::splat(low));
    }
    strands[0].fma(r, strands[1]).fma(square, strands[2].fma(r, strands[3]))
}

/// `(exp(-a), 1 - exp(-a))` for `a >= 0`, the second without cancellation. Beyond `a = 700` the first is zero.
#[inline(always)]
pub fn decay<R: Real>(a: R) -> (R, R) {
    let (one, far) = (R::splat(1.0), R::splat(700.0));
    let x = -a.if_below(far, a, far);
    let rounded = x.fma(R::splat(LOG2_E), R::splat(ROUNDER));
    let exponent = rounded - R::splat(ROUNDER);
    let r = exponent.fnma(R::splat(LN_2_LOW), exponent.fnma(R::splat(LN_2_HIGH), x));
    let exp_m1 = (r * r).fma(exp_tail(r), r);
    let power = a.if_below(far, rounded.map_bits(|bits| bits.wrapping_add(1023) << 52), R::splat(0.0));
    (power.fma(exp_m1, power), power.fnma(exp_m1, one - power))
}

/// The exponential function, which stays within about `exp(-700)` and `exp(700)`.
#[inline(always)]
pub fn exp<R: Real>(x: R) -> R {
    let far = R::splat(699.0);
    let x = far.if_below(x, far, x.if_below(-far, -far, x));
    let rounded = x.fma(R::splat(LOG2_E), R::splat(ROUNDER));
    let exponent = rounded - R::splat(ROUNDER);
    let r = exponent.fnma(R::splat(LN_2_LOW), exponent.fnma(R::splat(LN_2_HIGH), x));
    (r * r).fma(exp_tail(r), r + R::splat(1.0)) * rounded.map_bits(|bits| bits.wrapping_add(1023) << 52)
}

/// The hyperbolic tangent.
#[inline(always)]
pub fn tanh<R: Real>(x: R) -> R {
    let (small, rest) = decay(x.abs() * R::splat(2.0));
    let size = rest / (R::splat(1.0) + small);
    x.if_below(R::splat(0.0), -size, size)
}

/// Splits a positive number into a mantissa in [1, 2) and a power of two. The mantissa of zero, a negative number,
/// infinity or NaN is NaN.
#[inline(always)]
fn split<R: Real>(x: R) -> (R, R) {
    let mantissa = x.map_bits(|bits| bits & MANTISSA | 1f64.to_bits());
    let exponent = x.map_bits(|bits| bits >> 52 | TWO_52.to_bits()) - R::splat(TWO_52 + 1023.0);
    let poison = x.fma(R::splat(0.0), mantissa);
    (R::splat(f64::MIN_POSITIVE).if_below(x, poison, R::splat(f64::NAN)), exponent)
}

/// The natural logarithm of a positive finite number; NaN otherwise.
#[inline(always)]
pub fn ln<R: Real>(x: R) -> R {
    let (one, root) = (R::splat(1.0), R::splat(SQRT_2));
    let (mantissa, exponent) = split(x);
    let exponent = mantissa.if_below(root, exponent, exponent + one);
    let mantissa = mantissa.if_below(root, mantissa, mantissa * R::splat(0.5));
    // ln m = 2 atanh(s), and |s| < 0.172.
    let s = (mantissa - one) / (mantissa + one);
    let square = s * s;
    let mut series = R::splat(2.0 / 21.0);
    for k in (0..10).rev() {
        series = series.fma(square, R::splat(2.0 / f64::from(2 * k + 1)));
    }
    exponent.fma(R::splat(LN_2), series * s)
}

/// A sum of logarithms kept as a product, so that a term costs one multiplication.
#[derive(Clone, Copy)]
pub struct LogSum<R> {
    product: R,
    exponent: R,
}

impl<R: Real> LogSum<R> {
    /// Call [`Self::rescale`] at least this often; terms may then lie anywhere between 1e-19 and 1e19.
    pub const BLOCK: usize = 16;

    /// The empty sum.
    #[inline(always)]
    pub fn zero() -> Self {
        Self { product: R::splat(1.0), exponent: R::splat(0.0) }
    }

    /// Adds `ln(term)`. A term that is not positive makes the sum NaN.
    #[inline(always)]
    pub fn push(&mut self, term: R) {
        // Two negative terms would otherwise cancel their signs. A product of zero stays zero, and has no logarithm.
        let zero = R::splat(0.0);
        self.product = self.product * zero.if_below(term, term, zero);
    }

    /// Moves the product's exponent out of harm's way.
    #[inline(always)]
    pub fn rescale(&mut self) {
        let (mantissa, exponent) = split(self.product);
        self.product = mantissa;
        self.exponent = self.exponent + exponent;
    }

    /// The sum so far.
    #[inline(always)]
    pub fn value(self) -> R {
        self.exponent.fma(R::splat(LN_2), ln(self.product))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::{Vector, dispatch};

    fn relative(a: f64, b: f64) -> f64 {
        (a - b).abs() / b.abs().max(f64::MIN_POSITIVE)
    }

    #[test]
    fn functions_match_the_standard_library() {
        for step in -3000..280 {
            let x = 10f64.powf(f64::from(step) / 100.0);
            dispatch!(V => {
                let (small, rest) = decay(V::splat(x));
                assert!(relative(small.lanes()[3], (-x).exp()) < 1e-15, "exp {x}");
                assert!(relative(rest.lanes()[3], -(-x).exp_m1()) < 1e-15, "expm1 {x}");
                assert!(relative(tanh(V::splat(-x)).lanes()[5], (-x).tanh()) < 1e-15, "tanh {x}");
                assert!(relative(ln(V::splat(x)).lanes()[7], x.ln()) < 1e-15, "ln {x}");
            });
        }
    }

    #[test]
    fn edges_are_exact_or_nan() {
        assert_eq!(decay(0.0), (1.0, 0.0));
        assert_eq!(decay(1e6), (0.0, 1.0));
        assert_eq!(decay(f64::INFINITY), (0.0, 1.0));
        for bad in [0.0, -1.0, f64::INFINITY, f64::NAN] {
            assert!(ln(bad).is_nan());
        }
    }

    #[test]
    fn log_sum_refuses_terms_that_are_not_positive() {
        for terms in [[-2.0, -3.0], [0.0, 1.0], [f64::NAN, 1.0], [f64::INFINITY, -1.0]] {
            let mut sum = LogSum::<f64>::zero();
            terms.into_iter().for_each(|term| sum.push(term));
            assert!(sum.value().is_nan());
            sum.rescale();
            assert!(sum.value().is_nan());
        }
    }

    #[test]
    fn log_sum_outlives_the_range_of_a_product() {
        let mut sum = LogSum::<f64>::zero();
        for _ in 0..100 {
            (0..LogSum::<f64>::BLOCK).for_each(|_| sum.push(1e-18));
            sum.rescale();
        }
        assert!(relative(sum.value(), 1600.0 * 1e-18f64.ln()) < 1e-14);
    }
}
