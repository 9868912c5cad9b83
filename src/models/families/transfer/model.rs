//! A fitted transfer-function model: filtering, forecasting and simulation.

use super::component::Component;
use super::forecast_input::ForecastInput;
use super::input_history::{Batch, InputHistory};
use super::spec::{Input, InputModel, TransferSpec};
use crate::error::{Result, data_error};
use crate::math::distributions::Standardised;
use crate::models::capabilities::Capabilities;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::{Draws, draw, mix};
use crate::models::families::arima::Arima;
use crate::models::fitting::fixed::require_all;
use crate::models::forecasting::missing_rows::MissingRows;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};
use crate::series::observed::missing_with;

/// A fitted transfer-function model.
#[derive(Clone, Debug)]
pub struct Transfer {
    /// The options, with the inputs that are used and the models that were chosen for them.
    pub spec: TransferSpec,
    pub(super) regressors: Vec<String>,
    /// The model of what the components leave.
    pub noise: Arima,
    pub(super) histories: Vec<InputHistory>,
    pub(super) components: Vec<Component>,
}

/// The first observed row at which every component can start.
pub(super) fn first_row(inputs: &[Input], batches: &[Batch], y: &[f64]) -> Result<usize> {
    let longest = inputs.iter().map(Input::initials).max().unwrap_or(0);
    let is_ready = |row: usize| inputs.iter().zip(batches).all(|(input, batch)| batch.is_ready(input, row));
    let first = (0..y.len()).find(|&row| !y[row].is_nan() && is_ready(row)).filter(|row| row + longest <= y.len());
    first.ok_or_else(|| {
        data_error!(
            "the series is too short or too gappy: no observed row has its inputs at that row and all their lags"
        )
    })
}

fn summed(parts: &[Vec<f64>], rows: usize) -> Vec<f64> {
    (0..rows).map(|t| parts.iter().fold(0.0, |sum, part| sum + part[t])).collect()
}

/// Runs `verb` on what the components leave of some periods, and puts them back into its predictions.
fn on_noise<T>(
    (data, parts, start): (&Data, &[Vec<f64>], usize),
    simple: usize,
    mut predictions: Option<&mut Predictions>,
    verb: impl FnOnce(&Data, Option<&mut Predictions>) -> Result<T>,
) -> Result<T> {
    let total = summed(parts, data.len());
    if total.iter().any(|total| total.is_infinite()) {
        return Err(data_error!("the filter overflowed: an input's values are too large"));
    }
    let y: Vec<f64> = data.y.iter().zip(&total).map(|(y, total)| y - total).collect();
    predictions.iter_mut().for_each(|predictions| predictions.push_unknown(start));
    let noise = Data { y: &y, variables: &[], exog: data.exog[..simple].into() }.slice(start..y.len());
    let outcome = verb(&noise, predictions.as_deref_mut())?;
    if let Some(Predictions { mean, sigma }) = predictions {
        for ((mean, sigma), total) in mean.iter_mut().rev().zip(sigma.iter_mut().rev()).zip(total.iter().rev()) {
            (*mean, *sigma) = (*mean + total, missing_with(*sigma, *total));
        }
    }
    Ok(outcome)
}

/// The parameters of the noise, and the components at rest.
fn split(spec: &TransferSpec, values: &[f64]) -> (Vec<f64>, Vec<Component>) {
    let noise = [&values[..spec.noise.parameter_count() - 1], &values[values.len() - 1..]].concat();
    let component = |(input, [place, ..]): (&Input, [usize; 3])| Component::new(input, &values[place..]);
    (noise, spec.inputs.iter().zip(spec.places()).map(component).collect())
}

impl Transfer {
    /// The model with these parameters after `data`, which has the spec's regressors and gave the inputs' histories and
    /// batches.
    pub(super) fn filtered(
        spec: TransferSpec,
        values: &[f64],
        (histories, batches): (Vec<InputHistory>, Vec<Batch>),
        data: &Data,
        predictions: Option<&mut Predictions>,
    ) -> Result<(Self, LogLikelihood)> {
        let (start, (own, mut components)) = (first_row(&spec.inputs, &batches, data.y)?, split(&spec, values));
        let parts: Vec<_> =
            components.iter_mut().zip(&batches).map(|(part, batch)| part.run(batch, Some(start))).collect();
        let filter =
            |noise: &Data, predictions: Option<&mut _>| Arima::filtered(spec.noise.clone(), own, noise, predictions);
        let (noise, likelihood) = on_noise((data, &parts, start), spec.noise.regressors.len(), predictions, filter)?;
        Ok((Self { regressors: spec.regressors(), spec, noise, histories, components }, likelihood))
    }

    /// The model before any row, with every component at rest.
    pub(super) fn unseen(spec: TransferSpec) -> Result<Self> {
        let (own, components) = split(&spec, &require_all(&spec.names(), &spec.fixed_values())?);
        let history = |input: &Input| {
            let model = input.model.as_ref().map(InputModel::unseen);
            Ok(InputHistory::new(input, model.transpose()?))
        };
        let (histories, noise) =
            (spec.inputs.iter().map(history).collect::<Result<_>>()?, Arima::unseen(spec.noise.clone(), own)?);
        Ok(Self { regressors: spec.regressors(), spec, noise, histories, components })
    }

    /// How many of the regressors are simple inputs.
    pub(super) fn simple(&self) -> usize {
        self.spec.noise.regressors.len()
    }

    fn values(&self) -> Vec<f64> {
        let mut values = self.noise.values.clone();
        values.splice(values.len() - 1..values.len() - 1, self.components.iter().flat_map(Component::values));
        values
    }

    fn restarted_histories(&self, data: &Data) -> Result<(Vec<InputHistory>, Vec<Batch>)> {
        let each = self.spec.inputs.iter().zip(&self.histories).zip(&data.exog[self.simple()..]);
        each.map(|((input, history), x)| InputHistory::start(input, history.model.as_ref(), x.values)).collect()
    }

    /// The component of each input that is not simple in each period of a whole series; NaN where it is not known.
    pub fn parts(&self, data: &Data) -> Result<Vec<Vec<f64>>> {
        let (batches, (_, components)) = (self.restarted_histories(data)?.1, split(&self.spec, &self.values()));
        let start = first_row(&self.spec.inputs, &batches, data.y)?;
        Ok(components.into_iter().zip(&batches).map(|(mut part, batch)| part.run(batch, Some(start))).collect())
    }

    /// The sum of [`Self::parts`] in each period.
    pub fn explained(&self, data: &Data) -> Result<Vec<f64>> {
        Ok(summed(&self.parts(data)?, data.len()))
    }

    /// The coming sum of the components, and the inputs whose values in it are not all known.
    fn ahead(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<(Vec<f64>, Vec<ForecastInput<'_>>)> {
        let (mut parts, mut unknown) = (Vec::new(), Vec::new());
        for (i, ((input, history), component)) in
            self.spec.inputs.iter().zip(&self.histories).zip(&self.components).enumerate()
        {
            let (given, mut x) = (exog.get(self.simple() + i), history.recent.clone());
            let is_forecast = given.is_some_and(|given| given.is_empty());
            x.extend(given.copied().unwrap_or_default());
            if let Some(model) =
                history.model.as_ref().filter(|_| is_forecast || (given.is_some() && history.missing_rows > 0))
            {
                x.extend(model.forecast(if is_forecast { horizon } else { 0 }, &[], draws)?.mean);
                let missing_rows = MissingRows::new(usize::try_from(history.missing_rows).unwrap_or(usize::MAX))?;
                unknown.push(ForecastInput { model, component, delay: input.orders.delay, missing_rows, is_forecast });
            }
            x.resize(history.recent.len() + horizon, 0.0);
            parts.push(component.ahead(&x, horizon));
        }
        Ok((summed(&parts, horizon), unknown))
    }
}

impl Model for Transfer {
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let input = |(input, history): (&Input, &InputHistory)| {
            let keywords = Keywords::of("Input")
                .with("delay", input.orders.delay)
                .with("numerator", input.orders.numerator)
                .with("denominator", input.orders.denominator)
                .with("pre_period", Value::choice(input.pre_period))
                .with("model", history.model.as_ref().map(Arima::keywords));
            (input.name.clone(), keywords.into())
        };
        let inputs = Value::Dict(self.spec.inputs.iter().zip(&self.histories).map(input).collect());
        self.spec.noise.noise_keywords("TransferFunction").with("inputs", inputs).with("fixed", &self.spec.fixed)
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut all = self.spec.fixed.parameters(self.spec.names(), &self.values());
        for (input, history) in self.spec.inputs.iter().zip(&self.histories) {
            let named = |own: Parameter| Parameter { name: format!("{}.{}", input.name, own.name), ..own };
            all.extend(history.model.iter().flat_map(Model::parameters).map(named));
        }
        all
    }

    fn parameter_count(&self) -> usize {
        self.values().len()
            + self.histories.iter().flat_map(|history| &history.model).map(Model::parameter_count).sum::<usize>()
    }

    /// The inputs' models have no part in the likelihood.
    fn estimated_count(&self) -> usize {
        self.spec.fixed_values().iter().filter(|value| value.is_none()).count()
    }

    fn degradations(&self) -> Vec<String> {
        let loss = |(Input { name, orders, .. }, history): (&Input, &InputHistory)| {
            let (count, plural) = (history.filled, if history.filled == 1 { "" } else { "s" });
            let stand_in = if history.model.is_some() { "from its model" } else { "with the value before" };
            (count > 0 && orders.has_memory())
                .then(|| format!("{count} missing value{plural} of the input {name:?} filled {stand_in}"))
        };
        self.spec.inputs.iter().zip(&self.histories).filter_map(loss).collect()
    }

    fn equation(&self, y: &str) -> Vec<String> {
        let names: Vec<String> = (1..=self.components.len()).map(|i| format!("u{i}")).collect();
        let mut lines =
            vec![format!("{y}[t] = {}n[t]", names.iter().map(|u| format!("{u}[t] + ")).collect::<String>())];
        lines.extend(
            self.components.iter().zip(&names).zip(&self.spec.inputs).map(|((part, u), x)| part.equation(u, x)),
        );
        lines.extend(self.noise.equation("n"));
        for (Input { name, .. }, history) in self.spec.inputs.iter().zip(&self.histories) {
            lines.extend(history.model.as_ref().map(|model| format!("{name} follows {}", model.spec.label())));
        }
        lines
    }

    fn raise_level(&mut self, by: f64) {
        self.noise.raise_level(by);
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let (simple, mut parts) = (self.simple(), Vec::new());
        for (i, (input, x)) in self.spec.inputs.iter().zip(&data.exog[simple..]).enumerate() {
            parts.push(self.components[i].run(&self.histories[i].advance(input, x.values)?, None));
        }
        on_noise((data, &parts, 0), simple, predictions, |noise, predictions| self.noise.advance(noise, predictions))
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        Self::filtered(self.spec.clone(), &self.values(), self.restarted_histories(data)?, data, Some(predictions))
            .map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], draws: Draws) -> Result<ForecastMoments> {
        let (mut moments, (total, unknown)) =
            (self.noise.forecast(horizon, exog, draws)?, self.ahead(horizon, exog, draws)?);
        moments.mean.iter_mut().zip(total).for_each(|(mean, total)| *mean += total);
        for input in unknown {
            moments.variance.iter_mut().zip(input.variances(horizon)?).for_each(|(variance, more)| *variance += more);
        }
        Ok(moments)
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        let (total, unknown) = self.ahead(horizon, exog, Draws { paths: 1, seed: 0 })?;
        // A path's first shock carries the caller's seed.
        let seeds: Vec<u64> =
            (0..).zip(paths.iter().step_by(horizon)).map(|(i, shock)| mix(shock.to_bits(), i)).collect();
        self.noise.simulate(horizon, exog, paths)?;
        paths.iter_mut().zip(total.iter().cycle()).for_each(|(value, total)| *value += total);
        for (i, input) in (0..).zip(unknown) {
            let mut shocks = [input.missing_rows.room(seeds.len())?, vec![0.0; horizon]].concat();
            for (path, &seed) in paths.chunks_exact_mut(horizon).zip(&seeds) {
                draw(mix(seed, i), Standardised::Normal, None, &mut shocks);
                let errors = input.errors(shocks.clone());
                path.iter_mut().zip(&errors[input.missing_rows.rows()..]).for_each(|(value, error)| *value += error);
            }
        }
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities {
            regression: Some(self),
            residual_checks: Some(self),
            imputation: Some(self),
            arima_errors: Some(self),
            impulse_response: Some(self),
            ..Capabilities::default()
        }
    }
}
