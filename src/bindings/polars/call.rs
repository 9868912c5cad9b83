//! One call of an expression: its named inputs, and the rule for series that fail.

use std::ops::Range;

use polars::prelude::{ArrowField, CompatLevel, Field, PolarsError, PolarsResult, Series};
use polars_arrow::array::{ArrayRef, BooleanArray};
use serde::Deserialize;

use super::dtypes::refuse_extensions;
use super::input::{Flat, Lists, Texts};
use super::progress::Progress;
use super::signals;
use crate::bindings::pool;
use crate::error::{Error, Result, call_error, data_error};
use crate::interrupt;
use crate::math::column::Column;
use crate::math::schedule;

/// The series that are worth a chunk of the output to themselves.
const CHUNK: usize = 1024;

/// What Python sends with every expression.
#[derive(Deserialize)]
pub struct Kwargs<T> {
    /// The argument that each input stands for.
    inputs: Vec<String>,
    strict: bool,
    /// The number of the bar to show.
    progress: Option<u64>,
    options: T,
}

pub type Function<T> = fn(&Call, &T) -> Result<Vec<ArrayRef>>;

impl<T> Kwargs<T> {
    pub fn run(&self, series: &[Series], function: Function<T>) -> PolarsResult<Series> {
        let mut call = Call { names: &self.inputs, series, strict: self.strict, progress: None };
        if let Some((bar, rows @ 1..)) = self.progress.zip(call.rows().ok()) {
            let total = call.optional("total").map(|total| Flat::of(total.series));
            let total =
                total.map_or(0, |total| total.window(0..1, &mut Vec::<i64>::new()).first().map_or(0, |&total| total));
            call.progress = Some(Progress::start(bar, rows, total as usize));
        }
        let result = interrupt::watched(Some(signals::watch()), || function(&call, &self.options));
        call.progress.into_iter().for_each(|progress| progress.finish(matches!(result, Some(Ok(_)))));
        let result = result.unwrap_or_else(|| Err(call_error!("interrupted")));
        let chunks = result.map_err(to_polars)?;
        Series::try_from((series.first().map(|first| first.name().clone()).unwrap_or_default(), chunks))
    }

    pub fn schema(mut self, fields: &[ArrowField], function: Function<T>) -> PolarsResult<Field> {
        self.strict = false;
        let mut empty = Vec::new();
        for (name, field) in self.inputs.iter().zip(fields) {
            // Polars' own conversion panics on these.
            refuse_extensions(name, &field.dtype).map_err(to_polars)?;
            empty.push(Series::new_empty(field.name.clone(), &Field::from(field).dtype));
        }
        Ok(self.run(&empty, function)?.field().into_owned())
    }
}

fn to_polars(error: Error) -> PolarsError {
    PolarsError::ComputeError(error.to_string().into())
}

/// An input, with the name of its argument for error messages.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub name: &'a str,
    pub series: &'a Series,
}

pub struct Call<'a> {
    names: &'a [String],
    series: &'a [Series],
    strict: bool,
    progress: Option<Progress>,
}

impl<'a> Call<'a> {
    pub fn optional(&self, name: &str) -> Option<Input<'a>> {
        let (name, series) = self.names.iter().zip(self.series).find(|(other, _)| *other == name)?;
        Some(Input { name, series })
    }

    /// The inputs, in the order given.
    pub fn all(&self) -> impl Iterator<Item = Input<'a>> {
        self.names.iter().zip(self.series).map(|(name, series)| Input { name, series })
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    pub fn input(&self, name: &str) -> Result<Input<'a>> {
        self.optional(name).ok_or_else(|| call_error!("the input {name} is missing"))
    }

    /// Lets a series' own failure through as a value, unless the call is strict. A wrong call always stops the query.
    pub fn tolerate<T>(&self, row: usize, result: Result<T>) -> Result<std::result::Result<T, String>> {
        match result {
            Ok(value) => Ok(Ok(value)),
            Err(Error::Data(cause)) if !self.strict => Ok(Err(cause)),
            Err(Error::Data(cause)) => {
                let keys = self.optional("key").map(|key| Texts::of(key.series));
                match keys.as_ref().and_then(|keys| keys.text(row)) {
                    Some(key) => Err(data_error!("the series {key} failed: {cause}")),
                    None => Err(data_error!("a series failed: {cause}")),
                }
            }
            Err(error) => Err(error),
        }
    }

    /// The length of the inputs. An input of one row stands for all rows.
    fn rows(&self) -> Result<usize> {
        let mut lengths = self.series.iter().map(|series| series.len()).filter(|&length| length != 1);
        let rows = lengths.next().unwrap_or(1);
        match lengths.find(|&length| length != rows) {
            Some(other) => Err(call_error!("the inputs must be equally long, got {rows} and {other} rows")),
            None => Ok(rows),
        }
    }

    /// Serves runs of consecutive rows on the pool. There is at least one.
    pub fn each_run<T: Send>(&self, serve: impl Fn(Range<usize>) -> Result<T> + Sync) -> Result<Vec<T>> {
        let rows = self.rows()?;
        let series = self.all().filter(|input| input.series.len() == rows).find_map(|input| Lists::of(input).ok());
        let (runs, order) =
            schedule::plan(&series.map_or_else(|| vec![0; rows], |series| series.lengths()), pool::threads());
        pool::map(&order, &|run| serve(runs[run].clone()))
    }

    /// Counts a row as served.
    pub fn served(&self) {
        self.progress.iter().for_each(Progress::step);
        interrupt::check();
    }

    /// Serves each row of the inputs on the pool, and builds chunks from the results.
    pub fn each_row<T: Send>(
        &self,
        serve: impl Fn(usize) -> Result<T> + Sync,
        build: impl Fn(Vec<T>) -> Result<ArrayRef> + Sync,
    ) -> Result<Vec<ArrayRef>> {
        let runs = self.each_run(|rows| {
            let results = rows.map(|row| serve(row).inspect(|_| self.served())).collect::<Result<Vec<T>>>()?;
            Ok(if results.len() < CHUNK { (results, None) } else { (vec![], Some(build(results)?)) })
        })?;
        let (mut chunks, mut waiting) = (Vec::new(), Vec::new());
        for (results, chunk) in runs {
            waiting.extend(results);
            if waiting.len() >= if chunk.is_some() { 1 } else { 16 * CHUNK } {
                chunks.push(build(std::mem::take(&mut waiting))?);
            }
            chunks.extend(chunk);
        }
        if !waiting.is_empty() || chunks.is_empty() {
            chunks.push(build(waiting)?);
        }
        Ok(chunks)
    }
}

/// Passes on the input `value`, or stops the query with `message` if the input `holds` is ever false.
#[allow(clippy::ptr_arg)] // Every expression takes a reference to the type that its options are read into.
pub fn require(call: &Call, message: &String) -> Result<Vec<ArrayRef>> {
    let (value, holds) = (call.input("value")?.series, call.input("holds")?.series);
    let is_true =
        |chunk: &ArrayRef| chunk.as_any().downcast_ref().is_some_and(|a: &BooleanArray| a.values().unset_bits() == 0);
    if !holds.chunks().iter().all(is_true) {
        return Err(call_error!("{message}"));
    }
    Ok((0..value.n_chunks()).map(|chunk| value.to_arrow(chunk, CompatLevel::newest())).collect())
}
