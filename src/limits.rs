//! Stated limits, checked before anything is allocated. docs/data-rules.md lists them for users.

use crate::error::{Result, call_error, data_error};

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
/// Largest lag of a regression on lags, or of a table of predictors, whose size is its square.
pub const PREDICTOR_LAG: usize = 2_000;
/// Most regressors of a model, and most terms of `fourier` and `detrend`.
pub const REGRESSORS: usize = 1_000;
/// Largest degree of a polynomial trend.
pub const DEGREE: usize = 20;
/// Largest size of a Box-Cox power.
pub const LAMBDA: f64 = 10.0;
/// Most models in one automatic search.
pub const CANDIDATES: usize = 100_000;
/// Most specs in a combination or a backtest.
pub const SPECS: usize = 1_000;
/// Most levels of models wrapped inside models.
pub const DEPTH: usize = 5;
/// Most weights in the networks of one model.
pub const WEIGHTS: usize = 100_000;
/// Most variables of one model or table.
pub const VARIABLES: usize = 100;
/// Most states of a Kalman filter, whose cost is their cube.
pub const KALMAN_STATES: usize = 500;
/// Most numbers in the covariances that a Kalman filter or smoother keeps or returns.
pub const KALMAN_NUMBERS: usize = 200_000_000;
/// Most parameters that are found by maximising a Kalman filter's likelihood.
pub const SEARCHED: usize = 200;
/// Most parameters of a vector autoregression, whose covariance matrix is stored.
pub const VECTOR_PARAMETERS: usize = 3_000;
/// Most values simulated for one model: paths times horizon.
pub const SIMULATED: usize = 100_000_000;
/// Longest window of a rolling fit, and longest interval between fits.
pub const WINDOW: usize = 1_000_000_000;
/// Longest forecast.
pub const HORIZON: usize = 1_000_000;
/// Most numbers in the forecasts of one call.
pub const FORECAST_NUMBERS: usize = 1_000_000_000;
/// Most interval levels in one forecast.
pub const LEVELS: usize = 100;
/// Most frequencies around the circle, and twice the most rows of a spectrum.
pub const DIVISIONS: usize = 200_000_000;
/// Most passes of an iterated EMA.
pub const ITERATIONS: usize = 1_000;

/// Most absent periods that are filled in among this many rows. More is nearly always a mistyped time.
pub fn absent(rows: usize) -> u64 {
    (100_000 + 100 * rows as u64).min(100_000_000)
}

/// Checks the size of one series' table.
pub fn check_table(rows: usize, columns: usize) -> Result<()> {
    check_size("the table's rows times its columns", rows.saturating_mul(columns), 0, FORECAST_NUMBERS)
}

/// Checks that two named inputs, which are read row by row, have as many rows.
pub fn check_lengths((name, rows): (&str, usize), (other, others): (&str, usize)) -> Result<()> {
    if rows != others {
        return Err(call_error!("{name} has {rows} rows and {other} has {others}; they must be equally long"));
    }
    Ok(())
}

/// Checks the percentage that an interval covers.
pub fn check_level(level: f64) -> Result<()> {
    // Below one is nearly always a fraction where a percentage was meant.
    if !(1.0..100.0).contains(&level) {
        return Err(call_error!("level is a percentage from 1 to below 100, such as 95; got {level}"));
    }
    Ok(())
}

/// Checks several, which name the columns of a result.
pub fn check_levels(levels: &[f64]) -> Result<()> {
    check("the number of levels", levels.len(), 0, LEVELS)?;
    levels.iter().try_for_each(|&level| check_level(level))?;
    match first_repeated(levels) {
        Some(level) => Err(call_error!("level lists {level} twice")),
        None => Ok(()),
    }
}

/// Checks that the option `name` lies in `low..=high`.
pub fn check(name: &str, value: usize, low: usize, high: usize) -> Result<()> {
    if (low..=high).contains(&value) {
        Ok(())
    } else {
        Err(call_error!("{name} must be from {low} to {high}, got {value}"))
    }
}

/// [`check`] for a size that depends on the series or its model. It gives a data error, so only that series fails.
pub fn check_size(name: &str, value: usize, low: usize, high: usize) -> Result<()> {
    check(name, value, low, high).map_err(|error| data_error!("{error}"))
}

/// The first item that equals an earlier one. The lists are short, and floats cannot be hashed.
pub fn first_repeated<T: PartialEq>(items: &[T]) -> Option<&T> {
    items.iter().enumerate().find(|(i, item)| items[..*i].contains(item)).map(|(_, item)| item)
}
