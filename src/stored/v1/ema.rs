//! Version 1's record of an EMA operator's state.

use serde::Deserialize;

use super::time::Axis;

#[derive(Deserialize)]
pub struct Snapshot {
    pub kind: Kind,
    pub tau: Span,
    /// The rule for the first pass of each average, and the rule for later ones.
    pub interpolation: (Interpolation, Interpolation),
    pub iterations: usize,
    pub p: f64,
    /// The time of the last observation, or without a time column its row as counted from the next batch.
    pub time: Option<Time>,
    pub has_time: bool,
    /// The value that is taken off the series before it is averaged.
    pub origin: Option<f64>,
    /// For each chain of passes, its latest input and then the value of each pass; all empty before any observation.
    pub chains: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
pub enum Kind {
    Ema,
    Passes,
    /// With the first pass that is averaged.
    Mean(usize),
    Norm,
    Var,
    Std,
    Diff,
    /// With the time constant of the differential.
    Volatility(Span),
}

#[derive(Deserialize)]
pub enum Span {
    Units(f64),
    Nanoseconds(f64),
}

#[derive(Deserialize)]
pub enum Interpolation {
    Previous,
    Linear,
    Next,
}

#[derive(Deserialize)]
pub enum Time {
    Ticks(Axis, i64),
    Number(f64),
}
