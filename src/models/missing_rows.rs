//! Missing rows after the last observed one, for models that keep their state as of that row.
//!
//! Such a model forecasts and simulates from there, and drops the steps that have already passed.

use serde::{Deserialize, Serialize};

use super::shocks::{draw, mix};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::Standardised;

/// The number of those rows. It is part of the stored format.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct MissingRows(u64);

impl MissingRows {
    pub fn new(rows: usize) -> Result<Self> {
        match Self(rows as u64) {
            missing_rows if missing_rows.is_valid() => Ok(missing_rows),
            _ => Err(data_error!("the last {rows} rows are missing, above the limit of {}", limits::HORIZON)),
        }
    }

    pub fn rows(self) -> usize {
        self.0 as usize
    }

    pub fn is_valid(self) -> bool {
        self.0 <= limits::HORIZON as u64
    }

    /// Room for one path's shocks in those rows, if simulating them this many times is within the limit.
    pub fn room(self, paths: usize) -> Result<Vec<f64>> {
        limits::check_size(
            "paths times the missing rows at the end",
            paths.saturating_mul(self.rows()),
            0,
            limits::SIMULATED,
        )?;
        Ok(vec![0.0; self.rows()])
    }

    /// Fills that room for one path, whose first shock carries the caller's seed.
    pub fn draw(path: usize, first_shock: f64, out: &mut [f64]) {
        if !out.is_empty() {
            draw(mix(first_shock.to_bits(), path as u64), Standardised::Normal, None, out);
        }
    }
}
