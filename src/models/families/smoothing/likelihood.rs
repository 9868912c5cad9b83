//! The sums that make up the likelihood, and their gradient by one pass backwards.
//!
//! Minus the log-likelihood is `squares / (2 sigma2) + logs + n ln(2 pi sigma2) / 2`. A row whose error has the
//! standard deviation `r sigma` adds `(e / r)^2` to `squares` and `ln r` to `logs`.

use super::recursion::{Gains, Gap, Parts};
use super::spec::{ALPHA, Divisor, Form, LEVEL, SEASONS, Shape, TREND};
use super::specialised::{Case, by_case};
use crate::interrupt;
use crate::math::elementary::{LogSum, ln};
use crate::math::simd::Real;

#[derive(Clone, Copy)]
pub struct Sums<R> {
    /// NaN if a multiplicative model ever predicts zero or less.
    pub squares: R,
    pub logs: R,
}

/// The passes over one series, for a vector of values in each lane.
pub struct Likelihood<'a, R> {
    case: Case,
    y: &'a [f64],
    /// Whether the level's slot holds Brown's smoothed series, which lags the level.
    is_lagging: bool,
    /// The values, by slot.
    pub values: Vec<R>,
    /// The derivative by each, after [`Self::backward`].
    pub gradient: Vec<R>,
    seasons: Vec<R>,
    /// The parts before each row.
    tape: Vec<Parts<R>>,
}

impl<'a, R: Real> Likelihood<'a, R> {
    pub fn new(shape: Shape, y: &'a [f64], is_lagging: bool) -> Self {
        let zero = R::splat(0.0);
        let (values, tape) =
            (vec![zero; shape.sigma2()], vec![Parts { level: zero, trend: zero, season: zero }; y.len()]);
        Self {
            case: Case::new(shape, y),
            y,
            is_lagging,
            gradient: values.clone(),
            seasons: values[SEASONS..].to_vec(),
            values,
            tape,
        }
    }

    pub fn forward(&mut self) -> Sums<R> {
        interrupt::spend(64 * self.y.len());
        by_case!(R, self.case, case => self.run_forward(case))
    }

    /// Finds the gradient of `squares / (2 sigma2) + logs` at the values of the last [`Self::forward`].
    pub fn backward(&mut self, sigma2: f64) {
        by_case!(R, self.case, case => self.run_backward(case, R::splat(1.0 / sigma2)));
    }

    #[inline(always)]
    fn run_forward(&mut self, case: Case) -> Sums<R> {
        let (shape, zero, one) = (case.shape, R::splat(0.0), R::splat(1.0));
        let gains = Gains::of(&shape, &self.values);
        let mut parts = Parts { level: self.values[LEVEL], trend: self.values[TREND], season: zero };
        if self.is_lagging {
            parts.level = parts.trend.fma(one / self.values[ALPHA] - one, parts.level);
        }
        self.seasons.copy_from_slice(&self.values[SEASONS..]);
        let seasons = &mut self.seasons[..];
        let (mut squares, mut scales, mut gaps, mut least) = (zero, LogSum::zero(), zero, one);
        let (mut phase, mut missing) = (0, 0);
        for (block, tape) in self.y.chunks(LogSum::<R>::BLOCK).zip(self.tape.chunks_mut(LogSum::<R>::BLOCK)) {
            for (&y, taped) in block.iter().zip(tape) {
                if let Some(&season) = seasons.get(phase) {
                    parts.season = season;
                }
                *taped = parts;
                let expected = gains.expect(&shape, parts);
                let error = if case.is_missing(y) { zero } else { R::splat(y) - expected.mean };
                parts = gains.update(&shape, parts, expected, error);
                if let Some(season) = seasons.get_mut(phase) {
                    *season = parts.season;
                    phase = if phase + 1 == shape.period { 0 } else { phase + 1 };
                }
                if case.is_missing(y) {
                    missing += 1;
                    continue;
                }
                let mut shock = error;
                if !shape.is_linear() {
                    let base = if shape.has_indices() || shape.has_growth() { expected.base } else { expected.mean };
                    let smaller = expected.mean.if_below(base, expected.mean, base);
                    least = smaller.if_below(least, smaller, least);
                }
                if shape.error == Form::Multiplicative {
                    shock = error / expected.mean;
                    scales.push(expected.mean);
                }
                if missing > 0 {
                    let factor = Gap::of(std::mem::take(&mut missing), &shape, &gains).factor;
                    (shock, gaps) = (shock / factor.sqrt(), gaps + ln(factor));
                }
                squares = shock.fma(shock, squares);
            }
            if shape.error == Form::Multiplicative {
                scales.rescale();
            }
        }
        let squares = zero.if_below(least, squares, R::splat(f64::NAN));
        Sums { squares, logs: gaps.fma(R::splat(0.5), scales.value()) }
    }

    /// Each `d_x` is the derivative by `x`, through everything that comes after it.
    #[inline(always)]
    fn run_backward(&mut self, case: Case, precision: R) {
        let (shape, zero, one) = (case.shape, R::splat(0.0), R::splat(1.0));
        let gains = Gains::of(&shape, &self.values);
        let mut d_gains = Gains { alpha: zero, beta: zero, gamma: zero, phi: zero };
        let (mut d_level, mut d_trend) = (zero, zero);
        let d_seasons = &mut self.gradient[SEASONS..];
        d_seasons.fill(zero);
        let mut phase = self.y.len() % shape.period;
        for (t, (&y, &parts)) in self.y.iter().zip(&self.tape).enumerate().rev() {
            phase = if phase == 0 { shape.period } else { phase } - 1;
            let mut d_season = if let Some(&d_season) = d_seasons.get(phase) { d_season } else { zero };
            let expected = gains.expect(&shape, parts);
            let (mut d_base, mut d_old_level) = (d_level, zero);
            if !case.is_missing(y) {
                let error = R::splat(y) - expected.mean;
                let per_season = if shape.has_indices() { one / parts.season } else { one };
                let news = error * per_season;

                let (mut seasonal, mut d_error, mut per_mean) = (error, d_season * gains.gamma, one);
                if shape.has_indices() {
                    let is_updated = shape.divisor == Divisor::Updated;
                    let per_divisor =
                        one / if is_updated { gains.alpha.fma(news, expected.base) } else { expected.base };
                    (seasonal, d_error) = (error * per_divisor, d_error * per_divisor);
                    d_base = d_error.fnma(seasonal, d_base);
                    (d_level, per_mean) = if is_updated { (d_base, one) } else { (d_level, per_divisor * per_season) };
                }
                d_gains.gamma = d_season.fma(seasonal, d_gains.gamma);

                let (mut change, mut d_news) = (news, d_trend * gains.beta);
                if shape.has_growth() {
                    let per_level = one / parts.level;
                    (change, d_news) = (news * per_level, d_news * per_level);
                    d_old_level = -(d_news * change);
                }
                d_gains.beta = d_trend.fma(change, d_gains.beta);
                d_gains.alpha = d_level.fma(news, d_gains.alpha);
                d_news = d_level.fma(gains.alpha, d_news);
                if shape.has_indices() {
                    d_news = d_news * per_season;
                    d_season = d_news.fnma(news, d_season);
                }

                let is_relative = shape.error == Form::Multiplicative;
                if is_relative && !(shape.has_indices() && shape.divisor == Divisor::Predicted) {
                    per_mean = one / expected.mean;
                }
                let (shock, mut weight) = (if is_relative { error * per_mean } else { error }, precision);
                if t > 0 && case.is_missing(self.y[t - 1]) {
                    let gap = Gap::of(self.y[..t].iter().rev().take_while(|y| y.is_nan()).count(), &shape, &gains);
                    weight = weight / gap.factor;
                    let d_factor = (weight * shock).fnma(shock, one) * R::splat(0.5) / gap.factor;
                    d_gains.alpha = d_factor.fma(gap.slopes.alpha, d_gains.alpha);
                    d_gains.beta = d_factor.fma(gap.slopes.beta, d_gains.beta);
                    d_gains.gamma = d_factor.fma(gap.slopes.gamma, d_gains.gamma);
                    d_gains.phi = d_factor.fma(gap.slopes.phi, d_gains.phi);
                }
                let pull = weight * shock;
                let direct = if is_relative { pull.fnma(one + shock, one) * per_mean } else { -pull };
                let d_mean = direct - d_error - d_news;
                (d_base, d_season) = match shape.has_indices() {
                    true => (d_mean.fma(parts.season, d_base), d_mean.fma(expected.base, d_season)),
                    false => (d_base + d_mean, d_season + d_mean),
                };
                if let Some(slot) = d_seasons.get_mut(phase) {
                    *slot = d_season;
                }
            }
            if !shape.has_growth() {
                let d_slope = d_trend + d_base;
                (d_level, d_trend) = (d_base, d_slope * gains.phi);
                d_gains.phi = d_slope.fma(parts.trend, d_gains.phi);
            } else {
                (d_level, d_trend) = (d_base.fma(expected.slope, d_old_level), d_base.fma(parts.level, d_trend));
                if shape.damped {
                    let d_log = d_trend * expected.slope;
                    d_trend = d_log * gains.phi / parts.trend;
                    d_gains.phi = d_log.fma(ln(parts.trend), d_gains.phi);
                }
            }
        }
        self.gradient[..LEVEL].copy_from_slice(&d_gains.pull_back(&shape, &self.values));
        if self.is_lagging {
            let per_alpha = one / self.values[ALPHA];
            d_trend = d_level.fma(per_alpha - one, d_trend);
            self.gradient[ALPHA] = (d_level * self.values[TREND]).fnma(per_alpha * per_alpha, self.gradient[ALPHA]);
        }
        (self.gradient[LEVEL], self.gradient[TREND]) = (d_level, d_trend);
    }
}
