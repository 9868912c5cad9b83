//! One step of exponential smoothing (Hyndman, Koehler, Ord and Snyder, 2008, chapter 2).
//!
//! With level `l`, trend `b` and this row's season `s`, the base `q` is `l + phi b` or `l b^phi`, the prediction is
//! `q + s` or `q s`, and `e` is the value less that. With `u = e`, or `e / s` if the season multiplies:
//!
//! | | Additive | Multiplicative |
//! |---|---|---|
//! | Level | `q + alpha u` | |
//! | Trend | `phi b + beta u` | `b^phi + beta u / l` |
//! | Season | `s + gamma e` | `s + gamma e / q`, or over the new level |

use super::spec::{ALPHA, BETA, Divisor, GAMMA, Method, PHI, Shape};
use crate::math::elementary::{exp, ln};
use crate::math::simd::Real;

/// A simulated shock can turn a growth rate negative, which has no power.
const LEAST_GROWTH: f64 = 1e-100;

/// The level, the trend and one season.
#[derive(Clone, Copy)]
pub struct Parts<R> {
    pub level: R,
    pub trend: R,
    pub season: R,
}

/// The one-step prediction, and its intermediate terms.
#[derive(Clone, Copy)]
pub struct Expected<R> {
    /// The trend after damping.
    pub slope: R,
    /// The level combined with the damped trend: `q`.
    pub base: R,
    /// The prediction: the base combined with the season.
    pub mean: R,
}

/// The constants of the recursion.
#[derive(Clone, Copy)]
pub struct Gains<R> {
    pub alpha: R,
    pub beta: R,
    pub gamma: R,
    pub phi: R,
}

impl<R: Real> Gains<R> {
    /// The gains that a model's values stand for.
    #[inline(always)]
    pub fn of(shape: &Shape, values: &[R]) -> Self {
        let (alpha, beta, gamma, phi) = (values[ALPHA], values[BETA], values[GAMMA], values[PHI]);
        match shape.method {
            Method::Ets | Method::Theta => Self { alpha, beta, gamma, phi },
            Method::Classical => Self { alpha, beta: alpha * beta, gamma: alpha.fnma(gamma, gamma), phi },
            Method::Brown => Self { alpha: alpha * (R::splat(2.0) - alpha), beta: alpha * alpha, gamma, phi },
        }
    }

    /// Takes derivatives by the gains back through [`Self::of`].
    #[inline(always)]
    pub fn pull_back(self, shape: &Shape, values: &[R]) -> [R; 4] {
        let (Self { alpha, beta, gamma, phi }, a, one) = (self, values[ALPHA], R::splat(1.0));
        match shape.method {
            Method::Ets | Method::Theta => [alpha, beta, gamma, phi],
            Method::Classical => {
                [alpha + beta * values[BETA] - gamma * values[GAMMA], beta * a, gamma * (one - a), phi]
            }
            Method::Brown => [(alpha * (one - a) + beta * a) * R::splat(2.0), beta, gamma, phi],
        }
    }

    #[inline(always)]
    pub fn expect(&self, shape: &Shape, Parts { level, trend, season }: Parts<R>) -> Expected<R> {
        let least = R::splat(LEAST_GROWTH);
        let (slope, base) = if shape.has_growth() {
            let slope = if shape.damped { exp(self.phi * ln(trend.if_below(least, least, trend))) } else { trend };
            (slope, level * slope)
        } else {
            (self.phi * trend, self.phi.fma(trend, level))
        };
        Expected { slope, base, mean: if shape.has_indices() { base * season } else { base + season } }
    }

    /// The parts after a row whose value was `error` above its prediction.
    #[inline(always)]
    pub fn update(&self, shape: &Shape, parts: Parts<R>, expected: Expected<R>, error: R) -> Parts<R> {
        // The reciprocal does not wait for the error, as a quotient would.
        let news = if shape.has_indices() { error * (R::splat(1.0) / parts.season) } else { error };
        let level = self.alpha.fma(news, expected.base);
        let trend = self.beta.fma(if shape.has_growth() { news / parts.level } else { news }, expected.slope);
        let seasonal = match (shape.has_indices(), shape.divisor) {
            (false, _) => error,
            (true, Divisor::Predicted) => error / expected.base,
            (true, Divisor::Updated) => error / level,
        };
        Parts { level, trend, season: self.gamma.fma(seasonal, parts.season) }
    }
}

/// What a run of missing rows does to the next error: its variance is multiplied by that of a forecast so far ahead.
#[derive(Clone, Copy)]
pub struct Gap<R> {
    pub rows: usize,
    /// The multiplier of the variance.
    pub factor: R,
    /// The derivatives of `factor` by the gains.
    pub slopes: Gains<R>,
    /// `phi + ... + phi^rows`, and its derivative.
    reach: [R; 2],
}

impl<R: Real> Gap<R> {
    #[inline(always)]
    pub fn of(rows: usize, shape: &Shape, gains: &Gains<R>) -> Self {
        let zero = R::splat(0.0);
        let slopes = Gains { alpha: zero, beta: zero, gamma: zero, phi: zero };
        let mut gap = Self { rows: 0, factor: R::splat(1.0), slopes, reach: [zero; 2] };
        for _ in 0..rows {
            gap.widen(shape, gains);
        }
        gap
    }

    /// Adds a row.
    #[inline(always)]
    pub fn widen(&mut self, shape: &Shape, gains: &Gains<R>) {
        let further = self.reach[0] + R::splat(1.0);
        (self.rows, self.reach) = (self.rows + 1, [gains.phi * further, gains.phi.fma(self.reach[1], further)]);
        let is_same_season = R::splat(f64::from(self.rows.is_multiple_of(shape.period)));
        let response = gains.gamma.fma(is_same_season, gains.beta.fma(self.reach[0], gains.alpha));
        let (twice, Gains { alpha, beta, gamma, phi }) = (response + response, self.slopes);
        self.factor = response.fma(response, self.factor);
        self.slopes = Gains {
            alpha: alpha + twice,
            beta: twice.fma(self.reach[0], beta),
            gamma: twice.fma(is_same_season, gamma),
            phi: twice.fma(gains.beta * self.reach[1], phi),
        };
    }
}
