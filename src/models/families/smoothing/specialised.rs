//! Compiles a pass again for each usual form of model, which takes the others' branches out of its loop.

use super::spec::{Divisor, Form, Shape};

/// A model, and whether its series has gaps.
#[derive(Clone, Copy)]
pub struct Case {
    pub shape: Shape,
    pub has_gaps: bool,
}

impl Case {
    pub fn new(shape: Shape, y: &[f64]) -> Self {
        Self { shape, has_gaps: y.iter().any(|y| y.is_nan()) }
    }

    #[inline(always)]
    pub fn is_missing(&self, y: f64) -> bool {
        self.has_gaps && y.is_nan()
    }

    /// For a case that has a specialised pass, the form of its errors and whether its seasons multiply.
    pub fn usual(&self) -> Option<(Form, bool)> {
        let Self { shape, has_gaps } = self;
        let is_usual = !has_gaps && !shape.has_growth() && shape.divisor == Divisor::Predicted;
        is_usual.then_some((shape.error, shape.has_indices()))
    }

    /// This case with its forms as compile-time constants. To the recursion, a part that is absent is an additive one
    /// that stays zero.
    #[inline(always)]
    pub fn known_as(self, error: Form, season: Form) -> Self {
        let (trend, season, divisor) = (Some(Form::Additive), Some(season), Divisor::Predicted);
        Self { shape: Shape { error, trend, season, divisor, ..self.shape }, has_gaps: false }
    }
}

/// `by_case!(R, value, case => expression)` is `vectorized!` with `case` the [`Case`] `value`, constant where it can
/// be.
macro_rules! by_case {
    ($real:ty, $value:expr, $case:ident => $body:expr) => {{
        use $crate::math::simd::vectorized;
        use $crate::models::families::smoothing::spec::Form::{Additive, Multiplicative};
        let $case: $crate::models::families::smoothing::specialised::Case = $value;
        match $case.usual() {
            Some((Additive, false)) if <$real>::IS_NATIVE => vectorized!($real, {
                let $case = $case.known_as(Additive, Additive);
                $body
            }),
            Some((Multiplicative, false)) if <$real>::IS_NATIVE => vectorized!($real, {
                let $case = $case.known_as(Multiplicative, Additive);
                $body
            }),
            Some((Multiplicative, true)) if <$real>::IS_NATIVE => vectorized!($real, {
                let $case = $case.known_as(Multiplicative, Multiplicative);
                $body
            }),
            _ => vectorized!($real, $body),
        }
    }};
}

pub(super) use by_case;
