//! Seeded draws of standardised shocks, from a model's own distribution or from its residuals.

use rand::{Rng, RngExt, SeedableRng};
use rand_distr::{Distribution, StandardNormal, StudentT};
use rand_pcg::Pcg64Mcg;
use serde::Deserialize;

use crate::error::Result;
use crate::math::distributions::Standardised;
use crate::series::observed::mean_and_variance;
use crate::{interrupt, limits};

/// The number of values that stand for a model's residuals, however many those were.
const KEPT: usize = 500;
/// Fewer residuals than this say nothing about their tails.
const FEWEST: usize = 10;

/// The distribution of a model's standardised residuals.
#[derive(Clone, Debug)]
pub struct Residuals {
    /// The mean of each of [`KEPT`] equal shares of the distribution, in increasing order. They are centred, so that
    /// paths are centred on the forecast, and stretched, so that the errors of a biased model keep their size.
    pub values: Vec<f32>,
    /// The mean that was taken off.
    pub mean: f32,
    /// The factor that was then applied.
    pub stretch: f32,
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

    /// The residuals as they were, with their own mean and spread.
    pub fn uncentred(&self) -> Self {
        Self {
            values: self.values.iter().map(|value| value / self.stretch + self.mean).collect(),
            mean: 0.0,
            stretch: 1.0,
        }
    }

    /// The value with this share of the distribution below it, and the mean of that share.
    pub fn tail(&self, share: f64) -> (f64, f64) {
        lower_tail(self.values.len(), |i| self.values[i], share)
    }

    /// The value with this share of the distribution above it, and the mean of that share.
    pub fn upper_tail(&self, share: f64) -> (f64, f64) {
        let count = self.values.len();
        let (quantile, mean) = lower_tail(count, |i| -self.values[count - 1 - i], share);
        (-quantile, -mean)
    }
}

/// [`Residuals::tail`] for `size` increasing values, each of which stands at the middle of its own share.
fn lower_tail(size: usize, value: impl Fn(usize) -> f32, share: f64) -> (f64, f64) {
    let at = |i: usize| f64::from(value(i.min(size - 1)));
    let count = share * size as f64;
    let (place, whole) = ((count - 0.5).max(0.0), count as usize);
    let quantile = at(place as usize) + place.fract() * (at(place as usize + 1) - at(place as usize));
    (quantile, (((0..whole).map(at).sum::<f64>() + count.fract() * at(whole)) / count).min(quantile))
}

/// The number and the seed of the paths behind whatever has to be simulated.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Draws {
    /// How many there are.
    pub paths: usize,
    /// The seed of the random draws.
    pub seed: u64,
}

impl Draws {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("paths", self.paths, 1, limits::SIMULATED)
    }

    /// Checks their total length. Whether paths are needed depends on the model, so too many fail only that model.
    pub fn require_room(&self, horizon: usize) -> Result<()> {
        limits::check_size("paths times horizon", self.paths.saturating_mul(horizon), 1, limits::SIMULATED)
    }

    /// [`draw`] for one of the paths.
    pub fn fill(&self, path: usize, distribution: Standardised, residuals: Option<&Residuals>, out: &mut [f64]) {
        draw(mix(self.seed, path as u64), distribution, residuals, out);
    }
}

/// A seed that depends on both arguments.
pub fn mix(seed: u64, more: u64) -> u64 {
    Pcg64Mcg::seed_from_u64(Pcg64Mcg::seed_from_u64(seed).next_u64() ^ more).next_u64()
}

/// Fills `out` with draws from `residuals`, or from `distribution` without them. A longer `out` starts with the same
/// draws.
pub fn draw(seed: u64, distribution: Standardised, residuals: Option<&Residuals>, out: &mut [f64]) {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    interrupt::spend(16 * out.len());
    match (residuals, distribution) {
        (Some(Residuals { values, .. }), _) => out.fill_with(|| values[random.random_range(0..values.len())].into()),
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
