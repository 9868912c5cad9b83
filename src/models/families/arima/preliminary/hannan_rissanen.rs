//! Hannan and Rissanen's estimates (Brockwell and Davis, section 5.1.4). A long autoregression stands in for the
//! shocks; the series is regressed on its own lags and theirs; and one Gauss-Newton step makes the result efficient.

use super::autocovariances;
use crate::error::{Result, data_error};
use crate::math::least_squares::LeastSquares;
use crate::math::polynomial::{divide, multiply, terms};
use crate::models::data::arma::Arma;
use crate::models::families::arima::ArimaSpec;
use crate::series::predictor::yule_walker;

/// The coefficients, the error variance, and true if the estimates are asymptotically efficient.
pub fn estimate(spec: &ArimaSpec, w: &[f64], long: usize) -> Result<(Vec<f64>, f64, bool)> {
    let ([p, _, q], fixed) = (spec.order, &spec.fixed_values()[..spec.coefficients()]);
    let mut shocks = w.to_vec();
    if q > 0 {
        multiply(&terms(&yule_walker(&autocovariances(w, long)?)?.0, 1.0, 1), &mut shocks);
    }
    let design = Lagged { p, first: w, second: &shocks, start: if q > 0 { p.max(long + q) } else { p } };
    let mut coefficients = design.regress(w, fixed)?;
    let is_admissible = |coefficients: &[f64]| {
        let arma = Arma::of(spec.orders(), coefficients, 1.0);
        arma.is_stationary() && arma.is_invertible()
    };
    let mut is_efficient = q == 0;
    if q > 0 && fixed.iter().all(Option::is_none) && is_admissible(&coefficients) {
        let stepped = gauss_newton_step(&Arma::of(spec.orders(), &coefficients, 1.0), w)?;
        if is_admissible(&stepped) {
            (coefficients, is_efficient) = (stepped, true);
        }
    }
    let error = |t: usize| w[t] - coefficients.iter().enumerate().map(|(i, c)| c * design.at(t, i)).sum::<f64>();
    let sigma2 = (design.start..w.len()).map(|t| error(t).powi(2)).sum::<f64>() / (w.len() - design.start) as f64;
    Ok((coefficients, sigma2, is_efficient))
}

fn gauss_newton_step(arma: &Arma, w: &[f64]) -> Result<Vec<f64>> {
    let (mut errors, start) = (w.to_vec(), arma.ar.len().max(arma.ma.len()));
    arma.apply(multiply, true, &mut errors);
    errors[..start].fill(0.0);
    arma.apply(divide, false, &mut errors);
    let [first, second] = [true, false].map(|autoregressive| {
        let mut derivative = errors.clone();
        arma.apply(divide, autoregressive, &mut derivative);
        derivative
    });
    let coefficients = arma.coefficients();
    let design = Lagged { p: arma.ar.len(), first: &first, second: &second, start };
    let step = design.regress(&errors, &vec![None; coefficients.len()])?;
    Ok(coefficients.iter().zip(step).map(|(coefficient, step)| coefficient + step).collect())
}

/// `p` lags of one series and then lags of another, for the rows from `start`.
struct Lagged<'a> {
    p: usize,
    first: &'a [f64],
    second: &'a [f64],
    start: usize,
}

impl Lagged<'_> {
    fn at(&self, t: usize, column: usize) -> f64 {
        if column < self.p { self.first[t - 1 - column] } else { self.second[t - 1 - (column - self.p)] }
    }

    /// A coefficient for each entry of `fixed`.
    fn regress(&self, y: &[f64], fixed: &[Option<f64>]) -> Result<Vec<f64>> {
        let size = fixed.len();
        let (mut fit, mut row) = (LeastSquares::new(size), vec![0.0; size + 1]);
        for (t, &y) in y.iter().enumerate().skip(self.start) {
            row[size] = y;
            for (i, fixed) in fixed.iter().enumerate() {
                row[i] = if fixed.is_none() { self.at(t, i) } else { 0.0 };
                row[size] -= fixed.unwrap_or(0.0) * self.at(t, i);
            }
            fit.add(&mut row);
        }
        if fit.rows <= fixed.iter().filter(|value| value.is_none()).count() {
            return Err(data_error!("the series is too short: only {} rows follow the first {}", fit.rows, self.start));
        }
        fit.drop_dependent(|_| 0.0);
        Ok(fit.coefficients().into_iter().zip(fixed).map(|(estimate, fixed)| fixed.unwrap_or(estimate)).collect())
    }
}
