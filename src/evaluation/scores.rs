//! Scores of forecasts against what happened: each is the mean of a loss over the rows that have every input.

use serde::Deserialize;

use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::series::observed::{power_of_two, reject_infinity};

/// One score, with its option.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Score {
    /// `|y - f|`.
    Mae,
    /// The root of the mean of `(y - f)^2`.
    Rmse,
    /// `100 |y - f| / |y|`.
    Mape,
    /// `200 |y - f| / (|y| + |f|)`, and zero where both are.
    Smape,
    /// The MAE over that of a history's own differences at this lag.
    Mase(usize),
    /// `q (y - f)` above the forecast of the quantile `q`, and `(1 - q) (f - y)` below it.
    Pinball(f64),
    /// One where `y` is within two bounds, and else zero.
    Coverage,
}

/// Checks that a series of forecasts can stand beside `y`. One value stands for every row.
pub fn beside<'a>(y: &[f64], name: &str, values: &'a [f64]) -> Result<impl Fn(usize) -> f64 + use<'a>> {
    if values.len() != 1 {
        limits::check_lengths(("y", y.len()), (name, values.len()))?;
    }
    reject_infinity(y, 0).map(|()| move |row: usize| values[row.min(values.len() - 1)])
}

/// The mean of the values that are not NaN, each to the power `p`, then to the power `1 / p`.
fn power_mean(values: impl Iterator<Item = f64> + Clone, p: i32) -> Option<f64> {
    let known = values.filter(|value| !value.is_nan());
    let unit = power_of_two(known.clone().fold(0.0, f64::max));
    let (count, sum) = known.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + (value / unit).powi(p)));
    (count > 0.0).then(|| unit * (sum / count).powf(1.0 / f64::from(p)))
}

impl Score {
    /// Checks the option.
    pub fn validate(&self) -> Result<()> {
        match *self {
            Self::Mase(period) => limits::check("period", period, 1, limits::PERIOD),
            Self::Pinball(q) if !(q > 0.0 && q < 1.0) => {
                Err(call_error!("quantile must be between 0 and 1, such as 0.975; got {q}"))
            }
            _ => Ok(()),
        }
    }

    /// The loss of one row; `Mase` and `Rmse` have that of `Mae`.
    pub fn loss(&self, y: f64, forecast: f64) -> f64 {
        let size = (y - forecast).abs();
        match *self {
            Self::Mape | Self::Smape if size == 0.0 => 0.0,
            Self::Mape => 100.0 * (size / y.abs()),
            Self::Smape => 200.0 * (size / (y.abs() + forecast.abs())),
            Self::Pinball(q) => size * if y > forecast { q } else { 1.0 - q },
            _ => size,
        }
    }

    /// The score of `first`, the forecasts or the lower bounds. `second` is the history or the upper bounds.
    pub fn of(&self, y: &[f64], first: &[f64], second: &[f64]) -> Result<f64> {
        let (rows, nothing) = (0..y.len(), || data_error!("no row has both a value and its forecast"));
        if *self == Self::Coverage {
            let (lower, upper) = (beside(y, "lower", first)?, beside(y, "upper", second)?);
            let known = rows.filter(|&t| !(y[t].is_nan() || lower(t).is_nan() || upper(t).is_nan()));
            return power_mean(known.map(|t| f64::from(lower(t) <= y[t] && y[t] <= upper(t))), 1).ok_or_else(nothing);
        }
        let forecast = beside(y, "forecast", first)?;
        reject_infinity(first, 0).map_err(|error| data_error!("in forecast, {error}"))?;
        let degradations = rows.clone().map(|t| self.loss(y[t], forecast(t)));
        let mean = power_mean(degradations, if *self == Self::Rmse { 2 } else { 1 }).ok_or_else(nothing)?;
        match *self {
            Self::Mape if mean.is_infinite() => {
                let row = rows.take_while(|&t| !self.loss(y[t], forecast(t)).is_infinite()).count();
                Err(data_error!(
                    "row {row} is {}, so its error is no percentage; smape allows that",
                    y[row.min(y.len() - 1)]
                ))
            }
            _ if mean.is_infinite() => Err(data_error!("the errors are too large to represent")),
            Self::Mase(period) => {
                reject_infinity(second, 0).map_err(|error| data_error!("in history, {error}"))?;
                if second.len() <= period {
                    return Err(data_error!("history has {} rows, and a period of {period} needs more", second.len()));
                }
                let changes = second.iter().zip(second.iter().skip(period)).map(|(a, b)| (a - b).abs());
                let scale = power_mean(changes, 1).filter(|scale| *scale > 0.0);
                scale
                    .map(|scale| mean / scale)
                    .ok_or_else(|| data_error!("history never changes over {period} rows, so it gives no scale"))
            }
            _ => Ok(mean),
        }
    }
}
