//! A fitted GARCH model: filtering, forecasting and simulation.

use super::equation;
use super::layout::Layout;
use super::recursion::{Recursion, State};
use super::spec::GarchSpec;
use crate::error::{Result, call_error, data_error};
use crate::math::distributions::Standardised;
use crate::models::capabilities::{Capabilities, Regression, ResidualChecks, Volatility};
use crate::models::data::arma::Arma;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};

/// A fitted GARCH model.
#[derive(Clone, Debug)]
pub struct Garch {
    /// The options, with the regressors that are used.
    pub spec: GarchSpec,
    pub(super) values: Vec<f64>,
    pub(super) state: State,
}

impl Garch {
    /// The model with these parameters after the rows of `data`.
    pub(super) fn filtered(
        spec: GarchSpec,
        values: Vec<f64>,
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<(Self, LogLikelihood)> {
        let state = Recursion::new(Layout::of(&spec), &values).start(spec.presample, data.y, &data.columns());
        let mut model = Self { spec, values, state };
        model.advance(data, predictions).map(|likelihood| (model, likelihood))
    }

    /// The model before any row, at `presample` or else at its long-run level.
    pub(super) fn unseen(spec: GarchSpec, values: Vec<f64>) -> Result<Self> {
        let recursion = Recursion::new(Layout::of(&spec), &values);
        let state = match (spec.presample, recursion.long_run_level().filter(|&s| recursion.variance(s) > 0.0)) {
            (Some(_), _) => recursion.start(spec.presample, &[], &[]),
            (None, Some(s)) => recursion.resting_at(s),
            (None, None) => return Err(call_error!("the model has no long-run variance, so presample is needed")),
        };
        Ok(Self { spec, values, state })
    }

    fn recursion(&self) -> Recursion<'_> {
        Recursion::new(Layout::of(&self.spec), &self.values)
    }

    /// The ARMA part of the mean, and whether each of its coefficients was estimated.
    fn arma(&self) -> (Arma, Vec<bool>) {
        let Layout { ar, ma, .. } = Layout::of(&self.spec);
        let estimated = self.spec.fixed_values()[ar.start..ma.end].iter().map(Option::is_none).collect();
        (Arma::ordinary(&self.values[ar], &self.values[ma]), estimated)
    }
}

impl Model for Garch {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let spec = &self.spec;
        Keywords::of("GARCH")
            .with("p", spec.p)
            .with("q", spec.q)
            .with("kind", Value::choice(spec.kind))
            .with("dist", Value::choice(spec.dist))
            .with("mean", Value::choice(spec.mean))
            .with("arma", Value::tuple(spec.arma))
            .with("covariance", Value::choice(spec.covariance))
            .with("presample", spec.presample)
            .with("fixed", &spec.fixed)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let fixed = self.spec.fixed_values();
        let derived = Layout::of(&self.spec).derived(&fixed);
        let parameter = |(i, name): (usize, _)| Parameter {
            name,
            value: self.values[i],
            fixed: fixed[i].is_some() || Some(i) == derived,
        };
        self.spec.names().into_iter().enumerate().map(parameter).collect()
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        equation::lines(self, y)
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let recursion = Recursion::new(Layout::of(&self.spec), &self.values);
        let likelihood = recursion.filter(&mut self.state, data.y, &data.columns(), predictions);
        let next = recursion.variance(recursion.level(&self.state));
        if !self.state.variance_terms.iter().chain(&self.state.mean_terms).chain([&next]).all(|part| part.is_finite()) {
            return Err(data_error!("the variance overflowed: the values are too large for the model"));
        }
        Ok(likelihood)
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        Self::filtered(self.spec.clone(), self.values.clone(), data, Some(predictions)).map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let (recursion, mut state) = (self.recursion(), self.state.clone());
        let shock_variance = recursion.shock_variances(&self.state, horizon, draws)?;
        if !shock_variance.iter().all(|variance| variance.is_finite()) {
            return Err(data_error!("the variance grows too large to represent within {horizon} steps"));
        }
        let mean = (0..horizon)
            .map(|t| recursion.regression(exog, t) + recursion.add_to_mean(&mut state.mean_terms, 0.0))
            .collect();
        Ok(ForecastMoments { mean, variance: recursion.error_variances(&shock_variance), shock_variance })
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let (recursion, mut state) = (self.recursion(), self.state.clone());
        for path in paths.chunks_exact_mut(horizon) {
            state.restore(&self.state);
            for (t, value) in path.iter_mut().enumerate() {
                *value = recursion.regression(exog, t) + recursion.respond(&mut state, *value).0;
            }
        }
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities {
            regression: Some(self),
            residual_checks: Some(self),
            volatility: Some(self),
            ..Capabilities::default()
        }
    }
}

impl Regression for Garch {
    fn regressors(&self) -> &[String] {
        &self.spec.regressors
    }

    fn is_static(&self) -> bool {
        true
    }
}

impl ResidualChecks for Garch {
    fn model_df(&self) -> usize {
        self.arma().1.into_iter().filter(|&is_estimated| is_estimated).count()
    }

    fn arma_filter(&self) -> Option<(Arma, Vec<bool>)> {
        Some(self.arma())
    }
}

impl Volatility for Garch {
    fn shock_distribution(&self) -> Standardised {
        Layout::of(&self.spec).distribution(&self.values)
    }

    fn persistence(&self) -> f64 {
        if self.spec.kind.is_integrated() { 1.0 } else { self.recursion().persistence() }
    }

    fn half_life(&self) -> f64 {
        if self.recursion().reverts() && self.persistence() > -1.0 {
            0.5f64.ln() / self.persistence().abs().ln()
        } else {
            f64::NAN
        }
    }

    fn unconditional_variance(&self) -> f64 {
        self.recursion().unconditional_variance().filter(|variance| variance.is_finite()).unwrap_or(f64::NAN)
    }
}
