//! The frequencies of a spectrum, and the units of its density.

use std::f64::consts::TAU;

use serde::Deserialize;

use crate::error::{Result, call_error};
use crate::limits;

/// The options that every spectrum has.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Axis {
    /// The number of frequencies around the whole circle.
    pub divisions: Option<usize>,
    /// The rows in one unit of time.
    sampling_rate: f64,
    radians: bool,
    /// Whether the variance is shared with the negative frequencies.
    pub(super) two_sided: bool,
}

impl Axis {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        if !(1e-100..=1e100).contains(&self.sampling_rate) {
            return Err(call_error!("sampling_rate must be from 1e-100 to 1e100, got {}", self.sampling_rate));
        }
        limits::check("divisions", self.divisions.unwrap_or(2), 2, limits::DIVISIONS)
    }

    /// Checks the size of a table with so many columns, if the options settle it.
    pub(super) fn check_table(&self, truncation: Option<usize>, columns: usize) -> Result<()> {
        let rows = self.divisions.or(truncation.map(|lags| 4 * lags)).unwrap_or(0) / 2 + 1;
        limits::check_table(rows, columns).map_err(|error| call_error!("{error}"))
    }

    /// One cycle per row, in the caller's units of frequency.
    pub(super) fn cycle(&self) -> f64 {
        self.sampling_rate * if self.radians { TAU } else { 1.0 }
    }

    /// What a density is multiplied by.
    pub(super) fn factor(&self) -> f64 {
        (if self.two_sided { 1.0 } else { 2.0 }) / self.cycle()
    }

    /// The columns `frequency` and `period`.
    pub(super) fn columns(&self, divisions: usize) -> [Vec<f64>; 2] {
        // Every processor converts 32-bit integers in vectors, and the limit on divisions is far below their range.
        let (steps, whole) = (0..(divisions / 2 + 1) as i32, divisions as f64);
        let (step, longest) = (self.cycle() / whole, whole / self.sampling_rate);
        let mut period: Vec<f64> = steps.clone().map(|j| longest / f64::from(j)).collect();
        period[0] = f64::NAN;
        [steps.map(|j| f64::from(j) * step).collect(), period]
    }

    /// The frequencies, the periods, and the densities that a formula gives for any number of divisions.
    pub fn table(&self, formula: impl FnOnce(usize) -> Result<Vec<f64>>, log: bool) -> Result<[Vec<f64>; 3]> {
        let divisions = self.divisions.unwrap_or(1000);
        let mut densities: Vec<f64> = formula(divisions)?.iter().map(|density| density * self.factor()).collect();
        if log {
            Self::take_logs(&mut densities);
        }
        let [frequency, period] = self.columns(divisions);
        Ok([frequency, period, densities])
    }

    /// Takes densities to their natural logarithms; one that is not positive has none.
    pub(super) fn take_logs(densities: &mut [f64]) {
        densities.iter_mut().for_each(|density| *density = if *density > 0.0 { density.ln() } else { f64::NAN });
    }
}
