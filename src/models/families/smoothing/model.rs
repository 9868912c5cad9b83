//! A fitted exponential smoothing model: filtering, forecasting and simulation.

use super::gap_error::GapError;
use super::recursion::{Expected, Gains, Gap, Parts};
use super::spec::{ALPHA, Form, LEVEL, Method, SEASONS, SmoothingSpec, TREND};
use super::{equation, variance};
use crate::error::{Result, data_error};
use crate::math::distributions::Standardised;
use crate::models::capabilities::{Capabilities, Components, ResidualChecks};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::{Draws, draw, mix};
use crate::models::fitting::checks::STEPS;
use crate::models::forecasting::missing_rows::MissingRows;
use crate::models::results::keywords::Keywords;
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};
use crate::series::observed::{all_finite, trimmed};

/// A search passes over a model with a mean or a bound above this many times the largest value seen.
const MOST_BOUND: f64 = 8.0;
/// The limit on the mean is lower for a multiplicative trend or season.
const MOST_MULTIPLIED: f64 = 4.0;
/// It also passes over a multiplicative season below this, since the next value in that season is divided by it.
const LEAST_INDEX: f64 = 0.05;
/// Once earlier multiplicative errors add the first share of the mean to sigma, the bounds allow for their skew. Beyond
/// the second, three moments no longer describe them.
const SKEWED: (f64, f64) = (0.1, 0.5);

/// The level, trend and seasons between two rows.
#[derive(Clone, Debug)]
pub(super) struct State {
    pub(super) level: f64,
    pub(super) trend: f64,
    pub(super) seasons: Vec<f64>,
    /// The season of the next row.
    pub(super) phase: u32,
    /// The seasons that were never observed, in increasing order. Their values are placeholders.
    pub(super) unknown: Vec<u32>,
}

impl State {
    /// Whether the season of the next row has been observed.
    fn is_known(&self) -> bool {
        self.unknown.binary_search(&self.phase).is_err()
    }

    fn parts(&self) -> Parts<f64> {
        Parts { level: self.level, trend: self.trend, season: *self.seasons.get(self.phase as usize).unwrap_or(&0.0) }
    }

    fn advance(&mut self, parts: Parts<f64>) {
        (self.level, self.trend) = (parts.level, parts.trend);
        if let Some(season) = self.seasons.get_mut(self.phase as usize) {
            *season = parts.season;
            self.phase = if self.phase as usize + 1 == self.seasons.len() { 0 } else { self.phase + 1 };
        }
    }
}

/// A fitted exponential smoothing model.
#[derive(Clone, Debug)]
pub struct Ets {
    /// The options.
    pub spec: SmoothingSpec,
    pub(super) values: Vec<f64>,
    /// The state after the last observed row.
    pub(super) state: State,
    /// What a long gap before that row still leaves unknown of the state.
    pub(super) gap_error: Option<GapError>,
    pub(super) missing_rows: MissingRows,
    /// The seasons whose starting values the fit could not estimate.
    pub(super) unobserved: Vec<u32>,
}

impl Ets {
    /// The model with these values before any row.
    pub(super) fn unseen(spec: SmoothingSpec, values: Vec<f64>) -> Self {
        // Theta's first prediction is its level alone.
        let lag = if spec.shape.method == Method::Theta { -1.0 } else { spec.shape.lag(values[ALPHA]) };
        let (level, seasons) = (values[LEVEL] + lag * values[TREND], values[SEASONS..values.len() - 1].to_vec());
        let state = State { level, trend: values[TREND], seasons, phase: 0, unknown: vec![] };
        Self { spec, values, state, gap_error: None, missing_rows: MissingRows::default(), unobserved: vec![] }
    }

    /// [`Self::unseen`], with the seasons that the series never observes marked as unknown.
    pub(super) fn before(spec: SmoothingSpec, values: Vec<f64>, unobserved: Vec<u32>) -> Self {
        let mut model = Self { unobserved, ..Self::unseen(spec, values) };
        model.state.unknown.clone_from(&model.unobserved);
        model
    }

    fn restarted(&self) -> Self {
        Self::before(self.spec.clone(), self.values.clone(), self.unobserved.clone())
    }

    /// Whether some seasons have no forecast.
    pub(super) fn lacks_seasons(&self) -> bool {
        !self.state.unknown.is_empty()
    }

    /// Sets an unknown season from its first observed value, so that the row's error is zero.
    fn initialise_season(&self, gains: &Gains<f64>, state: &mut State, y: f64) {
        let (phase, base) = (state.phase, gains.expect(&self.spec.shape, state.parts()).base);
        if let Some(season) = state.seasons.get_mut(phase as usize).filter(|_| !y.is_nan()) {
            *season = if self.spec.shape.has_indices() { y / base } else { y - base };
            state.unknown.retain(|&other| other != phase);
        }
    }

    fn gains(&self) -> Gains<f64> {
        Gains::of(&self.spec.shape, &self.values)
    }

    pub(super) fn sigma2(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// What `sigma` is multiplied by to give the standard deviation of a row's own error.
    fn error_scale(&self, parts: Parts<f64>, expected: Expected<f64>) -> f64 {
        match (self.spec.shape.method, self.spec.shape.error) {
            (Method::Theta, _) if self.spec.shape.has_indices() => parts.season,
            (_, Form::Multiplicative) => expected.mean,
            _ => 1.0,
        }
    }

    /// Takes `state` past a row. `error` gives the row's error from its prediction and its [`Self::error_scale`].
    #[inline(always)]
    fn step(&self, gains: &Gains<f64>, state: &mut State, error: impl FnOnce(Expected<f64>, f64) -> f64) -> Parts<f64> {
        let (shape, before) = (&self.spec.shape, state.parts());
        let expected = gains.expect(shape, before);
        let after = gains.update(shape, before, expected, error(expected, self.error_scale(before, expected)));
        state.advance(after);
        after
    }

    /// Adds a draw of what a gap has left unknown to `state`.
    fn perturb(&self, state: &mut State, error: &GapError, seed: u64) {
        let (shape, mut z) = (self.spec.shape, vec![0.0; 2 + state.seasons.len()]);
        draw(seed, Standardised::Normal, None, &mut z);
        let (level, covariance) = (state.level, error.covariance);
        let sigma = self.sigma2().sqrt() * if shape.error == Form::Multiplicative { level } else { 1.0 };
        let unit = |is_ratio: bool| if is_ratio { sigma / level } else { sigma };
        let shared = if covariance.level > 0.0 { covariance.across / covariance.level.sqrt() } else { 0.0 };
        let own = (covariance.trend - shared * shared).max(0.0).sqrt();
        state.level += sigma * covariance.level.max(0.0).sqrt() * z[0];
        state.trend += unit(shape.has_growth()) * (shared * z[0] + own * z[1]);
        for ((season, variance), z) in state.seasons.iter_mut().zip(&error.seasons).zip(&z[2..]) {
            *season += unit(shape.has_indices()) * variance.sqrt() * z;
        }
    }

    /// True if an automatic search should pass this model over, given the largest absolute value of its series.
    pub(super) fn runs_away(&self, largest: f64) -> bool {
        let shape = self.spec.shape;
        let Ok(ahead) = self.forecast(STEPS.max(shape.period), &[], Draws { paths: 1, seed: 0 }) else { return true };
        let most = if shape.has_growth() || shape.has_indices() { MOST_MULTIPLIED } else { MOST_BOUND };
        let bound = |(mean, variance): (&f64, &f64)| mean.abs() + 2.0 * variance.sqrt();
        ahead.mean.iter().any(|mean| mean.abs() > most * largest)
            || ahead.mean.iter().zip(&ahead.variance).take(STEPS).map(bound).any(|bound| bound > MOST_BOUND * largest)
            || (shape.has_indices() && self.state.seasons.iter().any(|&index| index < LEAST_INDEX))
    }

    /// Whether a model that has seen no row predicts above zero for all of `y` and `steps` more.
    pub(super) fn stays_positive(&self, y: &[f64], steps: usize) -> bool {
        let (gains, mut state, mut is_positive) = (self.gains(), self.state.clone(), true);
        for y in y.iter().copied().chain(std::iter::repeat_n(f64::NAN, steps)) {
            self.step(&gains, &mut state, |Expected { mean, .. }, _| {
                is_positive &= mean > 0.0;
                if y.is_nan() { 0.0 } else { y - mean }
            });
        }
        is_positive
    }
}

impl Model for Ets {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        self.spec.keywords()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let values: Vec<f64> = self.spec.shape.slots().map(|slot| self.values[slot]).collect();
        self.spec.fixed.parameters(self.spec.shape.names(), &values)
    }

    fn parameter_count(&self) -> usize {
        self.spec.shape.slots().count()
    }

    fn estimated_count(&self) -> usize {
        self.spec.estimated(self.unobserved.len())
    }

    fn equation(&self, y: &str) -> Vec<String> {
        equation::lines(&self.spec.shape, &self.values, y)
    }

    fn raise_level(&mut self, by: f64) {
        self.values[LEVEL] += by;
    }

    fn advance(&mut self, data: &Data, mut predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let (shape, gains, sigma2, mut state) = (self.spec.shape, self.gains(), self.sigma2(), self.state.clone());
        let (end, mut gap) = (trimmed(data.y).end, Gap::of(self.missing_rows.rows(), &shape, &gains));
        let (mut gap_error, mut is_new) = (self.gap_error.clone(), self.gap_error.is_none());
        for _ in 0..gap.rows {
            let error = gap_error.get_or_insert_with(|| GapError::zero(shape.seasons()));
            error.predict(&gains, state.phase as usize);
            error.miss(&gains, state.phase as usize);
            self.step(&gains, &mut state, |_, _| 0.0);
        }
        let (mut squares, mut logs, mut used) = (0.0, 0.0, 0);
        for (t, y) in data.y.iter().enumerate() {
            let is_known = state.is_known();
            if !is_known {
                self.initialise_season(&gains, &mut state, *y);
            }
            let (phase, mut factor) = (state.phase as usize, gap.factor);
            if y.is_nan() || gap_error.is_some() {
                let error = gap_error.get_or_insert_with(|| GapError::zero(shape.seasons()));
                let excess = error.predict(&gains, phase);
                // Within the first gap, `gap` has the exact figure.
                factor = if is_new { factor } else { factor.max(1.0 + excess) };
                if y.is_nan() {
                    error.miss(&gains, phase);
                } else {
                    error.observe(&gains, phase);
                    gap_error.take_if(|error| (is_new || phase == 0) && error.is_negligible(is_new));
                    is_new = gap_error.is_none();
                }
            }
            self.step(&gains, &mut state, |Expected { mean, .. }, scale| {
                let ratio = scale * scale * gap.factor;
                if let Some(out) = predictions.as_deref_mut() {
                    if is_known { out.push(mean, sigma2 * (scale * scale * factor)) } else { out.push_unknown(1) }
                }
                if y.is_nan() {
                    gap.widen(&shape, &gains);
                    return 0.0;
                }
                if is_known {
                    (squares, logs, used) = (squares + (y - mean).powi(2) / ratio, logs + ratio.ln(), used + 1);
                }
                gap = Gap::of(0, &shape, &gains);
                y - mean
            });
            if t + 1 == end {
                self.state.clone_from(&state);
                self.gap_error.clone_from(&gap_error);
            }
        }
        if !(all_finite(&[squares, logs, state.level * state.level, state.trend]) && all_finite(&state.seasons)) {
            return Err(data_error!("the filter overflowed: the values are too large, or it divided by zero"));
        }
        self.missing_rows = MissingRows::new(gap.rows)?;
        Ok(LogLikelihood::normal(used, sigma2, logs, squares))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        self.restarted().advance(data, Some(predictions)).map(|_| ())
    }

    fn forecast(&self, horizon: usize, _: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        let (gains, mut state, skipped) = (self.gains(), self.state.clone(), self.missing_rows.rows());
        let (mut path, mut shocks) = (Vec::with_capacity(skipped + horizon), Vec::with_capacity(skipped + horizon));
        let mut mean = Vec::with_capacity(skipped + horizon);
        let (mut gap_error, mut inherited) = (self.gap_error.clone(), Vec::new());
        for _ in 0..skipped + horizon {
            inherited.extend(gap_error.as_mut().map(|error| error.predict(&gains, state.phase as usize)));
            let is_known = state.is_known();
            self.step(&gains, &mut state, |expected, scale| {
                path.push(expected);
                mean.push(if is_known { expected.mean } else { f64::NAN });
                shocks.push(self.sigma2() * scale * scale);
                0.0
            });
        }
        let mut variance = variance::variances(&self.spec.shape, &gains, self.sigma2(), &path)?;
        let variance = variance.get_or_insert_with(|| shocks[..1].to_vec());
        variance
            .iter_mut()
            .zip(&shocks)
            .zip(inherited)
            .for_each(|((variance, shock), share)| *variance += share * shock);
        variance.iter_mut().zip(&mean).filter(|(_, mean)| mean.is_nan()).for_each(|(variance, _)| *variance = f64::NAN);
        Ok(ForecastMoments {
            mean: mean.split_off(skipped),
            variance: variance.split_off(skipped.min(variance.len())),
            shock_variance: shocks.split_off(skipped),
        })
    }

    fn simulate(&self, horizon: usize, _: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let (gains, sigma, mut state) = (self.gains(), self.sigma2().sqrt(), self.state.clone());
        let mut unseen = self.missing_rows.room(paths.len() / horizon)?;
        for (number, path) in paths.chunks_exact_mut(horizon).enumerate() {
            state.seasons.copy_from_slice(&self.state.seasons);
            (state.level, state.trend, state.phase) = (self.state.level, self.state.trend, self.state.phase);
            if let Some(error) = &self.gap_error {
                self.perturb(&mut state, error, mix(!path[0].to_bits(), number as u64));
            }
            MissingRows::draw(number, path[0], &mut unseen);
            for value in unseen.iter_mut().chain(path) {
                let is_known = state.is_known();
                self.step(&gains, &mut state, |expected, scale| {
                    let error = sigma * scale * *value;
                    *value = if is_known { expected.mean + error } else { f64::NAN };
                    error
                });
            }
        }
        Ok(())
    }

    fn skewness(&self, ForecastMoments { mean, variance, shock_variance }: &ForecastMoments) -> Option<Vec<f64>> {
        // A value is taken as its mean times independent factors: its own error, and a like one for each earlier step.
        let of_step = |t: usize| {
            let (total, own) = (variance[t] / mean[t].powi(2), shock_variance[t] / mean[t].powi(2));
            let (earlier, steps) = ((total - own) / (1.0 + own), (t + self.missing_rows.rows()).max(1) as f64);
            if earlier.is_nan() || earlier <= SKEWED.0.powi(2) {
                return Some(0.0);
            }
            let cube = (1.0 + 3.0 * ((1.0 + earlier).powf(steps.recip()) - 1.0)).powf(steps) * (1.0 + 3.0 * own);
            (earlier <= SKEWED.1.powi(2) && mean[t] > 0.0).then(|| (cube - 1.0 - 3.0 * total) / total.powf(1.5))
        };
        (self.spec.shape.error == Form::Multiplicative).then(|| (0..variance.len()).map_while(of_step).collect())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities { residual_checks: Some(self), components: Some(self), ..Capabilities::default() }
    }
}

impl ResidualChecks for Ets {
    fn model_df(&self) -> usize {
        let given = self.spec.given_values();
        self.spec.shape.slots().filter(|&slot| slot < LEVEL && given[slot].is_none()).count()
    }
}

impl Components for Ets {
    fn components(&self, y: &[f64]) -> [Vec<f64>; 3] {
        let (start, mut out) = (trimmed(y).start, [(); 3].map(|()| vec![f64::NAN; y.len()]));
        let (gains, mut state) = (self.gains(), self.restarted().state);
        for (t, y) in y.iter().enumerate().skip(start) {
            if !state.is_known() {
                self.initialise_season(&gains, &mut state, *y);
            }
            let is_known = state.is_known();
            let parts = self.step(&gains, &mut state, |expected, _| if y.is_nan() { 0.0 } else { y - expected.mean });
            out[0][t] = parts.level - self.spec.shape.lag(self.values[ALPHA]) * parts.trend;
            out[1][t] = self.spec.shape.trend.map_or(f64::NAN, |_| parts.trend);
            out[2][t] = self.spec.shape.season.filter(|_| is_known).map_or(f64::NAN, |_| parts.season);
        }
        out
    }
}
