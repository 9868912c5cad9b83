//! A series made ready for estimation: differenced if it has no gaps, centred and scaled.

use super::likelihood::Likelihood;
use super::spec::ArimaSpec;
use crate::error::{Result, data_error};
use crate::models::fixed::require_observations;
use crate::series::observed::{Observed, power_of_two};

/// The data that the likelihood reads: `(y - offset - constant * trend) / unit`, beside the trend if the constant is
/// estimated.
pub struct Sample {
    /// Row after row: the regressors, then the series. Without gaps these are the differences.
    pub rows: Vec<f64>,
    /// With gaps, the rows that differencing would use up, by series; `rows` holds the rest.
    pub heads: Vec<Vec<f64>>,
    /// The number of values in a row.
    pub series: usize,
    pub has_gaps: bool,
    /// A level that differencing removes anyway, taken off first so that it costs no digits.
    pub offset: f64,
    /// The fixed constant, or its estimate for white noise.
    pub constant: f64,
    pub unit: f64,
    /// The fixed error variance, in the sample's units.
    pub sigma2: Option<f64>,
    /// Whether the differences and the constant explain the series down to rounding.
    pub is_exact: bool,
}

impl Sample {
    pub fn new(spec: &ArimaSpec, fixed: &[Option<f64>], y: &[f64]) -> Result<Self> {
        let (observed, lost) = (Observed::of(&y)?, spec.differencing().lost());
        let known_start = y.iter().take(lost).filter(|value| !value.is_nan()).count();
        require_observations(observed.count, if y.len() < lost { lost } else { known_start }, fixed)?;
        let given = if spec.constant { fixed[spec.coefficients()] } else { Some(0.0) };
        let mut sample = Self {
            rows: vec![],
            heads: vec![],
            series: 1 + usize::from(given.is_none()),
            has_gaps: observed.has_gaps(),
            offset: if lost > 0 { y[0] } else { 0.0 },
            constant: given.unwrap_or(if lost > 0 { 0.0 } else { observed.mean }),
            unit: 1.0,
            sigma2: None,
            is_exact: false,
        };
        let level = observed.max.abs().max(observed.min.abs());
        let spread = if sample.has_gaps {
            sample.fill_levels(spec, fixed, y, level)?
        } else {
            sample.fill_differences(spec, y)?
        };
        sample.is_exact = spread <= level * f64::EPSILON * f64::from(1 << spec.differences());
        if !(sample.is_exact || (1e-150..1e150).contains(&spread)) {
            return Err(data_error!("the variance of the series is too large or too small to represent; rescale it"));
        }
        sample.sigma2 = fixed[fixed.len() - 1].map(|sigma2| sigma2 / sample.unit / sample.unit);
        Ok(sample)
    }

    /// Returns the largest residual of white noise.
    fn fill_differences(&mut self, spec: &ArimaSpec, y: &[f64]) -> Result<f64> {
        let differencing = spec.differencing();
        let differences = differencing.apply(&y)?.values;
        let differences = &differences[differencing.lost()..];
        let trend = (spec.period as f64).powi(differencing.seasonal_order as i32);
        if self.series > 1 {
            self.constant = Observed::of(&differences)?.mean / trend;
        }
        let mean = self.constant * trend;
        let spread = differences.iter().fold(0.0, |spread, w| (w - mean).abs().max(spread));
        self.unit = power_of_two(spread);
        self.rows = vec![trend; differences.len() * self.series];
        for (row, w) in self.rows.chunks_exact_mut(self.series).zip(differences) {
            row[self.series - 1] = (w - mean) / self.unit;
        }
        Ok(spread)
    }

    /// Returns the standard deviation of white noise, which takes a pass of the filter when there are gaps.
    fn fill_levels(&mut self, spec: &ArimaSpec, fixed: &[Option<f64>], y: &[f64], level: f64) -> Result<f64> {
        let white = ArimaSpec {
            order: [0, spec.order[1], 0],
            seasonal_order: [0, spec.seasonal_order[1], 0],
            fixed: Default::default(),
            ..*spec
        };
        let mut likelihood = Likelihood::<f64>::new(&white, self);
        let mut spread = level;
        // The first pass finds the constant, so that the second finds the spread without cancellation.
        for _ in 0..self.series {
            self.set_levels(spec, y, level);
            likelihood.evaluate(self, &[])?;
            let observed = y.iter().filter(|value| !value.is_nan()).count();
            require_observations(observed, observed - likelihood.used, fixed)?;
            if self.series > 1 {
                self.constant += likelihood.swept[self.series] * self.unit;
            }
            spread = (likelihood.squares().max(0.0) / likelihood.used.max(1) as f64).sqrt() * self.unit;
        }
        self.set_levels(spec, y, spread);
        Ok(spread)
    }

    fn set_levels(&mut self, spec: &ArimaSpec, y: &[f64], size: f64) {
        self.unit = power_of_two(size);
        self.rows.clear();
        for (steps, y) in (0..).zip(y) {
            let trend = spec.trend(steps);
            self.rows.extend(&[trend, (y - self.offset - self.constant * trend) / self.unit][2 - self.series..]);
        }
        let head: Vec<f64> = self.rows.drain(..spec.differencing().lost() * self.series).collect();
        self.heads = (0..self.series).map(|i| head.iter().skip(i).step_by(self.series).copied().collect()).collect();
    }
}
