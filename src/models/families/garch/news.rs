//! Each kind's news term (a shock's contribution to `s`, as tabulated in [`super`]) with its derivatives, for eight
//! parameter vectors at once.

use super::density::finite_moment;
use super::layout::Layout;
use super::spec::Kind;
use crate::math::distributions::Standardised;
use crate::math::elementary::{exp, ln};
use crate::math::simd::{LANES, Vector};

/// The width over which `abs e` is rounded at zero. A maximum of the likelihood often lies on that corner, where a
/// search could not otherwise settle. It moves the likelihood by about as much, and the fit is then filtered exactly.
pub const ROUNDING: f64 = 1e-6;
/// The size below which a shock lies on that corner.
pub const CORNER: f64 = 100.0 * ROUNDING;
/// The power of `abs e` above which it has no corner to speak of.
const SMOOTH: f64 = 1.2;

/// A term of the recursion. Each other field is its derivative by what the field names.
#[derive(Clone, Copy)]
pub struct News<V> {
    pub value: V,
    pub e: V,
    pub s: V,
    pub alpha: V,
    pub gamma: V,
    pub delta: V,
    pub nu: V,
}

impl<V: Vector> News<V> {
    #[inline(always)]
    fn none() -> Self {
        let zero = V::splat(0.0);
        Self { value: zero, e: zero, s: zero, alpha: zero, gamma: zero, delta: zero, nu: zero }
    }
}

/// The parameters and moments that the news terms depend on.
pub struct Reaction<'a, V> {
    pub layout: &'a Layout,
    pub values: &'a [V],
    pub delta: V,
    /// `E (abs z)^power`, and its derivatives by the power and by nu.
    moment: [V; 3],
    /// The square of the rounding.
    rounding: V,
    /// Whether a shock that lies on the rounded corner is held there.
    holds_corner: bool,
    /// Whether `abs e` is not rounded.
    is_exact: bool,
}

impl<'a, V: Vector> Reaction<'a, V> {
    /// With `for_inference`, the rounded corner of `abs e` is kept out of the Hessian, where it would look like
    /// curvature. With `is_exact` it is not rounded at all, and the derivatives by the mean are of no use.
    pub fn new(layout: &'a Layout, values: &'a [V], for_inference: bool, is_exact: bool) -> Self {
        let (delta, mut moments) = (layout.delta.map_or(V::splat(2.0), |i| values[i]), [[0.0; LANES]; 3]);
        if matches!(layout.kind, Kind::Egarch | Kind::Aparch) {
            for (lane, delta) in delta.lanes().into_iter().enumerate() {
                let distribution =
                    layout.nu.map_or(Standardised::Normal, |i| Standardised::StudentT(values[i].lanes()[lane]));
                let moment = finite_moment(distribution, if layout.kind == Kind::Egarch { 1.0 } else { delta });
                (0..3).for_each(|i| moments[i][lane] = moment[i]);
            }
        }
        let (moment, has_corner) = (moments.map(V::load), layout.kind == Kind::Egarch || delta.lanes()[0] < SMOOTH);
        let rounding = V::splat(match is_exact {
            true => 1e-200,
            false if for_inference && !has_corner => 1e-24,
            false => ROUNDING * ROUNDING,
        });
        Self {
            layout,
            values,
            delta,
            moment,
            rounding,
            holds_corner: for_inference && has_corner && !is_exact,
            is_exact,
        }
    }

    /// The `alpha` and `gamma` of a lag.
    #[inline(always)]
    pub fn weights(&self, lag: usize) -> (V, V) {
        let gamma = if let Some(i) = self.layout.gamma_at(lag) { self.values[i] } else { V::splat(0.0) };
        (self.values[self.layout.alpha.start + lag], gamma)
    }

    /// The shock (zero if held on the corner), its rounded absolute value, and the derivatives of those two by `e`.
    #[inline(always)]
    fn rounded(&self, e: V) -> [V; 4] {
        if self.holds_corner && e.lanes()[0].abs() < CORNER {
            return [V::splat(0.0), V::splat(ROUNDING), V::splat(0.0), V::splat(0.0)];
        }
        let size = e.fma(e, self.rounding).sqrt();
        [e, size, V::splat(1.0), e / size]
    }

    /// The news of the shock `e`. For EGARCH, `scale` is `1 / sqrt(h)`.
    #[inline(always)]
    pub fn observed(&self, kind: Kind, (alpha, gamma): (V, V), e: V, scale: V) -> News<V> {
        let (none, zero, two) = (News::none(), V::splat(0.0), V::splat(2.0));
        match kind {
            Kind::Agarch1 => {
                let (base, slope) = (e + gamma, two * alpha * (e + gamma));
                News { value: alpha * base * base, e: slope, alpha: base * base, gamma: slope, ..none }
            }
            Kind::Agarch2 => {
                let (base, sign) = (gamma.fma(e, e.abs()), e.if_below(zero, V::splat(-1.0), V::splat(1.0)));
                let slope = two * alpha * base;
                News {
                    value: alpha * base * base,
                    e: slope * (sign + gamma),
                    alpha: base * base,
                    gamma: slope * e,
                    ..none
                }
            }
            Kind::Aparch => {
                let [e, size, moves, sign] = self.rounded(e);
                let base = gamma.fnma(e, size);
                let log = ln(base);
                let power = exp(self.delta * log);
                // A small power of even a tiny rounding is far from zero.
                let power = if self.is_exact { zero.if_below(e * e, power, zero) } else { power };
                let (value, slope) = (alpha * power, alpha * power * self.delta / base);
                News {
                    value,
                    e: slope * gamma.fnma(moves, sign),
                    alpha: power,
                    gamma: -slope * e,
                    delta: value * log,
                    ..none
                }
            }
            Kind::Egarch => {
                let [e, size, moves, sign] = self.rounded(e);
                let (weight, [mean, _, by_nu]) = (gamma.fma(e, alpha * size), self.moment);
                News {
                    value: weight.fma(scale, -alpha * mean),
                    e: alpha.fma(sign, gamma * moves) * scale,
                    s: V::splat(-0.5) * weight * scale,
                    alpha: size.fma(scale, -mean),
                    gamma: e * scale,
                    nu: -alpha * by_nu,
                    ..none
                }
            }
            _ => {
                let (weight, square) = (e.if_below(zero, alpha + gamma, alpha), e * e);
                News {
                    value: weight * square,
                    e: two * weight * e,
                    alpha: square,
                    gamma: e.if_below(zero, square, zero),
                    ..none
                }
            }
        }
    }

    /// `alpha s`: the news before an APARCH sample whose variance is given.
    #[inline(always)]
    pub fn proportional(&self, (alpha, _): (V, V), s: V) -> News<V> {
        let none = News::none();
        News { value: alpha * s, s: alpha, alpha: s, ..none }
    }

    /// The news that is expected of a shock, given `s`.
    #[inline(always)]
    pub fn expected(&self, kind: Kind, (alpha, gamma): (V, V), s: V) -> News<V> {
        let (none, half, one) = (News::none(), V::splat(0.5), V::splat(1.0));
        match kind {
            Kind::Agarch1 => {
                let square = gamma.fma(gamma, s);
                News { value: alpha * square, s: alpha, alpha: square, gamma: alpha * (gamma + gamma), ..none }
            }
            Kind::Agarch2 => {
                let share = gamma.fma(gamma, one);
                News {
                    value: alpha * share * s,
                    s: alpha * share,
                    alpha: share * s,
                    gamma: alpha * (gamma + gamma) * s,
                    ..none
                }
            }
            Kind::Aparch => {
                let (log_up, log_down, [moment, by_delta, by_nu]) = (ln(one - gamma), ln(one + gamma), self.moment);
                let (up, down) = (half * exp(self.delta * log_up), half * exp(self.delta * log_down));
                let (share, both) = (moment * (up + down), alpha * s);
                News {
                    value: both * share,
                    s: alpha * share,
                    alpha: s * share,
                    gamma: both * moment * self.delta * (down / (one + gamma) - up / (one - gamma)),
                    delta: both * by_delta.fma(up + down, moment * up.fma(log_up, down * log_down)),
                    nu: both * by_nu * (up + down),
                    ..none
                }
            }
            Kind::Egarch => none,
            _ => {
                let weight = half.fma(gamma, alpha);
                News { value: weight * s, s: weight, alpha: s, gamma: half * s, ..none }
            }
        }
    }
}
