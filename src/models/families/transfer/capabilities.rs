//! What a fitted transfer-function model can do beyond forecasting. Most of it is delegated to the noise model, once
//! the components are taken off.

use super::model::Transfer;
use crate::error::Result;
use crate::kalman::smoother::Smoothed;
use crate::models::capabilities::{ArimaErrors, ImpulseResponse, Imputation, InputTerms, Regression, ResidualChecks};
use crate::models::data::arma::Arma;
use crate::models::data::regressors::FutureRequirement;
use crate::models::data::rows::Data;
use crate::models::families::arima::Arima;
use crate::models::results::systems::{Impulse, Response};
use crate::series::vector::LONE;

impl Regression for Transfer {
    fn regressors(&self) -> &[String] {
        &self.regressors
    }

    fn future_requirement(&self, regressor: &str) -> FutureRequirement {
        self.spec.future_requirement(regressor)
    }
}

impl ResidualChecks for Transfer {
    fn model_df(&self) -> usize {
        self.noise.model_df()
    }

    fn arma_filter(&self) -> Option<(Arma, Vec<bool>)> {
        self.noise.arma_filter()
    }
}

impl Imputation for Transfer {
    fn smooth(&self, data: &Data) -> Result<Smoothed> {
        self.noise.smooth_beside(data, &self.explained(data)?)
    }
}

impl ArimaErrors for Transfer {
    fn arma(&self) -> Arma {
        self.noise.arma()
    }

    fn intercept(&self) -> f64 {
        self.noise.intercept()
    }

    fn input_effects(&self, data: &Data) -> Result<Vec<Vec<f64>>> {
        Ok([self.noise.input_effects(data)?, self.parts(data)?].concat())
    }

    fn input_terms(&self, regressor: &str) -> InputTerms {
        let Some(i) = self.spec.inputs.iter().position(|input| input.name == regressor) else {
            return self.noise.input_terms(regressor);
        };
        let (orders, [omega, _, initial]) = (self.spec.inputs[i].orders, self.spec.places()[i]);
        InputTerms {
            estimated: self.spec.fixed_values()[omega..initial].iter().filter(|value| value.is_none()).count(),
            last_lag: orders.reach() + orders.denominator,
            process: self.histories[i].model.as_ref().map(Arima::arma),
        }
    }

    fn smoothed_shocks(&self, data: &Data) -> Result<Vec<f64>> {
        self.noise.smoothed_shocks_beside(data, &self.explained(data)?)
    }

    fn backforecasts(&self, y: &[f64], count: usize) -> Result<Vec<f64>> {
        self.noise.backforecasts(y, count)
    }
}

impl ImpulseResponse for Transfer {
    fn impulse_response(&self, options: Impulse) -> Result<Vec<Response>> {
        let impulse: Vec<f64> = (0..=options.horizon).map(|step| f64::from(step == 0 || options.cumulative)).collect();
        let simple = self.noise.slopes().iter().map(|slope| impulse.iter().map(|x| slope * x + 0.0).collect());
        let others = self.components.iter().zip(&self.spec.inputs);
        let weights: Vec<Vec<f64>> =
            simple.chain(others.map(|(part, input)| part.response(input.orders.delay, &impulse))).collect();
        let row = |step: usize, i: usize| Response {
            step,
            impulse: self.regressors[i].clone(),
            response: LONE.into(),
            value: weights[i][step],
        };
        Ok((0..=options.horizon).flat_map(|step| (0..weights.len()).map(move |i| row(step, i))).collect())
    }
}
