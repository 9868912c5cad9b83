//! ARIMA with its orders chosen for each series (Hyndman and Khandakar, 2008).
//!
//! Likelihoods of different differences cannot be compared, so tests settle those first. The ARMA orders and the
//! constant are then searched for the least information criterion.

mod order_search;
mod strategies;

use std::sync::Arc;

use serde::Deserialize;

use self::order_search::OrderSearch;
use super::estimate::estimate;
use super::model::Arima;
use super::sample::Sample;
use super::spec::{ArimaSpec, is_reserved};
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::{Vector, dispatch};
use crate::models::data::regressors::{RegressorRole, refuse_variables};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::fitting::fixed::Fixed;
use crate::models::fitting::inference::Criterion;
use crate::models::results::Predictions;
use crate::models::traits::{Estimate, Estimator, Model};
use crate::series::difference::Differencing;
use crate::series::ndiffs::{DifferenceTest, Ndiffs, Nsdiffs};
use crate::series::observed::count_observed;

/// With fewer observations than this after differencing, criteria say nothing and no ARMA term is tried.
const FEWEST: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Strategy {
    Stepwise,
    Exhaustive,
}

/// The options of the search.
#[derive(Clone, Debug, Deserialize)]
pub struct AutoArima {
    period: usize,
    /// d and D, where they are given.
    d: Option<usize>,
    seasonal_d: Option<usize>,
    max_order: [usize; 3],
    max_seasonal_order: [usize; 3],
    /// The most ARMA coefficients in a model.
    max_terms: Option<usize>,
    max_models: Option<usize>,
    /// Whether there is a mean or a drift, if that is given.
    constant: Option<bool>,
    /// Whether an undifferenced model must have a mean, because zero has no meaning after a transform.
    needs_mean: bool,
    criterion: Criterion,
    search: Strategy,
    test: DifferenceTest,
    /// The fixed parameters, which may only be regressors' coefficients.
    pub(in crate::models::families) fixed: Fixed,
}

impl AutoArima {
    /// The model of these differences with no ARMA term.
    fn white_noise(&self, [d, seasonal_d]: [usize; 2], constant: bool) -> ArimaSpec {
        ArimaSpec { constant, fixed: self.fixed.clone(), ..ArimaSpec::new([0, d, 0], [0, seasonal_d, 0], self.period) }
    }

    /// The choices of constant (true to include one), in the order to try. After two differences a constant would make
    /// the trend a parabola.
    fn constants(&self, differences: usize) -> &'static [bool] {
        match (self.constant, differences) {
            (Some(false), _) | (None, 2..) => &[false],
            (Some(true), _) => &[true],
            (None, 0) if self.needs_mean => &[true],
            (None, _) => &[true, false],
        }
    }

    /// The simplest differences and constant that fit the series exactly, if any do.
    fn without_noise(&self, data: &Data, is_seasonal: bool) -> Option<ArimaSpec> {
        let allowed = |given: Option<usize>, most: usize| given.map_or(0..=most, |order| order..=order);
        let seasonal = allowed(self.seasonal_d, if is_seasonal { self.max_seasonal_order[1] } else { 0 });
        let orders = seasonal.flat_map(|seasonal_d| allowed(self.d, self.max_order[1]).map(move |d| [d, seasonal_d]));
        let is_exact = |spec: &ArimaSpec| {
            // A few small counts often lie on a parabola by chance, and continuing one is rash.
            let fewest = if spec.order[1] > 1 { FEWEST } else { 2 };
            Sample::new(spec, data).is_ok_and(|sample| sample.is_exact && sample.used >= sample.series.max(fewest))
        };
        let spec = orders.map(|orders| self.white_noise(orders, self.constant != Some(false))).find(is_exact)?;
        let leaner = ArimaSpec { constant: false, ..spec.clone() };
        Some(if self.constant.is_none() && spec.differences() > 0 && is_exact(&leaner) { leaner } else { spec })
    }

    /// d and D, from the series less its least-squares regression.
    fn differences(&self, data: &Data, is_seasonal: bool) -> Result<[usize; 2]> {
        let mut noise = data.y.to_vec();
        if !data.exog.is_empty() {
            let sample = Sample::new(&self.white_noise([0, 0], true), data)?;
            noise = sample.noise(&[]);
        }
        let seasonal =
            Nsdiffs { period: self.period, threshold: Nsdiffs::THRESHOLD, max_order: self.max_seasonal_order[1] };
        let seasonal_d =
            self.seasonal_d.map_or_else(|| if is_seasonal { seasonal.count(&noise) } else { Ok(0) }, Ok)?;
        let noise =
            Differencing { order: 0, seasonal_order: seasonal_d, period: self.period }.apply(&&noise[..])?.values;
        let ordinary = Ndiffs { test: self.test, alpha: 0.05, max_order: self.max_order[1] };
        Ok([self.d.unwrap_or_else(|| ordinary.count(&noise).unwrap_or(0)), seasonal_d])
    }

    /// [`Estimator::estimate`], for a family that builds on the fitted model.
    pub fn fit(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Arima>> {
        dispatch!(V => self.select::<V>(data, predictions))
    }

    fn select<V: Vector>(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate<Arima>> {
        let observed = count_observed(data.y);
        let is_seasonal = Nsdiffs::can_judge(self.period, observed);
        if let Some(spec) = self.without_noise(data, is_seasonal) {
            return Ok(estimate::<V>(&spec, data, predictions)?.with_fallback(""));
        }
        let differences = self.differences(data, is_seasonal)?;
        let spare = observed.saturating_sub(differences[0] + differences[1] * self.period + data.exog.len());
        if spare < FEWEST {
            let constant = self.constant.unwrap_or(differences == [0, 0]);
            let found = estimate::<V>(&self.white_noise(differences, constant), data, predictions)?;
            return Ok(found.with_fallback("the series is too short to choose among models"));
        }
        let mut order_search = OrderSearch::<V>::new(self, data, differences)?;
        strategies::run(self, &mut order_search, observed);
        let found = order_search.finish(data, predictions)?;
        let skipped = self.period > 1 && !is_seasonal && self.seasonal_d.is_none() && self.max_seasonal_order != [0; 3];
        Ok(if skipped {
            found.with_fallback("the series is too short to show a season, which takes over two periods")
        } else {
            found
        })
    }
}

impl Estimator for AutoArima {
    fn label(&self) -> String {
        "AutoARIMA".into()
    }

    fn validate(&self) -> Result<()> {
        for (name, [p, d, q]) in [("max_order", self.max_order), ("max_seasonal_order", self.max_seasonal_order)] {
            limits::check(&format!("each ARMA order in {name}"), p.max(q), 0, limits::ORDER)?;
            limits::check(&format!("the differences in {name}"), d, 0, limits::DIFFERENCES)?;
        }
        limits::check("max_models", self.max_models.unwrap_or(1), 1, limits::CANDIDATES)?;
        if let Some((name, _)) = self.fixed.0.iter().find(|(name, _)| is_reserved(name)) {
            return Err(call_error!("an automatic model can fix only regressors' coefficients, got {name:?}"));
        }
        self.white_noise([self.d.unwrap_or(0), self.seasonal_d.unwrap_or(0)], false).validate()
    }

    fn rules(&self) -> DataRules<'_> {
        let has_free_level = self.constants(0) == [true];
        DataRules {
            period: self.period,
            has_free_level,
            takes_regressors: true,
            is_automatic: true,
            ..DataRules::default()
        }
    }

    fn estimate(&self, data: &Data, predictions: Option<&mut Predictions>) -> Result<Estimate> {
        self.fit(data, predictions).map(Estimate::boxed)
    }

    /// Drops an ordinary difference, then a seasonal one, and then every ARMA term, unless the spec gives them.
    fn simpler_than(&self, model: &dyn Model) -> Option<Arc<dyn Estimator>> {
        let (chosen, mut simpler) = (&model.downcast::<Arima>()?.spec, self.clone());
        if self.d.is_none() && chosen.order[1] > 0 {
            simpler.max_order[1] = chosen.order[1] - 1;
        } else if self.seasonal_d.is_none() && chosen.seasonal_order[1] > 0 {
            simpler.max_seasonal_order[1] = chosen.seasonal_order[1] - 1;
        } else if chosen.coefficients() > 0 {
            simpler.max_terms = Some(0);
        } else {
            return None;
        }
        Some(Arc::new(simpler))
    }

    fn check_inputs(&self, variables: &[&str], regressors: &[&str]) -> Result<()> {
        refuse_variables(|| self.label(), variables)?;
        self.fixed.check_regressors(regressors, is_reserved)
    }

    fn regressor_role(&self, name: &str) -> RegressorRole {
        self.fixed.regressor_role(name)
    }
}
