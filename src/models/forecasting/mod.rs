//! Looking ahead from a model's last row: forecast distributions, sample paths, and the tables that show them.

pub mod calibration;
pub mod distribution;
pub mod forecast;
pub mod missing_rows;
pub mod origin;
pub mod simulate;
pub mod trailing_gap;
