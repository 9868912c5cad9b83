//! Missing rows after the last observed one, for models that keep their state as of that row.
//!
//! Such a model forecasts and simulates from there, and drops the steps that have already passed.

use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::Standardised;
use crate::models::data::shocks::{draw, mix};

/// The number of those rows.
#[derive(Clone, Copy, Debug, Default)]
pub struct MissingRows(pub u64);

impl MissingRows {
    /// Fails if there are too many to step through.
    pub fn new(rows: usize) -> Result<Self> {
        if rows > limits::HORIZON {
            return Err(data_error!("the last {rows} rows are missing, above the limit of {}", limits::HORIZON));
        }
        Ok(Self(rows as u64))
    }

    /// The number of missing rows.
    pub fn rows(self) -> usize {
        self.0 as usize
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

    /// Draws one path's shocks in those rows. They are seeded by its first given shock, which carries the caller's
    /// seed.
    pub fn draw(path: usize, first_shock: f64, out: &mut [f64]) {
        if !out.is_empty() {
            draw(mix(first_shock.to_bits(), path as u64), Standardised::Normal, None, out);
        }
    }
}
