//! Tables as Python values: a name, a dtype and the values for each column.

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::detach::detached;
use super::pickle_axis;
use crate::bindings::answer::Answer;
use crate::bindings::queries::ColumnSink;
use crate::calendar::axis::Axis;
use crate::table::{Cells, Table};

pub type Columns<'py> = Vec<Column<'py>>;

type Column<'py> = (String, &'static str, Bound<'py, PyAny>);

fn column<'py>(py: Python<'py>, name: &str, cells: Cells) -> PyResult<Column<'py>> {
    let (dtype, values) = match cells {
        Cells::Floats(values) => ("floats", values.into_pyarray(py).into_any()),
        Cells::Integers(values) => ("integers", values.into_bound_py_any(py)?),
        Cells::Flags(values) => ("flags", values.into_bound_py_any(py)?),
        Cells::Texts(values) => ("texts", values.into_bound_py_any(py)?),
        Cells::Lists(values) => ("lists", values.into_bound_py_any(py)?),
        Cells::Arrays(shape, values) => ("arrays", (shape, values.into_pyarray(py)).into_bound_py_any(py)?),
        Cells::Fields(table) => ("fields", columns(py, table)?.into_bound_py_any(py)?),
        Cells::Times(axis, values) => ("times", (pickle_axis(&axis)?, values.into_pyarray(py)).into_bound_py_any(py)?),
    };
    Ok((name.into(), dtype, values))
}

pub fn columns(py: Python<'_>, table: Table) -> PyResult<Columns<'_>> {
    table.0.into_iter().map(|(name, cells)| column(py, &name, cells)).collect()
}

/// Gathers columns as a kernel writes them.
pub struct Gathered<'py>(pub Python<'py>, pub Vec<PyResult<Column<'py>>>);

impl ColumnSink for Gathered<'_> {
    fn integers(&mut self, name: &str, values: impl Iterator<Item = i64>) {
        self.1.push(Ok((name.into(), "integers", values.collect::<Vec<_>>().into_pyarray(self.0).into_any())));
    }

    fn times(&mut self, name: &str, axis: &Axis, ticks: impl Iterator<Item = i64>) {
        self.1.push(column(self.0, name, Cells::Times(axis.clone(), ticks.collect())));
    }

    fn texts<'a>(&mut self, name: &str, values: impl Iterator<Item = Option<&'a str>>) {
        let list = values.collect::<Vec<_>>().into_bound_py_any(self.0);
        self.1.push(list.map(|list| (name.into(), "texts", list)));
    }

    fn floats(&mut self, name: &str, values: Vec<f64>) {
        self.1.push(column(self.0, name, Cells::Floats(values)));
    }
}

/// Runs `kernel` without the GIL, and raises its error.
pub fn answered(py: Python<'_>, kernel: impl FnOnce() -> Answer + Send) -> PyResult<Columns<'_>> {
    columns(py, detached(py, kernel)?.into_result()?)
}
