//! What a fitted VAR or VARMA model can do beyond forecasting.

use super::model::Varma;
use super::theory::companion;
use crate::error::Result;
use crate::kalman::layout::{Layout, Start};
use crate::kalman::passes::Kalman;
use crate::kalman::smoother::Smoothed;
use crate::math::linalg::Matrix;
use crate::models::capabilities::{
    ImpulseResponse, Imputation, Multivariate, Regression, ResidualChecks, States, VectorArma,
};
use crate::models::data::arma::state_space::Form;
use crate::models::data::arma::theory::Root;
use crate::models::data::rows::Data;
use crate::models::fitting::kalman;
use crate::models::results::systems::{Causality, Granger, Impulse, Response};
use crate::models::results::uncertainty::Uncertainty;

impl Varma {
    /// The state-space form of a VAR that can start in its long-run distribution. Filling its first rows from a diffuse
    /// start would divide by its coefficients.
    fn stationary_layout(&self) -> Result<Option<Layout>> {
        let (mut layout, lags) = (self.layout()?, self.names().len() * self.spec.order[0]);
        layout.start[..lags].fill(Start::Stationary);
        Ok((self.spec.is_regression() && self.regressors.is_empty() && self.has_roots_outside()?[0]).then_some(layout))
    }
}

impl Regression for Varma {
    fn regressors(&self) -> &[String] {
        &self.regressors
    }
}

impl Multivariate for Varma {
    fn variables(&self) -> &[String] {
        &self.variables
    }
}

impl ResidualChecks for Varma {
    fn model_df(&self) -> usize {
        let count = |form: Form| {
            self.are_free()[form.width()..form.covariance(0, 0)].iter().filter(|&&is_free| is_free).count()
        };
        self.with_form(count).unwrap_or(0)
    }
}

impl States for Varma {
    fn state_space(&self) -> Result<(Layout, &[f64])> {
        Ok((self.layout()?, &self.values))
    }

    fn dynamics(&self) -> Option<Matrix> {
        let companion = |form: Form| companion(&form.matrices(&self.values)[0], 1.0, form.width());
        self.with_form(companion).ok().filter(|_| self.spec.is_regression())
    }
}

impl Imputation for Varma {
    fn smooth(&self, data: &Data) -> Result<Smoothed> {
        let layout = self.stationary_layout()?.map_or_else(|| self.layout(), Ok)?;
        kalman::with_filter(Kalman { layout: &layout, values: &self.values }, data, |kalman, data| kalman.smooth(data))
    }
}

impl VectorArma for Varma {
    fn roots(&self) -> Result<Vec<Root>> {
        self.determinant_roots()
    }

    fn has_roots_outside(&self) -> Result<[bool; 2]> {
        self.with_form(|form| form.radii(&self.values).map(|radius| radius < 1.0))
    }

    fn granger(&self, uncertainty: &Uncertainty, options: &Granger) -> Result<Vec<Causality>> {
        self.granger_tests(uncertainty, options)
    }

    fn is_regression(&self) -> bool {
        self.spec.is_regression()
    }

    fn rescale(&self, whitened: &mut [f64]) -> Result<()> {
        self.rescale_innovations(whitened)
    }

    fn correlation_variances(&self, max_lag: usize) -> Result<Vec<f64>> {
        self.residual_correlation_variances(max_lag)
    }
}

impl ImpulseResponse for Varma {
    fn impulse_response(&self, options: Impulse) -> Result<Vec<Response>> {
        self.responses(options)
    }
}
