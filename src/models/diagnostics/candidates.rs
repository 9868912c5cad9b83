//! The models that an automatic search tried.

use crate::calendar::rules::TimeRules;
use crate::error::Result;
use crate::models::data::rows::Rows;
use crate::models::fitting::driver;
use crate::models::fitting::pass::Pass;
use crate::models::fitting::spec::Spec;
use crate::models::results::Candidate;

/// The models that fitting `spec` tries, in the order tried. An explicit spec tries only itself.
pub fn candidates(spec: &Spec, rows: Rows, time_rules: TimeRules) -> Result<Vec<Candidate>> {
    let Pass { fitted, mut candidates, .. } = driver::estimate(spec, rows, time_rules, false)?;
    let report = fitted.report();
    let chosen = Candidate { selected: true, ..Candidate::new(report.label, report.criteria, report.message) };
    candidates.iter_mut().for_each(|candidate| candidate.model += &fitted.label_suffix());
    match candidates.iter_mut().find(|candidate| candidate.selected) {
        // Such a winner keeps the criteria that it was compared by.
        Some(selected) if selected.is_on_shared_rows => selected.message = chosen.message,
        Some(selected) => *selected = chosen,
        None => candidates.push(chosen),
    }
    Ok(candidates)
}
