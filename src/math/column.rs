//! Read access to a long input that need not be one slice, so that chunked or integer columns are never copied whole.

use std::ops::Range;

/// Rows that a kernel takes at a time: several such blocks fit the first-level cache.
pub const BLOCK: usize = 1024;

/// A sequence of values, read a window at a time. A missing float is NaN.
pub trait Column<T: Clone = f64> {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The values in `range`, borrowed in place if possible and otherwise written to `scratch`.
    fn window<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<T>) -> &'a [T];

    /// All the values.
    fn whole<'a>(&'a self, scratch: &'a mut Vec<T>) -> &'a [T] {
        self.window(0..self.rows(), scratch)
    }
}

impl<T: Clone> Column<T> for &[T] {
    fn rows(&self) -> usize {
        self.len()
    }

    fn window<'a>(&'a self, range: Range<usize>, _: &'a mut Vec<T>) -> &'a [T] {
        &self[range]
    }
}

/// Cuts `range` into consecutive pieces of at most `size` rows.
pub fn blocks(range: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}
