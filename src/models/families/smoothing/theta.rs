//! The theta method (Assimakopoulos and Nikolopoulos, 2000), in the form that Hyndman and Billah (2003) give it.
//!
//! The season of a classical decomposition is taken out, and the rest is singly smoothed with a drift of half its
//! least-squares slope.

use serde::Deserialize;

use super::decomposition;
use super::estimate::estimate;
use super::model::Ets;
use super::solution::Solution;
use super::spec::{ALPHA, Form, LEVEL, Method, SEASONS, Shape, SmoothingSpec, TREND};
use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::math::distributions::Standardised;
use crate::math::simd::dispatch;
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::Fixed;
use crate::models::results::Predictions;
use crate::models::results::findings::Code;
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::correlation::autocorrelations_of;
use crate::series::observed::Observed;
use crate::series::portmanteau::observed_pairs;

/// The options of the method.
#[derive(Clone, Debug, Deserialize)]
pub struct Theta {
    period: usize,
    /// The season's form. If it is `None`, a test decides whether there is a season.
    season: Option<Form>,
    /// True if a season that the test finds is multiplicative when the values are positive.
    may_multiply: bool,
    fixed: Fixed,
}

impl Theta {
    fn with(&self, season: Option<Form>) -> SmoothingSpec {
        let period = if season.is_some() { self.period } else { 1 };
        let shape = Shape { method: Method::Theta, trend: Some(Form::Additive), season, period, ..Shape::SINGLE };
        SmoothingSpec { fixed: self.fixed.clone(), ..SmoothingSpec::free(shape) }
    }

    /// Whether the autocorrelation at the period is outside Bartlett's 90% band.
    fn is_seasonal(&self, y: &[f64], observed: &Observed) -> bool {
        autocorrelations_of(&y, observed, Some(self.period)).is_ok_and(|acf| {
            let variance = (2.0 * acf[..self.period].iter().map(|r| r * r).sum::<f64>() - 1.0) / observed.count as f64;
            // Gaps shrink the autocorrelation, and its variance, with the pairs that they take.
            let share = |pairs: Vec<f64>| pairs[self.period] / (observed.count - self.period) as f64;
            let variance = variance * observed_pairs(&y, observed, self.period).map_or(1.0, share);
            acf[self.period].abs() > Standardised::Normal.quantile(0.95) * variance.sqrt()
        })
    }

    fn solve(spec: SmoothingSpec, data: &Data) -> Result<Solution> {
        let (shape, given, y) = (spec.shape, spec.given_values(), data.y);
        let (mut values, last) = (shape.neutral(), shape.sigma2());
        if let Some(form) = shape.season {
            values[SEASONS..last].copy_from_slice(&decomposition::seasons(y, shape.period, form));
        }
        (SEASONS..last).for_each(|slot| values[slot] = given[slot].unwrap_or(values[slot]));
        let adjusted = decomposition::adjusted(y, &values[SEASONS..last], shape.has_indices());
        values[TREND] = given[TREND].unwrap_or_else(|| 0.5 * decomposition::line(&adjusted, true).1);

        let mut single = SmoothingSpec::free(Shape::SINGLE);
        single.fixed.0.extend([ALPHA, LEVEL].into_iter().filter_map(|slot| Some((shape.name(slot), given[slot]?))));
        // With nothing left to estimate, any series will do.
        single.fixed.0.extend((single.fixed.0.len() == 2).then(|| ("sigma2".into(), 1.0)));
        let Solution { values: found, mut findings, .. } = dispatch!(V => estimate::<V>(&single, &adjusted))?;
        findings.clear(Code::NoStandardErrors);
        (values[ALPHA], values[LEVEL], values[last]) = (found[ALPHA], found[LEVEL], 1.0);
        let mut predictions = Predictions::default();
        let used = Ets::unseen(spec.clone(), values.clone()).advance(data, Some(&mut predictions))?.used;
        let errors = y.iter().zip(predictions.mean).zip(predictions.sigma).map(|((y, mean), sigma)| (y - mean) / sigma);
        values[last] = given[last].unwrap_or(errors.filter(|e| !e.is_nan()).map(|e| e * e).sum::<f64>() / used as f64);
        // The steps of this estimator are separate, so the curvature of one says little of its errors.
        let uncertainty = Uncertainty::unknown(shape.slots().count());
        Ok(Solution { spec, values, uncertainty, findings })
    }
}

impl Estimator for Theta {
    fn label(&self) -> String {
        self.with(self.season).label()
    }

    fn validate(&self) -> Result<()> {
        limits::check("period", self.period, 1, limits::STATE)?;
        self.with(self.season).validate()
    }

    fn rules(&self) -> DataRules<'_> {
        let DataRules { needs_positive, has_free_level, .. } = self.with(self.season).rules();
        DataRules {
            period: self.period,
            needs_positive,
            has_free_level,
            is_automatic: self.season.is_none(),
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        let observed = Observed::of(&data.y)?;
        let is_short = self.period > 1 && observed.count < 2 * self.period;
        let form = if self.may_multiply && observed.min > 0.0 { Form::Multiplicative } else { Form::Additive };
        let season = self
            .season
            .or_else(|| (self.period > 1 && !is_short && self.is_seasonal(data.y, &observed)).then_some(form));
        let spec = self.with(season);
        if is_short && spec.given_values()[SEASONS..spec.shape.sigma2()].contains(&None) {
            let (count, needed) = (observed.count, 2 * self.period);
            return Err(data_error!(
                "the series is too short: it has {count} observed values and the model needs {needed}"
            ));
        }
        let mut found = Self::solve(spec, data)?.finish(data, None)?;
        if self.season.is_none() && season == Some(Form::Multiplicative) && found.model.runs_away(observed.max) {
            found = Self::solve(self.with(Some(Form::Additive)), data)?.finish(data, None)?;
        }
        predictions.map(|predictions| found.model.refilter(data, predictions)).transpose()?;
        let found = found.boxed();
        Ok(match is_short && season.is_none() {
            true => found.with_fallback("the series is too short to show a season, which takes two periods"),
            false => found,
        })
    }

    fn given(&self) -> Result<Box<dyn Model>> {
        match self.season {
            None if self.period > 1 => Err(call_error!("without a fit, season must say how the period enters")),
            season => self.with(season).given(),
        }
    }
}
