//! From an optimum to standard errors and a status.

use super::Status;
use crate::math::linalg::Matrix;
use crate::math::newton::Minimum;
use crate::math::region::Region;

/// The covariance `A^-1 B A^-1` of the variables at `x`, or `A^-1` without `B`, given that the constraints touching `x`
/// hold with equality. A variable on its bound therefore has variance zero. `None` unless `A` is positive definite.
pub fn covariance(region: &Region, x: &[f64], information: &Matrix, scores: Option<&Matrix>) -> Option<Matrix> {
    let face = region.face(x);
    let inverse = face.transposed().sandwich(&face.sandwich(information).inverse()?);
    Some(match scores {
        Some(scores) => inverse.sandwich(scores),
        None => inverse,
    })
}

/// The root of a variance; NaN for a parameter that cannot vary.
pub fn std_error(variance: f64) -> f64 {
    if variance > 0.0 && variance.is_finite() { variance.sqrt() } else { f64::NAN }
}

/// The status of a fit that ended at `minimum`, and the notes that go with it.
pub fn verdict(minimum: &Minimum, has_covariance: bool) -> (Status, Vec<String>) {
    let mut notes = Vec::new();
    if !minimum.converged {
        notes.push("the optimiser stopped before reaching an optimum".into());
    }
    if !has_covariance {
        notes.push("no standard errors: the likelihood is flat in some direction".into());
    }
    (if minimum.converged { Status::Ok } else { Status::NotConverged }, notes)
}
