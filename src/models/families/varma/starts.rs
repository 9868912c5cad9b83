//! Where the search for a VARMA model starts: the regressions of Hannan and Rissanen (1982).

use crate::math::gram::Sweep;
use crate::math::linalg::Matrix;
use crate::models::data::arma::state_space::Form;
use crate::series::vector::autoregression::{cross_products, lagged};
use crate::series::vector::places;

/// The regression of the last `k` terms on the others, if it has rows to spare: a row of coefficients for each, and the
/// residuals' covariance.
fn regress(terms: &[(&[f64], usize)], k: usize) -> Option<(Matrix, Matrix)> {
    let (products, size) = (cross_products(terms), terms.len() - k);
    let (count, mut sweep) = (products[0][0], Sweep::new(products));
    (1..=size).for_each(|column| _ = sweep.sweep(column));
    let noise = Matrix::zeros(k, k).plus(1.0 / count, &sweep.residual_products(k));
    let is_usable = count > (size + k) as f64 && noise.clone().factor();
    is_usable.then(|| (Matrix::from_fn(k, size, |i, c| sweep.coefficient(1 + c, 1 + size + i)), noise))
}

/// The residuals of a long autoregression, which stand in for the errors.
fn long_ar_residuals(w: &[Vec<f64>], order: [usize; 2]) -> Option<Vec<Vec<f64>>> {
    let (k, n) = (w.len(), w[0].len());
    let long = ((n as f64).ln() as usize + order[0] + order[1]).min(n / (3 * k + 1));
    let (coefficients, _) = regress(&lagged(w, (1..=long).chain([0])).collect::<Vec<_>>(), k)?;
    let residual = |i: usize, t: usize| match t < long {
        true => f64::NAN,
        false => {
            w[i][t]
                - lagged(w, 1..=long).zip(&coefficients[i]).map(|((column, lag), a)| a * column[t - lag]).sum::<f64>()
        }
    };
    Some((0..k).map(|i| (0..n).map(|t| residual(i, t)).collect()).collect())
}

/// The regression on lags and long-AR residuals, the autoregression alone and white noise, each shrunk until it is
/// admissible, and a last resort.
pub fn starts(form: Form, w: &[Vec<f64>], given: &[Option<f64>]) -> Vec<Vec<f64>> {
    let ([p, q], k) = (form.order, form.width());
    let errors = long_ar_residuals(w, form.order).filter(|_| q > 0);
    let fits = [errors.as_deref().map(|errors| (p, errors)), (p > 0).then_some((p, &[][..])), Some((0, &[][..]))];
    let start = |(p, errors): (usize, &[Vec<f64>])| {
        let (coefficients, noise) =
            regress(&lagged(w, 1..=p).chain(lagged(errors, 1..=q)).chain(lagged(w, 0..1)).collect::<Vec<_>>(), k)?;
        let is_covariance_free = given[form.covariance(0, 0)..].iter().all(Option::is_none);
        let shrunk = |factor: f64| {
            let mut values = vec![0.0; given.len()];
            for (i, j) in places(k) {
                (0..coefficients.columns() / k)
                    .for_each(|lag| values[form.coefficient(lag, i, j)] = factor * coefficients[i][lag * k + j]);
                values[form.covariance(i, j)] = if i == j || is_covariance_free { noise[i][j] } else { 0.0 };
            }
            values.iter().zip(given).map(|(&value, given)| given.unwrap_or(value)).collect::<Vec<_>>()
        };
        let shrinking = [1.0, 0.97, 0.9, 0.8, 0.6, 0.3, 0.0].into_iter().map(shrunk);
        shrinking.into_iter().find(|values| form.radii(values).iter().all(|&radius| radius < 0.995))
    };
    fits.into_iter().flatten().filter_map(start).chain([plain_start(form, given)]).collect()
}

/// White noise, with variances that leave room for any given covariance, and with the free coefficients moved in steps
/// until they make up for the given ones. It needs no whole rows.
fn plain_start(form: Form, given: &[Option<f64>]) -> Vec<f64> {
    let (k, mut values): (_, Vec<f64>) = (form.width(), given.iter().map(|value| value.unwrap_or(0.0)).collect());
    let noise = form.noise(&values);
    for i in (0..k).filter(|&i| given[form.covariance(i, i)].is_none()) {
        let room =
            |j: usize| if noise[j][j] > 0.0 { k as f64 * noise[i][j].powi(2) / noise[j][j] } else { noise[i][j].abs() };
        values[form.covariance(i, i)] = 1.0 + (0..k).map(room).sum::<f64>();
    }
    let excess = |values: &[f64]| form.radii(values).iter().map(|radius| radius.max(0.9)).sum::<f64>();
    let free: Vec<usize> = (k..form.covariance(0, 0)).filter(|&place| given[place].is_none()).collect();
    let mut least = excess(&values);
    for (&place, step) in [0.3, 0.3, 0.3, 0.1, 0.1, 0.03, 0.03]
        .iter()
        .flat_map(|&step| free.iter().flat_map(move |place| [(place, step), (place, -step)]))
    {
        if least <= 1.8 {
            break;
        }
        values[place] += step;
        match excess(&values) {
            found if found < least => least = found,
            _ => values[place] -= step,
        }
    }
    values
}
