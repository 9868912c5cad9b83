//! Questions about a model and a series together.

use serde::Deserialize;

use super::traced;
use crate::bindings::answer::Answer;
use crate::calendar::rules::TimeRules;
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::diagnostics::residuals::{Residual, validate_lag};
use crate::models::fitted::Fitted;
use crate::models::fitting::driver;
use crate::models::fitting::spec::Spec;
use crate::series::vector::correlation;
use crate::table::Cells;

/// The field of `input_components` that is no input's.
const NOISE: &str = "noise";

/// A question about the model's pass over a series, up to a lag where it has one.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Check {
    Components,
    Residuals(Residual),
    ResidualAcf(Residual, Option<usize>, bool),
    Diagnostics(Option<usize>),
    ResidualCrossCorrelations(Option<usize>),
    InputComponents,
    InputCorrelations(Option<usize>),
    Impute,
    /// With the number of states, which the schema needs before there is a model.
    KalmanFilter(usize),
    KalmanSmooth(usize),
}

impl Check {
    pub fn validate(&self) -> Result<()> {
        match *self {
            Self::Components | Self::InputComponents | Self::Residuals(_) | Self::Impute => Ok(()),
            Self::KalmanFilter(states) | Self::KalmanSmooth(states) => {
                limits::check("the number of states", states, 1, limits::KALMAN_STATES)
            }
            Self::ResidualCrossCorrelations(max_lag) => correlation::validate_lag(max_lag),
            Self::ResidualAcf(_, max_lag, _) | Self::Diagnostics(max_lag) | Self::InputCorrelations(max_lag) => {
                validate_lag(max_lag)
            }
        }
    }

    /// Refuses what would be too large after a fit of `spec`, before the time for that is spent.
    pub fn admit(&self, spec: &Spec, rows: Rows) -> Result<()> {
        match (self, spec.estimator.layout()) {
            (Self::Impute | Self::KalmanFilter(_) | Self::KalmanSmooth(_), Some(layout)) => {
                layout.require_room(rows.count())
            }
            _ => Ok(()),
        }
    }

    pub fn run(&self, rows: Rows, time_rules: TimeRules, fitted: Result<Fitted>) -> Answer {
        let pass = fitted.and_then(|fitted| match self {
            Self::Components | Self::InputComponents | Self::Impute | Self::KalmanFilter(_) | Self::KalmanSmooth(_) => {
                driver::align(fitted, rows, time_rules)
            }
            _ => driver::replay(fitted, rows, time_rules),
        });
        let k = rows.width();
        let sized = |m: usize, state: &[f64]| match state.len() == rows.count() * m {
            true => Ok(()),
            false => Err(data_error!("the model has another number of states than {m}")),
        };
        match *self {
            Self::KalmanFilter(m) => {
                let found = pass.and_then(|pass| pass.kalman_filter());
                traced(m, k, found.and_then(|found| sized(m, &found[0]).map(|()| found)))
            }
            Self::KalmanSmooth(m) => {
                let found =
                    pass.and_then(|pass| pass.kalman_smooth()).and_then(|found| sized(m, &found[0]).map(|()| found));
                Answer::shaped(["smoothed_state", "smoothed_covariance"], found, |i, values| {
                    Cells::Arrays(vec![m; 1 + i], values)
                })
            }
            Self::Impute => {
                Answer::by_variable(["value", "sigma"], rows.variables, pass.and_then(|pass| pass.impute(rows.y)))
            }
            Self::ResidualCrossCorrelations(max_lag) => {
                Answer::list(pass.and_then(|pass| pass.residual_cross_correlations(max_lag)))
            }
            Self::InputComponents if rows.exog.iter().any(|x| x.name == NOISE) => Answer::named(
                vec![],
                Err(call_error!("the input {NOISE:?} is named like a field of the result; rename it")),
            ),
            Self::InputComponents => {
                let names = rows.exog.iter().map(|x| x.name).chain([NOISE]).map(String::from).collect();
                Answer::named(names, pass.and_then(|pass| pass.input_components(rows.exog)))
            }
            Self::InputCorrelations(max_lag) => Answer::list(pass.and_then(|pass| pass.input_correlations(max_lag))),
            Self::Components => Answer::columns(["level", "trend", "season"], pass.and_then(|pass| pass.components())),
            Self::Residuals(kind) => {
                Answer::by_variable([""], rows.variables, pass.and_then(|pass| Ok([pass.residuals(kind)?])))
            }
            Self::ResidualAcf(kind, max_lag, box_pierce) => {
                Answer::list(pass.and_then(|pass| pass.residual_acf(kind, max_lag, box_pierce)))
            }
            Self::Diagnostics(max_lag) => Answer::list(pass.and_then(|pass| pass.diagnostics(max_lag))),
        }
    }
}
