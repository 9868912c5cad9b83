//! The cross-spectrum `f_xy` of two series, and what follows from it.

use serde::Deserialize;

use super::preparation::Preparation;
use super::smoothing::{Precision, Smoothing};
use super::uncertainty::{End, Estimated, Pair, Quantity};
use super::{Axis, Columns};
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::fft::{Complex, inverse};
use crate::series::correlation::paired;
use crate::series::observed::{all_finite, power_of_two};
use crate::table::columns;

/// What comes with spectra that were estimated elsewhere.
#[derive(Clone, Copy, Debug, Deserialize)]
struct Given {
    df: f64,
    nobs: Option<usize>,
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct CrossSpectrum {
    preparation: Preparation,
    smoothing: Smoothing,
    /// The lag that the window is centred on.
    shift: i64,
    axis: Axis,
    levels: Vec<f64>,
    given: Option<Given>,
}

/// One lag of the response of `y` to `x`.
#[derive(Clone, Copy, Debug)]
pub struct SpectralWeight {
    /// The rows by which `y` is later.
    pub lag: i64,
    /// The weight.
    pub value: f64,
    /// Its standard error.
    pub std_error: f64,
}

columns! { SpectralWeight { lag, value, std_error } }

/// The three spectra, with each series in a unit of its own.
struct Spectra {
    pairs: Vec<Pair>,
    /// With gaps, the mean correction and the spectra that it gives.
    leaky: Option<(f64, Vec<Pair>)>,
    units: [f64; 2],
    /// What they are multiplied by, besides the units.
    factor: f64,
    divisions: usize,
    count: f64,
    precision: Precision,
}

impl Spectra {
    fn at(&self, j: usize) -> Estimated {
        Estimated { spectra: self.pairs[j], leaky: self.leaky.as_ref().map_or(&self.pairs, |(_, leaky)| leaky)[j] }
    }

    fn mean_correction(&self) -> f64 {
        self.leaky.as_ref().map_or(1.0, |(mean, _)| *mean)
    }
}

fn pairs(x: Vec<f64>, y: Vec<f64>, cross: impl IntoIterator<Item = Complex>) -> Vec<Pair> {
    x.into_iter().zip(y).zip(cross).map(|((x, y), cross)| Pair { x, y, cross }).collect()
}

impl CrossSpectrum {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        self.preparation.validate().and(self.smoothing.validate()).and(self.axis.validate())?;
        limits::check("the size of shift", self.shift.unsigned_abs() as usize, 0, limits::LAG)?;
        if let Some(Given { df, nobs }) = self.given {
            limits::check("nobs", nobs.unwrap_or(2), 2, limits::WINDOW)?;
            if !(df > 2.0 && df <= 1e9) {
                return Err(call_error!("df must be above 2 and at most 1e9, got {df}"));
            }
        }
        limits::check_levels(&self.levels)?;
        self.axis.check_table(self.smoothing.truncation, self.names().len())
    }

    /// The names of the columns.
    pub fn names(&self) -> Vec<String> {
        let mut names =
            Vec::from(["frequency", "period", "x_density", "y_density", "co", "quadrature"].map(String::from));
        for (_, name) in Quantity::ALL {
            names.push(name.into());
            names.extend(
                self.levels.iter().flat_map(|level| ["lower", "upper"].map(|end| format!("{name}_{end}_{level}"))),
            );
        }
        names.extend(self.levels.iter().map(|level| format!("critical_coherency_{level}")));
        names.into_iter().chain(["df", "bandwidth"].map(String::from)).collect()
    }

    /// The columns in [`Self::names`]. If the spectra are given, `x` and `y` are the two densities, and `parts` those
    /// of `f_xy`.
    pub fn table(&self, x: &[f64], y: &[f64], parts: [&[f64]; 2]) -> Result<Columns> {
        let spectra = self.spectra(x, y, parts)?;
        let Spectra { pairs, units: [of_x, of_y], factor, divisions, precision, .. } = &spectra;
        // Two degrees of freedom leave none for limits, with or without gaps.
        let (rows, df) = (pairs.len(), if precision.df > 2.0 { precision.df * spectra.mean_correction() } else { 2.0 });
        limits::check_table(rows, self.names().len())?;
        let column = |value: &dyn Fn(Estimated) -> f64| (0..rows).map(|j| value(spectra.at(j))).collect::<Vec<f64>>();
        let mut columns = Vec::from(self.axis.columns(*divisions));
        columns.push(column(&|at| at.spectra.x * factor * of_x * of_x));
        columns.push(column(&|at| at.spectra.y * factor * of_y * of_y));
        columns.push(column(&|at| at.spectra.cross.re * factor * of_x * of_y));
        columns.push(column(&|at| at.spectra.cross.im * factor * of_x * of_y + 0.0));
        if !columns[2..].iter().all(|column| all_finite(column)) {
            return Err(data_error!("the variance is too large to represent"));
        }

        let ends: Vec<End> = self.levels.iter().flat_map(|&level| End::both(df, level)).collect();
        for (quantity, _) in Quantity::ALL {
            let in_units = |value: f64| match quantity {
                Quantity::Amplitude => value * factor * of_x * of_y,
                Quantity::Gain => value * of_y / of_x,
                Quantity::Noise => value * factor * of_y * of_y,
                Quantity::Coherency | Quantity::Phase => value,
            };
            columns.push(column(&|at| in_units(at.value(quantity))));
            columns.extend(ends.iter().map(|end| column(&|at| in_units(at.limit(quantity, end)))));
        }
        columns.extend(self.levels.iter().map(|&level| column(&|at| at.critical_coherency(df, level))));
        columns.extend([precision.df, precision.bandwidth * self.axis.cycle()].map(|constant| vec![constant; rows]));
        Ok(columns)
    }

    /// The inverse transform of `f_xy / f_xx`, at the lags around the shift that the grid tells apart.
    pub fn weights(&self, x: &[f64], y: &[f64], parts: [&[f64]; 2]) -> Result<Vec<SpectralWeight>> {
        let spectra = self.spectra(x, y, parts)?;
        let Spectra { pairs, units: [of_x, of_y], divisions, count, precision: Precision { df, .. }, .. } = &spectra;
        if pairs.iter().any(|pair| pair.x <= 0.0) {
            return Err(data_error!(
                "the spectrum of x is not positive at every frequency, so it cannot be divided by"
            ));
        }
        let mut response: Vec<Complex> = pairs.iter().map(|pair| pair.cross.conj() / pair.x).collect();
        let (weights, unit) = (inverse(&mut response, *divisions)?, of_y / of_x);
        let noise = |at: Estimated| at.leaky_noise() / at.spectra.x * (at.leaky.x / at.spectra.x).max(0.0);
        let mean = (0..*divisions).map(|j| noise(spectra.at(j.min(divisions - j)))).sum::<f64>() / *divisions as f64;
        let std_error = if *df > 2.0 {
            (mean * self.preparation.inflation() * df / (df - 2.0) / (count * spectra.mean_correction())).sqrt() * unit
        } else {
            f64::NAN
        };
        let (length, first) = (*divisions as i64, self.shift - (*divisions as i64 - 1) / 2);
        let value = |lag: i64| weights[lag.rem_euclid(length) as usize] / length as f64 * unit;
        Ok((first..first + length).map(|lag| SpectralWeight { lag, value: value(lag), std_error }).collect())
    }

    fn spectra(&self, x: &[f64], y: &[f64], parts: [&[f64]; 2]) -> Result<Spectra> {
        if let Some(given) = self.given {
            return self.given_spectra(given, x, y, parts);
        }
        let pair = paired(x, y)?;
        let (x, y) = (self.preparation.apply(&pair[0])?, self.preparation.apply(&pair[1])?);
        let (rows, count) = (x.values.len(), x.count as f64);
        let smoother = self.smoothing.settle(rows, rows, self.axis.divisions)?;
        let corrections = smoother.corrections(&pair[0], self.shift)?;
        let smooth = |corrections: &[f64]| -> Result<Vec<Pair>> {
            let cross = smoother.cross(&x.values, &y.values, self.shift, corrections)?;
            Ok(pairs(smoother.auto(&x.values, corrections)?, smoother.auto(&y.values, corrections)?, cross))
        };
        let leaky = |mean: f64| smooth(&vec![mean; corrections.len()]).map(|leaky| (mean, leaky));
        Ok(Spectra {
            pairs: smooth(&corrections)?,
            leaky: smoother.mean_correction(&corrections).map(leaky).transpose()?,
            units: [x.unit, y.unit],
            factor: self.axis.factor() / self.preparation.power() / count,
            divisions: smoother.divisions,
            count,
            precision: smoother.precision(count, self.preparation.inflation()),
        })
    }

    fn given_spectra(&self, given: Given, x: &[f64], y: &[f64], [co, quadrature]: [&[f64]; 2]) -> Result<Spectra> {
        let (rows, divisions) = (x.len(), self.axis.divisions.unwrap_or(2 * x.len().saturating_sub(1)).max(2));
        if [y, co, quadrature].iter().any(|other| other.len() != rows) {
            return Err(call_error!("y and both parts of cross must have the {rows} rows of x"));
        } else if rows != divisions / 2 + 1 {
            return Err(data_error!("{divisions} divisions give {} frequencies, but x has {rows}", divisions / 2 + 1));
        } else if ![x, y, co, quadrature].into_iter().all(all_finite) {
            return Err(data_error!("given spectra must be finite at every frequency"));
        }
        let units = [x, y].map(|densities| power_of_two(densities.iter().copied().fold(0.0, f64::max).sqrt()));
        let scaled = |densities: &[f64], unit: f64| densities.iter().map(|density| density / unit / unit).collect();
        let cross = co.iter().zip(quadrature).map(|(&re, &im)| Complex::new(re, im) / units[0] / units[1]);
        Ok(Spectra {
            pairs: pairs(scaled(x, units[0]), scaled(y, units[1]), cross),
            leaky: None,
            units,
            factor: 1.0,
            divisions,
            count: given.nobs.map_or(f64::NAN, |nobs| nobs as f64),
            precision: Precision { df: given.df, bandwidth: f64::NAN },
        })
    }
}
