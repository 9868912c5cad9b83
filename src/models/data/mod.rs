//! What goes into a model: rows, the rules that turn them into periods, regressors, shocks, and ARMA theory.

pub mod arma;
pub mod arrivals;
pub mod box_cox;
pub mod periods;
pub mod regressors;
pub mod rows;
pub mod rules;
pub mod shocks;
