//! Rows that say nothing of the variance: stale prices, and the error that a gap leaves in an ARMA mean.

use std::borrow::Cow;

/// The longest run of zero returns that counts as trading. Later zeros in the run are stale prices.
const TRADED_ZEROS: u32 = 4;
/// A series that is mostly zeros, with fewer other values than this, is taken as it stands.
const FEWEST_TRADES: usize = 30;
/// An error in the mean is forgotten once its variance is below this share of a shock's.
const FORGOTTEN: f64 = 1e-12;

/// The count of zero returns.
#[derive(Clone, Copy, Debug, Default)]
pub struct StalePrices {
    /// The length of the current run, up to one more than [`TRADED_ZEROS`].
    pub run: u32,
    /// The number of rows that have been taken as missing.
    pub total: u64,
    /// True if zero is the series' usual value, so that no run of zeros is stale.
    pub is_zero_usual: bool,
}

impl StalePrices {
    /// The count before the first row of the series `y`.
    pub fn before(y: &[f64]) -> Self {
        let trades = y.iter().filter(|y| y.abs() > 0.0).take(FEWEST_TRADES).count();
        let is_zero_usual = trades < FEWEST_TRADES && y.iter().filter(|&&y| y == 0.0).count() > trades;
        Self { is_zero_usual, ..Self::default() }
    }

    /// The returns with stale ones missing. As returns, a long run of zeros would drive the variance to nothing.
    pub fn mask<'a>(&mut self, y: &'a [f64]) -> Cow<'a, [f64]> {
        let mut masked = Cow::Borrowed(y);
        if self.is_zero_usual {
            return masked;
        }
        // Most series have no two zeros together, and then only their last row matters.
        let has_pair =
            y.iter().zip(y.iter().skip(1)).fold(false, |any, (a, b)| any | (*a == 0.0) & (*b == 0.0 || b.is_nan()));
        let ends_observed = y.last().is_some_and(|y| !y.is_nan());
        let first = if !has_pair && self.run == 0 && ends_observed { y.len() - 1 } else { 0 };
        for (t, &value) in y.iter().enumerate().skip(first).filter(|(_, value)| !value.is_nan()) {
            self.run = if value == 0.0 { self.run.min(TRADED_ZEROS) + 1 } else { 0 };
            if self.run > TRADED_ZEROS {
                masked.to_mut()[t] = f64::NAN;
                self.total = self.total.saturating_add(1);
            }
        }
        masked
    }
}

/// The covariance of the errors in the coming means, row after row and in units of a shock's variance; empty if none.
#[derive(Clone, Debug, Default)]
pub struct MeanError(pub Vec<f64>);

impl MeanError {
    /// The variance of the next row's error over that of its shock.
    pub fn ratio(&self) -> f64 {
        1.0 + self.0.first().unwrap_or(&0.0)
    }

    /// Moves past a row. A missing one adds its unknown shock, and an observed one takes the error for part of its shock.
    pub fn advance(&mut self, ar: &[f64], ma: &[f64], is_observed: bool) {
        let size = ar.len().max(ma.len());
        if size == 0 || (is_observed && self.0.is_empty()) {
            return;
        }
        let at = |values: &[f64], i: usize| values.get(i).copied().unwrap_or(0.0);
        let carried = |i: usize| if is_observed { -at(ma, i) } else { at(ar, i) };
        let fresh = |i: usize| if is_observed { 0.0 } else { at(ar, i) + at(ma, i) };
        let before = |i: usize, j: usize| if i.max(j) < size { at(&self.0, i * size + j) } else { 0.0 };
        let after = |(i, j): (usize, usize)| {
            let mixed = carried(i) * before(0, j + 1) + carried(j) * before(i + 1, 0);
            before(i + 1, j + 1) + mixed + carried(i) * carried(j) * before(0, 0) + fresh(i) * fresh(j)
        };
        self.0 = (0..size * size).map(|n| after((n / size, n % size))).collect();
        if self.0.iter().all(|entry| entry.abs() < FORGOTTEN) {
            self.0.clear();
        }
    }

    /// The factor that takes each row's error to the size of its shock, for a whole series; empty if all are one.
    pub fn weights(ar: &[f64], ma: &[f64], y: &[f64]) -> Vec<f64> {
        if ar.len() + ma.len() == 0 || !y.iter().any(|y| y.is_nan()) {
            return vec![];
        }
        let mut error = Self::default();
        let weight = |y: &f64| {
            let ratio = error.ratio();
            error.advance(ar, ma, !y.is_nan());
            ratio.sqrt().recip()
        };
        y.iter().map(weight).collect()
    }
}
