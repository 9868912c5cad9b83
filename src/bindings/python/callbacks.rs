//! The kernels that call a Python function. They keep the GIL, and pass on what the function raises.

use std::cell::Cell;

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use super::tables::{Columns, columns};
use super::{Floats, unpickle};
use crate::bindings::answer::Answer;
use crate::bindings::queries::traced;
use crate::error::{Result, call_error};
use crate::kalman::unscented::Unscented;
use crate::math::linalg::Matrix;
use crate::series::change_points::ChangePoints;

/// Holds an exception while the kernel returns.
#[derive(Default)]
struct Raised(Cell<Option<PyErr>>);

impl Raised {
    fn hold<T>(&self, result: PyResult<T>) -> Result<T> {
        result.map_err(|error| self.0.set(Some(error))).map_err(|()| call_error!("the function raised"))
    }

    fn or_columns(self, py: Python, answer: Answer) -> PyResult<Columns> {
        self.0.into_inner().map_or_else(|| columns(py, answer.into_result()?), Err)
    }
}

#[pyfunction]
pub fn change_points<'py>(
    py: Python<'py>,
    x: Floats,
    options: &[u8],
    cost: Bound<'py, PyAny>,
) -> PyResult<Columns<'py>> {
    // The function could write to the caller's array, so the kernel gets a copy.
    let (x, options, raised) = (x.to_vec()?, unpickle::<ChangePoints>(options)?, Raised::default());
    let call =
        |values: &[f64]| py.check_signals().and_then(|()| cost.call1((PyArray1::from_slice(py, values),))?.extract());
    let segments = options.segments(&x, Some(&mut |values| raised.hold(call(values))));
    raised.or_columns(py, Answer::list(segments))
}

#[pyfunction]
pub fn unscented_filter<'py>(
    py: Python<'py>,
    y: Floats,
    variables: usize,
    options: &[u8],
    functions: [Bound<'py, PyAny>; 2],
) -> PyResult<Columns<'py>> {
    let (y, options, raised) = (y.to_vec()?, unpickle::<Unscented>(options)?, Raised::default());
    let call = |function: usize, points: &Matrix, row: usize| -> PyResult<Vec<f64>> {
        let points = PyArray1::from_slice(py, points.values()).reshape([points.rows(), points.columns()])?;
        Ok(functions[function].call1((points, row))?.extract::<Floats>()?.to_vec()?)
    };
    let found = options.filter(&y, variables, &|x, t| raised.hold(call(0, x, t)), &|x, t| raised.hold(call(1, x, t)));
    raised.or_columns(py, traced(options.states(), variables, found))
}
