//! The stored record of a fitted neural autoregression.

use serde::{Deserialize, Serialize};

use super::model::Nnar;
use super::spec::NnarSpec;
use crate::models::fitting::fixed::Fixed;
use crate::models::forecasting::missing_rows::MissingRows;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::{Result, require};

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    p: Option<usize>,
    seasonal_p: usize,
    period: usize,
    hidden: Option<usize>,
    repeats: usize,
    decay: f64,
    seed: u64,
    fixed: Vec<(String, f64)>,
    /// The centre, the scale and each network's weights, or without hidden units the intercept and the slopes; then sigma2.
    values: Vec<f64>,
    /// The rows up to the last observed one, as far back as the lags reach, and which of them were observed.
    recent: Vec<f64>,
    observed: Vec<bool>,
    /// The missing rows after those.
    missing_rows: u64,
}

impl From<v1::Nnar> for Record {
    fn from(old: v1::Nnar) -> Self {
        let v1::Nnar {
            p,
            seasonal_p,
            period,
            hidden,
            repeats,
            decay,
            seed,
            fixed,
            values,
            recent,
            observed,
            missing_rows,
        } = old;
        Self { p, seasonal_p, period, hidden, repeats, decay, seed, fixed, values, recent, observed, missing_rows }
    }
}

impl Family for Nnar {
    const NAME: &str = "nnar";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let Self { spec, values, recent, observed, missing_rows: MissingRows(missing_rows) } = self.clone();
        let NnarSpec { p, seasonal_p, period, hidden, repeats, decay, seed, fixed: Fixed(fixed) } = spec;
        Ok(Record {
            p,
            seasonal_p,
            period,
            hidden,
            repeats,
            decay,
            seed,
            fixed,
            values,
            recent,
            observed,
            missing_rows,
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let Record { p, seasonal_p, period, hidden, repeats, decay, seed, .. } = record;
        require(p.unwrap_or(0).max(seasonal_p) <= limits::ORDER && (1..=limits::STATE).contains(&period))?;
        require(hidden.unwrap_or(0) <= limits::WEIGHTS && (1..=limits::WEIGHTS).contains(&repeats))?;
        let spec = NnarSpec { p, seasonal_p, period, hidden, repeats, decay, seed, fixed: Fixed(record.fixed) };

        let Record { values, recent, observed, missing_rows, .. } = record;
        require((1..=limits::STATE).contains(&spec.reach()) && values.len() == spec.parameter_count())?;
        require(
            recent.len() == observed.len() && recent.len() <= spec.reach() && missing_rows <= limits::MISSING_ROWS,
        )?;
        Ok(Self { spec, values, recent, observed, missing_rows: MissingRows(missing_rows) })
    }
}
