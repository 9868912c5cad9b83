//! What a Kalman filter tells of a whole series: its states, filtered and smoothed, and its missing values.

use super::AnyModel;
use super::families::arima::Arima;
use super::families::varma::form::Form;
use super::fitted::Fitted;
use super::pass::Pass;
use super::rows::Data;
use crate::error::{Result, data_error};
use crate::kalman::Observations;
use crate::kalman::layout::Layout;
use crate::kalman::passes::Kalman;
use crate::kalman::smoother::Smoothed;
use crate::limits;
use crate::series::observed::missing_with;

/// An ARIMA model as a layout, and what its mean, drift and regressors add to each period.
fn arima_form(model: &Arima, data: &Data) -> Result<(Layout, Vec<f64>, Vec<f64>)> {
    let ([ar, ma], differences) = (model.arma().expanded(), [model.spec.differencing()]);
    let form = Form { order: [ar.len(), ma.len()], differences: &differences, is_conditional: false };
    limits::check_size("the model's number of states", form.states(), 1, limits::KALMAN_STATES)?;
    Ok((form.layout(), [vec![0.0], ar, ma, vec![model.arma().sigma2]].concat(), model.explained(data)))
}

impl Fitted {
    /// The model's state-space form, and the values of its parameters.
    pub fn layout(&self) -> Result<(Layout, &[f64])> {
        match &self.model {
            AnyModel::StateSpace(model) => Ok((model.spec.layout.clone(), &model.values)),
            AnyModel::Varma(model) => Ok((model.layout()?, &model.values)),
            _ => Err(data_error!("this needs a StateSpace, VAR or VARMA model, got {}", self.label())),
        }
    }
}

impl Pass<'_> {
    /// Runs `verb` on the model's filter and on every period.
    pub(super) fn with_filter<T>(&self, verb: impl FnOnce(Kalman, Observations) -> Result<T>) -> Result<T> {
        let (layout, values) = self.fitted.layout()?;
        let columns = self.periods.data().columns();
        layout.require_driving(&columns, self.fitted.model.get().regressors())?;
        verb(Kalman { layout: &layout, values }, Observations { y: &self.periods.y, columns: &columns })
    }

    /// Numbers that come so many to a period, by row.
    fn by_row(&self, numbers: Vec<f64>) -> Vec<f64> {
        let width = numbers.len() / self.periods.data().len();
        self.periods.arrangement.wide_by_row(numbers, width)
    }

    /// The columns of [`Kalman::trace`].
    pub fn kalman_filter(&self) -> Result<[Vec<f64>; 8]> {
        Ok(self.with_filter(|kalman, data| kalman.trace(data))?.map(|column| self.by_row(column)))
    }

    /// The smoothed state and its covariance.
    pub fn kalman_smooth(&self) -> Result<[Vec<f64>; 2]> {
        let Smoothed { state, covariance, .. } = self.with_filter(|kalman, data| kalman.smooth(data))?;
        Ok([state, covariance].map(|column| self.by_row(column)))
    }

    /// Smooths the ARIMA noise, and puts what the trend and the inputs explain back into the values.
    fn smooth_arima(&self) -> Result<Smoothed> {
        let less = |y: &[f64], part: &[f64]| y.iter().zip(part).map(|(y, part)| y - part).collect::<Vec<_>>();
        let (model, inputs) = self.noise_model()?;
        let noise = less(&self.periods.y, &inputs);
        let (layout, values, known) = arima_form(model, &Data { y: &noise, ..self.periods.data() })?;
        let rest = less(&noise, &known);
        let mut found = Kalman { layout: &layout, values: &values }.smooth(Observations { y: &rest, columns: &[] })?;
        for ((value, known), input) in found.value.iter_mut().zip(known).zip(inputs) {
            *value += known + input;
        }
        Ok(found)
    }

    /// The caller's values `y` with each gap filled by its distribution given every row, and the standard deviations.
    pub fn impute(&self, y: &[f64]) -> Result<[Vec<f64>; 2]> {
        let Smoothed { mut value, mut sigma, .. } = match &self.fitted.model {
            AnyModel::Arima(_) | AnyModel::Transfer(_) => self.smooth_arima()?,
            AnyModel::Varma(model) if let Some(layout) = model.stationary_layout()? => {
                Kalman { layout: &layout, values: &model.values }
                    .smooth(Observations { y: &self.periods.y, columns: &[] })?
            }
            AnyModel::StateSpace(_) | AnyModel::Varma(_) => self.with_filter(|kalman, data| kalman.smooth(data))?,
            _ => {
                return Err(data_error!(
                    "impute needs a StateSpace, ARIMA, TransferFunction, VAR or VARMA model, got {}",
                    self.fitted.label()
                ));
            }
        };
        self.fitted.restore_predictions(&mut value, &mut sigma)?;
        let [mut value, mut sigma] = [value, sigma].map(|column| self.periods.by_row(column));
        for ((value, sigma), &y) in value.iter_mut().zip(&mut sigma).zip(y) {
            (*value, *sigma) = if y.is_nan() { (*value, missing_with(*sigma, *value)) } else { (y, 0.0) };
        }
        Ok([value, sigma])
    }
}
