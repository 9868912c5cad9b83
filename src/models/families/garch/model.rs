//! A fitted GARCH model: filtering, forecasting and simulation.

use super::equation;
use super::gaps::StalePrices;
use super::layout::Layout;
use super::recursion::{Recursion, State};
use super::spec::GarchSpec;
use crate::error::{Result, call_error, data_error};
use crate::math::distributions::Standardised;
use crate::math::linalg::{Matrix, dot};
use crate::models::capabilities::{Capabilities, Regression, ResidualChecks, Volatility};
use crate::models::data::arma::Arma;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::{Draws, draw, mix};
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
    pub(super) stale: StalePrices,
}

impl Garch {
    /// The model with these parameters after the rows of `data`.
    pub(super) fn filtered(
        spec: GarchSpec,
        values: Vec<f64>,
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<(Self, LogLikelihood)> {
        let stale = StalePrices::before(data.y);
        let traded = { stale }.mask(data.y);
        let state = Recursion::new(Layout::of(&spec), &values).start(spec.presample, &traded, &data.columns());
        let mut model = Self { spec, values, state, stale };
        model.filter(data, false, predictions).map(|likelihood| (model, likelihood))
    }

    /// The model before any row, at `presample` or else at its long-run level.
    pub(super) fn unseen(spec: GarchSpec, values: Vec<f64>) -> Result<Self> {
        let recursion = Recursion::new(Layout::of(&spec), &values);
        let state = match (spec.presample, recursion.long_run_level().filter(|&s| recursion.variance(s) > 0.0)) {
            (Some(_), _) => recursion.start(spec.presample, &[], &[]),
            (None, Some(s)) => recursion.resting_at(s),
            (None, None) => return Err(call_error!("the model has no long-run variance, so presample is needed")),
        };
        Ok(Self { spec, values, state, stale: StalePrices::default() })
    }

    /// See [`Recursion::filter`].
    fn filter(
        &mut self,
        data: &Data,
        is_guarded: bool,
        predictions: Option<&mut Predictions>,
    ) -> Result<LogLikelihood> {
        let recursion = Recursion::new(Layout::of(&self.spec), &self.values);
        let likelihood =
            recursion.filter(&mut self.state, &self.stale.mask(data.y), &data.columns(), is_guarded, predictions);
        let next = recursion.variance(recursion.level(&self.state));
        if !self.state.variance_terms.iter().chain(&self.state.mean_terms).chain([&next]).all(|part| part.is_finite()) {
            return Err(data_error!("the variance overflowed: the values are too large for the model"));
        }
        Ok(likelihood)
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
        self.filter(data, true, predictions)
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
        Ok(ForecastMoments { mean, variance: recursion.error_variances(&self.state, &shock_variance), shock_variance })
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let (recursion, mut state) = (self.recursion(), self.state.clone());
        let (cap, size) = (recursion.shock_cap(), state.mean_terms.len());
        let variance = recursion.variance(recursion.level(&state));
        let mean_error = Matrix::from_values(size, state.mean_error.0.iter().map(|entry| entry * variance).collect());
        let (root, mut z) = (mean_error.filter(|error| error.rows() > 0).map(|error| error.root()), vec![0.0; size]);
        for (number, path) in (0..).zip(paths.chunks_exact_mut(horizon)) {
            state.restore(&self.state);
            if let Some(root) = &root {
                draw(mix(path[0].to_bits(), number), Standardised::Normal, None, &mut z);
                state.mean_terms.iter_mut().enumerate().for_each(|(i, term)| *term += dot(&root[i], &z));
            }
            for (t, value) in path.iter_mut().enumerate() {
                *value = recursion.regression(exog, t) + recursion.respond(&mut state, *value, cap).0;
            }
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        let (stale, restarts) = (self.stale.total, self.state.restarts);
        let stale = (stale > 0).then(|| format!("{stale} of the returns in long runs of zeros treated as missing"));
        let restarts = (restarts > 0).then(|| {
            format!(
                "the variance drifted off and was restarted {restarts} time{}",
                if restarts == 1 { "" } else { "s" }
            )
        });
        stale.into_iter().chain(restarts).collect()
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

    fn relative_sigma(&self) -> f64 {
        let recursion = self.recursion();
        recursion.variance(recursion.level(&self.state)).sqrt() / self.state.recent_sigma()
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
