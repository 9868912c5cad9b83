//! The pass of [`super::general`] for `p = q = 1` and a plain mean, whose derivatives all stay in registers.

use super::layout::Layout;
use super::likelihood_sums::LikelihoodSums;
use super::news::Reaction;
use super::spec::Kind;
use crate::math::simd::{Vector, vectorized};

// The slots of the parameters, whether or not the model has them all.
const MEAN: usize = 0;
const OMEGA: usize = 1;
const ALPHA: usize = 2;
const GAMMA: usize = 3;
const BETA: usize = 4;
const DELTA: usize = 5;
const NU: usize = 6;

/// True if [`run`] applies: `p = q = 1`, and a mean without regressors or ARMA terms.
pub fn serves(layout: &Layout) -> bool {
    layout.alpha.len() == 1 && layout.beta.len() == 1 && layout.slopes.start == layout.omega
}

/// Adds the rows of `y` to `sums` and their derivatives to `gradient`. `first` is the jet of the first row's `s`, less
/// omega.
pub fn run<V: Vector>(
    reaction: &Reaction<V>,
    y: &[f64],
    first: &[V],
    sums: &mut LikelihoodSums<V>,
    gradient: &mut [V],
) {
    // A constant kind takes the other kinds' code, and their registers, out of the loop.
    match reaction.layout.kind {
        Kind::Egarch => vectorized!(V, of_kind(Kind::Egarch, reaction, y, first, sums, gradient)),
        Kind::Aparch => vectorized!(V, of_kind(Kind::Aparch, reaction, y, first, sums, gradient)),
        kind => vectorized!(V, of_kind(kind, reaction, y, first, sums, gradient)),
    }
}

#[inline(always)]
fn of_kind<V: Vector>(
    kind: Kind,
    reaction: &Reaction<V>,
    y: &[f64],
    first: &[V],
    out: &mut LikelihoodSums<V>,
    gradient: &mut [V],
) {
    let (layout, zero, mut sums) = (reaction.layout, V::splat(0.0), *out);
    let (alpha, beta) = (Some(layout.alpha.start), Some(layout.beta.start));
    let slots = [layout.mean, Some(layout.omega), alpha, layout.gamma_at(0), beta, layout.delta, layout.nu];
    let (mut at, mut by, mut totals) = ([zero; 7], [zero; 7], [zero; 7]);
    for (slot, i) in slots.into_iter().enumerate() {
        if let Some(i) = i {
            (at[slot], by[slot]) = (reaction.values[i], first[i]);
        }
    }
    let (mut s, weights) = (first[layout.count] + at[OMEGA], (at[ALPHA], at[GAMMA]));
    by[OMEGA] = by[OMEGA] + V::splat(1.0);
    for &y in y {
        let news = if y.is_nan() {
            reaction.expected(kind, weights, s)
        } else {
            let e = V::splat(y) - at[MEAN];
            let row = sums.observe(kind, s, e);
            for (total, by) in totals.iter_mut().zip(by) {
                *total = row.s.fma(by, *total);
            }
            (totals[MEAN], totals[DELTA], totals[NU]) =
                (totals[MEAN] - row.e, totals[DELTA] + row.delta, totals[NU] + row.nu);
            reaction.observed(kind, weights, e, row.scale)
        };
        let (kept, direct) =
            (at[BETA] + news.s, [-news.e, V::splat(1.0), news.alpha, news.gamma, s, news.delta, news.nu]);
        for (by, direct) in by.iter_mut().zip(direct) {
            *by = kept.fma(*by, direct);
        }
        s = at[BETA].fma(s, at[OMEGA]) + news.value;
    }
    for (total, i) in totals.into_iter().zip(slots) {
        if let Some(i) = i {
            gradient[i] = gradient[i] + total;
        }
    }
    *out = sums;
}
