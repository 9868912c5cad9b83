//! Derivatives by finite differences, for a function that is evaluated at eight points at once.

use super::newton::Derivatives;
use super::simd::{LANES, Vector};

/// The points around a centre that give a gradient and a Hessian.
///
/// They are the centre, a step each way along each axis, a step forward along each pair of axes and, if `symmetric`, a
/// step back along each pair too, which makes the mixed derivatives accurate to second order.
pub struct Stencil<V> {
    size: usize,
    step: f64,
    symmetric: bool,
    /// For each batch of eight points, the offset of each variable.
    offsets: Vec<V>,
}

impl<V: Vector> Stencil<V> {
    /// A stencil for `size` variables. It is symmetric if asked, or if that takes no extra batch.
    pub fn new(size: usize, step: f64, symmetric: bool) -> Self {
        let batches = |sides: usize| (1 + 2 * size + sides * pairs(size).count()).div_ceil(LANES);
        let symmetric = symmetric || batches(2) == batches(1);
        let mut offsets = vec![[0.0; LANES]; batches(1 + usize::from(symmetric)) * size];
        let axes = (0..size).flat_map(|i| [(i, i, step), (i, i, -step)]);
        let forward = pairs(size).map(|(i, j)| (i, j, step));
        let back = pairs(size).map(|(i, j)| (i, j, -step)).filter(|_| symmetric);
        for (point, (i, j, step)) in (1..).zip(axes.chain(forward).chain(back)) {
            offsets[point / LANES * size + i][point % LANES] = step;
            offsets[point / LANES * size + j][point % LANES] = step;
        }
        Self { size, step, symmetric, offsets: offsets.into_iter().map(V::load).collect() }
    }

    /// How many batches there are.
    pub fn batches(&self) -> usize {
        self.offsets.len().checked_div(self.size).unwrap_or(1)
    }

    /// Writes the points of one batch around `centre`, a vector per variable.
    #[inline(always)]
    pub fn points(&self, batch: usize, centre: &[f64], out: &mut [V]) {
        for ((out, offset), centre) in out.iter_mut().zip(&self.offsets[batch * self.size..]).zip(centre) {
            *out = V::splat(*centre) + *offset;
        }
    }

    /// The derivative along `axis`, given the function's values at all the points in order.
    pub fn slope(&self, values: &[f64], axis: usize) -> f64 {
        (values[1 + 2 * axis] - values[2 + 2 * axis]) / (2.0 * self.step)
    }

    /// Writes both derivatives, given the function's values at all the points in order.
    pub fn differentiate(&self, values: &[f64], out: &mut Derivatives) {
        let rise = |point: usize| (values[point] - values[0]) / (self.step * self.step);
        for i in 0..self.size {
            out.gradient[i] = self.slope(values, i);
            out.hessian[i][i] = rise(1 + 2 * i) + rise(2 + 2 * i);
        }
        let count = pairs(self.size).count();
        for (point, (i, j)) in (1 + 2 * self.size..).zip(pairs(self.size)) {
            let mut mixed = rise(point) - rise(1 + 2 * i) - rise(1 + 2 * j);
            if self.symmetric {
                mixed = 0.5 * (mixed + rise(point + count) - rise(2 + 2 * i) - rise(2 + 2 * j));
            }
            out.hessian.set_symmetric(i, j, mixed);
        }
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
            let stencil = Stencil::<Portable>::new(4, 1e-4, symmetric);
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
