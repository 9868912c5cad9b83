//! The options of a GARCH model and the order of its parameters.

use std::ops::Range;

use serde::Deserialize;

use super::layout::{Layout, is_stable};
use super::model::Garch;
use crate::calendar::rules::Spacing;
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::linalg::dot;
use crate::math::simd::dispatch;
use crate::models::data::regressors::{RegressorRole, refuse_variables};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::families::arima;
use crate::models::families::arima::ArimaSpec;
use crate::models::fitting::fixed::{Fixed, is_numbered, numbered, require_all};
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};

const RISKMETRICS_DECAY: f64 = 0.94;

/// How a shock feeds the variance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Through its square (Bollerslev, 1986).
    Garch,
    /// Through its square, more so if it is negative (Glosten, Jagannathan and Runkle, 1993).
    Gjr,
    /// Through the square of a shifted shock (Engle, 1990).
    Agarch1,
    /// Through its square, scaled by a factor that depends on its sign.
    Agarch2,
    /// Through the size and the sign of the standardised shock, on the logarithm (Nelson, 1991).
    Egarch,
    /// Through an estimated power, scaled by its sign (Ding, Granger and Engle, 1993).
    Aparch,
    /// GARCH whose persistence is one.
    Igarch,
    /// Integrated GARCH with `omega = 0` and `beta1 = 0.94`, unless those are fixed otherwise.
    Riskmetrics,
}

impl Kind {
    pub(super) fn is_integrated(self) -> bool {
        matches!(self, Self::Igarch | Self::Riskmetrics)
    }
}

/// The distribution of the standardised shocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Distribution {
    /// Normal.
    Normal,
    /// Student's t, scaled to variance one.
    T,
}

/// The model of the mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mean {
    /// Zero.
    Zero,
    /// A parameter.
    Constant,
}

/// The estimate of the parameters' covariance, with `H` the Hessian and `G` the outer product of the scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Covariance {
    /// `H^-1`.
    Hessian,
    /// `G^-1`.
    Opg,
    /// `H^-1 G H^-1`, which holds even if the distribution is wrong.
    Sandwich,
}

/// A GARCH model before it has seen data.
#[derive(Clone, Debug, Deserialize)]
pub struct GarchSpec {
    /// The lags of squared shocks.
    pub p: usize,
    /// The lags of the variance.
    pub q: usize,
    /// How a shock feeds the variance.
    pub kind: Kind,
    /// The distribution of the standardised shocks.
    pub dist: Distribution,
    /// The model of the mean.
    pub mean: Mean,
    /// The orders of the mean's ARMA part.
    pub arma: [usize; 2],
    /// The kind of standard errors.
    pub covariance: Covariance,
    /// The variance before the sample, if not the mean squared residual.
    pub presample: Option<f64>,
    /// The parameters that are not estimated.
    pub fixed: Fixed,
    /// The names of the regressors, once a fit has settled them.
    #[serde(default)]
    pub regressors: Vec<String>,
}

/// Whether some GARCH model has a parameter of this name outside its mean.
pub(super) fn is_of_variance(name: &str) -> bool {
    ["omega", "delta", "nu"].contains(&name) || is_numbered(name, &["alpha", "gamma", "beta"])
}

/// The mean is first estimated as an ARIMA model, so that family's names are taken too.
fn is_reserved(name: &str) -> bool {
    is_of_variance(name) || arima::is_reserved(name)
}

impl GarchSpec {
    /// The names of the parameters.
    pub fn names(&self) -> Vec<String> {
        let layout = Layout::of(self);
        let mut names: Vec<String> =
            layout.mean.map(|_| "mean".into()).into_iter().chain(self.regressors.clone()).collect();
        names.extend(numbered("ar", self.arma[0]).chain(numbered("ma", self.arma[1])).chain(["omega".into()]));
        for (prefix, range) in [("alpha", layout.alpha), ("gamma", layout.gamma), ("beta", layout.beta)] {
            names.extend(numbered(prefix, range.len()));
        }
        names.extend(layout.delta.map(|_| "delta".into()).into_iter().chain(layout.nu.map(|_| "nu".into())));
        names
    }

    /// The value of each parameter that is fixed, by the option or by the kind.
    pub fn fixed_values(&self) -> Vec<Option<f64>> {
        let layout = Layout::of(self);
        let mut fixed = self.fixed.values(layout.count, || self.names());
        if self.kind == Kind::Riskmetrics {
            fixed[layout.omega].get_or_insert(0.0);
            if let [alpha, beta] = &mut fixed[layout.alpha.start..layout.beta.end] {
                let decay = *beta.get_or_insert(alpha.map_or(RISKMETRICS_DECAY, |alpha| 1.0 - alpha));
                alpha.get_or_insert(1.0 - decay);
            }
        }
        fixed
    }

    fn validate_fixed(&self) -> Result<()> {
        let (layout, names, fixed) = (Layout::of(self), self.names(), self.fixed_values());
        self.fixed.validate(&names, is_reserved)?;
        let least = layout.least_persistent(&fixed);
        let mut positive =
            (layout.omega..layout.alpha.end).chain(layout.beta.clone()).filter(|_| self.kind != Kind::Egarch);
        if let Some(i) = positive.find(|&i| least[i] < 0.0) {
            return Err(call_error!("fixed {} must not be negative, got {}", names[i], least[i]));
        } else if let Some((a, g)) = layout.gjr_pairs().find(|&(a, g)| least[a] + least[g] < 0.0) {
            return Err(call_error!(
                "fixed {} + {} must not be negative, got {}",
                names[a],
                names[g],
                least[a] + least[g]
            ));
        }
        let mut bounded = layout.gamma.clone().filter(|_| matches!(self.kind, Kind::Agarch2 | Kind::Aparch));
        if let Some(i) = bounded.find(|&i| least[i].abs() >= 1.0) {
            return Err(call_error!("fixed {} must lie between -1 and 1, got {}", names[i], least[i]));
        }
        let is_open = |range: &Range<usize>| fixed[range.clone()].contains(&None);
        let [.., (memory, _)] = layout.polynomials();
        if !(is_open(&memory) || is_stable(&least[memory.clone()], 1.0)) {
            return Err(call_error!("the fixed beta coefficients must give a model that is stationary"));
        }
        self.of_mean().validate()?;
        match (dot(&layout.persistence_weights(), &least), self.fixed.get("nu"), self.fixed.get("delta")) {
            (persistence, ..) if persistence > 1.0 + 1e-9 && !is_open(&memory) => {
                Err(call_error!("fixed gives a persistence of at least {persistence}; it must be at most 1"))
            }
            (sum, ..) if self.kind.is_integrated() && layout.derived(&fixed).is_none() && sum < 1.0 - 1e-9 => {
                Err(call_error!("fixed gives a persistence of {sum}; in an integrated model it must be 1"))
            }
            (_, Some(nu), _) if nu <= 2.0 || nu > 1e6 => {
                Err(call_error!("fixed nu must be above 2 and at most 1e6, got {nu}"))
            }
            (.., Some(delta)) if !(0.01..=10.0).contains(&delta) => {
                Err(call_error!("fixed delta must be from 0.01 to 10, got {delta}"))
            }
            _ => Ok(()),
        }
    }

    /// The model of the mean if the variance were constant.
    pub(super) fn of_mean(&self) -> ArimaSpec {
        let fixed = Fixed(self.fixed.0.iter().filter(|(name, _)| !is_of_variance(name)).cloned().collect());
        ArimaSpec {
            constant: self.mean == Mean::Constant,
            fixed,
            ..ArimaSpec::new([self.arma[0], 0, self.arma[1]], [0; 3], 1)
        }
    }
}

impl Estimator for GarchSpec {
    fn label(&self) -> String {
        let kind = match self.kind {
            Kind::Garch => "GARCH",
            Kind::Gjr => "GJR-GARCH",
            Kind::Agarch1 => "AGARCH1",
            Kind::Agarch2 => "AGARCH2",
            Kind::Egarch => "EGARCH",
            Kind::Aparch => "APARCH",
            Kind::Igarch => "IGARCH",
            Kind::Riskmetrics => "RiskMetrics",
        };
        let arma =
            if self.arma == [0, 0] { String::new() } else { format!("ARMA({},{})-", self.arma[0], self.arma[1]) };
        let options = match (self.mean, self.dist) {
            (Mean::Constant, Distribution::Normal) => "",
            (Mean::Constant, Distribution::T) => " with t errors",
            (Mean::Zero, Distribution::Normal) => " with zero mean",
            (Mean::Zero, Distribution::T) => " with zero mean and t errors",
        };
        format!("{arma}{kind}({},{}){options}", self.p, self.q)
    }

    fn validate(&self) -> Result<()> {
        limits::check("p", self.p, 1, limits::ORDER)?;
        limits::check("q", self.q, 0, limits::ORDER)?;
        limits::check("each order in arma", self.arma[0].max(self.arma[1]), 0, limits::ORDER)?;
        match self.presample {
            _ if self.kind == Kind::Riskmetrics && (self.p, self.q) != (1, 1) => {
                Err(call_error!("RiskMetrics has p = q = 1; for other orders use kind='igarch'"))
            }
            Some(variance) if !(variance > 0.0 && variance.is_finite()) => {
                Err(call_error!("presample is a variance and must be positive, got {variance}"))
            }
            _ if self.fixed.0.is_empty() => Ok(()),
            _ => self.validate_fixed(),
        }
    }

    fn rules(&self) -> DataRules<'_> {
        DataRules {
            spacing: Spacing::Consecutive,
            takes_regressors: true,
            is_exact_across_gaps: false,
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => super::estimate::estimate::<V>(self, data, predictions)).map(Estimate::boxed)
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        let spec = Self { regressors: self.fixed.regressors(is_reserved), ..self.clone() };
        let (layout, mut fixed) = (Layout::of(&spec), spec.fixed_values());
        if let Some(i) = layout.derived(&fixed) {
            fixed[i] = Some(1.0 - fixed[layout.alpha.start..layout.beta.end].iter().flatten().sum::<f64>());
        }
        let values = require_all(&spec.names(), &fixed)?;
        Ok(Box::new(Garch::unseen(spec, values)?))
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables)?;
        self.fixed.check_regressors(regressors, is_reserved)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        self.fixed.regressor_role(name)
    }
}
