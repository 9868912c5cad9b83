//! Returns made ready for estimation: centred, and scaled to mean square one.

use super::spec::{GarchSpec, Layout};
use crate::error::{Result, data_error};
use crate::math::simd::{LANES, Vector, vectorized};
use crate::models::fixed::require_observations;
use crate::series::observed::Observed;

/// The data that the likelihood reads: `(y - centre) / unit`.
pub struct Sample {
    pub y: Vec<f64>,
    pub count: usize,
    pub centre: f64,
    pub unit: f64,
    /// The mean and the mean square of `y`.
    moments: (f64, f64),
    /// The variance before the sample, if the spec gives it.
    given: Option<f64>,
}

impl Sample {
    pub fn new<V: Vector>(spec: &GarchSpec, fixed: &[Option<f64>], y: &[f64]) -> Result<Self> {
        let (observed, layout) = (Observed::of(&y)?, spec.layout());
        require_observations(observed.count, 0, fixed)?;
        if observed.is_constant() && fixed.iter().any(Option::is_none) {
            return Err(data_error!("the series is constant, so it has no volatility to model"));
        }
        let centre = layout.mean.map_or(0.0, |mean| fixed[mean].unwrap_or(observed.mean));
        let spread = (observed.max - centre).max(centre - observed.min);
        if spread != 0.0 && !(1e-140..1e140).contains(&spread) {
            return Err(data_error!("the variance of the series is too large or too small to represent; rescale it"));
        }
        let square = vectorized!(V, sum_of_squares::<V>(y, centre)) / observed.count as f64;
        let unit = if square > 0.0 { square.sqrt() } else { 1.0 };
        let scale = 1.0 / unit;
        Ok(Self {
            y: y.iter().map(|y| (y - centre) * scale).collect(),
            count: observed.count,
            centre,
            unit,
            moments: ((observed.mean - centre) * scale, square * scale * scale),
            given: spec.presample.map(|variance| variance * scale * scale),
        })
    }

    /// The variance before the sample at this mean, and its first two derivatives by the mean.
    pub fn presample(&self, mean: f64) -> [f64; 3] {
        let (first, second) = self.moments;
        self.given.map_or([second + mean * (mean - 2.0 * first), 2.0 * (mean - first), 2.0], |given| [given, 0.0, 0.0])
    }

    /// The origin and the unit of parameter `i`: in the units of the data it is `origin + unit * value`.
    pub fn frame(&self, layout: &Layout, i: usize) -> (f64, f64) {
        match i {
            _ if Some(i) == layout.mean => (self.centre, self.unit),
            _ if i == layout.omega => (0.0, self.unit * self.unit),
            _ => (0.0, 1.0),
        }
    }
}

#[inline(always)]
fn sum_of_squares<V: Vector>(y: &[f64], centre: f64) -> f64 {
    let (whole, rest) = y.as_chunks::<LANES>();
    let (zero, mut sum) = (V::splat(0.0), V::splat(0.0));
    for &lanes in whole {
        let e = V::load(lanes) - V::splat(centre);
        sum = sum + e.if_below(V::splat(f64::INFINITY), e * e, zero);
    }
    sum.total() + rest.iter().filter(|y| !y.is_nan()).map(|y| (y - centre).powi(2)).sum::<f64>()
}
