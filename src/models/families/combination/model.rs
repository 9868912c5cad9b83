//! A fitted combination: every verb goes to the members, and their answers are combined.

use super::spec::Method;
use crate::error::{Result, catch_data_error, data_error};
use crate::limits;
use crate::math::distributions::LN_2PI;
use crate::models::capabilities::{Capabilities, Regression, ResidualChecks};
use crate::models::data::regressors::FutureRequirement;
use crate::models::data::rows::{Data, Rows};
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::fitting::pass::Filtered;
use crate::models::fitting::wrapped::{Wrapped, shared_future, shared_regressors, with_future, wrapper_rules};
use crate::models::forecasting::forecast::{Forecaster, Target};
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::text::number;
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::Model;

/// One of the models, with its weight in any units.
#[derive(Clone, Debug)]
pub struct Member {
    pub model: Wrapped,
    pub weight: f64,
}

/// The note for a member that has failed.
pub(super) fn left_out(label: &str, cause: &str) -> String {
    format!("left out {label}, which failed: {cause}")
}

/// A fitted combination.
#[derive(Clone, Debug)]
pub struct Combination {
    pub(super) method: Method,
    /// The members that could be fitted.
    pub(super) members: Vec<Member>,
    /// Every regressor that a member uses.
    regressors: Vec<String>,
}

impl Combination {
    pub(super) fn new(method: Method, members: Vec<Member>) -> Self {
        Self { method, regressors: shared_regressors(members.iter().map(|member| &member.model)), members }
    }

    fn wrapped(&self) -> impl Iterator<Item = &Wrapped> {
        self.members.iter().map(|member| &member.model)
    }

    fn models(&self) -> impl Iterator<Item = &dyn Model> {
        self.wrapped().map(|member| member.fitted.model.as_ref())
    }

    /// Combines the first `count` entries of `values(member)`, each over the members that have a value there.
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
    fn ask_each(&self, exog: &[&[f64]], verb: impl Fn(&Wrapped, Rows) -> Result<Vec<f64>>) -> Result<Vec<Vec<f64>>> {
        with_future(&self.regressors, exog, |future| {
            self.wrapped()
                .map(|member| if member.failure.is_some() { Ok(vec![]) } else { verb(member, future) })
                .collect()
        })
    }
}

impl Model for Combination {
    fn label(&self) -> String {
        self.method.label(self.members.iter().map(|member| (member.model.fitted.label(), member.weight)))
    }

    fn rules(&self) -> DataRules<'_> {
        wrapper_rules(self.models().map(Model::rules))
    }

    fn keywords(&self) -> Keywords {
        let weights = || self.members.iter().map(|member| member.weight);
        Keywords::of("Combination")
            .with("specs", Value::tuple(self.wrapped().map(|member| member.fitted.keywords())))
            .with("method", Value::choice(self.method))
            .with("weights", weights().any(|weight| weight != 1.0).then(|| Value::tuple(weights())))
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.wrapped().zip(1..).flat_map(|(member, i)| member.parameters(&format!("member{i}"))).collect()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        let active = || self.members.iter().zip(1..).filter(|(member, _)| member.model.failure.is_none());
        let total: f64 = active().map(|(member, _)| member.weight).sum();
        let terms = active().map(|(member, i)| match self.method {
            Method::Mean => format!("{} member{i}[t]", number(member.weight / total)),
            Method::Median => format!("member{i}[t]"),
        });
        let whole = match (self.method, terms.collect::<Vec<_>>()) {
            (Method::Mean, terms) => format!("{y}[t] = {} + e[t]", terms.join(" + ")),
            (Method::Median, terms) => format!("{y}[t] = median({}) + e[t]", terms.join(", ")),
        };
        let each =
            active().map(|(member, i)| format!("member{i}[t] is the prediction of {}", member.model.fitted.label()));
        std::iter::once(whole).chain(each).collect()
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let each = self.members.iter_mut().map(|member| member.model.advance(data)).collect::<Result<Vec<_>>>()?;
        if self.wrapped().all(|member| member.failure.is_some()) {
            return Err(data_error!("every member failed: {}", self.degradations().join("; ")));
        }
        Ok(self.combine(data.y, &each, predictions))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        let each = self.wrapped().map(|member| member.refilter(data)).collect::<Result<Vec<_>>>()?;
        self.combine(data.y, &each, Some(predictions));
        Ok(())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let squared = |sigma: Vec<f64>| sigma.iter().map(|sigma| sigma * sigma).collect();
        let tables = |target: Target| {
            let forecaster = Forecaster { horizon, target, draws };
            self.ask_each(exog, |member, future| forecaster.forecast(member.fitted.origin(), future))
        };
        let column =
            |each: &[Vec<f64>], j: usize| self.blend(horizon, |i| each[i].get(j * horizon..).unwrap_or_default());
        let unknown = || vec![f64::NAN; horizon];
        // Members on scales of their own have no common volatility.
        let has_volatility = self.wrapped().all(|member| member.fitted.transform.is_none());
        let volatilities = if has_volatility { catch_data_error(tables(Target::Volatility))?.ok() } else { None };
        let shock_variance = volatilities.map_or_else(unknown, |each| squared(column(&each, 1)));
        if exog.len() < self.regressors.len() {
            return Ok(ForecastMoments { mean: unknown(), variance: unknown(), shock_variance });
        }
        let each = tables(Target::Values(vec![]))?;
        Ok(ForecastMoments { mean: column(&each, 0), variance: squared(column(&each, 1)), shock_variance })
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let count = paths.len().saturating_mul(self.members.len());
        limits::check_size("paths times horizon times members", count, 0, limits::SIMULATED)?;
        let each = self.ask_each(exog, |member, future| member.simulate(horizon, future, paths))?;
        paths.copy_from_slice(&self.blend(paths.len(), |i| &each[i]));
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities { regression: Some(self), residual_checks: Some(self), ..Capabilities::default() }
    }

    fn parameter_count(&self) -> usize {
        self.models().map(Model::parameter_count).sum()
    }

    fn estimated_count(&self) -> usize {
        self.models().map(Model::estimated_count).sum()
    }

    fn degradations(&self) -> Vec<String> {
        self.wrapped().filter_map(|member| Some(left_out(&member.fitted.label(), member.failure.as_ref()?))).collect()
    }
}

impl Regression for Combination {
    fn regressors(&self) -> &[String] {
        &self.regressors
    }

    fn future_requirement(&self, regressor: &str) -> FutureRequirement {
        shared_future(self.wrapped(), regressor)
    }
}

impl ResidualChecks for Combination {
    fn model_df(&self) -> usize {
        self.models().map(|model| model.model_df()).max().unwrap_or(0)
    }
}
