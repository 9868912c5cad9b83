//! The regression that is left once the denominators are given: everything but those and the ARMA coefficients is
//! linear.
//!
//! Each series is scaled, and loses its level where that changes nothing but the mean and the initial values.

use std::ops::Range;

use super::input_history::Batch;
use super::model::first_row;
use super::spec::TransferSpec;
use crate::error::{Result, data_error};
use crate::math::linalg::Matrix;
use crate::models::data::rows::Data;
use crate::models::fitting::fixed::require_observations;
use crate::models::traits::Estimator;
use crate::series::observed::{count_observed, power_of_two, variance_out_of_range};

/// The most rows times columns. Each takes 64 bytes.
const ROOM: usize = 25_000_000;

/// A series less `origin`, over `unit`; zero where it is missing.
#[derive(Clone)]
pub struct Scaled {
    pub values: Vec<f64>,
    origin: f64,
    unit: f64,
    /// The size of the rounding errors in one of its differences.
    pub rounding: f64,
}

impl Scaled {
    fn new(x: &[f64], is_centred: bool, differences: usize) -> Self {
        let origin = x.iter().copied().find(|x| is_centred && !x.is_nan()).unwrap_or(0.0);
        let largest = |origin: f64| x.iter().fold(0.0, |largest, x| f64::max(largest, (x - origin).abs()));
        let unit = power_of_two(largest(origin));
        let values = x.iter().map(|x| if x.is_nan() { 0.0 } else { (x - origin) / unit }).collect();
        Self { values, origin, unit, rounding: largest(0.0) / unit * f64::EPSILON * f64::from(2 << differences) }
    }
}

/// What drives some of the columns: the constant's trend, or an input.
pub struct Drive {
    /// The driving series, from the first value that the recursion reads.
    pub x: Scaled,
    pub numerator: usize,
    /// Where its denominator is among the searched coefficients.
    pub delta: Range<usize>,
}

#[derive(Clone, Copy)]
pub enum Role {
    /// The response to this lag of the drive.
    Lag(usize),
    /// The response to this one of the initial values.
    Initial(usize),
}

/// A linear parameter.
pub struct Term {
    /// Its place among the model's parameters.
    pub place: usize,
    pub drive: usize,
    pub role: Role,
    /// Its scaled value, if it is not estimated.
    pub fixed: Option<f64>,
    unit: f64,
}

pub struct Design {
    /// The series, from the first row that is used.
    pub y: Scaled,
    pub observed: Vec<bool>,
    pub drives: Vec<Drive>,
    /// The linear parameters. Those whose columns do not depend on a denominator come first.
    pub terms: Vec<Term>,
    /// The fixed error variance, scaled.
    pub sigma2: Option<f64>,
    /// The mean's place, if it takes up the levels.
    mean: Option<usize>,
}

impl Design {
    /// `data` has the spec's regressors, and `fixed` an entry for each parameter.
    pub fn new(spec: &TransferSpec, data: &Data, batches: &[Batch], fixed: &[Option<f64>]) -> Result<Self> {
        let (noise, start) = (&spec.noise, first_row(&spec.inputs, batches, data.y)?);
        let (is_free, differences, count) = (spec.rules().has_free_level, noise.differences(), noise.coefficients());
        let is_used = |t: usize| {
            let mut each = spec.inputs.iter().zip(batches);
            !data.y[t].is_nan() && each.all(|(input, batch)| t < start + input.initials() || !batch.lacking[t])
        };
        let observed: Vec<bool> = (start..data.len()).map(is_used).collect();
        let all = count_observed(data.y);
        require_observations(
            all,
            all - observed.iter().filter(|&&is| is).count() + noise.differencing().lost(),
            fixed,
        )?;
        let y = Scaled::new(&data.y[start..], is_free, differences);
        if !(1e-150..1e150).contains(&y.unit) {
            return Err(variance_out_of_range());
        }

        let (mut drives, mut terms) = (Vec::new(), Vec::new());
        let mut add = |drive: Drive, place: usize, initials: Range<usize>| {
            let lags = (0..=drive.numerator).map(|lag| (place + lag, Role::Lag(lag), y.unit / drive.x.unit));
            let initials = initials.enumerate().map(|(i, place)| (place, Role::Initial(i), y.unit));
            for (place, role, unit) in lags.chain(initials) {
                terms.push(Term {
                    place,
                    drive: drives.len(),
                    role,
                    fixed: fixed[place].map(|value| value / unit),
                    unit,
                });
            }
            drives.push(drive);
        };
        let trend =
            noise.constant.then(|| (0..observed.len() as u64).map(|steps| noise.trend(steps)).collect::<Vec<_>>());
        let simple =
            data.exog[..noise.regressors.len()].iter().map(|x| Scaled::new(&x.values[start..], is_free, differences));
        for (place, x) in (count..).zip(trend.iter().map(|trend| Scaled::new(trend, false, differences)).chain(simple))
        {
            add(Drive { x, numerator: 0, delta: 0..0 }, place, 0..0);
        }
        let mut end = count;
        for ((input, batch), [omega, _, initial]) in spec.inputs.iter().zip(batches).zip(spec.places()) {
            let (numerator, order, initials) =
                (input.orders.numerator, input.orders.denominator, initial..initial + input.initials());
            // A recursion from rest runs through the rows before the first that is used, and remembers the level.
            let is_from_rest = initials.len() < order;
            let from = if is_from_rest { 0 } else { start + order };
            let is_centred = is_free && !is_from_rest && fixed[initials.clone()].iter().all(Option::is_none);
            let x = Scaled::new(&batch.values[from..data.len() + numerator], is_centred, differences);
            add(Drive { x, numerator, delta: end..end + order }, omega, initials);
            end += order;
        }
        if drives.iter().any(|drive| !drive.x.values.iter().all(|x| x.is_finite())) {
            return Err(data_error!("an input is too large to work with; rescale it"));
        } else if observed.len().saturating_mul(terms.len() + 1) > ROOM {
            return Err(data_error!(
                "the series is too long for {} coefficients: rows times those may be {ROOM}",
                terms.len() + 1
            ));
        }
        terms.sort_by_key(|term| !drives[term.drive].delta.is_empty());
        let sigma2 = fixed[fixed.len() - 1].map(|sigma2| sigma2 / y.unit / y.unit);
        Ok(Self { y, observed, drives, terms, sigma2, mean: (is_free && differences == 0).then_some(count) })
    }

    /// The terms that are estimated.
    pub fn free(&self) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(|term| term.fixed.is_none())
    }

    /// The model's parameters from the `searched` ones, the free terms and the variance, all in `found`. With them come
    /// their units, and their derivatives by `found` in those units.
    pub fn parameters(&self, searched: &[usize], found: &[f64]) -> (Vec<f64>, Vec<f64>, Matrix) {
        let size = searched.len() + self.terms.len() + 1;
        let (mut values, mut units, mut slopes) = (vec![0.0; size], vec![1.0; size], Matrix::zeros(size, found.len()));
        for term in &self.terms {
            (values[term.place], units[term.place]) = (term.fixed.unwrap_or(0.0), term.unit);
        }
        units[size - 1] = self.y.unit * self.y.unit;
        let places = searched.iter().copied().chain(self.free().map(|term| term.place)).chain([size - 1]);
        places.enumerate().for_each(|(i, place)| (values[place], slopes[place][i]) = (found[i], 1.0));

        // The level that an input lost, times its gain, belongs to its component and not to the mean.
        for (i, drive) in self.drives.iter().enumerate().filter(|(_, drive)| drive.x.origin != 0.0) {
            let (lags, initials): (Vec<&Term>, _) =
                self.terms.iter().filter(|term| term.drive == i).partition(|term| matches!(term.role, Role::Lag(_)));
            let denominator = 1.0 - found[drive.delta.clone()].iter().sum::<f64>();
            let weight = drive.x.origin / drive.x.unit / denominator;
            let level = weight * lags.iter().map(|term| values[term.place]).sum::<f64>();
            let mut slope: Vec<f64> =
                (0..found.len()).map(|j| weight * lags.iter().map(|term| slopes[term.place][j]).sum::<f64>()).collect();
            slope[drive.delta.clone()].fill(level / denominator);
            for (place, sign) in initials.iter().map(|term| (term.place, 1.0)).chain(self.mean.map(|mean| (mean, -1.0)))
            {
                values[place] += sign * level;
                slopes[place].iter_mut().zip(&slope).for_each(|(sum, slope)| *sum += sign * slope);
            }
        }
        values.iter_mut().zip(&units).for_each(|(value, unit)| *value *= unit);
        self.mean.into_iter().for_each(|mean| values[mean] += self.y.origin);
        (values, units, slopes)
    }
}
