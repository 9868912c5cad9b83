//! Intervals whose widths come from a series' own backtest (conformal prediction).
//!
//! A score is the size of a forecast's error over the standard deviation that the model gave it. At each step, the
//! interval is the model's standard deviation times a quantile of that step's scores. Errors `h` steps ahead from
//! origins `s` rows apart overlap if `h > s`, and `n` of them then count as `n s / h`.

use std::f64::consts::FRAC_PI_2;

use crate::math::distributions::student_upper;

/// The fewest independent scores whose order gives a quantile: enough for one at 95%.
const RANKED: usize = 19;
/// The most steps whose scores are kept to be ranked, which bounds a stored model's size.
const RANKED_STEPS: usize = 12;
/// With fewer scores than that, the model's own standard deviation is added to them with this weight.
const PRIOR: f64 = 2.0;
/// The sizes of overlapping errors are less alike than the errors: in a random walk they count for this many times more.
const SIZES: f64 = 1.5;

/// The scores of one step.
#[derive(Clone, Debug)]
pub struct Scores {
    /// The number of scores.
    pub count: u8,
    /// The mean score.
    pub mean: f64,
    /// All of them in increasing order, if they are enough to rank.
    pub ranked: Vec<f32>,
}

impl Scores {
    fn new(mut scores: Vec<f32>, step: usize, stride: usize) -> Self {
        let count = scores.len();
        let mean = scores.iter().copied().map(f64::from).sum::<f64>() / count as f64;
        scores.truncate(if step <= RANKED_STEPS && count >= RANKED * step.div_ceil(stride) { count } else { 0 });
        scores.sort_unstable_by(f32::total_cmp);
        Self { count: count as u8, mean, ranked: scores }
    }

    /// The half-width, in standard deviations, of the interval that holds the share `coverage` of errors.
    fn width(&self, coverage: f64, step: usize, stride: Option<usize>) -> f64 {
        let overlap = step.div_ceil(stride.unwrap_or(1));
        // A product that is whole but for rounding keeps its rank.
        let rank = (coverage * (usize::from(self.count) + overlap) as f64 - 1e-9).ceil() as usize;
        if let Some(&score) = self.ranked.get(rank.saturating_sub(1)) {
            return f64::from(score);
        }
        // The mean size stands for a standard deviation, since one wild origin would swamp the mean square.
        let (count, overlap) = (f64::from(self.count), overlap as f64);
        let independent =
            if stride.is_some() { count.min(SIZES * (count + overlap - 1.0) / overlap) } else { count / overlap };
        let found = self.mean * FRAC_PI_2.sqrt();
        let spread = match stride {
            // A geometric mean, since in an arithmetic one the model's own width would hide scores far below it.
            Some(_) if found < 1.0 => found.max(0.01).powf(independent / (PRIOR + independent)),
            _ => (PRIOR + independent * self.mean * FRAC_PI_2.sqrt()) / (PRIOR + independent),
        };
        let width = spread * student_upper(0.5 * (1.0 - coverage), PRIOR + independent);
        self.ranked.last().map_or(width, |&largest| width.max(f64::from(largest)))
    }
}

/// A model's scores.
#[derive(Clone, Debug)]
pub struct Calibration {
    /// The number of steps that were asked for.
    pub horizon: usize,
    /// The rows from one origin to the next. A model of format version 1 has none, and keeps the widths that it had.
    pub stride: Option<usize>,
    /// The scores of each variable at each of the first steps, as far as they have any.
    pub steps: Vec<Scores>,
    /// Scores like `steps`, from forecasts that were given the future of every input; empty unless an input has a
    /// model.
    pub given: Vec<Scores>,
}

impl Calibration {
    /// From the scores of each step and variable, for [`Self::steps`] and [`Self::given`]. `None` if there are none.
    pub fn new(horizon: usize, stride: usize, scores: [Vec<Vec<f32>>; 2], variables: usize) -> Option<Self> {
        let [steps, given] = scores.map(|scores| {
            let scored = scores.into_iter().take_while(|scores| !scores.is_empty()).enumerate();
            let mut steps: Vec<_> = scored.map(|(i, scores)| Scores::new(scores, 1 + i / variables, stride)).collect();
            steps.truncate(steps.len() - steps.len() % variables);
            steps
        });
        (!steps.is_empty()).then_some(Self { horizon, stride: Some(stride), steps, given })
    }

    /// The sets of scores that apply when some modelled inputs are given, some are forecast, or both.
    pub fn sets(&self, any_given: bool, any_forecast: bool) -> Vec<&[Scores]> {
        match (any_given && !self.given.is_empty(), any_forecast) {
            (false, _) => vec![&self.steps],
            (true, false) => vec![&self.given],
            (true, true) => vec![&self.steps, &self.given],
        }
    }
}

/// The scores that apply to one forecast.
#[derive(Clone, Debug)]
pub struct CalibratedErrors<'a> {
    /// One set of scores, or two of which the wider counts.
    pub sets: Vec<&'a [Scores]>,
    /// See [`Calibration::stride`].
    pub stride: Option<usize>,
    /// The missing rows before the forecast's first step. Scores count their steps from the last observed row.
    pub passed: u64,
    /// The number of variables.
    pub variables: usize,
}

impl CalibratedErrors<'_> {
    /// The half-widths, in standard deviations, of the first `count` intervals that hold the share `coverage`.
    pub fn widths(&self, coverage: f64, count: usize) -> Vec<f64> {
        let wider = |a: Vec<f64>, b: Vec<f64>| a.into_iter().zip(b).map(|(a, b)| a.max(b)).collect();
        self.sets.iter().map(|set| self.widths_from(set, coverage, count)).reduce(wider).unwrap_or_default()
    }

    fn widths_from(&self, set: &[Scores], coverage: f64, count: usize) -> Vec<f64> {
        let skipped = self.variables * self.passed.min(set.len() as u64) as usize;
        let own = set.iter().take(skipped + count).enumerate();
        let mut widths: Vec<f64> =
            own.map(|(i, scores)| scores.width(coverage, 1 + i / self.variables, self.stride)).collect();
        // Steps without scores repeat the last that has any.
        for i in widths.len()..skipped + count {
            widths.push(i.checked_sub(self.variables).map_or(f64::NAN, |i| widths[i]));
        }
        widths.split_off(skipped)
    }
}
