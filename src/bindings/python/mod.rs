//! The `polars_tsa._native` module behind the plain functions. It takes contiguous arrays, and releases the GIL.

mod callbacks;
mod detach;
mod keywords;
mod model;
mod series;
mod tables;

use std::borrow::Cow;
use std::collections::BTreeMap;

use numpy::PyReadonlyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::options::AnyOptions;
use crate::calendar::axis::{Axis, Unit};
use crate::calendar::zone::Zone;
use crate::error::Error;
use crate::math::simd::Level;

pyo3::create_exception!(
    polars_tsa,
    DataError,
    PyValueError,
    "A series that a method cannot serve; the message says why."
);

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::Call(message) => PyValueError::new_err(message),
            Error::Data(message) => DataError::new_err(message),
        }
    }
}

type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// A pickled axis, and the ticks on it.
type Ticks<'py> = (Vec<u8>, PyReadonlyArray1<'py, i64>);

type Pickle = Cow<'static, [u8]>;

fn pickle(value: &impl Serialize) -> PyResult<Pickle> {
    serde_pickle::to_vec(value, Default::default())
        .map(Cow::Owned)
        .map_err(|error| PyValueError::new_err(error.to_string()))
}

/// An axis in the form that Python sends one.
fn pickle_axis(axis: &Axis) -> PyResult<Pickle> {
    let name = |unit: &Unit| match unit {
        Unit::Milli => "ms",
        Unit::Micro => "us",
        Unit::Nano => "ns",
    };
    match axis {
        Axis::Integer(bits, signed) => pickle(&BTreeMap::from([("Integer", (bits, signed))])),
        Axis::Date => pickle(&BTreeMap::from([("Date", ())])),
        Axis::Datetime(unit, zone) => pickle(&BTreeMap::from([("Datetime", (name(unit), zone))])),
        Axis::Duration(unit) => pickle(&BTreeMap::from([("Duration", name(unit))])),
    }
}

fn unpickle<T: DeserializeOwned>(bytes: &[u8]) -> PyResult<T> {
    serde_pickle::from_slice(bytes, Default::default()).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// Raises if the options are wrong whatever the data.
#[pyfunction]
fn validate(options: &[u8]) -> PyResult<()> {
    Ok(unpickle::<AnyOptions>(options)?.validate()?)
}

/// The vector instructions in use.
#[pyfunction]
fn instruction_set() -> &'static str {
    Level::current().name()
}

/// The keys under which the registered families take their options.
#[pyfunction]
fn spec_keys() -> Vec<&'static str> {
    crate::models::registry::SPEC_KEYS.into()
}

/// A zone's offset from UTC at an instant, both in seconds, by the built-in rules; `None` if they lack the zone.
#[pyfunction]
fn zone_offset(zone: &str, instant: i64) -> Option<i64> {
    Zone::parse(zone)?.offset(instant)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::DataError;
    #[pymodule_export]
    use super::callbacks::change_points;
    #[pymodule_export]
    use super::callbacks::unscented_filter;
    #[pymodule_export]
    use super::instruction_set;
    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::model::admit;
    #[pymodule_export]
    use super::model::analyse_variables;
    #[pymodule_export]
    use super::model::backtest;
    #[pymodule_export]
    use super::model::candidates;
    #[pymodule_export]
    use super::model::fit;
    #[pymodule_export]
    use super::model::fit_best;
    #[pymodule_export]
    use super::model::in_sample;
    #[pymodule_export]
    use super::model::needs_future;
    #[pymodule_export]
    use super::model::rolling_risk;
    #[pymodule_export]
    use super::model::theory;
    #[pymodule_export]
    use super::series::analyse;
    #[pymodule_export]
    use super::series::by_lag;
    #[pymodule_export]
    use super::series::ccf;
    #[pymodule_export]
    use super::series::diff;
    #[pymodule_export]
    use super::series::ema;
    #[pymodule_export]
    use super::series::ema_state;
    #[pymodule_export]
    use super::series::filter;
    #[pymodule_export]
    use super::series::fourier;
    #[pymodule_export]
    use super::series::hessenberg_basis;
    #[pymodule_export]
    use super::series::transform;
    #[pymodule_export]
    use super::series::undiff;
    #[pymodule_export]
    use super::spec_keys;
    #[pymodule_export]
    use super::validate;
    #[pymodule_export]
    use super::zone_offset;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
