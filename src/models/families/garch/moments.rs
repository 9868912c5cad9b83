//! Expected variances, ahead and in the long run.
//!
//! The expectation of `s` follows the recursion with expected news, which settles every kind whose `s` is the variance.
//! EGARCH has a closed form with normal shocks, and is integrated numerically with capped t shocks. APARCH is simulated.

use super::density::absolute_moment;
use super::recursion::{CAPPED_TAIL, Recursion, State};
use super::spec::Kind;
use crate::error::Result;
use crate::math::distributions::normal_below;
use crate::math::polynomial::{divide, terms};
use crate::models::data::shocks::{Draws, draw};

/// The steps of the one path behind a simulated long-run variance.
const LONG_PATH: usize = 250_000;
/// The most lags that the long-run variance of EGARCH is summed over.
const LONG_RESPONSE: usize = 100_000;

/// The nodes and weights of a quadrature over `min(abs z, cap)`, for a standardised t shock `z`.
fn capped_sizes(nu: f64, cap: f64) -> Vec<(f64, f64)> {
    const NODES: usize = 64;
    // The midpoint rule in `asinh z`, which spreads the nodes over a heavy tail.
    let scale = (1.0 - 2.0 / nu).sqrt();
    let node = |i: usize| {
        let u = (cap / scale).asinh() * (i as f64 + 0.5) / NODES as f64;
        (scale * u.sinh(), u.cosh() * (-0.5 * (nu + 1.0) * (u.sinh().powi(2) / nu).ln_1p()).exp())
    };
    let mut nodes: Vec<(f64, f64)> = (0..NODES).map(node).collect();
    let total: f64 = nodes.iter().map(|node| node.1).sum();
    nodes.iter_mut().for_each(|node| node.1 *= (1.0 - 2.0 * CAPPED_TAIL) / total);
    nodes.push((cap, 2.0 * CAPPED_TAIL));
    nodes
}

impl Recursion<'_> {
    /// The share of a change in the expected `s` that carries over into later ones.
    pub fn persistence(&self) -> f64 {
        let news: f64 = (0..self.layout.reach()).map(|lag| self.expected_news(lag).1).sum();
        let true_moment = self
            .layout
            .delta
            .filter(|_| news > 0.0)
            .map(|_| absolute_moment(self.layout.distribution(self.values), self.delta)[0]);
        news * true_moment.map_or(1.0, |moment| moment / self.moment)
            + self.values[self.layout.beta.clone()].iter().sum::<f64>()
    }

    /// True if the variance is mean-reverting: the effect of a shock dies out.
    pub fn reverts(&self) -> bool {
        self.persistence() < 1.0 - 1e-12 && !self.layout.kind.is_integrated()
    }

    /// The long-run mean of `s`, if it has one.
    pub fn long_run_level(&self) -> Option<f64> {
        let constant: f64 = (0..self.layout.reach()).map(|lag| self.expected_news(lag).0).sum();
        self.reverts().then(|| (self.values[self.layout.omega] + constant) / (1.0 - self.persistence()))
    }

    fn needs_simulation(&self) -> bool {
        self.delta != 2.0
    }

    /// The long-run variance of the shocks, if they have one.
    pub fn unconditional_variance(&self) -> Option<f64> {
        let s = self.long_run_level()?;
        if self.needs_simulation() {
            let (mut state, mut shocks) = (self.resting_at(s), vec![0.0; LONG_PATH]);
            draw(0, self.layout.distribution(self.values), None, &mut shocks);
            return Some(
                shocks.iter().map(|&z| self.respond(&mut state, z, f64::INFINITY).1).sum::<f64>() / LONG_PATH as f64,
            );
        } else if self.layout.kind != Kind::Egarch {
            return Some(s);
        }
        let lags = [1000, LONG_RESPONSE].into_iter().map(|lags| self.log_inflations(lags));
        let mut settled = lags.filter(|terms| terms[terms.len() - 100..].iter().all(|term| term.abs() < 1e-15));
        settled.next().map(|terms| (s + terms.iter().sum::<f64>()).exp())
    }

    /// For EGARCH, `ln E exp` of what one shock adds to each later `s`. That is
    /// `a (abs z - E abs z) + g z`, where `a` and `g` are the responses of the recursion to `alpha` and `gamma`.
    fn log_inflations(&self, lags: usize) -> Vec<f64> {
        let [sizes, signs] = [&self.layout.alpha, &self.layout.gamma].map(|range| {
            let mut response: Vec<f64> = (0..lags).map(|lag| self.at(range, lag)).collect();
            divide(&terms(&self.values[self.layout.beta.clone()], 1.0, 1), &mut response);
            response
        });
        if let Some(nu) = self.layout.nu {
            let nodes = capped_sizes(self.values[nu], self.shock_cap());
            // The sign of a shock is independent of its size. Summing `exp - 1` keeps the digits of a small response.
            let term = |(a, g): (f64, f64)| {
                let excess = |&(z, weight): &(f64, f64)| {
                    let centred = a * (z - self.moment);
                    0.5 * weight * ((centred + g * z).exp_m1() + (centred - g * z).exp_m1())
                };
                if a.abs() + g.abs() < 1e-16 { 0.0 } else { nodes.iter().map(excess).sum::<f64>().ln_1p() }
            };
            return sizes.into_iter().zip(signs).map(term).collect();
        }
        let half = |c: f64| (0.5 * c * c).exp() * normal_below(c);
        let term = |(a, g): (f64, f64)| match a.abs() + g.abs() {
            // The exact form would be mostly rounding error.
            ..1e-5 => 0.5 * (a * a * (1.0 - self.moment * self.moment) + g * g),
            _ => (half(a + g) + half(a - g)).ln() - a * self.moment,
        };
        sizes.into_iter().zip(signs).map(term).collect()
    }

    /// The expected variance of each of the next `horizon` shocks.
    pub fn shock_variances(&self, state: &State, horizon: usize, draws: Draws) -> Result<Vec<f64>> {
        let (mut now, mut variances) = (state.clone(), vec![0.0; horizon]);
        if horizon > 1 && self.needs_simulation() {
            draws.require_room(horizon)?;
            let mut shocks = vec![0.0; horizon];
            for path in 0..draws.paths {
                draws.fill(path, self.layout.distribution(self.values), None, &mut shocks);
                now.restore(state);
                for (mean, &z) in variances.iter_mut().zip(&shocks) {
                    *mean += (self.respond(&mut now, z, f64::INFINITY).1 - *mean) / (path + 1) as f64;
                }
            }
            return Ok(variances);
        }
        let inflations = if self.layout.kind == Kind::Egarch { self.log_inflations(horizon - 1) } else { vec![] };
        let mut inflation = 0.0;
        for (step, variance) in variances.iter_mut().enumerate() {
            *variance = self.variance(self.level(&now) + inflation);
            inflation += inflations.get(step).unwrap_or(&0.0);
            self.absorb(&mut now, f64::NAN, f64::NAN);
        }
        Ok(variances)
    }

    /// The variance of each coming `u`, given those of the shocks. It carries the covariance of [`State::mean_terms`]
    /// forward.
    pub fn error_variances(&self, state: &State, shock_variances: &[f64]) -> Vec<f64> {
        let (layout, size) = (&self.layout, self.layout.mean_reach() + 1);
        let (ar, gain) = (|i| self.at(&layout.ar, i), |i| self.at(&layout.ar, i) + self.at(&layout.ma, i));
        let (mut now, mut next) = (vec![0.0; size * size], vec![0.0; size * size]);
        for (n, entry) in state.mean_error.0.iter().enumerate() {
            now[n / (size - 1) * size + n % (size - 1)] = entry * shock_variances[0];
        }
        let step = |&h: &f64| {
            for (i, j) in (0..size - 1).flat_map(|i| (0..size - 1).map(move |j| (i, j))) {
                let carried =
                    now[(i + 1) * size + j + 1] + ar(i) * now[j + 1] + ar(j) * now[i + 1] + ar(i) * ar(j) * now[0];
                next[i * size + j] = carried + gain(i) * gain(j) * h;
            }
            std::mem::swap(&mut now, &mut next);
            next[0] + h
        };
        shock_variances.iter().map(step).collect()
    }
}
