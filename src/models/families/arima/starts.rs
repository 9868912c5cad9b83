//! Where the search starts.
//!
//! An ARMA likelihood has local maxima of two known kinds, and after a first search from white noise each is looked
//! for.
//!
//! - An autoregressive and a moving-average factor nearly cancel. They then add a narrow peak or trough to the
//!   spectrum, and each frequency at which that helps has its own local maximum of the likelihood.
//! - A moving-average root piles up on the unit circle, so there is often one maximum there and another inside.
//!
//! Long polynomials have many maxima of both kinds, for which [`super::factor_starts`] adds further starts.

use std::f64::consts::PI;

use super::factor_starts::try_factors;
use super::objective::Objective;
use super::parametrization::Parametrization;
use crate::math::newton::{Differentiable, Finish, Minimum, Search};
use crate::math::region::Region;
use crate::math::simd::Vector;

/// The length of a search's first step.
const RADIUS: f64 = 0.5;
/// The inverse root of a real factor that a start gives to both the autoregression and the moving average.
const REAL_FACTOR: f64 = 0.9;
/// The moduli of the inverse roots of nearly cancelling complex factors.
const COMPLEX_FACTORS: (f64, f64) = (0.8, 0.97);
/// The frequencies at which complex factors are screened, and how many of the best are searched from.
const FREQUENCIES: usize = 8;
const SEARCHED: usize = 2;
/// Where a moving-average reflection coefficient restarts when it has ended on the unit circle.
const INSIDE: f64 = 0.8;
/// Such a restart is skipped if its log-likelihood is lower than the best by more than this.
const MAX_SHORTFALL: f64 = 3.0;

/// A search that has not started. `region` is that of the variables.
pub fn new_search<'a>(region: &'a Region, parametrization: &Parametrization) -> Search<'a> {
    Search::new(region, parametrization.free.len(), RADIUS)
}

/// The minima that these starts lead to, the lowest first.
pub fn descend(
    objective: &mut impl Differentiable,
    parametrization: &Parametrization,
    starts: &[Vec<f64>],
    finish: Finish,
) -> Vec<Minimum> {
    let region = parametrization.region();
    let mut search = new_search(&region, parametrization).with_finish(finish);
    starts.iter().for_each(|start| search.descend(objective, start));
    search.ranked()
}

/// The best minimum found, or `None` if the likelihood is nowhere finite. The further starts for long polynomials are
/// tried if the numbers of `differences` are given.
pub fn search<V: Vector>(
    objective: &mut Objective<V>,
    parametrization: &Parametrization,
    differences: Option<[usize; 2]>,
) -> Option<Minimum> {
    let (origin, region) = (parametrization.origin(), parametrization.region());
    let mut search = new_search(&region, parametrization);
    search.descend(objective, &origin);
    try_other_optima(&mut search, objective, parametrization, &origin);
    if let Some(differences) = differences {
        try_factors(&mut search, objective, parametrization, differences);
    }
    search.best().cloned()
}

/// Searches for both kinds of local optimum, starting from the best minimum so far, or from `origin` if there is none.
pub fn try_other_optima<V: Vector>(
    search: &mut Search,
    objective: &mut Objective<V>,
    parametrization: &Parametrization,
    origin: &[f64],
) {
    let first = search.best().map_or(origin, |best| &best.x).to_vec();
    for ar in [0, 2] {
        for start in cancelling_factors(objective, parametrization, ar, &first) {
            search.descend(objective, &start);
        }
    }
    let Some(best) = search.best().cloned() else { return };
    let across_the_circle = |i: usize| {
        let mut x = best.x.clone();
        x[i] = x[i].signum() * if x[i].abs() > 0.99 { INSIDE } else { 1.0 };
        x
    };
    let candidates: Vec<_> =
        parametrization.reflections(1).chain(parametrization.reflections(3)).map(across_the_circle).collect();
    for (value, start) in objective.screen(&candidates).into_iter().zip(&candidates) {
        if value < best.value + MAX_SHORTFALL {
            search.descend(objective, start);
        }
    }
}

/// Starts at which the polynomial `ar` and the moving average after it nearly cancel, the rest being as at `base`.
fn cancelling_factors<V: Vector>(
    objective: &mut Objective<V>,
    parametrization: &Parametrization,
    ar: usize,
    base: &[f64],
) -> Vec<Vec<f64>> {
    let (left, right) = (parametrization.of(ar), parametrization.of(ar + 1));
    let with_reflections = |of_ar: &[f64], of_ma: &[f64]| {
        let mut x = base.to_vec();
        x[left.start..right.end].copy_from_slice(&parametrization.origin()[left.start..right.end]);
        x[parametrization.reflections(ar)].iter_mut().zip(of_ar).for_each(|(x, reflection)| *x = reflection.atanh());
        x[parametrization.reflections(ar + 1)].iter_mut().zip(of_ma).for_each(|(x, reflection)| *x = *reflection);
        x
    };
    let mut starts = Vec::new();
    if !left.is_empty() && !right.is_empty() {
        starts.extend([REAL_FACTOR, -REAL_FACTOR].map(|root| with_reflections(&[root], &[root])));
    }
    if parametrization.reflections(ar).len() >= 2 && parametrization.reflections(ar + 1).len() >= 2 {
        let pair =
            |modulus: f64, angle: f64| [2.0 * modulus * angle.cos() / (1.0 + modulus * modulus), -modulus * modulus];
        let trough_and_peak = |i: usize| {
            let angle = PI * (i as f64 + 0.5) / FREQUENCIES as f64;
            let (broad, narrow) = (pair(COMPLEX_FACTORS.0, angle), pair(COMPLEX_FACTORS.1, angle));
            [with_reflections(&broad, &narrow), with_reflections(&narrow, &broad)]
        };
        let candidates: Vec<_> = (0..FREQUENCIES).flat_map(trough_and_peak).collect();
        let mut ranked: Vec<_> = objective.screen(&candidates).into_iter().zip(candidates).collect();
        ranked.retain(|(value, _)| value.is_finite());
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        starts.extend(ranked.into_iter().take(SEARCHED).map(|(_, start)| start));
    }
    starts
}
