//! What can be asked of a fitted model, by name: which kernel each question runs, and which fields it shows.

mod check;
mod description;
mod projection;
mod risk;

pub use check::Check;
pub use description::{Description, Theory};
pub use projection::{ColumnSink, Projected, Projection};
pub use risk::{risk, rolling_risk};

use crate::bindings::answer::Answer;
use crate::error::Result;
use crate::kalman::passes::TRACED;
use crate::models::data::rows::Rows;
use crate::models::fitting::pass::Filtered;
use crate::table::Cells;

/// The columns of `in_sample` and `out_of_sample`.
pub fn filtered(rows: Rows, result: Result<Filtered>) -> Answer {
    let columns = result.map(|Filtered { fitted, residual, sigma }| [fitted, residual, sigma]);
    Answer::by_variable(["fitted", "residual", "sigma"], rows.variables, columns)
}

/// The columns of a filter with `m` states and `k` variables.
pub fn traced(m: usize, k: usize, result: Result<[Vec<f64>; 8]>) -> Answer {
    let shapes = [vec![m], vec![m, m], vec![m], vec![m, m], vec![k], vec![k, k], vec![m, k]];
    Answer::shaped(TRACED, result, |i, values| match shapes.get(i) {
        Some(shape) => Cells::Arrays(shape.clone(), values),
        None => Cells::Floats(values),
    })
}
