//! The stored record of a fitted state-space model.

use serde::{Deserialize, Serialize};

use super::model::StateSpace;
use super::spec::{Method, StateSpaceSpec};
use crate::kalman::layout::{Entry, Layout, Part, Start, Term};
use crate::kalman::record::StateRecord;
use crate::models::fitting::fixed::Fixed;
use crate::models::record::preparation::PreparationRecord;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Result, require};

codes!(Method as "a state-space method" { Ml = 0, Em = 1 });
codes!(Start as "the start of a state" { Known = 0, Stationary = 1, Diffuse = 2, Resting = 3 });
codes!(Part as "a state-space matrix" {
    Transition = 0,
    Loading = 1,
    StateCovariance = 2,
    StateInputs = 3,
    Observation = 4,
    ObservationCovariance = 5,
    ObservationInputs = 6,
    InitialState = 7,
    InitialCovariance = 8,
});

/// An entry of a matrix: a number, or the place of a parameter or of a column.
#[derive(Serialize, Deserialize)]
enum EntryRecord {
    Number(f64),
    Parameter(usize),
    Column(usize),
}

/// The code of a matrix, a row, a column, and the entry there.
type TermRecord = (u8, usize, usize, EntryRecord);

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    name: String,
    /// A code for each state.
    start: Vec<u8>,
    shocks: usize,
    terms: Vec<TermRecord>,
    parameters: Vec<String>,
    columns: Vec<String>,
    method: u8,
    guess: Vec<(String, f64)>,
    preparation: PreparationRecord,
    fixed: Vec<(String, f64)>,
    /// Empty for a lone series.
    variables: Vec<String>,
    values: Vec<f64>,
    state: StateRecord,
}

impl From<v1::StateSpace> for Record {
    fn from(old: v1::StateSpace) -> Self {
        let term = |(part, i, j, entry): (v1::Part, _, _, _)| {
            let entry = match entry {
                v1::Entry::Number(number) => EntryRecord::Number(number),
                v1::Entry::Parameter(p) => EntryRecord::Parameter(p),
                v1::Entry::Column(column) => EntryRecord::Column(column),
            };
            (part as u8, i, j, entry)
        };
        Self {
            name: old.name,
            start: old.start.into_iter().map(|start| start as u8).collect(),
            shocks: old.shock_count,
            terms: old.terms.into_iter().map(term).collect(),
            parameters: old.parameters,
            columns: old.columns,
            method: old.method as u8,
            guess: old.guess,
            preparation: old.preparation.into(),
            fixed: old.fixed,
            variables: old.variables,
            values: old.values,
            state: old.state.into(),
        }
    }
}

fn term_record(&(part, i, j, entry): &Term) -> TermRecord {
    let entry = match entry {
        Entry::Number(number) => EntryRecord::Number(number),
        Entry::Parameter(p) => EntryRecord::Parameter(p),
        Entry::Column(column) => EntryRecord::Column(column),
    };
    (part.code(), i, j, entry)
}

fn open_term((part, i, j, entry): TermRecord) -> Result<Term> {
    let entry = match entry {
        EntryRecord::Number(number) => Entry::Number(number),
        EntryRecord::Parameter(p) => Entry::Parameter(p),
        EntryRecord::Column(column) => Entry::Column(column),
    };
    Ok((Part::from_code(part)?, i, j, entry))
}

impl Family for StateSpace {
    const NAME: &str = "state_space";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let StateSpaceSpec { name, layout, parameters, columns, method, guess, preparation, fixed } = self.spec.clone();
        Ok(Record {
            name,
            start: layout.start.into_iter().map(Start::code).collect(),
            shocks: layout.shocks,
            terms: layout.terms.iter().map(term_record).collect(),
            parameters,
            columns,
            method: method.code(),
            guess: guess.0,
            preparation: PreparationRecord::of(&preparation)?,
            fixed: fixed.0,
            variables: self.variables.clone(),
            values: self.values.clone(),
            state: (&self.state_estimate).into(),
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let Record { name, shocks, parameters, columns, variables, values, .. } = record;
        require([record.start.len(), shocks].iter().all(|size| (1..=limits::KALMAN_STATES).contains(size)))?;
        require(variables.len() <= limits::VARIABLES && columns.len() <= limits::REGRESSORS)?;
        let layout = Layout {
            start: record.start.into_iter().map(Start::from_code).collect::<Result<_>>()?,
            variables: variables.len().max(1),
            shocks,
            columns: columns.len(),
            terms: record.terms.into_iter().map(open_term).collect::<Result<_>>()?,
        };
        require(layout.is_valid(parameters.len()) && values.len() == parameters.len())?;
        let state_estimate = record.state.open(layout.states())?;
        let (method, preparation) = (Method::from_code(record.method)?, record.preparation.open()?);
        let (guess, fixed) = (Fixed(record.guess), Fixed(record.fixed));
        let spec = StateSpaceSpec { name, layout, parameters, columns, method, guess, preparation, fixed };
        Ok(Self { spec, variables, values, state_estimate })
    }
}
