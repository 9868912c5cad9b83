//! The stored record of a fitted transfer-function model.

use serde::{Deserialize, Serialize};

use super::component::Component;
use super::identification::Orders;
use super::input_history::InputHistory;
use super::model::Transfer;
use super::spec::{Input, InputModel, PrePeriod, TransferSpec};
use crate::models::families::arima::Arima;
use crate::models::fitting::fixed::Fixed;
use crate::models::record::{Decoder, Embedded, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Fault, Result, require};

codes!(PrePeriod as "an input's pre-period" { Estimated = 0, Zero = 1 });

/// One input that has lags of its own: its options, its parameters and its state.
#[derive(Serialize, Deserialize)]
struct InputRecord {
    name: String,
    delay: usize,
    pre_period: u8,
    /// The numerator, from lag zero.
    omega: Vec<f64>,
    /// The denominator, from lag one.
    delta: Vec<f64>,
    /// The component's first values, if they are parameters.
    initial: Vec<f64>,
    /// Its latest values, one for each `delta`.
    latest: Vec<f64>,
    /// The input's latest values, as far back as the numerator reaches, and whether each was missing.
    recent: Vec<f64>,
    missing: Vec<bool>,
    /// Its last value; NaN before the first.
    last: f64,
    /// The number of its values that have been filled in, and of those that follow the last observed one.
    filled: u64,
    missing_rows: u64,
    /// The ARIMA model that forecasts it, if it has one.
    model: Option<Embedded>,
}

/// The model. The noise is an ARIMA model whose regressors are the simple inputs.
#[derive(Serialize, Deserialize)]
pub struct Record {
    noise: Embedded,
    inputs: Vec<InputRecord>,
    fixed: Vec<(String, f64)>,
}

impl TryFrom<v1::Transfer> for Record {
    type Error = Fault;

    fn try_from(old: v1::Transfer) -> Result<Self> {
        require([old.histories.len(), old.components.len()] == [old.inputs.len(); 2])?;
        let embed = |arima: v1::Arima| Embedded::new::<Arima>(&arima.into());
        let input = |((input, history), component): ((v1::Input, v1::InputHistory), v1::Component)| {
            let v1::InputHistory { recent, missing, last, filled, missing_rows, model } = history;
            let v1::Component { omega, delta, initial, latest } = component;
            let (name, delay, pre_period) = (input.name, input.orders[0], input.pre_period as u8);
            let model = model.map(embed).transpose()?;
            Ok(InputRecord {
                name,
                delay,
                pre_period,
                omega,
                delta,
                initial,
                latest,
                recent,
                missing,
                last,
                filled,
                missing_rows,
                model,
            })
        };
        let inputs = old.inputs.into_iter().zip(old.histories).zip(old.components).map(input).collect::<Result<_>>()?;
        Ok(Self { noise: embed(old.noise)?, inputs, fixed: old.fixed })
    }
}

impl InputRecord {
    fn of(((input, history), component): ((&Input, &InputHistory), &Component)) -> Result<Self> {
        let Component { omega, delta, initial, latest } = component.clone();
        Ok(Self {
            name: input.name.clone(),
            delay: input.orders.delay,
            pre_period: input.pre_period.code(),
            omega,
            delta,
            initial,
            latest,
            recent: history.recent.clone(),
            missing: history.missing.clone(),
            last: history.last,
            filled: history.filled,
            missing_rows: history.missing_rows,
            model: history.model.as_ref().map(Embedded::of).transpose()?,
        })
    }

    fn open(self, decoder: Decoder) -> Result<(Input, InputHistory, Component)> {
        let Self { name, delay, omega, delta, initial, latest, recent, missing, last, filled, missing_rows, .. } = self;
        require(
            delay <= limits::STATE && (1..=limits::ORDER + 1).contains(&omega.len()) && delta.len() <= limits::ORDER,
        )?;
        let model: Option<Arima> = self.model.map(|model| model.open(decoder)).transpose()?;
        let input = Input {
            name,
            orders: Orders { delay, numerator: omega.len() - 1, denominator: delta.len() },
            pre_period: PrePeriod::from_code(self.pre_period)?,
            model: model.as_ref().map(|model| InputModel::Arima(model.spec.clone())),
        };
        require(initial.len() == input.initials() && latest.len() == delta.len())?;
        require([recent.len(), missing.len()] == [input.orders.reach(); 2])?;
        require(model.iter().all(|model| model.spec.regressors.is_empty()))?;
        let history = InputHistory { recent, missing, last, filled, missing_rows, model };
        Ok((input, history, Component { omega, delta, initial, latest }))
    }
}

impl Family for Transfer {
    const NAME: &str = "transfer";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let inputs = self.spec.inputs.iter().zip(&self.histories).zip(&self.components).map(InputRecord::of);
        Ok(Record {
            noise: Embedded::of(&self.noise)?,
            inputs: inputs.collect::<Result<_>>()?,
            fixed: self.spec.fixed.0.clone(),
        })
    }

    fn from_record(record: Record, decoder: Decoder) -> Result<Self> {
        let noise: Arima = record.noise.open(decoder)?;
        let (inputs, histories, components) =
            record.inputs.into_iter().map(|input| input.open(decoder)).collect::<Result<_>>()?;
        let spec = TransferSpec { noise: noise.spec.clone(), inputs, fixed: Fixed(record.fixed) };
        Ok(Self { regressors: spec.regressors(), spec, noise, histories, components })
    }
}
