//! The models that a search has tried: fitting them, ruling some out, and keeping the best.

use std::collections::HashMap;
use std::marker::PhantomData;

use super::{AutoArima, Strategy};
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::LN_2PI;
use crate::math::newton::{Finish, Minimum};
use crate::math::simd::Vector;
use crate::models::data::rows::Data;
use crate::models::families::arima::estimate::{estimate, finish, require_room};
use crate::models::families::arima::objective::Objective;
use crate::models::families::arima::parametrization::Parametrization;
use crate::models::families::arima::sample::Sample;
use crate::models::families::arima::{Arima, ArimaSpec, starts};
use crate::models::fitting::inference::STOPPED_SHORT;
use crate::models::results::{Candidate, LogLikelihood, Predictions};
use crate::models::traits::{Estimate, Estimator};

/// p, q, P and Q.
pub type Orders = [usize; 4];

/// The most models in a stepwise search, unless the spec says otherwise.
const STEPWISE_MODELS: usize = 94;
/// A root of smaller modulus than this makes forecasts unstable, and rules a model out.
const LEAST_ROOT: f64 = 1.01;
/// A seasonal root must exceed `LEAST_ROOT` to the power of its period, capped at this: a power of 365 would rule out
/// nearly every model.
const COMPOUNDED: usize = 12;
/// Criteria closer than this are tied, and the model with fewer parameters, or else the earlier one, wins.
const TIE: f64 = 1e-4;

/// A fitted candidate that was not ruled out.
struct Entry {
    place: usize,
    orders: Orders,
    constant: usize,
    spec: ArimaSpec,
    minimum: Minimum,
    score: f64,
}

pub struct OrderSearch<'a, V> {
    auto: &'a AutoArima,
    /// For each choice of constant, the model with no ARMA term and its sample.
    samples: Vec<(ArimaSpec, Sample)>,
    /// Where the fit of each model ended, if it was accepted.
    tried: HashMap<(Orders, usize), Option<Minimum>>,
    table: Vec<Candidate>,
    best: Option<Entry>,
    is_cut_short: bool,
    vector: PhantomData<V>,
}

impl<'a, V: Vector> OrderSearch<'a, V> {
    pub fn new(auto: &'a AutoArima, data: &Data, differences: [usize; 2]) -> Result<Self> {
        let sample = |&constant: &bool| {
            let spec = auto.white_noise(differences, constant);
            spec.validate().map_err(|cause| data_error!("{cause}"))?;
            Sample::new(&spec, data).map(|sample| (ArimaSpec { regressors: sample.regressors.clone(), ..spec }, sample))
        };
        let samples = auto.constants(differences[0] + differences[1]).iter().map(sample).collect::<Result<_>>()?;
        Ok(Self {
            auto,
            samples,
            tried: HashMap::new(),
            table: vec![],
            best: None,
            is_cut_short: false,
            vector: PhantomData,
        })
    }

    /// The number of choices of constant.
    pub fn constants(&self) -> usize {
        self.samples.len()
    }

    /// The orders and the choice of constant of the best model so far.
    pub fn best(&self) -> Option<(Orders, usize)> {
        self.best.as_ref().map(|best| (best.orders, best.constant))
    }

    /// Fits a model unless it has been tried or the cap is reached. Returns true if it is the best so far.
    pub fn try_model(&mut self, orders: Orders, constant: usize) -> bool {
        let usual = if self.auto.search == Strategy::Stepwise { STEPWISE_MODELS } else { limits::CANDIDATES };
        if self.tried.contains_key(&(orders, constant)) {
            return false;
        } else if self.table.len() == self.auto.max_models.unwrap_or(usual) {
            self.is_cut_short = true;
            return false;
        }
        let (mut spec, place) = (self.samples[constant].0.clone(), self.table.len());
        [spec.order[0], spec.order[2], spec.seasonal_order[0], spec.seasonal_order[2]] = orders;
        let (criteria, outcome) = match self.fit(&spec, orders, constant) {
            Ok((minimum, fault)) => (self.criteria(&spec, constant, &minimum), fault.map_or(Ok(minimum), Err)),
            Err(cause) => ([f64::NAN; 4], Err(cause.to_string())),
        };
        let score = criteria[self.auto.criterion as usize];
        let outcome =
            outcome.and_then(
                |minimum| if score.is_nan() { Err("too few rows for the criterion".into()) } else { Ok(minimum) },
            );
        self.table.push(Candidate::new(spec.label(), criteria, outcome.as_ref().err().cloned()));
        self.tried.insert((orders, constant), outcome.as_ref().ok().cloned());
        let is_best = self.best.as_ref().is_none_or(|best| {
            score < best.score + if spec.parameter_count() < best.spec.parameter_count() { TIE } else { -TIE }
        });
        let Some(minimum) = outcome.ok().filter(|_| is_best) else { return false };
        self.best = Some(Entry { place, orders, constant, spec, minimum, score });
        true
    }

    /// The best acceptable optimum, or else the best optimum and the reason that it is ruled out.
    fn fit(&self, spec: &ArimaSpec, orders: Orders, constant: usize) -> Result<(Minimum, Option<String>)> {
        let sample = &self.samples[constant].1;
        spec.validate().and_then(|()| require_room(spec, sample))?;
        let parametrization = Parametrization::new(spec, &spec.fixed_values())?;
        let mut objective = Objective::<V>::new(spec, sample, &parametrization);
        let starts: Vec<_> = self.warm_start(orders).into_iter().chain([parametrization.origin()]).collect();
        let optima = starts::descend(&mut objective, &parametrization, &starts, Finish::ROUGH);
        let judged = optima.into_iter().map(|optimum| (fault(&parametrization, &optimum), optimum));
        let (fault, optimum) = judged.min_by_key(|(fault, _)| fault.is_some()).ok_or_else(|| objective.failure())?;
        Ok((optimum, fault))
    }

    /// A start from the best model's reflection coefficients, truncated or padded with zeros.
    fn warm_start(&self, orders: Orders) -> Option<Vec<f64>> {
        let best = self.best.as_ref()?;
        let (mut rest, mut start) = (&best.minimum.x[..], Vec::new());
        for (had, wanted) in best.orders.into_iter().zip(orders) {
            start.extend(rest[..had].iter().copied().chain(std::iter::repeat(0.0)).take(wanted));
            rest = &rest[had..];
        }
        Some(start)
    }

    fn criteria(&self, spec: &ArimaSpec, constant: usize, minimum: &Minimum) -> [f64; 4] {
        let Sample { used, unit, series, .. } = self.samples[constant].1;
        let loglik = -minimum.value - used as f64 * (0.5 * (LN_2PI + 1.0) + unit.ln());
        LogLikelihood { loglik, used: used as u64 }.criteria(spec.coefficients() + series)
    }

    /// The selected candidate as a fitted model.
    pub fn finish(mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Arima>> {
        let mut found = match self.best {
            Some(Entry { place, constant, spec, mut minimum, .. }) => {
                let (sample, parametrization) =
                    (&self.samples[constant].1, Parametrization::new(&spec, &spec.fixed_values())?);
                let mut objective = Objective::<V>::new(&spec, sample, &parametrization);
                // Only the selected model is worth a search from many starts. Those for long polynomials are left out,
                // since they aim at roots near the unit circle, which would rule the model out.
                let is_better = |optimum: &Minimum| {
                    optimum.value < minimum.value + TIE && fault(&parametrization, optimum).is_none()
                };
                let restarted = starts::search(&mut objective, &parametrization, None).filter(is_better);
                let start = std::slice::from_ref(&minimum.x);
                let polished =
                    || starts::descend(&mut objective, &parametrization, start, Finish::FINE).pop().filter(is_better);
                minimum = restarted.or_else(polished).unwrap_or(minimum);
                self.table[place].selected = true;
                let solution = objective.solution(&minimum, None);
                finish(spec, sample, solution, data, predictions)?
            }
            None => estimate::<V>(&self.samples[0].0, data, predictions)?.with_fallback(""),
        };
        if self.table.iter().all(|candidate| !candidate.selected) {
            found.findings.note("no candidate could be scored");
        } else if self.is_cut_short {
            found.findings.note(format!("the search stopped at its cap of {} models", self.table.len()));
        }
        Ok(Estimate { candidates: self.table, ..found })
    }
}

/// What rules out the model at this optimum, if anything does.
fn fault(parametrization: &Parametrization, optimum: &Minimum) -> Option<String> {
    let radius = |lag: usize| LEAST_ROOT.powi(lag.min(COMPOUNDED) as i32);
    match parametrization.root_within(&optimum.x, radius) {
        Some(factor) => Some(format!("the {} polynomial has a root too near the unit circle", factor.prefix)),
        None => (!optimum.converged).then(|| STOPPED_SHORT.into()),
    }
}
