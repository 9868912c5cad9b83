//! The missing rows since a model's last observed one.
//!
//! Passing over a missing row is exact only for a linear model with normal shocks. Any other keeps a copy of itself from
//! before those rows, forecasts and simulates from there, and drops the steps that have already passed.

use serde::{Deserialize, Serialize};

use super::fitted::Fitted;
use super::rows::Data;
use super::shocks::Draws;
use super::{AnyModel, ForecastMoments, Model, Predictions};
use crate::error::Result;
use crate::limits;

/// The most rows that the copy stays behind, which bounds what a long lull costs.
const BEHIND: usize = 250;

/// Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct TrailingGap {
    /// How many rows it has lasted.
    pub rows: u64,
    copy: Option<AnyModel>,
}

/// Whether a model needs the copy, and can use it without the regressors of the missing rows.
fn needs_copy(model: &AnyModel, resamples: bool) -> bool {
    let has_no_regressors = model.get().regressors().is_empty();
    match model {
        AnyModel::Garch(_) => true,
        AnyModel::Arima(_) => resamples,
        // Its members must meet the same shocks in those rows too.
        AnyModel::Combination(_) => has_no_regressors,
        _ => resamples && has_no_regressors,
    }
}

impl TrailingGap {
    /// Takes `model` past `data`, which has no observed value. `resamples` is whether its shocks are its residuals.
    pub(super) fn extend(
        &mut self,
        model: &mut AnyModel,
        resamples: bool,
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<()> {
        if self.rows == 0 && needs_copy(model, resamples) {
            self.copy = Some(model.clone());
        }
        let excess = (self.behind() + data.len()).saturating_sub(BEHIND);
        if let Some(copy) = self.copy.as_mut().filter(|_| excess > 0) {
            copy.get_mut().advance(&data.slice(0..excess), None)?;
        }
        self.rows = self.rows.saturating_add(data.len() as u64);
        model.get_mut().advance(data, predictions).map(|_| ())
    }

    fn behind(&self) -> usize {
        if self.copy.is_some() { self.rows.min(BEHIND as u64) as usize } else { 0 }
    }

    /// Whether a decoded value can stand beside this model.
    pub(super) fn is_valid(&self, model: &dyn Model) -> bool {
        self.copy.as_ref().map(AnyModel::get).is_none_or(|copy| {
            copy.spec().validate().is_ok()
                && copy.is_valid()
                && copy.regressors() == model.regressors()
                && copy.variables() == model.variables()
        })
    }
}

/// The regressors' coming values, after zeros for rows that have passed.
fn padded(exog: &[&[f64]], passed: usize) -> Vec<Vec<f64>> {
    exog.iter().map(|values| [&vec![0.0; passed], *values].concat()).collect()
}

impl Fitted {
    /// The model to look ahead from, and its steps that have already passed.
    fn origin(&self) -> (&dyn Model, usize) {
        (self.trailing_gap.copy.as_ref().unwrap_or(&self.model).get(), self.trailing_gap.behind())
    }

    /// [`Model::forecast`] from the last row on.
    pub(super) fn moments(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let (model, passed) = self.origin();
        if passed == 0 {
            return model.forecast(horizon, exog, draws);
        }
        let exog = padded(exog, passed);
        let mut all = model.forecast(passed + horizon, &exog.iter().map(Vec::as_slice).collect::<Vec<_>>(), draws)?;
        for column in [&mut all.mean, &mut all.variance, &mut all.shock_variance] {
            column.drain(..passed.min(column.len()));
        }
        Ok(all)
    }

    /// One path after another from the last row on, on the family's own scale. None depends on how many there are.
    pub(super) fn paths(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<Vec<f64>> {
        let (model, passed) = self.origin();
        let (exog, length) = (padded(exog, passed), (passed + horizon) * self.width());
        draws.require_room(horizon * self.width())?;
        let name = "paths times the horizon and the missing rows at the end";
        limits::check_size(name, draws.paths.saturating_mul(length), 1, limits::SIMULATED)?;
        let mut values = vec![0.0; draws.paths * length];
        for (path, shocks) in values.chunks_exact_mut(length).enumerate() {
            draws.fill(path, model.distribution(), self.residuals.as_ref(), shocks);
        }
        model.simulate(passed + horizon, &exog.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut values)?;
        Ok(match passed {
            0 => values,
            _ => values.chunks_exact(length).flat_map(|path| &path[passed * self.width()..]).copied().collect(),
        })
    }
}
