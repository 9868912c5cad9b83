//! Transforms, correlations and tests of single series.

pub mod aligned;
pub mod arch_lm;
pub mod box_cox;
pub mod change_points;
pub mod correlation;
pub mod correlogram;
pub mod detrend;
pub mod difference;
pub mod fourier;
mod loess;
pub mod long_run;
pub mod ndiffs;
pub mod observed;
pub mod portmanteau;
pub mod predictor;
pub mod randomness;
pub mod range_mean;
pub mod stl;
pub mod transform;
pub mod unit_root;
pub mod vector;
