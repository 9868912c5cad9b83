//! The exponential moving average of a block of rows, applied several times over.
//!
//! With `a = dt / tau` and `mu = exp(-a)`, `EMA[i] = mu EMA[i-1] + (nu - mu) z[i-1] + (1 - nu) z[i]`, where `nu` says
//! how the series runs between observations. At `a = 0` the average stays as it is and only `z` is replaced.

use serde::Deserialize;

use crate::interrupt;
use crate::math::elementary::decay;
use crate::math::simd::{LANES, Vector};

/// The path of a series between two observations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Interpolation {
    /// It holds the earlier value: `nu = 1`.
    Previous,
    /// It follows a straight line: `nu = (1 - mu) / a`.
    Linear,
    /// It takes the later value at once: `nu = mu`.
    Next,
}

/// Each row's weights for one time constant, padded to whole vectors.
#[derive(Clone, Debug)]
pub struct Weights {
    rate: f64,
    /// The rule for the first pass, and the rule for later ones.
    rules: (Interpolation, Interpolation),
    mu: Vec<f64>,
    /// `1 - mu`, which the linear rule splits into `before` and `now`.
    rest: Vec<f64>,
    before: Vec<f64>,
    now: Vec<f64>,
    zeros: Vec<f64>,
}

impl Weights {
    pub fn new(tau: f64, rules: (Interpolation, Interpolation)) -> Self {
        let rate = (1.0 / tau).min(f64::MAX);
        Self { rate, rules, mu: vec![], rest: vec![], before: vec![], now: vec![], zeros: vec![] }
    }

    #[inline(always)]
    pub fn set<V: Vector>(&mut self, elapsed: &[f64]) {
        let is_linear = self.rules.0 == Interpolation::Linear || self.rules.1 == Interpolation::Linear;
        for column in [&mut self.mu, &mut self.rest, &mut self.before, &mut self.now, &mut self.zeros] {
            column.resize(elapsed.len().next_multiple_of(LANES), 0.0);
        }
        self.now.iter_mut().zip(elapsed).for_each(|(a, elapsed)| *a = elapsed * self.rate);
        let decays = self.mu.as_chunks_mut().0.iter_mut().zip(self.rest.as_chunks_mut().0);
        for ((mu, rest), (before, now)) in
            decays.zip(self.before.as_chunks_mut().0.iter_mut().zip(self.now.as_chunks_mut().0))
        {
            let (a, zero) = (V::load(*now), V::splat(0.0));
            let (kept, lost) = decay(a);
            (*mu, *rest) = (kept.lanes(), lost.lanes());
            if is_linear {
                // For a short step the quotient would cancel, and a few terms of its series are exact.
                let series = a * a.fnma(
                    a.fnma(a.fnma(V::splat(1.0 / 120.0), V::splat(1.0 / 24.0)), V::splat(1.0 / 6.0)),
                    V::splat(0.5),
                );
                let weight = a.if_below(V::splat(1e-3), series, V::splat(1.0) - lost / a);
                (*before, *now) = (weight.if_below(lost, lost - weight, zero).lanes(), weight.lanes());
            }
        }
    }

    /// The weights of the earlier and of the later value.
    #[inline(always)]
    fn of(&self, rule: Interpolation, rows: usize) -> (&[f64], &[f64]) {
        let (before, now) = match rule {
            Interpolation::Previous => (&self.rest, &self.zeros),
            Interpolation::Linear => (&self.before, &self.now),
            Interpolation::Next => (&self.zeros, &self.rest),
        };
        (&before[..rows], &now[..rows])
    }
}

/// Passes that each average the one before.
#[derive(Clone, Debug)]
pub struct Chain {
    pub passes: usize,
    /// The latest value of the input and then of each pass; empty until there is one.
    pub latest: Vec<f64>,
    /// The block's rows of one pass after another.
    outputs: Vec<f64>,
}

impl Chain {
    pub fn new(passes: usize) -> Self {
        Self { passes, latest: vec![], outputs: vec![] }
    }

    /// After [`Self::run`], the rows of a pass, counted from one.
    #[inline(always)]
    pub fn pass(&self, pass: usize) -> &[f64] {
        let rows = self.outputs.len() / self.passes;
        &self.outputs[(pass - 1) * rows..][..rows]
    }

    /// After [`Self::run`], writes the mean of the passes from `first` on.
    #[inline(always)]
    pub fn mean(&self, first: usize, out: &mut Vec<f64>) {
        let share = 1.0 / (self.passes + 1 - first) as f64;
        out.clear();
        out.extend(self.pass(first).iter().map(|value| share * value));
        for pass in first + 1..=self.passes {
            out.iter_mut().zip(self.pass(pass)).for_each(|(out, value)| *out += share * value);
        }
    }

    /// Averages a block that is not empty. Without a state, every pass starts at its first value.
    #[inline(always)]
    pub fn run<V: Vector>(&mut self, weights: &Weights, input: &[f64]) {
        let rows = input.len();
        interrupt::spend(self.passes * rows);
        self.latest.resize(self.passes + 1, input[0]);
        self.outputs.resize(self.passes * rows, 0.0);
        for done in (0..self.passes).step_by(4) {
            let (earlier, out) = self.outputs.split_at_mut(done * rows);
            let (source, rule) =
                if done == 0 { (input, weights.rules.0) } else { (&earlier[(done - 1) * rows..], weights.rules.1) };
            let latest = &self.latest[done..];
            match self.passes - done {
                1 => together::<V, 1>(weights, rule, latest, source, out),
                2 => together::<V, 2>(weights, rule, latest, source, out),
                3 => together::<V, 3>(weights, rule, latest, source, out),
                _ => together::<V, 4>(weights, rule, latest, source, out),
            }
        }
        self.latest[0] = input[rows - 1];
        (1..=self.passes).for_each(|pass| self.latest[pass] = self.outputs[pass * rows - 1]);
    }
}

/// `N` passes in one loop. Each waits on its own last row, and meanwhile the processor works on the others.
#[inline(always)]
fn together<V: Vector, const N: usize>(
    weights: &Weights,
    first: Interpolation,
    latest: &[f64],
    source: &[f64],
    out: &mut [f64],
) {
    let rows = source.len();
    let (mu, first, later) = (&weights.mu[..rows], weights.of(first, rows), weights.of(weights.rules.1, rows));
    let mut parts = out.chunks_exact_mut(rows);
    let mut outputs: [&mut [f64]; N] = std::array::from_fn(|_| &mut parts.next().unwrap_or_default()[..rows]);
    let (mut previous, mut averages): (f64, [f64; N]) = (latest[0], std::array::from_fn(|pass| latest[pass + 1]));
    for t in 0..rows {
        let (mut before, mut now) = (std::mem::replace(&mut previous, source[t]), source[t]);
        for (pass, (average, out)) in averages.iter_mut().zip(&mut outputs).enumerate() {
            let (of_before, of_now) = if pass == 0 { first } else { later };
            now = V::scalar_fma(mu[t], *average, V::scalar_fma(of_now[t], now, of_before[t] * before));
            (before, out[t]) = (std::mem::replace(average, now), now);
        }
    }
}
