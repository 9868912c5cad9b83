//! The multiplied-out polynomials of an ARIMA model, and the autocovariances of its stationary part.

use super::orders::{ArimaOrders, Factor};
use crate::math::linalg::add_multiple;
use crate::math::polynomial::{differencing, step_up, to_reflections};
use crate::math::simd::Real;

/// A lag polynomial `1 + sum c[lag] B^lag` that is mostly zeros when it is seasonal.
#[derive(Clone, Debug)]
struct Product<R> {
    dense: Vec<R>,
    /// The lags, from zero, whose coefficients can be other than zero.
    lags: Vec<usize>,
}

impl<R: Real> Product<R> {
    fn new(ordinary: &Factor, seasonal: &Factor) -> Self {
        let lags =
            (0..=seasonal.range.len()).flat_map(|j| (0..=ordinary.range.len()).map(move |i| i + j * seasonal.lag));
        let mut lags: Vec<usize> = lags.collect();
        lags.sort_unstable();
        lags.dedup();
        Self { dense: vec![R::splat(0.0); ordinary.degree() + seasonal.degree() + 1], lags }
    }

    #[inline(always)]
    fn set(&mut self, ordinary: &Factor, seasonal: &Factor, coefficients: &[R]) {
        let (one, sign) = (R::splat(1.0), R::splat(-ordinary.sign()));
        for &lag in &self.lags {
            self.dense[lag] = R::splat(0.0);
        }
        for j in 0..=seasonal.range.len() {
            let outer = if j == 0 { one } else { sign * coefficients[seasonal.range.start + j - 1] };
            for i in 0..=ordinary.range.len() {
                let inner = if i == 0 { one } else { sign * coefficients[ordinary.range.start + i - 1] };
                self.dense[i + j * seasonal.lag] = inner.fma(outer, self.dense[i + j * seasonal.lag]);
            }
        }
    }
}

/// The rule `x[t] = sum a x[t - lag]`, as `(lag, a)`.
pub type Recursion<R> = [(usize, R)];

/// The value that follows `x` by the rule.
#[inline(always)]
pub fn next<R: Real>(rule: &Recursion<R>, x: &[R]) -> R {
    let mut sum = R::splat(0.0);
    for &(lag, a) in rule {
        sum = a.fma(x[x.len() - lag], sum);
    }
    sum
}

/// An ARIMA process whose errors have variance one.
#[derive(Clone, Debug)]
pub struct Process<R> {
    factors: [Factor; 4],
    ar: Product<R>,
    ma: Product<R>,
    work: Vec<R>,
    reflections: Vec<R>,
    /// How many future values determine all later forecasts.
    pub size: usize,
    /// The rule that the differences remove; empty for a series that is already differenced.
    pub integration: Vec<(usize, f64)>,
    /// The rule that forecasts follow beyond `size` steps: autoregression and integration together.
    pub recursion: Vec<(usize, R)>,
    /// The autocovariances of the differenced series at lags `0..=size`; NaN if it is not stationary.
    pub autocovariances: Vec<R>,
}

impl<R: Real> Process<R> {
    /// Room for the process of the series itself if `integrated`, and otherwise for that of its differences.
    pub fn new(orders: ArimaOrders, integrated: bool) -> Self {
        let factors = orders.factors();
        let (ar, ma) = (Product::new(&factors[0], &factors[2]), Product::new(&factors[1], &factors[3]));
        let integration =
            if integrated { differencing(orders.order[1], orders.seasonal_order[1], orders.period) } else { vec![] };
        let shifts = || integration.iter().map(|term| term.0).chain([0]);
        let mut lags: Vec<usize> = ar.lags.iter().flat_map(|lag| shifts().map(move |shift| lag + shift)).collect();
        lags.sort_unstable();
        lags.dedup();
        let recursion = lags[1..].iter().map(|&lag| (lag, R::splat(0.0))).collect();
        let size = orders.state_size(shifts().max().unwrap_or(0));
        Self {
            factors,
            ar,
            ma,
            work: vec![],
            reflections: vec![],
            size,
            integration,
            recursion,
            autocovariances: vec![],
        }
    }

    /// Takes the coefficients of the four factors. The autocovariances are left as they were.
    #[inline(always)]
    pub fn set_polynomials(&mut self, coefficients: &[R]) {
        self.ar.set(&self.factors[0], &self.factors[2], coefficients);
        self.ma.set(&self.factors[1], &self.factors[3], coefficients);
        for (lag, a) in &mut self.recursion {
            *a = if *lag < self.ar.dense.len() { -self.ar.dense[*lag] } else { R::splat(0.0) };
            for &(shift, weight) in &self.integration {
                if let Some(&ar) = self.ar.dense.get(lag.wrapping_sub(shift)) {
                    *a = ar.fma(R::splat(weight), *a);
                }
            }
        }
    }

    /// Takes the coefficients of the four factors, and finds the autocovariances.
    #[inline(always)]
    pub fn set(&mut self, coefficients: &[R]) {
        self.set_polynomials(coefficients);
        let reach = self.size + self.ma.dense.len();
        self.work.resize(2 * reach, R::splat(0.0));
        self.autoregressive_autocovariances(reach);
        // Applying the moving average forwards and then backwards gives those of the whole process.
        let (pure, half) = self.work.split_at_mut(reach);
        half.copy_from_slice(pure);
        for &lag in &self.ma.lags[1..] {
            let (theta, (before, after)) = (self.ma.dense[lag], half.split_at_mut(lag));
            for (half, &pure) in before.iter_mut().zip(pure[..=lag].iter().rev()) {
                *half = theta.fma(pure, *half);
            }
            add_multiple(after, theta, pure);
        }
        self.autocovariances.clear();
        self.autocovariances.extend_from_slice(&half[..=self.size]);
        for &lag in &self.ma.lags[1..] {
            add_multiple(&mut self.autocovariances, self.ma.dense[lag], &half[lag..]);
        }
    }

    /// The terms of the multiplied-out moving average after its leading one, as `(lag, theta)`.
    #[inline(always)]
    pub fn moving_average(&self) -> impl Iterator<Item = (usize, R)> {
        self.ma.lags[1..].iter().map(|&lag| (lag, self.ma.dense[lag]))
    }

    /// After [`Self::set`], the variance of the autoregression alone. Rounding errors in the filter grow with it.
    #[inline(always)]
    pub fn autoregressive_variance(&self) -> R {
        self.work[0]
    }

    /// Writes the first `count` autocovariances of the autoregression alone to `work`, by Durbin-Levinson in reverse.
    #[inline(always)]
    fn autoregressive_autocovariances(&mut self, count: usize) {
        let (zero, one, order) = (R::splat(0.0), R::splat(1.0), self.ar.dense.len() - 1);
        let (out, a) = (&mut self.work[..count], &mut self.reflections);
        a.clear();
        for &coefficient in &self.ar.dense[1..] {
            a.push(-coefficient);
        }
        to_reflections(a);
        let mut unexplained = one;
        for &reflection in a.iter() {
            let share = (one - reflection) * (one + reflection);
            unexplained = zero.if_below(share, unexplained * share, R::splat(f64::NAN));
        }
        let mut error = one / unexplained;
        out[0] = error;
        for k in 0..order {
            // The latest autocovariance comes last, so that the sum need not wait for it.
            let mut sum = a[k] * error;
            for (&a, &earlier) in a[..k].iter().rev().zip(&out[1..]) {
                sum = a.fma(earlier, sum);
            }
            out[k + 1] = sum;
            error = error * (one - a[k]) * (one + a[k]);
            step_up(a, k);
        }
        for k in order + 1..count {
            let mut sum = zero;
            for &lag in self.ar.lags[1..].iter().rev() {
                sum = self.ar.dense[lag].fnma(out[k - lag], sum);
            }
            out[k] = sum;
        }
    }
}
