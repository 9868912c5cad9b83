//! The options of an ARIMA model and the order of its parameters.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::model::Arima;
use super::parametrization::Parametrization;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::dispatch;
use crate::models::fixed::{Fixed, is_numbered, numbered, require_all};
use crate::models::rows::Data;
use crate::models::{AnyModel, Estimate, Estimator, Predictions};
use crate::series::difference::Differencing;

/// How the parameters are estimated. The order of the variants is part of the stored format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

    /// Whether it needs no search.
    pub fn is_preliminary(self) -> bool {
        matches!(self, Self::YuleWalker | Self::Innovations | Self::HannanRissanen | Self::Moments)
    }
}

/// Whether some ARIMA model has a parameter of this name, so that a regressor cannot.
pub fn is_reserved(name: &str) -> bool {
    ["mean", "drift", "sigma2"].contains(&name) || is_numbered(name, &["ar", "ma", "sar", "sma"])
}

/// An ARIMA model before it has seen data.
///
/// Its parameters are the coefficients of the four [`Factor`]s, the constant if it has one, the regressors'
/// coefficients, and `sigma2`.
#[derive(Clone, Debug, Serialize, Deserialize)]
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

/// One of the four lag polynomials.
#[derive(Clone, Debug)]
pub struct Factor {
    /// What its parameters' names start with.
    pub prefix: &'static str,
    /// Where they stand among the parameters.
    pub range: Range<usize>,
    /// The lag of the first.
    pub lag: usize,
    /// Whether it is `1 + theta B` on the errors rather than `1 - phi B` on the series.
    pub moving_average: bool,
}

impl Factor {
    /// What turns a parameter into a coefficient of `1 - a B`.
    pub fn sign(&self) -> f64 {
        if self.moving_average { -1.0 } else { 1.0 }
    }

    /// Its highest power of B.
    pub fn degree(&self) -> usize {
        self.range.len() * self.lag
    }
}

impl ArimaSpec {
    /// The model of these orders with no constant, by the exact likelihood.
    pub fn new(order: [usize; 3], seasonal_order: [usize; 3], period: usize) -> Self {
        let (method, fixed) = (Method::Exact, Fixed::default());
        Self { order, seasonal_order, period, constant: false, method, long_order: None, fixed, regressors: vec![] }
    }

    /// The `ar`, `ma`, `sar` and `sma` polynomials.
    pub fn factors(&self) -> [Factor; 4] {
        let ([p, _, q], [seasonal_p, _, seasonal_q], mut end) = (self.order, self.seasonal_order, 0);
        let factors = [
            ("ar", p, 1, false),
            ("ma", q, 1, true),
            ("sar", seasonal_p, self.period, false),
            ("sma", seasonal_q, self.period, true),
        ];
        factors.map(|(prefix, count, lag, moving_average)| {
            end += count;
            Factor { prefix, range: end - count..end, lag, moving_average }
        })
    }

    /// The differencing.
    pub fn differencing(&self) -> Differencing {
        Differencing { order: self.order[1], seasonal_order: self.seasonal_order[1], period: self.period }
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

    /// The highest power of B on the autoregressive side and on the moving-average side.
    pub fn degrees(&self) -> [usize; 2] {
        let [ar, ma, sar, sma] = self.factors().map(|factor| factor.degree());
        [ar + sar, ma + sma]
    }

    /// The number of future values that the filter predicts at once, given how many lags differencing adds.
    pub fn state_size(&self, differenced_lags: usize) -> usize {
        let [ar, ma] = self.degrees();
        (ar + differenced_lags).max(ma).max(1)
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
        for (names, orders) in [(["p", "d", "q"], self.order), (["P", "D", "Q"], self.seasonal_order)] {
            for ((name, order), limit) in
                names.iter().zip(orders).zip([limits::ORDER, limits::DIFFERENCES, limits::ORDER])
            {
                if order > limit {
                    return Err(call_error!("the order {name} must be from 0 to {limit}, got {order}"));
                }
            }
        }
        limits::check("period", self.period, if self.seasonal_order == [0; 3] { 1 } else { 2 }, limits::PERIOD)?;
        let lags = self.state_size(self.differencing().lost());
        if lags > limits::STATE {
            return Err(call_error!(
                "the orders and period reach back {lags} lags, above the limit of {}",
                limits::STATE
            ));
        }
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

    fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    fn takes_regressors(&self) -> bool {
        true
    }

    fn is_reserved(&self, name: &str) -> bool {
        is_reserved(name)
    }

    fn period(&self) -> usize {
        self.period
    }

    fn has_free_level(&self) -> bool {
        self.differences() > 0 || (self.constant && self.fixed.get("mean").is_none())
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => super::estimate::estimate::<V>(self, data, predictions))
    }

    fn given(&self) -> Result<AnyModel> {
        let spec = Self { regressors: self.fixed.regressors(is_reserved), ..self.clone() };
        let values = require_all(&spec.names(), &spec.fixed_values())?;
        Arima::unseen(spec, values).map(AnyModel::Arima)
    }
}
