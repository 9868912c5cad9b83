//! A fitted neural autoregression: filtering, forecasting and simulation.

use super::network::output;
use super::spec::NnarSpec;
use crate::error::{Result, data_error};
use crate::interrupt;
use crate::math::simd::{LANES, Real, Vector, dispatch, vectorized};
use crate::models::capabilities::{Capabilities, ResidualChecks};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::forecasting::missing_rows::MissingRows;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::text::{number, term};
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};
use crate::series::observed::{all_finite, trimmed};

/// A fitted neural autoregression.
#[derive(Clone, Debug)]
pub struct Nnar {
    /// The options, all settled.
    pub spec: NnarSpec,
    pub(super) values: Vec<f64>,
    /// The rows up to the last observed one, as far back as the lags reach. A prediction stands in for a missing value.
    pub(super) recent: Vec<f64>,
    /// Which of them were observed.
    pub(super) observed: Vec<bool>,
    pub(super) missing_rows: MissingRows,
}

/// The model's function of its lags, with room to work in.
struct Predictor<'a, R> {
    values: &'a [f64],
    lags: Vec<usize>,
    inputs: Vec<R>,
    units: Vec<R>,
}

impl<R: Real> Predictor<'_, R> {
    /// The expected value after `past`.
    #[inline(always)]
    fn after(&mut self, past: &[R]) -> R {
        let (values, mut sum) = (&self.values[..self.values.len() - 1], R::splat(0.0));
        if self.units.is_empty() {
            for (lag, &slope) in self.lags.iter().zip(&values[1..]) {
                sum = R::splat(slope).fma(past[past.len() - lag], sum);
            }
            return sum + R::splat(values[0]);
        }
        interrupt::spend(4 * values.len());
        let (centre, scale, size) = (R::splat(values[0]), values[1], 1 + self.units.len() * (2 + self.lags.len()));
        for (input, lag) in self.inputs.iter_mut().zip(&self.lags) {
            *input = (past[past.len() - lag] - centre) * R::splat(1.0 / scale);
        }
        for weights in values[2..].chunks_exact(size) {
            sum = sum + output(weights, &self.inputs, &mut self.units, R::splat, std::convert::identity);
        }
        sum.fma(R::splat(scale / ((values.len() - 2) / size) as f64), centre)
    }
}

impl Nnar {
    /// The model before any row. One that `is_ready` to forecast starts from its centre, or else from zero.
    pub(super) fn unseen(spec: NnarSpec, values: Vec<f64>, is_ready: bool) -> Self {
        let (rows, start) = (if is_ready { spec.reach() } else { 0 }, if spec.units() > 0 { values[0] } else { 0.0 });
        Self {
            spec,
            values,
            recent: vec![start; rows],
            observed: vec![true; rows],
            missing_rows: MissingRows::default(),
        }
    }

    fn predictor<R: Real>(&self) -> Predictor<'_, R> {
        let (lags, zero) = (self.spec.lags(), R::splat(0.0));
        Predictor { values: &self.values, inputs: vec![zero; lags.len()], units: vec![zero; self.spec.units()], lags }
    }

    fn sigma2(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// Filters further rows. Returns the sum of squared errors of those whose lags were all observed, and their number.
    pub(super) fn filter(&mut self, y: &[f64], mut predictions: Option<&mut Predictions>) -> Result<(f64, u64)> {
        let (mut past, mut observed, reach) = (self.recent.clone(), self.observed.clone(), self.spec.reach());
        let (mut predictor, skipped, mut squares, mut used) =
            (self.predictor::<f64>(), self.missing_rows.rows(), 0.0, 0);
        for (t, y) in std::iter::repeat_n(f64::NAN, skipped).chain(y.iter().copied()).enumerate() {
            let mean = if past.len() < reach { f64::NAN } else { predictor.after(&past) };
            let is_complete = past.len() >= reach && predictor.lags.iter().all(|lag| observed[past.len() - lag]);
            if let Some(out) = predictions.as_deref_mut().filter(|_| t >= skipped) {
                // A lag that was imputed adds to the error by an amount that a network has no formula for.
                out.push(mean, if is_complete { self.sigma2() } else { f64::NAN });
            }
            if is_complete && !y.is_nan() {
                (squares, used) = (squares + (y - mean).powi(2), used + 1);
            }
            // Before the first prediction, the last value stands in.
            past.push([y, mean].into_iter().find(|value| !value.is_nan()).or(past.last().copied()).unwrap_or(0.0));
            observed.push(!y.is_nan());
        }
        let missing = if trimmed(y).is_empty() { skipped + y.len() } else { y.len() - trimmed(y).end };
        let kept = (past.len() - missing).saturating_sub(reach)..past.len() - missing;
        if !(squares.is_finite() && all_finite(&past)) {
            return Err(data_error!("the filter overflowed: the values are too large for the model"));
        }
        (self.recent, self.observed, self.missing_rows) =
            (past[kept.clone()].into(), observed[kept].into(), MissingRows::new(missing)?);
        Ok((squares, used))
    }

    fn require_lags(&self) -> Result<()> {
        match self.recent.len() < self.spec.reach() {
            true => Err(data_error!("the model has seen fewer rows than its longest lag")),
            false => Ok(()),
        }
    }

    /// Replaces the shocks in `paths` with simulated values, eight paths at a time.
    #[inline(always)]
    fn run_paths<V: Vector>(&self, horizon: usize, paths: &mut [f64], unseen: &mut [f64]) {
        let (mut predictor, sigma, mut past) = (self.predictor::<V>(), V::splat(self.sigma2().sqrt()), Vec::new());
        let mut shocks = vec![[0.0; LANES]; unseen.len() + horizon];
        for (number, batch) in paths.chunks_mut(LANES * horizon).enumerate() {
            for (lane, path) in batch.chunks_exact(horizon).enumerate() {
                MissingRows::draw(number * LANES + lane, path[0], unseen);
                shocks.iter_mut().zip(unseen.iter().chain(path)).for_each(|(lanes, &shock)| lanes[lane] = shock);
            }
            past.clear();
            past.extend(self.recent.iter().map(|&value| V::splat(value)));
            for lanes in &mut shocks {
                let value = sigma.fma(V::load(*lanes), predictor.after(&past));
                past.push(value);
                *lanes = value.lanes();
            }
            batch
                .iter_mut()
                .enumerate()
                .for_each(|(i, value)| *value = shocks[unseen.len() + i % horizon][i / horizon]);
        }
    }
}

impl Model for Nnar {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let spec = &self.spec;
        Keywords::of("NNAR")
            .with("p", spec.p)
            .with("seasonal_p", spec.seasonal_p)
            .with("period", Value::period(spec.period))
            .with("hidden", spec.hidden)
            .with("repeats", spec.repeats)
            .with("decay", spec.decay)
            .with("seed", spec.seed)
            .with("fixed", &spec.fixed)
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.spec.fixed.parameters(self.spec.names(), &self.values)
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        let lagged = self.spec.lags().into_iter().map(|lag| format!("{y}[t-{lag}]"));
        let (units, error) = (self.spec.units(), format!("e[t],  e[t] ~ Normal(0, {})", number(self.sigma2())));
        if units == 0 {
            let terms: String = lagged.zip(&self.values[1..]).map(|(name, &slope)| term(slope, &name)).collect();
            return vec![format!("{y}[t] = {}{terms} + {error}", number(self.values[0]))];
        }
        vec![
            format!("{y}[t] = f({}) + {error}", lagged.collect::<Vec<_>>().join(", ")),
            format!("f is the mean of {} networks with {units} hidden tanh units each", self.spec.repeats),
        ]
    }

    fn raise_level(&mut self, by: f64) {
        let slopes = if self.spec.units() == 0 { self.values[1..self.values.len() - 1].iter().sum() } else { 0.0 };
        self.values[0] += by * (1.0 - slopes);
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let (squares, used) = self.filter(data.y, predictions)?;
        Ok(LogLikelihood::normal(used, self.sigma2(), 0.0, squares))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        Self::unseen(self.spec.clone(), self.values.clone(), false).filter(data.y, Some(predictions)).map(|_| ())
    }

    fn forecast(&self, horizon: usize, _: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        self.require_lags()?;
        let (mut predictor, mut past, skipped) =
            (self.predictor::<f64>(), self.recent.clone(), self.missing_rows.rows());
        (0..skipped + horizon).for_each(|_| past.push(predictor.after(&past)));
        let mut variance = vec![self.sigma2()];
        if predictor.units.is_empty() {
            // The response to one shock is the same recursion without its intercept.
            let (mut response, slopes) = (vec![1.0], || predictor.lags.iter().zip(&self.values[1..]));
            for t in 1..skipped + horizon {
                response.push(slopes().filter(|(lag, _)| **lag <= t).map(|(lag, a)| a * response[t - lag]).sum());
                variance.push(variance[t - 1] + self.sigma2() * response[t] * response[t]);
            }
        }
        let (mean, variance) = (past.split_off(past.len() - horizon), variance.split_off(skipped.min(variance.len())));
        Ok(ForecastMoments { mean, variance, shock_variance: vec![self.sigma2(); horizon] })
    }

    fn simulate(&self, horizon: usize, _: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        self.require_lags()?;
        let mut unseen = self.missing_rows.room(paths.len() / horizon)?;
        dispatch!(V => vectorized!(V, self.run_paths::<V>(horizon, paths, &mut unseen)));
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities { residual_checks: Some(self), ..Capabilities::default() }
    }
}

impl ResidualChecks for Nnar {
    fn model_df(&self) -> usize {
        if self.estimated_count() > 1 { self.spec.lags().len() } else { 0 }
    }
}
