//! The fitted model that a Python `Fit` wraps.

use std::borrow::Cow;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{Floats, Ticks, unpickle};
use crate::bindings::options::Fit;
use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::error::Result;
use crate::models::driver::{self, Filtered, Rows};
use crate::models::fitted::Fitted;
use crate::models::forecast::Forecaster;
use crate::models::state;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Table<'py> = Vec<(String, Array<'py, f64>)>;
/// The label, status, message, count, criteria, and each parameter's name, value and standard error.
type Fields = (String, &'static str, Option<String>, u64, [f64; 4], Vec<(String, f64, f64)>);

fn with_rows<T: Send>(
    py: Python,
    y: Floats,
    time: Option<Ticks>,
    verb: impl FnOnce(Rows) -> Result<T> + Send,
) -> PyResult<T> {
    let time = match &time {
        Some((axis, ticks)) => Some((unpickle::<Axis>(axis)?, ticks.as_slice()?)),
        None => None,
    };
    let rows = Rows { y: y.as_slice()?, time: time.as_ref().map(|(axis, ticks)| Times { axis, ticks }) };
    Ok(py.detach(|| verb(rows))?)
}

fn table(py: Python<'_>, filtered: Filtered) -> Table<'_> {
    filtered.into_columns().map(|(name, values)| (name.into(), values.into_pyarray(py))).into()
}

#[pyclass(frozen, module = "polars_tsa._native")]
pub struct Model(Fitted);

#[pymethods]
impl Model {
    #[new]
    fn new(state: &[u8]) -> PyResult<Self> {
        Ok(Self(state::decode(state)?))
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
    fn clock(&self) -> PyResult<Option<(Cow<'_, [u8]>, i64)>> {
        let Some(clock) = &self.0.clock else { return Ok(None) };
        let axis = serde_pickle::to_vec(&clock.axis, Default::default());
        Ok(Some((axis.map_err(|error| PyValueError::new_err(error.to_string()))?.into(), clock.last)))
    }

    fn summary(&self) -> String {
        self.0.summary()
    }

    fn forecast<'py>(&self, py: Python<'py>, options: &[u8]) -> PyResult<(Option<Array<'py, i64>>, Table<'py>)> {
        let forecaster = unpickle::<Forecaster>(options)?;
        let forecast = py.detach(|| forecaster.forecast(&self.0));
        let columns = forecast.values.chunks(forecaster.horizon).map(|column| PyArray1::from_slice(py, column));
        Ok((forecast.time.map(|time| time.into_pyarray(py)), forecaster.names().into_iter().zip(columns).collect()))
    }

    fn update(&self, py: Python, y: Floats, time: Option<Ticks>) -> PyResult<Self> {
        with_rows(py, y, time, |rows| driver::update(self.0.clone(), rows)).map(Self)
    }

    fn out_of_sample<'py>(&self, py: Python<'py>, y: Floats, time: Option<Ticks>) -> PyResult<Table<'py>> {
        Ok(table(py, with_rows(py, y, time, |rows| driver::out_of_sample(self.0.clone(), rows))?))
    }
}

#[pyfunction]
pub fn fit(py: Python, y: Floats, time: Option<Ticks>, options: &[u8]) -> PyResult<Model> {
    let Fit { spec, every } = unpickle(options)?;
    with_rows(py, y, time, |rows| driver::fit(&spec, rows, every)).map(Model)
}

#[pyfunction]
pub fn in_sample<'py>(
    py: Python<'py>,
    y: Floats,
    time: Option<Ticks>,
    options: &[u8],
) -> PyResult<(Model, Table<'py>)> {
    let Fit { spec, every } = unpickle(options)?;
    let (fitted, filtered) = with_rows(py, y, time, |rows| driver::in_sample(&spec, rows, every))?;
    Ok((Model(fitted), table(py, filtered)))
}
