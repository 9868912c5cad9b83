//! Value at risk for every row from the rows before it, with the model refitted at intervals and updated between.

use std::ops::Range;

use serde::Deserialize;

use super::risk::{Method, Risk};
use crate::calendar::rules::TimeRules;
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::limits;
use crate::models::data::periods::Placing;
use crate::models::data::rows::{Data, Rows};
use crate::models::fitted::Fitted;
use crate::models::fitting::spec::Spec;
use crate::models::fitting::{driver, update};
use crate::models::results::findings::Status;
use crate::series::observed::trimmed;

/// The options of the pass.
#[derive(Clone, Debug, Deserialize)]
pub struct RollingRisk {
    /// The model.
    pub spec: Spec,
    /// How times become periods.
    #[serde(rename = "every")]
    pub time_rules: TimeRules,
    /// The measures.
    pub risk: Risk,
    /// The periods that each fit sees, or the first if the window is `growing`.
    pub window: usize,
    /// Whether each fit starts at the first period.
    pub growing: bool,
    /// The periods from one fit to the next.
    pub refit_every: usize,
}

/// A column for each of [`Risk::names`], and how the model behind each row was fitted.
#[derive(Clone, Debug)]
pub struct Measured {
    /// NaN where there is no measure.
    pub columns: Vec<Vec<f64>>,
    /// `Fallback` where a refit failed and the earlier model carries on; `None` within the first window.
    pub status: Vec<Option<Status>>,
}

impl RollingRisk {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        if self.spec.box_cox.is_some() {
            return Err(call_error!("value at risk needs a model of returns, so a spec without box_cox"));
        }
        limits::check("window", self.window, 1, limits::WINDOW)?;
        limits::check("refit_every", self.refit_every, 1, limits::WINDOW)?;
        self.risk.validate()
    }

    /// The measures of each row: for the `horizon` periods that start with it.
    pub fn run(&self, rows: Rows) -> Result<Measured> {
        if self.spec.rules().transform_of(rows.variables)?.is_some() || !rows.variables.is_empty() {
            return Err(call_error!("value at risk needs one series of returns, and a spec without a transform"));
        }
        let spec = Spec { bootstrap: self.risk.method == Method::Historical, calibrate: None, ..self.spec.clone() };
        let (by_period, Placing { arrangement, .. }) =
            driver::with_periods(&spec, rows, self.time_rules, |data| self.by_period(&spec, data))?;
        let columns = by_period.columns.into_iter().map(|column| arrangement.by_row(column)).collect();
        Ok(Measured { columns, status: arrangement.by_row_or(by_period.status, None) })
    }

    fn by_period(&self, spec: &Spec, data: &Data) -> Result<Measured> {
        let (count, first) = (data.y.len(), trimmed(data.y).start);
        if first + self.window >= count {
            return Err(data_error!("the series is too short: no row follows the first window of {}", self.window));
        }
        let mut out =
            Measured { columns: vec![vec![f64::NAN; count]; 2 * self.risk.levels.len()], status: vec![None; count] };
        let mut model = None;
        for start in (first + self.window..count).step_by(self.refit_every) {
            let (past, block) = (
                data.slice(if self.growing { first } else { start - self.window }..start),
                start..count.min(start + self.refit_every),
            );
            let refit = catch_data_error(driver::fit(spec, past.rows(), TimeRules::default()))?
                .ok()
                .filter(|fitted| fitted.residuals.is_some() == spec.bootstrap);
            let status = refit.as_ref().map_or(Status::Fallback, Fitted::status);
            out.status[block.clone()].fill(Some(status));
            model = self.measure_block(refit.or(model), data, block, &mut out)?;
        }
        let measured = out.status.iter_mut().zip(&out.columns[0]).filter(|(status, _)| status.is_some());
        measured.filter(|(_, value)| value.is_nan()).for_each(|(status, _)| *status = Some(Status::Failed));
        Ok(out)
    }

    /// Writes the measures of some periods, and returns the model moved past them unless it has failed.
    fn measure_block(
        &self,
        mut model: Option<Fitted>,
        data: &Data,
        block: Range<usize>,
        out: &mut Measured,
    ) -> Result<Option<Fitted>> {
        let rows = data.slice(block.clone());
        if let Some(fitted) = model.as_ref().filter(|_| !self.risk.is_simulated())
            && let Ok(steps) = catch_data_error(update::out_of_sample(fitted.clone(), rows.rows()))?
        {
            let measures = self.risk.scale_up(fitted, steps.fitted, steps.sigma)?;
            out.columns
                .iter_mut()
                .zip(measures)
                .for_each(|(column, values)| column[block.clone()].copy_from_slice(&values));
            return update::update(fitted.clone(), rows.rows()).map(Some);
        }
        // A row at a time, so that a row which breaks the filter costs the earlier ones nothing.
        for t in block {
            let Some(fitted) = model.take() else {
                break;
            };
            // Near the end, the regressors of the coming periods may not be known.
            let measures = catch_data_error(self.risk.measure(&fitted, data.slice(t..data.y.len()).rows()))?;
            out.columns.iter_mut().zip(measures.unwrap_or_default()).for_each(|(column, value)| column[t] = value);
            model = catch_data_error(update::update(fitted, data.slice(t..t + 1).rows()))?.ok();
        }
        Ok(model)
    }
}
