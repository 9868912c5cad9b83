//! The search for APARCH's mean when `delta` is below one.
//!
//! `abs(e)^delta` then has an infinite slope at zero, so the likelihood has a cusp wherever the mean equals a return.
//! Newton steps stop at the first one that they meet, often before the other parameters have settled. So the returns
//! near the mean are screened as candidates for it, and the other parameters are found with the mean held.

use super::objective::Objective;
use super::parametrization::Parametrization;
use super::starts::RADIUS;
use crate::math::newton::{Minimum, Search};
use crate::math::simd::{LANES, Vector};

/// How far from the mean a return is a candidate, in standard errors of a mean, and the most candidates.
const REACH: f64 = 4.0;
const CANDIDATES: usize = 256;
/// How many of the best candidates a round searches from, and the most rounds.
const SEARCHED: usize = 3;
const ROUNDS: usize = 6;
/// A round that gains less log-likelihood than this is the last.
const GAIN: f64 = 1e-3;
/// Cusps grow as `delta` falls, so a search that holds the mean on one can also have a maximum near this power.
pub const SMALL_DELTA: f64 = 0.2;

/// True if these variables have a `delta` below one, and a mean that is one free constant.
pub fn applies(parametrization: &Parametrization, x: &[f64]) -> bool {
    let Parametrization { layout, free, .. } = parametrization;
    layout.delta.is_some_and(|delta| parametrization.parameters(x)[delta] < 1.0)
        && layout.mean.is_some_and(|mean| free.contains(&mean))
        && layout.slopes.start == layout.omega
}

/// The best minimum with the mean held, at its value in `first` or at a return. The mean is the first variable.
pub fn search<V: Vector>(objective: &mut Objective<V>, first: &Minimum) -> Option<Minimum> {
    let parametrization = objective.parametrization;
    objective.is_mean_held = true;
    let mut best = with_mean_held::<V>(parametrization, &first.x)?;
    let mut means = candidates(parametrization, first.x[0]);
    let mut bases = vec![best.x.clone()];
    bases.extend(
        with_small_delta(parametrization, &best.x).and_then(|x| Some(with_mean_held::<V>(parametrization, &x)?.x)),
    );
    for _ in 0..ROUNDS {
        let before = best.value;
        for base in &bases {
            for start in most_likely(objective, base, &means) {
                let Some(found) = with_mean_held::<V>(parametrization, &start) else { continue };
                // A return is tried again only from a very different base.
                if bases.len() == 1 {
                    means.retain(|&mean| mean != start[0]);
                }
                if found.value < best.value {
                    best = found;
                }
            }
        }
        if before - best.value < GAIN {
            break;
        }
        bases = vec![best.x.clone()];
    }
    Some(best)
}

/// The row whose return is the mean at `x`. In the data's units the two must be equal to the last digit, since even a
/// shock of 1e-16 brings news when `delta` is small.
pub fn row_at_mean<V>(objective: &Objective<V>, x: &[f64]) -> Option<usize> {
    let Parametrization { layout, sample, free, .. } = objective.parametrization;
    let is_searched = objective.is_mean_held && layout.mean.is_some_and(|mean| free.contains(&mean));
    is_searched.then(|| sample.y.iter().position(|&y| y == x[0])).flatten()
}

/// The distinct returns nearest to `mean`.
fn candidates(parametrization: &Parametrization, mean: f64) -> Vec<f64> {
    let reach = REACH / (parametrization.sample.count as f64).sqrt();
    let mut near: Vec<f64> = parametrization.sample.y.iter().copied().filter(|y| (y - mean).abs() < reach).collect();
    near.sort_by(|a, b| (a - mean).abs().total_cmp(&(b - mean).abs()));
    near.dedup();
    near.truncate(CANDIDATES);
    near
}

/// The point `base` at each of the few `means` that suit it best.
fn most_likely<V: Vector>(objective: &mut Objective<V>, base: &[f64], means: &[f64]) -> Vec<Vec<f64>> {
    let parametrization = objective.parametrization;
    let at = |mean: f64| [&[mean], &base[1..]].concat();
    let mut ranked = Vec::with_capacity(means.len());
    for batch in means.chunks(LANES) {
        let points: Vec<_> = batch.iter().map(|&mean| parametrization.parameters(&at(mean))).collect();
        ranked.extend(objective.values(&points).into_iter().zip(batch).filter(|(value, _)| value.is_finite()));
    }
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked.into_iter().take(SEARCHED).map(|(_, &mean)| at(mean)).collect()
}

fn with_small_delta(parametrization: &Parametrization, x: &[f64]) -> Option<Vec<f64>> {
    let place = parametrization.free.iter().position(|&i| Some(i) == parametrization.layout.delta)?;
    let mut x = x.to_vec();
    (std::mem::replace(&mut x[place], SMALL_DELTA) > SMALL_DELTA).then_some(x)
}

/// Descends from `start` in every variable but the mean.
fn with_mean_held<V: Vector>(parametrization: &Parametrization, start: &[f64]) -> Option<Minimum> {
    let held = parametrization.holding_first(start[0]);
    let region = held.region(false);
    let mut search = Search::new(&region, held.free.len(), RADIUS);
    search.descend(&mut Objective::<V>::new(&held), &start[1..]);
    search.best().map(|found| Minimum { x: [&start[..1], &found.x].concat(), ..*found })
}
