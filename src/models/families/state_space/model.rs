//! A fitted state-space model.

use serde::{Deserialize, Serialize};

use super::spec::StateSpaceSpec;
use crate::error::{Result, data_error};
use crate::kalman::StateEstimate;
use crate::kalman::layout::{Entry, Part, Start};
use crate::kalman::passes::Kalman;
use crate::models::rows::Data;
use crate::models::shocks::Draws;
use crate::models::{Estimator, ForecastMoments, LogLikelihood, Model, Parameter, Predictions, filtered};

/// A fitted state-space model. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StateSpace {
    /// The options, with the regressors that are used.
    pub spec: StateSpaceSpec,
    pub(super) variables: Vec<String>,
    /// The parameters.
    pub values: Vec<f64>,
    pub(super) state_estimate: StateEstimate,
}

impl StateSpace {
    fn kalman(&self) -> Kalman<'_> {
        Kalman { layout: &self.spec.layout, values: &self.values }
    }
}

impl Model for StateSpace {
    fn spec(&self) -> &dyn Estimator {
        &self.spec
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.spec.fixed.parameters(self.spec.parameters.clone(), &self.values)
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
    }

    fn variables(&self) -> &[String] {
        &self.variables
    }

    fn regressors(&self) -> &[String] {
        &self.spec.columns
    }

    /// One scale for each variable leaves the residuals' correlations as they are (Harvey, 1989, section 5.4).
    fn model_df(&self) -> usize {
        let (layout, free) = (&self.spec.layout, self.spec.free());
        let inputs = [Part::StateInputs, Part::ObservationInputs].into_iter().flat_map(|part| layout.entries(part));
        let slopes = inputs.filter(|&(_, j, entry)| j > 0 && matches!(entry, Entry::Parameter(p) if free.contains(&p)));
        free.len().saturating_sub(layout.variables + slopes.count())
    }

    fn equation(&self, y: &str) -> Vec<String> {
        let layout = &self.spec.layout;
        let diffuse = layout.start.iter().filter(|&&start| start == Start::Diffuse).count();
        vec![
            "x[t+1] = A x[t] + B w[t] + c[t],  w[t] ~ N(0, Q)".into(),
            format!("{y}[t] = C x[t] + v[t] + d[t],  v[t] ~ N(0, R)"),
            format!(
                "x has length {}, w {} and {y} {}; {diffuse} of x start diffuse",
                layout.states(),
                layout.shocks,
                layout.variables
            ),
        ]
    }

    fn advance(&mut self, data: &Data, predictions: Option<&mut Predictions>) -> Result<LogLikelihood> {
        let tally = filtered::advance(
            Kalman { layout: &self.spec.layout, values: &self.values },
            &mut self.state_estimate,
            data,
            predictions,
        )?;
        let diffuse = if self.spec.layout.has_unknown_dynamics() { 0.0 } else { tally.diffuse };
        Ok(LogLikelihood { loglik: tally.loglik + diffuse, used: tally.rows })
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        filtered::advance(
            self.kalman(),
            &mut StateEstimate::initial(&self.spec.layout, &self.values),
            data,
            Some(predictions),
        )
        .map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        if exog.is_empty() && self.spec.layout.terms.iter().any(|term| matches!(term.3, Entry::Column(_))) {
            return Err(data_error!("the variance depends on the coming regressors; use forecast with future="));
        }
        filtered::forecast(self.kalman(), &self.state_estimate, horizon, exog)
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        self.kalman().simulate(&self.state_estimate, horizon, exog, paths);
        Ok(())
    }

    fn is_valid(&self) -> bool {
        self.values.len() == self.spec.parameters.len()
            && self.variables.len().max(1) == self.spec.layout.variables
            && self.state_estimate.is_valid(self.spec.layout.states())
    }
}
