//! Where the search starts.
//!
//! Clear volatility clustering gives the likelihood one peak, and the best of a few typical models leads to it. Weak
//! clustering, an outlier or a run of equal returns can give it several, so then, and if the first peak is an extreme
//! model, the search is repeated from very different ones.

use super::estimate::Surface;
use crate::math::linalg::dot;
use crate::math::newton::{Minimum, Search};
use crate::math::region::Region;
use crate::math::simd::Vector;

/// Models as (reaction to a shock, weight of the past variance).
const TYPICAL: [(f64, f64); 3] = [(0.04, 0.95), (0.09, 0.88), (0.18, 0.7)];
const UNUSUAL: [(f64, f64); 7] =
    [(0.002, 0.997), (0.01, 0.97), (0.02, 0.6), (0.1, 0.0), (0.3, 0.69), (0.6, 0.39), (0.9, 0.05)];
const NU: f64 = 8.0;
/// The gain in log-likelihood over a constant variance above which clustering is clear.
const CLEAR: f64 = 15.0;
/// The share of the sum of squares above which one return is an outlier, for normal errors and for t errors.
const OUTLIER: (f64, f64) = (0.04, 0.1);

/// The best minimum found, or `None` if the likelihood is nowhere finite.
pub fn search<V: Vector>(surface: &mut Surface<V>, region: &Region) -> Option<Minimum> {
    let mut starts = TYPICAL.map(|model| {
        let values = parameters(surface, model);
        (surface.value(&values), surface.variables(&values))
    });
    starts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut search = Search::new(region, starts[0].1.len(), 0.1);
    search.descend(surface, &starts[0].1);
    if !search.best().is_some_and(|best| best.x.is_empty() || is_clear(surface, best)) {
        starts[1..].iter().for_each(|(_, start)| search.descend(surface, start));
        for model in UNUSUAL {
            search.descend(surface, &surface.variables(&parameters(surface, model)));
        }
    }
    search.best().cloned()
}

fn is_clear<V: Vector>(surface: &mut Surface<V>, best: &Minimum) -> bool {
    let (layout, y) = (surface.layout, &surface.sample.y);
    let mut values = surface.parameters(&best.x).to_vec();
    let is_extreme = dot(&layout.persistence_weights(), &values) > 0.9999 || values[layout.beta.clone()].contains(&0.0);
    let limit = surface.sample.count as f64 * if layout.nu.is_none() { OUTLIER.0 } else { OUTLIER.1 };
    let has_outlier = y.iter().fold(false, |any, y| any | (y * y > limit));
    // Any run of twice this length covers one of these blocks.
    let has_run = y.as_chunks::<4>().0.iter().any(|block| block.iter().all(|&y| y == block[0]));
    values[layout.alpha.start..layout.beta.end].fill(0.0);
    values[layout.omega] = 1.0;
    best.converged && !(is_extreme || has_outlier || has_run) && surface.value(&values) - best.value > CLEAR
}

/// The parameters nearest to a model that keep the fixed values and the sample's variance.
fn parameters<V>(surface: &Surface<V>, (reaction, memory): (f64, f64)) -> Vec<f64> {
    let (layout, fixed) = (surface.layout, &surface.fixed);
    let least = layout.least_persistent(fixed);
    let mut values = vec![0.0; layout.count];
    // Without lagged variances, the shocks have to supply the memory.
    let reaction = if layout.beta.is_empty() { reaction + 0.5 * memory } else { reaction } / layout.alpha.len() as f64;
    values[layout.alpha.clone()].fill(if layout.gamma.is_empty() { reaction } else { 0.7 * reaction });
    values[layout.gamma.clone()].fill(0.6 * reaction);
    values[layout.beta.clone()].fill(memory / layout.beta.len() as f64);
    layout.nu.into_iter().for_each(|i| values[i] = NU);
    for i in 0..layout.count {
        values[i] = fixed[i].unwrap_or(values[i] + least[i].max(0.0));
    }
    let weights = layout.persistence_weights();
    let (low, high) = (dot(&weights, &least), dot(&weights, &values));
    let limit = 1.0 - 0.002 * (1.0 - low);
    if high > limit && high > low {
        let share = ((limit - low) / (high - low)).max(0.0);
        (layout.alpha.start..layout.beta.end).for_each(|i| values[i] = least[i] + share * (values[i] - least[i]));
    }
    values[layout.omega] = fixed[layout.omega].unwrap_or((1.0 - high).max(0.002));
    values
}
