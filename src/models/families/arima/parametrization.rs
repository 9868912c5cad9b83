//! The variables that the optimiser moves, and the ARMA coefficients that they stand for.
//!
//! A polynomial with no fixed coefficient is moved through its reflection coefficients, so that every point is
//! stationary and invertible: an autoregressive one is `tanh` of its variable, and a moving-average one is the variable
//! itself, because the likelihood is smooth across the unit circle and often has its maximum on it. Where some
//! coefficients are fixed, the others are the variables, and a point with a root inside the circle is rejected.

use std::ops::Range;

use super::spec::ArimaSpec;
use crate::error::{Result, call_error};
use crate::math::elementary::tanh;
use crate::math::polynomial::{from_reflections, roots_outside};
use crate::math::region::Region;
use crate::math::simd::Real;
use crate::models::data::arma::orders::Factor;

/// Keeps an autoregressive reflection coefficient about 2e-6 from one.
const AR_BOUND: f64 = 7.0;
const MA_BOUND: f64 = 1.0 - 1e-6;
/// A moving-average root this close to the unit circle is on it, as far as standard errors go.
const ON_CIRCLE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub struct Parametrization {
    /// ARIMA's four lag polynomials, and any further autoregressive ones.
    pub factors: Vec<Factor>,
    /// The coefficient that each variable moves, in increasing order.
    pub free: Vec<usize>,
    /// The fixed coefficients, and admissible values for the free ones.
    base: Vec<f64>,
    /// Whether each factor is moved through its reflection coefficients.
    reflected: Vec<bool>,
}

impl Parametrization {
    /// Fails if the fixed values leave no stationary and invertible model to start from.
    pub fn new(spec: &ArimaSpec, fixed: &[Option<f64>]) -> Result<Self> {
        Self::of_factors(spec.factors().into(), &fixed[..spec.coefficients()])
    }

    /// [`Self::new`] for any lag polynomials. `fixed` has an entry for each of their coefficients.
    pub fn of_factors(factors: Vec<Factor>, fixed: &[Option<f64>]) -> Result<Self> {
        let is_free = |factor: &Factor| fixed[factor.range.clone()].iter().all(Option::is_none);
        let reflected: Vec<bool> = factors.iter().map(is_free).collect();
        let mut base: Vec<f64> = fixed.iter().map(|value| value.unwrap_or(0.0)).collect();
        for (factor, _) in factors.iter().zip(&reflected).filter(|(_, reflected)| !**reflected) {
            if !make_admissible(factor, &fixed[factor.range.clone()], &mut base[factor.range.clone()]) {
                let property = match factor.prefix {
                    "ma" | "sma" => "invertible",
                    "ar" | "sar" => "stationary",
                    _ => "stable",
                };
                return Err(call_error!(
                    "the fixed {} coefficients must allow a model that is {property}",
                    factor.prefix
                ));
            }
        }
        Ok(Self { factors, free: (0..fixed.len()).filter(|&i| fixed[i].is_none()).collect(), base, reflected })
    }

    /// The point where every free coefficient is zero, or else some admissible point.
    pub fn origin(&self) -> Vec<f64> {
        self.free.iter().map(|&i| self.base[i]).collect()
    }

    /// The number of coefficients, fixed ones included.
    pub fn count(&self) -> usize {
        self.base.len()
    }

    /// The variables of a factor.
    pub fn of(&self, factor: usize) -> Range<usize> {
        let Range { start, end } = self.factors[factor].range;
        self.free.partition_point(|&i| i < start)..self.free.partition_point(|&i| i < end)
    }

    /// The variables of a factor that is moved through its reflection coefficients; otherwise none.
    pub fn reflections(&self, factor: usize) -> Range<usize> {
        if self.reflected[factor] { self.of(factor) } else { 0..0 }
    }

    pub fn region(&self) -> Region {
        let mut bounds = vec![f64::INFINITY; self.free.len()];
        for (i, factor) in self.factors.iter().enumerate() {
            bounds[self.reflections(i)].fill(if factor.moving_average { MA_BOUND } else { AR_BOUND });
        }
        Region::boxed(bounds.into_iter().map(|bound| (-bound, bound)))
    }

    /// Writes the coefficients at the point `x`.
    #[inline(always)]
    pub fn coefficients<R: Real>(&self, x: &[R], out: &mut [R]) {
        for (out, &base) in out.iter_mut().zip(&self.base) {
            *out = R::splat(base);
        }
        for (&i, &x) in self.free.iter().zip(x) {
            out[i] = x;
        }
        for (factor, &reflected) in self.factors.iter().zip(&self.reflected) {
            if reflected {
                let values = &mut out[factor.range.clone()];
                for value in values.iter_mut() {
                    *value = if factor.moving_average { *value } else { tanh(*value) };
                }
                from_reflections(values);
                for value in values {
                    *value = *value * R::splat(factor.sign());
                }
            }
        }
    }

    /// Whether the point `x` of the region is stationary and invertible. `scratch` has room for the coefficients.
    pub fn admits(&self, x: &[f64], scratch: &mut [f64]) -> bool {
        if !self.reflected.contains(&false) {
            return true;
        }
        self.coefficients(x, scratch);
        let mut others = self.factors.iter().zip(&self.reflected).filter(|(_, reflected)| !**reflected);
        others.all(|(factor, _)| is_admissible(factor, &mut scratch[factor.range.clone()], 0.0))
    }

    /// The first factor with a root no further from zero than `radius` of its lag, at the point `x`.
    pub fn root_within(&self, x: &[f64], radius: impl Fn(usize) -> f64) -> Option<&Factor> {
        let mut coefficients = self.base.clone();
        self.coefficients(x, &mut coefficients);
        self.factors
            .iter()
            .find(|factor| !is_admissible(factor, &mut coefficients[factor.range.clone()], radius(factor.lag) - 1.0))
    }

    /// The factors whose estimates have a root on the unit circle at the point `x`.
    pub fn on_boundary(&self, x: &[f64]) -> Vec<&Factor> {
        let mut coefficients = self.base.clone();
        self.coefficients(x, &mut coefficients);
        let mut is_on_boundary = |i: usize, factor: &Factor| {
            let limit = if factor.moving_average { 1.0 - ON_CIRCLE } else { AR_BOUND };
            let estimated = !self.of(i).is_empty();
            match self.reflected[i] {
                true => x[self.reflections(i)].iter().any(|x| x.abs() >= limit),
                false => estimated && !is_admissible(factor, &mut coefficients[factor.range.clone()], ON_CIRCLE),
            }
        };
        self.factors
            .iter()
            .enumerate()
            .filter(|&(i, factor)| is_on_boundary(i, factor))
            .map(|(_, factor)| factor)
            .collect()
    }
}

/// Whether the roots are at least `margin` outside the unit circle; a moving average may also have them on it.
fn is_admissible(factor: &Factor, coefficients: &mut [f64], margin: f64) -> bool {
    coefficients.iter_mut().for_each(|value| *value *= factor.sign());
    roots_outside(coefficients, margin + if factor.moving_average { 1.0 - 1e-7 } else { 1.0 })
}

/// Sets the free `coefficients`, which are zero, to values that make the polynomial admissible, if any can be found.
fn make_admissible(factor: &Factor, fixed: &[Option<f64>], coefficients: &mut [f64]) -> bool {
    if is_admissible(factor, &mut coefficients.to_vec(), 0.0) {
        return true;
    }
    // The modulus of the smallest root, by bisection; a compass search then pushes it out of the unit circle.
    let smallest_root = |coefficients: &[f64]| {
        (1..40).fold(0.0, |low, bit| {
            let trial = low + 2.0 * 0.5f64.powi(bit);
            if is_admissible(factor, &mut coefficients.to_vec(), trial - 1.0) { trial } else { low }
        })
    };
    let (mut root, mut step) = (smallest_root(coefficients), 0.5);
    for _ in 0..100 {
        let before = root;
        for (i, sign) in (0..fixed.len()).filter(|&i| fixed[i].is_none()).flat_map(|i| [(i, 1.0), (i, -1.0)]) {
            coefficients[i] += sign * step;
            match smallest_root(coefficients) {
                larger if larger > root => root = larger,
                _ => coefficients[i] -= sign * step,
            }
        }
        step *= if root > before { 1.0 } else { 0.5 };
        if root > 1.05 || step < 1e-4 {
            break;
        }
    }
    is_admissible(factor, &mut coefficients.to_vec(), 0.0)
}
