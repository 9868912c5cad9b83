//! The options of a neural autoregression, and the layout of its values.

use serde::Deserialize;

use super::model::Nnar;
use super::train;
use crate::error::{Result, call_error};
use crate::limits;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::{Fixed, numbered, require_all};
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};

/// The largest `p` that is chosen automatically.
pub const AUTOMATIC_LAGS: usize = 12;

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct NnarSpec {
    /// The ordinary lags. A fit settles it.
    pub(super) p: Option<usize>,
    #[serde(rename = "P")]
    pub(super) seasonal_p: usize,
    pub(super) period: usize,
    /// The units of each network. A fit settles it.
    pub(super) hidden: Option<usize>,
    pub(super) repeats: usize,
    /// The penalty on each squared weight.
    pub(super) decay: f64,
    pub(super) seed: u64,
    pub(super) fixed: Fixed,
}

impl NnarSpec {
    /// The lags, in increasing order.
    pub(super) fn lags(&self) -> Vec<usize> {
        let p = self.p.unwrap_or(AUTOMATIC_LAGS);
        (1..=p).chain((1..=self.seasonal_p).map(|i| i * self.period).filter(|&lag| lag > p)).collect()
    }

    pub(super) fn reach(&self) -> usize {
        self.lags().last().copied().unwrap_or(0)
    }

    /// The number of hidden units: by default half the number of inputs and outputs.
    pub(super) fn units(&self) -> usize {
        self.hidden.unwrap_or_else(|| self.lags().len() / 2 + 1)
    }

    /// The weights of one network: its bias, then each unit's weight, bias and inputs.
    pub(super) fn network_size(&self) -> usize {
        1 + self.units() * (2 + self.lags().len())
    }

    pub(super) fn parameter_count(&self) -> usize {
        if self.units() == 0 { self.lags().len() + 2 } else { self.repeats * self.network_size() + 3 }
    }

    pub(super) fn names(&self) -> Vec<String> {
        let (lags, mut names) = (self.lags(), Vec::with_capacity(self.parameter_count()));
        if self.units() == 0 {
            names.extend(["intercept".into()].into_iter().chain(lags.iter().map(|lag| format!("ar{lag}"))));
        } else {
            names.extend(["centre".into(), "scale".into()]);
            for net in numbered("net", self.repeats) {
                names.push(format!("{net}.bias"));
                for unit in numbered("unit", self.units()) {
                    names.extend([format!("{net}.{unit}.weight"), format!("{net}.{unit}.bias")]);
                    names.extend(lags.iter().map(|lag| format!("{net}.{unit}.lag{lag}")));
                }
            }
        }
        names.push("sigma2".into());
        names
    }

    pub(super) fn fixed_values(&self) -> Vec<Option<f64>> {
        self.fixed.values(self.parameter_count(), || self.names())
    }

    fn require_settled(&self) -> Result<()> {
        self.p.map(|_| ()).ok_or_else(|| call_error!("the parameters' names depend on p, so it must be given"))
    }
}

impl Estimator for NnarSpec {
    fn label(&self) -> String {
        match (self.p, self.seasonal_p) {
            (None, _) => "NNAR".into(),
            (Some(p), 0) => format!("NNAR({p},{})", self.units()),
            (Some(p), seasonal) => format!("NNAR({p},{seasonal},{})[{}]", self.units(), self.period),
        }
    }

    fn validate(&self) -> Result<()> {
        limits::check("p", self.p.unwrap_or(1), usize::from(self.seasonal_p == 0), limits::ORDER)?;
        limits::check("seasonal_p", self.seasonal_p, 0, limits::ORDER)?;
        limits::check("period", self.period, 1, limits::STATE)?;
        limits::check("seasonal_p times period", self.seasonal_p * self.period, 0, limits::STATE)?;
        limits::check("hidden", self.hidden.unwrap_or(0), 0, limits::WEIGHTS)?;
        limits::check("repeats", self.repeats, 1, limits::WEIGHTS)?;
        limits::check("the number of weights in all the networks", self.parameter_count(), 0, limits::WEIGHTS)?;
        if !(self.decay >= 0.0 && self.decay.is_finite()) {
            return Err(call_error!("decay must be 0 or more, got {}", self.decay));
        } else if self.fixed.0.is_empty() {
            return Ok(());
        }
        self.require_settled()?;
        self.fixed.validate(&self.names(), |_| true)?;
        match ["scale", "sigma2"].into_iter().find(|name| self.fixed.get(name).is_some_and(|value| value <= 0.0)) {
            Some(name) => Err(call_error!("fixed {name} must be positive")),
            None => Ok(()),
        }
    }

    fn rules(&self) -> DataRules<'_> {
        // A linear model's intercept would take its standard error from the wrong level.
        let has_free_level = self.hidden != Some(0) && self.fixed.0.iter().all(|(name, _)| name == "sigma2");
        DataRules { period: self.period, has_free_level, ..DataRules::default() }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        train::estimate(self, data, predictions).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        self.require_settled()?;
        Ok(Box::new(Nnar::unseen(self.clone(), require_all(&self.names(), &self.fixed_values())?, true)))
    }
}

#[cfg(test)]
pub fn example() -> NnarSpec {
    NnarSpec {
        p: Some(1),
        seasonal_p: 1,
        period: 4,
        hidden: Some(2),
        repeats: 2,
        decay: 0.1,
        seed: 0,
        fixed: Fixed::default(),
    }
}
