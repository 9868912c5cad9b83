//! A fitted model's residuals, and tests that they are noise.

use serde::Deserialize;

use crate::error::{Result, data_error};
use crate::limits;
use crate::models::data::arma::Arma;
use crate::models::data::arma::theory::ResidualLag;
use crate::models::fitting::pass::Pass;
use crate::series::observed::trimmed;
use crate::series::portmanteau::{ChiSquareTest, Portmanteau, default_lag};
use crate::series::randomness::{Counted, jarque_bera};
use crate::series::vector::Variables;
use crate::series::vector::correlation::{CrossCorrelation, cross_correlation_matrices};
use crate::series::vector::portmanteau::VectorPortmanteau;
use crate::table::columns;

/// A kind of residual. All are on the scale of the model's transform.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Residual {
    /// The one-step error over its standard deviation.
    Standardised,
    /// The one-step error.
    Innovation,
    /// The expected shock given the whole series; for ARIMA without gaps.
    Smoothed,
    /// The one-step errors with the covariance of the shocks; for VAR and VARMA.
    Rescaled,
}

/// One test of the standardised residuals. It is NaN if they are too few, or constant.
#[derive(Clone, Copy, Debug)]
pub struct Diagnostic {
    /// The name of the function that runs it alone.
    pub test: &'static str,
    /// The statistic.
    pub statistic: f64,
    /// Its p-value.
    pub p_value: f64,
    /// The degrees of freedom of a chi-square statistic.
    pub df: Option<usize>,
}

columns! { Diagnostic { test, statistic, p_value, df } }

impl Diagnostic {
    fn chi_square(test: &'static str, ChiSquareTest { statistic, p_value, df }: ChiSquareTest) -> Self {
        Self { test, statistic, p_value, df: Some(df) }
    }
}

/// Checks the `max_lag` of [`Pass::diagnostics`] and [`Pass::residual_acf`].
pub fn validate_lag(max_lag: Option<usize>) -> Result<()> {
    limits::check("max_lag", max_lag.unwrap_or(1), 1, limits::PARTIAL_LAG)
}

impl Pass<'_> {
    fn by_period(&self, kind: Residual) -> Result<Vec<f64>> {
        match kind {
            Residual::Standardised => Ok(self.errors(true)),
            Residual::Innovation => Ok(self.errors(false)),
            Residual::Smoothed => self.fitted.arima_errors()?.smoothed_shocks(&self.periods.data()),
            Residual::Rescaled => {
                let model = self.fitted.vector_arma()?;
                let mut residuals = self.with_filter(|kalman, data| kalman.whitened(data))?;
                model.rescale(&mut residuals).map(|()| residuals)
            }
        }
    }

    /// The residual of each row; NaN where there is none.
    pub fn residuals(&self, kind: Residual) -> Result<Vec<f64>> {
        Ok(self.periods.by_row(self.by_period(kind)?))
    }

    /// The residuals' autocorrelations at lags from one, with the standard errors that estimation leaves them.
    pub fn residual_acf(&self, kind: Residual, max_lag: Option<usize>, box_pierce: bool) -> Result<Vec<ResidualLag>> {
        let (model, residuals) = (&self.fitted.model, self.by_period(kind)?);
        if self.fitted.model.width() > 1 {
            return Err(data_error!("the model has several variables; use residual_cross_correlations"));
        }
        // Where it is not known how much estimation narrows the errors, they are those of white noise.
        let filter = model.capabilities().residual_checks.and_then(|checks| checks.arma_filter());
        let (arma, estimated) = filter.unwrap_or_else(|| (Arma::ordinary(&[], &[]), vec![]));
        let max_lag = max_lag.unwrap_or_else(|| default_lag(&residuals, model.rules().period, model.model_df()));
        arma.residual_acf(&residuals, Some(max_lag), box_pierce, |i| estimated[i])
    }

    /// The residuals that are checked together, and the lags that they are checked at by default.
    fn joint_residuals(&self) -> Result<(Vec<f64>, usize)> {
        // A VAR's residuals are its one-step errors, which it has even across a missing regressor.
        let residuals = self.by_period(match self.fitted.model.capabilities().vector_arma {
            Some(model) if model.is_regression() => Residual::Innovation,
            Some(_) => Residual::Rescaled,
            None => Residual::Standardised,
        })?;
        let (model, width) = (&self.fitted.model, self.fitted.model.width());
        let first: Vec<f64> = residuals.iter().copied().step_by(width).collect();
        Ok((residuals, default_lag(&first, model.rules().period, model.model_df() / width / width)))
    }

    /// The residuals' cross-correlation matrices at lags from one, with the standard errors that estimation leaves them.
    pub fn residual_cross_correlations(&self, max_lag: Option<usize>) -> Result<Vec<CrossCorrelation>> {
        let ((residuals, lags), data) = (self.joint_residuals()?, self.periods.data());
        let mut table = cross_correlation_matrices(Variables::new(&residuals, data.variables), max_lag.or(Some(lags)))?;
        table.retain(|entry| entry.lag > 0);
        if let Some(model) = self.fitted.model.capabilities().vector_arma {
            let variances = model.correlation_variances(max_lag.unwrap_or(lags))?;
            table.iter_mut().zip(variances).for_each(|(entry, variance)| entry.std_error *= variance.sqrt());
        }
        Ok(table)
    }

    /// Two tests that several variables' residuals are white noise together.
    fn joint_diagnostics(&self, max_lag: Option<usize>) -> Result<Vec<Diagnostic>> {
        let (residuals, lags) = self.joint_residuals()?;
        let options = VectorPortmanteau { max_lag: max_lag.or(Some(lags)), model_df: self.fitted.model.model_df() };
        let [hosking, li_mcleod] = options.tests(Variables::new(&residuals, self.periods.data().variables))?;
        Ok(vec![Diagnostic::chi_square("hosking", hosking), Diagnostic::chi_square("li_mcleod", li_mcleod)])
    }

    /// Six tests that the standardised residuals are independent and normal; for several variables, two joint ones.
    pub fn diagnostics(&self, max_lag: Option<usize>) -> Result<Vec<Diagnostic>> {
        if self.fitted.model.width() > 1 {
            return self.joint_diagnostics(max_lag);
        }
        let (model, residuals) = (&self.fitted.model, self.errors(true));
        if trimmed(&residuals).is_empty() {
            return Err(data_error!("the model leaves no residuals to test"));
        }
        let max_lag = max_lag.or_else(|| Some(default_lag(&residuals, model.rules().period, model.model_df())));
        let portmanteau = |model_df| Portmanteau { max_lag, model_df, box_pierce: false };
        let unknown = |test| Diagnostic { test, statistic: f64::NAN, p_value: f64::NAN, df: None };
        let chi_square = |test, outcome: Result<ChiSquareTest>| match outcome {
            Ok(outcome) => Diagnostic::chi_square(test, outcome),
            Err(_) => unknown(test),
        };
        let counted = |test, counted: Counted| match counted.test(&residuals) {
            Ok(outcome) => Diagnostic { test, statistic: outcome.statistic, p_value: outcome.p_value, df: None },
            Err(_) => unknown(test),
        };
        Ok(vec![
            chi_square("ljung_box", portmanteau(model.model_df()).test(&residuals.as_slice())),
            chi_square("mcleod_li", portmanteau(0).test_squares(&residuals)),
            chi_square("jarque_bera", jarque_bera(&residuals)),
            counted("turning_point_test", Counted::TurningPoints),
            counted("difference_sign_test", Counted::Rises),
            counted("rank_test", Counted::RisingPairs),
        ])
    }
}
