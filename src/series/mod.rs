//! Transforms, correlations and tests of single series.

pub mod aligned;
pub mod correlation;
pub mod difference;
pub mod observed;
pub mod portmanteau;
