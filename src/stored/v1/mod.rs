//! The records of format version 1, as release 0727a05 wrote them. They are only read, and must never change.
//!
//! A body is one record in the postcard encoding: a [`Fitted`] for a model, and an [`ema::Snapshot`] for an EMA state.
//! Postcard has no names, so the order of every field and variant here is the format. Version 2 numbers the variants
//! of each plain enum in the same order, which lets a migration convert them with `as u8`.

// The working types that these records migrate to document each field.
#![allow(missing_docs)]

pub mod ema;
pub mod families;
pub mod limits;
pub mod time;

use serde::Deserialize;

use self::families::Model;
use self::time::Clock;

/// A model with everything that the driver added to it.
#[derive(Deserialize)]
pub struct Fitted {
    pub model: Model,
    pub uncertainty: Uncertainty,
    pub transform: Option<BoxCox>,
    pub residuals: Option<Residuals>,
    pub calibration: Option<Calibration>,
    pub status: Status,
    pub notes: Vec<String>,
    pub loglik: f64,
    /// The observations that entered `loglik`.
    #[serde(with = "postcard::fixint::le")]
    pub used: u64,
    #[serde(with = "postcard::fixint::le")]
    pub nobs: u64,
    #[serde(with = "postcard::fixint::le")]
    pub fingerprint: u32,
    pub absent: u64,
    pub incomplete: u64,
    pub clock: Option<Clock>,
    pub first_time: Option<i64>,
    pub trailing_gap: TrailingGap,
}

#[derive(Deserialize)]
pub struct Uncertainty {
    /// NaN for a parameter that has none.
    pub std_errors: Vec<f64>,
    /// Below the diagonal, by rows, among the parameters that have a standard error.
    pub correlations: Vec<f64>,
}

#[derive(Deserialize)]
pub struct BoxCox {
    pub lambda: f64,
    pub bias_adjust: bool,
    /// The value that the family sees as zero.
    pub centre: f64,
}

#[derive(Deserialize)]
pub struct Residuals {
    /// The means of [`limits::RESIDUALS`] equal shares of the standardised residuals, less `mean` and times `stretch`.
    pub values: Vec<f32>,
    pub mean: f32,
    pub stretch: f32,
}

#[derive(Deserialize)]
pub struct Calibration {
    pub horizon: usize,
    /// For each step, each variable's scores.
    pub steps: Vec<Scores>,
    /// The same with the future of every input given; empty unless an input has a model.
    pub given: Vec<Scores>,
}

/// Sizes of backtest errors, in standard deviations.
#[derive(Deserialize)]
pub struct Scores {
    pub count: u8,
    pub mean: f64,
    /// All of them in increasing order, or none if they were too few to rank.
    pub ranked: Vec<f32>,
}

/// A failed model was never stored.
#[derive(Deserialize)]
pub enum Status {
    Ok,
    NotConverged,
    Fallback,
}

/// The missing rows after the last observed one.
#[derive(Deserialize)]
pub struct TrailingGap {
    pub rows: u64,
    /// The model as it was `rows` earlier, or [`limits::ROWS_BEHIND`] earlier if that is fewer.
    pub copy: Option<Model>,
}
