//! A VAR's equations of one order, on its sample's scale: their coefficients, errors and covariances.

use super::sample::Sample;
use crate::error::{Result, data_error};
use crate::math::gram::Sweep;
use crate::math::linalg::{Matrix, dot};
use crate::models::data::arma::state_space::Form;
use crate::series::vector::correlation::Covariances;
use crate::series::vector::whittle::Predictors;
use crate::series::vector::{Standardised, places};

/// The columns are a constant, the lags and the regressors, and in `products` and `weights` then the responses.
pub struct Equations<'a> {
    sample: &'a Sample,
    form: Form<'a>,
    given: &'a [Option<f64>],
    /// What each of the model's values is multiplied by to be in the caller's units.
    pub units: Vec<f64>,
    products: Matrix,
    /// For each equation, the weights of the columns whose sum is minus its residual.
    weights: Matrix,
    /// For each equation, the columns that it estimates, and the inverse of their cross-products.
    free: Vec<(Vec<usize>, Matrix)>,
    /// The errors' covariance, if it is not that of the residuals.
    moments: Option<Matrix>,
}

impl<'a> Equations<'a> {
    /// The number of columns before the responses.
    fn size(&self) -> usize {
        self.products.rows() - self.sample.width
    }

    /// The number of whole rows.
    pub fn count(&self) -> f64 {
        self.products[0][0]
    }

    /// The sample's series behind a column other than the constant.
    fn source(&self, column: usize) -> usize {
        let (k, lags) = (self.sample.width, self.sample.width * self.form.order[0]);
        if column <= lags { (column - 1) % k } else { column - 1 - lags + k }
    }

    /// The place among the model's values of a column's coefficient in equation `i`.
    fn place(&self, i: usize, column: usize) -> usize {
        match (column, self.sample.width) {
            (0, _) => i,
            (_, k) if column <= k * self.form.order[0] => {
                self.form.coefficient((column - 1) / k, i, self.source(column))
            }
            (_, k) => self.form.slope(self.source(column) - k, i),
        }
    }

    fn held(&self, place: usize) -> Option<f64> {
        self.given[place].map(|value| value / self.units[place])
    }

    /// Regresses each response, less its given terms, on its other columns.
    pub fn least_squares(sample: &'a Sample, form: Form<'a>, given: &'a [Option<f64>]) -> Result<Self> {
        let (k, products, units) = (sample.width, sample.products(form.order[0]), vec![1.0; given.len()]);
        let weights = Matrix::zeros(k, products.rows());
        let (mut own, mut shared) =
            (Self { sample, form, given, units, products, weights, free: vec![], moments: None }, None);
        let (size, count) = (own.size(), own.count());
        for i in 0..k {
            for (column, place) in (0..size).map(|column| (column, own.place(i, column))).collect::<Vec<_>>() {
                own.units[place] = sample.units[i] / if column == 0 { 1.0 } else { sample.units[own.source(column)] };
            }
            (0..=i).for_each(|j| own.units[form.covariance(i, j)] = sample.units[i] * sample.units[j]);
            let held: Vec<_> = (0..size).map(|column| own.held(own.place(i, column))).collect();
            let free: Vec<usize> = (0..size).filter(|&column| held[column].is_none()).collect();
            if count <= free.len() as f64 {
                let needed = free.len() + 1;
                return Err(data_error!(
                    "the series is too short: {count} rows have all their lags, and the model needs {needed}"
                ));
            }
            let sweep = shared.take().filter(|_| free == own.free[i - 1].0).unwrap_or_else(|| {
                let mut sweep = Sweep::new(own.products.clone());
                free.iter().for_each(|&column| _ = sweep.sweep(column));
                sweep
            });
            let fixed: Vec<_> = (0..size).filter_map(|column| Some((column, held[column]?))).collect();
            for (column, held) in held.iter().enumerate() {
                let taken: f64 = fixed.iter().map(|&(other, value)| value * sweep.coefficient(column, other)).sum();
                own.weights[i][column] = held.unwrap_or(sweep.coefficient(column, size + i) - taken);
            }
            own.weights[i][size + i] = -1.0;
            own.free.push((free, sweep.inverse(size)));
            shared = Some(sweep);
        }
        Ok(own)
    }

    /// Takes the coefficients and the errors' covariance from the autocovariances instead.
    pub fn solve_yule_walker(&mut self) -> Result<()> {
        let (Sample { columns, means, units, width: k }, order) = (self.sample, self.form.order[0]);
        let standardised = Standardised { columns: columns.clone(), means: means.clone(), units: units.clone() };
        let matrices = Covariances::of(standardised, Some(order))?.matrices;
        let mut predictors = Predictors::new(&matrices);
        (0..order).try_for_each(|_| predictors.raise(&matrices).map(|_| ()))?;
        let Predictors { coefficients: [ar, _], errors: [noise, _] } = predictors;
        for i in 0..*k {
            self.weights[i][0] = 0.0;
            ar.iter().enumerate().for_each(|(lag, a)| self.weights[i][1 + lag * k..][..*k].copy_from_slice(&a[i]));
        }
        self.moments = Some(noise);
        Ok(())
    }

    /// The residual degrees of freedom of each equation.
    pub fn residual_df(&self) -> Vec<f64> {
        let used = |(columns, inverse): &(Vec<usize>, Matrix)| columns.iter().filter(|&&c| inverse[c][c] > 0.0).count();
        self.free.iter().map(|own| self.count() - used(own) as f64).collect()
    }

    /// True if no equation has collinear columns.
    pub fn has_full_rank(&self) -> bool {
        self.free.iter().all(|(columns, inverse)| columns.iter().all(|&c| inverse[c][c] > 0.0))
    }

    /// The errors' covariance, corrected for degrees of freedom, and the highest log-likelihood.
    pub fn noise(&self) -> (Matrix, f64) {
        let (squares, k, size) = (self.weights.sandwich(&self.products), self.sample.width, self.size());
        let is_noisy = |i: usize| squares[i][i] > 1e-14 * self.products[size + i][size + i];
        let over = |divisors: Vec<f64>| {
            let own = |i: usize, j: usize| {
                f64::from(is_noisy(i) && is_noisy(j)) * squares[i][j] / (divisors[i] * divisors[j]).sqrt()
            };
            // A variance that is given keeps its variable's correlations.
            let stretch = |i: usize| {
                self.held(self.form.covariance(i, i))
                    .filter(|_| is_noisy(i))
                    .map_or(1.0, |given| (given / own(i, i)).sqrt())
            };
            let entry = |i, j| self.held(self.form.covariance(i, j)).unwrap_or(own(i, j) * stretch(i) * stretch(j));
            self.moments.clone().unwrap_or_else(|| Matrix::from_fn(k, k, entry))
        };
        (over(self.residual_df()), self.sample.loglik(self.count(), &squares, over(vec![self.count(); k])))
    }

    /// What one of each coefficient adds to the constant of the series as they are, rather than centred.
    fn offsets(&self) -> Vec<f64> {
        let mean = |source: usize| -self.sample.means[source] / self.sample.units[source];
        (0..self.size()).map(|column| if column == 0 { 1.0 } else { mean(self.source(column)) }).collect()
    }

    /// The model's values, in the caller's units.
    pub fn values(&self, noise: &Matrix) -> Vec<f64> {
        let (mut values, offsets) = (vec![0.0; self.given.len()], self.offsets());
        for i in 0..self.sample.width {
            (1..self.size()).for_each(|column| values[self.place(i, column)] = self.weights[i][column]);
            (0..=i).for_each(|j| values[self.form.covariance(i, j)] = noise[i][j]);
            values[i] = dot(&self.weights[i], &offsets) + self.sample.means[i] / self.sample.units[i];
        }
        values
            .iter()
            .zip(self.given)
            .zip(&self.units)
            .map(|((value, given), unit)| given.unwrap_or(value * unit))
            .collect()
    }

    /// The covariance of the model's values from the place `first` on, each divided by its unit.
    pub fn covariance(&self, noise: &Matrix, first: usize) -> Matrix {
        let (k, size, offsets) = (self.sample.width, self.size(), self.offsets());
        let shares: Vec<f64> = self.residual_df().iter().map(|residual_df| residual_df.sqrt().sqrt().recip()).collect();
        let uncentred = |mut block: Matrix| {
            (0..size).for_each(|c| block[c][0] = dot(&block[c], &offsets));
            let top: Vec<f64> = (0..size).map(|d| (0..size).map(|c| offsets[c] * block[c][d]).sum()).collect();
            block[0].copy_from_slice(&top);
            block
        };
        let (gram, mut all) = (
            Matrix::from_fn(size, size, |c, d| self.products[c][d]),
            Matrix::zeros(self.given.len() - first, self.given.len() - first),
        );
        let shown =
            |i: usize| (0..size).filter_map(|c| Some((c, self.place(i, c).checked_sub(first)?))).collect::<Vec<_>>();
        let (own, shown): (Vec<_>, Vec<_>) = (0..k).map(|i| (uncentred(self.free[i].1.clone()), shown(i))).unzip();
        for (i, j) in places(k) {
            let mixed = (self.free[i].0 != self.free[j].0)
                .then(|| uncentred(self.free[i].1.times(&gram).times(&self.free[j].1)));
            for &(c, place) in &shown[i] {
                let (row, block) = (&mut all[place], &mixed.as_ref().unwrap_or(&own[i])[c]);
                shown[j].iter().for_each(|&(d, place)| row[place] = noise[i][j] * block[d]);
            }
            // The entries of the errors' covariance vary as those of a Wishart matrix, unless a variance is given.
            let is_free =
                |a, b| [(a, b), (a, a), (b, b)].iter().all(|&(a, b)| self.given[self.form.covariance(a, b)].is_none());
            let row = self.form.covariance(i, j);
            for (a, b) in places(k).filter(|&(a, b)| j <= i && b <= a && is_free(i, j)) {
                let (column, shared) =
                    (self.form.covariance(a, b), noise[i][a] * noise[j][b] + noise[i][b] * noise[j][a]);
                all[row - first][column - first] =
                    f64::from(is_free(a, b)) * shared * shares[i] * shares[j] * shares[a] * shares[b];
            }
        }
        all
    }
}
