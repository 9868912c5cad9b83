//! The stored record of a filter's state, for the families that keep one.

use serde::{Deserialize, Serialize};

use super::filter::StateEstimate;
use super::sqrt_covariance::SqrtCovariance;
use crate::math::linalg::Matrix;
use crate::stored::v1::families as v1;
use crate::stored::{Fault, Result, require};

/// The prediction of the next state. Both matrices have a column for each state, and are stored row after row.
#[derive(Serialize, Deserialize)]
pub struct StateRecord {
    mean: Vec<f64>,
    /// The lower triangular root of the covariance.
    root: Vec<f64>,
    /// A row for each direction in which nothing is known.
    diffuse: Vec<f64>,
}

impl From<&StateEstimate> for StateRecord {
    fn from(StateEstimate { mean, sqrt_cov }: &StateEstimate) -> Self {
        Self { mean: mean.clone(), root: sqrt_cov.root.values().into(), diffuse: sqrt_cov.diffuse.values().into() }
    }
}

impl From<v1::StateEstimate> for StateRecord {
    fn from(v1::StateEstimate { mean, root, diffuse }: v1::StateEstimate) -> Self {
        Self { mean, root: root.values, diffuse: diffuse.values }
    }
}

impl StateRecord {
    /// The estimate that it describes, which must have this many states.
    pub fn open(self, states: usize) -> Result<StateEstimate> {
        let [root, diffuse] = [self.root, self.diffuse].map(|values| Matrix::from_values(states, values));
        let (root, diffuse) = root.zip(diffuse).ok_or(Fault::Invalid)?;
        require(self.mean.len() == states && root.rows() == states && diffuse.rows() <= states)?;
        Ok(StateEstimate { mean: self.mean, sqrt_cov: SqrtCovariance { root, diffuse } })
    }
}
