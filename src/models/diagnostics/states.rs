//! What a model tells of a whole series: its states, its components and its missing values.

use crate::error::{Result, data_error};
use crate::kalman::Observations;
use crate::kalman::layout::Layout;
use crate::kalman::passes::Kalman;
use crate::kalman::smoother::Smoothed;
use crate::models::fitted::Fitted;
use crate::models::fitting::kalman;
use crate::models::fitting::pass::Pass;
use crate::series::observed::missing_with;

impl Fitted {
    /// The model's state-space form, and the values of its parameters.
    pub fn state_space(&self) -> Result<(Layout, &[f64])> {
        let lacking = || data_error!("this needs a StateSpace, VAR or VARMA model, got {}", self.label());
        self.model.capabilities().states.ok_or_else(lacking)?.state_space()
    }
}

impl Pass<'_> {
    /// Runs `verb` on the model's filter and on every period.
    pub(super) fn with_filter<T>(&self, verb: impl FnOnce(Kalman, Observations) -> Result<T>) -> Result<T> {
        let (layout, values) = self.fitted.state_space()?;
        kalman::with_filter(Kalman { layout: &layout, values }, &self.periods.data(), verb)
    }

    /// Puts numbers, of which each period has equally many, in the caller's order of rows.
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

    /// The level, the trend and the season of an exponential smoothing model after each row.
    pub fn components(&self) -> Result<[Vec<f64>; 3]> {
        let lacking = || data_error!("this needs an exponential smoothing model, got {}", self.fitted.label());
        let mut parts = self.fitted.model.capabilities().components.ok_or_else(lacking)?.components(&self.periods.y);
        if let Some(box_cox) = self.fitted.box_cox() {
            parts[0].iter_mut().for_each(|level| *level += box_cox.level());
        }
        Ok(parts.map(|part| self.periods.arrangement.by_row(part)))
    }

    /// The caller's values `y` with each gap filled by its distribution given every row, and the standard deviations.
    pub fn impute(&self, y: &[f64]) -> Result<[Vec<f64>; 2]> {
        let model = self.fitted.model.capabilities().imputation.ok_or_else(|| {
            data_error!(
                "impute needs a StateSpace, ARIMA, TransferFunction, VAR or VARMA model, got {}",
                self.fitted.label()
            )
        })?;
        let Smoothed { mut value, mut sigma, .. } = model.smooth(&self.periods.data())?;
        self.fitted.transform.iter().for_each(|transform| transform.invert_moments(&mut value, &mut sigma));
        let [mut value, mut sigma] = [value, sigma].map(|column| self.periods.by_row(column));
        for ((value, sigma), &y) in value.iter_mut().zip(&mut sigma).zip(y) {
            (*value, *sigma) = if y.is_nan() { (*value, missing_with(*sigma, *value)) } else { (y, 0.0) };
        }
        Ok([value, sigma])
    }
}
