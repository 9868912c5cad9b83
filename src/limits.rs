//! Stated limits, checked before anything is allocated. docs/data-rules.md lists them for users.

use crate::error::{Result, call_error};

/// Largest autoregressive, moving-average or GARCH order.
pub const ORDER: usize = 64;
/// Largest order of differencing, ordinary or seasonal.
pub const DIFFERENCES: usize = 8;
/// Largest seasonal period.
pub const PERIOD: usize = 100_000;
/// Most lags in the state of an ARIMA filter.
pub const STATE: usize = 20_000;
/// Most numbers that a filter keeps to describe the uncertainty left by gaps.
pub const GAP_STATE: usize = 4_000_000;
/// Largest lag of a correlation function.
pub const LAG: usize = 10_000_000;
/// Largest lag of the partial autocorrelations, whose cost is its square.
pub const PARTIAL_LAG: usize = 50_000;
/// Longest forecast.
pub const HORIZON: usize = 1_000_000;
/// Most numbers in the forecasts of one call.
pub const FORECAST_NUMBERS: usize = 1_000_000_000;
/// Most interval levels in one forecast.
pub const LEVELS: usize = 100;
/// Most passes of an iterated EMA.
pub const ITERATIONS: usize = 1_000;

/// Most absent periods that are filled in among this many rows. More is nearly always a mistyped time.
pub fn absent(rows: usize) -> u64 {
    (100_000 + 100 * rows as u64).min(100_000_000)
}

/// Checks that the option `name` lies in `low..=high`.
pub fn check(name: &str, value: usize, low: usize, high: usize) -> Result<()> {
    if (low..=high).contains(&value) {
        Ok(())
    } else {
        Err(call_error!("{name} must be from {low} to {high}, got {value}"))
    }
}
