//! Time columns: their types, the regular grid that a series lies on, and the placing of rows on it.

pub mod axis;
pub mod clock;
pub mod grid;
mod infer;
pub mod misread;
pub mod record;
pub mod rules;
pub mod span;
pub mod zone;
