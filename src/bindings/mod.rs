//! Conversion between the kernels and their two callers. There are no numerics here.

mod options;
mod polars;
mod python;

/// Results then come from Polars' own heap, which reuses the pages of freed columns.
#[global_allocator]
static ALLOCATOR: pyo3_polars::PolarsAllocator = pyo3_polars::PolarsAllocator::new();
