//! What a fitted ARIMA model can do beyond forecasting. A transfer function reuses these for its noise.

use super::backforecast;
use super::model::Arima;
use crate::error::{Result, data_error};
use crate::kalman::Observations;
use crate::kalman::passes::Kalman;
use crate::kalman::smoother::Smoothed;
use crate::limits;
use crate::models::capabilities::{ArimaErrors, Imputation, InputTerms, Regression, ResidualChecks};
use crate::models::data::arma::Arma;
use crate::models::data::arma::state_space::Form;
use crate::models::data::rows::{Data, Regressor};
use crate::models::data::shocks::Draws;
use crate::models::traits::Model;
use crate::series::observed::trimmed;

fn less(y: &[f64], part: &[f64]) -> Vec<f64> {
    y.iter().zip(part).map(|(y, part)| y - part).collect()
}

impl Arima {
    /// What the trend and the regressors explain of each period of a whole series.
    fn explained(&self, data: &Data) -> Vec<f64> {
        let (first, exog, order) = (data.span().start as f64, data.columns(), self.spec.differences());
        let trend = |t: usize| (1..=order).fold(self.constant(), |product, k| product * (t as f64 - first) / k as f64);
        (0..data.len())
            .map(|t| self.slopes().iter().zip(&exog).fold(trend(t), |sum, (slope, x)| sum + slope * x[t]))
            .collect()
    }

    /// [`Imputation::smooth`] for a series that is this model's plus `inputs`.
    pub(in crate::models::families) fn smooth_beside(&self, data: &Data, inputs: &[f64]) -> Result<Smoothed> {
        let ([ar, ma], differences) = (self.arma().expanded(), [self.spec.differencing()]);
        let form = Form { order: [ar.len(), ma.len()], differences: &differences, is_conditional: false };
        limits::check_size("the model's number of states", form.states(), 1, limits::KALMAN_STATES)?;
        let values = [vec![0.0], ar, ma, vec![self.sigma2()]].concat();
        let own = less(data.y, inputs);
        let explained = self.explained(&Data { y: &own, ..data.clone() });
        let noise = Observations { y: &less(&own, &explained), columns: &[] };
        let mut found = Kalman { layout: &form.layout(), values: &values }.smooth(noise)?;
        for ((value, explained), input) in found.value.iter_mut().zip(explained).zip(inputs) {
            *value += explained + input;
        }
        Ok(found)
    }

    /// [`ArimaErrors::smoothed_shocks`] for a series that is this model's plus `inputs`.
    pub(in crate::models::families) fn smoothed_shocks_beside(&self, data: &Data, inputs: &[f64]) -> Result<Vec<f64>> {
        let own = less(data.y, inputs);
        let span = trimmed(&own);
        if own[span.clone()].iter().any(|y| y.is_nan()) {
            return Err(data_error!("smoothed residuals cannot be found across gaps"));
        }
        let (differencing, noise) =
            (self.spec.differencing(), self.noise(&Data { y: &own, ..data.clone() }.slice(span.clone())));
        let differences = differencing.apply(&noise.as_slice())?.values;
        let shocks = backforecast::smoothed_shocks(&self.arma(), &differences[differencing.lost().min(noise.len())..])?;
        let mut residuals = vec![f64::NAN; data.len()];
        residuals[span.end - shocks.len()..span.end].copy_from_slice(&shocks);
        Ok(residuals)
    }

    /// Whether each ARMA coefficient was estimated.
    fn are_estimated(&self) -> Vec<bool> {
        self.spec.fixed_values()[..self.spec.coefficients()].iter().map(Option::is_none).collect()
    }
}

impl Regression for Arima {
    fn regressors(&self) -> &[String] {
        &self.spec.regressors
    }

    fn is_static(&self) -> bool {
        true
    }
}

impl ResidualChecks for Arima {
    fn model_df(&self) -> usize {
        self.are_estimated().into_iter().filter(|&is_estimated| is_estimated).count()
    }

    fn arma_filter(&self) -> Option<(Arma, Vec<bool>)> {
        Some((self.arma(), self.are_estimated()))
    }
}

impl Imputation for Arima {
    fn smooth(&self, data: &Data) -> Result<Smoothed> {
        self.smooth_beside(data, &vec![0.0; data.len()])
    }
}

impl ArimaErrors for Arima {
    fn arma(&self) -> Arma {
        Arma::of(self.spec.orders(), &self.values, self.sigma2())
    }

    fn intercept(&self) -> f64 {
        let Arma { ar, sar, .. } = self.arma();
        let at_one = |a: Vec<f64>| 1.0 - a.iter().sum::<f64>();
        self.constant() * self.spec.differenced_trend() * at_one(ar) * at_one(sar)
    }

    fn input_effects(&self, data: &Data) -> Result<Vec<Vec<f64>>> {
        // Adding zero turns a negative zero into a plain one.
        let effect = |(slope, x): (&f64, &Regressor)| x.values.iter().map(|x| slope * x + 0.0).collect();
        Ok(self.slopes().iter().zip(&data.exog).map(effect).collect())
    }

    fn input_terms(&self, regressor: &str) -> InputTerms {
        InputTerms { estimated: usize::from(self.spec.fixed.get(regressor).is_none()), last_lag: 0, process: None }
    }

    fn smoothed_shocks(&self, data: &Data) -> Result<Vec<f64>> {
        self.smoothed_shocks_beside(data, &vec![0.0; data.len()])
    }

    fn backforecasts(&self, y: &[f64], count: usize) -> Result<Vec<f64>> {
        // Backwards in time the process is the same, but a drift of odd degree changes sign.
        let (mut values, reversed): (_, Vec<f64>) = (self.values.clone(), y.iter().rev().copied().collect());
        if self.spec.constant && self.spec.differences() % 2 == 1 {
            values[self.spec.coefficients()] *= -1.0;
        }
        let model = Self::filtered(self.spec.clone(), values, &Data { y: &reversed, ..Data::default() }, None)?.0;
        Ok(model.forecast(count, &[], Draws { paths: 1, seed: 0 })?.mean.into_iter().rev().collect())
    }
}
