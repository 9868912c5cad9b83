//! What follows from the coefficients of a seasonal ARMA process, which need not be stationary or invertible.

use std::f64::consts::TAU;

use serde::Deserialize;

use super::orders::ArimaOrders;
use super::process::{Process, next};
use crate::error::{Result, call_error, data_error};
use crate::math::fft::forward;
use crate::math::least_squares::LeastSquares;
use crate::math::linalg::dot;
use crate::math::polynomial::{differencing, divide, multiply, roots_outside, terms};
use crate::math::roots::roots;
use crate::series::correlation::autocorrelations_of;
use crate::series::observed::Observed;
use crate::series::portmanteau::{default_lag, observed_pairs};
use crate::table::columns;
use crate::{interrupt, limits};

/// `(1 - ar1 B - ...)(1 - sar1 B^period - ...) w[t] = (1 + ma1 B + ...)(1 + sma1 B^period + ...) e[t]`.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Arma {
    /// The autoregressive coefficients.
    pub ar: Vec<f64>,
    /// The moving-average coefficients.
    pub ma: Vec<f64>,
    /// The seasonal autoregressive coefficients.
    pub sar: Vec<f64>,
    /// The seasonal moving-average coefficients.
    pub sma: Vec<f64>,
    /// The seasonal lag.
    pub period: usize,
    /// The variance of `e`.
    pub sigma2: f64,
    /// The differences that turn the series into `w`.
    #[serde(skip)]
    integration: Vec<(usize, f64)>,
}

columns! { Arma { ar, ma, sar, sma, sigma2 } }

/// One root of one of the four polynomials, in that polynomial's own variable: `B`, or `B^period` if it is seasonal.
#[derive(Clone, Copy, Debug)]
pub struct Root {
    /// `ar`, `ma`, `sar` or `sma`.
    pub polynomial: &'static str,
    /// The real part.
    pub real: f64,
    /// The imaginary part.
    pub imaginary: f64,
    /// The distance from zero.
    pub modulus: f64,
    /// The length in rows of the cycle that it stands for; NaN for a positive root.
    pub period: f64,
}

columns! { Root { polynomial, real, imaginary, modulus, period } }

impl Root {
    /// A root of a polynomial in `B^lag`.
    pub fn new(polynomial: &'static str, real: f64, imaginary: f64, lag: usize) -> Self {
        let angle = imaginary.atan2(real).abs();
        let period = if angle > 0.0 { TAU / angle * lag as f64 } else { f64::NAN };
        Self { polynomial, real, imaginary, modulus: real.hypot(imaginary), period }
    }
}

/// A residual autocorrelation.
#[derive(Clone, Copy, Debug)]
pub struct ResidualLag {
    /// From one.
    pub lag: usize,
    /// The autocorrelation.
    pub acf: f64,
    /// Its standard error if the model is right.
    pub std_error: f64,
}

columns! { ResidualLag { lag, acf, std_error } }

/// A polynomial's name, its coefficients, what turns them into those of `1 - a B`, and the lag of the first.
type Factor<'a> = (&'static str, &'a [f64], f64, usize);

impl Arma {
    /// The process of these orders. `coefficients` starts with those of `ar`, `ma`, `sar` and `sma`.
    pub fn of(orders: ArimaOrders, coefficients: &[f64], sigma2: f64) -> Self {
        let [ar, ma, sar, sma] = orders.factors().map(|factor| coefficients[factor.range].to_vec());
        let integration = differencing(orders.order[1], orders.seasonal_order[1], orders.period);
        Self { ar, ma, sar, sma, period: orders.period, sigma2, integration }
    }

    /// A process without a season.
    pub fn ordinary(ar: &[f64], ma: &[f64]) -> Self {
        Self { ar: ar.to_vec(), ma: ma.to_vec(), period: 1, sigma2: 1.0, ..Self::default() }
    }

    /// The AR and the MA coefficients with the seasonal ones multiplied in.
    pub fn expanded(&self) -> [Vec<f64>; 2] {
        [(true, -1.0), (false, 1.0)].map(|(autoregressive, sign)| {
            let mut product = impulse(self.side(autoregressive).map(|(_, own, _, lag)| own.len() * lag).sum());
            self.apply(multiply, autoregressive, &mut product);
            product[1..].iter().map(|a| sign * a).collect()
        })
    }

    /// The orders of `w`, which has no differences.
    pub fn orders(&self) -> ArimaOrders {
        let (order, seasonal_order) = ([self.ar.len(), 0, self.ma.len()], [self.sar.len(), 0, self.sma.len()]);
        ArimaOrders { order, seasonal_order, period: self.period }
    }

    /// The coefficients of `ar`, `ma`, `sar` and `sma` in turn.
    pub fn coefficients(&self) -> Vec<f64> {
        [&self.ar[..], &self.ma, &self.sar, &self.sma].concat()
    }

    fn factors(&self) -> [Factor<'_>; 4] {
        let (ar, ma) = (("ar", &self.ar[..], 1.0, 1), ("ma", &self.ma[..], -1.0, 1));
        [ar, ma, ("sar", &self.sar, 1.0, self.period), ("sma", &self.sma, -1.0, self.period)]
    }

    /// The autoregressive polynomials, or else the moving-average ones.
    fn side(&self, autoregressive: bool) -> impl Iterator<Item = Factor<'_>> {
        self.factors().into_iter().filter(move |factor| (factor.2 > 0.0) == autoregressive)
    }

    /// Applies `operation`, [`multiply`] or [`divide`], with both polynomials of one side.
    pub fn apply(&self, operation: fn(&[(usize, f64)], &mut [f64]), autoregressive: bool, x: &mut [f64]) {
        for (_, coefficients, sign, lag) in self.side(autoregressive).filter(|factor| !factor.1.is_empty()) {
            operation(&terms(coefficients, sign, lag), x);
        }
    }

    /// Checks the orders and the variance.
    pub fn validate(&self) -> Result<()> {
        if self.sigma2 <= 0.0 {
            return Err(call_error!("sigma2 must be positive, got {}", self.sigma2));
        }
        self.orders().validate()
    }

    /// Whether every root of one side lies outside the circle of this radius, in its polynomial's own variable.
    fn is_outside(&self, autoregressive: bool, radius: f64) -> bool {
        self.side(autoregressive)
            .all(|(_, a, sign, _)| roots_outside(&mut a.iter().map(|a| sign * a).collect::<Vec<_>>(), radius))
    }

    /// Whether every autoregressive root lies outside the unit circle, by more than rounding.
    pub fn is_stationary(&self) -> bool {
        self.is_outside(true, 1.0 + 1e-12)
    }

    /// Whether every moving-average root lies outside the unit circle, by more than rounding.
    pub fn is_invertible(&self) -> bool {
        self.is_outside(false, 1.0 + 1e-12)
    }

    /// The roots of each polynomial in turn, the smallest first.
    pub fn roots(&self) -> Result<Vec<Root>> {
        let mut all = Vec::new();
        for (polynomial, coefficients, sign, lag) in self.factors() {
            let found = roots(&coefficients.iter().map(|a| sign * a).collect::<Vec<_>>());
            for (real, imaginary) in
                found.ok_or_else(|| data_error!("the {polynomial} roots are beyond a float's range"))?
            {
                all.push(Root::new(polynomial, real, imaginary, lag));
            }
        }
        Ok(all)
    }

    /// The autocovariances of `w` at lags `0..=max_lag`, for errors of variance one.
    fn unit_autocovariances(&self, max_lag: usize) -> Result<Vec<f64>> {
        let mut process = Process::new(self.orders(), false);
        process.set(&self.coefficients());
        let mut values = process.autocovariances.clone();
        if !(self.is_stationary() && values[0].is_finite()) {
            return Err(data_error!("the process is not stationary, so it has no autocorrelations"));
        }
        while values.len() <= max_lag {
            interrupt::spend(process.recursion.len());
            values.push(Some(next(&process.recursion, &values)).filter(|value| value.is_normal()).unwrap_or(0.0));
        }
        values.truncate(max_lag + 1);
        Ok(values)
    }

    /// The autocovariances of `w` at lags `0..=max_lag`.
    pub fn autocovariances(&self, max_lag: usize) -> Result<Vec<f64>> {
        Ok(self.unit_autocovariances(max_lag)?.into_iter().map(|value| value * self.sigma2).collect())
    }

    /// The autocorrelations of `w` at lags `0..=max_lag`.
    pub fn autocorrelations(&self, max_lag: usize) -> Result<Vec<f64>> {
        self.unit_autocovariances(max_lag).map(|values| values.iter().map(|value| value / values[0]).collect())
    }

    /// The weights of `y[t] = sum psi[j] e[t - j]`, differences included.
    pub fn psi_weights(&self, max_lag: usize) -> Vec<f64> {
        let mut x = impulse(max_lag);
        self.colour(&mut x);
        x
    }

    /// Turns shocks into the series that they make from rest.
    pub fn colour(&self, x: &mut [f64]) {
        self.apply(multiply, false, x);
        self.apply(divide, true, x);
        divide(&self.integration, x);
    }

    /// The coefficients, from lag zero, of the autoregressive polynomials times the differences.
    pub fn autoregression(&self) -> Vec<f64> {
        let mut x = impulse(self.orders().degrees()[0] + self.integration.last().map_or(0, |term| term.0));
        multiply(&self.integration, &mut x);
        self.apply(multiply, true, &mut x);
        x
    }

    /// The two-sided spectral density of `w`, per cycle per row, at `j / divisions` cycles for `j = 0..=divisions / 2`.
    pub fn spectrum(&self, divisions: usize) -> Result<Vec<f64>> {
        if !self.is_stationary() {
            return Err(data_error!("the process is not stationary, so it has no spectrum"));
        }
        let mut densities = vec![self.sigma2; divisions / 2 + 1];
        for (_, coefficients, sign, lag) in self.factors().into_iter().filter(|factor| !factor.1.is_empty()) {
            let mut folded = impulse(divisions - 1);
            terms(coefficients, sign, lag).into_iter().for_each(|(lag, a)| folded[lag % divisions] -= a);
            let squares = forward(&mut folded)?.into_iter().map(|sum| sum.norm_sqr());
            densities
                .iter_mut()
                .zip(squares)
                .for_each(|(f, square)| *f *= if sign > 0.0 { square.recip() } else { square });
        }
        Ok(densities)
    }

    /// The weights of `e[t] = sum pi[j] y[t - j]`, differences included.
    pub fn pi_weights(&self, max_lag: usize) -> Vec<f64> {
        let mut x = impulse(max_lag);
        multiply(&self.integration, &mut x);
        self.apply(multiply, true, &mut x);
        self.apply(divide, false, &mut x);
        x
    }

    /// The autocorrelations of the residuals of this process, of which the coefficients that `is_estimated` were.
    ///
    /// Their covariance is `(I - X (X'X)^-1 X') / n`, where `X` has a row per lag and, for each estimated coefficient,
    /// the weights of its polynomial's inverse from the coefficient's lag on. `X'X` is the information, summed over
    /// the series' length (McLeod, 1978), or for `box_pierce` only up to `max_lag` (Box and Pierce, 1970).
    pub fn residual_acf(
        &self,
        residuals: &[f64],
        max_lag: Option<usize>,
        box_pierce: bool,
        is_estimated: impl Fn(usize) -> bool,
    ) -> Result<Vec<ResidualLag>> {
        let max_lag = max_lag.unwrap_or_else(|| default_lag(residuals, self.period, self.coefficients().len()));
        limits::check("max_lag", max_lag, 1, limits::LAG)?;
        let observed = Observed::of(&residuals)?;
        let acf = autocorrelations_of(&residuals, &observed, Some(max_lag))?;
        let (n, pairs) = (observed.count as f64, observed_pairs(&residuals, &observed, max_lag)?);
        let reach = if box_pierce { max_lag } else { observed.span.len().min(limits::PARTIAL_LAG).max(max_lag) };
        let each = self.factors().into_iter().flat_map(|factor| (1..=factor.1.len()).map(move |i| (factor, i)));
        let column = |(_, ((_, coefficients, sign, lag), i)): (usize, (Factor, usize))| {
            let mut x: Vec<f64> = (1..=reach).map(|k| f64::from(k == i * lag)).collect();
            divide(&terms(coefficients, sign, lag), &mut x);
            x
        };
        let columns: Vec<Vec<f64>> = each.enumerate().filter(|(i, _)| is_estimated(*i)).map(column).collect();
        let row = |k: usize| columns.iter().map(|column| column[k - 1]).chain([0.0]).collect::<Vec<f64>>();
        let mut fit = LeastSquares::new(columns.len());
        (1..=reach).for_each(|k| fit.add(&mut row(k)));
        fit.drop_dependent(|_| 0.0);
        let basis = fit.orthonormal_combinations();
        let lag = |lag: usize| {
            let (row, share) = (row(lag), pairs[lag] / (n - lag as f64));
            let leverage: f64 = basis.iter().map(|combination| dot(combination, &row).powi(2)).sum();
            ResidualLag { lag, acf: acf[lag], std_error: ((1.0 - leverage).clamp(0.0, 1.0) * share / n).sqrt() }
        };
        Ok((1..=max_lag).map(lag).collect())
    }
}

/// One, and then `max_lag` zeros.
pub fn impulse(max_lag: usize) -> Vec<f64> {
    (0..=max_lag).map(|lag| f64::from(lag == 0)).collect()
}
