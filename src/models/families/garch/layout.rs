//! Where each parameter of a GARCH model stands.

use std::ops::Range;

use super::spec::{Distribution, GarchSpec, Kind, Mean};
use crate::math::distributions::Standardised;
use crate::math::polynomial::roots_outside;

/// The parameters of the mean come first, so `omega` is also their number.
#[derive(Clone, Debug)]
pub struct Layout {
    pub kind: Kind,
    pub mean: Option<usize>,
    pub slopes: Range<usize>,
    pub ar: Range<usize>,
    pub ma: Range<usize>,
    pub omega: usize,
    pub alpha: Range<usize>,
    pub gamma: Range<usize>,
    pub beta: Range<usize>,
    pub delta: Option<usize>,
    pub nu: Option<usize>,
    pub count: usize,
}

impl Layout {
    pub fn of(spec: &GarchSpec) -> Self {
        let gammas = match spec.kind {
            Kind::Garch | Kind::Igarch | Kind::Riskmetrics => 0,
            Kind::Agarch1 | Kind::Agarch2 => 1,
            Kind::Gjr | Kind::Egarch | Kind::Aparch => spec.p,
        };
        let mut count = 0;
        let mut take = |size: usize| {
            count += size;
            count - size..count
        };
        let mean = take(usize::from(spec.mean == Mean::Constant)).next();
        let [slopes, ar, ma, omega, alpha, gamma, beta] =
            [spec.regressors.len(), spec.arma[0], spec.arma[1], 1, spec.p, gammas, spec.q].map(&mut take);
        let [delta, nu] = [spec.kind == Kind::Aparch, spec.dist == Distribution::T].map(|has| take(has.into()).next());
        Self { kind: spec.kind, mean, slopes, ar, ma, omega: omega.start, alpha, gamma, beta, delta, nu, count }
    }

    /// The distribution of the standardised shocks at these parameters.
    pub fn distribution(&self, values: &[f64]) -> Standardised {
        self.nu.map_or(Standardised::Normal, |i| Standardised::StudentT(values[i]))
    }

    /// The asymmetry that goes with the `alpha` of this lag, counted from zero.
    #[inline(always)]
    pub fn gamma_at(&self, lag: usize) -> Option<usize> {
        (!self.gamma.is_empty()).then(|| self.gamma.start + lag.min(self.gamma.len() - 1))
    }

    /// How many later variances a shock reaches directly.
    pub fn reach(&self) -> usize {
        self.alpha.len().max(self.beta.len())
    }

    /// How many later means a shock reaches directly.
    pub fn mean_reach(&self) -> usize {
        self.ar.len().max(self.ma.len())
    }

    /// The weights whose product with the parameters must not exceed one. That product is the persistence, except for
    /// AGARCH II and APARCH, whose persistence is not linear: there it is the sum of the `beta`.
    pub fn persistence_weights(&self) -> Vec<f64> {
        let mut weights = vec![0.0; self.count];
        weights[self.beta.clone()].fill(1.0);
        weights[self.alpha.clone()].fill(f64::from(!matches!(self.kind, Kind::Agarch2 | Kind::Aparch | Kind::Egarch)));
        weights[self.gamma.clone()].fill(if self.kind == Kind::Gjr { 0.5 } else { 0.0 });
        weights
    }

    /// The pairs of `alpha` and `gamma` whose sum must not be negative.
    pub fn gjr_pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.alpha.clone().zip(self.gamma.clone()).filter(|_| self.kind == Kind::Gjr)
    }

    /// The parameters with the least persistence that keep the fixed values and every variance positive.
    pub fn least_persistent(&self, fixed: &[Option<f64>]) -> Vec<f64> {
        let mut values: Vec<f64> = fixed.iter().map(|value| value.unwrap_or(0.0)).collect();
        for (alpha, gamma) in self.gjr_pairs() {
            values[alpha] = fixed[alpha].unwrap_or((-values[gamma]).max(0.0));
            values[gamma] = fixed[gamma].unwrap_or(-values[alpha]);
        }
        values
    }

    /// In an integrated model, the last `alpha` or `beta` that is not fixed: it is one less the others.
    pub fn derived(&self, fixed: &[Option<f64>]) -> Option<usize> {
        self.alpha.clone().chain(self.beta.clone()).rfind(|&i| self.kind.is_integrated() && fixed[i].is_none())
    }

    /// The polynomials that must have no root inside the unit circle, each with the sign that puts it in the form
    /// `1 - a B`. Elsewhere the bounds see to that.
    pub fn polynomials(&self) -> [(Range<usize>, f64); 3] {
        [
            (self.ar.clone(), 1.0),
            (self.ma.clone(), -1.0),
            (if self.kind == Kind::Egarch { self.beta.clone() } else { 0..0 }, 1.0),
        ]
    }

    /// True if none of [`Self::polynomials`] has a root inside the unit circle.
    pub fn is_stable(&self, values: &[f64]) -> bool {
        self.polynomials().into_iter().all(|(range, sign)| is_stable(&values[range], sign))
    }
}

/// Whether `1 - sign (a_1 B + ...)` has no root inside the unit circle.
pub fn is_stable(a: &[f64], sign: f64) -> bool {
    roots_outside(&mut a.iter().map(|a| sign * a).collect::<Vec<_>>(), 1.0 - 1e-9)
}
