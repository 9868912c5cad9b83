//! From an optimum to standard errors and findings.

use serde::Deserialize;

use crate::math::linalg::Matrix;
use crate::math::region::Region;
use crate::models::results::findings::{Code, Findings};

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

/// The information criterion that a search minimises. Its discriminant is its place in `LogLikelihood::criteria`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Criterion {
    /// Akaike's.
    Aic = 1,
    /// Akaike's, corrected for small samples.
    Aicc = 2,
    /// Schwarz's.
    Bic = 3,
}

/// The note of a search that has not converged.
pub const STOPPED_SHORT: &str = "the optimiser stopped before reaching an optimum";

/// What the user should know about where a search ended.
pub fn search_findings(converged: bool, has_covariance: bool) -> Findings {
    let mut findings = Findings::default();
    if !converged {
        findings.push(Code::NotConverged, STOPPED_SHORT);
    }
    if !has_covariance {
        findings.push(Code::NoStandardErrors, "no standard errors: the likelihood is flat in some direction");
    }
    findings
}
