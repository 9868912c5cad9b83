//! Forecast variances in closed form, in time proportional to the horizon (Hyndman and others, 2008, chapter 6).
//!
//! An error moves the prediction `j` steps on by `alpha + beta (phi + ... + phi^j)` times itself, and by `gamma` more
//! if that is the same season. The level's and the trend's part of this is carried forward as their covariance.

use super::recursion::{Expected, Gains};
use super::spec::{Divisor, Form, Method, Shape};
use crate::error::Result;
use crate::limits;

/// The covariance of the level and the trend.
#[derive(Clone, Copy, Debug, Default)]
pub struct Covariance {
    pub level: f64,
    pub across: f64,
    pub trend: f64,
}

impl Covariance {
    /// The covariance of the next row's base and damped slope.
    pub fn damped(self, phi: f64) -> Self {
        let (across, trend) = (phi * self.across, phi * phi * self.trend);
        Self { level: self.level + 2.0 * across + trend, across: across + trend, trend }
    }

    /// Adds `weight (a b' + b a') / 2`.
    pub fn add(&mut self, weight: f64, a: [f64; 2], b: [f64; 2]) {
        self.level += weight * a[0] * b[0];
        self.across += weight * 0.5 * (a[0] * b[1] + a[1] * b[0]);
        self.trend += weight * a[1] * b[1];
    }
}

/// The variance at each step of `path`, the predictions that no error disturbs, if the model has a formula.
pub fn variances(shape: &Shape, gains: &Gains<f64>, sigma2: f64, path: &[Expected<f64>]) -> Result<Option<Vec<f64>>> {
    Ok(match (shape.method, shape.error, shape.divisor) {
        _ if shape.has_growth() => None,
        _ if shape.method != Method::Ets || !shape.has_indices() => Some(first_order(shape, gains, sigma2, path)),
        (_, Form::Multiplicative, Divisor::Predicted) => Some(with_indices(shape.period, gains, sigma2, path)?),
        _ => None,
    })
}

/// Sums the squared response to each earlier error. That is exact unless a multiplicative season is updated.
fn first_order(shape: &Shape, gains: &Gains<f64>, sigma2: f64, path: &[Expected<f64>]) -> Vec<f64> {
    let Gains { alpha, beta, gamma, phi } = *gains;
    let (reach, fade) = (0..shape.period).fold((0.0, 1.0), |(reach, fade), _| (phi * (1.0 + reach), phi * fade));
    // For each season, over its earlier errors: sums that pair the season's response with the level's, the trend's
    // and its own.
    let (mut pairs, mut covariance) = (vec![[0.0; 3]; shape.period], Covariance::default());
    let step = |(t, &Expected { base, mean, .. }): (usize, &Expected<f64>)| {
        let (index, base) = if shape.has_indices() && base != 0.0 { (mean / base, base) } else { (1.0, 1.0) };
        let [with_level, with_trend, own] = &mut pairs[t % shape.period];
        covariance = covariance.damped(phi);
        let seasonal = gamma * base * (2.0 * (alpha * *with_level + beta * *with_trend) + gamma * base * *own);
        let inherited = index * index * covariance.level + if gamma > 0.0 { seasonal } else { 0.0 };
        let fresh = match (shape.method, shape.error) {
            (Method::Theta, _) => sigma2 * index * index,
            (_, Form::Multiplicative) => sigma2 * (mean * mean + inherited),
            _ => sigma2,
        };
        covariance.add(fresh / (index * index), [alpha, beta], [alpha, beta]);
        (*with_level, *own) = (*with_level + fresh / base, *own + fresh / base / base);
        *with_trend = reach * *with_level + fade * *with_trend;
        inherited + fresh
    };
    path.iter().enumerate().map(step).collect()
}

/// The variances for multiplicative errors and seasons. A season is multiplied by `1 + gamma epsilon` each time that it
/// comes round, so the level and the trend are followed together with that product: once for all first rounds, and
/// again for each season.
fn with_indices(period: usize, gains: &Gains<f64>, sigma2: f64, path: &[Expected<f64>]) -> Result<Vec<f64>> {
    let repeated = path.len().saturating_sub(period).min(period);
    limits::check_size("horizon times period", repeated * path.len(), 0, limits::FORECAST_NUMBERS)?;
    let (gain, phi, mut out) = ([gains.alpha, gains.beta], gains.phi, vec![0.0; path.len()]);
    for season in (0..repeated).map(Some).chain([None]) {
        let (mut mean, mut covariance) = ([path[0].base, path[0].slope], Covariance::default());
        for (t, expected) in path.iter().enumerate().take(if season.is_some() { path.len() } else { period }) {
            let (is_own, base, before) = (season == Some(t % period), mean[0], covariance);
            if is_own || season.is_none() {
                let index = if expected.base == 0.0 { 1.0 } else { expected.mean / expected.base };
                out[t] = index * index * ((1.0 + sigma2) * before.level + sigma2 * base * base);
            }
            covariance.add(sigma2 * (base * base + before.level), gain, gain);
            if is_own {
                let (shift, gain_variance) = (gains.gamma * sigma2, gains.gamma * gains.gamma * sigma2);
                covariance.level += gain_variance * before.level;
                covariance.across += gain_variance * before.across;
                covariance.trend += gain_variance * before.trend;
                covariance.add(gain_variance, mean, mean);
                covariance.add(2.0 * shift * base, mean, gain);
                covariance.add(4.0 * shift, [before.level, before.across], gain);
                covariance.add(shift * shift * (2.0 * base * base + 3.0 * before.level), gain, gain);
                mean = [mean[0] + shift * base * gain[0], mean[1] + shift * base * gain[1]];
            }
            (mean, covariance) = ([mean[0] + phi * mean[1], phi * mean[1]], covariance.damped(phi));
        }
    }
    Ok(out)
}
