//! The options of one exponential smoothing model, and the layout of its values.

use serde::Deserialize;

use super::estimate::estimate;
use super::model::Ets;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::dispatch;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::{Fixed, require_all};
use crate::models::results::Predictions;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::traits::{Estimate, Estimator, Model};

// Every model has all these slots, then one for each season, then `sigma2`. Those it does not use stay neutral.
pub const ALPHA: usize = 0;
pub const BETA: usize = 1;
pub const GAMMA: usize = 2;
pub const PHI: usize = 3;
pub const LEVEL: usize = 4;
pub const TREND: usize = 5;
pub const SEASONS: usize = 6;

/// How a part enters the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// It is added.
    Additive,
    /// It multiplies.
    Multiplicative,
}

/// What the parameters mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Method {
    /// They are the gains of the error.
    Ets,
    /// Each is the weight of the newest value in its own exponentially weighted average.
    Classical,
    /// One constant smooths both the series and its changes.
    Brown,
    /// Single smoothing with a drift, of a series whose season never changes.
    Theta,
}

/// The level that the series is divided by when a multiplicative season is updated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Divisor {
    /// The level expected before the row.
    Predicted,
    /// The level after it.
    Updated,
}

/// Which recursion runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub struct Shape {
    /// What the parameters mean.
    pub method: Method,
    /// Whether the errors are relative.
    pub error: Form,
    /// The trend, if there is one.
    pub trend: Option<Form>,
    /// True if the trend is damped by `phi` at each step.
    pub damped: bool,
    /// The season, if there is one.
    pub season: Option<Form>,
    /// The season's length.
    pub period: usize,
    /// How a multiplicative season is updated.
    pub divisor: Divisor,
}

impl Shape {
    /// Single smoothing.
    pub const SINGLE: Self = Self {
        method: Method::Ets,
        error: Form::Additive,
        trend: None,
        damped: false,
        season: None,
        period: 1,
        divisor: Divisor::Predicted,
    };

    /// The number of seasonal states.
    pub fn seasons(&self) -> usize {
        if self.season.is_some() { self.period } else { 0 }
    }

    /// The slot of `sigma2`, which is the last.
    pub fn sigma2(&self) -> usize {
        SEASONS + self.seasons()
    }

    /// Whether the trend is a ratio.
    #[inline(always)]
    pub fn has_growth(&self) -> bool {
        matches!(self.trend, Some(Form::Multiplicative))
    }

    /// Whether the seasons are ratios.
    #[inline(always)]
    pub fn has_indices(&self) -> bool {
        matches!(self.season, Some(Form::Multiplicative))
    }

    /// True if the errors, the trend and the season are each additive or absent.
    #[inline(always)]
    pub fn is_linear(&self) -> bool {
        self.error == Form::Additive && !self.has_growth() && !self.has_indices()
    }

    /// The steps of trend by which the method's level lags the one that predicts. Only Brown's does.
    pub fn lag(&self, alpha: f64) -> f64 {
        if self.method == Method::Brown { 1.0 / alpha - 1.0 } else { 0.0 }
    }

    /// Whether a state's slot holds a ratio, which has no units.
    pub fn is_ratio(&self, slot: usize) -> bool {
        (slot == TREND && self.has_growth()) || (slot >= SEASONS && self.has_indices())
    }

    /// The slots that are parameters.
    pub fn slots(self) -> impl Iterator<Item = usize> {
        let has_gains = matches!(self.method, Method::Ets | Method::Classical);
        (0..=self.sigma2()).filter(move |&slot| match slot {
            BETA => has_gains && self.trend.is_some(),
            GAMMA => has_gains && self.season.is_some(),
            PHI => self.damped,
            TREND => self.trend.is_some(),
            _ => true,
        })
    }

    /// The name of a slot's parameter.
    pub fn name(&self, slot: usize) -> String {
        match slot {
            TREND if self.method == Method::Theta => "drift".into(),
            ..SEASONS => ["alpha", "beta", "gamma", "phi", "initial_level", "initial_trend"][slot].into(),
            _ if slot == self.sigma2() => "sigma2".into(),
            _ => format!("initial_season{}", slot - SEASONS + 1),
        }
    }

    /// The names of the parameters.
    pub fn names(&self) -> Vec<String> {
        self.slots().map(|slot| self.name(slot)).collect()
    }

    /// The values that leave the level as it is.
    pub fn neutral(&self) -> Vec<f64> {
        (0..=self.sigma2()).map(|slot| f64::from(slot == PHI || self.is_ratio(slot))).collect()
    }

    /// The model's name.
    pub fn label(&self) -> String {
        let letter = |form: Option<Form>| form.map_or("N", |form| if form == Form::Additive { "A" } else { "M" });
        let word = if self.has_indices() { "multiplicative" } else { "additive" };
        let (d, damped) = if self.damped { ("d", "damped ") } else { ("", "") };
        let name = match (self.method, self.trend, self.season) {
            (Method::Ets, trend, season) => {
                format!("ETS({},{}{d},{})", letter(Some(self.error)), letter(trend), letter(season))
            }
            (Method::Theta, _, None) => "Theta".into(),
            (Method::Theta, ..) => format!("Theta({word})"),
            (Method::Brown, ..) => "Smoothing(Brown)".into(),
            (_, None, _) => "Smoothing(single)".into(),
            (_, _, None) => format!("Smoothing({damped}Holt)"),
            _ => format!("Smoothing({damped}{word} Holt-Winters)"),
        };
        if self.season.is_some() { format!("{name}[{}]", self.period) } else { name }
    }
}

/// One exponential smoothing model.
#[derive(Clone, Debug, Deserialize)]
pub struct SmoothingSpec {
    /// The recursion.
    pub shape: Shape,
    /// The first rows, which the starting values are taken from rather than estimated with the constants.
    pub start_rows: Option<usize>,
    /// The parameters that are not estimated.
    pub fixed: Fixed,
}

impl SmoothingSpec {
    /// The model that estimates everything.
    pub(super) fn free(shape: Shape) -> Self {
        Self { shape, start_rows: None, fixed: Fixed::default() }
    }

    /// The value of each slot that is fixed.
    pub(super) fn given_values(&self) -> Vec<Option<f64>> {
        self.fixed.values(self.shape.sigma2() + 1, || (0..=self.shape.sigma2()).map(|i| self.shape.name(i)).collect())
    }

    /// How many parameters are estimated, if so many seasons are never observed. One of the others follows from the
    /// rest, which fixes their total.
    pub(super) fn estimated(&self, unobserved: usize) -> usize {
        let given = self.given_values();
        let seasons = given[SEASONS..self.shape.sigma2()].iter().filter(|season| season.is_none()).count();
        self.shape.slots().filter(|&slot| given[slot].is_none()).count() - seasons.min(unobserved + 1)
    }

    /// The seasons that are not fixed, and that the series `y` never shows.
    pub(super) fn unobserved_seasons(&self, y: &[f64]) -> Vec<u32> {
        let (period, given) = (self.shape.seasons(), self.given_values());
        let is_unobserved =
            |&i: &usize| given[SEASONS + i].is_none() && y.iter().skip(i).step_by(period).all(|y| y.is_nan());
        (0..period).filter(is_unobserved).map(|i| i as u32).collect()
    }

    /// The Python spec, which is of another class for each method.
    pub(super) fn keywords(&self) -> Keywords {
        let Shape { method, error, trend, damped, season, period, divisor } = self.shape;
        let keywords = match method {
            Method::Ets => Keywords::of("ETS")
                .with("error", Value::choice(error))
                .with("trend", trend.map(Value::choice))
                .with("season", season.map(Value::choice))
                .with("damped", damped)
                .with("divisor", Value::choice(divisor)),
            Method::Theta => Keywords::of("Theta").with("season", season.map_or("auto".into(), Value::choice)),
            Method::Classical | Method::Brown => {
                let unseasonal = if method == Method::Brown { "brown" } else { trend.map_or("single", |_| "holt") };
                Keywords::of("Smoothing")
                    .with("method", season.map_or(unseasonal.into(), Value::choice))
                    .with("damped", damped)
                    .with("start_rows", self.start_rows)
            }
        };
        keywords.with("period", Value::period(period)).with("fixed", &self.fixed)
    }

    fn validate_fixed(&self) -> Result<()> {
        let (shape, given) = (&self.shape, self.given_values());
        self.fixed.validate(&shape.names(), |_| true)?;
        for (slot, value) in given.iter().enumerate().filter_map(|(slot, value)| Some((slot, (*value)?))) {
            let (holds, range) = match slot {
                ALPHA if shape.method == Method::Brown => (value > 0.0 && value <= 1.0, "above 0 and at most 1"),
                ..PHI => ((0.0..=1.0).contains(&value), "from 0 to 1"),
                PHI => (value >= 0.0, "0 or more"),
                _ if shape.is_ratio(slot) || slot == shape.sigma2() => (value > 0.0, "positive"),
                _ => continue,
            };
            if !holds {
                return Err(call_error!("fixed {} must be {range}, got {value}", shape.name(slot)));
            }
        }
        match (shape.method, given[ALPHA], given[BETA].zip(given[GAMMA])) {
            (Method::Ets, None, Some((beta, gamma))) if beta + gamma > 1.0 => {
                Err(call_error!("alpha is estimated from beta to 1 - gamma, but fixed gives them {beta} and {gamma}"))
            }
            _ => Ok(()),
        }
    }
}

impl Estimator for SmoothingSpec {
    fn label(&self) -> String {
        self.shape.label()
    }

    fn validate(&self) -> Result<()> {
        let shape = &self.shape;
        limits::check("period", shape.period, if shape.season.is_some() { 2 } else { 1 }, limits::STATE)?;
        if shape.damped && shape.trend.is_none() {
            return Err(call_error!("damped needs a model with a trend"));
        }
        let fewest = (2 * shape.seasons()).max(1 + usize::from(shape.trend.is_some()));
        limits::check("start_rows", self.start_rows.unwrap_or(fewest), fewest, limits::WINDOW)?;
        self.validate_fixed()
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules {
            period: self.shape.period,
            needs_positive: !self.shape.is_linear(),
            has_free_level: self.shape.is_linear() && self.fixed.get("initial_level").is_none(),
            has_starting_states: true,
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => estimate::<V>(self, data.y))?.finish(data, predictions).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        let (given, mut values) = (self.given_values(), self.shape.neutral());
        let shown: Vec<_> = self.shape.slots().map(|slot| given[slot]).collect();
        let all = require_all(&self.shape.names(), &shown)?;
        self.shape.slots().zip(all).for_each(|(slot, value)| values[slot] = value);
        Ok(Box::new(Ets::unseen(self.clone(), values)))
    }
}
