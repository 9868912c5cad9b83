//! The benchmark methods. Each is an ARIMA model with no coefficient, which gives it intervals and a rule for gaps.

mod record;

use serde::Deserialize;

use super::arima::{Arima, ArimaSpec};
use crate::error::Result;
use crate::limits;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::fitting::fixed::Fixed;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::observed::count_observed;

/// What is carried forward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    Last,
    Seasonal,
    Drift,
    Mean,
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct NaiveSpec {
    method: Method,
    period: usize,
    fixed: Fixed,
}

impl NaiveSpec {
    fn as_arima(&self) -> ArimaSpec {
        let [d, seasonal_d, constant] = match self.method {
            Method::Last => [1, 0, 0],
            Method::Seasonal if self.period == 1 => [1, 0, 0],
            Method::Seasonal => [0, 1, 0],
            Method::Drift => [1, 0, 1],
            Method::Mean => [0, 0, 1],
        };
        let spec = ArimaSpec::new([0, d, 0], [0, seasonal_d, 0], self.period);
        ArimaSpec { constant: constant == 1, fixed: self.fixed.clone(), ..spec }
    }

    fn wrap(&self, arima: Arima, has_variance: bool) -> Naive {
        Naive { spec: self.clone(), arima, has_variance }
    }
}

impl Estimator for NaiveSpec {
    fn label(&self) -> String {
        match self.method {
            Method::Last => "Naive(last)".into(),
            Method::Seasonal => format!("Naive(seasonal)[{}]", self.period),
            Method::Drift => "Naive(drift)".into(),
            Method::Mean => "Naive(mean)".into(),
        }
    }

    fn validate(&self) -> Result<()> {
        limits::check("period", self.period, 1, limits::STATE)?;
        self.fixed.validate(&self.as_arima().names(), |_| true)?;
        self.as_arima().validate()
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules {
            period: self.period,
            has_free_level: self.as_arima().rules().has_free_level,
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let (mut spec, mut predictions) = (self.as_arima(), predictions);
        // ARIMA wants a row to spare for each parameter that it estimates, but one value is its own mean.
        if self.method == Method::Mean && !self.fixed.mentions("mean") && count_observed(data.y) == 1 {
            spec.fixed.0.extend(data.y.iter().find(|y| !y.is_nan()).map(|&y| ("mean".into(), y)));
        }
        let cause = match spec.fit(data, predictions.as_deref_mut()) {
            Ok(found) => return Ok(found.map(|arima| self.wrap(arima, true)).boxed()),
            Err(cause) if self.method == Method::Drift || count_observed(data.y) > self.period + 1 => {
                return Err(cause);
            }
            Err(cause) => cause,
        };
        // A new series has a forecast before it has enough errors for a variance.
        spec.fixed.0.push(("sigma2".into(), 1.0));
        let Ok(found) = spec.fit(data, predictions.as_deref_mut()) else { return Err(cause) };
        predictions.into_iter().for_each(|predictions| predictions.sigma.fill(f64::NAN));
        let mut found = found.map(|arima| self.wrap(arima, false));
        found.likelihood.loglik = f64::NAN;
        found.uncertainty = Uncertainty::unknown(found.model.parameter_count());
        Ok(found.with_fallback("too few rows for a variance, so there are no intervals").boxed())
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.wrap(self.as_arima().unseen()?, true)))
    }
}

/// A fitted benchmark method.
#[derive(Clone, Debug)]
pub struct Naive {
    /// The options.
    pub spec: NaiveSpec,
    arima: Arima,
    /// False if the series was too short for a variance. The variance in `arima` is then only a placeholder.
    has_variance: bool,
}

impl Naive {
    /// Blanks numbers that depend on a variance which is not known.
    fn withhold(&self, values: &mut [f64]) {
        if !self.has_variance {
            values.fill(f64::NAN);
        }
    }
}

impl Model for Naive {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let NaiveSpec { method, period, fixed } = &self.spec;
        let period = if *method == Method::Seasonal { (*period).into() } else { Value::period(*period) };
        Keywords::of("Naive").with("method", Value::choice(method)).with("period", period).with("fixed", fixed)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self.arima.parameters();
        parameters.iter_mut().for_each(|parameter| parameter.fixed = self.spec.fixed.mentions(&parameter.name));
        if let Some(sigma2) = parameters.last_mut().filter(|_| !self.has_variance) {
            (sigma2.value, sigma2.fixed) = (f64::NAN, false);
        }
        parameters
    }

    fn parameter_count(&self) -> usize {
        self.arima.parameter_count()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        if self.has_variance { self.arima.equation(y) } else { vec![] }
    }

    fn raise_level(&mut self, by: f64) {
        self.arima.raise_level(by);
    }

    fn advance(&mut self, data: &Data, mut predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let likelihood = self.arima.advance(data, predictions.as_deref_mut())?;
        predictions.into_iter().for_each(|predictions| self.withhold(&mut predictions.sigma));
        Ok(likelihood)
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        self.arima.refilter(data, predictions).map(|()| self.withhold(&mut predictions.sigma))
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let mut moments = self.arima.forecast(horizon, exog, draws)?;
        self.withhold(&mut moments.variance);
        self.withhold(&mut moments.shock_variance);
        Ok(moments)
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        self.arima.simulate(horizon, exog, paths).map(|()| self.withhold(paths))
    }
}

/// The specs that the tests of every family try it with.
#[cfg(test)]
pub(crate) fn examples() -> Vec<crate::models::fitting::spec::Spec> {
    use crate::models::fitting::spec::Spec;
    vec![Spec::new(NaiveSpec { method: Method::Drift, period: 1, fixed: Fixed::default() })]
}
