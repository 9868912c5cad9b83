//! Rolling-origin forecasts beside what happened, for one spec or several.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;

use crate::calendar::axis::NO_TIME;
use crate::calendar::misread::misread;
use crate::calendar::rules::{Spacing, TimeRules};
use crate::error::{Result, call_error, catch_data_error, data_error};
use crate::limits;
use crate::models::data::periods::place;
use crate::models::data::rows::{Data, Rows};
use crate::models::fitting::driver;
use crate::models::fitting::origins::{OriginFit, RollingOrigin};
use crate::models::fitting::spec::Spec;
use crate::models::forecasting::forecast::Forecaster;
use crate::models::results::findings::Status;

/// The origins that one task takes, so that even one fit's forecasts are shared among threads.
const PIECE: usize = 64;

/// Runs tasks that do not depend on each other, on as many threads as the caller has.
pub trait Workers: Sync {
    /// `task` of each number below `count`, in order; or the first error.
    fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>>;
}

/// The options of a backtest.
#[derive(Clone, Debug, Deserialize)]
pub struct Backtest {
    /// The models, each with its name if it was given one.
    pub specs: Vec<(Option<String>, Spec)>,
    /// How times become periods.
    #[serde(rename = "every")]
    pub time_rules: TimeRules,
    /// What is forecast from each origin.
    pub forecaster: Forecaster,
    /// How many origins there are, counted back from the last that has a whole horizon after it.
    pub origins: Option<usize>,
    /// The periods before the first origin, and all that a fit sees unless the window is `growing`.
    pub window: Option<usize>,
    /// Whether each fit starts at the first period.
    pub growing: bool,
    /// The periods from one origin to the next.
    pub stride: usize,
    /// The origins from one fit to the next.
    pub refit_every: usize,
}

/// The forecasts from one origin.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The number of periods before it; zero if the series has no origin.
    pub origin: usize,
    /// What happened in each period after it, as far as the horizon and the series go.
    pub actual: Vec<f64>,
    /// The forecaster's columns, one after another, each as long; NaN where there is no forecast.
    pub columns: Vec<f64>,
    /// How the model behind them was fitted.
    pub status: Status,
    /// Why, unless that is `Ok`.
    pub message: Option<String>,
}

impl Trial {
    fn mark_suspect(&mut self, cause: &str) {
        self.status = self.status.max(Status::Suspect);
        self.message = Some(self.message.take().map_or_else(|| cause.into(), |other| format!("{cause}; {other}")));
    }
}

/// One spec's backtest on one series.
#[derive(Clone, Debug)]
pub struct Record {
    /// The time of each period, or its number if the series has no times.
    pub times: Vec<i64>,
    /// The values in each period.
    pub width: usize,
    /// At least one.
    pub trials: Vec<Trial>,
}

impl Record {
    /// Each actual value that has a forecast, with that forecast, by the times of its origin and its target, and its variable.
    pub fn outcomes(&self) -> BTreeMap<(i64, (i64, usize)), (f64, f64)> {
        let mut outcomes = BTreeMap::new();
        for trial in self.trials.iter().filter(|trial| trial.origin > 0) {
            let (origin, targets) = (self.times[trial.origin - 1], &self.times[trial.origin..]);
            let pairs = trial.actual.iter().copied().zip(trial.columns.iter().copied());
            let keyed =
                targets.iter().flat_map(|&target| (0..self.width).map(move |i| (origin, (target, i)))).zip(pairs);
            outcomes.extend(keyed.filter(|(_, (actual, forecast))| !(actual + forecast).is_nan()));
        }
        outcomes
    }
}

impl Backtest {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("the number of specs", self.specs.len(), 1, limits::SPECS)?;
        let counts = [("origins", self.origins), ("window", self.window), ("stride", Some(self.stride))];
        for (name, count) in counts.into_iter().chain([("refit_every", Some(self.refit_every))]) {
            limits::check(name, count.unwrap_or(1), 1, limits::WINDOW)?;
        }
        if !self.growing && self.window.is_none() {
            return Err(call_error!("growing is False, so window is needed too: the rows that each fit sees"));
        }
        if let Some(name) = limits::first_repeated(&self.names()) {
            return Err(call_error!("two specs are called {name}; give them names, as the keys of a dict"));
        }
        self.forecaster.validate()
    }

    /// Checks the inputs' names. Regressors go to the specs that take any, of which there must be one.
    pub fn check_inputs(&self, variables: &[&str], names: &[&str]) -> Result<()> {
        let is_taken = self.specs.iter().any(|(_, spec)| spec.rules().takes_regressors);
        let own = |spec: &Spec| if is_taken && !spec.rules().takes_regressors { &[] } else { names };
        self.specs.iter().try_for_each(|(_, spec)| spec.check_inputs(variables, own(spec)))
    }

    /// What each spec is called.
    pub fn names(&self) -> Vec<String> {
        self.specs.iter().map(|(name, spec)| name.clone().unwrap_or_else(|| spec.label())).collect()
    }

    /// A record for each spec. That of a series which cannot be tested has one failed trial, which says why.
    pub fn run(&self, rows: Rows, workers: &impl Workers) -> Result<Vec<Record>> {
        self.check_inputs(rows.variables, &rows.regressor_names())?;
        let doubt = rows.time.and_then(|times| misread(times, self.time_rules));
        workers.map(self.specs.len(), |i| {
            let (spec, width) = (&self.specs[i].1, rows.width());
            let found = driver::with_periods(spec, spec.own_rows(rows), self.time_rules, |data| {
                self.trials(spec, data, &self.origins_for(spec, rows, data)?, workers)
            });
            Ok(match catch_data_error(found)? {
                Ok((mut trials, placing)) => {
                    doubt.iter().for_each(|doubt| trials.iter_mut().for_each(|trial| trial.mark_suspect(doubt)));
                    Record { times: placing.times(rows), width, trials }
                }
                Err(cause) => {
                    Record { times: vec![NO_TIME], width, trials: vec![self.failed(0, &vec![f64::NAN; width], cause)] }
                }
            })
        })
    }

    fn failed(&self, origin: usize, actual: &[f64], cause: String) -> Trial {
        let columns = vec![f64::NAN; actual.len() * self.forecaster.width()];
        Trial { origin, actual: actual.into(), columns, status: Status::Failed, message: Some(cause) }
    }

    /// The origins among a spec's periods. If any spec takes its rows as consecutive, all of them count rows and pass
    /// over absent periods, so that they forecast from the same times.
    fn origins_for(&self, spec: &Spec, rows: Rows, data: &Data) -> Result<Vec<usize>> {
        let is_consecutive = |spec: &Spec| spec.rules().spacing == Spacing::Consecutive;
        if data.len() == rows.count() || !self.specs.iter().any(|(_, other)| is_consecutive(other)) {
            return self.origins_in(data.span(), data.width());
        }
        let (_, arrangement) = place(rows, TimeRules { spacing: spec.rules().spacing, ..self.time_rules })?;
        let mut periods = arrangement.by_row_or((0..data.len()).collect(), 0);
        periods.sort_unstable();
        let [start, end] = [data.span().start, data.span().end].map(|end| periods.partition_point(|&at| at < end));
        Ok(self.origins_in(start..end, data.width())?.into_iter().map(|origin| periods[origin - 1] + 1).collect())
    }

    fn origins_in(&self, span: Range<usize>, width: usize) -> Result<Vec<usize>> {
        let horizon = self.forecaster.horizon;
        let first = span.start + self.window.unwrap_or(1);
        let mut origins: Vec<usize> = match self.origins {
            Some(count) => (first..=span.end.saturating_sub(horizon)).rev().step_by(self.stride).take(count).collect(),
            None => (first..span.end).step_by(self.stride).collect(),
        };
        origins.sort_unstable();
        if origins.is_empty() {
            let needed = first - span.start + if self.origins.is_some() { horizon } else { 1 };
            return Err(data_error!(
                "the series is too short: it spans {} rows and one origin needs {needed}",
                span.len()
            ));
        }
        let numbers = [origins.len(), horizon.min(span.len()) * width, self.specs.len(), self.forecaster.width() + 8];
        let numbers = numbers.into_iter().fold(1, usize::saturating_mul);
        limits::check_size("the size of one series' backtest", numbers, 0, limits::FORECAST_NUMBERS)?;
        Ok(origins)
    }

    fn trials(&self, spec: &Spec, data: &Data, origins: &[usize], workers: &impl Workers) -> Result<Vec<Trial>> {
        let rolling = RollingOrigin { spec, data, window: self.window.filter(|_| !self.growing) };
        let blocks: Vec<_> = origins.chunks(self.refit_every).collect();
        let trials = workers.map(blocks.len(), |block| {
            let mut pieces: Vec<(&[usize], OriginFit)> = Vec::new();
            for piece in blocks[block].chunks(PIECE) {
                let earlier = pieces.last().map(|(before, fit)| (before[0], fit.clone()));
                pieces.push((piece, rolling.model_at(earlier, piece[0])?));
            }
            workers.map(pieces.len(), |piece| {
                let (origins, mut fit) = pieces[piece].clone();
                let mut trials = vec![self.trial(&rolling, &fit, origins[0])?];
                for pair in origins.windows(2) {
                    fit = rolling.model_at(Some((pair[0], fit)), pair[1])?;
                    trials.push(self.trial(&rolling, &fit, pair[1])?);
                }
                Ok(trials)
            })
        })?;
        Ok(trials.into_iter().flatten().flatten().collect())
    }

    fn trial(&self, rolling: &RollingOrigin, fit: &OriginFit, origin: usize) -> Result<Trial> {
        let targets = rolling.targets(origin, self.forecaster.horizon);
        let (actual, width) = (rolling.actual(targets.clone()), rolling.data.width());
        let model = match fit {
            Ok(model) => model,
            Err(cause) => return Ok(self.failed(origin, actual, cause.clone())),
        };
        let found = rolling.with_future(model, targets, false, |horizon, future| {
            let columns = Forecaster { horizon, ..self.forecaster.clone() }.forecast(model.origin(), future)?;
            let unknown = || std::iter::repeat_n(f64::NAN, actual.len() - horizon * width);
            Ok((
                horizon,
                columns.chunks(horizon * width).flat_map(|column| column.iter().copied().chain(unknown())).collect(),
            ))
        });
        Ok(match catch_data_error(found)? {
            Ok((steps, columns)) => {
                let cut = (steps * width < actual.len())
                    .then(|| format!("no forecast from step {}, which lacks a regressor", steps + 1));
                let notes = cut.into_iter().chain((model.status() != Status::Ok).then(|| model.message()).flatten());
                let message = notes.reduce(|first, second| format!("{first}; {second}"));
                Trial { origin, actual: actual.into(), columns, status: model.status(), message }
            }
            Err(cause) => self.failed(origin, actual, cause),
        })
    }
}
