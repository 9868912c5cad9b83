//! Where the search starts.
//!
//! Clear volatility clustering gives the likelihood one maximum, and the best of a few typical models leads to it. Weak
//! clustering, an outlier or a run of equal returns can give it several, so then, and if the first maximum is an
//! extreme model, the search is repeated from very different ones.

use super::cusps;
use super::objective::Objective;
use super::parametrization::Parametrization;
use super::spec::Kind;
use crate::math::linalg::dot;
use crate::math::newton::{Minimum, Search};
use crate::math::region::Region;
use crate::math::simd::Vector;

/// The length of a search's first step.
pub const RADIUS: f64 = 0.1;
/// Models as (reaction to a shock, weight of the past variance).
const TYPICAL: [(f64, f64); 3] = [(0.04, 0.95), (0.09, 0.88), (0.18, 0.7)];
const UNUSUAL: [(f64, f64); 7] =
    [(0.002, 0.997), (0.01, 0.97), (0.02, 0.6), (0.1, 0.0), (0.3, 0.69), (0.6, 0.39), (0.9, 0.05)];
const NU: f64 = 8.0;
const STRONG_ASYMMETRY: f64 = 0.95;
const DELTA: f64 = 1.5;
/// The gain in log-likelihood over a constant variance above which clustering is clear.
const CLEAR: f64 = 15.0;
/// The share of the sum of squares above which one return is an outlier, for normal errors and for t errors.
const OUTLIER: (f64, f64) = (0.04, 0.1);

/// The best minimum found and the region that it was sought in, or `None` if the likelihood is nowhere finite.
///
/// If a large shock can lower EGARCH's variance, the next shock is larger still in its units. The filter may then never
/// forget its start, and the likelihood rises through ever sharper spikes that mean nothing. So a negative `alpha` is
/// tried only from the best model without one, and kept only if it leads to a smooth local maximum.
pub fn search<V: Vector>(objective: &mut Objective<V>) -> Option<(Minimum, Region)> {
    let (parametrization, mut region) = (objective.parametrization, objective.parametrization.region(false));
    let best = search_within(objective, &region)?;
    let reaction: f64 = parametrization.parameters(&best.x)[parametrization.layout.alpha.clone()].iter().sum();
    if parametrization.layout.kind == Kind::Egarch && reaction < 1e-9 {
        let wider = parametrization.region(true);
        let mut search = Search::new(&wider, best.x.len(), RADIUS);
        search.descend(objective, &best.x);
        if let Some(optimum) = search.best().filter(|optimum| objective.is_local_optimum(&wider, optimum)).cloned() {
            return Some((optimum, wider));
        }
    }
    if cusps::applies(parametrization, &best.x) {
        let best = cusps::search(objective, &best)?;
        if cusps::applies(parametrization, &best.x) {
            region.hold(0, &best.x);
            return Some((best, region));
        }
        // `delta` has risen above one, where the mean can move again.
        objective.is_mean_held = false;
        let mut search = Search::new(&region, best.x.len(), RADIUS);
        search.descend(objective, &best.x);
        return search.best().cloned().map(|best| (best, region.clone()));
    }
    Some((best, region))
}

fn search_within<V: Vector>(objective: &mut Objective<V>, region: &Region) -> Option<Minimum> {
    let parametrization = objective.parametrization;
    let typical = TYPICAL.map(|model| start(parametrization, model));
    let values = objective.values(&typical.each_ref().map(|x| parametrization.parameters(x)));
    let mut starts: Vec<_> =
        values.into_iter().map(|value| if value.is_nan() { f64::INFINITY } else { value }).zip(typical).collect();
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut search = Search::new(region, parametrization.free.len(), RADIUS);
    search.descend(objective, &starts[0].1);
    if !search.best().is_some_and(|best| best.x.is_empty() || is_clear(objective, best)) {
        starts[1..].iter().for_each(|(_, start)| search.descend(objective, start));
        UNUSUAL.into_iter().for_each(|model| search.descend(objective, &start(parametrization, model)));
        small_delta_starts(parametrization).iter().for_each(|start| search.descend(objective, start));
    }
    // An `alpha` can rest at zero only because its `gamma`, which then has no slope to follow, is far from the best.
    if let Some(best) = search.best().map(|best| best.x.clone()) {
        for (variable, gamma) in parametrization
            .unidentified(&best)
            .into_iter()
            .flat_map(|j| [(j, STRONG_ASYMMETRY), (j, -STRONG_ASYMMETRY)])
        {
            let mut x = best.clone();
            x[variable] = gamma;
            search.descend(objective, &x);
        }
    }
    // The first estimates of the mean give the most volatile rows too much weight, and can lead to a lower maximum.
    let layout = parametrization.layout;
    if let Some(mut values) =
        search.best().filter(|_| !layout.ma.is_empty()).map(|best| parametrization.parameters(&best.x))
    {
        values[layout.ar.start..layout.omega].fill(0.0);
        search.descend(objective, &parametrization.of(&values));
    }
    search.best().cloned()
}

/// If `delta` is free, a typical model with a small one, and with each sign of a strong asymmetry.
fn small_delta_starts(parametrization: &Parametrization) -> Vec<Vec<f64>> {
    let layout = parametrization.layout;
    let Some(delta) = layout.delta.filter(|delta| parametrization.free.contains(delta)) else { return vec![] };
    let with_gamma = |gamma: f64| {
        let mut values = parametrization.parameters(&start(parametrization, TYPICAL[1]));
        values[layout.gamma.clone()].fill(gamma);
        values[delta] = cusps::SMALL_DELTA;
        parametrization.of(&values)
    };
    [STRONG_ASYMMETRY, -STRONG_ASYMMETRY].map(with_gamma).into()
}

fn is_clear<V: Vector>(objective: &mut Objective<V>, best: &Minimum) -> bool {
    let (layout, y) = (objective.parametrization.layout, &objective.parametrization.sample.y);
    let mut values = objective.parametrization.parameters(&best.x);
    let at_limit = dot(&layout.persistence_weights(), &values) > 0.9999 && !layout.kind.is_integrated();
    let is_extreme = at_limit || values[layout.beta.clone()].iter().any(|&beta| beta <= 0.0);
    let limit = objective.parametrization.sample.count as f64 * if layout.nu.is_none() { OUTLIER.0 } else { OUTLIER.1 };
    let has_outlier = y.iter().fold(false, |any, y| any | (y * y > limit));
    // Any run of twice this length covers one of these blocks.
    let has_run = y.as_chunks::<4>().0.iter().any(|block| block.iter().all(|&y| y == block[0]));
    values[layout.alpha.start..layout.beta.end].fill(0.0);
    values[layout.omega] = f64::from(layout.kind != Kind::Egarch);
    best.converged && !(is_extreme || has_outlier || has_run) && objective.values(&[values])[0] - best.value > CLEAR
}

/// The variables nearest to a model that keep the fixed values and the sample's variance.
fn start(parametrization: &Parametrization, (reaction, memory): (f64, f64)) -> Vec<f64> {
    let (layout, fixed) = (parametrization.layout, &parametrization.fixed);
    let (least, mut values) = (layout.least_persistent(fixed), vec![0.0; layout.count]);
    // Without lagged variances, the shocks have to supply the memory.
    let reaction = if layout.beta.is_empty() { reaction + 0.5 * memory } else { reaction };
    let (alpha, gamma, beta) = match layout.kind {
        Kind::Gjr => (0.7 * reaction, 0.6 * reaction, memory),
        Kind::Egarch => (2.0 * reaction, 0.0, reaction + memory),
        _ => (reaction, 0.0, memory),
    };
    for (range, total) in [(&layout.alpha, alpha), (&layout.gamma, gamma), (&layout.beta, beta)] {
        values[range.clone()].fill(total / range.len() as f64);
    }
    values[layout.ar.start..layout.omega].copy_from_slice(&parametrization.sample.arma);
    layout.delta.into_iter().for_each(|i| values[i] = DELTA);
    layout.nu.into_iter().for_each(|i| values[i] = NU);
    for i in 0..layout.count {
        values[i] = fixed[i].unwrap_or(values[i] + least[i].max(0.0));
    }
    let weights = layout.persistence_weights();
    let (low, high) = (dot(&weights, &least), dot(&weights, &values));
    let limit = if low > 1.0 && layout.kind == Kind::Egarch { 0.998 } else { 1.0 - 0.002 * (1.0 - low) };
    if high > limit && high > low {
        // Only EGARCH can have fixed values above the limit, which the free `beta` then offset.
        let share = ((limit - low) / (high - low)).max(if layout.kind == Kind::Egarch { f64::MIN } else { 0.0 });
        (0..layout.count)
            .filter(|&i| weights[i] > 0.0)
            .for_each(|i| values[i] = least[i] + share * (values[i] - least[i]));
    }
    values[layout.omega] = match layout.kind {
        Kind::Egarch => 0.0,
        Kind::Agarch2 | Kind::Aparch => (1.0 - high - alpha).max(0.002),
        _ => (1.0 - high).max(0.002),
    };
    parametrization.of(&values)
}
