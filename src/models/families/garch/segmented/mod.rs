//! The likelihood and its exact derivatives for the commonest kinds with `p = q = 1`, a plain mean and no gaps, with
//! eight stretches of the series in the lanes.

/// Repeats `$body` for each slot that the model has, or for those listed, so that every index is a constant.
macro_rules! each_slot {
    ($i:ident => $body:block) => { each_slot!($i => $body; MEAN OMEGA ALPHA GAMMA BETA NU) };
    ($i:ident => $body:block; $($slot:ident)*) => {$({
        let $i = $slot;
        if Self::USED[$i] $body
    })*};
}

mod exponential;
mod linear;

use super::layout::Layout;
use super::sample::Sample;
use super::spec::Kind;
use super::{density, first_order};
use crate::math::linalg::add_multiple;
use crate::math::newton::Derivatives;
use crate::math::simd::{LANES, Vector, vectorized};

// The slots of the parameters, whether or not the model has them all.
const MEAN: usize = 0;
const OMEGA: usize = 1;
const ALPHA: usize = 2;
const GAMMA: usize = 3;
const BETA: usize = 4;
const NU: usize = 5;
const SLOTS: usize = 6;
/// The passes over the stretches that cost about as much as one general pass.
const REPEATS: usize = 3;

/// What a run of observations adds up to. The Hessian has its lower triangle.
#[derive(Default)]
struct Totals {
    log_variances: f64,
    misfit: f64,
    gradient: [f64; SLOTS],
    hessian: [[f64; SLOTS]; SLOTS],
}

impl Totals {
    fn plus(mut self, other: &Self) -> Self {
        self.log_variances += other.log_variances;
        self.misfit += other.misfit;
        add_multiple(&mut self.gradient, 1.0, &other.gradient);
        add_multiple(self.hessian.as_flattened_mut(), 1.0, other.hessian.as_flattened());
        self
    }
}

/// Evaluates the likelihood of one sample.
pub struct Segmented<'a, V> {
    sample: &'a Sample,
    /// The parameter in each slot.
    slots: [Option<usize>; SLOTS],
    /// The first few observations, which are left over when the rest is cut into eight.
    head: &'a [f64],
    /// Row `t` holds observation `t` of each stretch.
    rows: Vec<V>,
    kind: Kind,
    /// If true, a shock on the rounded corner of `abs e` is held there, so that the corner does not look like
    /// curvature.
    pub holds_corner: bool,
    /// After an evaluation, the `s` that follows the sample.
    pub next_level: f64,
}

impl<'a, V: Vector> Segmented<'a, V> {
    /// `None` if the model or the sample needs the general recursion.
    pub fn new(sample: &'a Sample, layout: &Layout) -> Option<Self> {
        let length = sample.y.len() / LANES;
        let is_plain = matches!(layout.kind, Kind::Garch | Kind::Gjr | Kind::Igarch)
            || (layout.kind == Kind::Egarch && V::IS_NATIVE);
        if !is_plain || !first_order::serves(layout) || sample.count < sample.y.len() || length < 2 {
            return None;
        }
        let (head, rest) = sample.y.split_at(sample.y.len() % LANES);
        let stretches: [&[f64]; LANES] = std::array::from_fn(|lane| &rest[lane * length..][..length]);
        let rows = vectorized!(V, (0..length).map(|t| V::load(stretches.map(|stretch| stretch[t]))).collect());
        let (alpha, gamma, beta) = (layout.alpha.start, layout.gamma.clone().next(), layout.beta.start);
        let slots = [layout.mean, Some(layout.omega), Some(alpha), gamma, Some(beta), layout.nu];
        Some(Self { sample, slots, head, rows, kind: layout.kind, holds_corner: false, next_level: f64::NAN })
    }

    fn at(&self, values: &[f64]) -> [f64; SLOTS] {
        self.slots.map(|slot| slot.map_or(0.0, |i| values[i]))
    }

    /// True if this pass is faster than the general one at these values, which for EGARCH means few repeats.
    pub fn suits(&self, values: &[f64]) -> bool {
        self.kind != Kind::Egarch || exponential::memory(&self.at(values)) <= REPEATS * self.rows.len()
    }

    /// Minus the log-likelihood. Its derivatives are written to `out`, if that is given.
    pub fn evaluate(&mut self, values: &[f64], out: Option<&mut Derivatives>) -> f64 {
        let at = self.at(values);
        macro_rules! specialise {
            ($pass:ident $($flag:literal)*;) => { $pass::Pass::<$($flag),*>::run(at, self) };
            ($pass:ident $($flag:literal)*; $next:expr $(, $rest:expr)*) => {
                if $next { specialise!($pass $($flag)* true; $($rest),*) } else { specialise!($pass $($flag)* false; $($rest),*) }
            };
        }
        let (has, count) = (self.slots.map(|slot| slot.is_some()), self.sample.count as f64);
        let mut totals = match self.kind {
            Kind::Egarch if V::IS_NATIVE => specialise!(exponential; has[MEAN], has[NU], out.is_some()),
            _ => specialise!(linear; has[MEAN], has[GAMMA], has[NU], out.is_some()),
        };
        if let Some(out) = out {
            if has[NU] {
                let (slope, curvature) = density::constant_derivatives(at[NU]);
                totals.gradient[NU] += 0.5 * totals.misfit + count * slope;
                totals.hessian[NU][NU] += count * curvature;
            }
            let present = || self.slots.iter().enumerate().filter_map(|(slot, i)| Some((slot, (*i)?)));
            for (a, i) in present() {
                out.gradient[i] = totals.gradient[a];
                present().for_each(|(b, j)| out.hessian[i][j] = totals.hessian[a.max(b)][a.min(b)]);
            }
        }
        density::total(has[NU].then_some(at[NU]), count, totals.log_variances, totals.misfit)
    }
}
