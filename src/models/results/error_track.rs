//! What a model remembers of each variable in order to judge its own forecasts and errors.

/// The weight of each new error in the running means, which therefore cover about the last 20 to 40 rows.
const WEIGHT: f64 = 0.05;
/// A standardised error counts as at most this, so that a few outliers cannot move the means far.
const CAP: f64 = 5.0;
/// The running means are whole multiples of one over this. They are stored so, and rounding after every row makes
/// one long update equal many short ones.
pub const UNIT: f64 = 4096.0;

/// The size of one variable, and its recent one-step errors in standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct ErrorTrack {
    /// The largest absolute value seen, in the caller's units, to six digits.
    pub largest: f64,
    /// The running mean of the errors since the fit, times [`UNIT`].
    pub bias: i16,
    /// The running mean of their sizes, times [`UNIT`].
    pub size: i16,
}

impl Default for ErrorTrack {
    /// The means start where a normal error's would be.
    fn default() -> Self {
        Self { largest: 0.0, bias: 0, size: (0.8 * UNIT) as i16 }
    }
}

impl ErrorTrack {
    /// Takes account of a value's size.
    pub fn see(&mut self, value: f64) {
        // Only the upper half of the bits is stored.
        self.largest = self.largest.max(f64::from_bits(value.abs().to_bits() >> 32 << 32));
    }

    /// Adds a standardised error.
    pub fn add_error(&mut self, z: f64) {
        let moved = |mean: i16, z: f64| (f64::from(mean) + WEIGHT * (z * UNIT - f64::from(mean))).round() as i16;
        let z = z.clamp(-CAP, CAP);
        (self.bias, self.size) = (moved(self.bias, z), moved(self.size, z.abs()));
    }

    /// The running means of the errors and of their sizes.
    pub fn means(&self) -> (f64, f64) {
        (f64::from(self.bias) / UNIT, f64::from(self.size) / UNIT)
    }
}

/// The largest absolute value of each variable, given their values row after row. Missing values are ignored.
pub fn largest_values(values: &[f64], width: usize) -> Vec<f64> {
    // Several running maxima at once, so that each comparison need not wait for the one before.
    let mut largest = vec![0.0; 8 * width];
    for block in values.chunks(largest.len()) {
        for (largest, value) in largest.iter_mut().zip(block) {
            *largest = if value.abs() > *largest { value.abs() } else { *largest };
        }
    }
    (0..width).map(|i| largest[i..].iter().step_by(width).copied().fold(0.0, f64::max)).collect()
}
