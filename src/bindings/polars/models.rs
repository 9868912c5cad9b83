//! Expressions that make or move models. A series that fails keeps its rows, with null results.

use polars_arrow::array::ArrayRef;

use super::answers::{per_row, row_aligned};
use super::call::Call;
use super::model_column::{ModelFields, ModelRow, build, with_regressors};
use super::output::texts;
use super::rows::{Panel, whole_column};
use crate::bindings::answer::Answer;
use crate::bindings::options::Fit;
use crate::bindings::pool::Pool;
use crate::bindings::queries::{Description, filtered};
use crate::bindings::vector::VectorAnalysis;
use crate::bindings::{backtests, queries};
use crate::calendar::rules::TimeRules;
use crate::error::{Result, call_error, data_error};
use crate::evaluation::backtest::Backtest;
use crate::evaluation::risk::Risk;
use crate::evaluation::rolling::RollingRisk;
use crate::evaluation::selection::Selection;
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::diagnostics::candidates::candidates as tried_candidates;
use crate::models::fitted::Fitted;
use crate::models::fitting::update::Update;
use crate::models::fitting::{driver, update};

/// The inputs of a fit, checked against its step and by a check of the variables' and regressors' names.
fn checked<'a>(
    call: &Call<'a>,
    time_rules: TimeRules,
    check: impl Fn(&[&str], &[&str]) -> Result<()>,
) -> Result<Panel<'a>> {
    let panel = Panel::of(call)?;
    time_rules.check(panel.axis())?;
    check(&panel.variables.names, &panel.exog.names).map(|()| panel)
}

fn panel_for<'a>(call: &Call<'a>, Fit { spec, time_rules }: &Fit) -> Result<Panel<'a>> {
    checked(call, *time_rules, |variables, names| spec.check_inputs(variables, names))
}

/// A model column. `label` names the rows that fail.
fn model_column(
    call: &Call,
    panel: &Panel,
    label: Option<String>,
    fit: impl Fn(Rows) -> Result<Fitted> + Sync,
) -> Result<Vec<ArrayRef>> {
    let serve = |row| {
        let fitted = panel.with_rows(row, |rows| ModelRow::of(&fit(rows)?, panel.axis()));
        Ok(call
            .tolerate(row, fitted)?
            .unwrap_or_else(|cause| ModelRow::failed(label.clone(), cause).or_of(&panel.variables.names)))
    };
    call.each_row(serve, |rows| build(&rows, panel.axis(), !panel.variables.names.is_empty()))
}

pub fn aligned(call: &Call, verb: impl FnOnce(Rows) -> Answer) -> Result<Vec<ArrayRef>> {
    row_aligned(call, call.input("y")?.series.len(), whole_column(call, verb)?)
}

pub fn fit(call: &Call, options @ Fit { spec, time_rules }: &Fit) -> Result<Vec<ArrayRef>> {
    model_column(call, &panel_for(call, options)?, Some(spec.label()), |rows| driver::fit(spec, rows, *time_rules))
}

pub fn fit_best(call: &Call, selection: &Selection) -> Result<Vec<ArrayRef>> {
    let panel = checked(call, selection.backtest.time_rules, |variables, names| {
        selection.backtest.check_inputs(variables, names)
    })?;
    model_column(call, &panel, None, |rows| selection.fit(rows, &Pool))
}

pub fn backtest(call: &Call, options: &Backtest) -> Result<Vec<ArrayRef>> {
    let panel = checked(call, options.time_rules, |variables, names| options.check_inputs(variables, names))?;
    let blank = backtests::table(&Backtest { specs: vec![], ..options.clone() }, panel.blank());
    per_row(call, blank, |row| {
        let Answer { table, error, .. } = panel.with_rows(row, |rows| Ok(backtests::table(options, rows)))?;
        // A failed series keeps its rows, unless the call is strict.
        error.filter(|_| call.is_strict() || table.rows() == 0).map_or(Ok(table), Err)
    })
}

pub fn candidates(call: &Call, options @ Fit { spec, time_rules }: &Fit) -> Result<Vec<ArrayRef>> {
    let (panel, run) =
        (panel_for(call, options)?, |rows: Rows| Answer::list(tried_candidates(spec, rows, *time_rules)));
    let blank = Answer { error: None, ..run(Rows::default()) };
    per_row(call, blank, |row| panel.with_rows(row, |rows| run(rows).into_result()))
}

pub fn in_sample(call: &Call, Fit { spec, time_rules }: &Fit) -> Result<Vec<ArrayRef>> {
    aligned(call, |rows| filtered(rows, driver::in_sample(spec, rows, *time_rules).map(|(_, table)| table)))
}

pub fn volatility(call: &Call, Fit { spec, time_rules }: &Fit) -> Result<Vec<ArrayRef>> {
    aligned(call, |rows| {
        Answer::columns([""], driver::in_sample(spec, rows, *time_rules).map(|(_, table)| [table.sigma]))
    })
}

pub fn out_of_sample(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let model = call.input("model")?;
    let fields = ModelFields::of(model)?;
    let models = fields.models()?;
    if (1..model.series.len()).any(|row| models.state(row) != models.state(0)) {
        return Err(call_error!("model differs between the rows of one series; add .over() with the series' keys"));
    }
    aligned(call, |rows| {
        let model = models.check_axis(rows.axis()).and_then(|()| models.stored(0));
        filtered(rows, model.and_then(|model| update::out_of_sample(with_regressors(model, rows)?, rows)))
    })
}

pub fn update(call: &Call, options: &Update) -> Result<Vec<ArrayRef>> {
    let (fields, panel) = (ModelFields::of(call.input("model")?)?, Panel::of(call)?);
    let models = fields.models()?;
    let axis = models.axis.as_ref();
    models.check_axis(panel.axis())?;
    let serve = |row| {
        let updated = panel.with_rows(row, |rows| {
            if rows.y.is_empty() {
                let mut unchanged = ModelRow::of(&models.usable(row)?, axis)?;
                unchanged.message = models.message(row).map(String::from);
                return Ok(unchanged);
            }
            ModelRow::of(&options.apply(with_regressors(models.stored(row)?, rows)?, rows)?, axis)
        });
        call.tolerate(row, updated)?.or_else(|cause| {
            let failed = |rows: Rows| models.after_failure(row, rows, cause.clone());
            Ok(panel.with_rows(row, failed).or_else(|_| failed(Rows::default()))?.or_of(&panel.variables.names))
        })
    };
    call.each_row(serve, |rows| build(&rows, axis, models.has_variables()))
}

pub fn describe(call: &Call, description: &Description) -> Result<Vec<ArrayRef>> {
    let (model, size) = (call.input("model")?, description.size());
    limits::check(
        "the number of models times max_lag",
        model.series.len().saturating_mul(size),
        0,
        limits::FORECAST_NUMBERS,
    )?;
    let fields = ModelFields::of(model)?;
    let models = fields.models()?;
    per_row(call, description.run(Err(data_error!(""))), |row| description.run(Ok(&models.usable(row)?)).into_result())
}

/// A function of several series that gives one value for them.
pub fn analyse_variables(call: &Call, analysis: &VectorAnalysis) -> Result<Vec<ArrayRef>> {
    let panel = Panel::of(call)?;
    per_row(call, analysis.run(panel.blank()), |row| panel.with_rows(row, |rows| analysis.run(rows).into_result()))
}

/// One that gives a value for each row.
pub fn transform_variables(call: &Call, analysis: &VectorAnalysis) -> Result<Vec<ArrayRef>> {
    aligned(call, |rows| analysis.run(rows))
}

pub fn risk(call: &Call, options: &Risk) -> Result<Vec<ArrayRef>> {
    let (fields, future) = (ModelFields::of(call.input("model")?)?, Panel::of(call)?);
    let models = fields.models()?;
    let serve = |row| {
        future.with_rows(row, |rows| {
            queries::risk(options, models.usable(row).as_ref().map_err(Clone::clone), rows).into_result()
        })
    };
    per_row(call, queries::risk(options, Err(data_error!("")), Rows::default()), serve)
}

pub fn rolling_risk(call: &Call, options: &RollingRisk) -> Result<Vec<ArrayRef>> {
    aligned(call, |rows| queries::rolling_risk(options, rows))
}

pub fn summary(call: &Call, (): &()) -> Result<Vec<ArrayRef>> {
    let fields = ModelFields::of(call.input("model")?)?;
    let models = fields.models()?;
    let serve = |row| Ok(models.usable(row).map_or_else(|cause| format!("failed: {cause}"), |fitted| fitted.summary()));
    call.each_row(serve, |rows| Ok(texts(rows.iter().map(|text| Some(text.as_str())))))
}
