//! Returns made ready for estimation: less a first estimate of their mean, and scaled so that shocks have size one.

use super::gaps::MeanError;
use super::layout::Layout;
use super::spec::{GarchSpec, Kind};
use crate::error::{Result, data_error};
use crate::math::simd::{LANES, Vector, vectorized};
use crate::models::data::rows::Data;
use crate::models::families::arima::{ArimaSpec, Method};
use crate::models::fitting::fixed::require_observations;
use crate::models::results::Parameter;
use crate::models::traits::Model;
use crate::series::observed::{Observed, mean_and_variance, variance_out_of_range};

/// The data that the likelihood reads.
pub struct Sample {
    pub y: Vec<f64>,
    /// The regressors, row after row, each scaled and, if the mean is estimated, centred.
    pub x: Vec<f64>,
    /// What has been taken off each scaled regressor.
    pub centres: Vec<f64>,
    pub count: usize,
    pub unit: f64,
    /// The `(origin, unit)` of each parameter: in the data's units it is `origin + unit * value`. The mean also moves
    /// with `centres`, and the omega of EGARCH and APARCH with other parameters.
    pub frames: Vec<(f64, f64)>,
    /// The first estimates of the ARMA coefficients.
    pub arma: Vec<f64>,
    /// With those, the factor that takes each row's error to the size of its shock; empty if there are no gaps.
    pub weights: Vec<f64>,
    /// The mean and the mean square of `y`.
    moments: (f64, f64),
    /// The variance before the sample, if the spec gives it.
    pub given: Option<f64>,
}

/// Estimates the mean's parameters as if the variance were constant, and then `sigma2`. `spec` gets the regressors that
/// are not collinear.
pub fn pilot(spec: &mut GarchSpec, data: &Data) -> Result<Option<Vec<Parameter>>> {
    if spec.arma == [0, 0] && data.exog.is_empty() {
        return Ok(None);
    }
    let method = if data.y.iter().any(|y| y.is_nan()) { Method::Exact } else { Method::ConditionalLs };
    let arima = ArimaSpec { method, ..spec.of_mean() };
    let found = arima.fit(data, None)?.model;
    spec.regressors = found.spec.regressors.clone();
    Ok(Some(found.parameters()))
}

impl Sample {
    pub fn new<V: Vector>(spec: &GarchSpec, data: &Data, pilot: Option<&[Parameter]>) -> Result<Self> {
        let (observed, layout, fixed) = (Observed::of(&data.y)?, Layout::of(spec), spec.fixed_values());
        require_observations(observed.count, 0, &fixed)?;
        let first =
            |name: &str| pilot?.iter().find(|parameter| parameter.name == name).map(|parameter| parameter.value);
        let is_estimated = (0..layout.count).any(|i| fixed[i].is_none() && Some(i) != layout.derived(&fixed));
        if is_estimated && (observed.is_constant() || first("sigma2") == Some(0.0)) {
            let after = if observed.is_constant() { "" } else { " once its regressors are taken off" };
            return Err(data_error!("the series is constant{after}, so it has no volatility to model"));
        }
        let centre = layout.mean.map_or(0.0, |mean| fixed[mean].or(first("mean")).unwrap_or(observed.mean));
        let max_deviation = (observed.max - centre).max(centre - observed.min);
        if max_deviation != 0.0 && !(1e-140..1e140).contains(&max_deviation) {
            return Err(variance_out_of_range());
        }
        let square = first("sigma2")
            .unwrap_or_else(|| vectorized!(V, sum_of_squares::<V>(data.y, centre)) / observed.count as f64);
        let unit = if square > 0.0 { square.sqrt() } else { 1.0 };
        let (scale, width) = (1.0 / unit, data.exog.len());
        let mut sample = Self {
            y: data.y.iter().map(|y| (y - centre) * scale).collect(),
            x: vec![0.0; data.y.len() * width],
            centres: vec![],
            count: observed.count,
            unit,
            frames: vec![(0.0, 1.0); layout.count],
            arma: pilot
                .unwrap_or_default()
                .iter()
                .take(layout.omega - layout.ar.start)
                .map(|first| first.value)
                .collect(),
            weights: vec![],
            moments: ((observed.mean - centre) * scale, square * scale * scale),
            given: spec.presample.map(|variance| variance * scale * scale),
        };
        let (ar, ma) = sample.arma.split_at(layout.ar.len().min(sample.arma.len()));
        sample.weights = MeanError::weights(ar, ma, data.y);
        layout.mean.into_iter().for_each(|i| sample.frames[i] = (centre, unit));
        sample.frames[layout.omega].1 = if layout.kind == Kind::Egarch { 1.0 } else { unit * unit };
        sample.frames[layout.gamma.clone()].fill((0.0, if layout.kind == Kind::Agarch1 { unit } else { 1.0 }));
        for (j, (regressor, i)) in data.exog.iter().zip(layout.slopes.clone()).enumerate() {
            let (slope, seen) = (first(regressor.name).unwrap_or(0.0), Observed::of(&regressor.values)?);
            let middle = if layout.mean.is_some_and(|mean| fixed[mean].is_none()) { seen.mean } else { 0.0 };
            let largest = (seen.max - middle).max(middle - seen.min).max(f64::MIN_POSITIVE);
            let squares = regressor.values.iter().filter(|x| !x.is_nan()).map(|x| ((x - middle) / largest).powi(2));
            let size = Some(largest * mean_and_variance(squares).0.sqrt()).filter(|size| *size > 0.0).unwrap_or(1.0);
            for (t, x) in regressor.values.iter().enumerate() {
                sample.y[t] -= slope * x * scale;
                sample.x[t * width + j] = (x - middle) / size;
            }
            sample.frames[i] = (slope, unit / size);
            sample.centres.push(middle / size);
        }
        Ok(sample)
    }

    /// Without regressors or ARMA terms, the variance before the sample at this mean, and its first two derivatives.
    pub fn presample(&self, mean: f64) -> [f64; 3] {
        let (first, second) = self.moments;
        self.given.map_or([second + mean * (mean - 2.0 * first), 2.0 * (mean - first), 2.0], |given| [given, 0.0, 0.0])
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
