//! The fitted model that a Python `Fit` wraps.

use std::borrow::Cow;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::detach::detached;
use super::tables::{Columns, answered, columns};
use super::{Floats, Pickle, Ticks, pickle, unpickle};
use crate::bindings::backtests;
use crate::bindings::options::Fit;
use crate::bindings::pool::Pool;
use crate::bindings::queries::{self, Check, Description, Projection, Theory, filtered};
use crate::bindings::table::{Answer, Table};
use crate::bindings::vector::VectorAnalysis;
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::evaluation::selection::Selection;
use crate::models::fitted::Fitted;
use crate::models::rows::{Regressor, Rows};
use crate::models::{AnyModel, Spec, checking, driver, state};

/// The values, the names of their variables, their times and their regressors.
type Series<'py> = (Floats<'py>, Vec<String>, Option<Ticks<'py>>, Vec<(String, Floats<'py>)>);
/// The label, status, message, count, criteria, and each parameter's name, value and standard error.
type Fields = (String, &'static str, Option<String>, u64, [f64; 4], Vec<(String, f64, f64)>);

fn with_rows<T>((y, variables, time, exog): &Series, verb: impl FnOnce(Rows) -> PyResult<T>) -> PyResult<T> {
    let time = match time {
        Some((axis, ticks)) => Some((unpickle::<Axis>(axis)?, ticks.as_slice()?)),
        None => None,
    };
    let exog = exog.iter().map(|(name, values)| Ok(Regressor { name, values: values.as_slice()? }));
    let exog = exog.collect::<PyResult<Vec<_>>>()?;
    let variables: Vec<&str> = variables.iter().map(String::as_str).collect();
    verb(Rows {
        y: y.as_slice()?,
        variables: &variables,
        time: time.as_ref().map(|(axis, ticks)| Times { axis, ticks }),
        exog: &exog,
    })
}

/// A model's family, its options, its transform, whether it bootstraps, and how far it is calibrated.
fn description(fitted: &Fitted) -> PyResult<Pickle> {
    let shared = (
        fitted.transform,
        fitted.residuals.is_some(),
        fitted.calibration.as_ref().map(|calibration| calibration.horizon),
    );
    match &fitted.model {
        AnyModel::Arima(model) => pickle(&("Arima", &model.spec, shared)),
        AnyModel::Garch(model) => pickle(&("Garch", &model.spec, shared)),
        AnyModel::Ets(model) => pickle(&("Smoothing", &model.spec, shared)),
        AnyModel::Naive(model) => pickle(&("Naive", &model.spec, shared)),
        AnyModel::Nnar(model) => pickle(&("Nnar", &model.spec, shared)),
        AnyModel::StateSpace(model) => pickle(&("StateSpace", &model.spec, shared)),
        AnyModel::Varma(model) => pickle(&("Varma", &model.spec, shared)),
        AnyModel::Transfer(model) => pickle(&("Transfer", &model.spec, shared)),
        AnyModel::Combination(model) => {
            let members = model.members.iter().map(|member| Ok((description(&member.fitted)?, member.weight)));
            pickle(&("Combination", (model.method, members.collect::<PyResult<Vec<_>>>()?), shared))
        }
    }
}

#[pyclass(frozen, module = "polars_tsa._native")]
pub struct Model(Fitted);

#[pymethods]
impl Model {
    #[new]
    fn new(state: &[u8]) -> PyResult<Self> {
        Ok(Self(state::decode(state)?))
    }

    /// The model of a spec that fixes every parameter, before any row.
    #[staticmethod]
    fn given(spec: &[u8]) -> PyResult<Self> {
        Ok(Self(unpickle::<Spec>(spec)?.given()?))
    }

    fn state(&self) -> PyResult<Cow<'_, [u8]>> {
        Ok(state::encode(&self.0)?.into())
    }

    fn fields(&self) -> Fields {
        let report = self.0.report();
        let parameters =
            report.parameters.into_iter().map(|(parameter, error)| (parameter.name, parameter.value, error));
        (report.label, self.0.status.name(), report.message, self.0.nobs, report.criteria, parameters.collect())
    }

    /// The pickled axis and the time of the last row.
    fn clock(&self) -> PyResult<Option<(Pickle, i64)>> {
        self.0.clock.as_ref().map(|clock| Ok((pickle(&clock.axis)?, clock.last))).transpose()
    }

    fn spec(&self) -> PyResult<Pickle> {
        description(&self.0)
    }

    fn regressors(&self) -> Vec<String> {
        self.0.model.get().regressors().to_vec()
    }

    fn variables(&self) -> Vec<String> {
        self.0.model.get().variables().to_vec()
    }

    /// The length of its Kalman filter's state.
    fn states(&self) -> PyResult<usize> {
        Ok(self.0.layout()?.0.states())
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn describe<'py>(&self, py: Python<'py>, options: &[u8]) -> PyResult<Columns<'py>> {
        let description = unpickle::<Description>(options)?;
        answered(py, || description.run(Ok(&self.0)))
    }

    /// The time of each step, and the columns.
    fn project<'py>(
        &self,
        py: Python<'py>,
        future: Series,
        options: &[u8],
    ) -> PyResult<(Option<Bound<'py, PyArray1<i64>>>, Columns<'py>)> {
        let projection = unpickle::<Projection>(options)?;
        let values = with_rows(&future, |rows| Ok(detached(py, || projection.run(&self.0, rows))??))?;
        let time = self.0.clock.as_ref().map(|clock| clock.future(1..=projection.shape().0).collect::<Vec<_>>());
        let names = projection.names();
        let parts = values.chunks(values.len() / names.len()).map(Vec::from);
        Ok((time.map(|time| time.into_pyarray(py)), columns(py, Table::of_floats(names.into_iter().zip(parts)))?))
    }

    fn risk<'py>(&self, py: Python<'py>, future: Series, options: &[u8]) -> PyResult<Columns<'py>> {
        let options = unpickle(options)?;
        with_rows(&future, |rows| answered(py, || queries::risk(&options, Ok(self.0.clone()), rows)))
    }

    fn update(&self, py: Python, series: Series) -> PyResult<Self> {
        with_rows(&series, |rows| Ok(Self(detached(py, || driver::update(self.0.clone(), rows))??)))
    }

    fn out_of_sample<'py>(&self, py: Python<'py>, series: Series) -> PyResult<Columns<'py>> {
        with_rows(&series, |rows| answered(py, || filtered(rows, driver::out_of_sample(self.0.clone(), rows))))
    }

    fn check<'py>(&self, py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
        let (check, every): (Check, _) = unpickle(options)?;
        with_rows(&series, |rows| answered(py, || check.run(rows, every, Ok(self.0.clone()))))
    }
}

#[pyfunction]
pub fn fit(py: Python, series: Series, options: &[u8]) -> PyResult<Model> {
    let Fit { spec, every } = unpickle(options)?;
    with_rows(&series, |rows| Ok(Model(detached(py, || driver::fit(&spec, rows, every))??)))
}

#[pyfunction]
pub fn admit(series: Series, options: &[u8]) -> PyResult<()> {
    let (check, spec): (Check, Spec) = unpickle(options)?;
    with_rows(&series, |rows| Ok(check.admit(&spec, rows)?))
}

#[pyfunction]
pub fn in_sample<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<(Model, Columns<'py>)> {
    let Fit { spec, every } = unpickle(options)?;
    with_rows(&series, |rows| {
        let (fitted, table) = detached(py, || driver::in_sample(&spec, rows, every))??;
        Ok((Model(fitted), answered(py, || filtered(rows, Ok(table)))?))
    })
}

#[pyfunction]
pub fn candidates<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
    let Fit { spec, every } = unpickle(options)?;
    with_rows(&series, |rows| answered(py, || Answer::list(checking::candidates(&spec, rows, every))))
}

#[pyfunction]
pub fn rolling_risk<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
    let options = unpickle(options)?;
    with_rows(&series, |rows| answered(py, || queries::rolling_risk(&options, rows)))
}

#[pyfunction]
pub fn backtest<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
    let options = unpickle(options)?;
    with_rows(&series, |rows| answered(py, || backtests::table(&options, rows)))
}

#[pyfunction]
pub fn fit_best(py: Python, series: Series, options: &[u8]) -> PyResult<Model> {
    let selection: Selection = unpickle(options)?;
    with_rows(&series, |rows| Ok(Model(detached(py, || selection.fit(rows, &Pool))??)))
}

#[pyfunction]
pub fn analyse_variables<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
    let analysis: VectorAnalysis = unpickle(options)?;
    with_rows(&series, |rows| answered(py, || analysis.run(rows)))
}

#[pyfunction]
pub fn theory<'py>(py: Python<'py>, options: &[u8]) -> PyResult<Columns<'py>> {
    let (theory, arma): (Theory, _) = unpickle(options)?;
    answered(py, || theory.run(Ok(arma)))
}
