//! Expressions on series. A series that cannot be served gives null.

use polars_arrow::array::ArrayRef;

use super::answers;
use super::answers::per_row;
use super::call::Call;
use super::input::{Flat, Lists};
use super::output::{floats, integers, lists, structs};
use crate::bindings::analyses::{Analysis, Transformation};
use crate::bindings::options::{ByLag, Ccf};
use crate::error::Result;
use crate::math::column::Column;
use crate::series::aligned::Aligned;
use crate::series::correlation::cross_correlations;
use crate::series::difference::Differencing;

fn row_aligned(call: &Call, kernel: impl FnOnce(&dyn Column) -> Result<Aligned>) -> Result<Vec<ArrayRef>> {
    let x = call.input("x")?;
    let result = call.tolerate(0, kernel(&Flat::numbers(x)?))?;
    Ok(vec![floats(result.unwrap_or_else(|_| vec![f64::NAN; x.series.len()].into()))])
}

pub fn diff(call: &Call, options: &Differencing) -> Result<Vec<ArrayRef>> {
    row_aligned(call, |x| options.apply(x))
}

pub fn undiff(call: &Call, options: &Differencing) -> Result<Vec<ArrayRef>> {
    let (start, mut scratch) = (call.input("start")?, Vec::new());
    // Starting values come as a column, or as one list.
    if start.series.dtype().is_list() {
        let lists = Lists::numbers(start)?;
        let first = lists.series(0).ok();
        let start = first.as_ref().map_or(&[][..], |first| first.whole(&mut scratch));
        return row_aligned(call, |x| options.invert(x.whole(&mut Vec::new()), start));
    }
    let start = Flat::numbers(start)?;
    row_aligned(call, |x| options.invert(x.whole(&mut Vec::new()), start.whole(&mut scratch)))
}

fn concatenated(rows: &[Option<Vec<f64>>]) -> ArrayRef {
    let mut values = Vec::with_capacity(rows.iter().flatten().map(Vec::len).sum());
    rows.iter().flatten().for_each(|row| values.extend_from_slice(row));
    floats(values)
}

fn lengths(rows: &[Option<Vec<f64>>]) -> impl Iterator<Item = Option<usize>> + Clone {
    rows.iter().map(|row| row.as_ref().map(Vec::len))
}

pub fn by_lag(call: &Call, options: &ByLag) -> Result<Vec<ArrayRef>> {
    let x = Lists::numbers(call.input("x")?)?;
    let serve = |row| Ok(call.tolerate(row, options.apply(&x.series(row)?))?.ok());
    call.each_row(serve, |rows| lists(lengths(&rows), concatenated(&rows)))
}

pub fn ccf(call: &Call, options: &Ccf) -> Result<Vec<ArrayRef>> {
    let (x, y) = (Lists::numbers(call.input("x")?)?, Lists::numbers(call.input("y")?)?);
    let serve =
        |row| Ok(call.tolerate(row, cross_correlations(&x.series(row)?, &y.series(row)?, options.max_lag))?.ok());
    call.each_row(serve, |rows| {
        let lags = lengths(&rows).flatten().map(|length| length as i64 / 2).flat_map(|max_lag| -max_lag..=max_lag);
        lists(lengths(&rows), structs([("lag", integers(lags.map(Some))), ("value", concatenated(&rows))])?.boxed())
    })
}

pub fn analyse(call: &Call, analysis: &Analysis) -> Result<Vec<ArrayRef>> {
    let inputs = call.all().map(Lists::numbers).collect::<Result<Vec<_>>>()?;
    per_row(call, analysis.run(&[], [&[]; 3]), |row| {
        let pieces = inputs.iter().map(|input| input.series(row)).collect::<Result<Vec<_>>>()?;
        let mut scratch = [const { Vec::new() }; 4];
        let mut values = pieces.iter().zip(&mut scratch).map(|(piece, scratch)| piece.whole(scratch));
        let [x, others @ ..] = [(); 4].map(|()| values.next().unwrap_or_default());
        analysis.run(x, others).into_result()
    })
}

pub fn transform(call: &Call, transformation: &Transformation) -> Result<Vec<ArrayRef>> {
    let (x, lambdas) = (Flat::numbers(call.input("x")?)?, call.optional("lmbda").map(Flat::numbers).transpose()?);
    let (mut values, mut powers) = (Vec::new(), Vec::new());
    let (x, lambdas) = (x.whole(&mut values), lambdas.as_ref().map_or(&[][..], |lambdas| lambdas.whole(&mut powers)));
    answers::row_aligned(call, x.len(), transformation.run(x, lambdas))
}
