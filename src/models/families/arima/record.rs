//! The stored record of a fitted ARIMA model.

use serde::{Deserialize, Serialize};

use super::filter::Filter;
use super::model::Arima;
use super::spec::{ArimaSpec, Method};
use crate::models::fitting::fixed::Fixed;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, Counter, codes};
use crate::stored::{Result, require};

codes!(Method as "an ARIMA method" {
    Exact = 0,
    Marginal = 1,
    UnconditionalLs = 2,
    ConditionalLs = 3,
    YuleWalker = 4,
    Innovations = 5,
    HannanRissanen = 6,
    Moments = 7,
});

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    order: [usize; 3],
    seasonal_order: [usize; 3],
    period: usize,
    constant: bool,
    method: u8,
    long_order: Option<usize>,
    fixed: Vec<(String, f64)>,
    regressors: Vec<String>,
    /// ar, ma, sar, sma, the constant if there is one, the regressors' coefficients, and sigma2.
    values: Vec<f64>,
    /// A level that is taken off the series before it is filtered.
    offset: f64,
    /// The rows since the first observation.
    steps: Counter,
    // The rest is the state of the Chandrasekhar recursion, whose vectors are each as long as the ARIMA state.
    variance: f64,
    forward: Vec<f64>,
    backward: Vec<f64>,
    predictions: Vec<f64>,
    /// Any number of vectors, for the uncertainty that gaps have left.
    gaps: Vec<f64>,
    /// A vector for each start value that is still unknown.
    diffuse: Vec<f64>,
}

impl From<v1::Arima> for Record {
    fn from(old: v1::Arima) -> Self {
        let v1::Arima { spec, values, offset, steps, variance, forward, backward, predictions, gaps, diffuse } = old;
        let v1::ArimaSpec { order, seasonal_order, period, constant, method, long_order, fixed, regressors } = spec;
        let (method, steps) = (method as u8, steps.into());
        Self {
            order,
            seasonal_order,
            period,
            constant,
            method,
            long_order,
            fixed,
            regressors,
            values,
            offset,
            steps,
            variance,
            forward,
            backward,
            predictions,
            gaps,
            diffuse,
        }
    }
}

impl Family for Arima {
    const NAME: &str = "arima";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let Self { spec, values, offset, steps, filter } = self.clone();
        let ArimaSpec { order, seasonal_order, period, constant, method, long_order, fixed, regressors } = spec;
        let Filter { variance, forward, backward, predictions, gaps, diffuse, gain: _ } = filter;
        let (method, fixed, steps) = (method.code(), fixed.0, steps.into());
        Ok(Record {
            order,
            seasonal_order,
            period,
            constant,
            method,
            long_order,
            fixed,
            regressors,
            values,
            offset,
            steps,
            variance,
            forward,
            backward,
            predictions,
            gaps,
            diffuse,
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let Record { order, seasonal_order, period, constant, long_order, regressors, .. } = record;
        let is_within_limits = |[p, d, q]: [usize; 3]| p.max(q) <= limits::ORDER && d <= limits::DIFFERENCES;
        let least_period = if seasonal_order == [0; 3] { 1 } else { 2 };
        require(is_within_limits(order) && is_within_limits(seasonal_order))?;
        require((least_period..=limits::PERIOD).contains(&period))?;
        let (method, fixed) = (Method::from_code(record.method)?, Fixed(record.fixed));
        let spec = ArimaSpec { order, seasonal_order, period, constant, method, long_order, fixed, regressors };

        let Record { values, offset, steps, variance, forward, backward, predictions, gaps, diffuse, .. } = record;
        let size = spec.orders().state_size(spec.differencing().lost());
        require(size <= limits::STATE && values.len() == spec.parameter_count())?;
        require([&forward, &backward, &predictions].iter().all(|vector| vector.len() == size))?;
        require(gaps.len().is_multiple_of(size) && diffuse.len().is_multiple_of(size))?;
        let filter = Filter { variance, forward, backward, predictions, gaps, diffuse, gain: vec![] };
        Ok(Self { spec, values, offset, steps: steps.into(), filter })
    }
}
