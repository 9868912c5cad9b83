//! Fourier terms, `sin(2 pi k t / period)` and `cos(2 pi k t / period)`, as functions of the time alone.

use std::f64::consts::FRAC_PI_2;

use serde::Deserialize;

use crate::calendar::axis::NO_TIME;
use crate::calendar::span::{Span, TimeColumn};
use crate::error::{Result, call_error};
use crate::{interrupt, limits};

/// The sine and cosine of harmonic `k` at `phase` within the period. They are exact at quarter turns, so that a term
/// which vanishes on the rows' grid is zero and not rounding noise.
pub fn harmonic(k: usize, phase: f64, period: f64) -> [f64; 2] {
    let quarters = 4.0 * (k as f64 * phase).rem_euclid(period) / period;
    let (sine, cosine) = (FRAC_PI_2 * (quarters - quarters.round())).sin_cos();
    let terms = match quarters.round() as u8 % 4 {
        0 => [sine, cosine],
        1 => [cosine, -sine],
        2 => [-sine, -cosine],
        _ => [-cosine, sine],
    };
    // Adding zero turns -0 into 0.
    terms.map(|term| term + 0.0)
}

/// Fails if a harmonic turns more than half a cycle a step, and so repeats a lower one.
pub fn check_harmonics(harmonics: usize, period: f64) -> Result<()> {
    if 2.0 * harmonics as f64 > period {
        return Err(call_error!("harmonics must be at most half the period of {period} steps, got {harmonics}"));
    }
    Ok(())
}

/// The options of the terms.
#[derive(Clone, Debug, Deserialize)]
pub struct Fourier {
    /// The length of a cycle.
    pub period: Span,
    /// The highest `k`.
    pub harmonics: usize,
    /// The period as the columns' names show it.
    pub label: String,
}

impl Fourier {
    /// Checks the options that do not depend on the time column.
    pub fn validate(&self) -> Result<()> {
        limits::check("harmonics", self.harmonics, 1, limits::REGRESSORS / 2)
    }

    /// The terms by name, a value per row; NaN where the time is missing.
    pub fn terms(&self, time: TimeColumn) -> Result<Vec<(String, Vec<f64>)>> {
        let period = self.period.in_ticks("period", time)?;
        let (phases, is_whole): (Vec<f64>, _) = match time {
            TimeColumn::Ticks(_, ticks) => {
                check_harmonics(self.harmonics, period)?;
                // Each half is an exact float, and so is its remainder: no nanosecond of a large time is lost.
                let phase = |&t: &i64| match t {
                    NO_TIME => f64::NAN,
                    _ => ((t >> 32 << 32) as f64 % period + (t & 0xffff_ffff) as f64).rem_euclid(period),
                };
                (ticks.whole(&mut Vec::new()).iter().map(phase).collect(), true)
            }
            TimeColumn::Numbers(times) => (times.whole(&mut Vec::new()).iter().map(|t| t % period).collect(), false),
            TimeColumn::Rows => return Err(call_error!("time is needed")),
        };
        let mut columns = Vec::with_capacity(2 * self.harmonics);
        for k in 1..=self.harmonics {
            interrupt::spend(32 * phases.len());
            let (sines, cosines) = phases.iter().map(|&phase| harmonic(k, phase, period).into()).unzip();
            // At half a cycle a step the sine is zero on every whole number.
            if !(is_whole && 2.0 * k as f64 == period) {
                columns.push((format!("sin{k}_{}", self.label), sines));
            }
            columns.push((format!("cos{k}_{}", self.label), cosines));
        }
        Ok(columns)
    }
}
