//! The simplest yardsticks. Each is an ARIMA model with no coefficient, which gives it intervals and a rule for gaps.

use serde::{Deserialize, Serialize};

use super::arima::{Arima, ArimaSpec};
use crate::error::Result;
use crate::limits;
use crate::models::fixed::Fixed;
use crate::models::inference::Uncertainty;
use crate::models::rows::Data;
use crate::models::shocks::Draws;
use crate::models::{AnyModel, Estimate, Estimator, ForecastMoments, LogLikelihood, Model, Parameter, Predictions};
use crate::series::observed::count_observed;

/// What is carried forward. The order of the variants is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    Last,
    Seasonal,
    Drift,
    Mean,
}

/// The options. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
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

    fn wrap(&self, model: &AnyModel) -> Result<AnyModel> {
        Ok(AnyModel::Naive(Naive { spec: self.clone(), arima: model.arima()?.clone(), has_variance: true }))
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

    fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    fn period(&self) -> usize {
        self.period
    }

    fn has_free_level(&self) -> bool {
        self.as_arima().has_free_level()
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let (mut spec, mut predictions) = (self.as_arima(), predictions);
        let cause = match spec.estimate(data, predictions.as_deref_mut()) {
            Ok(found) => return Ok(Estimate { model: self.wrap(&found.model)?, ..found }),
            Err(cause) if self.method == Method::Drift || count_observed(data.y) > self.period + 1 => {
                return Err(cause);
            }
            Err(cause) => cause,
        };
        // A new series has a forecast before it has enough errors for a variance.
        spec.fixed.0.push(("sigma2".into(), 1.0));
        let Ok(found) = spec.estimate(data, predictions.as_deref_mut()) else { return Err(cause) };
        predictions.into_iter().for_each(|predictions| predictions.sigma.fill(f64::NAN));
        let model = Naive { spec: self.clone(), arima: found.model.arima()?.clone(), has_variance: false };
        let (model, likelihood) = (AnyModel::Naive(model), LogLikelihood { loglik: f64::NAN, ..found.likelihood });
        let uncertainty = Uncertainty::unknown(model.get().parameter_count());
        Ok(Estimate { model, likelihood, uncertainty, ..found }
            .stepped_down("too few rows for a variance, so there are no intervals"))
    }

    fn given(&self) -> Result<AnyModel> {
        self.wrap(&self.as_arima().given()?)
    }
}

/// A fitted yardstick. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Naive {
    /// The options.
    pub spec: NaiveSpec,
    arima: Arima,
    /// Without one, that of `arima` only holds its place.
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
    fn spec(&self) -> &dyn Estimator {
        &self.spec
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self.arima.parameters();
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

    fn is_valid(&self) -> bool {
        self.arima.spec.validate().is_ok() && self.arima.is_valid()
    }
}
