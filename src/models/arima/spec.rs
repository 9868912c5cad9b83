//! The options of an ARIMA model and the order of its parameters.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::variables::Variables;
use crate::calendar::clock::Spacing;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::dispatch;
use crate::models::fixed::{Fixed, numbered};
use crate::models::{Estimate, Estimator, Predictions};
use crate::series::difference::Differencing;

/// An ARIMA model before it has seen data.
///
/// Its parameters are the coefficients of the four [`Factor`]s, then the constant if it has one, then `sigma2`.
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
    /// The parameters that are not estimated.
    pub fixed: Fixed,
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
        self.coefficients() + usize::from(self.constant) + 1
    }

    /// The number of future values that the filter predicts at once, given how many lags differencing adds.
    pub fn state_size(&self, differenced_lags: usize) -> usize {
        let [ar, ma, sar, sma] = self.factors().map(|factor| factor.degree());
        (ar + sar + differenced_lags).max(ma + sma).max(1)
    }

    /// The names of the parameters.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::with_capacity(self.parameter_count());
        self.factors().iter().for_each(|factor| names.extend(numbered(factor.prefix, factor.range.len())));
        names.extend(self.constant.then(|| if self.differences() == 0 { "mean" } else { "drift" }.into()));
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
        if self.fixed.0.is_empty() {
            return Ok(());
        }
        self.fixed.validate(&self.names())?;
        match self.fixed.get("sigma2") {
            Some(sigma2) if sigma2 <= 0.0 => Err(call_error!("fixed sigma2 must be positive, got {sigma2}")),
            _ => Variables::new(self, &self.fixed_values()).map(|_| ()),
        }
    }

    fn spacing(&self) -> Spacing {
        Spacing::Calendar
    }

    fn estimate(&self, y: &[f64], predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => super::estimate::estimate::<V>(self, y, predictions))
    }
}
