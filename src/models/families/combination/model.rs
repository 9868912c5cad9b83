//! A fitted combination: every verb goes to the members, and their answers are combined.

use std::cell::Cell;

use serde::{Deserialize, Deserializer, Serialize};

use super::spec::{Method, shared_spacing};
use crate::calendar::clock::Spacing;
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::limits;
use crate::math::distributions::LN_2PI;
use crate::models::driver::{self, Filtered};
use crate::models::fitted::Fitted;
use crate::models::fixed::Fixed;
use crate::models::forecast::{Forecaster, Target};
use crate::models::rows::{Data, FutureRequirement, Regressor, Rows};
use crate::models::shocks::Draws;
use crate::models::summary::number;
use crate::models::{AnyModel, Estimate, Estimator, ForecastMoments, LogLikelihood, Model, Parameter, Predictions};
use crate::stored::Stored;

/// One of the models. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Member {
    /// The model, which has no clock of its own.
    pub fitted: Fitted,
    /// Its weight, in any units.
    pub weight: f64,
    /// Why an update left it behind, if one has.
    pub failure: Option<String>,
}

impl Member {
    /// Moves past `data`, or as far as it can. Its predictions are missing from the row that it fails at.
    fn advance(&mut self, data: &Data) -> Result<Filtered> {
        let (mut out, mut step) = (Filtered::default(), data.y.len());
        while self.failure.is_none() && out.fitted.len() < data.y.len() {
            let rows = data.slice(out.fitted.len()..data.y.len().min(out.fitted.len() + step));
            match catch_data_error(driver::pass_over(self.fitted.clone(), rows.rows()))? {
                Ok((fitted, more)) => {
                    self.fitted = fitted;
                    out.fitted.extend(more.fitted);
                    out.sigma.extend(more.sigma);
                }
                // Halving finds the row, so that it costs the earlier ones nothing.
                Err(_) if step > 1 => step = step.div_ceil(2),
                Err(cause) => self.failure = Some(cause.replace("row 0 ", "a new row ")),
            }
        }
        Ok(out)
    }
}

/// The note for a member that has failed.
pub(super) fn left_out(label: &str, cause: &str) -> String {
    format!("left out {label}, which failed: {cause}")
}

/// A fitted combination, which is its own spec. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Combination {
    /// How the members are combined.
    pub method: Method,
    /// Those that could be fitted.
    #[serde(deserialize_with = "unnested")]
    pub members: Vec<Member>,
    /// Every regressor that a member uses.
    regressors: Vec<String>,
    #[serde(skip)]
    fixed: Fixed,
}

/// Refuses a combination inside another, since forged bytes could nest them deeply enough to overflow the stack.
fn unnested<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<Member>, D::Error> {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    if IS_INSIDE.replace(true) {
        return Err(serde::de::Error::custom("nested combination"));
    }
    let members = Vec::deserialize(deserializer);
    IS_INSIDE.set(false);
    members
}

impl Combination {
    pub(super) fn new(method: Method, members: Vec<Member>) -> Self {
        let mut regressors: Vec<String> = Vec::new();
        for name in members.iter().flat_map(|member| member.fitted.model.get().regressors()) {
            if !regressors.contains(name) {
                regressors.push(name.clone());
            }
        }
        Self { method, members, regressors, fixed: Fixed::default() }
    }

    fn models(&self) -> impl Iterator<Item = &dyn Model> {
        self.members.iter().map(|member| member.fitted.model.get())
    }

    /// The combination at each of `count` places of `values(member)`, over the members that have a value there.
    fn blend<'a>(&self, count: usize, values: impl Fn(usize) -> &'a [f64]) -> Vec<f64> {
        let (columns, mut known): (Vec<_>, _) = ((0..self.members.len()).map(values).collect(), Vec::new());
        let at = |t: usize| {
            known.clear();
            let pairs =
                columns.iter().zip(&self.members).filter_map(|(values, member)| Some((*values.get(t)?, member.weight)));
            known.extend(pairs.filter(|(value, _)| !value.is_nan()));
            if self.method == Method::Median && !known.is_empty() {
                known.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
                return known[known.len() / 2].0.midpoint(known[(known.len() - 1) / 2].0);
            }
            let (first, total) =
                (known.first().map_or(f64::NAN, |first| first.0), known.iter().map(|pair| pair.1).sum::<f64>());
            first + known.iter().map(|(value, weight)| (value - first) * (weight / total)).sum::<f64>()
        };
        (0..count).map(at).collect()
    }

    /// Combines each member's predictions of `y`, and scores the result as a normal prediction.
    pub(super) fn combine(&self, y: &[f64], each: &[Filtered], predictions: Option<&mut Predictions>) -> LogLikelihood {
        let (mean, sigma) = (self.blend(y.len(), |i| &each[i].fitted), self.blend(y.len(), |i| &each[i].sigma));
        let mut likelihood = LogLikelihood::default();
        for (error, sigma) in y
            .iter()
            .zip(&mean)
            .map(|(y, mean)| y - mean)
            .zip(&sigma)
            .filter(|&(error, sigma)| !(error + sigma).is_nan())
        {
            likelihood.loglik -= 0.5 * (LN_2PI + (error / sigma).powi(2)) + sigma.ln();
            likelihood.used += 1;
        }
        if let Some(out) = predictions {
            out.mean.extend(mean);
            out.sigma.extend(sigma);
        }
        likelihood
    }

    /// What `verb` gives for each member from the regressors' coming values; nothing for one that has failed.
    fn ask(&self, exog: &[&[f64]], verb: impl Fn(&Fitted, Rows) -> Result<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        let given = self.regressors.iter().zip(exog).filter(|(_, values)| !values.is_empty());
        let exog: Vec<_> = given.map(|(name, values)| Regressor { name, values }).collect();
        let answer = |member: &Member| match member.failure {
            Some(_) => Ok(vec![]),
            None => verb(&member.fitted, Rows { exog: &exog, ..Rows::default() }),
        };
        self.members.iter().map(answer).collect()
    }
}

impl Estimator for Combination {
    fn label(&self) -> String {
        self.method.label(self.members.iter().map(|member| (member.fitted.label(), member.weight)))
    }

    fn validate(&self) -> Result<()> {
        limits::check("the number of specs", self.members.len(), 1, limits::SPECS)
    }

    fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    fn starts_at_first_row(&self) -> bool {
        self.models().any(|model| model.spec().starts_at_first_row())
    }

    fn spacing(&self) -> Spacing {
        shared_spacing(self.models().map(Model::spec))
    }

    fn period(&self) -> usize {
        self.models().map(|model| model.spec().period()).max().unwrap_or(1)
    }

    fn estimate(&self, _: &Data, _: Option<&mut Predictions>) -> Result<Estimate> {
        Err(call_error!("a combination is fitted from its members' specs"))
    }

    fn given(&self) -> Result<AnyModel> {
        Ok(AnyModel::Combination(self.clone()))
    }
}

impl Model for Combination {
    fn spec(&self) -> &dyn Estimator {
        self
    }

    fn parameters(&self) -> Vec<Parameter> {
        let of = |(member, number): (&Member, usize)| {
            let own = member.fitted.shown().get().parameters().into_iter();
            own.map(move |parameter| Parameter { name: format!("member{number}.{}", parameter.name), ..parameter })
        };
        self.members.iter().zip(1..).flat_map(of).collect()
    }

    fn parameter_count(&self) -> usize {
        self.models().map(Model::parameter_count).sum()
    }

    fn estimated(&self) -> usize {
        self.models().map(Model::estimated).sum()
    }

    fn has_starting_states(&self) -> bool {
        self.models().any(Model::has_starting_states)
    }

    fn future_requirement(&self, regressor: &str) -> FutureRequirement {
        let each = self.models().filter(|model| model.regressors().iter().any(|name| name == regressor));
        let least = |a: FutureRequirement, b: FutureRequirement| FutureRequirement {
            delay: a.delay.min(b.delay),
            is_modelled: a.is_modelled && b.is_modelled,
        };
        each.map(|model| model.future_requirement(regressor)).reduce(least).unwrap_or_default()
    }

    fn regressors(&self) -> &[String] {
        &self.regressors
    }

    fn model_df(&self) -> usize {
        self.models().map(Model::model_df).max().unwrap_or(0)
    }

    fn degradations(&self) -> Vec<String> {
        let loss = |member: &Member| Some(left_out(&member.fitted.label(), member.failure.as_ref()?));
        self.members.iter().filter_map(loss).collect()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        let active = || self.members.iter().zip(1..).filter(|(member, _)| member.failure.is_none());
        let total: f64 = active().map(|(member, _)| member.weight).sum();
        let terms = active().map(|(member, i)| match self.method {
            Method::Mean => format!("{} member{i}[t]", number(member.weight / total)),
            Method::Median => format!("member{i}[t]"),
        });
        let mut lines = vec![match (self.method, terms.collect::<Vec<_>>()) {
            (Method::Mean, terms) => format!("{y}[t] = {} + e[t]", terms.join(" + ")),
            (Method::Median, terms) => format!("{y}[t] = median({}) + e[t]", terms.join(", ")),
        }];
        lines
            .extend(active().map(|(member, i)| format!("member{i}[t] is the prediction of {}", member.fitted.label())));
        lines
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let each = self.members.iter_mut().map(|member| member.advance(data)).collect::<Result<Vec<_>>>()?;
        if self.members.iter().all(|member| member.failure.is_some()) {
            return Err(data_error!("every member failed: {}", self.degradations().join("; ")));
        }
        Ok(self.combine(data.y, &each, predictions))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        let again = |member: &Member| match driver::replay(member.fitted.clone(), data.rows(), None) {
            Err(_) if member.failure.is_some() => Ok(Filtered::default()),
            pass => Ok(pass?.filtered(data.y)?.1),
        };
        self.combine(data.y, &self.members.iter().map(again).collect::<Result<Vec<_>>>()?, Some(predictions));
        Ok(())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let squared = |sigma: Vec<f64>| sigma.iter().map(|sigma| sigma * sigma).collect();
        let ask = |target: Target| {
            self.ask(exog, |fitted, future| {
                Forecaster { horizon, target: target.clone(), draws }.forecast(fitted, future)
            })
        };
        let column =
            |each: &[Vec<f64>], j: usize| self.blend(horizon, |i| each[i].get(j * horizon..).unwrap_or_default());
        // Members on scales of their own have no common volatility.
        let has_volatility = self.members.iter().all(|member| !member.fitted.is_transformed());
        let volatilities = if has_volatility { catch_data_error(ask(Target::Volatility))?.ok() } else { None };
        let shock_variance = volatilities.map_or(vec![f64::NAN; horizon], |each| squared(column(&each, 1)));
        if exog.len() < self.regressors.len() {
            return Ok(ForecastMoments {
                mean: vec![f64::NAN; horizon],
                variance: vec![f64::NAN; horizon],
                shock_variance,
            });
        }
        let each = ask(Target::Values(vec![]))?;
        Ok(ForecastMoments { mean: column(&each, 0), variance: squared(column(&each, 1)), shock_variance })
    }

    /// Every member meets the same shocks.
    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let count = paths.len().saturating_mul(self.members.len());
        limits::check_size("paths times horizon times members", count, 0, limits::SIMULATED)?;
        let each = self.ask(exog, |fitted, future| {
            let (model, mut values) = (fitted.model.get(), paths.to_vec());
            let exog = future.future(fitted, horizon)?;
            model.simulate(horizon, &exog.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut values)?;
            fitted.restore(&mut values).map(|()| values)
        })?;
        paths.copy_from_slice(&self.blend(paths.len(), |i| &each[i]));
        Ok(())
    }

    fn is_valid(&self) -> bool {
        self.members
            .iter()
            .all(|member| member.fitted.is_valid() && member.fitted.clock.is_none() && member.fitted.width() == 1)
    }
}
