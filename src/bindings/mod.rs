//! Conversion between the kernels and their two callers. There are no numerics here.

mod analyses;
mod answer;
mod backtests;
mod filters;
mod options;
mod polars;
mod pool;
mod python;
mod queries;
mod source;
mod vector;

/// Results then come from Polars' own heap, which reuses the pages of freed columns.
#[global_allocator]
static ALLOCATOR: pyo3_polars::PolarsAllocator = pyo3_polars::PolarsAllocator::new();
