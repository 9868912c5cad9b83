//! Checks of a fitted model: its residuals, tests that they are noise, and the rivals that it was chosen from.

use serde::Deserialize;

use super::pass::Pass;
use super::rows::{Data, Rows};
use super::{AnyModel, Candidate, Family, Spec, driver};
use crate::calendar::grid::Every;
use crate::error::{Result, data_error};
use crate::limits;
use crate::models::families::arima::{Arma, ResidualLag};
use crate::series::observed::trimmed;
use crate::series::portmanteau::default_lag;
use crate::series::portmanteau::{ChiSquareTest, Portmanteau};
use crate::series::randomness::{Counted, jarque_bera};
use crate::series::vector::Variables;
use crate::series::vector::correlation::{CrossCorrelation, cross_correlation_matrices};
use crate::series::vector::portmanteau::VectorPortmanteau;

/// A kind of residual. All are on the scale of the model's transform.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Residual {
    /// The one-step error over its standard deviation.
    Standardised,
    /// The one-step error.
    Innovation,
    /// The expected shock given the whole series; for ARIMA without gaps.
    Ets,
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
            Residual::Ets => self.smoothed_shocks(),
            Residual::Rescaled => {
                let model = self.fitted.model.varma()?;
                let mut residuals = self.with_filter(|kalman, data| kalman.whitened(data))?;
                model.rescale(&mut residuals).map(|()| residuals)
            }
        }
    }

    fn smoothed_shocks(&self) -> Result<Vec<f64>> {
        let (model, explained) = self.noise_model()?;
        let noise: Vec<f64> = self.periods.y.iter().zip(explained).map(|(y, explained)| y - explained).collect();
        let span = trimmed(&noise);
        let shocks = model.smoothed_shocks(&Data { y: &noise, ..self.periods.data() }.slice(span.clone()))?;
        let mut residuals = vec![f64::NAN; self.periods.y.len()];
        residuals[span.end - shocks.len()..span.end].copy_from_slice(&shocks);
        Ok(residuals)
    }

    /// The residual of each row; NaN where there is none.
    pub fn residuals(&self, kind: Residual) -> Result<Vec<f64>> {
        Ok(self.periods.by_row(self.by_period(kind)?))
    }

    /// The residuals' autocorrelations at lags from one, with the standard errors that estimation leaves them.
    pub fn residual_acf(&self, kind: Residual, max_lag: Option<usize>, box_pierce: bool) -> Result<Vec<ResidualLag>> {
        let (model, residuals) = (self.fitted.model.get(), self.by_period(kind)?);
        if self.fitted.width() > 1 {
            return Err(data_error!("the model has several variables; use residual_cross_correlations"));
        }
        let (arma, estimated) = match &self.fitted.model {
            AnyModel::Arima(_) | AnyModel::Transfer(_) => (
                self.fitted.model.arima()?.arma(),
                model.parameters().iter().map(|parameter| !parameter.fixed).collect(),
            ),
            AnyModel::Garch(garch) => garch.arma(),
            // How much estimation narrows the other families' errors is not known, so they get those of white noise.
            _ => (Arma::ordinary(&[], &[]), vec![]),
        };
        let max_lag = max_lag.unwrap_or_else(|| default_lag(&residuals, model.spec().period(), model.model_df()));
        arma.residual_acf(&residuals, Some(max_lag), box_pierce, |i| estimated[i])
    }

    /// The residuals that are checked together, and the lags that they are checked at by default.
    fn joint_residuals(&self) -> Result<(Vec<f64>, usize)> {
        // A VAR's are its one-step errors, which it has even across a missing regressor.
        let residuals = self.by_period(match &self.fitted.model {
            AnyModel::Varma(model) if model.spec.is_regression() => Residual::Innovation,
            AnyModel::Varma(_) => Residual::Rescaled,
            _ => Residual::Standardised,
        })?;
        let (model, width) = (self.fitted.model.get(), self.fitted.width());
        let first: Vec<f64> = residuals.iter().copied().step_by(width).collect();
        Ok((residuals, default_lag(&first, model.spec().period(), model.model_df() / width / width)))
    }

    /// The residuals' cross-correlation matrices at lags from one, with the standard errors that estimation leaves them.
    pub fn residual_cross_correlations(&self, max_lag: Option<usize>) -> Result<Vec<CrossCorrelation>> {
        let ((residuals, lags), data) = (self.joint_residuals()?, self.periods.data());
        let mut table = cross_correlation_matrices(Variables::new(&residuals, data.variables), max_lag.or(Some(lags)))?;
        table.retain(|entry| entry.lag > 0);
        if let AnyModel::Varma(model) = &self.fitted.model {
            let variances = model.correlation_variances(max_lag.unwrap_or(lags))?;
            table.iter_mut().zip(variances).for_each(|(entry, variance)| entry.std_error *= variance.sqrt());
        }
        Ok(table)
    }

    /// Two tests that several variables' residuals are white noise together.
    fn joint_diagnostics(&self, max_lag: Option<usize>) -> Result<Vec<Diagnostic>> {
        let (residuals, lags) = self.joint_residuals()?;
        let options =
            VectorPortmanteau { max_lag: max_lag.or(Some(lags)), model_df: self.fitted.model.get().model_df() };
        let [hosking, li_mcleod] = options.tests(Variables::new(&residuals, self.periods.data().variables))?;
        Ok(vec![Diagnostic::chi_square("hosking", hosking), Diagnostic::chi_square("li_mcleod", li_mcleod)])
    }

    /// The level, the trend and the season of an exponential smoothing model after each row.
    pub fn components(&self) -> Result<[Vec<f64>; 3]> {
        let AnyModel::Ets(model) = &self.fitted.model else {
            return Err(data_error!("this needs an exponential smoothing model, got {}", self.fitted.label()));
        };
        let mut parts = model.components(&self.periods.y);
        if let Some(transform) = &self.fitted.transform {
            parts[0].iter_mut().for_each(|level| *level += transform.level());
        }
        Ok(parts.map(|part| self.periods.arrangement.by_row(part)))
    }

    /// Six tests that the standardised residuals are independent and normal; for several variables, two joint ones.
    pub fn diagnostics(&self, max_lag: Option<usize>) -> Result<Vec<Diagnostic>> {
        if self.fitted.width() > 1 {
            return self.joint_diagnostics(max_lag);
        }
        let (model, residuals) = (self.fitted.model.get(), self.errors(true));
        if trimmed(&residuals).is_empty() {
            return Err(data_error!("the model leaves no residuals to test"));
        }
        let max_lag = max_lag.or_else(|| Some(default_lag(&residuals, model.spec().period(), model.model_df())));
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

/// The models that fitting `spec` tries, in the order tried. An explicit spec tries only itself.
pub fn candidates(spec: &Spec, rows: Rows, every: Option<Every>) -> Result<Vec<Candidate>> {
    let Pass { fitted, mut candidates, .. } = driver::estimate(spec, rows, every, false)?;
    let report = fitted.report();
    let chosen = Candidate { selected: true, ..Candidate::new(report.label, report.criteria, report.message) };
    candidates.iter_mut().for_each(|candidate| candidate.model += &fitted.label_suffix());
    match candidates.iter_mut().find(|candidate| candidate.selected) {
        // A VAR's orders are compared on the rows that they share, and the winner is then fitted to more.
        Some(selected) if matches!(spec.family, Family::Varma(_)) => selected.message = chosen.message,
        Some(selected) => *selected = chosen,
        None => candidates.push(chosen),
    }
    Ok(candidates)
}
