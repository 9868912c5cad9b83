//! A series in the units that estimation works in.

use super::spec::{Form, LEVEL, Shape};
use crate::error::Result;
use crate::series::observed::{Observed, power_of_two, variance_out_of_range};

/// Errors below this share of the largest value are rounding.
const ROUNDING: f64 = 32.0 * f64::EPSILON;

pub struct Sample {
    /// The values less `centre`, over `unit`.
    pub y: Vec<f64>,
    /// How many are observed.
    pub count: usize,
    pub unit: f64,
    /// Zero unless the model is linear.
    centre: f64,
    /// The largest value's size, over `unit`.
    level: f64,
}

impl Sample {
    pub fn new(y: &[f64], is_linear: bool) -> Result<Self> {
        let observed = Observed::of(&y)?;
        let (centre, size) = if is_linear && !observed.is_constant() {
            (observed.mean, observed.max - observed.min)
        } else {
            (0.0, observed.level())
        };
        if !(size == 0.0 || (1e-140..1e150).contains(&size)) {
            return Err(variance_out_of_range());
        }
        let unit = power_of_two(size);
        let y = y.iter().map(|y| (y - centre) / unit).collect();
        Ok(Self { y, count: observed.count, unit, centre, level: observed.level() / unit })
    }

    /// The variance of a model's errors that rounding alone could cause.
    pub fn rounding(&self, shape: &Shape) -> f64 {
        (ROUNDING * if shape.error == Form::Additive { self.level.max(1.0) } else { 1.0 }).powi(2)
    }

    /// What a slot's value is multiplied by, and then has added, to be in the caller's units.
    pub fn units(&self, shape: &Shape, slot: usize) -> (f64, f64) {
        match slot {
            _ if slot == shape.sigma2() && shape.error == Form::Additive => (self.unit * self.unit, 0.0),
            _ if slot < LEVEL || slot == shape.sigma2() || shape.is_ratio(slot) => (1.0, 0.0),
            _ => (self.unit, if slot == LEVEL { self.centre } else { 0.0 }),
        }
    }
}
