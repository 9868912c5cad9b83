//! A fitted state-space model.

use super::spec::StateSpaceSpec;
use crate::error::{Result, data_error};
use crate::kalman::StateEstimate;
use crate::kalman::layout::{Entry, Layout, Part, Start, Term};
use crate::kalman::passes::Kalman;
use crate::kalman::smoother::Smoothed;
use crate::math::linalg::Matrix;
use crate::models::capabilities::{Capabilities, Imputation, Multivariate, Regression, ResidualChecks, States};
use crate::models::data::rows::Data;
use crate::models::data::rules::DataRules;
use crate::models::data::shocks::Draws;
use crate::models::fitting::kalman;
use crate::models::results::keywords::{Keywords, Value};
use crate::models::results::{ForecastMoments, LogLikelihood, Parameter, Predictions};
use crate::models::traits::{Estimator, Model};

/// A fitted state-space model.
#[derive(Clone, Debug)]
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
    fn label(&self) -> String {
        self.spec.label()
    }

    fn rules(&self) -> DataRules<'_> {
        self.spec.rules()
    }

    fn keywords(&self) -> Keywords {
        let StateSpaceSpec { name, layout, parameters, columns, method, guess, preparation, fixed } = &self.spec;
        let term = |&(part, i, j, entry): &Term| {
            let (kind, value) = match entry {
                Entry::Number(number) => ("number", number.into()),
                Entry::Parameter(p) => ("parameter", parameters[p].as_str().into()),
                Entry::Column(column) => ("column", columns[column].as_str().into()),
            };
            Value::Tuple(vec![Value::choice(part), i.into(), j.into(), kind.into(), value])
        };
        // Python's class lays these entries out as matrices.
        Keywords::of("StateSpace")
            .with("terms", Value::tuple(layout.terms.iter().map(term)))
            .with("sizes", Value::tuple([layout.states(), layout.variables, layout.shocks]))
            .with("columns", Value::tuple(columns.iter().map(String::as_str)))
            .with("start", Value::tuple(layout.start.iter().map(Value::choice)))
            .with("name", name.as_str())
            .with("method", Value::choice(method))
            .with("guess", guess)
            .with("fixed", fixed)
            .with_transform(preparation)
    }

    fn parameters(&self) -> Vec<Parameter> {
        self.spec.fixed.parameters(self.spec.parameters.clone(), &self.values)
    }

    fn parameter_count(&self) -> usize {
        self.values.len()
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
        let sums = kalman::advance(
            Kalman { layout: &self.spec.layout, values: &self.values },
            &mut self.state_estimate,
            data,
            predictions,
        )?;
        let diffuse = if self.spec.layout.has_unknown_dynamics() { 0.0 } else { sums.diffuse };
        Ok(LogLikelihood { loglik: sums.loglik + diffuse, used: sums.rows })
    }

    fn refilter(&self, data: &Data, predictions: &mut Predictions) -> Result<()> {
        kalman::advance(
            self.kalman(),
            &mut StateEstimate::initial(&self.spec.layout, &self.values),
            data,
            Some(predictions),
        )
        .map(|_| ())
    }

    fn forecast(&self, horizon: usize, exog: &[&[f64]], _: Draws) -> Result<ForecastMoments> {
        kalman::forecast(self.kalman(), &self.state_estimate, horizon, exog)
    }

    fn shock_variances(&self, horizon: usize, _: Draws) -> Result<Vec<f64>> {
        if self.spec.layout.terms.iter().any(|term| matches!(term.3, Entry::Column(_))) {
            return Err(data_error!("the variance depends on the coming regressors; use forecast with future="));
        }
        kalman::shock_variances(self.kalman(), &self.state_estimate, horizon)
    }

    fn simulate(&self, horizon: usize, exog: &[&[f64]], paths: &mut [f64]) -> Result<()> {
        self.kalman().simulate(&self.state_estimate, horizon, exog, paths);
        Ok(())
    }

    fn capabilities(&self) -> Capabilities<'_> {
        Capabilities {
            regression: Some(self),
            multivariate: Some(self),
            residual_checks: Some(self),
            states: Some(self),
            imputation: Some(self),
            ..Capabilities::default()
        }
    }
}

impl Regression for StateSpace {
    fn regressors(&self) -> &[String] {
        &self.spec.columns
    }
}

impl Multivariate for StateSpace {
    fn variables(&self) -> &[String] {
        &self.variables
    }
}

impl ResidualChecks for StateSpace {
    /// One scale for each variable leaves the residuals' correlations as they are (Harvey, 1989, section 5.4).
    fn model_df(&self) -> usize {
        let (layout, free) = (&self.spec.layout, self.spec.free());
        let inputs = [Part::StateInputs, Part::ObservationInputs].into_iter().flat_map(|part| layout.entries(part));
        let slopes = inputs.filter(|&(_, j, entry)| j > 0 && matches!(entry, Entry::Parameter(p) if free.contains(&p)));
        free.len().saturating_sub(layout.variables + slopes.count())
    }
}

impl States for StateSpace {
    fn state_space(&self) -> Result<(Layout, &[f64])> {
        Ok((self.spec.layout.clone(), &self.values))
    }

    fn dynamics(&self) -> Option<Matrix> {
        Some(self.spec.layout.matrix(Part::Transition, &self.values))
    }
}

impl Imputation for StateSpace {
    fn smooth(&self, data: &Data) -> Result<Smoothed> {
        kalman::with_filter(self.kalman(), data, |kalman, data| kalman.smooth(data))
    }
}
