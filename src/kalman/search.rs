//! Maximum likelihood over a layout's parameters, by trust-region steps from several starts.

use super::Observations;
use super::layout::Layout;
use super::objective::Objective;
use super::parametrization::Parametrization;
use super::passes::cost;
use crate::math::linalg::Matrix;
use crate::math::newton::{Derivatives, Minimum, Search};
use crate::math::region::Region;
use crate::math::simd::{LANES, Vector, dispatch};
use crate::series::observed::count_observed;

/// The first step's length.
const RADIUS: f64 = 0.3;
/// A variance counts as zero if that costs less log-likelihood than this.
const NEGLIGIBLE: f64 = 1e-6;
/// A search that has not converged is resumed on whitened axes: the most resumptions, and the least gain in
/// log-likelihood that earns another.
const RESUMED: (usize, f64) = (12, 0.2);

/// Minus the log-likelihood in each lane, computed without the filter.
pub type Shortcut<'a> = &'a dyn Fn(&[[f64; LANES]]) -> [f64; LANES];

/// A model, its data and its unknowns.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// The form.
    pub layout: &'a Layout,
    /// The rows.
    pub data: Observations<'a>,
    /// The parameters to find.
    pub free: &'a [usize],
    /// True for parameter values that meet the model's constraints, such as stationarity.
    pub admits: &'a dyn Fn(&[f64]) -> bool,
    /// A quicker way to minus the log-likelihood. The filter takes over wherever it gives none.
    pub shortcut: Option<Shortcut<'a>>,
}

/// Which of the starts a search is run from.
#[derive(Clone, Copy)]
pub struct Tries {
    /// How many at most, the best first.
    pub count: usize,
    /// How far below the best one's log-likelihood another's may be, for each parameter.
    pub margin: f64,
}

impl Tries {
    /// Only the best start.
    pub const ONE: Self = Self { count: 1, margin: 0.0 };
    /// No search: the best start is returned, with its covariance.
    pub const NONE: Self = Self { count: 0, margin: 0.0 };
}

/// Where a search ended.
pub struct LocalMaximum {
    /// Every parameter.
    pub values: Vec<f64>,
    /// True if no worthwhile gain in log-likelihood was left.
    pub converged: bool,
    /// The scale of each parameter in `covariance`.
    pub sizes: Vec<f64>,
    /// The covariance of the parameters divided by their `sizes`, if the Hessian is positive definite.
    pub covariance: Option<Matrix>,
    /// The variances that are zero.
    pub zero_variances: Vec<usize>,
}

impl Problem<'_> {
    /// Minus the log-likelihood in each lane.
    pub(super) fn cost<V: Vector>(&self, values: &[V]) -> [f64; LANES] {
        let quick = self.shortcut.map(|cost| cost(&values.iter().map(|value| value.lanes()).collect::<Vec<_>>()));
        let quick = quick.filter(|costs| costs.iter().all(|cost| cost.is_finite()));
        quick.unwrap_or_else(|| cost(self.layout, values, self.data).lanes())
    }

    /// Minus the log-likelihood at each of `points`.
    pub fn costs(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let batch = |points: &[Vec<f64>]| dispatch!(V => self.cost(&(0..points[0].len()).map(|p| V::across(points, p)).collect::<Vec<_>>()));
        points.chunks(LANES).flat_map(batch).take(points.len()).collect()
    }

    /// For each `(parameter, step)`, the increase in the cost from `centre` one step forward and one step back.
    pub(super) fn rises(&self, centre: &[f64], steps: &[(usize, f64)]) -> Vec<[f64; 2]> {
        let mut points = vec![centre.to_vec(); 1 + 2 * steps.len()];
        for (pair, &(p, step)) in points[1..].chunks_mut(2).zip(steps) {
            (pair[0][p], pair[1][p]) = (centre[p] + step, centre[p] - step);
        }
        let costs = self.costs(&points);
        costs[1..].chunks(2).map(|pair| [pair[0] - costs[0], pair[1] - costs[0]]).collect()
    }

    /// For each of some parameters, a step that changes the log-likelihood by about one, whatever its units.
    pub(super) fn probe(&self, centre: &[f64], parameters: &[usize]) -> Vec<(usize, f64)> {
        let mut steps: Vec<_> =
            parameters.iter().map(|&p| (p, if centre[p] == 0.0 { 0.01 } else { 0.01 * centre[p].abs() })).collect();
        for _ in 0..30 {
            let mut is_done = true;
            for (rises, (_, step)) in self.rises(centre, &steps).into_iter().zip(&mut steps) {
                let change = (rises[0] + rises[1]).abs().sqrt().max(0.01 * (rises[0] - rises[1]).abs());
                let factor = if (rises[0] + rises[1]).is_finite() { (1.0 / change).clamp(1e-6, 1e3) } else { 0.1 };
                (*step, is_done) = (*step * factor, is_done && (0.3..3.0).contains(&factor));
            }
            if is_done {
                break;
            }
        }
        steps
    }

    /// The highest local maximum from `starts`, the first of which sets the scale of the variances. Unless the other
    /// parameters are `standardised`, their scales are found by trial. `None` if no start has a likelihood.
    pub fn maximise(&self, starts: &[Vec<f64>], tries: Tries, standardised: bool) -> Option<LocalMaximum> {
        let mut ranked: Vec<_> = self
            .costs(starts)
            .into_iter()
            .zip(starts)
            .filter(|(cost, start)| cost.is_finite() && (self.admits)(start))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (&(least, best), mut parametrization) =
            (ranked.first()?, Parametrization::new(self.layout, self.free, &starts[0]));
        let in_blocks = parametrization.blocks.concat().concat();
        let others: Vec<usize> =
            self.free.iter().copied().filter(|p| !standardised && !in_blocks.contains(p)).collect();
        if !others.is_empty() {
            let count = count_observed(self.data.y) as f64;
            self.probe(best, &others).into_iter().for_each(|(p, step)| parametrization.units[p] = step * count.sqrt());
        }
        let promising =
            ranked.iter().take(tries.count).filter(|(cost, _)| *cost <= least + tries.margin * self.free.len() as f64);
        let points: Vec<_> = promising.map(|(_, start)| parametrization.locate(start)).collect();
        dispatch!(V => self.maximise_from::<V>(&parametrization, &points, &parametrization.locate(best)))
    }

    /// Searches from each of `starts`, and describes the best result. With no starts, it describes `x`.
    fn maximise_from<V: Vector>(
        &self,
        parametrization: &Parametrization,
        starts: &[Vec<f64>],
        x: &[f64],
    ) -> Option<LocalMaximum> {
        let (size, mut objective) = (self.free.len(), Objective::<V>::new(*self, parametrization, None));
        let region = Region::boxed(vec![(f64::NEG_INFINITY, f64::INFINITY); size]);
        let descend = |objective: &mut Objective<V>, starts: &[Vec<f64>]| {
            let mut search = Search::new(&region, size, RADIUS);
            for start in starts {
                objective.forget();
                search.descend(objective, start);
            }
            search.best().cloned()
        };
        let mut best =
            descend(&mut objective, starts).unwrap_or(Minimum { x: x.into(), value: f64::NAN, converged: false });
        for _ in 0..RESUMED.0 {
            if best.converged || !best.value.is_finite() {
                break;
            }
            let Some(mut better) = objective.whitened(&best.x) else { break };
            let Some(next) = descend(&mut better, &[vec![0.0; size]]) else { break };
            objective = better;
            if std::mem::replace(&mut best, next).value - best.value < RESUMED.1 {
                break;
            }
        }
        let (mut x, converged, mut objective) =
            (objective.variables_at(&best.x), best.converged, Objective::<V>::new(*self, parametrization, None));

        let rows: Vec<_> = parametrization.rows().collect();
        let without = |row: &Vec<usize>| {
            parametrization.values(&(0..size).map(|i| if row.contains(&i) { 0.0 } else { x[i] }).collect::<Vec<_>>())
        };
        let costs = self.costs(&rows.iter().chain([&vec![]]).map(without).collect::<Vec<_>>());
        let zero_variances: Vec<_> = rows
            .iter()
            .zip(&costs)
            .filter(|(_, cost)| (**cost - costs[rows.len()]).abs() < NEGLIGIBLE)
            .map(|(row, _)| row)
            .collect();
        zero_variances.iter().copied().flatten().for_each(|&i| x[i] = 0.0);

        let moving: Vec<usize> = (0..size).filter(|i| !zero_variances.iter().any(|row| row.contains(i))).collect();
        let ((sizes, map), mut at) = (parametrization.derivatives(&x), Derivatives::zeros(size));
        objective.measure(&x, &mut at);
        let face = Matrix::from_fn(size, moving.len(), |i, j| f64::from(i == moving[j]));
        let inverse = Matrix::from_fn(moving.len(), moving.len(), |i, j| at.hessian[moving[i]][moving[j]]).inverse();
        Some(LocalMaximum {
            values: parametrization.values(&x),
            converged,
            sizes,
            covariance: inverse.map(|inverse| map.times(&face).sandwich(&inverse)),
            zero_variances: zero_variances.iter().filter_map(|row| Some(self.free[*row.last()?])).collect(),
        })
    }
}
