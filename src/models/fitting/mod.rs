//! Fitting and updating, for every family. The driver applies the data rules, so that no family has to.

pub mod calibrate;
pub mod checks;
pub mod driver;
pub mod fixed;
pub mod inference;
pub mod kalman;
pub mod origins;
pub mod pass;
pub mod resolve;
pub mod spec;
pub mod update;
pub mod wrapped;
