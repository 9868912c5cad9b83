//! An operator's state between two batches, and its stored record.

use serde::{Deserialize, Serialize};

use super::operator::{Definition, Interpolation, Kind};
use crate::calendar::axis::Axis;
use crate::calendar::record::AxisRecord;
use crate::calendar::span::Span;
use crate::error::{Error, Result};
use crate::series::observed::all_finite;
use crate::stored;
use crate::stored::v1::ema as v1;
use crate::stored::v2::{Coded, Reader, Writer, codes, unknown_code};
use crate::stored::{Body, EMA_STATE, require};

const FAMILY: &str = "ema";
const VERSION: u32 = 1;

/// A single time.
#[derive(Clone, Debug, Deserialize)]
pub enum Moment {
    /// Ticks on this axis.
    Ticks(Axis, i64),
    /// A float.
    Number(f64),
}

/// An operator after some rows.
pub struct Snapshot {
    pub definition: Definition,
    /// The time of the last observation, or without a time column its row as counted from the next batch.
    pub time: Option<Moment>,
    pub has_time: bool,
    pub origin: Option<f64>,
    /// The latest values of each chain; all empty if nothing has been observed.
    pub chains: Vec<Vec<f64>>,
}

impl Snapshot {
    pub fn encode(self) -> Result<Vec<u8>> {
        EMA_STATE.seal(Writer::new(FAMILY, VERSION, &Record::from(self)).map(Writer::finish)).map_err(Error::Data)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let read = |body: Body| match body {
            Body::V1(body) => Record::from(stored::parse::<v1::Snapshot>(body)?).open(),
            Body::V2(body) => match Reader::new(body)? {
                reader if reader.family != FAMILY => Err(reader.unknown_family()),
                reader if reader.version != VERSION => Err(reader.unknown_version()),
                reader => reader.finish().and_then(|()| stored::parse::<Record>(reader.record)?.open()),
            },
        };
        EMA_STATE.open(bytes, read).map_err(Error::Data)
    }
}

codes!(Interpolation as "an interpolation" { Previous = 0, Linear = 1, Next = 2 });

/// A length of time, after whether it is in nanoseconds rather than in the time column's own units.
type SpanRecord = (bool, f64);

#[derive(Serialize, Deserialize)]
struct Record {
    /// The operator: 0 to 7 for ema, passes, mean, norm, var, std, diff and volatility.
    kind: u8,
    /// The first pass that the mean averages.
    first_iteration: usize,
    /// The time constant of the volatility's differential.
    diff_tau: Option<SpanRecord>,
    tau: SpanRecord,
    interpolation: [u8; 2],
    iterations: usize,
    p: f64,
    /// The last time, if it is a whole number of ticks.
    ticks: Option<(AxisRecord, i64)>,
    /// The last time, if it is a float.
    number: Option<f64>,
    has_time: bool,
    origin: Option<f64>,
    chains: Vec<Vec<f64>>,
}

impl From<Snapshot> for Record {
    fn from(Snapshot { definition, time, has_time, origin, chains }: Snapshot) -> Self {
        let span = |span| match span {
            Span::Units(length) => (false, length),
            Span::Nanoseconds(length) => (true, length),
        };
        let (kind, first_iteration, diff_tau) = match definition.kind {
            Kind::Ema => (0, 0, None),
            Kind::Passes => (1, 0, None),
            Kind::Mean(first) => (2, first, None),
            Kind::Norm => (3, 0, None),
            Kind::Var => (4, 0, None),
            Kind::Std => (5, 0, None),
            Kind::Diff => (6, 0, None),
            Kind::Volatility(tau) => (7, 0, Some(span(tau))),
        };
        let (ticks, number) = match time {
            Some(Moment::Ticks(axis, time)) => (Some((AxisRecord::from(&axis), time)), None),
            Some(Moment::Number(time)) => (None, Some(time)),
            None => (None, None),
        };
        let Definition { tau, interpolation: (first, later), iterations, p, .. } = definition;
        let (tau, interpolation) = (span(tau), [first.code(), later.code()]);
        Self {
            kind,
            first_iteration,
            diff_tau,
            tau,
            interpolation,
            iterations,
            p,
            ticks,
            number,
            has_time,
            origin,
            chains,
        }
    }
}

impl From<v1::Snapshot> for Record {
    fn from(old: v1::Snapshot) -> Self {
        let span = |span| match span {
            v1::Span::Units(length) => (false, length),
            v1::Span::Nanoseconds(length) => (true, length),
        };
        let (kind, first_iteration, diff_tau) = match old.kind {
            v1::Kind::Ema => (0, 0, None),
            v1::Kind::Passes => (1, 0, None),
            v1::Kind::Mean(first) => (2, first, None),
            v1::Kind::Norm => (3, 0, None),
            v1::Kind::Var => (4, 0, None),
            v1::Kind::Std => (5, 0, None),
            v1::Kind::Diff => (6, 0, None),
            v1::Kind::Volatility(tau) => (7, 0, Some(span(tau))),
        };
        let (ticks, number) = match old.time {
            Some(v1::Time::Ticks(axis, time)) => (Some((axis.into(), time)), None),
            Some(v1::Time::Number(time)) => (None, Some(time)),
            None => (None, None),
        };
        let v1::Snapshot { tau, interpolation: (first, later), iterations, p, has_time, origin, chains, .. } = old;
        let (tau, interpolation) = (span(tau), [first as u8, later as u8]);
        Self {
            kind,
            first_iteration,
            diff_tau,
            tau,
            interpolation,
            iterations,
            p,
            ticks,
            number,
            has_time,
            origin,
            chains,
        }
    }
}

impl Record {
    fn open(self) -> stored::Result<Snapshot> {
        let span = |(is_duration, length)| if is_duration { Span::Nanoseconds(length) } else { Span::Units(length) };
        let kind = match self.kind {
            0 => Kind::Ema,
            1 => Kind::Passes,
            2 => Kind::Mean(self.first_iteration),
            3 => Kind::Norm,
            4 => Kind::Var,
            5 => Kind::Std,
            6 => Kind::Diff,
            7 => Kind::Volatility(span(self.diff_tau.ok_or(stored::Fault::Invalid)?)),
            kind => return Err(unknown_code("an operator", kind)),
        };
        let [first, later] = self.interpolation.map(Interpolation::from_code);
        let Self { iterations, p, has_time, origin, chains, .. } = self;
        let definition = Definition { kind, tau: span(self.tau), interpolation: (first?, later?), iterations, p };
        let time = match self.ticks {
            Some((axis, time)) => Some(Moment::Ticks(axis.open()?, time)),
            None => self.number.map(Moment::Number),
        };
        let passes = definition.chains();
        let is_blank = chains.iter().all(Vec::is_empty);
        let fits =
            |(latest, passes): (&Vec<f64>, &usize)| latest.len().checked_sub(1) == Some(*passes) && all_finite(latest);
        require(chains.len() == passes.len() && (is_blank || chains.iter().zip(&passes).all(fits)))?;
        Ok(Snapshot { definition, time, has_time, origin, chains })
    }
}
