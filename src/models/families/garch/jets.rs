//! Quantities with their derivatives. A jet is the derivative by each parameter, and then the value.

use super::layout::Layout;
use super::sample::Sample;
use crate::math::linalg::add_multiple;
use crate::math::simd::Vector;

/// The jets of the next few rows, as sums of the terms known so far.
pub struct Ring<V> {
    jets: Vec<V>,
    width: usize,
    /// Where the next row's jet starts.
    head: usize,
}

impl<V: Vector> Ring<V> {
    pub fn new(rows: usize, width: usize) -> Self {
        Self { jets: vec![V::splat(0.0); rows * width], width, head: 0 }
    }

    #[inline(always)]
    pub fn jet(&mut self, lag: usize) -> &mut [V] {
        let at = self.head + lag * self.width;
        let at = if at < self.jets.len() { at } else { at - self.jets.len() };
        &mut self.jets[at..at + self.width]
    }

    /// Moves the next row's jet to `out`.
    #[inline(always)]
    pub fn take(&mut self, out: &mut [V]) {
        for (out, known) in out.iter_mut().zip(self.jet(0)) {
            *out = std::mem::replace(known, V::splat(0.0));
        }
        self.head = if self.head + self.width < self.jets.len() { self.head + self.width } else { 0 };
    }
}

/// The shocks of the mean equation, with their derivatives by its own parameters.
pub struct Shocks<'a, V> {
    sample: &'a Sample,
    layout: &'a Layout,
    values: &'a [V],
    mean_terms: Ring<V>,
    u: Vec<V>,
    e: Vec<V>,
}

impl<'a, V: Vector> Shocks<'a, V> {
    pub fn new(sample: &'a Sample, layout: &'a Layout, values: &'a [V]) -> Self {
        let (mean_terms, mut e) =
            (Ring::new(layout.mean_reach(), layout.omega + 1), vec![V::splat(0.0); layout.omega + 1]);
        layout.mean.into_iter().for_each(|i| e[i] = V::splat(-1.0));
        Self { sample, layout, values, mean_terms, u: e.clone(), e }
    }

    /// The shock of row `t` and its derivatives, unless it is missing.
    #[inline(always)]
    pub fn next(&mut self, t: usize) -> Option<(V, &[V])> {
        let (layout, values, count, y) = (self.layout, self.values, self.layout.omega, self.sample.y[t]);
        let mut u = if let Some(i) = layout.mean { V::splat(y) - values[i] } else { V::splat(y) };
        for (i, &x) in layout.slopes.clone().zip(&self.sample.x[t * layout.slopes.len()..]) {
            (u, self.e[i]) = (values[i].fnma(V::splat(x), u), V::splat(-x));
        }
        if layout.mean_reach() == 0 {
            return (!y.is_nan()).then_some((u, &self.e[..count]));
        }
        if y.is_nan() {
            self.mean_terms.take(&mut self.u);
            self.e.fill(V::splat(0.0));
        } else {
            self.u.fill(V::splat(0.0));
            self.u[layout.slopes.clone()].copy_from_slice(&self.e[layout.slopes.clone()]);
            self.u[..layout.slopes.start].fill(V::splat(-1.0));
            self.u[count] = u;
            self.mean_terms.take(&mut self.e);
            self.e.iter_mut().zip(&self.u).for_each(|(e, &u)| *e = u - *e);
        }
        for (range, source) in [(&layout.ar, &self.u), (&layout.ma, &self.e)] {
            for (lag, i) in range.clone().enumerate() {
                let target = self.mean_terms.jet(lag);
                add_multiple(target, values[i], source);
                target[i] = target[i] + source[count];
            }
        }
        if let Some(&weight) = self.sample.weights.get(t) {
            for e in &mut self.e {
                *e = *e * V::splat(weight);
            }
        }
        (!y.is_nan()).then_some((self.e[count], &self.e[..count]))
    }
}
