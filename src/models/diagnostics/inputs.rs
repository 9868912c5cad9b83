//! A model's pass over a series, input by input: what each explains, and whether the residuals still follow it.
//!
//! The residuals are correlated with the prewhitened input. Over lags `0..=K`, `n (n + 2) sum r[k]^2 / (n - k)` is about
//! chi-square on `K + 1` degrees of freedom less the input's estimated coefficients (Box and Jenkins, section 11.3.3).

use crate::error::{Result, data_error};
use crate::math::distributions::chi_square_tail;
use crate::models::capabilities::InputTerms;
use crate::models::data::arma::Arma;
use crate::models::data::arma::rational::Rational;
use crate::models::data::rows::Regressor;
use crate::models::fitting::pass::Pass;
use crate::series::correlation::{cross_correlations, gap_corrections, paired};
use crate::series::observed::{count_observed, trimmed};
use crate::series::portmanteau::default_lag;
use crate::series::predictor::Predictors;
use crate::table::columns;

/// The residuals' correlation with an input at one lag.
#[derive(Clone, Debug)]
pub struct InputLag {
    /// The input's name.
    pub input: String,
    /// The rows by which the residual is later. A correlation at a negative lag is feedback.
    pub lag: i64,
    /// The correlation.
    pub correlation: f64,
    /// Its standard error, were nothing estimated.
    pub std_error: f64,
    /// The test of the lags from zero to this one.
    pub statistic: f64,
    /// Its degrees of freedom, once the lags reach past the input's own.
    pub df: Option<usize>,
    /// Its p-value.
    pub p_value: f64,
}

columns! { InputLag { input, lag, correlation, std_error, statistic, p_value, df } }

/// The autoregression of `x` with the least final prediction error.
fn autoregression(x: &[f64]) -> Result<Arma> {
    let table = Predictors { max_lag: None, from_acf: false }.table(&x)?;
    let best = table.iter().filter(|row| !row.fpe.is_nan()).min_by(|a, b| a.fpe.total_cmp(&b.fpe));
    Ok(Arma::ordinary(best.map_or(&[], |best| &best.coefficients), &[]))
}

/// The correlations of the prewhitened `x` with the residuals, their corrections for gaps, and the rows that have both.
fn prewhitened_correlations(
    x: &[f64],
    process: Option<Arma>,
    residuals: &[f64],
    max_lag: usize,
) -> Result<(Vec<f64>, Vec<f64>, [f64; 2])> {
    let process = process.map_or_else(|| autoregression(x), Ok)?;
    let [a, e] = paired(&Rational::whitening(&process).centred(x)?, residuals)?;
    let correlations = cross_correlations(&a.as_slice(), &e.as_slice(), Some(max_lag))?;
    Ok((correlations, gap_corrections(&a, max_lag)?, [count_observed(&a), trimmed(&a).len()].map(|rows| rows as f64)))
}

impl Pass<'_> {
    /// The component of each of these regressors in each row, zero if the model does not use it, and then the noise.
    pub fn input_components(&self, regressors: &[Regressor]) -> Result<Vec<Vec<f64>>> {
        let data = self.periods.data();
        let parts = self.fitted.arima_errors()?.input_effects(&data)?;
        let level = self.fitted.box_cox().map_or(0.0, |box_cox| box_cox.level());
        let noise =
            (0..data.len()).map(|t| parts.iter().fold(data.y[t], |rest, part| rest - part[t]) + level).collect();
        let own = |x: &Regressor| match data.exog.iter().position(|own| own.name == x.name) {
            Some(i) => parts[i].clone(),
            None => vec![0.0; data.len()],
        };
        Ok(regressors.iter().map(own).chain([noise]).map(|part| self.periods.by_row(part)).collect())
    }

    /// For each input, the lags from `-max_lag` to `max_lag`.
    pub fn input_correlations(&self, max_lag: Option<usize>) -> Result<Vec<InputLag>> {
        let (model, data, residuals) = (&self.fitted.model, self.periods.data(), self.errors(true));
        let inputs = self.fitted.arima_errors()?;
        if data.exog.is_empty() {
            return Err(data_error!("the model has no inputs to check its residuals against"));
        }
        let mut table = Vec::new();
        for Regressor { name, values } in &data.exog {
            let InputTerms { estimated, last_lag, process } = inputs.input_terms(name);
            let max_lag = max_lag.unwrap_or_else(|| default_lag(&residuals, model.rules().period, last_lag));
            let (correlations, corrections, [n, span]) = prewhitened_correlations(values, process, &residuals, max_lag)
                .map_err(|error| data_error!("for the input {name:?}, {error}"))?;
            let mut sum = 0.0;
            for (lag, correlation) in (-(max_lag as i64)..).zip(correlations) {
                let correction = corrections[lag.unsigned_abs() as usize];
                let (mut statistic, mut df) = (f64::NAN, None);
                if let Ok(lag) = usize::try_from(lag)
                    && (lag as f64) < n
                {
                    sum += (n + 2.0) * correction * correlation.powi(2) * span / (span - lag as f64);
                    (statistic, df) = (sum, (lag > last_lag).then(|| lag + 1 - estimated));
                }
                let correction = if correction > 0.0 { correction } else { f64::NAN };
                table.push(InputLag {
                    input: (*name).into(),
                    lag,
                    correlation: correlation * correction,
                    std_error: (correction / n).sqrt(),
                    statistic,
                    df,
                    p_value: df.map_or(f64::NAN, |df| chi_square_tail(statistic, df as f64)),
                });
            }
        }
        Ok(table)
    }
}
