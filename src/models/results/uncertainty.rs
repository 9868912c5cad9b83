//! The covariance of estimated parameters.

use crate::math::linalg::Matrix;
use crate::series::observed::missing_with;

/// The covariance of a model's parameters, in a form that cannot overflow.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    /// The standard error of each parameter; NaN if it has none.
    pub std_errors: Vec<f64>,
    /// The correlations below the diagonal, by rows, among the parameters that have a standard error.
    pub correlations: Vec<f64>,
}

impl Uncertainty {
    /// For this many parameters, none of which has a standard error.
    pub fn unknown(count: usize) -> Self {
        Self { std_errors: vec![f64::NAN; count], correlations: vec![] }
    }

    /// From the covariance of the parameters divided by their `units`. One whose variance is not positive has no error.
    pub fn new(covariance: Option<&Matrix>, units: &[f64]) -> Self {
        let mut all = Self::unknown(units.len());
        let Some(covariance) = covariance else { return all };
        let mut known: Vec<(usize, f64)> = Vec::with_capacity(units.len());
        for (i, unit) in units.iter().enumerate() {
            let (error, inverse) =
                (covariance[i][i].sqrt() * unit.abs(), covariance[i][i].sqrt().recip().copysign(*unit));
            if error > 0.0 && error.is_finite() {
                all.std_errors[i] = error;
                all.correlations.extend(known.iter().map(|&(j, other)| covariance[i][j] * inverse * other));
                known.push((i, inverse));
            }
        }
        all
    }

    /// Adds `count` parameters without a standard error, before the one at `place`.
    pub fn insert_unknown(&mut self, place: usize, count: usize) {
        self.std_errors.splice(place..place, vec![f64::NAN; count]);
    }

    /// For the parameters of several models, whose covariances with each other are not known.
    pub fn side_by_side<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut all = Self::unknown(0);
        for part in parts {
            let (before, mut own) = (all.known().len(), part.correlations.iter().copied());
            for rank in 0..part.known().len() {
                all.correlations.extend(std::iter::repeat_n(f64::NAN, before).chain(own.by_ref().take(rank)));
            }
            all.std_errors.extend(&part.std_errors);
        }
        all
    }

    fn known(&self) -> Vec<usize> {
        (0..self.std_errors.len()).filter(|&i| !self.std_errors[i].is_nan()).collect()
    }

    /// The covariance matrix by rows; NaN for a parameter without a standard error.
    pub fn covariance(&self) -> Vec<Vec<f64>> {
        self.scaled_by(&self.std_errors)
    }

    /// The correlation matrix by rows; NaN for a parameter without a standard error.
    pub fn correlations(&self) -> Vec<Vec<f64>> {
        self.scaled_by(&self.std_errors.iter().map(|&error| missing_with(1.0, error)).collect::<Vec<_>>())
    }

    fn scaled_by(&self, errors: &[f64]) -> Vec<Vec<f64>> {
        let known = self.known();
        let mut rows: Vec<Vec<f64>> = errors.iter().map(|a| errors.iter().map(|b| a * b).collect()).collect();
        let pairs = known.iter().enumerate().flat_map(|(rank, &i)| known[..rank].iter().map(move |&j| (i, j)));
        for ((i, j), correlation) in pairs.zip(&self.correlations) {
            rows[i][j] *= correlation;
            rows[j][i] = rows[i][j];
        }
        rows
    }

    /// True if it describes this many parameters.
    pub fn is_valid(&self, parameters: usize) -> bool {
        let known = self.known().len();
        self.std_errors.len() == parameters && self.correlations.len() == known * known.saturating_sub(1) / 2
    }
}
