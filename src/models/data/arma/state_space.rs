//! The state-space form of a vector ARIMA model, and the order of its parameters (Harvey, 1989, section 3.1).
//!
//! The parameters are the constants, each AR and then each MA matrix by rows, the lower triangle of the covariance, and
//! each regressor's coefficients. The first states are `w` less its constant and regressors; then come what earlier
//! rows add to each later one; and last the lags that differencing needs, which start diffuse.

use crate::kalman::layout::{Entry, Layout, Part, Start};
use crate::math::linalg::Matrix;
use crate::math::polynomial::differencing;
use crate::series::difference::Differencing;
use crate::series::vector::places;

/// The shape of a model.
#[derive(Clone, Copy)]
pub struct Form<'a> {
    /// `p` and `q`.
    pub order: [usize; 2],
    /// The differences of each variable.
    pub differences: &'a [Differencing],
    /// Whether everything before the first row is zero, rather than stationary.
    pub is_conditional: bool,
}

impl Form<'_> {
    /// The number of variables.
    pub fn width(&self) -> usize {
        self.differences.len()
    }

    /// The place of an entry of matrix number `lag`, counting from zero through the AR and then the MA ones.
    pub fn coefficient(&self, lag: usize, i: usize, j: usize) -> usize {
        self.width() * (1 + lag * self.width() + i) + j
    }

    /// The place of an entry of the covariance.
    pub fn covariance(&self, i: usize, j: usize) -> usize {
        self.coefficient(self.order[0] + self.order[1], 0, 0) + i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
    }

    /// The place of a regressor's coefficient in one equation.
    pub fn slope(&self, regressor: usize, i: usize) -> usize {
        self.covariance(self.width(), 0) + regressor * self.width() + i
    }

    /// The AR matrices and the MA ones.
    pub fn matrices(&self, values: &[f64]) -> [Vec<Matrix>; 2] {
        let ([p, q], k) = (self.order, self.width());
        [0..p, p..p + q]
            .map(|lags| lags.map(|lag| Matrix::from_fn(k, k, |i, j| values[self.coefficient(lag, i, j)])).collect())
    }

    /// The covariance of the errors.
    pub fn noise(&self, values: &[f64]) -> Matrix {
        Matrix::from_fn(self.width(), self.width(), |i, j| values[self.covariance(i, j)])
    }

    /// The states before the lags.
    pub fn core(&self) -> usize {
        self.width() * self.order[0].max(self.order[1] + 1)
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.core() + self.differences.iter().map(Differencing::lost).sum::<usize>()
    }

    /// The layout of a VARMA model.
    pub fn layout(&self) -> Layout {
        let ([p, q], k, one, mut terms) = (self.order, self.width(), Entry::Number(1.0), Vec::new());
        for (i, j) in places(k) {
            terms.extend(
                (0..p).map(|lag| (Part::Transition, lag * k + i, j, Entry::Parameter(self.coefficient(lag, i, j)))),
            );
            terms.extend(
                (0..q).map(|lag| {
                    (Part::Loading, (lag + 1) * k + i, j, Entry::Parameter(self.coefficient(p + lag, i, j)))
                }),
            );
            terms.push((Part::StateCovariance, i, j, Entry::Parameter(self.covariance(i, j))));
        }
        terms.extend((k..self.core()).map(|state| (Part::Transition, state - k, state, one)));
        let mut start = vec![if self.is_conditional { Start::Resting } else { Start::Stationary }; self.core()];
        for (i, own) in self.differences.iter().enumerate() {
            let (first, mean) = (start.len(), Entry::Parameter(i));
            let lags = differencing(own.order, own.seasonal_order, own.period).into_iter();
            let row: Vec<_> =
                lags.map(|(lag, weight)| (first + lag - 1, Entry::Number(weight))).chain([(i, one)]).collect();
            terms.extend([(Part::Loading, i, i, one), (Part::ObservationInputs, i, 0, mean)]);
            terms.extend(row.iter().map(|&(state, entry)| (Part::Observation, i, state, entry)));
            start.resize(first + own.lost(), Start::Diffuse);
            if own.lost() > 0 {
                terms.extend(row.iter().map(|&(state, entry)| (Part::Transition, first, state, entry)));
                terms.push((Part::StateInputs, first, 0, mean));
                terms.extend((first + 1..start.len()).map(|state| (Part::Transition, state, state - 1, one)));
            }
        }
        Layout { start, variables: k, shocks: k, columns: 0, terms }
    }

    /// The layout of a VAR with these values. It need not be stationary, so its first rows are taken as given.
    pub fn regression_layout(&self, values: &[f64], regressors: usize) -> Layout {
        let (mut layout, k) = (Layout { columns: regressors, ..self.layout() }, self.width());
        layout.start[..k * self.order[0]].fill(Start::Diffuse);
        for column in 0..=regressors {
            let (slope, mut first) = (|i: usize| if column == 0 { i } else { self.slope(column - 1, i) }, self.core());
            for (i, own) in self.differences.iter().enumerate().filter(|_| column > 0) {
                layout.terms.push((Part::ObservationInputs, i, column, Entry::Parameter(slope(i))));
                layout.terms.extend((own.lost() > 0).then_some((
                    Part::StateInputs,
                    first,
                    column,
                    Entry::Parameter(slope(i)),
                )));
                first += own.lost();
            }
            for state in 0..k * self.order[0] {
                let passed_on =
                    (0..k).map(|j| values[self.coefficient(state / k, state % k, j)] * values[slope(j)]).sum();
                layout.terms.push((Part::StateInputs, state, column, Entry::Number(passed_on)));
            }
        }
        layout
    }
}
