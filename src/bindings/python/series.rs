//! Plain functions of series.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::{Floats, Ticks, unpickle};
use crate::bindings::options::{ByLag, Ccf};
use crate::calendar::axis::Axis;
use crate::irregular::ema::{Ema, TimeColumn};
use crate::series::correlation::cross_correlations;
use crate::series::difference::Differencing;
use crate::series::portmanteau::Portmanteau;

type Vector<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

#[pyfunction]
pub fn diff<'py>(py: Python<'py>, x: Floats, options: &[u8]) -> Vector<'py> {
    let (x, options) = (x.as_slice()?, unpickle::<Differencing>(options)?);
    Ok(py.detach(|| options.apply(&x))?.values.into_pyarray(py))
}

#[pyfunction]
pub fn undiff<'py>(py: Python<'py>, x: Floats, start: Floats, options: &[u8]) -> Vector<'py> {
    let (x, start, options) = (x.as_slice()?, start.as_slice()?, unpickle::<Differencing>(options)?);
    Ok(py.detach(|| options.invert(x, start))?.values.into_pyarray(py))
}

#[pyfunction]
pub fn by_lag<'py>(py: Python<'py>, x: Floats, options: &[u8]) -> Vector<'py> {
    let (x, options) = (x.as_slice()?, unpickle::<ByLag>(options)?);
    Ok(py.detach(|| options.apply(&x))?.into_pyarray(py))
}

#[pyfunction]
pub fn ccf<'py>(py: Python<'py>, x: Floats, y: Floats, options: &[u8]) -> Vector<'py> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, unpickle::<Ccf>(options)?);
    Ok(py.detach(|| cross_correlations(&x, &y, options.max_lag))?.into_pyarray(py))
}

#[pyfunction]
pub fn ljung_box(py: Python, x: Floats, options: &[u8]) -> PyResult<(f64, f64, usize)> {
    let (x, options) = (x.as_slice()?, unpickle::<Portmanteau>(options)?);
    let test = py.detach(|| options.test(&x))?;
    Ok((test.statistic, test.p_value, test.df))
}

#[derive(FromPyObject)]
pub enum AnyTime<'py> {
    Numbers(Floats<'py>),
    Ticks(Ticks<'py>),
}

#[pyfunction]
pub fn ema<'py>(py: Python<'py>, x: Floats, time: Option<AnyTime>, options: &[u8]) -> Vector<'py> {
    let (x, options) = (x.as_slice()?, unpickle::<Ema>(options)?);
    let averages = match &time {
        None => py.detach(|| options.apply(&x, TimeColumn::Rows)),
        Some(AnyTime::Numbers(times)) => {
            let times = times.as_slice()?;
            py.detach(|| options.apply(&x, TimeColumn::Numbers(&times)))
        }
        Some(AnyTime::Ticks((axis, ticks))) => {
            let (axis, ticks) = (unpickle::<Axis>(axis)?, ticks.as_slice()?);
            py.detach(|| options.apply(&x, TimeColumn::Ticks(&axis, &ticks)))
        }
    };
    Ok(averages?.values.into_pyarray(py))
}
