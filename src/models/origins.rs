//! Forecasts from a run of origins in one series, each made from the periods before it alone.

use std::ops::Range;

use super::fitted::Fitted;
use super::rows::{Data, Regressor, Rows};
use super::{Spec, driver};
use crate::error::{Result, catch_data_error};

/// A model that has seen the periods before an origin, or why there is none.
pub type Seen = std::result::Result<Fitted, String>;

/// One spec on its way through one series. An origin is the number of periods that come before it.
#[derive(Clone, Copy)]
pub struct RollingOrigin<'a> {
    /// The model.
    pub spec: &'a Spec,
    /// The series.
    pub data: &'a Data<'a>,
    /// The most periods that a fit sees.
    pub window: Option<usize>,
}

impl RollingOrigin<'_> {
    /// The model at `origin`: the one from an earlier origin updated, if there is one and it can be, or else a new fit.
    pub fn reach(&self, earlier: Option<(usize, Seen)>, origin: usize) -> Result<Seen> {
        if let Some((from, Ok(model))) = earlier
            && let updated @ Ok(_) = catch_data_error(driver::update(model, self.data.slice(from..origin).rows()))?
        {
            return Ok(updated);
        }
        let past = self.data.slice(self.window.map_or(0, |window| origin.saturating_sub(window))..origin);
        catch_data_error(driver::fit(self.spec, past.rows(), None))
    }

    /// The periods of the series within `horizon` of an origin.
    pub fn targets(&self, origin: usize, horizon: usize) -> Range<usize> {
        origin..self.data.len().min(origin + horizon)
    }

    /// Their values.
    pub fn actual(&self, targets: Range<usize>) -> &[f64] {
        self.data.slice(targets).y
    }

    /// Runs `verb` on those periods' regressors, and on how many of them come before the first that `model` lacks.
    /// Inputs with a model of their own are left out, unless it `knows_all`.
    pub fn ahead<T>(
        &self,
        model: &Fitted,
        targets: Range<usize>,
        knows_all: bool,
        verb: impl FnOnce(usize, Rows) -> Result<T>,
    ) -> Result<T> {
        let (model, steps) = (model.model.get(), targets.len());
        let mut future = self.data.slice(targets).with_only(model.regressors())?;
        future.exog.retain(|x| knows_all || !model.future_requirement(x.name).is_modelled);
        let reach = |x: &Regressor| {
            x.values.iter().take_while(|x| !x.is_nan()).count() + model.future_requirement(x.name).delay
        };
        let known = future.exog.iter().map(reach).fold(steps, usize::min);
        verb(known.max(1), Rows { y: &[], ..future.rows() })
    }
}
