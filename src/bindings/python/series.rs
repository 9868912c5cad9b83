//! Plain functions of series.

use std::borrow::Cow;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::detach::detached;
use super::tables::{Columns, answered, columns};
use super::{Floats, Ticks, unpickle};
use crate::bindings::analyses::{Analysis, Transformation};
use crate::bindings::filters::Filtering;
use crate::bindings::options::{ByLag, Ccf};
use crate::calendar::axis::Axis;
use crate::calendar::span::TimeColumn;
use crate::error::Result;
use crate::irregular::ema::Ema;
use crate::kalman::hessenberg::observer_basis;
use crate::series::correlation::cross_correlations;
use crate::series::difference::Differencing;
use crate::series::fourier::Fourier;
use crate::table::Table;

type Vector<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

#[pyfunction]
pub fn diff<'py>(py: Python<'py>, x: Floats, options: &[u8]) -> Vector<'py> {
    let (x, options) = (x.as_slice()?, unpickle::<Differencing>(options)?);
    Ok(detached(py, || options.apply(&x))??.values.into_pyarray(py))
}

#[pyfunction]
pub fn undiff<'py>(py: Python<'py>, x: Floats, start: Floats, options: &[u8]) -> Vector<'py> {
    let (x, start, options) = (x.as_slice()?, start.as_slice()?, unpickle::<Differencing>(options)?);
    Ok(detached(py, || options.invert(x, start))??.values.into_pyarray(py))
}

#[pyfunction]
pub fn by_lag<'py>(py: Python<'py>, x: Floats, options: &[u8]) -> Vector<'py> {
    let (x, options) = (x.as_slice()?, unpickle::<ByLag>(options)?);
    Ok(detached(py, || options.apply(&x))??.into_pyarray(py))
}

#[pyfunction]
pub fn ccf<'py>(py: Python<'py>, x: Floats, y: Floats, options: &[u8]) -> Vector<'py> {
    let (x, y, options) = (x.as_slice()?, y.as_slice()?, unpickle::<Ccf>(options)?);
    Ok(detached(py, || cross_correlations(&x, &y, options.max_lag))??.into_pyarray(py))
}

#[pyfunction]
#[pyo3(signature = (x, options, *others))]
pub fn analyse<'py>(py: Python<'py>, x: Floats, options: &[u8], others: Vec<Floats>) -> PyResult<Columns<'py>> {
    let (x, analysis) = (x.as_slice()?, unpickle::<Analysis>(options)?);
    let [first, second, third] = [0, 1, 2].map(|i| others.get(i).map_or(Ok(&[][..]), |other| other.as_slice()));
    let others = [first?, second?, third?];
    answered(py, || analysis.run(x, others))
}

#[pyfunction]
pub fn filter<'py>(py: Python<'py>, x: Floats, y: Floats, options: &[u8]) -> PyResult<Columns<'py>> {
    let (x, y, filtering) = (x.as_slice()?, y.as_slice()?, unpickle::<Filtering>(options)?);
    answered(py, || filtering.run(x, y, &|_| Ok(&[])))
}

#[pyfunction]
pub fn transform<'py>(py: Python<'py>, x: Floats, options: &[u8]) -> PyResult<Columns<'py>> {
    let (x, transformation) = (x.as_slice()?, unpickle::<Transformation>(options)?);
    answered(py, || transformation.run(x, &[]))
}

#[derive(FromPyObject)]
pub enum AnyTime<'py> {
    Numbers(Floats<'py>),
    Ticks(Ticks<'py>),
}

/// Runs `kernel` without the GIL.
fn with_time<T: Send>(
    py: Python,
    time: Option<AnyTime>,
    kernel: impl FnOnce(TimeColumn) -> Result<T> + Send,
) -> PyResult<T> {
    Ok(match &time {
        None => detached(py, || kernel(TimeColumn::Rows))?,
        Some(AnyTime::Numbers(times)) => {
            let times = times.as_slice()?;
            detached(py, || kernel(TimeColumn::Numbers(&times)))?
        }
        Some(AnyTime::Ticks((axis, ticks))) => {
            let (axis, ticks) = (unpickle::<Axis>(axis)?, ticks.as_slice()?);
            detached(py, || kernel(TimeColumn::Ticks(&axis, &ticks)))?
        }
    }?)
}

#[pyfunction]
pub fn ema<'py>(py: Python<'py>, x: Floats, time: Option<AnyTime>, options: &[u8]) -> PyResult<(Columns<'py>, usize)> {
    let (x, options) = (x.as_slice()?, unpickle::<Ema>(options)?);
    let (results, late) = with_time(py, time, |time| options.apply(&x, time, None))?;
    let results = results.into_iter().map(|result| result.values);
    Ok((columns(py, Table::of_floats(options.definition.names().into_iter().zip(results)))?, late))
}

#[pyfunction]
pub fn ema_state(
    py: Python,
    x: Floats,
    time: Option<AnyTime>,
    options: &[u8],
) -> PyResult<(Cow<'static, [u8]>, usize)> {
    let (x, options) = (x.as_slice()?, unpickle::<Ema>(options)?);
    with_time(py, time, |time| options.state(&x, time, None)).map(|(state, late)| (Cow::Owned(state), late))
}

#[pyfunction]
pub fn fourier<'py>(py: Python<'py>, time: Option<AnyTime>, options: &[u8]) -> PyResult<Columns<'py>> {
    let options = unpickle::<Fourier>(options)?;
    columns(py, Table::of_floats(with_time(py, time, |time| options.terms(time))?))
}

#[pyfunction]
pub fn hessenberg_basis<'py>(py: Python<'py>, transition: Floats, observation: Floats, states: usize) -> Vector<'py> {
    let (transition, observation) = (transition.as_slice()?, observation.as_slice()?);
    Ok(detached(py, || observer_basis(transition, observation, states))??.into_pyarray(py))
}
