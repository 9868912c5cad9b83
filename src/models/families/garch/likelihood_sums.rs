//! The sums that make up the likelihood, for eight parameter vectors at once.

use super::density;
use super::spec::Kind;
use crate::math::elementary::{LogSum, exp, ln};
use crate::math::simd::{LANES, Vector};

/// The derivatives of a row's negative log-density. Each field is named for the variable.
pub struct Row<V> {
    pub s: V,
    pub e: V,
    /// The derivative by delta, with `s` held constant.
    pub delta: V,
    /// The derivative by nu, less [`LikelihoodSums::rest_of_nu`].
    pub nu: V,
    /// The squared standardised shock, and for EGARCH `1 / sqrt(h)`.
    square: V,
    pub scale: V,
}

#[derive(Clone, Copy)]
pub struct LikelihoodSums<V> {
    nu: Option<V>,
    /// `1 / (nu - 2)`, and `2 / delta`.
    over_m: V,
    power: V,
    constant_slope: V,
    /// `ln h` is summed in whichever way is cheaper, and so is the misfit.
    variances: LogSum<V>,
    log_variances: V,
    misfits: LogSum<V>,
    squares: V,
}

impl<V: Vector> LikelihoodSums<V> {
    #[inline(always)]
    pub fn new(nu: Option<V>, delta: V) -> Self {
        let (zero, two) = (V::splat(0.0), V::splat(2.0));
        let slopes = nu.map_or([0.0; LANES], |nu| nu.lanes().map(|nu| density::constant_derivatives(nu).0));
        Self {
            nu,
            over_m: V::splat(1.0) / (nu.unwrap_or(zero) - two),
            power: two / delta,
            constant_slope: V::load(slopes),
            variances: LogSum::zero(),
            log_variances: zero,
            misfits: LogSum::zero(),
            squares: zero,
        }
    }

    /// Adds a row with the shock `e` to the sums, and returns its derivatives.
    #[inline(always)]
    pub fn observe(&mut self, kind: Kind, s: V, e: V) -> Row<V> {
        let (zero, half, one) = (V::splat(0.0), V::splat(0.5), V::splat(1.0));
        // `1 / h`, `ln h` where that is at hand, and its derivative by `s`.
        let (inverse, log, slope, scale) = match kind {
            Kind::Egarch => {
                let scale = exp(V::splat(-0.5) * s);
                (scale * scale, s, one, scale)
            }
            Kind::Aparch => {
                let log = self.power * ln(s);
                (exp(-log), log, self.power / s, zero)
            }
            _ => {
                self.variances.push(s);
                self.variances.rescale();
                (one / s, zero, one / s, zero)
            }
        };
        let (square, mut weight) = (e * e * inverse, one);
        self.log_variances = self.log_variances + log;
        if let Some(nu) = self.nu {
            let misfit = square.fma(self.over_m, one);
            weight = (nu + one) * self.over_m / misfit;
            self.misfits.push(misfit);
            self.misfits.rescale();
        } else {
            self.squares = self.squares + square;
        }
        let by_log = (half * weight).fnma(square, half);
        let (delta, nu) = (-half * by_log * self.power * log, -half * weight * square * self.over_m);
        Row { s: by_log * slope, e: weight * e * inverse, delta, nu, square, scale }
    }

    /// The part of a row's derivative by nu that takes a logarithm, and so is otherwise added for all rows at once.
    #[inline(always)]
    pub fn rest_of_nu(&self, row: &Row<V>) -> V {
        V::splat(0.5).fma(ln(row.square.fma(self.over_m, V::splat(1.0))), self.constant_slope)
    }

    /// Minus the log-likelihood of this many rows, and the sum of their [`Self::rest_of_nu`].
    #[inline(always)]
    pub fn finish(&self, rows: f64) -> ([f64; LANES], V) {
        let (misfit, logs) =
            (self.squares + self.misfits.value(), (self.log_variances + self.variances.value()).lanes());
        let (nu, misfits) = (self.nu.map(V::lanes), misfit.lanes());
        let values = std::array::from_fn(|lane| density::total(nu.map(|nu| nu[lane]), rows, logs[lane], misfits[lane]));
        (values, V::splat(0.5).fma(misfit, V::splat(rows) * self.constant_slope))
    }
}
