//! The sizes that version 1 could hold, and the constants that give its bytes their meaning.
//!
//! Records are checked against these, never against the limits of a new call, which may tighten. The records of
//! version 2 keep them too, until one needs a wider limit of its own.

/// Largest autoregressive, moving-average or GARCH order.
pub const ORDER: usize = 64;
/// Largest order of differencing, ordinary or seasonal.
pub const DIFFERENCES: usize = 8;
/// Largest period of an ARIMA model or a seasonal difference.
pub const PERIOD: usize = 100_000;
/// Most lags in a model's state, which also bounds the period of the other families and an input's delay.
pub const STATE: usize = 20_000;
/// Most regressors of a state-space model.
pub const REGRESSORS: usize = 1_000;
/// Most members of a combination.
pub const MEMBERS: usize = 1_000;
/// Most weights in the networks of one model.
pub const WEIGHTS: usize = 100_000;
/// Most variables of one model.
pub const VARIABLES: usize = 100;
/// Most states, and most shocks, of a state-space model.
pub const KALMAN_STATES: usize = 500;
/// Most missing rows after the state of an exponential smoothing model or a neural autoregression.
pub const MISSING_ROWS: u64 = 1_000_000;

/// The number of values that stand for a model's residuals.
pub const RESIDUALS: usize = 500;
/// Most rows by which the copy in a trailing gap lags the model.
pub const ROWS_BEHIND: u64 = 250;
