//! What the user should know about a fitted model. Its `status` and its `message` both follow from these findings.

/// How a fit went. A later variant outranks an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// The model was fitted as asked.
    Ok,
    /// A simpler model stands in.
    Fallback,
    /// The optimiser stopped short of an optimum; the results use its best point.
    NotConverged,
    /// There are results, but a check says not to rely on them.
    Suspect,
    /// There are no results.
    Failed,
}

impl Status {
    /// The word shown in the `status` field.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Fallback => "fallback",
            Self::NotConverged => "not_converged",
            Self::Suspect => "suspect",
            Self::Failed => "failed",
        }
    }
}

/// The kind of a finding. It is stored, so the status that a code gives must never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// A remark that nothing depends on.
    Note,
    /// The estimates have no standard errors.
    NoStandardErrors,
    /// A regressor was left out, as it adds nothing.
    DroppedRegressor,
    /// The optimiser stopped short of an optimum.
    NotConverged,
    /// A simpler model stands in for the one that was asked for.
    SimplerModel,
    /// A transform, a bootstrap or a calibration could not be had.
    DroppedOption,
    /// A wrapper carries on without one of its members.
    DroppedMember,
    /// The model has had to give something up since it was fitted.
    Degraded,
    /// The latest update failed. The state is the one from before it.
    UpdateFailed,
    /// A forecast or a bound soon grows far beyond the data, or does not exist.
    Runaway,
    /// A system of equations has a root well outside the stable region.
    Explosive,
    /// The variance is far too small for the values that arrive.
    CollapsedVariance,
    /// The inferred step leaves most periods without a row.
    SparseGrid,
    /// The times look like another kind of time that has been misread.
    MisreadTimes,
    /// Errors have long been biased, or far beyond sigma.
    LeftBehind,
    /// Rows of a failed update have not been sent again yet.
    RowsAwaited,
    /// The model has moved past rows that it never used.
    RowsLost,
    /// The latest rows came after a far longer gap than any before.
    Jump,
}

impl Code {
    fn status(self) -> Status {
        match self {
            Self::Note | Self::NoStandardErrors | Self::DroppedRegressor => Status::Ok,
            Self::SimplerModel | Self::DroppedOption | Self::DroppedMember | Self::Degraded => Status::Fallback,
            Self::NotConverged => Status::NotConverged,
            Self::Runaway
            | Self::Explosive
            | Self::CollapsedVariance
            | Self::SparseGrid
            | Self::MisreadTimes
            | Self::LeftBehind
            | Self::RowsAwaited
            | Self::RowsLost
            | Self::Jump => Status::Suspect,
            Self::UpdateFailed => Status::Failed,
        }
    }
}

/// One thing that was found.
#[derive(Clone, Debug)]
pub struct Finding {
    /// Its kind.
    pub code: Code,
    /// Its part of the message; empty if other parts already explain it.
    pub text: String,
}

/// A model's findings, in the order that its message gives them.
#[derive(Clone, Debug, Default)]
pub struct Findings(pub Vec<Finding>);

impl Findings {
    /// The highest status that any of them gives.
    pub fn status(&self) -> Status {
        self.0.iter().map(|finding| finding.code.status()).max().unwrap_or(Status::Ok)
    }

    /// The findings' texts, which make up the message.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|finding| finding.text.as_str()).filter(|text| !text.is_empty())
    }

    /// The text of the first finding with this code, if there is one.
    pub fn get(&self, code: Code) -> Option<&str> {
        self.0.iter().find(|finding| finding.code == code).map(|finding| finding.text.as_str())
    }

    /// Adds a finding at the end.
    pub fn push(&mut self, code: Code, text: impl Into<String>) {
        self.0.push(Finding { code, text: text.into() });
    }

    /// Adds a finding at the start, where the message shows it first.
    pub fn push_front(&mut self, code: Code, text: impl Into<String>) {
        self.0.insert(0, Finding { code, text: text.into() });
    }

    /// Adds a remark at the end.
    pub fn note(&mut self, text: impl Into<String>) {
        self.push(Code::Note, text);
    }

    /// Records that a simpler model stands in, and why.
    pub fn mark_fallback(&mut self, cause: impl Into<String>) {
        self.push_front(Code::SimplerModel, cause);
    }

    /// Adds a finding, or rewords the one with this code, so that raising it on every update takes no more room.
    pub fn raise(&mut self, code: Code, text: impl Into<String>) {
        match self.0.iter_mut().find(|finding| finding.code == code) {
            Some(finding) => finding.text = text.into(),
            None => self.push(code, text),
        }
    }

    /// Raises a finding if there is a `cause` for it, and otherwise clears it.
    pub fn set(&mut self, code: Code, cause: Option<String>) {
        match cause {
            Some(cause) => self.raise(code, cause),
            None => self.clear(code),
        }
    }

    /// Removes every finding with this code.
    pub fn clear(&mut self, code: Code) {
        self.0.retain(|finding| finding.code != code);
    }

    /// Puts `earlier` before these.
    pub fn prepend(&mut self, earlier: Self) {
        self.0.splice(0..0, earlier.0);
    }

    /// Takes over the findings of a model inside this one, under its name.
    ///
    /// Between `fallback` and `not_converged`, the first part of a model to go wrong decides.
    pub fn adopt(&mut self, name: &str, inner: &Self) {
        let has_fallen_back = self.status() == Status::Fallback;
        for Finding { code, text } in &inner.0 {
            let code = if has_fallen_back && *code == Code::NotConverged { Code::Note } else { *code };
            self.push(code, if text.is_empty() { String::new() } else { format!("{name}: {text}") });
        }
    }
}

/// Adds remarks at the end.
impl Extend<String> for Findings {
    fn extend<I: IntoIterator<Item = String>>(&mut self, notes: I) {
        notes.into_iter().for_each(|text| self.note(text));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn status_follows_findings_as_they_are_raised_and_cleared() {
        let mut findings = Findings::default();
        findings.note("a remark");
        assert_eq!(findings.status(), Status::Ok);
        findings.mark_fallback("too short");
        findings.raise(Code::UpdateFailed, "first");
        findings.raise(Code::UpdateFailed, "second");
        assert_eq!(findings.status(), Status::Failed);
        assert!(findings.texts().eq(["too short", "a remark", "second"]));
        findings.clear(Code::UpdateFailed);
        assert_eq!(findings.status(), Status::Fallback);
    }
}
