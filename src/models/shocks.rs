//! Seeded draws of standardised shocks, from a model's own law or from its residuals.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal, StudentT};
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::interrupt;
use crate::limits;
use crate::math::distributions::Standardised;
use crate::series::observed::mean_and_variance;

/// The values that stand for a model's residuals, however many those were.
const KEPT: usize = 500;
/// Fewer residuals than this say nothing about their tails.
const FEWEST: usize = 10;

/// The distribution of a model's standardised residuals. Its fields, in this order, are part of the stored format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Residuals {
    /// The mean of each of [`KEPT`] equal shares of it, less `mean`, so that paths are centred on the forecast, and times
    /// `stretch`, so that the errors of a biased model keep their size.
    values: Vec<f32>,
    mean: f32,
    stretch: f32,
}

impl Residuals {
    /// Summarises the finite ones among `residuals`, if there are enough and they differ.
    pub fn of(mut residuals: Vec<f64>) -> Option<Self> {
        residuals.retain(|residual| residual.is_finite());
        residuals.sort_unstable_by(f64::total_cmp);
        let n = residuals.len();
        let (mean, variance) = mean_and_variance(residuals.iter().copied());
        let stretch = (1.0 + mean * mean / variance).sqrt();
        // On a line of `n * KEPT` units, a share covers `n` of them and a residual `KEPT`.
        let share = |i: usize| {
            let (start, end) = (i * n, (i + 1) * n);
            let overlap = |j: usize| (end.min((j + 1) * KEPT) - start.max(j * KEPT)) as f64 / n as f64;
            (start / KEPT..end.div_ceil(KEPT)).map(|j| overlap(j) * stretch * (residuals[j] - mean)).sum::<f64>() as f32
        };
        (n >= FEWEST && stretch < 1e6).then(|| Self {
            values: (0..KEPT).map(share).collect(),
            mean: mean as f32,
            stretch: stretch as f32,
        })
    }

    /// The smallest share that the values can describe.
    pub const FINEST_SHARE: f64 = 1.0 / KEPT as f64;

    /// Puts their mean back.
    pub fn uncentre(&mut self) {
        let (mean, stretch) = (std::mem::take(&mut self.mean), std::mem::replace(&mut self.stretch, 1.0));
        self.values.iter_mut().for_each(|value| *value = *value / stretch + mean);
    }

    /// The value with this share of the distribution below it, and the mean of that share.
    pub fn tail(&self, share: f64) -> (f64, f64) {
        let (at, count) = (|i: usize| f64::from(self.values[i.min(KEPT - 1)]), share * KEPT as f64);
        // Each value stands at the middle of its own share.
        let (place, whole) = ((count - 0.5).max(0.0), count as usize);
        let quantile = at(place as usize) + place.fract() * (at(place as usize + 1) - at(place as usize));
        (quantile, (((0..whole).map(at).sum::<f64>() + count.fract() * at(whole)) / count).min(quantile))
    }

    /// Whether a decoded value can be drawn from.
    pub fn is_valid(&self) -> bool {
        self.values.len() == KEPT
    }
}

/// The paths behind whatever has to be simulated.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Draws {
    /// How many there are.
    pub paths: usize,
    /// Their seed.
    pub seed: u64,
}

impl Draws {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("paths", self.paths, 1, limits::SIMULATED)
    }

    /// Checks their total length. Only a model shows whether any are needed, so too many are its own failure.
    pub fn require_room(&self, horizon: usize) -> Result<()> {
        limits::check_size("paths times horizon", self.paths.saturating_mul(horizon), 1, limits::SIMULATED)
    }

    /// [`draw`] for one of the paths.
    pub fn fill(&self, path: usize, law: Standardised, residuals: Option<&Residuals>, out: &mut [f64]) {
        draw(mix(self.seed, path as u64), law, residuals, out);
    }
}

/// A seed that depends on both arguments.
pub fn mix(seed: u64, more: u64) -> u64 {
    Pcg64Mcg::seed_from_u64(Pcg64Mcg::seed_from_u64(seed).next_u64() ^ more).next_u64()
}

/// Fills `out` with draws from `residuals`, or from `law` without them. A longer `out` starts with the same draws.
pub fn draw(seed: u64, law: Standardised, residuals: Option<&Residuals>, out: &mut [f64]) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    interrupt::spend(16 * out.len());
    match (residuals, law) {
        (Some(Residuals { values, .. }), _) => out.fill_with(|| values[random.random_range(0..KEPT)].into()),
        (None, Standardised::Normal) => out.fill_with(|| StandardNormal.sample(&mut random)),
        (None, Standardised::StudentT(nu)) => {
            let (student, scale) = (StudentT::new(nu), (1.0 - 2.0 / nu).sqrt());
            out.fill_with(|| student.as_ref().map_or(f64::NAN, |student| scale * student.sample(&mut random)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_residuals_keep_their_shares() {
        let Residuals { values, .. } = Residuals::of([2.0, f64::NAN, -1.0, -2.0, 1.0].repeat(3)).unwrap();
        assert_eq!(values, [-2.0, -1.0, 1.0, 2.0].map(|value| [value; KEPT / 4]).as_flattened());
        assert!(Residuals::of(vec![1.0, 2.0]).is_none());
    }
}
