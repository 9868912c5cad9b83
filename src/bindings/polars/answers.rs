//! Expressions whose kernels give an [`Answer`], in each of the two shapes.

use std::ops::Range;

use polars_arrow::array::{ArrayRef, BooleanArray, StructArray};

use super::call::Call;
use super::output::{arrays, floats, integers, lists, masked, structs, texts, times};
use crate::bindings::answer::Answer;
use crate::error::{Error, Result};
use crate::table::{Cells, Table};

/// The rows from which copying a table costs more than giving it a chunk of its own.
const LONG: usize = 1 << 14;

/// The answers for consecutive rows of the inputs, and how many rows each has.
struct Run {
    table: Table,
    lengths: Vec<Option<usize>>,
}

fn array(cells: Cells) -> Result<ArrayRef> {
    Ok(match cells {
        Cells::Floats(values) => floats(values),
        Cells::Integers(values) => integers(values),
        Cells::Flags(values) => BooleanArray::from(values).boxed(),
        Cells::Texts(values) => texts(values.iter().map(Option::as_deref)),
        Cells::Times(axis, values) => times(&axis, values.into_iter()),
        Cells::Arrays(shape, values) => arrays(&shape, floats(values))?,
        Cells::Fields(table) => fields(table)?.boxed(),
        Cells::Lists(rows) => {
            let values: Vec<f64> = rows.iter().flatten().flatten().copied().collect();
            lists(rows.iter().map(|row| row.as_ref().map(Vec::len)), floats(values))?
        }
    })
}

fn fields(Table(columns): Table) -> Result<StructArray> {
    let (names, cells): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    structs(names.iter().map(AsRef::as_ref).zip(cells.into_iter().map(array).collect::<Result<Vec<_>>>()?))
}

/// A struct of the columns, null in the rows that are not `present`; or the only column, if it has no name.
pub fn column(mut table: Table, present: Option<&[bool]>) -> Result<ArrayRef> {
    if table.0.len() == 1 && table.0[0].0.is_empty() {
        return array(table.0.swap_remove(0).1);
    }
    let structs = fields(table)?;
    Ok(match present {
        Some(present) => masked(structs, present.iter().copied()),
        None => structs.boxed(),
    })
}

/// The answer for a series of this many rows, all null if it failed.
pub fn row_aligned(call: &Call, rows: usize, Answer { mut table, error, .. }: Answer) -> Result<Vec<ArrayRef>> {
    match error {
        // An empty series has no row to fail.
        Some(Error::Data(_)) if rows == 0 => {}
        error => call.tolerate(0, error.map_or(Ok(()), Err))?.unwrap_or_else(|_| table.pad(rows)),
    }
    Ok(vec![column(table, None)?])
}

/// A value for each row of the inputs, null where `serve` fails. `blank` is any failed answer, and gives the dtype.
pub fn per_row(call: &Call, blank: Answer, serve: impl Fn(usize) -> Result<Table> + Sync) -> Result<Vec<ArrayRef>> {
    if let Some(error @ Error::Call(_)) = blank.error {
        return Err(error);
    }
    // Each answer joins its neighbours while it is in the cache, and its memory serves the next.
    let gather = |rows: Range<usize>| {
        let mut run = Run { table: blank.table.clone(), lengths: Vec::with_capacity(rows.len()) };
        for row in rows.clone() {
            let answer = call.tolerate(row, serve(row))?.ok();
            call.served();
            run.lengths.push(answer.as_ref().map(Table::rows));
            match answer {
                Some(table) => run.table.append_first_of(table, if row == rows.start { rows.len() } else { 1 }),
                None if blank.is_list => {}
                None => run.table.pad(run.lengths.len()),
            }
        }
        Ok(run)
    };
    let chunk = |Run { table, lengths }| match blank.is_list {
        true => lists(lengths.into_iter(), column(table, None)?),
        false => column(table, Some(&lengths.iter().map(Option::is_some).collect::<Vec<_>>())),
    };
    let mut runs: Vec<Run> = Vec::new();
    for run in call.each_run(gather)? {
        match runs.last_mut().filter(|last| last.table.rows() < LONG) {
            Some(last) => {
                last.table.append(run.table);
                last.lengths.extend(run.lengths);
            }
            None => runs.push(run),
        }
    }
    runs.into_iter().map(chunk).collect()
}
