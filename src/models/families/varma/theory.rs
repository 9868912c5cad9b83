//! What a model's coefficients imply: its roots, its impulse responses and Granger's test.

use realfft::num_complex::Complex64;

use super::model::Varma;
use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::f_tail;
use crate::math::eigen::eigenvalues;
use crate::math::linalg::{Matrix, dot};
use crate::models::data::arma::state_space::Form;
use crate::models::data::arma::theory::Root;
use crate::models::results::systems::{Causality, Granger, Impulse, Response};
use crate::models::results::uncertainty::Uncertainty;
use crate::series::vector::places;

/// The companion matrix of `I - sign sum matrices[i] z^(i+1)` in `k` variables.
pub(super) fn companion(matrices: &[Matrix], sign: f64, k: usize) -> Matrix {
    let entry = |i: usize, j: usize| if i < k { sign * matrices[j / k][i][j % k] } else { f64::from(i == j + k) };
    Matrix::from_fn(k * matrices.len(), k * matrices.len(), entry)
}

impl Form<'_> {
    /// The inverse roots of `det(I - sum Phi_i z^i)` and of `det(I + sum Theta_j z^j)`, the largest first.
    fn inverse_roots(&self, values: &[f64]) -> [Option<Vec<Complex64>>; 2] {
        let (k, [ar, ma]) = (self.width(), self.matrices(values));
        [(ar, 1.0), (ma, -1.0)].map(|(matrices, sign)| eigenvalues(&companion(&matrices, sign, k)))
    }

    /// The largest modulus among the AR inverse roots, and among the MA ones.
    pub(super) fn radii(&self, values: &[f64]) -> [f64; 2] {
        self.inverse_roots(values)
            .map(|roots| roots.map_or(f64::NAN, |roots| roots.first().map_or(0.0, |root| root.norm())))
    }

    /// `[stationary, invertible]`. A moving-average root on the unit circle counts as invertible.
    pub(super) fn are_roots_outside(&self, values: &[f64]) -> [bool; 2] {
        let [ar, ma] = self.radii(values);
        [ar < 1.0, ma <= 1.0 + 1e-12]
    }
}

/// The first `count` matrices of the power series of `(I - sign sum below[i] z^(i+1))^-1 (I + sum above[j] z^(j+1))`.
pub(super) fn quotient(above: &[Matrix], below: &[Matrix], sign: f64, k: usize, count: usize) -> Vec<Matrix> {
    let mut series = vec![Matrix::identity(k)];
    for lag in 1..count {
        let own = above.get(lag - 1).cloned().unwrap_or_else(|| Matrix::zeros(k, k));
        let next =
            below.iter().zip(series.iter().rev()).fold(own, |sum, (a, earlier)| sum.plus(sign, &a.times(earlier)));
        series.push(next);
    }
    series
}

impl Varma {
    /// The roots of both determinants, the smallest of each first. Those at infinity are left out.
    pub(super) fn determinant_roots(&self) -> Result<Vec<Root>> {
        let mut all = Vec::new();
        for (polynomial, roots) in
            ["ar", "ma"].into_iter().zip(self.with_form(|form| form.inverse_roots(&self.values))?)
        {
            let roots = roots.ok_or_else(|| data_error!("the {polynomial} roots are beyond a float's range"))?;
            all.extend(
                roots
                    .into_iter()
                    .filter(|z| z.norm() > 0.0)
                    .map(|z| Root::new(polynomial, z.finv().re, z.finv().im + 0.0, 1)),
            );
        }
        Ok(all)
    }

    /// The responses of the transformed and differenced variables, from step zero.
    pub(super) fn responses(&self, Impulse { horizon, orthogonal, cumulative }: Impulse) -> Result<Vec<Response>> {
        let (names, ([ar, ma], noise)) =
            (self.names(), self.with_form(|form| (form.matrices(&self.values), form.noise(&self.values)))?);
        let k = names.len();
        limits::check_size("horizon times the square of the variables", horizon * k * k, 0, limits::LAG)?;
        let (impulses, mut total, mut rows) =
            (if orthogonal { noise.root() } else { Matrix::identity(k) }, Matrix::zeros(k, k), Vec::new());
        for (step, psi) in quotient(&ma, &ar, 1.0, k, horizon + 1).into_iter().enumerate() {
            total = psi.times(&impulses).plus(f64::from(cumulative), &total);
            rows.extend(places(k).map(|(j, i)| Response {
                step,
                impulse: names[j].into(),
                response: names[i].into(),
                value: total[i][j],
            }));
        }
        Ok(rows)
    }

    /// A test for each cause and effect.
    pub(super) fn granger_tests(
        &self,
        uncertainty: &Uncertainty,
        Granger { cause, effect }: &Granger,
    ) -> Result<Vec<Causality>> {
        if !self.spec.is_regression() {
            return Err(data_error!("Granger's test needs a VAR, since a moving average carries causes too"));
        }
        let (names, correlations, hidden) =
            (self.names(), uncertainty.correlations(), self.spec.hidden(self.names().len()));
        let find = |name: &String| {
            names
                .iter()
                .position(|own| own == name)
                .ok_or_else(|| data_error!("the model has no variable {name:?}, only {names:?}"))
        };
        let groups = |side: &Option<Vec<String>>| match side {
            Some(side) => {
                side.iter().map(find).collect::<Result<std::collections::BTreeSet<_>>>().map(|group| vec![group])
            }
            None => Ok((0..names.len()).map(|i| [i].into()).collect()),
        };
        let (causes, effects, mut rows) = (groups(cause)?, groups(effect)?, Vec::new());
        for (cause, effect) in causes
            .iter()
            .flat_map(|cause| effects.iter().map(move |effect| (cause, effect)))
            .filter(|(a, b)| a.is_disjoint(b))
        {
            let pairs = || effect.iter().flat_map(|&i| cause.iter().map(move |&j| (i, j)));
            let all = |form: Form| {
                (0..form.order[0])
                    .flat_map(|lag| pairs().map(move |(i, j)| form.coefficient(lag, i, j) - hidden))
                    .collect::<Vec<_>>()
            };
            let tested: Vec<usize> =
                self.with_form(all)?.into_iter().filter(|&p| !uncertainty.std_errors[p].is_nan()).collect();
            let (df, z): (_, Vec<f64>) =
                (tested.len(), tested.iter().map(|&p| self.values[hidden + p] / uncertainty.std_errors[p]).collect());
            let inverse = Matrix::from_fn(df, df, |a, b| correlations[tested[a]][tested[b]]).inverse();
            let statistic = inverse
                .map_or(f64::NAN, |inverse| (0..df).map(|a| z[a] * dot(&inverse[a], &z)).sum::<f64>() / df as f64);
            let [cause, effect] =
                [cause, effect].map(|group| group.iter().map(|&i| names[i]).collect::<Vec<_>>().join(", "));
            rows.push(Causality {
                cause,
                effect,
                statistic,
                p_value: f_tail(statistic, df as f64, self.residual_df),
                df,
                residual_df: self.residual_df as usize,
            });
        }
        Ok(rows)
    }
}
