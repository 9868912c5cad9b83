//! Results as named columns, which either interface can convert without knowing what they mean.

use std::borrow::Cow;

use crate::calendar::axis::{Axis, NO_TIME};

/// One column. A float that is NaN is null.
#[derive(Clone, Debug)]
#[allow(missing_docs)] // The plain variants are named for their types.
pub enum Cells {
    Floats(Vec<f64>),
    Integers(Vec<Option<i64>>),
    Flags(Vec<Option<bool>>),
    Texts(Vec<Option<String>>),
    Lists(Vec<Option<Vec<f64>>>),
    Times(Axis, Vec<i64>),
    /// An array of this shape in each row.
    Arrays(Vec<usize>, Vec<f64>),
    /// A struct in each row.
    Fields(Table),
}

macro_rules! cells {
    ($($type:ty => $variant:ident($convert:expr),)*) => {$(
        impl FromIterator<$type> for Cells {
            fn from_iter<I: IntoIterator<Item = $type>>(values: I) -> Self {
                Self::$variant(values.into_iter().map($convert).collect())
            }
        }
    )*};
}

cells! {
    f64 => Floats(std::convert::identity),
    i64 => Integers(Some),
    usize => Integers(|count| Some(count as i64)),
    Option<usize> => Integers(|count| count.map(|count| count as i64)),
    bool => Flags(Some),
    &'static str => Texts(|text| Some(text.into())),
    String => Texts(Some),
    Option<String> => Texts(std::convert::identity),
    Vec<f64> => Lists(Some),
}

/// Equally long columns. A single column without a name stands for plain values rather than structs.
#[derive(Clone, Debug)]
pub struct Table(pub Vec<(Cow<'static, str>, Cells)>);

impl Table {
    /// A table of these columns of floats.
    pub fn of_floats<N: Into<Cow<'static, str>>>(columns: impl IntoIterator<Item = (N, Vec<f64>)>) -> Self {
        Self(columns.into_iter().map(|(name, values)| (name.into(), Cells::Floats(values))).collect())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        match self.0.first().map(|(_, cells)| cells) {
            Some(Cells::Floats(values)) => values.len(),
            Some(Cells::Integers(values)) => values.len(),
            Some(Cells::Flags(values)) => values.len(),
            Some(Cells::Texts(values)) => values.len(),
            Some(Cells::Lists(values)) => values.len(),
            Some(Cells::Times(_, values)) => values.len(),
            Some(Cells::Arrays(shape, values)) => values.len() / shape.iter().product::<usize>(),
            Some(Cells::Fields(table)) => table.rows(),
            None => 0,
        }
    }

    /// Adds the rows of a table with the same columns.
    pub fn append(&mut self, other: Self) {
        for ((_, cells), (_, more)) in self.0.iter_mut().zip(other.0) {
            match (cells, more) {
                (Cells::Floats(values), Cells::Floats(more)) => values.extend(more),
                (Cells::Integers(values), Cells::Integers(more)) => values.extend(more),
                (Cells::Flags(values), Cells::Flags(more)) => values.extend(more),
                (Cells::Texts(values), Cells::Texts(more)) => values.extend(more),
                (Cells::Lists(values), Cells::Lists(more)) => values.extend(more),
                (Cells::Times(_, values), Cells::Times(_, more)) => values.extend(more),
                (Cells::Arrays(_, values), Cells::Arrays(_, more)) => values.extend(more),
                (Cells::Fields(table), Cells::Fields(more)) => table.append(more),
                _ => {}
            }
        }
    }

    /// [`Self::append`], with room reserved for `count` tables of about this size.
    pub fn append_first_of(&mut self, other: Self, count: usize) {
        for (_, cells) in &mut self.0 {
            if let Cells::Floats(values) = cells {
                // The first could be far longer than the rest.
                values.reserve((count * other.rows()).min(1 << 20));
            }
        }
        self.append(other);
    }

    /// Adds null rows until there are this many.
    pub fn pad(&mut self, rows: usize) {
        for (_, cells) in &mut self.0 {
            match cells {
                Cells::Floats(values) => values.resize(rows, f64::NAN),
                Cells::Integers(values) => values.resize(rows, None),
                Cells::Flags(values) => values.resize(rows, None),
                Cells::Texts(values) => values.resize(rows, None),
                Cells::Lists(values) => values.resize(rows, None),
                Cells::Times(_, values) => values.resize(rows, NO_TIME),
                Cells::Arrays(shape, values) => values.resize(rows * shape.iter().product::<usize>(), f64::NAN),
                Cells::Fields(table) => table.pad(rows),
            }
        }
    }
}

/// A type that is one row of a table.
pub trait Row: Sized {
    /// The table of these rows.
    fn table(rows: Vec<Self>) -> Table;
}

impl<T> Row for T
where
    T: Value,
    Cells: FromIterator<T>,
{
    fn table(rows: Vec<Self>) -> Table {
        Table(vec![("".into(), rows.into_iter().collect())])
    }
}

/// A row that is a plain value, not a struct.
pub trait Value {}
impl Value for f64 {}
impl Value for usize {}
impl Value for bool {}
impl Value for Vec<f64> {}

/// Makes a struct a [`Row`], with these fields as the columns that users see, in this order.
macro_rules! columns {
    ($($type:ty { $($field:ident),* })*) => {$(
        impl $crate::table::Row for $type {
            fn table(rows: Vec<Self>) -> $crate::table::Table {
                let columns = vec![$((stringify!($field).into(), rows.iter().map(|row| row.$field.clone()).collect())),*];
                $crate::table::Table(columns)
            }
        }
    )*};
}
pub(crate) use columns;
