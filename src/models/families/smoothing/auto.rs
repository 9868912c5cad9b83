//! ETS with its form chosen for each series, by the least information criterion among the stable candidates.

use std::sync::Arc;

use serde::Deserialize;

use super::estimate::estimate;
use super::model::Ets;
use super::problem::{Point, Problem};
use super::sample::Sample;
use super::spec::{Form, Shape, SmoothingSpec};
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::{Vector, dispatch};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::Fixed;
use crate::models::fitting::inference::{Criterion, STOPPED_SHORT};
use crate::models::results::{Candidate, LogLikelihood, Predictions};
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::observed::Observed;

/// Criteria closer than this are tied, and the earlier model wins.
const TIE: f64 = 1e-4;
/// On a series that varies by less than this share of its level, multiplicative and additive forms are equivalent.
const FLAT: f64 = 1e-6;
/// A multiplicative model means nothing below zero, so its forecasts must stay above for this many steps and two
/// periods.
const POSITIVE_STEPS: usize = 10;

/// The options of the search: the forms that each part may take.
#[derive(Clone, Debug, Deserialize)]
pub struct AutoEts {
    period: usize,
    error: Vec<Form>,
    trend: Vec<Option<Form>>,
    season: Vec<Option<Form>>,
    damped: Vec<bool>,
    criterion: Criterion,
    fixed: Fixed,
}

/// A candidate that may win.
struct Scored<'a> {
    score: f64,
    /// Its row in the table of candidates.
    place: usize,
    spec: SmoothingSpec,
    sample: &'a Sample,
    optimum: Point,
}

/// The place of the candidate with the least score.
fn best(scored: &[Scored]) -> Option<usize> {
    (0..scored.len()).reduce(|best, next| if scored[next].score < scored[best].score - TIE { next } else { best })
}

impl AutoEts {
    /// The candidates, simplest first. Dividing an additive error or season by a state can blow up, so such models are
    /// left out.
    fn shapes(&self) -> Vec<Shape> {
        let forms = [None, Some(Form::Additive), Some(Form::Multiplicative)];
        let mut shapes = Vec::new();
        for season in forms.into_iter().filter(|form| self.season.contains(form) && (form.is_none() || self.period > 1))
        {
            for trend in forms.into_iter().filter(|form| self.trend.contains(form)) {
                let is_allowed = |damped: &bool| if trend.is_some() { self.damped.contains(damped) } else { !damped };
                for damped in [false, true].into_iter().filter(is_allowed) {
                    let period = if season.is_some() { self.period } else { 1 };
                    let errors = forms.into_iter().flatten().filter(|form| self.error.contains(form));
                    shapes.extend(errors.map(|error| Shape { error, trend, damped, season, period, ..Shape::SINGLE }));
                }
            }
        }
        shapes.retain(|shape| match shape.error {
            Form::Additive => shape.is_linear(),
            Form::Multiplicative => !(shape.has_growth() && shape.season == Some(Form::Additive)),
        });
        shapes
    }

    fn select<V: Vector>(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let (observed, mut shapes) = (Observed::of(&data.y)?, self.shapes());
        let can_multiply = observed.min > 0.0 && observed.max - observed.min > FLAT * observed.max;
        if shapes.iter().any(Shape::is_linear) {
            shapes.retain(|shape| shape.is_linear() || can_multiply);
        }
        let skipped = shapes.extract_if(.., |shape| observed.count < 2 * shape.seasons()).count();
        let samples = [Sample::new(data.y, false), Sample::new(data.y, true)];
        let (mut table, mut scored) = (Vec::new(), Vec::<Scored>::new());
        for spec in shapes.into_iter().map(SmoothingSpec::free) {
            let sample = samples[usize::from(spec.shape.is_linear())].as_ref().map_err(Clone::clone)?;
            let problem = Problem::new(&spec, sample);
            let criteria = |loglik| LogLikelihood { loglik, used: sample.count as u64 }.criteria(problem.estimated);
            let loglik_to_beat = best(&scored)
                .map_or(f64::NEG_INFINITY, |i| 0.5 * (criteria(0.0)[self.criterion as usize] - scored[i].score));
            let optimum = match problem.search::<V>(loglik_to_beat) {
                Ok(optimum) => optimum,
                Err(cause) => {
                    table.push(Candidate::new(spec.label(), [f64::NAN; 4], Some(cause.to_string())));
                    continue;
                }
            };
            let criteria = criteria(problem.loglik(&optimum));
            let score = if optimum.is_exact { f64::NEG_INFINITY } else { criteria[self.criterion as usize] };
            let steps = POSITIVE_STEPS.max(2 * self.period);
            let is_broken = !spec.shape.is_linear()
                && !Ets::unseen(spec.clone(), optimum.values.clone()).stays_positive(&sample.y, steps);
            let faults = [
                (is_broken, "it is multiplicative, and its forecasts soon fall below zero"),
                (score.is_nan(), "too few rows for the criterion"),
                (!optimum.converged, STOPPED_SHORT),
            ];
            let fault = faults.into_iter().find(|(applies, _)| *applies).map(|(_, fault)| fault.to_string());
            if fault.is_none() {
                scored.push(Scored { score, place: table.len(), spec: spec.clone(), sample, optimum });
            }
            table.push(Candidate::new(spec.label(), criteria, fault));
            if score == f64::NEG_INFINITY {
                break;
            }
        }
        let largest = observed.max.max(-observed.min);
        let mut winner = None;
        while let Some(Scored { place, spec, sample, optimum, .. }) = best(&scored).map(|i| scored.remove(i)) {
            let found = Problem::new(&spec, sample).solution::<V>(&optimum).finish(data, None)?;
            // The last candidate stands even so, and the driver's checks then judge it.
            if scored.is_empty() || !found.model.runs_away(largest) {
                table[place].selected = true;
                winner = Some(found);
                break;
            }
            table[place].message = Some("its forecasts or their bounds run away from the data".into());
        }
        let mut found = match winner {
            Some(found) => {
                predictions.map(|predictions| found.model.refilter(data, predictions)).transpose()?;
                found
            }
            None => {
                let spec =
                    SmoothingSpec { fixed: Fixed(vec![("alpha".into(), 0.5)]), ..SmoothingSpec::free(Shape::SINGLE) };
                let found = estimate::<V>(&spec, data.y)?;
                found
                    .finish(data, predictions)?
                    .with_fallback("no candidate could be scored, as when a series is too short")
            }
        };
        if skipped > 0 {
            found = found.with_fallback("the series is too short to show a season, which takes two periods");
        }
        Ok(Estimate { candidates: table, ..found }.boxed())
    }
}

impl Estimator for AutoEts {
    fn label(&self) -> String {
        "AutoETS".into()
    }

    fn validate(&self) -> Result<()> {
        limits::check("period", self.period, 1, limits::STATE)?;
        if let Some((name, _)) = self.fixed.0.first() {
            return Err(call_error!("an automatic model can fix no parameter, got {name:?}; use ETS for that"));
        } else if self.shapes().is_empty() {
            return Err(call_error!(
                "error, trend, season and damped leave no stable candidate: a multiplicative trend or season needs \
                 multiplicative errors, that trend cannot have an additive season, and any season needs a period"
            ));
        }
        Ok(())
    }

    fn rules(&self) -> DataRules<'_> {
        let shapes = self.shapes();
        DataRules {
            period: self.period,
            needs_positive: !shapes.iter().any(Shape::is_linear),
            has_free_level: shapes.iter().all(Shape::is_linear),
            is_automatic: true,
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        dispatch!(V => self.select::<V>(data, predictions))
    }

    /// Drops the trend, and then the season, where the spec allows a model without it.
    fn simpler_than(&self, model: &dyn Model) -> Option<Arc<dyn Estimator>> {
        let (chosen, mut simpler) = (model.downcast::<Ets>()?.spec.shape, self.clone());
        if chosen.trend.is_some() && self.trend.contains(&None) {
            simpler.trend = vec![None];
        } else if chosen.season.is_some() && self.season.contains(&None) {
            simpler.season = vec![None];
        } else {
            return None;
        }
        Some(Arc::new(simpler))
    }
}
