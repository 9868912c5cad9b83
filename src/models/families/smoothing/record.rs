//! The stored record of a fitted exponential smoothing model.

use serde::{Deserialize, Serialize};

use super::gap_error::GapError;
use super::model::{Ets, State};
use super::spec::{Divisor, Form, Method, Shape, SmoothingSpec};
use super::variance::Covariance;
use crate::models::fitting::fixed::Fixed;
use crate::models::forecasting::missing_rows::MissingRows;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Result, require};

codes!(Method as "a smoothing method" { Ets = 0, Classical = 1, Brown = 2, Theta = 3 });
codes!(Form as "the form of a component" { Additive = 0, Multiplicative = 1 });
codes!(Divisor as "a season's divisor" { Predicted = 0, Updated = 1 });

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    method: u8,
    error_form: u8,
    trend_form: Option<u8>,
    season_form: Option<u8>,
    damped: bool,
    period: usize,
    divisor: u8,
    start_rows: Option<usize>,
    fixed: Vec<(String, f64)>,
    /// alpha, beta, gamma, phi, the initial level and trend, each initial season, and sigma2.
    values: Vec<f64>,
    /// The seasons that the fit did not observe.
    unobserved: Vec<u32>,
    /// The missing rows after the last observed one. The rest is the state before those.
    missing_rows: u64,
    level: f64,
    trend: f64,
    seasons: Vec<f64>,
    /// The season of the next row.
    #[serde(with = "postcard::fixint::le")]
    phase: u32,
    /// The seasons that have still not been observed.
    unknown: Vec<u32>,
    /// What a long gap has left unknown: the level's variance, its covariance with the trend and the trend's variance;
    /// and each season's variance. All are in units of one row's error variance.
    gap_error: Option<([f64; 3], Vec<f64>)>,
}

impl From<v1::Smoothing> for Record {
    fn from(old: v1::Smoothing) -> Self {
        Self {
            method: old.method as u8,
            error_form: old.error as u8,
            trend_form: old.trend_form.map(|form| form as u8),
            season_form: old.season_form.map(|form| form as u8),
            damped: old.damped,
            period: old.period,
            divisor: old.divisor as u8,
            start_rows: old.start_rows,
            fixed: old.fixed,
            values: old.values,
            unobserved: old.unobserved,
            missing_rows: old.missing_rows,
            level: old.level,
            trend: old.trend,
            seasons: old.seasons,
            phase: old.phase,
            unknown: old.unknown,
            gap_error: None,
        }
    }
}

impl Family for Ets {
    const NAME: &str = "ets";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let Self {
            spec: SmoothingSpec { shape, start_rows, fixed },
            values,
            state,
            gap_error,
            missing_rows,
            unobserved,
        } = self.clone();
        Ok(Record {
            method: shape.method.code(),
            error_form: shape.error.code(),
            trend_form: shape.trend.map(Form::code),
            season_form: shape.season.map(Form::code),
            damped: shape.damped,
            period: shape.period,
            divisor: shape.divisor.code(),
            start_rows,
            fixed: fixed.0,
            values,
            unobserved,
            missing_rows: missing_rows.0,
            level: state.level,
            trend: state.trend,
            seasons: state.seasons,
            phase: state.phase,
            unknown: state.unknown,
            gap_error: gap_error.map(|GapError { covariance: c, seasons }| ([c.level, c.across, c.trend], seasons)),
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let shape = Shape {
            method: Method::from_code(record.method)?,
            error: Form::from_code(record.error_form)?,
            trend: record.trend_form.map(Form::from_code).transpose()?,
            damped: record.damped,
            season: record.season_form.map(Form::from_code).transpose()?,
            period: record.period,
            divisor: Divisor::from_code(record.divisor)?,
        };
        let Record {
            start_rows, fixed, values, unobserved, missing_rows, level, trend, seasons, phase, unknown, ..
        } = record;
        let least_period = if shape.season.is_some() { 2 } else { 1 };
        require((least_period..=limits::STATE).contains(&shape.period) && missing_rows <= limits::MISSING_ROWS)?;
        require(values.len() == shape.sigma2() + 1 && seasons.len() == shape.seasons())?;
        let gap_error = record.gap_error.map(|([level, across, trend], seasons)| GapError {
            covariance: Covariance { level, across, trend },
            seasons,
        });
        require(gap_error.as_ref().is_none_or(|error| error.seasons.len() == seasons.len()))?;
        Ok(Self {
            gap_error,
            spec: SmoothingSpec { shape, start_rows, fixed: Fixed(fixed) },
            values,
            state: State { level, trend, seasons, phase, unknown },
            missing_rows: MissingRows(missing_rows),
            unobserved,
        })
    }
}
