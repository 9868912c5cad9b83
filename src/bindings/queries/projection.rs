//! The tables of forecasts and sample paths. Both interfaces get their columns from here.

use serde::Deserialize;

use crate::calendar::axis::{Axis, NO_TIME};
use crate::error::Result;
use crate::models::data::rows::Rows;
use crate::models::fitted::Fitted;
use crate::models::forecasting::forecast::Forecaster;
use crate::models::forecasting::simulate::Simulation;

/// A table of the steps after the model's last row.
#[derive(Clone, Debug, Deserialize)]
pub enum Projection {
    Forecast(Forecaster),
    Simulation(Simulation),
}

/// One model's rows of such a table.
pub struct Projected {
    /// The time of each step; empty if they are not known.
    pub time: Vec<i64>,
    /// The variables, which each have a row at every step.
    pub variables: Vec<String>,
    /// The result of [`Projection::run`].
    pub values: Vec<f64>,
}

impl Projected {
    fn width(&self) -> usize {
        self.variables.len().max(1)
    }
}

/// Takes a table's columns as they are made, so that a long one is written straight into the interface's own arrays.
pub trait ColumnSink {
    fn integers(&mut self, name: &str, values: impl Iterator<Item = i64>);
    fn times(&mut self, name: &str, axis: &Axis, ticks: impl Iterator<Item = i64>);
    fn texts<'a>(&mut self, name: &str, values: impl Iterator<Item = Option<&'a str>>);
    fn floats(&mut self, name: &str, values: Vec<f64>);
}

impl Projection {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Forecast(options) => options.validate(),
            Self::Simulation(options) => options.validate(),
        }
    }

    /// The number of steps, and the number of paths if the table has any.
    pub fn shape(&self) -> (usize, Option<usize>) {
        match self {
            Self::Forecast(options) => (options.horizon, None),
            Self::Simulation(options) => (options.horizon, Some(options.draws.paths)),
        }
    }

    /// The number of rows that one model has.
    pub fn rows(&self, model: &Projected) -> usize {
        let (horizon, paths) = self.shape();
        horizon * paths.unwrap_or(1) * model.width()
    }

    /// Writes the rows of one model after another. The table has `time` if there is an axis, and `variable` if asked.
    pub fn write(&self, models: &[Projected], axis: Option<&Axis>, has_variables: bool, sink: &mut impl ColumnSink) {
        let (horizon, paths) = self.shape();
        let rows = || {
            let each_path = models.iter().flat_map(|model| (0..paths.unwrap_or(1)).map(move |path| (model, path)));
            each_path.flat_map(|(model, path)| {
                (0..horizon).flat_map(move |step| (0..model.width()).map(move |variable| (model, path, step, variable)))
            })
        };
        if paths.is_some() {
            sink.integers("path", rows().map(|(_, path, ..)| path as i64 + 1));
        }
        sink.integers("step", rows().map(|(_, _, step, _)| step as i64 + 1));
        if let Some(axis) = axis {
            sink.times("time", axis, rows().map(|(model, _, step, _)| *model.time.get(step).unwrap_or(&NO_TIME)));
        }
        if has_variables {
            sink.texts(
                "variable",
                rows().map(|(model, .., variable)| model.variables.get(variable).map(String::as_str)),
            );
        }
        for (i, name) in self.names().iter().enumerate() {
            let mut values = Vec::with_capacity(models.iter().map(|model| self.rows(model)).sum());
            for model in models {
                values.extend_from_slice(&model.values[i * self.rows(model)..][..self.rows(model)]);
            }
            sink.floats(name, values);
        }
    }

    /// The columns that follow `path`, `step` and `time`.
    pub fn names(&self) -> Vec<String> {
        match self {
            Self::Forecast(options) => options.names(),
            Self::Simulation(_) => vec!["value".into()],
        }
    }

    /// The columns in [`Self::names`], one after another.
    pub fn run(&self, fitted: &Fitted, future: Rows) -> Result<Vec<f64>> {
        match self {
            Self::Forecast(options) => options.forecast(fitted.origin(), future),
            Self::Simulation(options) => options.run(fitted.origin(), future),
        }
    }
}
