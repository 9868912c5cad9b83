//! The result of an operator that gives one value per row.

/// A row-aligned result, NaN where missing.
#[derive(Clone, Debug, Default)]
pub struct Aligned {
    /// A value per input row.
    pub values: Vec<f64>,
    /// No value from this row on is missing, which saves a binding from looking.
    pub complete_from: usize,
}

impl From<Vec<f64>> for Aligned {
    fn from(values: Vec<f64>) -> Self {
        Self { complete_from: values.len(), values }
    }
}
