//! The pass for EGARCH, whose recursion is not linear but forgets where it started.
//!
//! Each stretch therefore starts from a run over the end of the one before. If that turns out not to be where the one
//! before ends, the pass is repeated from those ends, which makes at least one more stretch exact each time.

use super::{ALPHA, BETA, GAMMA, MEAN, NU, OMEGA, SLOTS, Segmented, Totals};
use crate::math::distributions::{Standardised, trigamma};
use crate::math::elementary::{LogSum, exp};
use crate::math::simd::{LANES, Vector, vectorized};
use crate::models::families::garch::density;
use crate::models::families::garch::density::Terms;
use crate::models::families::garch::news::{CORNER, ROUNDING};
use crate::models::families::garch::sample::Sample;

/// How far a stretch may start from the end of the one before: in `ln h`, and in its derivatives.
const JOIN_TOLERANCE: (f64, f64) = (1e-9, 1e-6);
/// The warm-up run is long enough to shrink an error in its start by `exp` of this.
const FORGOTTEN: f64 = -24.0;

/// About how many rows the recursion takes to forget its start.
pub fn memory(at: &[f64; SLOTS]) -> usize {
    // On average a row keeps this share of a change in `ln h`.
    let kept = (at[BETA] - 0.4 * at[ALPHA]).abs().clamp(0.3, 1.0 - 1e-9);
    (FORGOTTEN / kept.ln()) as usize
}

/// The next `ln h` with its derivatives, the second ones as a lower triangle.
#[derive(Clone, Copy)]
struct State<V> {
    s: V,
    by: [V; SLOTS],
    by_both: [[V; SLOTS]; SLOTS],
}

impl<V: Vector> State<V> {
    /// Each lane's state moved to the next lane, with that of `first` in the first.
    fn handed_on(&self, first: &Self) -> Self {
        let hand_on = |ends: V, first: V| {
            let mut lanes = ends.lanes();
            lanes.rotate_right(1);
            lanes[0] = first.lanes()[0];
            V::load(lanes)
        };
        let each = |ends: &[V; SLOTS], first: &[V; SLOTS]| std::array::from_fn(|i| hand_on(ends[i], first[i]));
        Self {
            s: hand_on(self.s, first.s),
            by: each(&self.by, &first.by),
            by_both: std::array::from_fn(|i| each(&self.by_both[i], &first.by_both[i])),
        }
    }

    fn is_near(&self, other: &Self) -> bool {
        let within = |a: V, b: V, gap: f64| a.lanes().iter().zip(b.lanes()).all(|(a, b)| (a - b).abs() < gap);
        within(self.s, other.s, JOIN_TOLERANCE.0)
            && self.by.iter().zip(other.by).all(|(&a, b)| within(a, b, JOIN_TOLERANCE.1))
    }
}

/// One evaluation, compiled for one form of the model. Without derivatives, `abs e` is not rounded.
#[derive(Clone, Copy)]
pub struct Pass<const HAS_MEAN: bool, const STUDENT: bool, const DERIVATIVES: bool> {
    at: [f64; SLOTS],
    /// `E abs z`, and its first two derivatives by nu.
    moment: [f64; 3],
    /// A shock below this size is held on the corner of `abs e`.
    held: f64,
}

impl<const HAS_MEAN: bool, const STUDENT: bool, const DERIVATIVES: bool> Pass<HAS_MEAN, STUDENT, DERIVATIVES> {
    const USED: [bool; SLOTS] = [HAS_MEAN, true, true, true, true, STUDENT];

    #[inline(never)]
    pub fn run<V: Vector>(at: [f64; SLOTS], data: &mut Segmented<V>) -> Totals {
        let pass = Self { at, moment: Self::moment(at[NU]), held: if data.holds_corner { CORNER } else { 0.0 } };
        let head: Vec<V> = data.head.iter().map(|&y| V::splat(y)).collect();
        let (first, of_head) = pass.score(pass.first_state(data.sample), &head, 1.0 / LANES as f64);
        let lead = &data.rows[data.rows.len().saturating_sub(memory(&at))..];
        let mut starts = vectorized!(V, {
            let mut state = first;
            for &y in lead {
                let scale = exp(V::splat(-0.5) * state.s);
                pass.advance(&mut state, pass.shock(y), scale);
            }
            state
        })
        .handed_on(&first);
        let mut exact = 1;
        loop {
            let (ends, totals) = pass.score(starts, &data.rows, 1.0);
            let next = ends.handed_on(&first);
            if exact == LANES || next.is_near(&starts) {
                data.next_level = ends.s.lanes()[LANES - 1];
                return totals.plus(&of_head);
            }
            (starts, exact) = (next, exact + 1);
        }
    }

    fn moment(nu: f64) -> [f64; 3] {
        if !STUDENT {
            return density::absolute_moment(Standardised::Normal, 1.0);
        }
        let [moment, _, slope] = density::absolute_moment(Standardised::StudentT(nu), 1.0);
        let of_log = 0.25 * (trigamma(0.5 * (nu - 1.0)) - trigamma(0.5 * nu)) - 0.5 / (nu - 2.0).powi(2);
        [moment, slope, slope * slope / moment + moment * of_log]
    }

    fn first_state<V: Vector>(&self, sample: &Sample) -> State<V> {
        let ([variance, slope, curvature], beta) = (sample.presample(self.at[MEAN]), self.at[BETA]);
        let (level, slope, zeros) = (variance.ln(), slope / variance, [V::splat(0.0); SLOTS]);
        let mut state = State { s: V::splat(self.at[OMEGA] + beta * level), by: zeros, by_both: [zeros; SLOTS] };
        if DERIVATIVES {
            [state.by[OMEGA], state.by[BETA]] = [1.0, level].map(V::splat);
        }
        if DERIVATIVES && HAS_MEAN {
            [state.by[MEAN], state.by_both[BETA][MEAN], state.by_both[MEAN][MEAN]] =
                [beta * slope, slope, beta * (curvature / variance - slope * slope)].map(V::splat);
        }
        state
    }

    #[inline(always)]
    fn shock<V: Vector>(&self, y: V) -> V {
        if HAS_MEAN { y - V::splat(self.at[MEAN]) } else { y }
    }

    /// Moves past the shock `e`. `scale` is `1 / sqrt(h)`.
    #[inline(always)]
    fn advance<V: Vector>(&self, state: &mut State<V>, mut e: V, scale: V) {
        let (zero, one, half, at) = (V::splat(0.0), V::splat(1.0), V::splat(0.5), &self.at);
        let (alpha, gamma, beta) = (V::splat(at[ALPHA]), V::splat(at[GAMMA]), V::splat(at[BETA]));
        // The size of the shock, and the derivatives by it of the shock, of its size and of that slope.
        let (mut size, mut moves, mut sign, mut bend) = (e.abs(), zero, zero, zero);
        if HAS_MEAN && DERIVATIVES {
            moves = size.if_below(V::splat(self.held), zero, one);
            e = e * moves;
            size = e.fma(e, V::splat(ROUNDING * ROUNDING)).sqrt();
            let inverse = one / size;
            (sign, bend) = (e * inverse, V::splat(ROUNDING * ROUNDING) * moves * inverse * inverse * inverse);
        }
        let weight = gamma.fma(e, alpha * size);
        if DERIVATIVES {
            // The derivatives of `weight * scale` at the same `ln h`.
            let of_news = [-alpha.fma(sign, gamma * moves) * scale, zero, size * scale, e * scale, zero, zero];
            let (by_level, mut shared) = (half * weight * scale, of_news);
            let kept = beta - by_level;
            each_slot!(i => {
                let own = if i == BETA { one } else { -half * of_news[i] };
                let through = V::splat(0.25) * by_level;
                shared[i] = if i == OMEGA || i == NU { through * state.by[i] } else { through.fma(state.by[i], own) };
            });
            each_slot!(i => {
                each_slot!(j => {
                    if j <= i {
                        let across = shared[i].fma(state.by[j], shared[j] * state.by[i]);
                        state.by_both[i][j] = kept.fma(state.by_both[i][j], across);
                    }
                });
            });
            let [moment, by_nu, by_nu_twice] = self.moment;
            let by_both = &mut state.by_both;
            if HAS_MEAN {
                by_both[MEAN][MEAN] = (alpha * bend).fma(scale, by_both[MEAN][MEAN]);
                by_both[ALPHA][MEAN] = sign.fnma(scale, by_both[ALPHA][MEAN]);
                by_both[GAMMA][MEAN] = moves.fnma(scale, by_both[GAMMA][MEAN]);
            }
            if STUDENT {
                by_both[NU][ALPHA] = by_both[NU][ALPHA] - V::splat(by_nu);
                by_both[NU][NU] = by_both[NU][NU] - V::splat(at[ALPHA] * by_nu_twice);
            }
            let (of_alpha, of_nu) = (of_news[ALPHA] - V::splat(moment), V::splat(-at[ALPHA] * by_nu));
            let direct = [of_news[MEAN], one, of_alpha, of_news[GAMMA], state.s, of_nu];
            each_slot!(i => { state.by[i] = kept.fma(state.by[i], direct[i]) });
        }
        state.s = weight.fma(scale, beta.fma(state.s, V::splat(at[OMEGA] - at[ALPHA] * self.moment[0])));
    }

    /// The state after `rows`, and `share` of what they add up to.
    #[inline(never)]
    fn score<V: Vector>(self, start: State<V>, rows: &[V], share: f64) -> (State<V>, Totals) {
        vectorized!(V, {
            let (zero, one, mut state) = (V::splat(0.0), V::splat(1.0), start);
            let (mut levels, mut log_misfit, mut misfit) = (zero, LogSum::zero(), zero);
            let (mut gradient, mut hessian) = ([zero; SLOTS], [[zero; SLOTS]; SLOTS]);
            // A variance can collapse by far more than a long product could hold.
            for block in rows.chunks(4) {
                for &y in block {
                    let (e, scale) = (self.shock(y), exp(V::splat(-0.5) * state.s));
                    let z = e * scale;
                    let terms = if STUDENT { density::student(z, one, self.at[NU]) } else { density::normal(z, one) };
                    levels = levels + state.s;
                    if STUDENT {
                        log_misfit.push(terms.misfit);
                    } else {
                        misfit = misfit + terms.misfit;
                    }
                    if DERIVATIVES {
                        Self::chain_rule(&state, &terms, scale, &mut gradient, &mut hessian);
                    }
                    self.advance(&mut state, e, scale);
                }
                if STUDENT {
                    log_misfit.rescale();
                }
            }
            let misfit = share * if STUDENT { log_misfit.value() } else { misfit }.total();
            let mut totals = Totals { log_variances: share * levels.total(), misfit, ..Totals::default() };
            if DERIVATIVES {
                each_slot!(i => {
                    totals.gradient[i] = share * gradient[i].total();
                    each_slot!(j => { totals.hessian[i][j] = share * hessian[i][j].total() });
                });
            }
            (state, totals)
        })
    }

    /// `terms` are those of the standardised shock, so that their `h` is the derivative by `ln h`.
    #[inline(always)]
    fn chain_rule<V: Vector>(
        state: &State<V>,
        terms: &Terms<V>,
        scale: V,
        gradient: &mut [V; SLOTS],
        hessian: &mut [[V; SLOTS]; SLOTS],
    ) {
        let by_mean = -terms.eh * scale;
        each_slot!(j => {
            gradient[j] = terms.h.fma(state.by[j], gradient[j]);
            // How the derivative by `ln h` changes with this parameter.
            let change = (terms.hh + terms.h) * state.by[j];
            let change = if j == MEAN { change + by_mean } else if j == NU { change + terms.nu_h } else { change };
            each_slot!(i => {
                if i >= j {
                    hessian[i][j] = change.fma(state.by[i], terms.h.fma(state.by_both[i][j], hessian[i][j]));
                }
            });
            if STUDENT {
                hessian[NU][j] = terms.nu_h.fma(state.by[j], hessian[NU][j]);
            }
        });
        if HAS_MEAN {
            gradient[MEAN] = terms.e.fnma(scale, gradient[MEAN]);
            hessian[MEAN][MEAN] = by_mean.fma(state.by[MEAN], (terms.ee * scale).fma(scale, hessian[MEAN][MEAN]));
            hessian[NU][MEAN] = terms.nu_e.fnma(scale, hessian[NU][MEAN]);
        }
        if STUDENT {
            gradient[NU] = gradient[NU] + terms.nu;
            hessian[NU][NU] = hessian[NU][NU] + terms.nu_nu;
        }
    }
}
