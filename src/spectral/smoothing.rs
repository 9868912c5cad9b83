//! The two ways to smooth, for a spectrum or a cross-spectrum, with truncation `M` and shift `S`.
//!
//! - A lag window gives `sum W(k / M) s[k + S] exp(i w (k + S))` over `|k| < M`, with `s[k] = sum x[t] y[t + k]`.
//! - The trapezium averages `conj(Y) X`, on a grid of `K` frequencies, over those within `1 / (2 M)` cycles of `w`. The
//!   one `k` steps away has its weight turned by `exp(-2 pi i S k / K)`.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use serde::Deserialize;

use crate::error::{Result, call_error, data_error};
use crate::math::fft::{Complex, forward};
use crate::math::lagged_products::lagged_products;
use crate::series::correlation::gap_corrections;
use crate::series::observed::trimmed;
use crate::{interrupt, limits};

/// The most products in one pass of the trapezium.
const WORK: f64 = 2e10;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Window {
    Rectangular,
    Bartlett,
    Tukey,
    Parzen,
    Trapezium,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Smoothing {
    window: Window,
    pub truncation: Option<usize>,
    /// The share of the trapezium's base that its top spans.
    flat: f64,
    /// The least `K`.
    fft_length: Option<usize>,
}

/// The options, settled for one series.
#[derive(Clone, Copy, Debug)]
pub struct Smoother {
    options: Smoothing,
    truncation: usize,
    rows: usize,
    pub divisions: usize,
}

/// How sure a smoothed estimate is.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    pub df: f64,
    /// In cycles per row.
    pub bandwidth: f64,
}

impl Smoothing {
    pub fn validate(&self) -> Result<()> {
        limits::check("truncation", self.truncation.unwrap_or(1), 1, limits::DIVISIONS / 4)?;
        limits::check("fft_length", self.fft_length.unwrap_or(1), 1, limits::DIVISIONS)?;
        if !(0.0..=1.0).contains(&self.flat) {
            return Err(call_error!("flat is a share of the trapezium's width from 0 to 1, got {}", self.flat));
        }
        Ok(())
    }

    pub fn is_trapezium(&self) -> bool {
        self.window == Window::Trapezium
    }

    /// For a series that spans `rows`, and whose covariances are known at the first `lags`.
    pub fn settle(&self, rows: usize, lags: usize, divisions: Option<usize>) -> Result<Smoother> {
        let truncation = self.truncation.unwrap_or_else(|| ((2.0 * (rows as f64).sqrt()) as usize).min(lags).max(1));
        if truncation > lags {
            return Err(data_error!("truncation is {truncation}, but there are only {lags} rows"));
        }
        Ok(Smoother { options: *self, truncation, rows, divisions: divisions.unwrap_or(4 * truncation) })
    }
}

impl Smoother {
    /// The weight at the share `a` of the way from the window's middle to its edge.
    fn weight(&self, a: f64) -> f64 {
        match self.options.window {
            Window::Rectangular => 1.0,
            Window::Bartlett => 1.0 - a,
            Window::Tukey => 0.5 + 0.5 * (PI * a).cos(),
            Window::Parzen if a <= 0.5 => 1.0 - 6.0 * a * a * (1.0 - a),
            Window::Parzen => 2.0 * (1.0 - a).powi(3),
            Window::Trapezium if a <= self.options.flat => 1.0,
            Window::Trapezium => (1.0 - a) / (1.0 - self.options.flat),
        }
    }

    fn is_unsmoothed(&self) -> bool {
        self.options.is_trapezium() && self.truncation == self.rows
    }

    /// For `count` observed values, whose taper multiplies the variance by `inflation`.
    pub fn precision(&self, count: f64, inflation: f64) -> Precision {
        let flat = self.options.flat;
        // For a lag window, one over the integral of its square.
        let width = match self.options.window {
            _ if self.is_unsmoothed() => return Precision { df: 2.0, bandwidth: 1.0 / self.rows as f64 },
            Window::Rectangular => 0.5,
            Window::Bartlett => 1.5,
            Window::Tukey => 4.0 / 3.0,
            Window::Parzen => 280.0 / 151.0,
            Window::Trapezium => 0.75 * (1.0 + flat).powi(2) / (1.0 + 2.0 * flat),
        };
        let bandwidth = width / self.truncation as f64;
        let df = (2.0 * count * bandwidth / inflation).round();
        Precision { df: if df < 2.0 { 2.0 } else { df }, bandwidth }
    }

    /// The lag window's sum at each frequency, given `s` at any lag.
    pub fn by_lags(&self, shift: i64, sums: impl Fn(i64) -> f64) -> Result<Vec<Complex>> {
        let (reach, mut folded) = (self.truncation as i64, vec![0.0; self.divisions]);
        for k in 1 - reach..reach {
            let place = (-k - shift).rem_euclid(self.divisions as i64) as usize;
            folded[place] += self.weight(k.abs() as f64 / reach as f64) * sums(k + shift);
        }
        forward(&mut folded)
    }

    /// For each lag that a window centred on `shift` reaches, what makes up for the gaps in the series `x`.
    pub fn corrections(&self, x: &[f64], shift: i64) -> Result<Vec<f64>> {
        if !self.options.is_trapezium() {
            gap_corrections(x, (self.truncation + shift.unsigned_abs() as usize).min(self.rows) - 1)
        } else if x[trimmed(x)].iter().any(|x| x.is_nan()) {
            Err(data_error!("the trapezium cannot work across gaps; a lag window can"))
        } else {
            Ok(vec![])
        }
    }

    /// The mean correction, by each lag's share in the estimate's variance; `None` without gaps. Used at every lag, it
    /// leaves in the power that the gaps leak between frequencies.
    pub fn mean_correction(&self, corrections: &[f64]) -> Option<f64> {
        let share = |k: usize| self.weight(k as f64 / self.truncation as f64).powi(2) * if k == 0 { 1.0 } else { 2.0 };
        let sum = |of: &dyn Fn(usize) -> f64| (0..self.truncation).map(|k| share(k) * of(k)).sum::<f64>();
        corrections.iter().any(|&correction| correction != 1.0).then(|| sum(&|k| corrections[k]) / sum(&|_| 1.0))
    }

    /// The smoothed sums of `x` with itself.
    pub fn auto(&self, x: &[f64], corrections: &[f64]) -> Result<Vec<f64>> {
        let smoothed = if self.options.is_trapezium() {
            self.by_frequencies(0, self.transform(x)?.iter().map(|x| x.norm_sqr().into()).collect())?
        } else {
            let sums = lagged_products(x.len(), self.truncation - 1, &mut reader(x), None)?;
            self.by_lags(0, |k| sums[k.unsigned_abs() as usize] * corrections[k.unsigned_abs() as usize])?
        };
        Ok(smoothed.iter().map(|sum| sum.re).collect())
    }

    /// The smoothed sums of `x` with `y`.
    pub fn cross(&self, x: &[f64], y: &[f64], shift: i64, corrections: &[f64]) -> Result<Vec<Complex>> {
        if shift.unsigned_abs() as usize >= x.len() {
            return Err(data_error!("shift is {shift}, but the series span only {} rows", x.len()));
        } else if self.options.is_trapezium() {
            let products = self.transform(x)?.iter().zip(self.transform(y)?).map(|(x, y)| x * y.conj()).collect();
            return self.by_frequencies(shift, products);
        }
        let max_lag = corrections.len() - 1;
        let ahead = lagged_products(x.len(), max_lag, &mut reader(x), Some(&mut reader(y)))?;
        let behind = lagged_products(x.len(), max_lag, &mut reader(y), Some(&mut reader(x)))?;
        self.by_lags(shift, |k| {
            let (sums, lag) = (if k < 0 { &behind } else { &ahead }, k.unsigned_abs() as usize);
            sums.get(lag).map_or(0.0, |sum| sum * corrections[lag])
        })
    }

    /// `K`.
    fn fine(&self) -> usize {
        self.options.fft_length.unwrap_or(0).max(2 * self.rows).next_multiple_of(self.divisions)
    }

    fn transform(&self, x: &[f64]) -> Result<Vec<Complex>> {
        let mut padded = x.to_vec();
        padded.resize(self.fine(), 0.0);
        forward(&mut padded)
    }

    /// `products` holds the first half of the fine grid.
    fn by_frequencies(&self, shift: i64, products: Vec<Complex>) -> Result<Vec<Complex>> {
        let (fine, width) = (self.fine() as i64, 2 * self.truncation as i64);
        let reach = if self.is_unsmoothed() { 0 } else { (fine - 1) / width };
        if reach as f64 * self.divisions as f64 > WORK {
            return Err(data_error!("the trapezium is too wide for {} divisions; give fewer", self.divisions));
        }
        let plain = |k: i64| self.weight((k.abs() * width) as f64 / fine as f64);
        let total: f64 = (-reach..=reach).map(plain).sum();
        let turned = |k: i64| Complex::from_polar(plain(k) / total, -TAU * (shift * k % fine) as f64 / fine as f64);
        let weights: Vec<Complex> = (-reach..=reach).map(turned).collect();
        let at = |k: i64| match k.rem_euclid(fine) {
            k if 2 * k > fine => products[(fine - k) as usize].conj(),
            k => products[k as usize],
        };
        let around: Vec<Complex> = (-reach..=fine / 2 + reach).map(at).collect();
        let windows = around.windows(weights.len()).step_by(self.fine() / self.divisions);
        let windows = windows.inspect(|window| interrupt::spend(4 * window.len()));
        Ok(windows.map(|window| window.iter().zip(&weights).map(|(product, weight)| product * weight).sum()).collect())
    }
}

fn reader(values: &[f64]) -> impl FnMut(Range<usize>, &mut [f64]) {
    |range, out| out.copy_from_slice(&values[range])
}
