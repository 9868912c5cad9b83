//! The pass for GARCH and GJR.
//!
//! The variance and its derivatives follow linear recursions, so each stretch is first run from zero. The true state
//! at its end is that result plus `beta^length` times the true state at its start, which links the eight up. A second
//! pass then does all the work in vector lanes, with one division per observation and hardly any logarithms.

use super::{ALPHA, BETA, GAMMA, MEAN, NU, OMEGA, SLOTS, Segmented, Totals};
use crate::math::elementary::LogSum;
use crate::math::simd::{LANES, Real, Vector, vectorized};
use crate::models::families::garch::density;
use crate::models::families::garch::density::Terms;
use crate::models::families::garch::sample::Sample;

/// Repeats `$body` for each slot that the variance depends on.
macro_rules! each_term {
    ($i:ident => $body:block) => { each_slot!($i => $body; MEAN OMEGA ALPHA GAMMA BETA) };
}

/// The next variance with its derivatives. Every second derivative that is not zero involves beta or the mean.
#[derive(Clone, Copy)]
struct State<R> {
    h: R,
    by: [R; NU],
    by_beta: [R; NU],
    /// With the mean, alpha and gamma only.
    by_mean: [R; NU],
}

impl<R: Real> State<R> {
    #[inline(always)]
    fn zero() -> Self {
        let zeros = [R::splat(0.0); NU];
        Self { h: zeros[0], by: zeros, by_beta: zeros, by_mean: zeros }
    }
}

impl State<f64> {
    /// Adds what is left of `start`, given the power of beta that keeps it and that power's two derivatives.
    fn add_decayed(&mut self, start: &Self, [kept, slope, curvature]: [f64; 3]) {
        self.h += kept * start.h;
        for i in 0..NU {
            self.by[i] += kept * start.by[i];
            self.by_beta[i] += kept * start.by_beta[i] + slope * start.by[i];
            self.by_mean[i] += kept * start.by_mean[i];
        }
        self.by[BETA] += slope * start.h;
        self.by_beta[BETA] += slope * start.by[BETA] + curvature * start.h;
    }
}

impl<V: Vector> State<V> {
    #[inline(always)]
    fn split(&self) -> [State<f64>; LANES] {
        let (h, by, by_beta) = (self.h.lanes(), self.by.map(V::lanes), self.by_beta.map(V::lanes));
        let by_mean = self.by_mean.map(V::lanes);
        let pick = |all: &[[f64; LANES]; NU], lane: usize| all.each_ref().map(|lanes| lanes[lane]);
        std::array::from_fn(|i| State {
            h: h[i],
            by: pick(&by, i),
            by_beta: pick(&by_beta, i),
            by_mean: pick(&by_mean, i),
        })
    }

    #[inline(always)]
    fn join(lanes: &[State<f64>; LANES]) -> Self {
        let gather = |field: &dyn Fn(&State<f64>) -> f64| V::load(lanes.each_ref().map(field));
        Self {
            h: gather(&|state| state.h),
            by: std::array::from_fn(|i| gather(&|state| state.by[i])),
            by_beta: std::array::from_fn(|i| gather(&|state| state.by_beta[i])),
            by_mean: std::array::from_fn(|i| gather(&|state| state.by_mean[i])),
        }
    }
}

/// One evaluation at these parameters, compiled for one form of the model.
#[derive(Clone, Copy)]
pub struct Pass<const HAS_MEAN: bool, const HAS_GAMMA: bool, const STUDENT: bool, const DERIVATIVES: bool>(
    [f64; SLOTS],
);

impl<const HAS_MEAN: bool, const HAS_GAMMA: bool, const STUDENT: bool, const DERIVATIVES: bool>
    Pass<HAS_MEAN, HAS_GAMMA, STUDENT, DERIVATIVES>
{
    const USED: [bool; SLOTS] = [HAS_MEAN, true, true, HAS_GAMMA, true, STUDENT];

    #[inline(never)]
    pub fn run<V: Vector>(at: [f64; SLOTS], data: &mut Segmented<V>) -> Totals {
        let (pass, mut totals) = (Self(at), Totals::default());
        let mut state = pass.score(pass.first_state(data.sample), data.head, &mut totals);
        let mut starts = vectorized!(V, {
            let mut ends = State::zero();
            for &y in &data.rows {
                pass.advance(&mut ends, pass.shock(y));
            }
            ends.split()
        });
        let (beta, n) = (at[BETA], data.rows.len() as f64);
        let least = beta.powf(n - 2.0);
        for lane in &mut starts {
            lane.add_decayed(&state, [least * beta * beta, n * least * beta, n * (n - 1.0) * least]);
            std::mem::swap(lane, &mut state);
        }
        data.next_level = state.h;
        vectorized!(V, pass.score(State::join(&starts), &data.rows, &mut totals));
        totals
    }

    fn first_state(self, sample: &Sample) -> State<f64> {
        let at = self.0;
        let [variance, slope, curvature] = sample.presample(at[MEAN]);
        let persistence = at[ALPHA] + 0.5 * at[GAMMA] + at[BETA];
        State {
            h: at[OMEGA] + persistence * variance,
            by: [persistence * slope, 1.0, variance, 0.5 * variance, variance],
            by_beta: [slope, 0.0, 0.0, 0.0, 0.0],
            by_mean: [persistence * curvature, 0.0, slope, 0.5 * slope, 0.0],
        }
    }

    #[inline(always)]
    fn shock<R: Real>(self, y: R) -> R {
        if HAS_MEAN { y - R::splat(self.0[MEAN]) } else { y }
    }

    #[inline(always)]
    fn advance<R: Real>(self, state: &mut State<R>, e: R) {
        let (zero, two, alpha, beta) = (R::splat(0.0), R::splat(2.0), R::splat(self.0[ALPHA]), R::splat(self.0[BETA]));
        let weight = if HAS_GAMMA { e.if_below(zero, R::splat(self.0[ALPHA] + self.0[GAMMA]), alpha) } else { alpha };
        let (square, slope) = (e * e, -two * e);
        if DERIVATIVES {
            let inputs = [weight * slope, R::splat(1.0), square, e.if_below(zero, square, zero), state.h];
            let mean_inputs = [two * weight, zero, slope, e.if_below(zero, slope, zero), zero];
            each_term!(i => {
                state.by_beta[i] = beta.fma(state.by_beta[i], if i == BETA { two * state.by[i] } else { state.by[i] });
                state.by[i] = beta.fma(state.by[i], inputs[i]);
                if HAS_MEAN && i != OMEGA && i != BETA {
                    state.by_mean[i] = beta.fma(state.by_mean[i], mean_inputs[i]);
                }
            });
        }
        state.h = beta.fma(state.h, weight.fma(square, R::splat(self.0[OMEGA])));
    }

    /// Adds the observations `rows` to the totals, and returns the state after them.
    #[inline(always)]
    fn score<R: Real>(self, mut state: State<R>, rows: &[R], totals: &mut Totals) -> State<R> {
        let zero = R::splat(0.0);
        let (mut log_variances, mut log_misfit, mut misfit) = (LogSum::zero(), LogSum::zero(), zero);
        let (mut gradient, mut hessian) = ([zero; SLOTS], [[zero; SLOTS]; SLOTS]);
        for block in rows.chunks(LogSum::<R>::BLOCK) {
            for &y in block {
                let e = self.shock(y);
                let terms =
                    if STUDENT { density::student(e, state.h, self.0[NU]) } else { density::normal(e, state.h) };
                log_variances.push(state.h);
                if STUDENT {
                    log_misfit.push(terms.misfit);
                } else {
                    misfit = misfit + terms.misfit;
                }
                if DERIVATIVES {
                    Self::chain_rule(&state, &terms, &mut gradient, &mut hessian);
                }
                self.advance(&mut state, e);
            }
            log_variances.rescale();
            log_misfit.rescale();
        }
        totals.log_variances += log_variances.value().total();
        totals.misfit += if STUDENT { log_misfit.value() } else { misfit }.total();
        if DERIVATIVES {
            each_slot!(i => {
                totals.gradient[i] += gradient[i].total();
                each_slot!(j => { totals.hessian[i][j] += hessian[i][j].total() });
            });
        }
        state
    }

    #[inline(always)]
    fn chain_rule<R: Real>(
        state: &State<R>,
        terms: &Terms<R>,
        gradient: &mut [R; SLOTS],
        hessian: &mut [[R; SLOTS]; SLOTS],
    ) {
        each_term!(i => {
            let slope = state.by[i];
            gradient[i] = terms.h.fma(slope, gradient[i]);
            // How the derivative by h changes with this parameter; the mean also moves e.
            let change = if i == MEAN { terms.hh.fma(slope, -terms.eh) } else { terms.hh * slope };
            each_term!(j => {
                if j >= i {
                    hessian[j][i] = change.fma(state.by[j], hessian[j][i]);
                }
            });
            hessian[BETA][i] = terms.h.fma(state.by_beta[i], hessian[BETA][i]);
            if HAS_MEAN && i != OMEGA && i != BETA {
                hessian[i][MEAN] = terms.h.fma(state.by_mean[i], hessian[i][MEAN]);
            }
            if STUDENT {
                hessian[NU][i] = terms.nu_h.fma(slope, hessian[NU][i]);
            }
        });
        if HAS_MEAN {
            gradient[MEAN] = gradient[MEAN] - terms.e;
            hessian[MEAN][MEAN] = hessian[MEAN][MEAN] + terms.eh.fnma(state.by[MEAN], terms.ee);
            hessian[NU][MEAN] = hessian[NU][MEAN] - terms.nu_e;
        }
        if STUDENT {
            gradient[NU] = gradient[NU] + terms.nu;
            hessian[NU][NU] = hessian[NU][NU] + terms.nu_nu;
        }
    }
}
