//! Limited-memory BFGS (Nocedal, 1980), for problems with too many variables for a Hessian.
//!
//! Each lane is a problem of its own. Every round costs one evaluation: a lane that rejects its step tries a shorter
//! one.

use super::linalg::add_multiple;
use super::simd::{Real, vectorized};
use crate::interrupt;

/// The number of curvature pairs that are kept.
const MEMORY: usize = 6;
/// Armijo's condition: a step must achieve this share of the decrease that its slope predicts.
const ARMIJO: f64 = 1e-4;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The most evaluations.
    pub rounds: usize,
    /// A lane stops once the predicted decrease of its next step is below this.
    pub tolerance: f64,
}

#[inline(always)]
fn dot<R: Real>(a: &[R], b: &[R]) -> R {
    // Four sums, which do not wait on each other.
    let (mut sums, (a_whole, a_rest), (b_whole, b_rest)) = ([R::splat(0.0); 4], a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_whole.iter().zip(b_whole) {
        for i in 0..4 {
            sums[i] = a[i].fma(b[i], sums[i]);
        }
    }
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sums[0] = a.fma(b, sums[0]);
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}

/// One remembered step, the change of gradient along it, and one over their product; zero in lanes that rejected it.
struct CurvaturePair<R> {
    step: Vec<R>,
    change: Vec<R>,
    weight: R,
}

/// Moves `x` downhill and returns the value there. `slope` gives the value at a point and writes its gradient; NaN
/// rejects the point.
pub fn minimise<R: Real>(x: &mut [R], budget: Budget, mut slope: impl FnMut(&[R], &mut [R]) -> R) -> R {
    vectorized!(R, descend(x, budget, &mut slope))
}

#[inline(always)]
fn descend<R: Real>(x: &mut [R], budget: Budget, slope: &mut impl FnMut(&[R], &mut [R]) -> R) -> R {
    let (zero, one) = (R::splat(0.0), R::splat(1.0));
    let [mut gradient, mut direction, mut trial, mut there] = [(); 4].map(|()| vec![zero; x.len()]);
    let mut pairs = [(); MEMORY].map(|()| CurvaturePair { step: trial.clone(), change: trial.clone(), weight: zero });
    let mut value = slope(x, &mut gradient);
    // The guess at the inverse curvature, and the share of the step that is tried.
    let (mut scale, mut share) = (R::splat(0.1) / (dot(&gradient, &gradient).sqrt() + R::splat(1e-100)), one);
    for _ in 0..budget.rounds {
        interrupt::check();
        direction.copy_from_slice(&gradient);
        let mut overlaps = [zero; MEMORY];
        for (pair, overlap) in pairs.iter().zip(&mut overlaps).rev() {
            *overlap = pair.weight * dot(&pair.step, &direction);
            add_multiple(&mut direction, -*overlap, &pair.change);
        }
        for entry in &mut direction {
            *entry = *entry * scale;
        }
        for (pair, &overlap) in pairs.iter().zip(&overlaps) {
            let weight = pair.weight.fnma(dot(&pair.change, &direction), overlap);
            add_multiple(&mut direction, weight, &pair.step);
        }
        let predicted = share * dot(&gradient, &direction);
        if !predicted.any_above(budget.tolerance) {
            break;
        }
        trial.copy_from_slice(x);
        add_multiple(&mut trial, -share, &direction);
        let reached = slope(&trial, &mut there);
        let threshold =
            R::splat(budget.tolerance).if_below(predicted, predicted.fnma(R::splat(ARMIJO), value), R::splat(f64::NAN));
        pairs.rotate_left(1);
        let newest = &mut pairs[MEMORY - 1];
        for i in 0..x.len() {
            let (point, slope) =
                (reached.if_below(threshold, trial[i], x[i]), reached.if_below(threshold, there[i], gradient[i]));
            (newest.step[i], newest.change[i]) = (point - x[i], slope - gradient[i]);
            (x[i], gradient[i]) = (point, slope);
        }
        let curvature = dot(&newest.step, &newest.change);
        newest.weight = R::splat(1e-300).if_below(curvature, one / curvature, zero);
        // Without curvature along a step that was taken, a longer one is due.
        let fallback_scale = reached.if_below(threshold, scale * R::splat(2.0), scale);
        scale = R::splat(1e-300).if_below(curvature, curvature / dot(&newest.change, &newest.change), fallback_scale);
        let shorter = R::splat(budget.tolerance).if_below(predicted, share * R::splat(0.3), zero);
        (value, share) = (reached.if_below(threshold, reached, value), reached.if_below(threshold, one, shorter));
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::{Vector, dispatch};
    use crate::testing::assert_close;

    fn rosenbrock<R: Real>(x: &[R], gradient: &mut [R]) -> R {
        let (off, short) = (x[1] - x[0] * x[0], R::splat(1.0) - x[0]);
        (gradient[0], gradient[1]) = (R::splat(-400.0) * x[0] * off - short - short, R::splat(200.0) * off);
        R::splat(100.0) * off * off + short * short
    }

    #[test]
    fn each_lane_finds_the_minimum_whatever_the_others_do() {
        let (budget, starts) = (Budget { rounds: 500, tolerance: 1e-16 }, [-1.2, 0.0, 1.0, 2.0, -2.0, 0.5, 3.0, -0.1]);
        dispatch!(V => {
            let (mut x, mut alike) = ([V::load(starts), V::splat(1.0)], [V::splat(starts[0]), V::splat(1.0)]);
            minimise(&mut x, budget, rosenbrock);
            minimise(&mut alike, budget, rosenbrock);
            assert_close(&x[0].lanes(), &[1.0; 8], 1e-5);
            assert_eq!(x[0].lanes()[0], alike[0].lanes()[0]);
        });
    }
}
