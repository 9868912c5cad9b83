//! A fitted VAR or VARMA model.

use super::spec::VarmaSpec;
use crate::error::Result;
use crate::kalman::StateEstimate;
use crate::kalman::layout::Layout;
use crate::kalman::passes::Kalman;
use crate::models::capabilities::Capabilities;
use crate::models::data::arma::state_space::Form;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::fitting::kalman;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::text::{number, term};
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};
use crate::series::vector::LONE;
use crate::series::vector::preparation::Each;

/// The most terms that an equation shows.
const SHOWN: usize = 12;

/// A fitted VAR or VARMA model.
#[derive(Clone, Debug)]
pub struct Varma {
    /// The options, with the order settled.
    pub spec: VarmaSpec,
    pub(super) variables: Vec<String>,
    pub(super) regressors: Vec<String>,
    /// In the order of [`Form`].
    pub values: Vec<f64>,
    /// The residual degrees of freedom of a VAR, summed over its equations.
    pub(super) residual_df: f64,
    pub(super) state_estimate: StateEstimate,
}

pub(super) fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

impl Varma {
    /// The model with no state yet.
    pub(super) fn new(
        spec: VarmaSpec,
        variables: &[&str],
        regressors: &[&str],
        values: Vec<f64>,
        residual_df: f64,
    ) -> Self {
        let [variables, regressors] =
            [variables, regressors].map(|names| names.iter().map(|&name| name.into()).collect());
        Self { spec, variables, regressors, values, residual_df, state_estimate: StateEstimate::default() }
    }

    /// Filters a series from its start.
    pub(super) fn start(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        self.state_estimate = StateEstimate::initial(&self.layout()?, &self.values);
        self.advance(data, predictions)
    }

    /// Gives a VAR its state without filtering, if the last rows, which are all that it depends on, are whole.
    pub(super) fn skip_to_end(&mut self, form: Form, data: &Data) -> Result<bool> {
        let (k, p, lost) =
            (form.width(), form.order[0], form.differences.iter().map(|own| own.lost()).max().unwrap_or(0));
        let last = data.slice(data.len().saturating_sub(p + lost)..data.len());
        if last.len() < p + lost || last.y.iter().any(|y| y.is_nan()) {
            return Ok(false);
        }
        let (w, back) = (self.spec.preparation.differenced(last.named())?, |values: &[f64], lag: usize, i: usize| {
            values[values.len() - lag * k + i]
        });
        let added = |state: usize| {
            let terms = (state / k..p).flat_map(|lag| (0..k).map(move |j| (lag, j)));
            terms
                .map(|(lag, j)| self.values[form.coefficient(lag, state % k, j)] * back(&w, 1 + lag - state / k, j))
                .sum()
        };
        let lags = form
            .differences
            .iter()
            .enumerate()
            .flat_map(|(i, own)| (1..=own.lost()).map(move |lag| back(last.y, lag, i)));
        self.state_estimate =
            StateEstimate::one_row_after((0..form.core()).map(added).chain(lags).collect(), &form.noise(&self.values));
        Ok(self.state_estimate.is_finite())
    }

    pub(super) fn names(&self) -> Vec<&str> {
        if self.variables.is_empty() { vec![LONE] } else { borrowed(&self.variables) }
    }

    /// Calls `verb` with the model's [`Form`].
    pub(super) fn with_form<T>(&self, verb: impl FnOnce(Form) -> T) -> Result<T> {
        Ok(verb(self.spec.form(&self.spec.preparation.differences(&self.names())?)))
    }

    /// Its state-space form.
    pub fn layout(&self) -> Result<Layout> {
        self.with_form(|form| {
            if self.spec.is_regression() {
                form.regression_layout(&self.values, self.regressors.len())
            } else {
                form.layout()
            }
        })
    }

    /// Whether each value was estimated.
    pub(super) fn are_free(&self) -> Vec<bool> {
        let hidden = std::iter::repeat_n(false, self.spec.hidden(self.names().len()));
        hidden.chain(self.parameters().into_iter().map(|parameter| !parameter.fixed)).collect()
    }

    /// A row that lacks a regressor leaves nothing known of the later ones, so the filter starts afresh after it.
    fn filter(
        &self,
        state_estimate: &mut StateEstimate,
        data: &Data,
        mut predictions: Option<&mut Predictions>,
    ) -> Result<LogLikelihood> {
        let (layout, mut first, mut likelihood) = (self.layout()?, 0, LogLikelihood::default());
        for end in (0..data.len()).filter(|&t| data.exog.iter().any(|x| x.values[t].is_nan())).chain([data.len()]) {
            let kalman = Kalman { layout: &layout, values: &self.values };
            let sums = kalman::advance(kalman, state_estimate, &data.slice(first..end), predictions.as_deref_mut())?;
            (likelihood.loglik, likelihood.used, first) =
                (likelihood.loglik + sums.loglik, likelihood.used + sums.rows, end + 1);
            if end < data.len() {
                *state_estimate = StateEstimate::initial(&layout, &self.values);
                predictions.iter_mut().for_each(|predictions| predictions.push_unknown(layout.variables));
            }
        }
        Ok(likelihood)
    }
}

impl Model for Varma {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let VarmaSpec { method, order, constant, preparation, fixed, .. } = &self.spec;
        let keywords = match self.spec.is_regression() {
            true => Keywords::of("VAR").with("order", order[0]),
            false => Keywords::of("VARMA").with("order", Value::tuple(*order)),
        };
        let has_season = !matches!(preparation.seasonal_diff, Each::All(0));
        keywords
            .with("method", Value::choice(method))
            .with("constant", *constant)
            .with("d", &preparation.diff)
            .with("seasonal_d", &preparation.seasonal_diff)
            .with("period", has_season.then_some(preparation.period))
            .with("fixed", fixed)
            .with_transform(preparation)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let (names, hidden) = (self.names(), self.spec.hidden(self.names().len()));
        self.spec
            .fixed
            .parameters(self.spec.names(&names, &borrowed(&self.regressors)).split_off(hidden), &self.values[hidden..])
    }

    fn parameter_count(&self) -> usize {
        self.values.len().saturating_sub(self.spec.hidden(self.variables.len().max(1)))
    }

    fn estimated_count(&self) -> usize {
        self.parameter_count().saturating_sub(self.spec.fixed.0.len())
    }

    fn degradations(&self) -> Vec<String> {
        let is_lost = !self.regressors.is_empty() && self.state_estimate.is_diffuse();
        Vec::from_iter(
            is_lost.then(|| "no forecast until enough rows follow the last one that lacked a regressor".into()),
        )
    }

    fn equation(&self, _: &str) -> Vec<String> {
        let (names, values, is_regression) = (self.names(), &self.values, self.spec.is_regression());
        let lines = |form: Form| {
            let ([p, q], k) = (form.order, names.len());
            let own = |i: usize, lag: usize| {
                let name = if lag == 0 { format!("{}[t]", names[i]) } else { format!("{}[t-{lag}]", names[i]) };
                if is_regression || !self.spec.constant { name } else { format!("({name}{})", term(-values[i], "")) }
            };
            let line = |i: usize| {
                let source = |lag: usize, j: usize| {
                    if lag < p { own(j, lag + 1) } else { format!("e.{}[t-{}]", names[j], lag - p + 1) }
                };
                let lags = (0..(p + q) * k).map(|n| (values[form.coefficient(n / k, i, n % k)], source(n / k, n % k)));
                let inputs = self
                    .regressors
                    .iter()
                    .enumerate()
                    .map(|(x, name)| (values[form.slope(x, i)], format!("{name}[t]")));
                let terms: Vec<String> =
                    lags.chain(inputs).filter(|term| term.0 != 0.0).map(|(value, name)| term(value, &name)).collect();
                let (shown, more) =
                    (terms[..terms.len().min(SHOWN)].concat(), if terms.len() > SHOWN { " + ..." } else { "" });
                format!(
                    "{} = {}{shown}{more} + e.{}[t]",
                    own(i, 0),
                    number(if is_regression { values[i] } else { 0.0 }),
                    names[i]
                )
                .replace("= 0 +", "=")
            };
            let is_plain = form.states() == form.core()
                && self.spec.preparation.transform_of(&names).is_ok_and(|transform| transform.is_none());
            (0..k)
                .map(line)
                .chain((!is_plain).then(|| "Each variable stands for its transformed and differenced values".into()))
                .collect()
        };
        self.with_form(lines).unwrap_or_default()
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let mut state_estimate = self.state_estimate.clone();
        let likelihood = self.filter(&mut state_estimate, data, predictions)?;
        self.state_estimate = state_estimate;
        Ok(likelihood)
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        self.filter(&mut StateEstimate::initial(&self.layout()?, &self.values), data, Some(predictions)).map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        kalman::forecast(Kalman { layout: &self.layout()?, values: &self.values }, &self.state_estimate, horizon, exog)
    }

    fn shock_variances(&self, horizon: usize, _: Draws) -> Result<Vec<f64>> {
        kalman::shock_variances(Kalman { layout: &self.layout()?, values: &self.values }, &self.state_estimate, horizon)
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        Kalman { layout: &self.layout()?, values: &self.values }.simulate(&self.state_estimate, horizon, exog, paths);
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities {
            regression: Some(self),
            multivariate: Some(self),
            residual_checks: Some(self),
            states: Some(self),
            imputation: Some(self),
            vector_arma: Some(self),
            impulse_response: Some(self),
            ..Capabilities::default()
        }
    }
}
