//! The options of an ARIMA model and the order of its parameters.

use serde::Deserialize;

use super::model::Arima;
use super::parametrization::Parametrization;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::dispatch;
use crate::models::data::arma::orders::{ArimaOrders, Factor};
use crate::models::data::regressors::{RegressorRole, refuse_variables};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::{Fixed, is_numbered, numbered, require_all};
use crate::models::results::Predictions;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::difference::Differencing;

/// How the parameters are estimated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Exact,
    Marginal,
    UnconditionalLs,
    ConditionalLs,
    YuleWalker,
    Innovations,
    HannanRissanen,
    Moments,
}

impl Method {
    /// Its name in a sentence.
    pub fn title(self) -> &'static str {
        match self {
            Self::Exact => "the exact likelihood",
            Self::Marginal => "the marginal likelihood",
            Self::UnconditionalLs => "unconditional least squares",
            Self::ConditionalLs => "conditional least squares",
            Self::YuleWalker => "the Yule-Walker method",
            Self::Innovations => "the innovations method",
            Self::HannanRissanen => "the Hannan-Rissanen method",
            Self::Moments => "the method of moments",
        }
    }

    /// True for closed-form estimators, such as Yule-Walker.
    pub fn is_preliminary(self) -> bool {
        matches!(self, Self::YuleWalker | Self::Innovations | Self::HannanRissanen | Self::Moments)
    }
}

/// True if some ARIMA model has a parameter of this name, so that a regressor cannot have it.
pub fn is_reserved(name: &str) -> bool {
    ["mean", "drift", "sigma2"].contains(&name) || is_numbered(name, &["ar", "ma", "sar", "sma"])
}

/// An ARIMA model before it has seen data.
///
/// Its parameters are the coefficients of the four [`Factor`]s, the constant if it has one, the regressors'
/// coefficients, and `sigma2`.
#[derive(Clone, Debug, Deserialize)]
pub struct ArimaSpec {
    /// p, d and q.
    pub order: [usize; 3],
    /// P, D and Q.
    pub seasonal_order: [usize; 3],
    /// s.
    pub period: usize,
    /// Whether there is a mean or a drift.
    pub constant: bool,
    /// The estimator.
    pub method: Method,
    /// The order of the long model of the innovations and Hannan-Rissanen estimators.
    pub long_order: Option<usize>,
    /// The parameters that are not estimated.
    pub fixed: Fixed,
    /// The names of the regressors, once a fit has settled them.
    #[serde(default)]
    pub regressors: Vec<String>,
}

impl ArimaSpec {
    /// The model of these orders with no constant, by the exact likelihood.
    pub fn new(order: [usize; 3], seasonal_order: [usize; 3], period: usize) -> Self {
        let (method, fixed) = (Method::Exact, Fixed::default());
        Self { order, seasonal_order, period, constant: false, method, long_order: None, fixed, regressors: vec![] }
    }

    /// The orders and the period.
    pub fn orders(&self) -> ArimaOrders {
        ArimaOrders { order: self.order, seasonal_order: self.seasonal_order, period: self.period }
    }

    /// The `ar`, `ma`, `sar` and `sma` polynomials.
    pub fn factors(&self) -> [Factor; 4] {
        self.orders().factors()
    }

    /// The differencing.
    pub fn differencing(&self) -> Differencing {
        self.orders().differencing()
    }

    /// d + D.
    pub fn differences(&self) -> usize {
        self.order[1] + self.seasonal_order[1]
    }

    /// The number of coefficients in the four polynomials.
    pub fn coefficients(&self) -> usize {
        self.order[0] + self.order[2] + self.seasonal_order[0] + self.seasonal_order[2]
    }

    /// The number of parameters.
    pub fn parameter_count(&self) -> usize {
        self.coefficients() + usize::from(self.constant) + self.regressors.len() + 1
    }

    /// The name of the constant.
    pub fn constant_name(&self) -> &'static str {
        if self.differences() == 0 { "mean" } else { "drift" }
    }

    /// The names of the parameters.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::with_capacity(self.parameter_count());
        self.factors().iter().for_each(|factor| names.extend(numbered(factor.prefix, factor.range.len())));
        names.extend(self.constant.then(|| self.constant_name().into()));
        names.extend(self.regressors.iter().cloned());
        names.push("sigma2".into());
        names
    }

    /// The value of each parameter that is fixed.
    pub fn fixed_values(&self) -> Vec<Option<f64>> {
        self.fixed.values(self.parameter_count(), || self.names())
    }

    /// The regressor that the constant multiplies, `steps` after the first observation.
    pub fn trend(&self, steps: u64) -> f64 {
        (1..=self.differences()).fold(1.0, |product, k| product * steps as f64 / k as f64)
    }

    /// What differencing leaves of [`Self::trend`].
    pub fn differenced_trend(&self) -> f64 {
        (self.period as f64).powi(self.seasonal_order[1] as i32)
    }

    /// [`Estimator::estimate`], for a family that builds on the fitted model.
    pub fn fit(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Arima>> {
        dispatch!(V => super::estimate::estimate::<V>(self, data, predictions))
    }

    /// [`Estimator::given`], for a family that builds on the model.
    pub fn unseen(&self) -> Result<Arima> {
        let spec = Self { regressors: self.fixed.regressors(is_reserved), ..self.clone() };
        let values = require_all(&spec.names(), &spec.fixed_values())?;
        Arima::unseen(spec, values)
    }

    /// A call of the Python class `class` with the options that every model with ARIMA noise has.
    pub fn noise_keywords(&self, class: &'static str) -> Keywords {
        Keywords::of(class)
            .with("order", Value::tuple(self.order))
            .with("seasonal_order", Value::tuple(self.seasonal_order))
            .with("period", Value::period(self.period))
            .with("constant", self.constant)
            .with("method", Value::choice(self.method))
    }

    fn validate_method(&self) -> Result<()> {
        let ([p, _, q], method, title) = (self.order, self.method, self.method.title());
        let has_fixed = || self.fixed_values()[..self.coefficients()].iter().any(Option::is_some);
        if method == Method::YuleWalker && self.coefficients() > p {
            return Err(call_error!("{title} fits only an autoregression, so q, P and Q must be 0"));
        } else if matches!(method, Method::Innovations | Method::HannanRissanen) && self.coefficients() > p + q {
            return Err(call_error!("{title} fits no seasonal terms, so P and Q must be 0; method='moments' does"));
        } else if matches!(method, Method::YuleWalker | Method::Innovations | Method::Moments) && has_fixed() {
            return Err(call_error!("{title} cannot hold ARMA coefficients fixed; method='hannan_rissanen' can"));
        }
        match (self.long_order, method) {
            (Some(long), Method::Innovations | Method::HannanRissanen) => {
                limits::check("long_order", long, (p + q).max(1), limits::PREDICTOR_LAG)
            }
            (Some(_), _) => Err(call_error!("long_order belongs with method='innovations' or 'hannan_rissanen'")),
            (None, _) => Ok(()),
        }
    }
}

impl Estimator for ArimaSpec {
    fn label(&self) -> String {
        let ([p, d, q], seasonal) = (self.order, self.seasonal_order);
        let mut label = format!("ARIMA({p},{d},{q})");
        if seasonal != [0; 3] {
            label += &format!("({},{},{})[{}]", seasonal[0], seasonal[1], seasonal[2], self.period);
        }
        label
            + match (self.constant, self.differences()) {
                (false, 0) => " with zero mean",
                (true, 1..) => " with drift",
                _ => "",
            }
    }

    fn validate(&self) -> Result<()> {
        self.orders().validate()?;
        self.validate_method()?;
        if self.fixed.0.is_empty() {
            return Ok(());
        }
        self.fixed.validate(&self.names(), is_reserved)?;
        match self.fixed.get("sigma2") {
            Some(sigma2) if sigma2 <= 0.0 => Err(call_error!("fixed sigma2 must be positive, got {sigma2}")),
            _ => Parametrization::new(self, &self.fixed_values()).map(|_| ()),
        }
    }

    fn rules(&self) -> DataRules<'_> {
        let has_free_level = self.differences() > 0 || (self.constant && self.fixed.get("mean").is_none());
        DataRules { period: self.period, has_free_level, takes_regressors: true, ..DataRules::default() }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        self.fit(data, predictions).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.unseen()?))
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables)?;
        self.fixed.check_regressors(regressors, is_reserved)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        self.fixed.regressor_role(name)
    }
}
