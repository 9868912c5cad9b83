//! The distribution of a forecast. Intervals and value at risk are both read from it.
//!
//! It holds one marginal distribution for each *cell*, which is one variable at one step. On the model's own scale a
//! cell is either its mean plus its standard deviation times a standardised [`ErrorShape`], or a sample of simulated
//! values. A transform then takes it to the caller's units. The two tails are asked for separately, so nothing here
//! assumes that they are mirror images.

use super::calibration::CalibratedErrors;
use crate::math::distributions::Standardised;
use crate::models::data::shocks::Residuals;
use crate::series::observed::mean_and_variance;
use crate::series::transform::Transform;

/// The quantiles that are averaged for a tail's mean where it has no closed form.
const NODES: usize = 200;

/// One end of a distribution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The low values.
    Lower,
    /// The high values.
    Upper,
}

/// A tail of a distribution, given by a percentage.
#[derive(Clone, Copy, Debug)]
pub enum Tail {
    /// What a central interval of this percentage leaves on one side.
    Interval(f64, Side),
    /// What lies beyond a one-sided bound of this percentage, such as a value at risk.
    OneSided(f64, Side),
}

impl Tail {
    fn side(self) -> Side {
        let (Self::Interval(_, side) | Self::OneSided(_, side)) = self;
        side
    }

    /// Its probability.
    pub fn share(self) -> f64 {
        match self {
            Self::Interval(level, _) => (100.0 - level) / 200.0,
            Self::OneSided(level, _) => (100.0 - level) / 100.0,
        }
    }

    /// The probability between it and its mirror image; negative if they overlap.
    fn coverage(self) -> f64 {
        match self {
            Self::Interval(level, _) => level / 100.0,
            Self::OneSided(..) => 1.0 - 2.0 * self.share(),
        }
    }

    /// The place of its quantile among `count` sorted values. An interval's bound is the first value whose rank
    /// passes its probability. A one-sided bound is the last value within the tail, so that the tail's mean includes
    /// it.
    fn rank(self, count: usize) -> usize {
        let within = || ((self.share() * count as f64).round() as usize).clamp(1, count);
        let passing = |probability: f64| ((probability * count as f64) as usize).min(count - 1);
        match self {
            Self::Interval(level, Side::Lower) => passing(0.5 - level / 200.0),
            Self::Interval(level, Side::Upper) => passing(0.5 + level / 200.0),
            Self::OneSided(_, Side::Lower) => within() - 1,
            Self::OneSided(_, Side::Upper) => count - within(),
        }
    }
}

/// The distribution of a forecast's error over its standard deviation.
#[derive(Clone, Debug)]
pub enum ErrorShape<'a> {
    /// The model's own: normal, or Student's t.
    Parametric(Standardised),
    /// The distribution of the model's residuals.
    Empirical(&'a Residuals),
    /// The distribution of a backtest's errors, which differs from step to step.
    Calibrated(CalibratedErrors<'a>),
}

impl ErrorShape<'_> {
    /// The quantile of a tail for each of the first `count` cells.
    fn quantiles(&self, tail: Tail, count: usize) -> Vec<f64> {
        match (self, tail.side()) {
            (Self::Parametric(shocks), Side::Lower) => vec![shocks.quantile(tail.share()); count],
            (Self::Parametric(shocks), Side::Upper) => vec![shocks.upper_quantile(tail.share()); count],
            (Self::Empirical(residuals), Side::Lower) => vec![residuals.tail(tail.share()).0; count],
            (Self::Empirical(residuals), Side::Upper) => vec![residuals.upper_tail(tail.share()).0; count],
            (Self::Calibrated(errors), side) => {
                let sign = tail.coverage().signum() * if side == Side::Lower { -1.0 } else { 1.0 };
                errors.widths(tail.coverage().abs(), count).into_iter().map(|width| sign * width).collect()
            }
        }
    }

    /// The quantile of a tail and its mean, where those have a closed form.
    fn tail(&self, tail: Tail) -> Option<(f64, f64)> {
        match (self, tail.side()) {
            (Self::Parametric(shocks), Side::Lower) => Some(shocks.tail(tail.share())),
            (Self::Parametric(shocks), Side::Upper) => Some(shocks.upper_tail(tail.share())),
            (Self::Empirical(residuals), Side::Lower) => Some(residuals.tail(tail.share())),
            (Self::Empirical(residuals), Side::Upper) => Some(residuals.upper_tail(tail.share())),
            (Self::Calibrated(_), _) => None,
        }
    }
}

/// The quantile of a standardised lognormal with this skewness, at the standard normal's quantile `z`.
fn skewed_quantile(z: f64, skewness: f64) -> f64 {
    let variation = 2.0 * ((0.5 * skewness).asinh() / 3.0).sinh();
    let log_sigma = (variation * variation).ln_1p().sqrt();
    if variation > 0.0 { (log_sigma * (z - 0.5 * log_sigma)).exp_m1() / variation } else { z }
}

/// The marginal distributions of some cells. Every answer has an entry for each cell, in the caller's units.
#[derive(Clone, Debug)]
pub struct Distribution<'a> {
    mean: Vec<f64>,
    sigma: Vec<f64>,
    error: ErrorShape<'a>,
    /// The skewness of the first cells, whose normal errors then become shifted lognormal ones.
    skewness: Vec<f64>,
    /// One path after another, each with a value for every cell; empty if nothing is simulated.
    paths: Vec<f64>,
    /// The first cell whose tails come from `paths` rather than from `error`.
    first_sampled: usize,
    transform: Option<&'a Transform>,
}

impl<'a> Distribution<'a> {
    /// Cells with these means and standard deviations. If `sigma` is the shorter, call [`Self::with_paths`] too.
    pub fn new(mean: Vec<f64>, sigma: Vec<f64>, error: ErrorShape<'a>) -> Self {
        Self { first_sampled: mean.len(), mean, sigma, error, skewness: vec![], paths: vec![], transform: None }
    }

    /// One cell, which is the sum of each of these paths of `steps` values.
    pub fn of_sums(paths: &[f64], steps: usize) -> Self {
        let sums: Vec<f64> = paths.chunks_exact(steps).map(|path| path.iter().sum()).collect();
        let (mean, variance) = mean_and_variance(sums.iter().copied());
        Self::new(vec![mean], vec![variance.sqrt()], ErrorShape::Parametric(Standardised::Normal)).with_paths(sums, 0)
    }

    /// Takes the standard deviations that are still lacking from simulated paths, and the tails from `first_sampled`
    /// on.
    pub fn with_paths(mut self, paths: Vec<f64>, first_sampled: usize) -> Self {
        (self.paths, self.first_sampled) = (paths, first_sampled);
        for cell in self.sigma.len()..self.mean.len() {
            self.sigma.push(mean_and_variance(self.sample(cell).iter().copied()).1.sqrt());
        }
        self
    }

    /// Gives the first cells these skewnesses, and keeps their means and standard deviations.
    pub fn skewed(self, skewness: Vec<f64>) -> Self {
        Self { skewness, ..self }
    }

    /// Makes it the distribution of the values whose transforms these are.
    pub fn through(self, transform: Option<&'a Transform>) -> Self {
        Self { transform, ..self }
    }

    /// The means and the standard deviations. Under a transform without `bias_adjust`, the means are medians.
    pub fn into_moments(self) -> [Vec<f64>; 2] {
        let Self { mut mean, mut sigma, transform, .. } = self;
        transform.inspect(|transform| transform.invert_moments(&mut mean, &mut sigma));
        [mean, sigma]
    }

    /// True if no simulated value is NaN or infinite.
    pub fn has_finite_paths(&self) -> bool {
        self.paths.iter().all(|value| value.is_finite())
    }

    /// The quantiles that cut off each tail, one tail after another.
    pub fn quantiles(&self, tails: &[Tail]) -> Vec<f64> {
        let cells = self.mean.len();
        let mut quantiles = vec![0.0; tails.len() * cells];
        for (&tail, column) in tails.iter().zip(quantiles.chunks_exact_mut(cells)) {
            for (cell, z) in self.error.quantiles(tail, self.first_sampled).into_iter().enumerate() {
                let z = self.skewness.get(cell).map_or(z, |&skewness| skewed_quantile(z, skewness));
                column[cell] = self.mean[cell] + z * self.sigma[cell];
            }
        }
        for cell in (self.first_sampled..cells).filter(|_| !tails.is_empty()) {
            let mut sample = self.sample(cell);
            for (i, tail) in tails.iter().enumerate() {
                let rank = tail.rank(sample.len());
                quantiles[i * cells + cell] = *sample.select_nth_unstable_by(rank, f64::total_cmp).1;
            }
        }
        self.transform.inspect(|transform| transform.invert(&mut quantiles));
        quantiles
    }

    /// For each tail, each cell's quantile and its mean beyond that quantile.
    pub fn tails(&self, tails: &[Tail]) -> Vec<Vec<(f64, f64)>> {
        let in_closed_form = |tail: Tail| {
            let (quantile, beyond) =
                self.error.tail(tail).filter(|_| self.transform.is_none() && self.skewness.is_empty())?;
            let cells = self.mean.iter().zip(&self.sigma).take(self.first_sampled);
            Some(cells.map(|(mean, sigma)| (mean + sigma * quantile, mean + sigma * beyond)).collect::<Vec<_>>())
        };
        let Some(mut all) = tails.iter().copied().map(in_closed_form).collect::<Option<Vec<_>>>() else {
            return tails.iter().map(|&tail| self.tail_by_quadrature(tail)).collect();
        };
        for cell in self.first_sampled..self.mean.len() {
            let mut sample = self.sample(cell);
            for (tail, column) in tails.iter().zip(&mut all) {
                let rank = tail.rank(sample.len());
                let (below, &mut quantile, above) = sample.select_nth_unstable_by(rank, f64::total_cmp);
                let beyond = if tail.side() == Side::Lower { below } else { above };
                column.push((quantile, (beyond.iter().sum::<f64>() + quantile) / (beyond.len() + 1) as f64));
            }
        }
        all
    }

    /// A tail's mean is the mean of its quantiles. The nodes are at the cubes of even steps, to crowd its far end.
    fn tail_by_quadrature(&self, tail: Tail) -> Vec<(f64, f64)> {
        let steps: [f64; NODES] = std::array::from_fn(|i| (i as f64 + 0.5) / NODES as f64);
        let nodes = steps.map(|step| Tail::OneSided(100.0 * (1.0 - tail.share() * step.powi(3)), tail.side()));
        let (at_nodes, cells) = (self.quantiles(&nodes), self.mean.len());
        let total: f64 = steps.iter().map(|step| step * step).sum();
        let mean =
            |cell: usize| (0..NODES).map(|i| steps[i] * steps[i] * at_nodes[i * cells + cell]).sum::<f64>() / total;
        self.quantiles(&[tail]).into_iter().zip((0..cells).map(mean)).collect()
    }

    fn sample(&self, cell: usize) -> Vec<f64> {
        self.paths[cell..].iter().step_by(self.mean.len()).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::distributions::normal_below;
    use crate::series::transform::Scale;
    use crate::testing::{Random, assert_close};

    const TAILS: [Tail; 2] = [Tail::OneSided(97.5, Side::Lower), Tail::OneSided(97.5, Side::Upper)];
    const NORMAL: ErrorShape = ErrorShape::Parametric(Standardised::Normal);

    fn flattened(distribution: &Distribution) -> Vec<f64> {
        distribution.tails(&TAILS).concat().into_iter().flat_map(<[f64; 2]>::from).collect()
    }

    #[test]
    fn normal_tails_have_their_tabulated_values() {
        let distribution = Distribution::new(vec![1.0], vec![2.0], NORMAL);
        let expected = [-1.959964, -2.337803, 1.959964, 2.337803].map(|z| 1.0 + 2.0 * z);
        assert_close(&flattened(&distribution), &expected, 1e-6);
        let interval = distribution.quantiles(&[Side::Lower, Side::Upper].map(|side| Tail::Interval(95.0, side)));
        assert_close(&interval, &[expected[0], expected[2]], 1e-6);
    }

    #[test]
    fn a_logarithm_gives_lognormal_moments_and_tails() {
        let (mean, sigma, z) = (0.3, 0.5, 1.959964);
        let transform = Transform::new(vec![Scale::Log], true);
        let distribution = Distribution::new(vec![mean], vec![sigma], NORMAL).through(transform.as_ref());
        let expected = f64::exp(mean + 0.5 * sigma * sigma);
        let [below, above] = [-z - sigma, sigma - z].map(|z| expected * normal_below(z) / 0.025);
        assert_close(
            &flattened(&distribution),
            &[(mean - z * sigma).exp(), below, (mean + z * sigma).exp(), above],
            1e-4,
        );
        assert_close(&distribution.into_moments().concat(), &[expected, expected * 0.25f64.exp_m1().sqrt()], 1e-12);
    }

    #[test]
    fn skewed_residuals_and_paths_give_the_tails_of_an_exponential() {
        let mut random = Random::new(1);
        let sample: Vec<f64> = (0..400_000).map(|_| -random.uniform().ln()).collect();
        let (low, high) = (-0.975f64.ln(), -0.025f64.ln());
        let expected = [low, (0.025 - 0.975 * low) / 0.025, high, high + 1.0];
        let residuals = Residuals::of(sample.clone()).unwrap().uncentred();
        assert_close(
            &flattened(&Distribution::new(vec![0.0], vec![1.0], ErrorShape::Empirical(&residuals))),
            &expected,
            0.01,
        );
        assert_close(&flattened(&Distribution::of_sums(&sample, 1)), &expected, 0.01);
    }
}
