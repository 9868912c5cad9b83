//! Where the search starts.
//!
//! An ARMA likelihood has rival peaks of two known kinds, and after a first search from white noise each is looked for.
//!
//! - A moving-average root piles up on the unit circle, so there is often one peak there and another inside.
//! - An autoregressive and a moving-average factor nearly cancel. They then add a narrow peak or trough to the
//!   spectrum, and each frequency at which that helps has a peak of the likelihood to itself.

use std::f64::consts::PI;

use super::estimate::Surface;
use super::variables::Variables;
use crate::math::newton::{Minimum, Search};
use crate::math::region::Region;
use crate::math::simd::Vector;

fn k(i: usize) -> f64 {
    static K: std::sync::OnceLock<Vec<f64>> = std::sync::OnceLock::new();
    K.get_or_init(|| {
        std::env::var("K")
            .unwrap_or("0.4,3,0.9,0.9,8,2,0.8,0.97,0.5".into())
            .split(',')
            .map(|x| x.parse().unwrap())
            .collect()
    })[i]
}

/// The best minimum found, or `None` if the likelihood is nowhere finite.
pub fn search<V: Vector>(surface: &mut Surface<V>, variables: &Variables, region: &Region) -> Option<Minimum> {
    let origin = variables.origin();
    let mut search = Search::new(region, origin.len(), k(0));
    search.descend(surface, &origin);
    let first = search.best().map_or(origin, |best| best.x.clone());
    for (ar, ma) in [(0, 1), (2, 3)].map(|(ar, ma)| (variables.reflections(ar), variables.reflections(ma))) {
        let with_factors = |ar_part: &[f64], ma_part: &[f64]| {
            let mut x = first.clone();
            x[ar.start..ma.end].fill(0.0);
            x[ar.clone()].iter_mut().zip(ar_part).for_each(|(x, reflection)| *x = reflection.atanh());
            x[ma.clone()].iter_mut().zip(ma_part).for_each(|(x, reflection)| *x = *reflection);
            x
        };
        let shared = ar.len().min(ma.len());
        if shared >= 1 && k(2) > 0.0 {
            for sign in [1.0, -1.0] {
                search.descend(surface, &with_factors(&[sign * k(2)], &[sign * k(3)]));
            }
        }
        if shared >= 2 && k(4) > 0.0 {
            let pair =
                |radius: f64, angle: f64| [2.0 * radius * angle.cos() / (1.0 + radius * radius), -radius * radius];
            let angles = (0..k(4) as usize).map(|i| PI * (i as f64 + 0.5) / k(4));
            let radii = [(k(6), k(7)), (k(7), k(6))];
            let candidates: Vec<_> =
                angles.flat_map(|angle| radii.map(|(a, m)| with_factors(&pair(a, angle), &pair(m, angle)))).collect();
            let mut ranked: Vec<_> = surface.screen(&candidates).into_iter().zip(candidates).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranked.iter().take(k(5) as usize).for_each(|(_, start)| search.descend(surface, start));
        }
    }
    let best = search.best()?.clone();
    let mut candidates = Vec::new();
    for i in variables.reflections(1).chain(variables.reflections(3)) {
        let mut x = best.x.clone();
        x[i] = x[i].signum() * if x[i].abs() > 0.99 { k(8) } else { 1.0 };
        candidates.push(x);
    }
    for (value, start) in surface.screen(&candidates).into_iter().zip(&candidates) {
        if value < best.value + k(1) {
            search.descend(surface, start);
        }
    }
    search.best().cloned()
}
