//! A fitted ARIMA model: filtering, forecasting and its equation.

use serde::{Deserialize, Serialize};

use super::filter::Filter;
use super::process::Process;
use super::spec::{ArimaSpec, Factor};
use crate::error::{Result, data_error};
use crate::math::distributions::{LN_2PI, Standardised};
use crate::math::elementary::LogSum;
use crate::models::summary::{number, term};
use crate::models::{Estimator, Evidence, Model, Outlook, Parameter, Predictions};

/// A fitted ARIMA model. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Arima {
    spec: ArimaSpec,
    values: Vec<f64>,
    /// A level taken off the series before it is filtered; differencing makes it immaterial.
    offset: f64,
    /// The rows since the first observation, which drive the drift.
    #[serde(with = "postcard::fixint::le")]
    steps: u64,
    filter: Filter<f64>,
}

impl Arima {
    /// The model with these parameters after the rows of `y`, which are at least as many as differencing uses up.
    pub(super) fn filtered(
        spec: ArimaSpec,
        values: Vec<f64>,
        offset: f64,
        y: &[f64],
        mut predictions: Option<&mut Predictions>,
    ) -> Result<(Self, Evidence)> {
        let (head, rest) = y.split_at(spec.differencing().lost());
        let mut process = Process::new(&spec, true);
        process.set(&values);
        let mut model = Self { spec, values, offset, steps: head.len() as u64, filter: Filter::empty() };
        let head: Vec<f64> = (0..).zip(head).map(|(steps, y)| model.noise(*y, steps)).collect();
        model.filter.start(&process, std::iter::once(&head[..]))?;
        if let Some(predictions) = predictions.as_deref_mut() {
            predictions.push_unknown(head.len());
        }
        let evidence = model.run(&process, rest, predictions)?;
        Ok((model, evidence))
    }

    pub(super) fn is_diffuse(&self) -> bool {
        self.filter.is_diffuse()
    }

    fn sigma2(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The part of the series that the mean or the drift explains.
    fn trend(&self, steps: u64) -> f64 {
        if self.spec.constant { self.values[self.values.len() - 2] * self.spec.trend(steps) } else { 0.0 }
    }

    fn noise(&self, y: f64, steps: u64) -> f64 {
        y - self.offset - self.trend(steps)
    }

    fn process(&self) -> Process<f64> {
        let mut process = Process::new(&self.spec, true);
        process.set_polynomials(&self.values);
        process
    }

    fn run(
        &mut self,
        process: &Process<f64>,
        y: &[f64],
        mut predictions: Option<&mut Predictions>,
    ) -> Result<Evidence> {
        let (sigma2, mut squares, mut log_variances, mut used) = (self.sigma2(), 0.0, LogSum::zero(), 0);
        for &y in y {
            let (expected, variance) = (self.filter.prediction(0), self.filter.prediction_variance());
            let error = self.noise(y, self.steps) - expected;
            match (predictions.as_deref_mut(), variance) {
                (Some(out), Some(variance)) => {
                    out.push(self.offset + self.trend(self.steps) + expected, sigma2 * variance)
                }
                (Some(out), None) => out.push_unknown(1),
                (None, _) => {}
            }
            if let Some(variance) = variance.filter(|_| !y.is_nan()) {
                squares += error * error / variance;
                log_variances.push(variance);
                log_variances.rescale();
                used += 1;
            }
            self.filter.step(process, self.steps, (!y.is_nan()).then_some(&[error]))?;
            self.steps = self.steps.wrapping_add(1);
        }
        self.filter.compress();
        let log_determinant = log_variances.value();
        if !(squares.is_finite() && log_determinant.is_finite()) {
            return Err(data_error!(
                "the filter overflowed: the values are too large, or a root too near the unit circle"
            ));
        }
        Ok(Evidence {
            loglik: -0.5 * (used as f64 * (LN_2PI + sigma2.ln()) + log_determinant + squares / sigma2),
            used,
        })
    }

    fn polynomial(&self, factor: &Factor) -> String {
        let terms = (1..).zip(&self.values[factor.range.clone()]).filter(|(_, value)| **value != 0.0);
        let terms: String = terms.map(|(i, value)| term(-factor.sign() * value, &power("B", i * factor.lag))).collect();
        if terms.is_empty() { terms } else { format!("(1{terms})") }
    }
}

fn power(base: &str, exponent: usize) -> String {
    match exponent {
        0 => String::new(),
        1 => base.into(),
        _ => format!("{base}^{exponent}"),
    }
}

impl Model for Arima {
    fn spec(&self) -> &dyn Estimator {
        &self.spec
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.spec.fixed.parameters(self.spec.names(), &self.values)
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
    }

    fn equation(&self) -> Vec<String> {
        let spec = &self.spec;
        let [ar, ma, sar, sma] = spec.factors().map(|factor| self.polynomial(&factor));
        let seasonal = format!("(1 - {})", power("B", spec.period));
        let differences = power("(1 - B)", spec.order[1]) + &power(&seasonal, spec.seasonal_order[1]);
        let series = match spec.constant {
            true => format!("(y[t]{})", term(-self.trend(1), &power("t", spec.differences()))),
            false => "y[t]".into(),
        };
        let (left, right) = (format!("{ar}{sar}{differences} {series}"), format!("{ma}{sma} e[t]"));
        vec![format!("{} = {}", left.trim(), right.trim()), format!("e[t] ~ Normal(0, {})", number(self.sigma2()))]
    }

    fn advance(&mut self, y: &[f64], predictions: Option<&mut Predictions>) -> Result<Evidence> {
        self.run(&self.process(), y, predictions)
    }

    fn forecast(&self, horizon: usize) -> Outlook {
        let (mut mean, mut variance) = self.filter.forecast(&self.process(), horizon);
        for (step, mean) in (0..).zip(&mut mean) {
            *mean += self.offset + self.trend(self.steps.wrapping_add(step));
        }
        variance.iter_mut().for_each(|variance| *variance *= self.sigma2());
        Outlook { mean, variance, shock_variance: vec![self.sigma2(); horizon], distribution: Standardised::Normal }
    }

    fn is_sound(&self) -> bool {
        self.values.len() == self.spec.parameter_count()
            && self.filter.has_size(self.spec.state_size(self.spec.differencing().lost()))
    }
}
