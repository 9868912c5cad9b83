//! The data that models take: rows as the caller has them, and consecutive periods as a family sees them.

use std::ops::Range;

use crate::calendar::axis::Axis;
use crate::calendar::clock::Times;
use crate::error::{Result, data_error};
use crate::series::observed::reject_infinity;
use crate::series::vector::{Variables, observed_rows};

/// One named input.
#[derive(Clone, Copy, Debug)]
pub struct Regressor<'a> {
    /// The name of its column, and of its coefficient.
    pub name: &'a str,
    /// A value per row, NaN where missing.
    pub values: &'a [f64],
}

impl Regressor<'_> {
    fn check(&self, rows: usize) -> Result<()> {
        let Self { name, values } = self;
        if values.len() != rows {
            let count = values.len();
            return Err(data_error!("the series has {rows} rows and {name:?} has {count}; they must be equally long"));
        }
        reject_infinity(values, 0).map_err(|error| data_error!("in the regressor {name:?}, {error}"))
    }
}

/// The regressors with these names, in this order. `argument` is the option that gave them.
pub fn matched<'a>(names: &[String], given: &[Regressor<'a>], argument: &str) -> Result<Vec<Regressor<'a>>> {
    let find = |name: &String| {
        let found = given.iter().find(|regressor| regressor.name == name).copied();
        found.ok_or_else(|| data_error!("the model has the regressor {name:?}, so {argument}= must hold its values"))
    };
    names.iter().map(find).collect()
}

/// The rows of one series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rows<'a> {
    /// The values, NaN where missing; with several variables, row after row.
    pub y: &'a [f64],
    /// The names of the variables; none for a lone series.
    pub variables: &'a [&'a str],
    /// The rows' times. Without them, row order is time order.
    pub time: Option<Times<'a>>,
    /// The rows' regressors.
    pub exog: &'a [Regressor<'a>],
}

impl<'a> Rows<'a> {
    /// The values with their names.
    pub fn named(&self) -> Variables<'a> {
        Variables::new(self.y, self.variables)
    }

    /// The values in each row.
    pub fn width(&self) -> usize {
        self.variables.len().max(1)
    }

    /// The number of rows.
    pub fn count(&self) -> usize {
        self.y.len() / self.width()
    }

    /// The type of the times, if there are any.
    pub fn axis(&self) -> Option<&'a Axis> {
        self.time.map(|time| time.axis)
    }

    /// The names of the regressors.
    pub fn regressor_names(&self) -> Vec<&'a str> {
        self.exog.iter().map(|regressor| regressor.name).collect()
    }

    /// Where each of a model's variables is among these. A lone series stands for any one variable.
    pub fn order_of(&self, variables: &[String]) -> Result<Vec<usize>> {
        let found: Option<Vec<_>> =
            variables.iter().map(|own| self.variables.iter().position(|name| name == own)).collect();
        match found.filter(|found| found.len() == self.variables.len()) {
            Some(found) if !found.is_empty() => Ok(found),
            _ if variables.len() + self.variables.len() <= 1 => Ok(vec![0]),
            _ if variables.is_empty() => {
                Err(data_error!("the model is of one series, but y has the variables {:?}", self.variables))
            }
            _ => Err(data_error!("the model has the variables {variables:?}, but y has {:?}", self.named().names)),
        }
    }

    /// Checks that the times and these regressors are as long as the values, and that nothing is infinite.
    pub fn check(&self, regressors: &[Regressor]) -> Result<()> {
        let rows = self.count();
        if let Some(times) = self.time.map(|time| time.ticks.len()).filter(|&times| times != rows) {
            return Err(data_error!("the series has {rows} rows and time has {times}; they must be equally long"));
        }
        if self.variables.is_empty() {
            reject_infinity(self.y, 0)?
        } else {
            self.named().check()?
        }
        regressors.iter().try_for_each(|regressor| regressor.check(rows))
    }
}

/// Consecutive periods with no infinity. Where a regressor is missing, so is the series.
#[derive(Clone, Debug, Default)]
pub struct Data<'a> {
    /// The values, transformed if the model says so.
    pub y: &'a [f64],
    /// The names of the variables; none for a lone series.
    pub variables: &'a [&'a str],
    /// For a fitted model, exactly its own regressors, in its order.
    pub exog: Vec<Regressor<'a>>,
}

impl<'a> Data<'a> {
    /// The values with their names.
    pub fn named(&self) -> Variables<'a> {
        Variables::new(self.y, self.variables)
    }

    /// The values in each period.
    pub fn width(&self) -> usize {
        self.variables.len().max(1)
    }

    /// The number of periods.
    #[allow(clippy::len_without_is_empty)] // No caller needs `is_empty`.
    pub fn len(&self) -> usize {
        self.y.len() / self.width()
    }

    /// The periods from the first with an observed value to the last.
    pub fn span(&self) -> Range<usize> {
        observed_rows(self.y, self.width())
    }

    /// A copy that keeps only the named regressors.
    pub fn with_only(&self, names: &[String]) -> Result<Self> {
        Ok(Self { exog: matched(names, &self.exog, "exog")?, ..*self })
    }

    /// The periods as rows without times.
    pub fn rows(&self) -> Rows<'_> {
        Rows { y: self.y, variables: self.variables, time: None, exog: &self.exog }
    }

    /// The values of each regressor.
    pub fn columns(&self) -> Vec<&'a [f64]> {
        self.exog.iter().map(|regressor| regressor.values).collect()
    }

    /// Some of the periods.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let slice = |regressor: &Regressor<'a>| Regressor { values: &regressor.values[range.clone()], ..*regressor };
        Self {
            y: &self.y[range.start * self.width()..range.end * self.width()],
            exog: self.exog.iter().map(slice).collect(),
            ..*self
        }
    }
}
