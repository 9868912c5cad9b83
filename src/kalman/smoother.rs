//! The fixed-interval smoother, `E(x[t] | y[1..n])` and its covariance, in square-root form.
//!
//! A predicted state is its mean plus a basis times coordinates: standard normal ones for its root, and flat ones for
//! its diffuse directions. The forward pass finds how each row's coordinates follow from its innovations, the next
//! row's coordinates, and noise that no later row sees. The backward pass composes those maps. Nothing is inverted and
//! no covariance is subtracted, so neither a singular model nor a start that is barely determined costs accuracy.

use super::Observations;
use super::filter::Filter;
use super::layout::Part;
use super::passes::{Kalman, LikelihoodSums, with_infinities};
use super::sqrt_covariance::{SqrtCovariance, clean_inner, reflect, triangularise, turn_onto_last};
use crate::error::Result;
use crate::math::linalg::{Matrix, add_multiple, dot, inverse_or_zero};

/// A root has reached its steady state if its relative change in one row is below this.
const SETTLED: f64 = 1e-12;

/// The smoothed estimates of each row, given the whole series. Every field has all of a row's numbers together.
#[derive(Clone, Debug, Default)]
pub struct Smoothed {
    /// The state's mean.
    pub state: Vec<f64>,
    /// Its covariance, with infinity where the rows leave it undetermined.
    pub covariance: Vec<f64>,
    /// Each value if it was observed, or else its mean; NaN if that is undetermined.
    pub value: Vec<f64>,
    /// The standard deviation of each `value`.
    pub sigma: Vec<f64>,
}

/// The smoother's linear maps, for a run of rows that share them. All but `basis` and `rows` have a row for each
/// coordinate.
struct Stretch {
    first: usize,
    basis: Matrix,
    /// The weights of the innovations, of the next row's coordinates, and of the unseen noise.
    gains: Matrix,
    onward: Matrix,
    unseen: Matrix,
    /// What a missing value depends on: its weights on the state, and the variance that is its own.
    rows: Matrix,
    noise: Vec<f64>,
}

/// `a b'`, with exact zeros where it cancels.
fn clean_product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.rows(), b.rows(), |i, j| clean_inner(&a[i], &b[j]))
}

fn is_settled(before: &Matrix, after: &Matrix) -> bool {
    let is_same = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>() <= SETTLED * SETTLED * dot(a, a)
    };
    before.rows() == after.rows() && (0..before.rows()).all(|i| is_same(&before[i], &after[i]))
}

impl Stretch {
    /// Takes `sqrt_cov` past the row that the filter has prepared, with its coordinates carried along below the states.
    /// The filter gets the gains found here, since a difference in their rounding would grow in the backward pass.
    fn new(first: usize, filter: &mut Filter<f64>, sqrt_cov: &mut SqrtCovariance) -> Self {
        let (Filter { system, measurement, values, .. }, SqrtCovariance { root, diffuse }) = (filter, &*sqrt_cov);
        let (m, k, size) = (root.rows(), values.len(), root.rows() + diffuse.rows());
        let basis = Matrix::from_fn(m, size, |i, j| if j < m { root[i][j] } else { diffuse[j - m][i] });
        // The columns are the root's coordinates, the observations' noise and the shocks.
        let entry = |i: usize, j: usize| if i.max(j) < m { root[i][j] } else { f64::from(j < m && i == m + j) };
        let mut joint = Matrix::from_fn(m + size, m + k + system.noise.columns(), entry);
        let mut flat =
            Matrix::from_fn(size - m, m + size, |j, i| if i < m { diffuse[j][i] } else { f64::from(i == 2 * m + j) });
        let mut gains = Matrix::zeros(size, k);
        for reading in measurement.readings.iter().filter(|reading| reading.diffuse.is_some() || reading.weight > 0.0) {
            let (variable, mut f) = (reading.variable, vec![0.0; joint.columns()]);
            let z = &measurement.rows[variable];
            reading.reach.clone().for_each(|i| add_multiple(&mut f, z[i], &joint[i]));
            f[m + variable] += measurement.noise[variable][variable].sqrt();
            let gain = match reading.diffuse.and(flat.rows().checked_sub(1)) {
                Some(last) => {
                    let length = turn_onto_last(&mut flat, z);
                    let gain: Vec<f64> =
                        flat[last].iter().map(|entry| entry * length * inverse_or_zero(length * length)).collect();
                    flat.remove(last);
                    gain
                }
                None => (0..m + size).map(|i| dot(&joint[i], &f) * inverse_or_zero(dot(&f, &f))).collect(),
            };
            gain.iter().enumerate().for_each(|(i, gain)| add_multiple(&mut joint[i], -gain, &f));
            (0..size).for_each(|i| gains[i][variable] = gain[m + i]);
            measurement.gains[variable].copy_from_slice(&gain[..m]);
        }

        let (a, mut moved) = (system.matrix(Part::Transition), Matrix::zeros(m, joint.columns()));
        system.moves.iter().for_each(|&(i, j)| add_multiple(&mut moved[i], a[i][j], &joint[j]));
        (0..m).for_each(|i| moved[i][m + k..].copy_from_slice(&system.noise[i]));
        joint.values_mut()[..moved.values().len()].copy_from_slice(moved.values());
        (0..m).for_each(|i| reflect(&mut joint, i, moved.columns()));
        // With a positive diagonal, a root that has settled is the same from row to row.
        let signs: Vec<f64> = (0..m).map(|j| 1f64.copysign(joint[j][j])).collect();
        let onward =
            Matrix::from_fn(
                size,
                m + flat.rows(),
                |i, j| if j < m { joint[m + i][j] * signs[j] } else { flat[j - m][m + i] },
            );
        let unseen = Matrix::from_fn(size, joint.columns() - m, |i, j| joint[m + i][m + j]);
        let root = Matrix::from_fn(m, m, |i, j| if j <= i { joint[i][j] * signs[j] } else { 0.0 });
        *sqrt_cov = SqrtCovariance { root, diffuse: clean_product(&flat, a) };
        let noise = (0..k).map(|i| measurement.noise[i][i].max(0.0)).collect();
        Self { first, basis, gains, onward, unseen, rows: measurement.rows.clone(), noise }
    }

    /// One backward step: the smoothed covariance of this row's coordinates, given the next row's.
    fn pull(&self, later: &SqrtCovariance) -> SqrtCovariance {
        let (carried, size) = (self.onward.times(&later.root), self.onward.rows());
        let entry = |i: usize, j: usize| {
            *carried[i].get(j).or_else(|| self.unseen[i].get(j - carried.columns())).unwrap_or(&0.0)
        };
        let width = size.max(carried.columns() + self.unseen.columns());
        let mut root = Matrix::zeros(size, size);
        triangularise(&mut Matrix::from_fn(size, width, entry), |_| width, &mut root);
        SqrtCovariance { root, diffuse: clean_product(&later.diffuse, &self.onward) }
    }

    /// The state's covariance, and the standard deviation of each variable if it is missing.
    fn covariance(&self, coordinates: &SqrtCovariance) -> (Matrix, Vec<f64>) {
        let state = SqrtCovariance {
            root: self.basis.times(&coordinates.root),
            diffuse: clean_product(&coordinates.diffuse, &self.basis),
        };
        let ([finite, diffuse], unknown) = (state.covariances(&self.rows), state.diffuse.transposed());
        let sigma =
            |(i, noise): (usize, &f64)| if diffuse[i][i] > 0.0 { f64::NAN } else { (finite[i][i] + noise).sqrt() };
        (
            with_infinities([state.root.squared(), clean_product(&unknown, &unknown)]),
            self.noise.iter().enumerate().map(sigma).collect(),
        )
    }
}

impl Kalman<'_> {
    /// Smooths a series from its start.
    pub fn smooth(&self, Observations { y, columns }: Observations) -> Result<Smoothed> {
        self.require_room(y)?;
        let (m, k, mut filter) = (self.layout.states(), self.layout.variables, self.filter(None));
        let (count, mut sqrt_cov, mut stretches, mut is_steady) = (y.len() / k, filter.next.clone(), Vec::new(), false);
        let (mut state, mut innovations): (Vec<f64>, Vec<f64>) =
            (Vec::with_capacity(count * m), Vec::with_capacity(y.len()));
        for (t, y) in y.chunks_exact(k).enumerate() {
            if filter.prepare(y, columns, t) || !is_steady {
                let before = sqrt_cov.clone();
                stretches.push(Stretch::new(t, &mut filter, &mut sqrt_cov));
                is_steady =
                    is_settled(&before.root, &sqrt_cov.root) && before.diffuse.rows() == sqrt_cov.diffuse.rows();
            }
            state.extend(&filter.mean);
            filter.take(y, columns, t, &mut LikelihoodSums::default())?;
            innovations.extend(&filter.values);
            filter.move_on(columns, t);
        }

        let mut out =
            Smoothed { state, covariance: vec![0.0; count * m * m], value: y.into(), sigma: vec![0.0; y.len()] };
        let (flat, size) = (sqrt_cov.diffuse.rows(), m + sqrt_cov.diffuse.rows());
        let root = Matrix::from_fn(size, size, |i, j| f64::from(i == j && i < m));
        let mut coordinates =
            SqrtCovariance { root, diffuse: Matrix::from_fn(flat, size, |i, j| f64::from(m + i == j)) };
        let (mut mean, mut later, mut end) = (vec![0.0; size], Vec::new(), count);
        for stretch in stretches.iter().rev() {
            let (mut is_steady, mut covariance, mut sigmas) = (false, Matrix::default(), Vec::new());
            for t in (stretch.first..std::mem::replace(&mut end, stretch.first)).rev() {
                if !is_steady {
                    let earlier = stretch.pull(&coordinates);
                    is_steady = t > stretch.first && is_settled(&earlier.root.squared(), &coordinates.root.squared());
                    ((covariance, sigmas), coordinates) = (stretch.covariance(&earlier), earlier);
                }
                out.covariance[t * m * m..][..m * m].copy_from_slice(covariance.values());
                let (state, innovations) = (&mut out.state[t * m..][..m], &innovations[t * k..][..k]);
                std::mem::swap(&mut mean, &mut later);
                mean.resize(stretch.onward.rows(), 0.0);
                for (i, mean) in mean.iter_mut().enumerate() {
                    let seen = stretch.gains[i].iter().zip(innovations).filter(|(gain, _)| **gain != 0.0);
                    *mean =
                        seen.fold(dot(&stretch.onward[i], &later), |sum, (gain, innovation)| sum + gain * innovation);
                }
                state.iter_mut().enumerate().for_each(|(i, state)| *state += dot(&stretch.basis[i], &mean));
                // The filter took a missing value as zero, so its entry is minus what the inputs and the others' noise
                // add.
                for i in (0..k).filter(|i| y[t * k + i].is_nan()) {
                    let (value, sigma) = (dot(&stretch.rows[i], state) - innovations[i], sigmas[i]);
                    (out.value[t * k + i], out.sigma[t * k + i]) =
                        if (value + sigma).is_nan() { (f64::NAN, f64::NAN) } else { (value, sigma) };
                }
            }
        }
        Ok(out)
    }
}
