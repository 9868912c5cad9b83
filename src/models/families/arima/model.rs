//! A fitted ARIMA model: filtering, forecasting and simulation.

use super::equation;
use super::filter::Filter;
use super::spec::ArimaSpec;
use crate::error::{Result, data_error};
use crate::math::elementary::LogSum;
use crate::models::capabilities::Capabilities;
use crate::models::data::arma::process::Process;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::fitting::fixed::require_observations;
use crate::models::results::keywords::Keywords;
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};

/// A fitted ARIMA model.
#[derive(Clone, Debug)]
pub struct Arima {
    /// The options, with the regressors that are used.
    pub spec: ArimaSpec,
    pub(in crate::models::families) values: Vec<f64>,
    /// A level taken off the series before it is filtered; differencing makes it immaterial.
    pub(super) offset: f64,
    /// The rows since the first observation, which drive the drift.
    pub(super) steps: u64,
    pub(super) filter: Filter<f64>,
}

impl Arima {
    /// The model with these parameters after the rows of `data`, the first of which is observed.
    pub(in crate::models::families) fn filtered(
        spec: ArimaSpec,
        values: Vec<f64>,
        data: &Data,
        mut predictions: Option<&mut Predictions>,
    ) -> Result<(Self, LogLikelihood)> {
        let (lost, rows) = (spec.differencing().lost(), data.y.len());
        require_observations(rows, lost, &[])?;
        let mut process = Process::new(spec.orders(), true);
        process.set(&values);
        let mut model = Self { spec, values, offset: 0.0, steps: 0, filter: Filter::empty() };
        if lost > 0 {
            model.offset = model.noise(&data.slice(0..1))[0];
        }
        model.filter.start(&process, std::iter::once(&model.noise(&data.slice(0..lost))[..]))?;
        model.steps = lost as u64;
        if let Some(predictions) = predictions.as_deref_mut() {
            predictions.push_unknown(lost);
        }
        let likelihood = model.run(&process, &data.slice(lost..rows), predictions)?;
        Ok((model, likelihood))
    }

    /// The model before any row: the values that differencing starts from are zero, and the rest is stationary.
    pub(in crate::models::families) fn unseen(spec: ArimaSpec, values: Vec<f64>) -> Result<Self> {
        let zeros = vec![0.0; spec.differencing().lost()];
        Self::filtered(spec, values, &Data { y: &zeros, variables: &[], exog: vec![] }, None).map(|(model, _)| model)
    }

    /// A model with this one's parameters, filtered from the start of `data`, whose first row is observed.
    pub(in crate::models::families) fn restarted(
        &self,
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<Self> {
        Self::filtered(self.spec.clone(), self.values.clone(), data, predictions).map(|(model, _)| model)
    }

    /// A warning if the state still lacks some seasons.
    pub(in crate::models::families) fn diffuse_warning(&self) -> Option<String> {
        self.filter.is_diffuse().then(|| "some seasons are never observed, so they have no forecast".into())
    }

    pub(super) fn sigma2(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The mean or the drift; zero if there is none.
    pub(super) fn constant(&self) -> f64 {
        if self.spec.constant { self.values[self.spec.coefficients()] } else { 0.0 }
    }

    /// The regressors' coefficients.
    pub(in crate::models::families) fn slopes(&self) -> &[f64] {
        &self.values[self.values.len() - 1 - self.spec.regressors.len()..self.values.len() - 1]
    }

    /// The part of the series that the mean or the drift explains.
    pub(super) fn trend(&self, steps: u64) -> f64 {
        if self.spec.constant { self.constant() * self.spec.trend(steps) } else { 0.0 }
    }

    /// What the trend and the regressors explain of the row `t` after the last one filtered.
    fn regression(&self, exog: &[&[f64]], t: usize) -> f64 {
        let trend = self.trend(self.steps.wrapping_add(t as u64));
        self.slopes().iter().zip(exog).fold(trend, |sum, (slope, x)| sum + slope * x[t])
    }

    /// The coming rows less the offset, the trend and the regression, which is what the filter sees.
    pub(super) fn noise(&self, data: &Data) -> Vec<f64> {
        let exog = data.columns();
        data.y.iter().enumerate().map(|(t, y)| y - self.offset - self.regression(&exog, t)).collect()
    }

    fn process(&self) -> Process<f64> {
        let mut process = Process::new(self.spec.orders(), true);
        process.set_polynomials(&self.values);
        process
    }

    fn run(
        &mut self,
        process: &Process<f64>,
        data: &Data,
        mut predictions: Option<&mut Predictions>,
    ) -> Result<LogLikelihood> {
        let (sigma2, mut squares, mut log_variances, mut used) = (self.sigma2(), 0.0, LogSum::zero(), 0);
        let exog = data.columns();
        for (t, &y) in data.y.iter().enumerate() {
            let (expected, variance) = (self.filter.prediction(0), self.filter.prediction_variance());
            let regression = self.regression(&exog, t);
            let error = y - self.offset - regression - expected;
            match (predictions.as_deref_mut(), variance.filter(|_| !regression.is_nan())) {
                (Some(out), Some(variance)) => out.push(self.offset + regression + expected, sigma2 * variance),
                (Some(out), None) => out.push_unknown(1),
                (None, _) => {}
            }
            if let Some(variance) = variance.filter(|_| !y.is_nan()) {
                squares += error * error / variance;
                log_variances.push(variance);
                log_variances.rescale();
                used += 1;
            }
            self.filter.step(process, self.steps.wrapping_add(t as u64), (!y.is_nan()).then_some(&[error]))?;
        }
        self.steps = self.steps.wrapping_add(data.y.len() as u64);
        self.filter.compress();
        let log_determinant = log_variances.value();
        if !(squares.is_finite() && log_determinant.is_finite()) {
            return Err(data_error!(
                "the filter overflowed: the values are too large, or a root too near the unit circle"
            ));
        }
        Ok(LogLikelihood::normal(used, sigma2, log_determinant, squares))
    }
}

impl Model for Arima {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let spec = &self.spec;
        spec.noise_keywords("ARIMA").with("long_order", spec.long_order).with("fixed", &spec.fixed)
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.spec.fixed.parameters(self.spec.names(), &self.values)
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        equation::lines(self, y)
    }

    fn raise_level(&mut self, by: f64) {
        if self.spec.constant && self.spec.differences() == 0 {
            self.values[self.spec.coefficients()] += by;
        }
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        self.run(&self.process(), data, predictions)
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        self.restarted(data, Some(predictions)).map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        let (mut mean, mut variance) = self.filter.forecast(&self.process(), horizon);
        mean.iter_mut().enumerate().for_each(|(t, mean)| *mean += self.offset + self.regression(exog, t));
        variance.iter_mut().for_each(|variance| *variance *= self.sigma2());
        Ok(ForecastMoments { mean, variance, shock_variance: vec![self.sigma2(); horizon] })
    }

    /// Each value is drawn given the earlier ones, so the paths also carry what is unknown about the present state.
    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        // The gains do not depend on the values, so one filter carries several paths.
        const TOGETHER: usize = 64;
        let (process, mut errors) = (self.process(), Vec::new());
        for batch in paths.chunks_mut(TOGETHER * horizon) {
            let mut filter = self.filter.repeated(batch.len() / horizon);
            for t in 0..horizon {
                let (variance, level) = (filter.prediction_variance(), self.offset + self.regression(exog, t));
                let sigma = variance.map_or(f64::NAN, |variance| (variance * self.sigma2()).sqrt());
                errors.clear();
                for (i, path) in batch.chunks_exact_mut(horizon).enumerate() {
                    errors.push(sigma * path[t]);
                    path[t] = level + filter.prediction(i) + errors[i];
                }
                filter.step(&process, self.steps.wrapping_add(t as u64), variance.map(|_| &errors[..]))?;
            }
        }
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities {
            regression: Some(self),
            residual_checks: Some(self),
            imputation: Some(self),
            arima_errors: Some(self),
            ..Capabilities::default()
        }
    }
}
