//! The periodogram `|sum x[t] exp(i w t)|^2 / n` of one series, and its smoothed spectrum.

use serde::Deserialize;

use super::preparation::{Preparation, Prepared};
use super::smoothing::{Precision, Smoothing};
use super::uncertainty::{density_limit, limit_factors};
use super::{Axis, Columns};
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::fft::forward;
use crate::series::observed::all_finite;

/// The options of both.
#[derive(Clone, Debug, Deserialize)]
pub struct Spectrum {
    preparation: Preparation,
    /// None for the periodogram.
    smoothing: Option<Smoothing>,
    axis: Axis,
    log: bool,
    levels: Vec<f64>,
    /// If the input holds autocovariances instead of a series, the number of values that they came from.
    from_acovf: Option<usize>,
}

/// Densities that are yet to be multiplied by `factor` and twice by `unit`.
struct Estimate {
    densities: Vec<f64>,
    /// With gaps, the mean correction and the densities that it gives.
    leaky: Option<(f64, Vec<f64>)>,
    factor: f64,
    unit: f64,
    divisions: usize,
    precision: Precision,
}

impl Spectrum {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        self.preparation.validate().and(self.axis.validate()).and(limits::check_levels(&self.levels))?;
        self.smoothing.as_ref().map(Smoothing::validate).transpose()?;
        self.axis.check_table(self.smoothing.and_then(|smoothing| smoothing.truncation), 5 + 2 * self.levels.len())?;
        if self.from_acovf.is_some() && self.smoothing.is_none_or(|smoothing| smoothing.is_trapezium()) {
            return Err(call_error!("from_acovf needs a lag window; the trapezium needs the series itself"));
        }
        limits::check("nobs", self.from_acovf.unwrap_or(2), 2, limits::WINDOW)
    }

    /// The names of the columns.
    pub fn names(&self) -> Vec<String> {
        let bounds = self.levels.iter().flat_map(|level| [format!("lower_{level}"), format!("upper_{level}")]);
        let precision = self.smoothing.iter().flat_map(|_| ["df", "bandwidth"]).map(String::from);
        ["frequency", "period", "density"].map(String::from).into_iter().chain(bounds).chain(precision).collect()
    }

    /// The columns in [`Self::names`].
    pub fn table(&self, x: &[f64]) -> Result<Columns> {
        let Estimate { mut densities, mut leaky, factor, unit, divisions, precision } =
            match (self.smoothing, self.from_acovf) {
                (Some(smoothing), Some(count)) => self.of_autocovariances(smoothing, x, count)?,
                (smoothing, _) => self.of_series(smoothing, x)?,
            };
        limits::check_table(densities.len(), 5 + 2 * self.levels.len())?;
        let factor = factor * self.axis.factor() / self.preparation.power();
        for densities in leaky.iter_mut().map(|(_, leaky)| leaky).chain([&mut densities]) {
            densities.iter_mut().for_each(|density| *density = *density * factor * unit * unit);
        }
        if !all_finite(&densities) {
            return Err(data_error!("the variance is too large to represent"));
        }
        let mut columns = Vec::from(self.axis.columns(divisions));
        let (df, leaky) = leaky.as_ref().map_or((precision.df, &densities), |(k, leaky)| (k * precision.df, leaky));
        let limit = |factor: f64| densities.iter().zip(leaky).map(|(&f, &t)| density_limit(f, t, factor)).collect();
        columns.extend(self.levels.iter().flat_map(|&level| limit_factors(df, level)).map(limit));
        columns.insert(2, densities);
        if self.log {
            columns[2..].iter_mut().for_each(|column| Axis::take_logs(column));
        }
        if self.smoothing.is_some() {
            let constants = [precision.df, precision.bandwidth * self.axis.cycle()];
            columns.extend(constants.map(|constant| vec![constant; divisions / 2 + 1]));
        }
        Ok(columns)
    }

    fn of_series(&self, smoothing: Option<Smoothing>, x: &[f64]) -> Result<Estimate> {
        let Prepared { values, unit, count } = self.preparation.apply(x)?;
        let (rows, factor) = (values.len(), 1.0 / count as f64);
        let Some(smoothing) = smoothing else {
            let (divisions, precision) =
                (self.axis.divisions.unwrap_or(rows), Precision { df: 2.0, bandwidth: 1.0 / rows as f64 });
            return Ok(Estimate {
                densities: self.periodogram(values, divisions)?,
                leaky: None,
                factor,
                unit,
                divisions,
                precision,
            });
        };
        let smoother = smoothing.settle(rows, rows, self.axis.divisions)?;
        let precision = smoother.precision(count as f64, self.preparation.inflation());
        let corrections = smoother.corrections(x, 0)?;
        let leaky = |mean: f64| smoother.auto(&values, &vec![mean; corrections.len()]).map(|leaky| (mean, leaky));
        let leaky = smoother.mean_correction(&corrections).map(leaky).transpose()?;
        let densities = smoother.auto(&values, &corrections)?;
        Ok(Estimate { densities, leaky, factor, unit, divisions: smoother.divisions, precision })
    }

    fn periodogram(&self, mut values: Vec<f64>, divisions: usize) -> Result<Vec<f64>> {
        // Rows that are `divisions` apart have the same phase at every frequency of the grid.
        for t in (divisions..values.len()).rev() {
            values[t - divisions] += values[t];
        }
        values.resize(divisions, 0.0);
        let mut squares: Vec<f64> = forward(&mut values)?.iter().map(|sum| sum.norm_sqr()).collect();
        // The ends have no negative twin, so the ordinates add up to the variance only if these are not doubled.
        if !self.axis.two_sided {
            squares[0] *= 0.5;
            squares[divisions / 2] *= if divisions.is_multiple_of(2) { 0.5 } else { 1.0 };
        }
        Ok(squares)
    }

    fn of_autocovariances(&self, smoothing: Smoothing, acovf: &[f64], count: usize) -> Result<Estimate> {
        if !(all_finite(acovf) && acovf.first().is_some_and(|&variance| variance >= 0.0)) {
            return Err(data_error!("autocovariances must be finite, and start with the variance at lag 0"));
        }
        let smoother = smoothing.settle(count, acovf.len().min(count), self.axis.divisions)?;
        let densities = smoother.by_lags(0, |k| acovf[k.unsigned_abs() as usize])?.iter().map(|sum| sum.re).collect();
        let precision = smoother.precision(count as f64, self.preparation.inflation());
        Ok(Estimate { densities, leaky: None, factor: 1.0, unit: 1.0, divisions: smoother.divisions, precision })
    }
}
