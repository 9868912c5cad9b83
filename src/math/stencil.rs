//! Derivatives by finite differences, for a function that is evaluated at eight points at once.
//!
//! Along an axis, `f' = (f(x + h) - f(x - h)) / 2h` and `f'' = (f(x + h) - 2 f(x) + f(x - h)) / h^2`.

use super::newton::Derivatives;
use super::simd::{LANES, Vector};

/// The rise of the function over one step that balances truncation against rounding, for a log-likelihood.
const RISE: f64 = 2e-6;
const STEPS: (f64, f64) = (1e-8, 1e-4);

/// The points around a centre that give a gradient and a Hessian.
///
/// They are the centre, a step each way along each axis, a step forward along each pair of axes and, if `symmetric`, a
/// step back along each pair too, which makes the mixed derivatives accurate to second order.
pub struct Stencil<V> {
    /// The step along each axis.
    steps: Vec<f64>,
    symmetric: bool,
    /// For each batch of eight points, the offset of each variable in steps.
    offsets: Vec<V>,
}

impl<V: Vector> Stencil<V> {
    /// A stencil for `size` variables. It is symmetric if asked, or if that takes no extra batch.
    pub fn new(size: usize, symmetric: bool) -> Self {
        let batches = |sides: usize| (1 + 2 * size + sides * pairs(size).count()).div_ceil(LANES);
        let symmetric = symmetric || batches(2) == batches(1);
        let mut offsets = vec![[0.0; LANES]; batches(1 + usize::from(symmetric)) * size];
        let axes = (0..size).flat_map(|i| [(i, i, 1.0), (i, i, -1.0)]);
        let forward = pairs(size).map(|(i, j)| (i, j, 1.0));
        let back = pairs(size).map(|(i, j)| (i, j, -1.0)).filter(|_| symmetric);
        for (point, (i, j, sign)) in (1..).zip(axes.chain(forward).chain(back)) {
            offsets[point / LANES * size + i][point % LANES] = sign;
            offsets[point / LANES * size + j][point % LANES] = sign;
        }
        Self { steps: vec![STEPS.1; size], symmetric, offsets: offsets.into_iter().map(V::load).collect() }
    }

    /// How many batches there are.
    pub fn batches(&self) -> usize {
        self.offsets.len().checked_div(self.steps.len()).unwrap_or(1)
    }

    /// The number of leading batches that the gradient needs.
    pub fn gradient_batches(&self) -> usize {
        (1 + 2 * self.steps.len()).div_ceil(LANES)
    }

    /// Writes the points of one batch around `centre`, a vector per variable.
    #[inline(always)]
    pub fn points(&self, batch: usize, centre: &[f64], out: &mut [V]) {
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.offsets[batch * self.steps.len() + i].fma(V::splat(self.steps[i]), V::splat(centre[i]));
        }
    }

    /// The derivative along `axis`, given the function's values at all the points in order.
    pub fn slope(&self, values: &[f64], axis: usize) -> f64 {
        (values[1 + 2 * axis] - values[2 + 2 * axis]) / (2.0 * self.steps[axis])
    }

    /// Writes the gradient and the Hessian, given the function's values at all the points in order.
    pub fn differentiate(&self, values: &[f64], out: &mut Derivatives) {
        let (size, rise) = (self.steps.len(), |point: usize| values[point] - values[0]);
        for (i, step) in self.steps.iter().enumerate() {
            out.gradient[i] = self.slope(values, i);
            out.hessian[i][i] = (rise(1 + 2 * i) + rise(2 + 2 * i)) / (step * step);
        }
        let count = size * size.saturating_sub(1) / 2;
        for (point, (i, j)) in (1 + 2 * size..).zip(pairs(size)) {
            let mut mixed = rise(point) - rise(1 + 2 * i) - rise(1 + 2 * j);
            if self.symmetric {
                mixed = 0.5 * (mixed + rise(point + count) - rise(2 + 2 * i) - rise(2 + 2 * j));
            }
            out.hessian.set_symmetric(i, j, mixed / (self.steps[i] * self.steps[j]));
        }
    }

    /// Takes much shorter steps.
    pub fn shrink(&mut self) {
        self.steps.iter_mut().for_each(|step| *step = (0.02 * *step).max(STEPS.0));
    }

    /// Adapts the steps to the curvature just found. Returns false if the old steps were off by a factor of ten or
    /// more.
    pub fn adapt(&mut self, found: &Derivatives) -> bool {
        let mut suitable = true;
        for (i, step) in self.steps.iter_mut().enumerate() {
            let ideal = (2.0 * RISE / found.hessian[i][i].abs()).sqrt();
            let ideal = if ideal.is_nan() { STEPS.1 } else { ideal.clamp(STEPS.0, STEPS.1) };
            suitable &= (0.1..10.0).contains(&(ideal / *step));
            *step = ideal;
        }
        suitable
    }
}

fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|i| (0..i).map(move |j| (i, j)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::{Portable, Real};
    use crate::testing::assert_close;

    #[test]
    fn differentiates_a_product() {
        for (symmetric, tolerance) in [(false, 1e-3), (true, 1e-6)] {
            let stencil = Stencil::<Portable>::new(4, symmetric);
            let (mut x, mut values) = ([Portable::splat(0.0); 4], Vec::new());
            for batch in 0..stencil.batches() {
                stencil.points(batch, &[1.0, 2.0, 3.0, 0.5], &mut x);
                values.extend((x[0] * x[0] * x[1] + x[2] * x[3]).lanes());
            }
            let mut found = Derivatives::zeros(4);
            stencil.differentiate(&values, &mut found);
            assert_close(&found.gradient, &[4.0, 1.0, 0.5, 3.0], 1e-9);
            let exact = [[4.0, 2.0, 0.0, 0.0], [2.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0]];
            assert_close(found.hessian.values(), exact.as_flattened(), tolerance);
        }
    }
}
