//! A model's matrices as a list of the entries that are not zero.

use serde::Deserialize;

use super::system::System;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::linalg::Matrix;

/// One of the matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    /// `A`.
    Transition,
    /// `B`.
    Loading,
    /// `Q`.
    StateCovariance,
    /// What a constant, and then each column, adds to the next state.
    StateInputs,
    /// `C`.
    Observation,
    /// `R`.
    ObservationCovariance,
    /// What a constant, and then each column, adds to the observations.
    ObservationInputs,
    /// The mean of the first state.
    InitialState,
    /// The covariance of the first state.
    InitialCovariance,
}

impl Part {
    /// True for the matrices of the state equation: `A`, `B`, `Q` and the state's inputs.
    pub fn moves_state(self) -> bool {
        self as usize <= Self::StateInputs as usize
    }
}

/// The source of a matrix entry's value.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Entry {
    /// A number.
    Number(f64),
    /// A parameter.
    Parameter(usize),
    /// Each row's value of a column.
    Column(usize),
}

/// An entry with its matrix, row and column.
pub type Term = (Part, usize, usize, Entry);

/// What is known of a state at the first row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Start {
    /// Its mean and covariance are given.
    Known,
    /// It has its long-run distribution.
    Stationary,
    /// Nothing is known: its variance is infinite.
    Diffuse,
    /// It was zero one row earlier.
    Resting,
}

/// The form of a model.
#[derive(Clone, Debug, Deserialize)]
pub struct Layout {
    /// An entry for each state.
    pub start: Vec<Start>,
    /// The length of `y`.
    pub variables: usize,
    /// The length of `w`.
    pub shocks: usize,
    /// The number of data columns that the entries refer to.
    pub columns: usize,
    /// The entries, with both halves of a covariance.
    pub terms: Vec<Term>,
}

impl Layout {
    /// Fails if the covariances of so many rows are too many to keep.
    pub fn require_room(&self, rows: usize) -> Result<()> {
        let numbers = rows.saturating_mul((self.states() + self.variables).pow(2));
        limits::check_size("the rows times the square of the states and variables", numbers, 0, limits::KALMAN_NUMBERS)
    }

    /// The length of `x`.
    pub fn states(&self) -> usize {
        self.start.len()
    }

    /// The rows and columns of a matrix.
    pub fn shape(&self, part: Part) -> (usize, usize) {
        let (m, k, r) = (self.states(), self.variables, self.shocks);
        match part {
            Part::Transition | Part::InitialCovariance => (m, m),
            Part::Loading => (m, r),
            Part::StateCovariance => (r, r),
            Part::StateInputs => (m, 1 + self.columns),
            Part::Observation => (k, m),
            Part::ObservationCovariance => (k, k),
            Part::ObservationInputs => (k, 1 + self.columns),
            Part::InitialState => (m, 1),
        }
    }

    /// The row, the column and the content of each entry of a matrix.
    pub fn entries(&self, part: Part) -> impl Iterator<Item = (usize, usize, Entry)> {
        self.terms.iter().filter(move |term| term.0 == part).map(|&(_, i, j, entry)| (i, j, entry))
    }

    /// Whether every entry is in range, for this many parameters.
    pub fn is_valid(&self, parameters: usize) -> bool {
        self.terms.iter().all(|&(part, i, j, entry)| {
            let is_known = match entry {
                Entry::Number(value) => value.is_finite(),
                Entry::Parameter(p) => p < parameters,
                Entry::Column(column) => column < self.columns,
            };
            is_known && i < self.shape(part).0 && j < self.shape(part).1
        })
    }

    /// A matrix at these values of the parameters, with zero for a column.
    pub fn matrix(&self, part: Part, values: &[f64]) -> Matrix {
        System::new(self, values).matrix(part).clone()
    }

    /// True if `A` or `C` has a parameter. The likelihood's diffuse terms then depend on it, without bound.
    pub fn has_unknown_dynamics(&self) -> bool {
        self.terms.iter().any(|term| matches!(term, (Part::Transition | Part::Observation, .., Entry::Parameter(_))))
    }

    /// The data columns that the state equation needs in every row.
    pub fn driving_columns(&self) -> Vec<usize> {
        let of = |&(part, _, j, entry): &Term| {
            let own = if let Entry::Column(column) = entry { Some(column) } else { None };
            own.into_iter().chain(j.checked_sub(1).filter(|_| part == Part::StateInputs))
        };
        let mut columns: Vec<_> = self.terms.iter().filter(|term| term.0.moves_state()).flat_map(of).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Fails if one of the [`Self::driving_columns`] has a missing value.
    pub fn require_driving(&self, columns: &[&[f64]], names: &[String]) -> Result<()> {
        let gap = |column: usize| Some((column, columns.get(column)?.iter().position(|value| value.is_nan())?));
        self.driving_columns().into_iter().find_map(gap).map_or(Ok(()), |(column, period)| {
            Err(data_error!(
                "{:?} is missing in period {period}, and the state cannot move on without it",
                names[column]
            ))
        })
    }
}

impl Layout {
    /// Reverses the order of the states if that makes the filter quicker. It does for a season, whose one full
    /// row of `A` then comes last and leaves the others banded.
    pub fn in_quicker_order(&self) -> Self {
        let (m, mut reversed) = (self.states(), self.clone());
        reversed.start.reverse();
        for (part, i, j, _) in &mut reversed.terms {
            let (by_row, by_column) = match part {
                Part::Transition | Part::InitialCovariance => (true, true),
                Part::Loading | Part::StateInputs | Part::InitialState => (true, false),
                Part::Observation => (false, true),
                Part::StateCovariance | Part::ObservationCovariance | Part::ObservationInputs => (false, false),
            };
            (*i, *j) = (if by_row { m - 1 - *i } else { *i }, if by_column { m - 1 - *j } else { *j });
        }
        let work = |layout: &Self| {
            let end = |row: usize| {
                layout.entries(Part::Transition).filter(|entry| entry.0 <= row).map(|entry| entry.1 + 1).max()
            };
            (0..m).map(|i| (m - i) * (self.shocks + end(i).unwrap_or(0).saturating_sub(i))).sum::<usize>()
        };
        if 3 * work(&reversed) < 2 * work(self) { reversed } else { self.clone() }
    }
}
