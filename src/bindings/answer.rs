//! What a kernel gave for one series, in the form that both interfaces convert.

use crate::error::{Error, Result};
use crate::series::vector::Variables;
use crate::table::{Cells, Row, Table};

/// Values that come one to a row for each variable: a field for each, or plain floats for a lone series.
fn cells_by_variable(names: &[&str], values: Vec<f64>) -> Cells {
    let field = |(i, name): (usize, &&str)| (name.to_string(), Variables::new(&values, names).column(i));
    if names.is_empty() {
        Cells::Floats(values)
    } else {
        Cells::Fields(Table::of_floats(names.iter().enumerate().map(field)))
    }
}

/// A table or an error. Even a failure has the columns, which is how an expression knows its schema.
pub struct Answer {
    pub table: Table,
    /// True if the table may have any number of rows, and false if it has exactly one.
    pub is_list: bool,
    pub error: Option<Error>,
}

impl Answer {
    pub fn one<T: Row>(result: Result<T>) -> Self {
        Self { is_list: false, ..Self::list(result.map(|row| vec![row])) }
    }

    pub fn list<T: Row>(result: Result<Vec<T>>) -> Self {
        let error = result.as_ref().err().cloned();
        Self { table: T::table(result.unwrap_or_default()), is_list: true, error }
    }

    /// One column without a name.
    pub fn values(result: Result<Vec<f64>>) -> Self {
        Self::columns([""], result.map(|values| [values]))
    }

    pub fn columns<const N: usize>(names: [&'static str; N], result: Result<[Vec<f64>; N]>) -> Self {
        Self::shaped(names, result, |_, values| Cells::Floats(values))
    }

    /// Columns whose names the options decide.
    pub fn named(names: Vec<String>, result: Result<Vec<Vec<f64>>>) -> Self {
        let error = result.as_ref().err().cloned();
        let columns = result.unwrap_or_else(|_| vec![vec![]; names.len()]);
        Self { table: Table::of_floats(names.into_iter().zip(columns)), is_list: true, error }
    }

    /// Columns that each have a value for every variable.
    pub fn by_variable<const N: usize>(
        names: [&'static str; N],
        variables: &[&str],
        result: Result<[Vec<f64>; N]>,
    ) -> Self {
        Self::shaped(names, result, |_, values| cells_by_variable(variables, values))
    }

    /// Columns whose numbers `cells` arranges, given each one's place.
    pub fn shaped<const N: usize>(
        names: [&'static str; N],
        result: Result<[Vec<f64>; N]>,
        cells: impl Fn(usize, Vec<f64>) -> Cells,
    ) -> Self {
        let error = result.as_ref().err().cloned();
        let columns = result.unwrap_or_else(|_| std::array::from_fn(|_| vec![])).into_iter().enumerate();
        Self {
            table: Table(columns.map(|(i, values)| (names[i].into(), cells(i, values))).collect()),
            is_list: true,
            error,
        }
    }

    pub fn into_result(self) -> Result<Table> {
        self.error.map_or(Ok(self.table), Err)
    }
}
