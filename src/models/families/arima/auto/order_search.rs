//! The models that a search has tried: fitting them, ruling some out, and keeping the leader.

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
/// A root nearer than this makes forecasts fragile, and rules a model out.
const LEAST_ROOT: f64 = 1.01;
/// A seasonal root's margin compounds over its period, but no further than this: at 365 none would be left.
const COMPOUNDED: usize = 12;
/// Criteria closer than this are tied, and the model with fewer parameters, or else the earlier one, wins.
const TIE: f64 = 1e-4;

/// A model that may win.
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
    leader: Option<Entry>,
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
            leader: None,
            is_cut_short: false,
            vector: PhantomData,
        })
    }

    /// The number of choices of constant.
    pub fn constants(&self) -> usize {
        self.samples.len()
    }

    /// The orders and the choice of constant of the best model so far.
    pub fn leader(&self) -> Option<(Orders, usize)> {
        self.leader.as_ref().map(|leader| (leader.orders, leader.constant))
    }

    /// Fits a model unless it has been tried or the cap is reached, and returns whether it takes the lead.
    pub fn enter(&mut self, orders: Orders, constant: usize) -> bool {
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
        let leads = self.leader.as_ref().is_none_or(|leader| {
            score < leader.score + if spec.parameter_count() < leader.spec.parameter_count() { TIE } else { -TIE }
        });
        let Some(minimum) = outcome.ok().filter(|_| leads) else { return false };
        self.leader = Some(Entry { place, orders, constant, spec, minimum, score });
        true
    }

    /// The best peak that is acceptable, or else the best and what is wrong with it.
    fn fit(&self, spec: &ArimaSpec, orders: Orders, constant: usize) -> Result<(Minimum, Option<String>)> {
        let sample = &self.samples[constant].1;
        spec.validate().and_then(|()| require_room(spec, sample))?;
        let variables = Parametrization::new(spec, &spec.fixed_values())?;
        let mut objective = Objective::<V>::new(spec, sample, &variables);
        let starts: Vec<_> = self.warm_start(orders).into_iter().chain([variables.origin()]).collect();
        let peaks = starts::descend(&mut objective, &variables, &starts, Finish::ROUGH);
        let judged = peaks.into_iter().map(|peak| (fault(&variables, &peak), peak));
        let (fault, peak) = judged.min_by_key(|(fault, _)| fault.is_some()).ok_or_else(|| objective.failure())?;
        Ok((peak, fault))
    }

    /// The leader's reflection coefficients, cut short or followed by zeros.
    fn warm_start(&self, orders: Orders) -> Option<Vec<f64>> {
        let leader = self.leader.as_ref()?;
        let (mut rest, mut start) = (&leader.minimum.x[..], Vec::new());
        for (had, wanted) in leader.orders.into_iter().zip(orders) {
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

    /// The winner as a fitted model.
    pub fn finish(mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Arima>> {
        let mut found = match self.leader {
            Some(Entry { place, constant, spec, mut minimum, .. }) => {
                let (sample, variables) =
                    (&self.samples[constant].1, Parametrization::new(&spec, &spec.fixed_values())?);
                let mut objective = Objective::<V>::new(&spec, sample, &variables);
                // Only the winner is worth the search from many starts that an explicit model gets.
                let is_better = |peak: &Minimum| peak.value < minimum.value + TIE && fault(&variables, peak).is_none();
                let rival = starts::search(&mut objective, &variables).filter(is_better);
                let start = std::slice::from_ref(&minimum.x);
                let polished =
                    || starts::descend(&mut objective, &variables, start, Finish::FINE).pop().filter(is_better);
                minimum = rival.or_else(polished).unwrap_or(minimum);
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

/// What rules out the model at this peak, if anything does.
fn fault(variables: &Parametrization, peak: &Minimum) -> Option<String> {
    let radius = |lag: usize| LEAST_ROOT.powi(lag.min(COMPOUNDED) as i32);
    match variables.root_within(&peak.x, radius) {
        Some(factor) => Some(format!("the {} polynomial has a root too near the unit circle", factor.prefix)),
        None => (!peak.converged).then(|| STOPPED_SHORT.into()),
    }
}
