//! The EM algorithm (Shumway and Stoffer, 1982), for unknown entries anywhere in a constant model.
//!
//! The score of the likelihood is also the gradient of what an M-step maximises (Fisher's identity). For a block of a
//! covariance that gives the step in closed form. For the other entries the function is quadratic, and its Hessian
//! comes from the smoothed moments. The two kinds take turns, each with its own E-step, so that every step goes uphill.

use super::layout::{Entry, Layout, Part, Start};
use super::parametrization::{Block, blocks};
use super::passes::Kalman;
use super::search::Problem;
use crate::error::{Result, call_error, data_error};
use crate::math::gram::Sweep;
use crate::math::linalg::Matrix;

/// EM's stopping rule: the least gain in log-likelihood per iteration, and the most iterations.
const ROUNDS: (f64, usize) = (1e-7, 2000);

/// The free parameters that are in no block of a covariance.
fn coefficients(layout: &Layout, free: &[usize]) -> Vec<usize> {
    let in_blocks: Vec<usize> = blocks(layout, free).into_iter().flat_map(|(_, block)| block.concat()).collect();
    free.iter().copied().filter(|p| !in_blocks.contains(p)).collect()
}

/// Checks that EM has a step for every free parameter.
pub fn validate(layout: &Layout, free: &[usize]) -> Result<()> {
    let others = coefficients(layout, free);
    let is_beyond = |&(part, _, _, entry): &(Part, usize, usize, Entry)| {
        let is_regression =
            matches!(part, Part::Transition | Part::StateInputs | Part::Observation | Part::ObservationInputs);
        match entry {
            Entry::Parameter(p) => !is_regression && others.contains(&p),
            Entry::Column(_) => !is_regression && !others.is_empty(),
            Entry::Number(_) => false,
        }
    };
    let is_usable =
        |start: &Start| *start == Start::Known || (*start == Start::Diffuse && !layout.has_unknown_dynamics());
    if layout.terms.iter().any(is_beyond) || !layout.start.iter().all(is_usable) {
        return Err(call_error!(
            "method='em' needs a known start, or a diffuse one if transition and observation are numbers. It finds only \
             whole blocks of a covariance and, if the noise is constant, entries of those two and the inputs; use method='ml'"
        ));
    }
    Ok(())
}

impl Problem<'_> {
    fn rows(&self) -> usize {
        self.data.y.len() / self.layout.variables
    }

    /// The score (log-likelihood gradient) by central differences, for each `(parameter, step)`.
    fn score(&self, values: &[f64], steps: &[(usize, f64)]) -> Vec<f64> {
        let slope = |([forward, back], (_, step)): ([f64; 2], &(usize, f64))| (back - forward) / (2.0 * step);
        self.rises(values, steps).into_iter().zip(steps).map(slope).collect()
    }

    /// `S + 2 S G S / n` for each block `S` with the score `G`, where `n` counts the noise terms that it describes.
    fn step_covariances(&self, values: &mut [f64], blocks: &[(Block, f64)]) {
        let before = values.to_vec();
        let size = |block: &Block, i: usize| before[block[i][i]].sqrt();
        let own = |block: &Block| {
            (0..block.len())
                .flat_map(|i| (0..=i).map(move |j| (block[i][j], 1e-5 * size(block, i) * size(block, j))))
                .collect::<Vec<_>>()
        };
        let (steps, mut score): (Vec<_>, _) =
            (blocks.iter().flat_map(|(block, _)| own(block)).collect(), vec![0.0; values.len()]);
        steps.iter().zip(self.score(values, &steps)).for_each(|(&(p, _), slope)| score[p] = slope);
        for (block, count) in blocks {
            let at = |i: usize, j: usize| block[i.max(j)][i.min(j)];
            let slopes =
                Matrix::from_fn(block.len(), block.len(), |i, j| score[at(i, j)] * if i == j { 2.0 } else { 1.0 });
            let change = Matrix::from_fn(block.len(), block.len(), |i, j| before[at(i, j)]).sandwich(&slopes);
            (0..block.len()).for_each(|i| (0..=i).for_each(|j| values[block[i][j]] += change[i][j] / count));
        }
    }

    /// The expected products of the state, a constant and the columns, over the first `rows`.
    fn moments(&self, state: &[f64], covariance: &[f64], rows: usize) -> Matrix {
        let (m, size) = (self.layout.states(), self.layout.states() + 1 + self.layout.columns);
        let mut sums = Matrix::zeros(size, size);
        for t in 0..rows {
            let columns = self.data.columns.iter().map(|column| if column[t].is_nan() { 0.0 } else { column[t] });
            let z: Vec<f64> = state[t * m..][..m].iter().copied().chain([1.0]).chain(columns).collect();
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                sums[i][j] += z[i] * z[j] + if i.max(j) < m { covariance[(t * m + i) * m + j] } else { 0.0 };
            }
        }
        sums
    }

    /// One Newton step on the expected log-likelihood of the states and the observations, which is its maximum.
    fn step_coefficients(&self, values: &mut [f64], steps: &[(usize, f64)]) -> Result<()> {
        let (layout, smoothed) = (self.layout, Kalman { layout: self.layout, values }.smooth(self.data)?);
        let noise = layout.matrix(Part::Loading, values).sandwich(&layout.matrix(Part::StateCovariance, values));
        let equations = [
            ([Part::Transition, Part::StateInputs], noise, self.rows() - 1),
            (
                [Part::Observation, Part::ObservationInputs],
                layout.matrix(Part::ObservationCovariance, values),
                self.rows(),
            ),
        ];
        let mut information = Matrix::zeros(steps.len(), steps.len());
        for (parts, noise, rows) in equations {
            let (moments, mut weights) =
                (self.moments(&smoothed.state, &smoothed.covariance, rows), Sweep::new(noise.clone()));
            let is_regular = (0..noise.rows()).all(|i| noise[i][i] == 0.0 || weights.sweep(i));
            let (weights, mut places) = (weights.inverse(noise.rows()), Vec::new());
            for (part, offset) in parts.into_iter().zip([0, layout.states()]) {
                let place = |(i, j, entry)| {
                    Some((steps.iter().position(|&(p, _)| entry == Entry::Parameter(p))?, i, j + offset))
                };
                places.extend(layout.entries(part).filter_map(place));
            }
            if places.iter().any(|&(_, i, _)| !is_regular || noise[i][i] == 0.0) {
                return Err(data_error!(
                    "EM cannot move an entry of an equation that has no noise of its own; use method='ml'"
                ));
            }
            for (&(p, i, j), &(q, k, l)) in places.iter().flat_map(|a| places.iter().map(move |b| (a, b))) {
                information[p][q] += weights[i][k] * moments[j][l];
            }
        }
        let mut change = self.score(values, steps);
        if !information.factor() {
            return Err(data_error!("the rows do not determine the unknown entries"));
        }
        information.solve(&mut change);
        steps.iter().zip(change).for_each(|(&(p, _), change)| values[p] += change);
        Ok(())
    }

    /// Iterates EM from `values`. Returns the final values, and true if they converged.
    pub fn expect_and_maximise(&self, mut values: Vec<f64>) -> Result<(Vec<f64>, bool)> {
        let mut counted: Vec<(Block, f64)> = Vec::new();
        for (part, block) in blocks(self.layout, self.free) {
            let count = (self.rows() - usize::from(part.moves_state())) as f64;
            match counted.iter_mut().find(|(other, _)| *other == block) {
                Some((_, total)) => *total += count,
                None => counted.push((block, count)),
            }
        }
        let (others, cost) = (coefficients(self.layout, self.free), |values: &[f64]| self.costs(&[values.into()])[0]);
        let steps: Vec<_> = self.probe(&values, &others).into_iter().map(|(p, step)| (p, 0.001 * step)).collect();
        let mut before = cost(&values);
        for _ in 0..ROUNDS.1 {
            let mut next = values.clone();
            if !steps.is_empty() {
                self.step_coefficients(&mut next, &steps)?;
            }
            self.step_covariances(&mut next, &counted);
            let reached = cost(&next);
            if reached.is_nan() || before - reached < ROUNDS.0 {
                return Ok((values, !reached.is_nan()));
            }
            (values, before) = (next, reached);
        }
        Ok((values, false))
    }
}
