//! One network's prediction, and the gradient of its squared errors.

use crate::math::elementary::tanh;
use crate::math::simd::Real;

/// The output for the inputs `x`, with each unit's activation left in `units`. `weight` and `input` load a number.
#[inline(always)]
pub fn output<R: Real, W: Copy, X: Copy>(
    weights: &[W],
    x: &[X],
    units: &mut [R],
    weight: impl Fn(W) -> R,
    input: impl Fn(X) -> R,
) -> R {
    let mut sum = weight(weights[0]);
    for (own, unit) in weights[1..].chunks_exact(2 + x.len()).zip(units) {
        let mut drive = weight(own[1]);
        for (&w, &x) in own[2..].iter().zip(x) {
            drive = weight(w).fma(input(x), drive);
        }
        *unit = tanh(drive);
        sum = weight(own[0]).fma(*unit, sum);
    }
    sum
}

/// Half the sum of squared errors and of `decay` times the squared weights, over rows of inputs and then a target.
#[inline(always)]
pub fn loss<R: Real>(weights: &[R], rows: &[f64], decay: f64, units: &mut [R], gradient: &mut [R]) -> R {
    let (inputs, mut sum) = ((weights.len() - 1) / units.len() - 2, R::splat(0.0));
    for (slope, &weight) in gradient.iter_mut().zip(weights) {
        *slope = weight * R::splat(decay);
        sum = slope.fma(weight, sum);
    }
    for row in rows.chunks_exact(inputs + 1) {
        let x = &row[..inputs];
        let error = output(weights, x, units, std::convert::identity, R::splat) - R::splat(row[inputs]);
        (sum, gradient[0]) = (error.fma(error, sum), gradient[0] + error);
        let each = gradient[1..].chunks_exact_mut(2 + inputs).zip(weights[1..].chunks_exact(2 + inputs));
        for ((slopes, own), &unit) in each.zip(&*units) {
            let through = error * own[0] * unit.fnma(unit, R::splat(1.0));
            (slopes[0], slopes[1]) = (error.fma(unit, slopes[0]), slopes[1] + through);
            for (slope, &x) in slopes[2..].iter_mut().zip(x) {
                *slope = through.fma(R::splat(x), *slope);
            }
        }
    }
    sum * R::splat(0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Random, assert_close};

    #[test]
    fn the_gradient_is_that_of_differences() {
        let mut random = Random::new(2);
        let (weights, rows, mut gradient) = (random.normals(11), random.normals(40), [0.0; 11]);
        loss(&weights, &rows, 0.3, &mut [0.0; 2], &mut gradient);
        let at = |i: usize, step: f64| {
            let mut moved = weights.clone();
            moved[i] += step;
            loss(&moved, &rows, 0.3, &mut [0.0; 2], &mut [0.0; 11])
        };
        assert_close(&gradient, &(0..11).map(|i| (at(i, 1e-6) - at(i, -1e-6)) / 2e-6).collect::<Vec<_>>(), 1e-7);
    }
}
