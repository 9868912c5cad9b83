//! The fitted model that a Python `Fit` wraps.

use std::borrow::Cow;

use pyo3::prelude::*;

use super::detach::detached;
use super::tables::{Columns, Gathered, answered};
use super::{Floats, Pickle, Ticks, keywords, pickle_axis, unpickle};
use crate::bindings::answer::Answer;
use crate::bindings::options::Fit;
use crate::bindings::pool::Pool;
use crate::bindings::queries::{Check, Description, Projected, Projection, Theory, filtered};
use crate::bindings::vector::VectorAnalysis;
use crate::bindings::{backtests, queries, source};
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::evaluation::selection::Selection;
use crate::models::data::rows::{Regressor, Rows};
use crate::models::diagnostics::candidates::candidates as tried_candidates;
use crate::models::fitted::Fitted;
use crate::models::fitting::spec::Spec;
use crate::models::fitting::{driver, update};
use crate::models::record;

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

#[pyclass(frozen, module = "polars_tsa._native")]
pub struct Model(Fitted);

#[pymethods]
impl Model {
    #[new]
    fn new(state: &[u8]) -> PyResult<Self> {
        Ok(Self(source::open(state)?))
    }

    /// The model of a spec that fixes every parameter, before any row.
    #[staticmethod]
    fn given(spec: &[u8]) -> PyResult<Self> {
        Ok(Self(driver::given(&unpickle(spec)?)?))
    }

    fn state(&self) -> PyResult<Cow<'_, [u8]>> {
        Ok(record::encode(&self.0)?.into())
    }

    fn fields(&self) -> Fields {
        let report = self.0.report();
        let parameters =
            report.parameters.into_iter().map(|(parameter, error)| (parameter.name, parameter.value, error));
        (report.label, self.0.status().name(), report.message, self.0.nobs, report.criteria, parameters.collect())
    }

    /// The pickled axis and the time of the last row.
    fn clock(&self) -> PyResult<Option<(Pickle, i64)>> {
        self.0.clock.as_ref().map(|clock| Ok((pickle_axis(&clock.axis)?, clock.last))).transpose()
    }

    /// The spec that describes it, as `rebuild(class_name, keywords)` makes it.
    fn spec<'py>(&self, rebuild: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        keywords::object(self.0.keywords(), rebuild)
    }

    fn regressors(&self) -> Vec<String> {
        self.0.model.regressors().to_vec()
    }

    fn variables(&self) -> Vec<String> {
        self.0.model.variables().to_vec()
    }

    /// The length of its Kalman filter's state.
    fn states(&self) -> PyResult<usize> {
        Ok(self.0.state_space()?.0.states())
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn describe<'py>(&self, py: Python<'py>, options: &[u8]) -> PyResult<Columns<'py>> {
        let description = unpickle::<Description>(options)?;
        answered(py, || description.run(Ok(&self.0)))
    }

    /// The table of a forecast or of sample paths.
    fn project<'py>(&self, py: Python<'py>, future: Series, options: &[u8]) -> PyResult<Columns<'py>> {
        let (projection, clock) = (unpickle::<Projection>(options)?, self.0.clock.as_ref());
        let rows = Projected {
            values: with_rows(&future, |rows| Ok(detached(py, || projection.run(&self.0, rows))??))?,
            time: clock.iter().flat_map(|clock| clock.future(1..=projection.shape().0)).collect(),
            variables: self.variables(),
        };
        let (has_variables, mut columns) = (!rows.variables.is_empty(), Gathered(py, vec![]));
        projection.write(&[rows], clock.map(|clock| &clock.axis), has_variables, &mut columns);
        columns.1.into_iter().collect()
    }

    fn risk<'py>(&self, py: Python<'py>, future: Series, options: &[u8]) -> PyResult<Columns<'py>> {
        let options = unpickle(options)?;
        with_rows(&future, |rows| answered(py, || queries::risk(&options, Ok(&self.0), rows)))
    }

    fn update(&self, py: Python, series: Series, options: &[u8]) -> PyResult<Self> {
        let options: update::Update = unpickle(options)?;
        with_rows(&series, |rows| Ok(Self(detached(py, || options.apply(self.0.clone(), rows))??)))
    }

    fn out_of_sample<'py>(&self, py: Python<'py>, series: Series) -> PyResult<Columns<'py>> {
        with_rows(&series, |rows| answered(py, || filtered(rows, update::out_of_sample(self.0.clone(), rows))))
    }

    fn check<'py>(&self, py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
        let (check, time_rules): (Check, _) = unpickle(options)?;
        with_rows(&series, |rows| answered(py, || check.run(rows, time_rules, Ok(self.0.clone()))))
    }
}

#[pyfunction]
pub fn fit(py: Python, series: Series, options: &[u8]) -> PyResult<Model> {
    let Fit { spec, time_rules } = unpickle(options)?;
    with_rows(&series, |rows| Ok(Model(detached(py, || driver::fit(&spec, rows, time_rules))??)))
}

/// True if a forecast from a fit of `spec` needs coming values of this regressor.
#[pyfunction]
pub fn needs_future(spec: &[u8], regressor: &str, horizon: usize) -> PyResult<bool> {
    Ok(unpickle::<Spec>(spec)?.estimator.regressor_role(regressor).future.unwrap_or_default().is_needed(horizon))
}

#[pyfunction]
pub fn admit(series: Series, options: &[u8]) -> PyResult<()> {
    let (check, spec): (Check, Spec) = unpickle(options)?;
    with_rows(&series, |rows| Ok(check.admit(&spec, rows)?))
}

#[pyfunction]
pub fn in_sample<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<(Model, Columns<'py>)> {
    let Fit { spec, time_rules } = unpickle(options)?;
    with_rows(&series, |rows| {
        let (fitted, table) = detached(py, || driver::in_sample(&spec, rows, time_rules))??;
        Ok((Model(fitted), answered(py, || filtered(rows, Ok(table)))?))
    })
}

#[pyfunction]
pub fn candidates<'py>(py: Python<'py>, series: Series, options: &[u8]) -> PyResult<Columns<'py>> {
    let Fit { spec, time_rules } = unpickle(options)?;
    with_rows(&series, |rows| answered(py, || Answer::list(tried_candidates(&spec, rows, time_rules))))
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
