//! The model's equations at given parameters, a row at a time and in any units:
//!
//! `s[t] = omega + sum news_i(t - i) + sum beta_j s[t-j]`, with each kind's `s` and news as tabulated in [`super`].

use super::density;
use super::gaps::MeanError;
use super::layout::Layout;
use super::spec::Kind;
use crate::math::distributions::Standardised;
use crate::math::elementary::LogSum;
use crate::models::results::{LogLikelihood, Predictions};

/// The weight of each shock in [`State::recent_size`].
const RECENT: f64 = 0.06;
/// The mean size of a normal shock, in standard deviations.
const MEAN_SIZE: f64 = 0.8;
/// An updated EGARCH filter is restarted once its sigma leaves this range around that of the recent shocks.
const PLAUSIBLE: (f64, f64) = (0.4, 5.0);
/// With t errors, EGARCH looks ahead with shocks capped at the size that each tail passes with this probability.
pub const CAPPED_TAIL: f64 = 0.0005;

/// What the rows so far contribute to the coming ones.
#[derive(Clone, Debug, Default)]
pub struct State {
    /// The terms known so far of each coming `s`, leaving out omega.
    pub variance_terms: Vec<f64>,
    /// The terms known so far of each coming `u`.
    pub mean_terms: Vec<f64>,
    /// What gaps have left unknown of those terms.
    pub mean_error: MeanError,
    /// The running mean size of the shocks, leaving out returns of zero; zero before the first.
    pub recent_size: f64,
    /// The number of times that an EGARCH filter has been restarted from that size.
    pub restarts: u64,
}

impl State {
    /// Takes account of the size of the shock `e` of a return `y`.
    #[inline]
    pub fn see(&mut self, y: f64, e: f64) {
        if y != 0.0 && !e.is_nan() {
            self.recent_size += RECENT * (e.abs() - self.recent_size);
        }
    }

    /// The standard deviation that the recent shocks show.
    pub fn recent_sigma(&self) -> f64 {
        self.recent_size / MEAN_SIZE
    }

    /// Copies another state of the same model, without allocating.
    pub fn restore(&mut self, other: &Self) {
        self.variance_terms.clone_from(&other.variance_terms);
        self.mean_terms.clone_from(&other.mean_terms);
    }
}

pub struct Recursion<'a> {
    pub layout: Layout,
    pub values: &'a [f64],
    /// The power of the standard deviation that `s` is, unless it is a logarithm.
    pub delta: f64,
    /// `E abs z` for EGARCH, and `E (abs z)^delta` for APARCH, or a finite stand-in.
    pub moment: f64,
}

/// Drops the first entry, and adds `part` of each lag.
#[inline]
fn shift(x: &mut [f64], part: impl Fn(usize) -> f64) {
    for lag in 0..x.len() {
        x[lag] = x.get(lag + 1).unwrap_or(&0.0) + part(lag);
    }
}

impl<'a> Recursion<'a> {
    pub fn new(layout: Layout, values: &'a [f64]) -> Self {
        let delta = layout.delta.map_or(2.0, |i| values[i]);
        let moment = match layout.kind {
            Kind::Egarch => density::finite_moment(layout.distribution(values), 1.0)[0],
            Kind::Aparch => density::finite_moment(layout.distribution(values), delta)[0],
            _ => 1.0,
        };
        Self { layout, values, delta, moment }
    }

    /// The parameter of this lag, or zero beyond the last.
    #[inline]
    pub fn at(&self, range: &std::ops::Range<usize>, lag: usize) -> f64 {
        if lag < range.len() { self.values[range.start + lag] } else { 0.0 }
    }

    fn reaction(&self, lag: usize) -> Option<(f64, f64)> {
        let layout = &self.layout;
        (lag < layout.alpha.len())
            .then(|| (self.at(&layout.alpha, lag), layout.gamma_at(lag).map_or(0.0, |i| self.values[i])))
    }

    /// The variance that `s` stands for.
    #[inline]
    pub fn variance(&self, s: f64) -> f64 {
        match self.layout.kind {
            Kind::Egarch => s.exp(),
            Kind::Aparch => s.powf(2.0 / self.delta),
            _ => s,
        }
    }

    /// The inverse of [`Self::variance`].
    pub fn level_of(&self, h: f64) -> f64 {
        if self.layout.kind == Kind::Egarch { h.ln() } else { h.powf(0.5 * self.delta) }
    }

    /// The next `s`.
    #[inline]
    pub fn level(&self, state: &State) -> f64 {
        self.values[self.layout.omega] + state.variance_terms[0]
    }

    /// What the constant and the regressors explain of row `t`.
    #[inline]
    pub fn regression(&self, exog: &[&[f64]], t: usize) -> f64 {
        let slopes = self.values[self.layout.slopes.clone()].iter().zip(exog);
        slopes.fold(self.layout.mean.map_or(0.0, |i| self.values[i]), |sum, (slope, x)| sum + slope * x[t])
    }

    #[inline]
    fn news(&self, lag: usize, e: f64, h: f64) -> f64 {
        let Some((alpha, gamma)) = self.reaction(lag) else { return 0.0 };
        match self.layout.kind {
            Kind::Agarch1 => alpha * (e + gamma).powi(2),
            Kind::Agarch2 => alpha * (e.abs() + gamma * e).powi(2),
            Kind::Aparch => alpha * (e.abs() - gamma * e).powf(self.delta),
            Kind::Egarch => alpha * (e.abs() / h.sqrt() - self.moment) + gamma * e / h.sqrt(),
            _ => alpha * e * e + gamma * e.min(0.0).powi(2),
        }
    }

    /// The expected news of a lag, which is `constant + weight * s`.
    pub fn expected_news(&self, lag: usize) -> (f64, f64) {
        let Some((alpha, gamma)) = self.reaction(lag).filter(|&reaction| reaction != (0.0, 0.0)) else {
            return (0.0, 0.0);
        };
        match self.layout.kind {
            Kind::Agarch1 => (alpha * gamma * gamma, alpha),
            Kind::Agarch2 => (0.0, alpha * (1.0 + gamma * gamma)),
            Kind::Aparch => {
                (0.0, alpha * self.moment * 0.5 * ((1.0 - gamma).powf(self.delta) + (1.0 + gamma).powf(self.delta)))
            }
            Kind::Egarch => (0.0, 0.0),
            _ => (0.0, alpha + 0.5 * gamma),
        }
    }

    #[inline]
    fn add_news(&self, state: &mut State, s: f64, news: impl Fn(usize) -> f64) {
        shift(&mut state.variance_terms, |lag| news(lag) + self.at(&self.layout.beta, lag) * s);
    }

    fn add_expected_news(&self, state: &mut State, s: f64) {
        self.add_news(state, s, |lag| {
            let (constant, weight) = self.expected_news(lag);
            constant + weight * s
        });
    }

    /// Moves the mean past the shock `e`, and returns the row's `u`.
    #[inline]
    pub fn add_to_mean(&self, mean_terms: &mut [f64], e: f64) -> f64 {
        let u = mean_terms.first().unwrap_or(&0.0) + e;
        shift(mean_terms, |lag| self.at(&self.layout.ar, lag) * u + self.at(&self.layout.ma, lag) * e);
        u
    }

    /// Moves past a row whose variance is `h` and whose shock is `e`, which may be missing.
    #[inline]
    pub fn absorb(&self, state: &mut State, e: f64, h: f64) {
        self.absorb_news(state, e, h);
        self.add_to_mean(&mut state.mean_terms, if e.is_nan() { 0.0 } else { e });
    }

    /// Moves only the variance past such a row.
    #[inline]
    fn absorb_news(&self, state: &mut State, e: f64, h: f64) {
        let s = self.level(state);
        if e.is_nan() {
            self.add_expected_news(state, s);
        } else {
            self.add_news(state, s, |lag| self.news(lag, e, h));
        }
    }

    fn restart_if_adrift(&self, state: &mut State, e: f64) {
        let (sigma, recent) = (self.variance(self.level(state)).sqrt(), state.recent_sigma());
        if !(PLAUSIBLE.0 * recent..=PLAUSIBLE.1 * recent.max(e.abs())).contains(&sigma) {
            let s = self.level_of(recent * recent);
            state.variance_terms = self.resting_at(s).variance_terms;
            state.variance_terms[0] = s - self.values[self.layout.omega];
            state.restarts = state.restarts.saturating_add(1);
        }
    }

    /// The largest standardised shock whose news counts when looking ahead. Without a cap, t errors would give
    /// EGARCH an infinite expected variance from the second step on.
    pub fn shock_cap(&self) -> f64 {
        match self.layout.distribution(self.values) {
            shocks @ Standardised::StudentT(_) if self.layout.kind == Kind::Egarch => {
                shocks.upper_quantile(CAPPED_TAIL)
            }
            _ => f64::INFINITY,
        }
    }

    fn empty_state(&self) -> State {
        State {
            variance_terms: vec![0.0; self.layout.reach()],
            mean_terms: vec![0.0; self.layout.mean_reach()],
            ..State::default()
        }
    }

    /// The state after `s` has long had this value, and the news has been as expected.
    pub fn resting_at(&self, s: f64) -> State {
        let mut state = self.empty_state();
        (0..self.layout.reach()).for_each(|_| self.add_expected_news(&mut state, s));
        state
    }

    /// The state before a sample, given the variance then or else taking it from the sample.
    pub fn start(&self, presample: Option<f64>, y: &[f64], exog: &[&[f64]]) -> State {
        let (mut mean_terms, mut shocks) = (self.empty_state().mean_terms, Vec::new());
        let weights = MeanError::weights(&self.values[self.layout.ar.clone()], &self.values[self.layout.ma.clone()], y);
        for (t, y) in y.iter().enumerate().filter(|_| presample.is_none()) {
            let e = y - self.regression(exog, t) - mean_terms.first().unwrap_or(&0.0);
            shocks.extend((!e.is_nan()).then(|| e * weights.get(t).unwrap_or(&1.0)));
            self.add_to_mean(&mut mean_terms, if e.is_nan() { 0.0 } else { e });
        }
        let mean = |of: &dyn Fn(f64) -> f64| shocks.iter().map(|&e| of(e)).sum::<f64>() / shocks.len() as f64;
        let s = self.level_of(presample.unwrap_or_else(|| mean(&|e| e * e)));
        if self.layout.kind != Kind::Aparch {
            return self.resting_at(s);
        }
        let news = |lag| {
            if presample.is_some() { self.at(&self.layout.alpha, lag) * s } else { mean(&|e| self.news(lag, e, s)) }
        };
        let (news, mut state): (Vec<f64>, _) = ((0..self.layout.reach()).map(news).collect(), self.empty_state());
        (0..news.len()).for_each(|_| self.add_news(&mut state, s, |lag| news[lag]));
        state
    }

    /// Moves `state` past the rows of `y`.
    ///
    /// A shock can lower EGARCH's variance, which makes the next one larger still in its units. Estimates avoid that on
    /// their own rows, but nothing keeps new rows from it. With `is_guarded`, a filter that drifts off is restarted.
    pub fn filter(
        &self,
        state: &mut State,
        y: &[f64],
        exog: &[&[f64]],
        is_guarded: bool,
        mut predictions: Option<&mut Predictions>,
    ) -> LogLikelihood {
        let nu = self.layout.nu.map(|i| self.values[i]);
        let (mut log_variances, mut log_misfit, mut misfit, mut used) = (LogSum::zero(), LogSum::zero(), 0.0, 0);
        for (t, y) in y.iter().enumerate() {
            let mean = self.regression(exog, t) + state.mean_terms.first().unwrap_or(&0.0);
            let (error, h, ratio) = (y - mean, self.variance(self.level(state)), state.mean_error.ratio());
            // After a gap, part of the error comes from the missing shocks, and is no news of the variance.
            let e = if ratio == 1.0 { error } else { error / ratio.sqrt() };
            if let Some(predictions) = predictions.as_deref_mut() {
                predictions.push(mean, h * ratio);
            }
            if !e.is_nan() {
                log_variances.push(h * ratio);
                log_variances.rescale();
                match nu {
                    Some(nu) => log_misfit.push(1.0 + e * e / (h * (nu - 2.0))),
                    None => misfit += e * e / h,
                }
                log_misfit.rescale();
                used += 1;
            }
            self.absorb_news(state, e, h);
            self.add_to_mean(&mut state.mean_terms, if error.is_nan() { 0.0 } else { error });
            state.mean_error.advance(
                &self.values[self.layout.ar.clone()],
                &self.values[self.layout.ma.clone()],
                !e.is_nan(),
            );
            if state.recent_size == 0.0 {
                state.recent_size = MEAN_SIZE * h.sqrt();
            }
            state.see(*y, e);
            if is_guarded && self.layout.kind == Kind::Egarch && !e.is_nan() {
                self.restart_if_adrift(state, e);
            }
        }
        LogLikelihood {
            loglik: -density::total(nu, used as f64, log_variances.value(), misfit + log_misfit.value()),
            used,
        }
    }

    /// Moves `state` past a row with the standardised shock `z`. Returns its `u` and its variance.
    /// The shock's news is that of one no larger than `cap`.
    #[inline]
    pub fn respond(&self, state: &mut State, z: f64, cap: f64) -> (f64, f64) {
        let h = self.variance(self.level(state));
        let u = state.mean_terms.first().unwrap_or(&0.0) + z * h.sqrt();
        self.absorb_news(state, z.max(-cap).min(cap) * h.sqrt(), h);
        self.add_to_mean(&mut state.mean_terms, z * h.sqrt());
        (u, h)
    }
}
