//! Forecasts from a run of origins in one series, each made from the periods before it alone.

use std::ops::Range;

use super::spec::Spec;
use super::{driver, update};
use crate::calendar::rules::TimeRules;
use crate::error::{Result, catch_data_error};
use crate::models::data::rows::{Data, Regressor, Rows};
use crate::models::fitted::Fitted;

/// A model that has seen the periods before an origin, or why there is none.
pub type OriginFit = std::result::Result<Fitted, String>;

/// One spec and one series. An origin is the number of periods that come before it.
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
    pub fn model_at(&self, earlier: Option<(usize, OriginFit)>, origin: usize) -> Result<OriginFit> {
        if let Some((from, Ok(model))) = earlier
            && let updated @ Ok(_) = catch_data_error(update::update(model, self.data.slice(from..origin).rows()))?
        {
            return Ok(updated);
        }
        let past = self.data.slice(self.window.map_or(0, |window| origin.saturating_sub(window))..origin);
        catch_data_error(driver::fit(self.spec, past.rows(), TimeRules::default()))
    }

    /// The periods of the series within `horizon` of an origin.
    pub fn targets(&self, origin: usize, horizon: usize) -> Range<usize> {
        origin..self.data.len().min(origin + horizon)
    }

    /// The values in those periods.
    pub fn actual(&self, targets: Range<usize>) -> &[f64] {
        self.data.slice(targets).y
    }

    /// Runs `verb` on the number of `targets` that the known regressors let `model` forecast, and on those regressors.
    /// Inputs with a model of their own are left out, unless `gives_every_input`.
    pub fn with_future<T>(
        &self,
        model: &Fitted,
        targets: Range<usize>,
        gives_every_input: bool,
        verb: impl FnOnce(usize, Rows) -> Result<T>,
    ) -> Result<T> {
        let (model, steps) = (&model.model, targets.len());
        let mut future = self.data.slice(targets).with_only(model.regressors())?;
        future.exog.retain(|x| gives_every_input || !model.future_requirement(x.name).is_modelled);
        let reach = |x: &Regressor| {
            model.future_requirement(x.name).horizon_from(x.values.iter().take_while(|x| !x.is_nan()).count())
        };
        let known = future.exog.iter().map(reach).fold(steps, usize::min);
        verb(known.max(1), Rows { y: &[], ..future.rows() })
    }
}
