//! The transforms that a model's variables go through before it sees them, and the way back for its predictions.
//!
//! For `y` far from one, `(y^lambda - 1) / lambda` can round to the constant `-1 / lambda`. A Box-Cox transform can
//! therefore be centred: the model sees the transform of `y` less that of a typical value, which keeps its digits.

use serde::Deserialize;

use super::box_cox;
use super::observed::power_of_two;
use super::vector::{Variables, interleaved};
use crate::error::{Result, data_error};
use crate::math::distributions::{LN_2PI, normal_below};

/// The nodes of the finer quadratures.
const NODES: usize = 128;
/// Under a negative power, a Taylor series serves while infinity is more than this many standard deviations away.
const FAR_POLE: f64 = 20.0;
/// Otherwise the normal is cut off at no more than this many.
const CUT_OFF: f64 = 4.0;

fn density(z: f64) -> f64 {
    (-0.5 * (z * z + LN_2PI)).exp()
}

/// A Box-Cox transform, less its value at `centre`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoxCox {
    /// The power.
    pub lambda: f64,
    /// The value that becomes zero; one for the textbook transform.
    pub centre: f64,
}

impl BoxCox {
    /// What must be added to the transformed values to give the textbook transform.
    pub fn level(&self) -> f64 {
        box_cox::forward(self.centre, self.lambda)
    }

    fn forward(&self, y: &[f64]) -> Result<Vec<f64>> {
        let scale = self.centre.powf(self.lambda);
        if !scale.is_normal() {
            return Err(data_error!("the transformed values are too large or too small to represent"));
        }
        box_cox::representable(y.iter().map(|y| scale * box_cox::forward(y / self.centre, self.lambda)).collect())
    }

    fn inverse(&self, z: f64) -> f64 {
        self.centre * box_cox::inverse(z / self.centre.powf(self.lambda), self.lambda)
    }

    fn moments(&self, mean: f64, sigma: f64, median: f64) -> (f64, f64) {
        match self.lambda {
            0.0 => {
                let expected = median * (0.5 * sigma * sigma).exp();
                (expected, expected * (sigma * sigma).exp_m1().sqrt())
            }
            // Some of the distribution then maps to infinity, so only the leading terms of a Taylor series exist.
            lambda if lambda < 0.0 && self.distance_to_edge(sigma, median) > FAR_POLE => {
                let relative = sigma / median.powf(lambda);
                (median * (1.0 + 0.5 * (1.0 - lambda) * relative * relative), median * relative)
            }
            // Nearer to infinity those terms are far too small. The normal is then cut off short of it, on both sides.
            lambda if lambda < 0.0 => {
                let limit = (0.8 * self.distance_to_edge(sigma, median)).min(CUT_OFF);
                let body = (0..NODES).map(|i| limit * ((2 * i + 1) as f64 / NODES as f64 - 1.0));
                let body = body.map(|z| (z, density(z) * 2.0 * limit / NODES as f64));
                let ends = [-limit, limit].map(|z| (z, normal_below(-limit)));
                self.moments_over(body.chain(ends), mean, sigma, median)
            }
            lambda => {
                let edge = self.distance_to_edge(sigma, median);
                // The square of the value has its weight around this many standard deviations above the median.
                let mode = 0.5 * ((edge * edge + 8.0 / lambda).sqrt() - edge);
                if !(edge < 5.0 || mode > 2.0) {
                    let nodes = (0..33).map(|i| 0.5 * f64::from(i) - 8.0);
                    return self.moments_over(nodes.map(|z| (z, 0.5 * density(z))), mean, sigma, median);
                }
                // The values have a corner where they reach zero, so the nodes start there, at the squares of even steps.
                let (start, span) = (-edge.min(8.0), edge.min(8.0) + mode + 8.0);
                let node = |i: usize| {
                    let u = (i as f64 + 0.5) / NODES as f64;
                    (start + span * u * u, density(start + span * u * u) * 2.0 * span * u / NODES as f64)
                };
                self.moments_over((0..NODES).map(node).chain([(start - 1.0, normal_below(start))]), mean, sigma, median)
            }
        }
    }

    /// The standard deviations from the median to the end of the transform's range, which stands for zero or infinity.
    fn distance_to_edge(&self, sigma: f64, median: f64) -> f64 {
        median.powf(self.lambda) / (self.lambda.abs() * sigma)
    }

    /// The mean and standard deviation by quadrature, from standard normal values and their weights.
    fn moments_over(&self, nodes: impl Iterator<Item = (f64, f64)>, mean: f64, sigma: f64, median: f64) -> (f64, f64) {
        let deviations: Vec<_> = nodes.map(|(z, weight)| (self.inverse(mean + z * sigma) - median, weight)).collect();
        let unit = power_of_two(deviations.iter().fold(0.0, |largest, (d, _)| d.abs().max(largest)));
        let [first, second] =
            [1, 2].map(|k| deviations.iter().map(|(d, weight)| weight * (d / unit).powi(k)).sum::<f64>());
        (median + first * unit, (second - first * first).abs().sqrt() * unit)
    }
}

/// The transform of one variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    /// None.
    #[default]
    Plain,
    /// The natural logarithm.
    Log,
    /// The square root.
    Sqrt,
    /// A Box-Cox transform. Its centre depends on the series, so no option gives it directly.
    #[serde(skip)]
    BoxCox(BoxCox),
}

impl Scale {
    fn forward(self, values: &[f64]) -> Result<Vec<f64>> {
        let (function, need): (fn(f64) -> f64, _) = match self {
            Self::Plain => return Ok(values.into()),
            Self::BoxCox(box_cox) => return box_cox.forward(values),
            Self::Log => (f64::ln, "a logarithm needs positive values"),
            Self::Sqrt => (f64::sqrt, "a square root needs values of 0 or more"),
        };
        let transformed = |(row, &value): (usize, &f64)| match function(value) {
            z if z.is_finite() || value.is_nan() => Ok(z),
            _ => Err(data_error!("row {row} is {value}, but {need}")),
        };
        values.iter().enumerate().map(transformed).collect()
    }

    /// The value whose transform is `z`. A negative square root stands for zero, which keeps quantiles in order.
    fn inverse(self, z: f64) -> f64 {
        match self {
            Self::Plain => z,
            Self::Log => z.exp(),
            Self::Sqrt => z * z * f64::from(z > 0.0),
            Self::BoxCox(box_cox) => box_cox.inverse(z),
        }
    }

    /// The mean and standard deviation of a value whose transform is normal with these. `median` is the value's own.
    fn moments(self, mean: f64, sigma: f64, median: f64) -> (f64, f64) {
        let variance = sigma * sigma;
        match self {
            Self::Plain => (mean, sigma),
            Self::Log => ((mean + 0.5 * variance).exp(), (mean + 0.5 * variance).exp() * variance.exp_m1().sqrt()),
            Self::Sqrt => (mean * mean + variance, sigma * (4.0 * mean * mean + 2.0 * variance).sqrt()),
            Self::BoxCox(box_cox) => box_cox.moments(mean, sigma, median),
        }
    }
}

/// The transform of every variable. Values come row after row, so the scales apply in turn.
#[derive(Clone, Debug)]
pub struct Transform {
    scales: Vec<Scale>,
    /// True if a prediction is the mean rather than the median.
    pub bias_adjust: bool,
}

impl Transform {
    /// `None` if every scale is plain.
    pub fn new(scales: Vec<Scale>, bias_adjust: bool) -> Option<Self> {
        scales.iter().any(|&scale| scale != Scale::Plain).then_some(Self { scales, bias_adjust })
    }

    /// A Box-Cox transform of a lone series.
    pub fn of_box_cox(box_cox: BoxCox, bias_adjust: bool) -> Self {
        Self { scales: vec![Scale::BoxCox(box_cox)], bias_adjust }
    }

    /// The Box-Cox transform, if it is one.
    pub fn box_cox(&self) -> Option<BoxCox> {
        if let [Scale::BoxCox(box_cox)] = self.scales[..] { Some(box_cox) } else { None }
    }

    /// The transformed values. Those of a Box-Cox transform must be positive.
    pub fn forward(&self, y: Variables) -> Result<Vec<f64>> {
        match self.box_cox() {
            Some(box_cox) => box_cox.forward(y.values),
            None => Ok(interleaved(&y.each(|i, column| self.scales[i].forward(&column))?)),
        }
    }

    /// Takes values or quantiles back to the caller's units.
    pub fn invert(&self, values: &mut [f64]) {
        values.iter_mut().zip(self.scales.iter().cycle()).for_each(|(value, scale)| *value = scale.inverse(*value));
    }

    /// Takes the means and standard deviations of normal predictions back to the caller's units. Without
    /// `bias_adjust`, each mean becomes a median.
    pub fn invert_moments(&self, means: &mut [f64], sigmas: &mut [f64]) {
        for ((mean, sigma), scale) in means.iter_mut().zip(sigmas).zip(self.scales.iter().cycle()) {
            let median = scale.inverse(*mean);
            let (expected, deviation) = scale.moments(*mean, *sigma, median);
            (*mean, *sigma) = (if self.bias_adjust { expected } else { median }, deviation);
        }
    }
}
