//! Runs an operator over a series, from a given start or from the state that an earlier batch left.

use serde::Deserialize;

use super::operator::{Definition, Kind, Stages};
pub use super::record::Moment;
use super::record::Snapshot;
use super::timeline;
use super::timeline::{Finished, Operator, RowNumbers, Time};
use crate::calendar::axis::Axis;
use crate::calendar::span::TimeColumn;
use crate::error::{Error, Result, call_error, data_error};
use crate::math::column::Column;
use crate::math::simd::dispatch;
use crate::series::aligned::Aligned;
use crate::series::observed::all_finite;

/// What holds before the first row.
#[derive(Clone, Debug, Deserialize)]
pub enum Start {
    /// Given values.
    Levels {
        /// When they hold. By default one row before the first, or at the first time of a time column.
        time: Option<Moment>,
        /// The value of the series then.
        value: f64,
        /// The value of each pass then; none if the series has always been at `value`.
        ema: Vec<f64>,
    },
    /// What [`Ema::state`] gave.
    State(Vec<u8>),
}

/// An operator and its start.
#[derive(Clone, Debug, Deserialize)]
pub struct Ema {
    /// The operator.
    pub definition: Definition,
    /// Without one, the series has always been at its first observation.
    pub start: Option<Start>,
}

impl Ema {
    /// Checks the options that do not depend on the time column.
    pub fn validate(&self) -> Result<()> {
        self.definition.validate()?;
        let Definition { kind, iterations, .. } = self.definition;
        match &self.start {
            Some(Start::Levels { ema, .. }) if ema.is_empty() => Ok(()),
            Some(Start::Levels { .. }) if !matches!(kind, Kind::Ema | Kind::Passes | Kind::Mean(_)) => {
                Err(call_error!("this operator starts from a single level, or from the result of ema_state"))
            }
            Some(Start::Levels { ema, .. }) if ema.len() != iterations => {
                Err(call_error!("start needs one ema value for each of {iterations} iterations, got {}", ema.len()))
            }
            Some(Start::State(bytes)) => self.decode(bytes).map(|_| ()),
            _ => Ok(()),
        }
    }

    /// Each result at each row, and the number of late rows: those before the start. A result is missing for such a
    /// row, and where the value or the time is. `state` takes the place of the start. With no rows, this checks the
    /// options.
    pub fn apply(&self, x: &dyn Column, time: TimeColumn, state: Option<&[u8]>) -> Result<(Vec<Aligned>, usize)> {
        self.run(self.definition, x, time, state).map(|(results, _, late)| (results, late))
    }

    /// What a later batch needs in order to carry on, and the number of late rows.
    pub fn state(&self, x: &dyn Column, time: TimeColumn, state: Option<&[u8]>) -> Result<(Vec<u8>, usize)> {
        let (_, snapshot, late) = self.run(self.definition.stateful(), x, time, state)?;
        Ok((snapshot.encode()?, late))
    }

    fn decode(&self, bytes: &[u8]) -> Result<Snapshot> {
        let snapshot = Snapshot::decode(bytes)?;
        if snapshot.definition != self.definition.stateful() {
            return Err(call_error!(
                "start is the state of another operator, or of other options; give ema_state the same"
            ));
        }
        Ok(snapshot)
    }

    /// Puts the start into `stages`, and returns its time.
    fn begin(&self, stages: &mut Stages, has_time: bool, state: Option<&[u8]>) -> Result<Option<Moment>> {
        let bytes = match (state, &self.start) {
            (Some(bytes), _) => bytes,
            (None, Some(Start::State(bytes))) => bytes,
            (None, None) => return Ok(None),
            (None, Some(Start::Levels { time: Some(_), .. })) if !has_time => {
                return Err(call_error!("start has a time, so the series needs one too; give time="));
            }
            (None, Some(Start::Levels { time, value, ema })) => {
                let mut unused = vec![vec![]; stages.outputs()];
                dispatch!(V => stages.push::<V>(&[*value], &[0.0], &mut unused));
                stages.chains[0].latest[1..].iter_mut().zip(ema).for_each(|(latest, given)| *latest = *given);
                return Ok(if has_time { time.clone() } else { Some(row(-1)) });
            }
        };
        let snapshot = self.decode(bytes)?;
        if snapshot.has_time != has_time {
            return Err(call_error!("start is a state of rows {} times", if has_time { "without" } else { "with" }));
        }
        stages.origin = snapshot.origin;
        stages.chains.iter_mut().zip(snapshot.chains).for_each(|(chain, latest)| chain.latest = latest);
        Ok(snapshot.time)
    }

    fn run(
        &self,
        definition: Definition,
        x: &dyn Column,
        time: TimeColumn,
        state: Option<&[u8]>,
    ) -> Result<(Vec<Aligned>, Snapshot, usize)> {
        let (mut stages, has_time) = (Stages::new(definition, time)?, !matches!(time, TimeColumn::Rows));
        let start = self.begin(&mut stages, has_time, state)?;
        let wrong_kind = || call_error!("the time of start must be of the same kind as the time column");
        let whole = |axis: &Axis| match &start {
            Some(Moment::Ticks(from, start)) if axis.accepts(from) => {
                axis.convert(*start, from).map(Some).map_err(|error| {
                    let message = format!("in start, {error}");
                    if state.is_some() || matches!(self.start, Some(Start::State(_))) {
                        Error::Data(message)
                    } else {
                        Error::Call(message)
                    }
                })
            }
            Some(_) => Err(wrong_kind()),
            None => Ok(None),
        };
        let Finished { results, operator: stages, latest, late } = match time {
            TimeColumn::Rows => {
                run(stages, x, &RowNumbers(x.rows()), whole(&ROWS)?, |last| row(last.saturating_sub(x.rows() as i64)))
            }
            TimeColumn::Ticks(axis, times) => {
                run(stages, x, times, whole(axis)?, |last| Moment::Ticks(axis.clone(), last))
            }
            TimeColumn::Numbers(times) => match start {
                None => run(stages, x, times, None, Moment::Number),
                Some(Moment::Number(start)) => run(stages, x, times, Some(start), Moment::Number),
                Some(Moment::Ticks(Axis::Integer(..), start)) => {
                    run(stages, x, times, Some(start as f64), Moment::Number)
                }
                Some(_) => Err(wrong_kind()),
            },
        }?;
        let chains: Vec<Vec<f64>> = stages.chains.into_iter().map(|chain| chain.latest).collect();
        // Whatever overflows stays in the state for good.
        if !chains.iter().all(|latest| all_finite(latest)) {
            return Err(data_error!("the powers of the series are too large to represent; rescale it"));
        }
        Ok((results, Snapshot { definition, time: latest, has_time, origin: stages.origin, chains }, late))
    }
}

/// The axis of row numbers.
const ROWS: Axis = Axis::Integer(64, true);

fn row(number: i64) -> Moment {
    Moment::Ticks(ROWS, number)
}

fn run<T: Time>(
    stages: Stages,
    x: &dyn Column,
    times: &dyn Column<T>,
    start: Option<T>,
    moment: impl Fn(T) -> Moment,
) -> Result<Finished<Stages, Moment>> {
    let Finished { results, operator, latest, late } =
        dispatch!(V => timeline::run::<V, T, _>(stages, x, times, start))?;
    Ok(Finished { results, operator, latest: latest.map(moment), late })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calendar::span::Span;
    use crate::irregular::operator::Interpolation;
    use crate::irregular::operator::Interpolation::{Linear, Next, Previous};
    use crate::testing::{Random, assert_close};

    fn plain(z: &[f64], t: &[f64], tau: f64, rule: Interpolation) -> Vec<f64> {
        let mut out = vec![z[0]];
        for i in 1..z.len() {
            let a = (t[i] - t[i - 1]) / tau;
            let mu = (-a).exp();
            let nu = match rule {
                Previous => 1.0,
                Linear => -(-a).exp_m1() / a,
                Next => mu,
            };
            out.push(mu * out[i - 1] + (nu - mu) * z[i - 1] + (1.0 - nu) * z[i]);
        }
        out
    }

    #[test]
    fn matches_the_plain_recursion_in_any_row_order() {
        let mut random = Random::new(4);
        let mut z = random.normals(2500);
        let mut t: Vec<f64> = (0..2500).map(|i| f64::from(i) + 0.9 * random.uniform()).collect();
        for interpolation in [(Previous, Next), (Linear, Previous), (Next, Linear)] {
            let mut expected = plain(&z, &t, 7.0, interpolation.0);
            for _ in 0..6 {
                expected = plain(&expected, &t, 7.0, interpolation.1);
            }
            let definition =
                Definition { kind: Kind::Ema, tau: Span::Units(7.0), interpolation, iterations: 7, p: 2.0 };
            let ema = Ema { definition, start: None };
            for _ in 0..2 {
                let actual = ema.apply(&z.as_slice(), TimeColumn::Numbers(&t.as_slice()), None).unwrap().0;
                assert_close(&actual[0].values, &expected, 1e-14);
                [&mut z, &mut t, &mut expected].into_iter().for_each(|column| column.reverse());
            }
        }
    }
}
