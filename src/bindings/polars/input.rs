//! Reads Polars columns in place, whatever their dtype and chunks, with null as NaN or as [`NO_TIME`].

use std::ops::Range;

use polars::prelude::{DataType, Series};
use polars_arrow::array::{Array, BinaryViewArray, BooleanArray, ListArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{PhysicalType, PrimitiveType};
use polars_arrow::types::NativeType;

use super::call::Input;
use super::dtypes::require_numbers;
use crate::calendar::axis::NO_TIME;
use crate::error::{Result, call_error};
use crate::math::column::Column;

/// A type that kernels read: `f64` for values and `i64` for ticks.
pub trait Element: NativeType {
    const MISSING: Self;
    fn from_integer(value: impl TryInto<i64> + Copy, as_float: f64) -> Self;
    fn from_float(value: f64) -> Self;
}

impl Element for f64 {
    const MISSING: Self = f64::NAN;
    #[inline(always)]
    fn from_integer(_: impl TryInto<i64> + Copy, as_float: f64) -> Self {
        as_float
    }
    #[inline(always)]
    fn from_float(value: f64) -> Self {
        value
    }
}

impl Element for i64 {
    const MISSING: Self = NO_TIME;
    #[inline(always)]
    fn from_integer(value: impl TryInto<i64> + Copy, _: f64) -> Self {
        value.try_into().unwrap_or(NO_TIME)
    }
    fn from_float(_: f64) -> Self {
        NO_TIME
    }
}

/// Consecutive rows of one Arrow array.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    array: &'a dyn Array,
    start: usize,
    rows: usize,
    /// What the integers of a Decimal are divided by.
    divisor: f64,
}

impl<'a> Piece<'a> {
    /// The whole of an array with this dtype.
    pub fn of(array: &'a dyn Array, dtype: &DataType) -> Self {
        Self { array, start: 0, rows: array.len(), divisor: divisor(dtype) }
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    /// The value in a row of a Binary array.
    pub fn bytes(&self, row: usize) -> Option<&'a [u8]> {
        self.array.as_any().downcast_ref::<BinaryViewArray>()?.get(self.start + row)
    }

    /// The value in a row of a String array.
    pub fn text(&self, row: usize) -> Option<&'a str> {
        self.array.as_any().downcast_ref::<Utf8ViewArray>()?.get(self.start + row)
    }

    fn values<T: NativeType>(&self, range: &Range<usize>) -> Option<&'a [T]> {
        let array = self.array.as_any().downcast_ref::<PrimitiveArray<T>>()?;
        array.values().as_slice().get(self.start + range.start..self.start + range.end)
    }

    fn has_nulls(&self, range: &Range<usize>) -> bool {
        self.array
            .validity()
            .is_some_and(|validity| validity.null_count_range(self.start + range.start, range.len()) > 0)
    }

    pub fn append<T: Element>(&self, range: Range<usize>, out: &mut Vec<T>) {
        let first = out.len();
        macro_rules! convert {
            ($type:ty, |$value:ident| $element:expr) => {
                out.extend(self.values::<$type>(&range).unwrap_or_default().iter().map(|&$value| $element))
            };
            ($type:ty) => {
                convert!($type, |value| T::from_integer(value, value as f64))
            };
        }
        if let PhysicalType::Primitive(primitive) = self.array.dtype().to_physical_type() {
            match primitive {
                PrimitiveType::Int8 => convert!(i8),
                PrimitiveType::Int16 => convert!(i16),
                PrimitiveType::Int32 => convert!(i32),
                PrimitiveType::Int64 => convert!(i64),
                PrimitiveType::Int128 => convert!(i128, |value| T::from_integer(value, value as f64 / self.divisor)),
                PrimitiveType::UInt8 => convert!(u8),
                PrimitiveType::UInt16 => convert!(u16),
                PrimitiveType::UInt32 => convert!(u32),
                PrimitiveType::UInt64 => convert!(u64),
                PrimitiveType::UInt128 => convert!(u128),
                PrimitiveType::Float16 => convert!(polars::prelude::pf16, |value| T::from_float(value.into())),
                PrimitiveType::Float32 => convert!(f32, |value| T::from_float(value.into())),
                PrimitiveType::Float64 => convert!(f64, |value| T::from_float(value)),
                _ => {}
            }
        } else if let Some(flags) = self.array.as_any().downcast_ref::<BooleanArray>() {
            out.extend(range.clone().map(|row| T::from_float(flags.value(self.start + row).into())));
        }
        // Only a column of dtype Null has written nothing by now.
        out.resize(first + range.len(), T::MISSING);
        if let Some(validity) = self.array.validity().filter(|_| self.has_nulls(&range)) {
            let (bits, offset, _) = validity.as_slice();
            for (value, bit) in out[first..].iter_mut().zip(offset + self.start + range.start..) {
                *value = if bits[bit / 8] >> (bit % 8) & 1 == 1 { *value } else { T::MISSING };
            }
        }
    }

    fn borrowed<T: Element>(&self, range: &Range<usize>) -> Option<&'a [T]> {
        self.values(range).filter(|_| !self.has_nulls(range))
    }
}

impl<T: Element> Column<T> for Piece<'_> {
    fn rows(&self) -> usize {
        self.rows
    }

    fn window<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<T>) -> &'a [T] {
        self.borrowed(&range).unwrap_or_else(|| {
            scratch.clear();
            self.append(range, scratch);
            scratch
        })
    }
}

/// The chunks of a column, and the row that each starts at.
pub struct Chunks<C> {
    chunks: Vec<(usize, C)>,
    rows: usize,
}

impl<C> Chunks<C> {
    /// `read` must accept every chunk of the column's dtype.
    pub fn of<'a>(series: &'a Series, read: impl Fn(&'a dyn Array) -> Option<C>) -> Self {
        let mut all = Self { chunks: Vec::with_capacity(series.chunks().len()), rows: 0 };
        for array in series.chunks().iter().filter(|array| !array.is_empty()) {
            all.chunks.extend(read(array.as_ref()).map(|chunk| (all.rows, chunk)));
            all.rows += array.len();
        }
        all
    }

    /// The chunks from the one that holds `row` on.
    pub fn from(&self, row: usize) -> &[(usize, C)] {
        &self.chunks[self.chunks.partition_point(|(start, _)| *start <= row).saturating_sub(1)..]
    }

    /// The chunk that holds `row`, and the row within it. A column of one row stands for any length.
    pub fn at(&self, row: usize) -> Option<(&C, usize)> {
        let row = if self.rows == 1 { 0 } else { row };
        self.from(row).first().filter(|_| row < self.rows).map(|(start, chunk)| (chunk, row - start))
    }
}

fn divisor(dtype: &DataType) -> f64 {
    if let DataType::Decimal(_, scale) = dtype { 10u128.saturating_pow(*scale as u32) as f64 } else { 1.0 }
}

/// A whole column as one series.
pub struct Flat<'a>(Chunks<Piece<'a>>);

impl<'a> Flat<'a> {
    /// Reads a column whose dtype has been checked.
    pub fn of(series: &'a Series) -> Self {
        Self(Chunks::of(series, |array| Some(Piece::of(array, series.dtype()))))
    }

    pub fn numbers(input: Input<'a>) -> Result<Self> {
        require_numbers(input.name, input.series.dtype()).map(|()| Self::of(input.series))
    }
}

impl<T: Element> Column<T> for Flat<'_> {
    fn rows(&self) -> usize {
        self.0.rows
    }

    fn window<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<T>) -> &'a [T] {
        scratch.clear();
        for (start, piece) in self.0.from(range.start).iter().take_while(|(start, _)| *start < range.end) {
            let within = range.start.saturating_sub(*start)..piece.rows.min(range.end - start);
            match piece.borrowed(&within) {
                Some(values) if values.len() == range.len() => return values,
                _ => piece.append(within, scratch),
            }
        }
        scratch
    }
}

/// A list column, with a series in each row.
pub struct Lists<'a> {
    chunks: Chunks<&'a ListArray<i64>>,
    pub inner: &'a DataType,
    divisor: f64,
}

impl<'a> Lists<'a> {
    pub fn of(input: Input<'a>) -> Result<Self> {
        match (input.series.dtype(), Chunks::of(input.series, |array| array.as_any().downcast_ref())) {
            (DataType::List(inner), chunks) => Ok(Self { chunks, inner, divisor: divisor(inner) }),
            (dtype, _) => Err(call_error!(
                "{} must be a list column with the rows for each model, got {dtype:?}; collect them with group_by().agg()",
                input.name
            )),
        }
    }

    pub fn numbers(input: Input<'a>) -> Result<Self> {
        Self::of(input).and_then(|lists| require_numbers(input.name, lists.inner).map(|()| lists))
    }

    /// The length of each series.
    pub fn lengths(&self) -> Vec<usize> {
        self.chunks.from(0).iter().flat_map(|(_, list)| list.offsets().lengths()).collect()
    }

    /// The series in `row`. A null list is an empty series.
    pub fn series(&self, row: usize) -> Result<Piece<'a>> {
        let (list, row) = self.chunks.at(row).ok_or_else(|| call_error!("an input has no row {row}"))?;
        let (start, end) = if list.is_valid(row) { list.offsets().start_end(row) } else { (0, 0) };
        Ok(Piece { array: list.values().as_ref(), start, rows: end - start, divisor: self.divisor })
    }
}

/// A String or Binary column.
pub struct Texts<'a>(Chunks<&'a dyn Array>);

impl<'a> Texts<'a> {
    pub fn of(series: &'a Series) -> Self {
        Self(Chunks::of(series, Some))
    }

    pub fn text(&self, row: usize) -> Option<&'a str> {
        self.0.at(row).and_then(|(array, row)| array.as_any().downcast_ref::<Utf8ViewArray>()?.get(row))
    }

    pub fn bytes(&self, row: usize) -> Option<&'a [u8]> {
        self.0.at(row).and_then(|(array, row)| array.as_any().downcast_ref::<BinaryViewArray>()?.get(row))
    }
}
