//! Innovations estimates (Brockwell and Davis, section 5.1.3): the coefficients of a long moving average, fitted by the
//! innovations algorithm, stand for the psi weights, and the first `p + q` of those determine the model.

use super::solve_square;
use crate::error::Result;
use crate::math::linalg::dot;

/// The coefficients, the error variance and whether they are efficient, from autocovariances up to the long order.
pub fn estimate(autocovariances: &[f64], p: usize, q: usize) -> Result<(Vec<f64>, f64, bool)> {
    // The algorithm is the factorisation `L V L'` of the covariance matrix, whose last row holds the weights.
    let (mut rows, mut variances) = (Vec::<Vec<f64>>::new(), Vec::new());
    for n in 0..autocovariances.len() {
        let mut scaled = Vec::with_capacity(n);
        (0..n).for_each(|k| scaled.push(autocovariances[n - k] - dot(&rows[k], &scaled)));
        let row: Vec<f64> = scaled.iter().zip(&variances).map(|(scaled, variance)| scaled / variance).collect();
        variances.push(autocovariances[0] - dot(&row, &scaled));
        rows.push(row);
    }
    let long = rows.len() - 1;
    let psi = |j: usize, back: usize| match j.checked_sub(back) {
        Some(0) => 1.0,
        Some(lag) => rows[long][long - lag],
        None => 0.0,
    };
    let ar = solve_square(p, |i, j| psi(q + 1 + i, if j < p { j + 1 } else { 0 }))?;
    let ma = (1..=q).map(|j| psi(j, 0) - (1..).zip(&ar).map(|(i, phi)| phi * psi(j, i)).sum::<f64>());
    Ok((ar.iter().copied().chain(ma).collect(), variances[long], false))
}
