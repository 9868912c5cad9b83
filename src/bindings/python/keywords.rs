//! Builds the Python spec that a model describes itself with.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use crate::models::results::keywords::{Keywords, Value};

/// Calls `rebuild(class_name, keywords)`, after doing the same for every object among the keywords.
pub fn object<'py>(
    Keywords { class, arguments }: Keywords,
    rebuild: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let arguments = arguments.into_iter().map(|(name, value)| (name.into(), value)).collect();
    rebuild.call1((class, convert(Value::Dict(arguments), rebuild)?))
}

fn convert<'py>(value: Value, rebuild: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let py = rebuild.py();
    match value {
        Value::None => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Int(count) => count.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Str(text) => text.into_bound_py_any(py),
        Value::Tuple(items) => {
            let items = items.into_iter().map(|item| convert(item, rebuild)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyTuple::new(py, items)?.into_any())
        }
        Value::Dict(pairs) => {
            let dict = PyDict::new(py);
            pairs.into_iter().try_for_each(|(name, value)| dict.set_item(name, convert(value, rebuild)?))?;
            Ok(dict.into_any())
        }
        Value::Object(keywords) => object(keywords, rebuild),
    }
}
