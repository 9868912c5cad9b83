//! Reads regressors, and several variables, which arrive as one struct column so that their names survive any context.
//!
//! A field that is itself a struct, as `fourier` gives, stands for its fields. Where a row holds a whole series, the
//! list may be outside the struct, as imploding leaves it, or inside, as a struct of list columns has it.

use std::ops::Range;

use polars::prelude::DataType;
use polars_arrow::array::{Array, ListArray, StructArray};

use super::call::Input;
use super::dtypes::{is_number, regressor_cast};
use super::input::{Chunks, Piece};
use crate::error::{Result, call_error};
use crate::limits;
use crate::models::data::rows::Regressor;

#[derive(Default)]
pub struct Regressors<'a> {
    column: Option<(Chunks<&'a dyn Array>, &'a DataType)>,
    pub names: Vec<&'a str>,
}

impl<'a> Regressors<'a> {
    /// `per_row` says whether each row holds a series, or the column is one.
    pub fn of(input: Option<Input<'a>>, per_row: bool) -> Result<Self> {
        let Some(Input { name, series }) = input else { return Ok(Self::default()) };
        let mut names = Vec::new();
        collect_names(name, name, series.dtype(), per_row, &mut names)?;
        match limits::first_repeated(&names) {
            Some(twice) => Err(call_error!("{name} has two columns named {twice:?}")),
            None => Ok(Self { column: Some((Chunks::of(series, Some), series.dtype())), names }),
        }
    }

    /// Each regressor's values in one row, or in the whole column.
    pub fn read(&self, row: Option<usize>) -> Vec<Vec<f64>> {
        let mut columns = vec![Vec::new(); self.names.len()];
        let Some((chunks, dtype)) = &self.column else { return columns };
        match row.map(|row| chunks.at(row)) {
            Some(found) => {
                found.into_iter().for_each(|(array, row)| append(*array, dtype, row..row + 1, &mut columns.iter_mut()))
            }
            None => chunks
                .from(0)
                .iter()
                .for_each(|(_, array)| append(*array, dtype, 0..array.len(), &mut columns.iter_mut())),
        }
        columns
    }

    /// Pairs what [`Self::read`] gave with the names.
    pub fn named<'b>(&'b self, columns: &'b [Vec<f64>]) -> Vec<Regressor<'b>> {
        self.names.iter().zip(columns).map(|(name, values)| Regressor { name, values }).collect()
    }
}

fn collect_names<'a>(
    argument: &str,
    name: &'a str,
    dtype: &'a DataType,
    needs_list: bool,
    names: &mut Vec<&'a str>,
) -> Result<()> {
    match dtype {
        DataType::Struct(fields) => {
            fields.iter().try_for_each(|field| collect_names(argument, &field.name, &field.dtype, needs_list, names))
        }
        DataType::List(inner) if needs_list => collect_names(argument, name, inner, false, names),
        _ if needs_list => Err(call_error!(
            "{name:?} in {argument} must be a list column with the rows for each model, got {dtype:?}; collect them with \
             group_by().agg()"
        )),
        _ if is_number(dtype) || dtype.is_bool() => {
            names.push(name);
            Ok(())
        }
        _ => Err(call_error!(
            "{name:?} in {argument} must have a numeric or Boolean dtype, got {dtype:?}; {}",
            regressor_cast(dtype)
        )),
    }
}

/// Adds some rows of each leaf to the next of `columns`. A null list has no rows.
fn append(array: &dyn Array, dtype: &DataType, rows: Range<usize>, columns: &mut std::slice::IterMut<Vec<f64>>) {
    let any = array.as_any();
    if let (DataType::Struct(fields), Some(array)) = (dtype, any.downcast_ref::<StructArray>()) {
        fields
            .iter()
            .zip(array.values())
            .for_each(|(field, child)| append(child.as_ref(), &field.dtype, rows.clone(), columns));
    } else if let (DataType::List(inner), Some(list)) = (dtype, any.downcast_ref::<ListArray<i64>>()) {
        let (start, end) = if list.is_valid(rows.start) { list.offsets().start_end(rows.start) } else { (0, 0) };
        append(list.values().as_ref(), inner, start..end, columns);
    } else if let Some(column) = columns.next() {
        Piece::of(array, dtype).append(rows, column);
    }
}
