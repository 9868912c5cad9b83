//! Forecast variance added by inputs that are themselves forecast.

use super::component::Component;
use crate::error::{Result, data_error};
use crate::models::capabilities::ArimaErrors;
use crate::models::families::arima::Arima;
use crate::models::forecasting::missing_rows::MissingRows;

/// The most products in the variances of an input whose future is given after missing rows.
const WORK: usize = 1_000_000_000;

pub struct ForecastInput<'a> {
    pub model: &'a Arima,
    pub component: &'a Component,
    pub delay: usize,
    /// The input's missing rows at the end.
    pub missing_rows: MissingRows,
    /// Whether its coming values are forecasts too.
    pub is_forecast: bool,
}

impl ForecastInput<'_> {
    /// The error in each row after the input's last value, given its standardised shocks in them.
    pub fn errors(&self, mut shocks: Vec<f64>) -> Vec<f64> {
        let arma = self.model.arma();
        shocks.iter_mut().for_each(|shock| *shock *= arma.sigma2.sqrt());
        arma.colour(&mut shocks);
        if !self.is_forecast {
            shocks[self.missing_rows.rows()..].fill(0.0);
        }
        self.component.response(self.delay, &shocks)
    }

    /// The variance of the component's error at each coming step.
    pub fn variances(&self, horizon: usize) -> Result<Vec<f64>> {
        let (missing_rows, mut sums) = (self.missing_rows.rows(), vec![0.0; self.missing_rows.rows() + horizon]);
        if !self.is_forecast && missing_rows.saturating_mul(sums.len()) > WORK {
            return Err(data_error!("an input's last {missing_rows} values are missing, too many to forecast past"));
        }
        // A forecast input responds alike to a shock in any row, so one impulse response serves for all.
        for first in 0..if self.is_forecast { 1 } else { missing_rows } {
            let weights = self.errors((0..sums.len()).map(|row| f64::from(row == first)).collect());
            sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * weight);
        }
        if self.is_forecast {
            (1..sums.len()).for_each(|row| sums[row] += sums[row - 1]);
        }
        Ok(sums.split_off(missing_rows))
    }
}
