//! A layout's matrices at some values of its parameters, and the distribution of its first state.

use std::ops::Range;

use super::filter::StateEstimate;
use super::layout::{Entry, Layout, Part, Start};
use super::sqrt_covariance::SqrtCovariance;
use crate::math::linalg::Matrix;
use crate::math::lyapunov::long_run;
use crate::math::simd::Real;

const PARTS: [Part; 9] = [
    Part::Transition,
    Part::Loading,
    Part::StateCovariance,
    Part::StateInputs,
    Part::Observation,
    Part::ObservationCovariance,
    Part::ObservationInputs,
    Part::InitialState,
    Part::InitialCovariance,
];

/// The matrices of one row.
pub struct System<R> {
    matrices: [Matrix<R>; 9],
    /// `B` times a root of `Q`.
    pub noise: Matrix<R>,
    /// The places in `A` that need not be zero, by rows.
    pub moves: Vec<(usize, usize)>,
    /// For each row of the layout's `A`, the columns outside which it is zero.
    pub spans: Vec<Range<usize>>,
    /// For each row of `C`, the columns outside which it is zero.
    pub reach: Vec<Range<usize>>,
    /// The places that need not be zero in the inputs of the state and of the observations.
    pub inputs: [Vec<(usize, usize)>; 2],
    varying: Vec<(Part, usize, usize, usize)>,
}

impl<R: Real> System<R> {
    pub fn new(layout: &Layout, values: &[R]) -> Self {
        let (mut matrices, mut varying) =
            (PARTS.map(|part| layout.shape(part)).map(|(m, n)| Matrix::zeros(m, n)), vec![]);
        for &(part, i, j, entry) in &layout.terms {
            match entry {
                Entry::Number(value) => matrices[part as usize][i][j] = R::splat(value),
                Entry::Parameter(p) => matrices[part as usize][i][j] = values[p],
                Entry::Column(column) => varying.push((part, i, j, column)),
            }
        }
        let places = |part| {
            let mut places: Vec<_> = layout.entries(part).map(|(i, j, _)| (i, j)).collect();
            places.sort_unstable();
            places.dedup();
            places
        };
        let [spans, reach] = [Part::Transition, Part::Observation].map(|part| {
            let mut spans = vec![0..0; layout.shape(part).0];
            for (i, j) in places(part) {
                spans[i] = if spans[i].is_empty() { j } else { spans[i].start }..j + 1;
            }
            spans
        });
        let (moves, inputs) = (places(Part::Transition), [Part::StateInputs, Part::ObservationInputs].map(places));
        let mut system = Self { matrices, noise: Matrix::zeros(0, 0), moves, spans, reach, inputs, varying };
        system.refresh_noise();
        system
    }

    #[inline(always)]
    pub fn matrix(&self, part: Part) -> &Matrix<R> {
        &self.matrices[part as usize]
    }

    pub fn matrix_mut(&mut self, part: Part) -> &mut Matrix<R> {
        &mut self.matrices[part as usize]
    }

    fn refresh_noise(&mut self) {
        self.noise = self.matrix(Part::Loading).times(&self.matrix(Part::StateCovariance).root());
    }

    /// True if the matrices are the same in every row. The inputs may still vary.
    #[inline(always)]
    pub fn is_constant(&self) -> bool {
        self.varying.is_empty()
    }

    /// Takes the varying entries from row `t`.
    pub fn vary(&mut self, columns: &[&[f64]], t: usize) {
        for &(part, i, j, column) in &self.varying {
            self.matrices[part as usize][i][j] = R::splat(columns.get(column).map_or(0.0, |column| column[t]));
        }
        if self.varying.iter().any(|(part, ..)| matches!(part, Part::Loading | Part::StateCovariance)) {
            self.refresh_noise();
        }
    }

    /// Adds `sign` times row `t`'s inputs to the next state or, if `observed`, to the observations.
    #[inline(always)]
    pub fn add_inputs(&self, observed: bool, sign: f64, columns: &[&[f64]], t: usize, out: &mut [R]) {
        let weights = self.matrix(if observed { Part::ObservationInputs } else { Part::StateInputs });
        for &(i, j) in &self.inputs[usize::from(observed)] {
            let value = if j == 0 { 1.0 } else { columns.get(j - 1).map_or(0.0, |column| column[t]) };
            out[i] = weights[i][j].fma(R::splat(sign * value), out[i]);
        }
    }

    /// The mean and the covariance that the chosen states reach from zero: after one row, or else in the long run.
    fn reached(&self, chosen: &[usize], is_long_run: bool) -> (Matrix<R>, Matrix<R>) {
        let (size, a, c) = (chosen.len(), self.matrix(Part::Transition), self.matrix(Part::StateInputs));
        let noise = Matrix::from_fn(size, self.noise.columns(), |i, j| self.noise[chosen[i]][j]);
        let (mean, sum) = (Matrix::from_fn(size, 1, |i, _| c[chosen[i]][0]), noise.times(&noise.transposed()));
        match is_long_run {
            true => long_run(Matrix::from_fn(size, size, |i, j| a[chosen[i]][chosen[j]]), mean, sum),
            false => (mean, sum),
        }
    }

    /// The distribution of the first state. It has NaN if states that start as stationary are not stationary.
    pub fn initial(&self, start: &[Start]) -> StateEstimate<R> {
        let (m, given) = (start.len(), self.matrix(Part::InitialCovariance));
        let those = |kind: Start| (0..m).filter(|&i| start[i] == kind).collect::<Vec<_>>();
        let mut mean = self.matrix(Part::InitialState).values().to_vec();
        let is_known = |i: usize, j: usize| start[i] == Start::Known && start[j] == Start::Known;
        let mut covariance = Matrix::from_fn(m, m, |i, j| if is_known(i, j) { given[i][j] } else { R::splat(0.0) });
        for (chosen, is_long_run) in [(those(Start::Stationary), true), (those(Start::Resting), false)] {
            let (own_mean, own) = self.reached(&chosen, is_long_run);
            for (i, &row) in chosen.iter().enumerate() {
                mean[row] = own_mean[i][0];
                chosen.iter().enumerate().for_each(|(j, &column)| covariance[row][column] = own[i][j]);
            }
        }
        let unknown = those(Start::Diffuse);
        let diffuse = Matrix::from_fn(unknown.len(), m, |i, j| R::splat(f64::from(unknown[i] == j)));
        StateEstimate { mean, sqrt_cov: SqrtCovariance { root: covariance.root(), diffuse } }
    }
}
