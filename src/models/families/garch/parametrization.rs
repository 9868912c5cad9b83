//! The variables that the optimiser moves, and the parameters that they stand for.
//!
//! They are the free parameters in the sample's units, except that `nu` enters as `1 / nu`, in which the likelihood is
//! nearly quadratic all the way to the normal distribution, and that an integrated model derives one from the others.

use super::layout::Layout;
use super::sample::Sample;
use super::spec::Kind;
use crate::math::linalg::{Matrix, dot};
use crate::math::region::{Inequality, Region};

/// The least omega, as a share of the sample's variance.
pub const MIN_OMEGA: f64 = 1e-10;
pub const MAX_PERSISTENCE: f64 = 1.0 - 1e-8;
const NU_RANGE: (f64, f64) = (2.05, 500.0);
const DELTA_RANGE: (f64, f64) = (0.05, 4.0);
/// At one, shocks of one sign bring no news, and a power of zero has no derivative.
const MAX_ASYMMETRY: f64 = 0.9999;

pub struct Parametrization<'a> {
    pub layout: &'a Layout,
    pub sample: &'a Sample,
    /// The fixed parameters in the data's units, and in the sample's.
    given: &'a [Option<f64>],
    pub fixed: Vec<Option<f64>>,
    /// The parameter that each variable moves.
    pub free: Vec<usize>,
    derived: Option<usize>,
}

impl<'a> Parametrization<'a> {
    pub fn new(sample: &'a Sample, layout: &'a Layout, given: &'a [Option<f64>]) -> Self {
        let scaled = |(value, (origin, unit)): (&Option<f64>, &(f64, f64))| value.map(|value| (value - origin) / unit);
        let derived = layout.derived(given);
        let free = (0..layout.count).filter(|&i| given[i].is_none() && Some(i) != derived).collect();
        Self { layout, sample, given, fixed: given.iter().zip(&sample.frames).map(scaled).collect(), free, derived }
    }

    /// The same without the first variable, which is held at `value`. It must be a parameter of the mean.
    pub fn holding_first(&self, value: f64) -> Self {
        let (mut fixed, mut free) = (self.fixed.clone(), self.free.clone());
        fixed[free.remove(0)] = Some(value);
        Self { fixed, free, ..*self }
    }

    /// The variables that stand for these parameters.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| if Some(i) == self.layout.nu { 1.0 / values[i] } else { values[i] }).collect()
    }

    /// The parameters, in the sample's units, that these variables stand for.
    pub fn parameters(&self, x: &[f64]) -> Vec<f64> {
        let (layout, mut values) =
            (self.layout, self.fixed.iter().map(|value| value.unwrap_or(0.0)).collect::<Vec<_>>());
        self.free.iter().zip(x).for_each(|(&i, &x)| values[i] = if Some(i) == layout.nu { 1.0 / x } else { x });
        if let Some(i) = self.derived {
            let rest = 1.0 - values[layout.alpha.start..layout.beta.end].iter().sum::<f64>();
            values[i] = if rest.abs() < 1e-13 { 0.0 } else { rest };
        }
        if let Some(omega) = self.given[layout.omega] {
            let (origin, unit) = self.omega_frame(&values);
            values[layout.omega] = (omega - origin) / unit;
        }
        values
    }

    fn omega_frame(&self, values: &[f64]) -> (f64, f64) {
        let (layout, unit) = (self.layout, self.sample.unit);
        match layout.delta {
            _ if layout.kind == Kind::Egarch => {
                (2.0 * unit.ln() * (1.0 - values[layout.beta.clone()].iter().sum::<f64>()), 1.0)
            }
            Some(delta) => (0.0, unit.powf(values[delta])),
            None => self.sample.frames[layout.omega],
        }
    }

    /// Adds `weight` times the derivatives of omega in the data's units, over its unit, by the other parameters.
    fn add_omega_slopes(&self, values: &[f64], weight: f64, out: &mut [f64]) {
        let (layout, log) = (self.layout, || self.sample.unit.ln());
        if layout.kind == Kind::Egarch {
            out[layout.beta.clone()].iter_mut().for_each(|out| *out -= weight * 2.0 * log());
        }
        layout.delta.into_iter().for_each(|i| out[i] += weight * values[layout.omega] * log());
    }

    /// Turns derivatives by the parameters, which it overwrites, into derivatives by the variables.
    pub fn pull_back(&self, values: &[f64], slopes: &mut [f64], out: &mut [f64]) {
        let layout = self.layout;
        if self.given[layout.omega].is_some() {
            self.add_omega_slopes(values, -slopes[layout.omega], slopes);
        }
        if let Some(derived) = self.derived.map(|i| slopes[i]) {
            slopes[layout.alpha.start..layout.beta.end].iter_mut().for_each(|slope| *slope -= derived);
        }
        for (out, &i) in out.iter_mut().zip(&self.free) {
            *out = slopes[i] * if Some(i) == layout.nu { -values[i] * values[i] } else { 1.0 };
        }
    }

    /// Applies [`Self::pull_back`] to the rows and the columns of a symmetric matrix.
    pub fn pull_back_matrix(&self, values: &[f64], full: &mut Matrix, out: &mut Matrix) {
        let mut half = Matrix::zeros(full.rows(), self.free.len());
        (0..full.rows()).for_each(|i| self.pull_back(values, &mut full[i], &mut half[i]));
        for j in 0..self.free.len() {
            (0..half.rows()).for_each(|i| full[0][i] = half[i][j]);
            self.pull_back(values, &mut full[0], &mut out[j]);
        }
    }

    /// The parameters in the data's units, the unit of each, and their derivatives over those units by the variables.
    pub fn in_data_units(&self, x: &[f64]) -> (Vec<f64>, Vec<f64>, Matrix) {
        let (layout, values, centres) = (self.layout, self.parameters(x), &self.sample.centres);
        let (mut out, mut units, mut jacobian) = (vec![], vec![], Matrix::zeros(layout.count, x.len()));
        for i in 0..layout.count {
            let (origin, unit) = if i == layout.omega { self.omega_frame(&values) } else { self.sample.frames[i] };
            let mut row: Vec<f64> = (0..layout.count).map(|j| f64::from(i == j)).collect();
            if Some(i) == layout.mean {
                row[layout.slopes.clone()].iter_mut().zip(centres).for_each(|(slope, centre)| *slope = -centre);
            }
            out.push(self.given[i].unwrap_or(origin + unit * dot(&row, &values)));
            units.push(if self.given[i].is_none() { unit } else { 0.0 });
            self.add_omega_slopes(&values, f64::from(i == layout.omega), &mut row);
            self.pull_back(&values, &mut row, &mut jacobian[i]);
        }
        (out, units, jacobian)
    }

    /// The variables that are a `gamma` which has no effect at `x`, because every `alpha` that it goes with is zero.
    pub fn unidentified(&self, x: &[f64]) -> Vec<usize> {
        let (layout, values) = (self.layout, self.parameters(x));
        let is_scaled = matches!(layout.kind, Kind::Agarch1 | Kind::Agarch2 | Kind::Aparch);
        let acts = |i: usize| {
            layout.alpha.clone().enumerate().any(|(lag, alpha)| layout.gamma_at(lag) == Some(i) && values[alpha] > 0.0)
        };
        (0..x.len()).filter(|&j| is_scaled && layout.gamma.contains(&self.free[j]) && !acts(self.free[j])).collect()
    }

    /// The feasible region: positive variances, and a persistence below one. Unless `any_alpha`, EGARCH's `alpha` do
    /// not sum to less than zero.
    pub fn region(&self, any_alpha: bool) -> Region {
        let (layout, kind, all) = (self.layout, self.layout.kind, (f64::NEG_INFINITY, f64::INFINITY));
        let mut region = Region::boxed(self.free.iter().map(|&i| match i {
            _ if Some(i) == layout.nu => (1.0 / NU_RANGE.1, 1.0 / NU_RANGE.0),
            _ if Some(i) == layout.delta => DELTA_RANGE,
            _ if i < layout.omega || kind == Kind::Egarch => all,
            _ if i == layout.omega => (MIN_OMEGA, f64::INFINITY),
            _ if !layout.gamma.contains(&i) => (0.0, f64::INFINITY),
            _ if matches!(kind, Kind::Agarch2 | Kind::Aparch) => (-MAX_ASYMMETRY, MAX_ASYMMETRY),
            _ => all,
        }));
        let held: Vec<f64> = self.fixed.iter().map(|value| value.unwrap_or(0.0)).collect();
        let mut require = |weight: &dyn Fn(usize) -> f64, bound: f64| {
            let (normal, known) =
                (self.free.iter().map(|&i| weight(i)).collect(), (0..layout.count).map(|i| weight(i) * held[i]));
            region.require(Inequality { normal, bound: bound - known.sum::<f64>() });
        };
        layout.gjr_pairs().for_each(|(alpha, gamma)| require(&|i| f64::from(i == alpha || i == gamma), 0.0));
        if kind == Kind::Egarch && !any_alpha {
            require(&|i| f64::from(layout.alpha.contains(&i)), 0.0);
        }
        // A single coefficient's root is a plain bound. Beyond that, unstable points are rejected.
        for (range, _) in layout.polynomials().into_iter().filter(|(range, _)| range.len() == 1) {
            [1.0, -1.0]
                .into_iter()
                .for_each(|side| require(&|i| side * f64::from(range.contains(&i)), -MAX_PERSISTENCE));
        }
        let weights = layout.persistence_weights();
        let most = if kind.is_integrated() { 1.0 } else { MAX_PERSISTENCE };
        require(&|i| -weights[i], -dot(&weights, &layout.least_persistent(&self.fixed)).max(most));
        region
    }
}
