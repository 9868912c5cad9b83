//! Which dtypes may hold numbers and times, and how to mend the others.

use polars::prelude::{DataType, TimeUnit};
use polars_arrow::datatypes::ArrowDataType;

use crate::calendar::axis::{Axis, Unit};
use crate::error::{Result, call_error};

/// Whether the dtype holds numbers.
pub fn is_number(dtype: &DataType) -> bool {
    dtype.is_primitive_numeric() || dtype.is_decimal() || dtype.is_null()
}

/// Fails unless it does. `name` is the argument that has it.
pub fn require_numbers(name: &str, dtype: &DataType) -> Result<()> {
    match is_number(dtype) {
        true => Ok(()),
        false => Err(call_error!(
            "{name} must have an integer, float or Decimal dtype, got {dtype:?}; {}",
            number_cast(dtype)
        )),
    }
}

/// How to make numbers of a column of this dtype.
pub fn number_cast(dtype: &DataType) -> &'static str {
    match dtype {
        DataType::Categorical(..) | DataType::Enum(..) | DataType::Binary => {
            "cast it first, with .cast(pl.String).cast(pl.Float64)"
        }
        DataType::List(_) | DataType::Array(..) => "give each value a row first, with explode()",
        DataType::Struct(_) => "take one field of it, with .struct.field()",
        _ => "cast it first, with .cast(pl.Float64)",
    }
}

/// How to make regressors of a column of this dtype, which may hold labels.
pub fn regressor_cast(dtype: &DataType) -> String {
    let has_labels = matches!(dtype, DataType::String | DataType::Categorical(..) | DataType::Enum(..));
    let otherwise = ", if it holds numbers, or else make a column for each label, with to_dummies(drop_first=True)";
    format!("{}{}", number_cast(dtype), if has_labels { otherwise } else { "" })
}

/// Fails if an input holds an extension type, whose storage may not mean what it seems to.
pub fn refuse_extensions(name: &str, dtype: &ArrowDataType) -> Result<()> {
    match dtype {
        ArrowDataType::Extension(extension) => {
            let remedy = match extension.name.as_str() {
                "pandas.period" => "make it a Date or Datetime first, with .dt.to_timestamp() in pandas",
                _ => "take the values that it stores, with .ext.storage()",
            };
            Err(call_error!("{name} has the extension type {:?}, which cannot be read; {remedy}", extension.name))
        }
        ArrowDataType::Struct(fields) => fields.iter().try_for_each(|field| refuse_extensions(name, &field.dtype)),
        ArrowDataType::LargeList(field) | ArrowDataType::FixedSizeList(field, _) | ArrowDataType::Map(field, _) => {
            refuse_extensions(name, &field.dtype)
        }
        _ => Ok(()),
    }
}

/// The axis of a time column of this dtype.
pub fn axis(dtype: &DataType) -> Option<Axis> {
    let unit = |unit: &TimeUnit| match unit {
        TimeUnit::Milliseconds => Unit::Milli,
        TimeUnit::Microseconds => Unit::Micro,
        TimeUnit::Nanoseconds => Unit::Nano,
    };
    let bits = match dtype {
        DataType::Date => return Some(Axis::Date),
        DataType::Datetime(tick, zone) => {
            return Some(Axis::Datetime(unit(tick), zone.as_ref().map(|zone| zone.to_string())));
        }
        DataType::Duration(tick) => return Some(Axis::Duration(unit(tick))),
        DataType::Int8 | DataType::UInt8 => 8,
        DataType::Int16 | DataType::UInt16 => 16,
        DataType::Int32 | DataType::UInt32 => 32,
        DataType::Int64 | DataType::UInt64 => 64,
        DataType::Int128 | DataType::UInt128 => 128,
        _ => return None,
    };
    Some(Axis::Integer(bits, dtype.is_signed_integer()))
}

/// How to mend a time column of this dtype.
pub fn time_cast(dtype: &DataType) -> &'static str {
    match dtype {
        DataType::String => "parse it first, with .str.to_date() or .str.to_datetime(), or .cast(pl.Int64) for numbers",
        DataType::Categorical(..) | DataType::Enum(..) | DataType::Binary => {
            "parse it first, with .cast(pl.String) and then .str.to_date(), .str.to_datetime() or .cast(pl.Int64)"
        }
        DataType::Time => "cast it first, with .cast(pl.Int64).cast(pl.Duration(\"ns\"))",
        DataType::List(_) | DataType::Array(..) | DataType::Struct(_) => number_cast(dtype),
        _ => "cast it first, with .cast(pl.Int64) if it holds whole numbers",
    }
}

/// The axis of a model's time column.
pub fn require_axis(dtype: &DataType) -> Result<Axis> {
    let axis = axis(dtype).ok_or_else(|| {
        call_error!("time must have an integer, Date, Datetime or Duration dtype, got {dtype:?}; {}", time_cast(dtype))
    })?;
    axis.calendar().map(|_| axis)
}
