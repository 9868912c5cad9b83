//! What a spec leaves to each series: its periods, the regressors that are worth fitting, and its transform.

use super::spec::Spec;
use crate::calendar::clock::Clock;
use crate::calendar::rules::TimeRules;
use crate::error::{Error, Result};
use crate::models::data::periods::{Periods, arrange};
use crate::models::data::rows::{Regressor, Rows};
use crate::models::results::findings::{Code, Findings};
use crate::series::box_cox;
use crate::series::transform::Transform;

/// A spec resolved for one series, which is ready for its family.
pub struct Resolved<'a> {
    /// The clock after the last row, if the series has times.
    pub clock: Option<Clock>,
    /// The periods, on the family's scale.
    pub periods: Periods<'a>,
    /// The range of periods that the family is fitted to.
    pub span: std::ops::Range<usize>,
    /// The transform that took them to that scale.
    pub transform: Option<Transform>,
    /// Why an automatic transform was left out, if it was.
    pub untransformed: Option<Error>,
    /// A checksum of the observed values.
    pub fingerprint: u32,
}

/// Resolves `spec` for these rows, with only these of their regressors.
pub fn resolve<'a>(
    spec: &Spec,
    rows: Rows<'a>,
    regressors: &[Regressor<'a>],
    time_rules: TimeRules,
) -> Result<Resolved<'a>> {
    let rules = spec.rules();
    let time_rules = TimeRules { spacing: rules.spacing, ..time_rules };
    let (clock, mut periods) = arrange(rows, (0..rows.width()).collect(), regressors, time_rules)?;
    let fingerprint = periods.fingerprint(0);
    let (transform, untransformed) = match &spec.box_cox {
        None => (rules.transform_of(rows.variables)?, None),
        Some(option) => {
            let choose = |()| option.resolve(&periods.y, rules.period, rules.has_free_level);
            match periods.require_positive(box_cox::TITLE).and_then(choose) {
                Err(cause) if option.lambda.is_none() => (None, Some(cause)),
                transform => (Some(transform?), None),
            }
        }
    };
    periods.prepare(&rules, transform.as_ref())?;
    Ok(Resolved { clock, span: periods.span(&rules), periods, transform, untransformed, fingerprint })
}

/// The regressors that vary where the series is observed, or that the spec needs. `findings` names the others.
pub fn informative_regressors<'a>(spec: &Spec, rows: Rows<'a>, findings: &mut Findings) -> Vec<Regressor<'a>> {
    let is_kept = |Regressor { name, values }: &Regressor| {
        let role = spec.estimator.regressor_role(name);
        if role.is_required || (role.is_lagged && values.iter().any(|x| x.abs() > 0.0)) {
            return true;
        }
        let is_used = |(x, y): &(&f64, &[f64])| !x.is_nan() && y.iter().any(|y| !y.is_nan());
        let mut used = values.iter().zip(rows.y.chunks_exact(rows.width())).filter(is_used).map(|(x, _)| x);
        let fault = match used.next() {
            Some(first) if used.any(|x| x != first) => return true,
            Some(_) => "constant",
            None => "never observed",
        };
        findings.push(Code::DroppedRegressor, format!("dropped the regressor {name:?}, which is {fault}"));
        false
    };
    rows.exog.iter().copied().filter(is_kept).collect()
}
