//! What a long gap leaves unknown of the states, and how that fades as rows arrive.
//!
//! The states learn from each row with their usual constants, so after a long gap they take several rows to catch up.
//! This follows the covariance of their errors, in units of one row's own error variance. It treats the model as
//! additive, and the seasons' errors as independent of each other and of the level's.

use super::recursion::Gains;
use super::variance::Covariance;

/// A gap is ignored if it adds less than this share to the variance of the second row after it.
const SLIGHT: f64 = 0.1;
/// What it leaves is forgotten once it has faded to this share.
const FADED: f64 = 0.005;

/// The covariance of the states' errors.
#[derive(Clone, Debug)]
pub struct GapError {
    /// That of the level and the trend.
    pub covariance: Covariance,
    /// The variance of each season.
    pub seasons: Vec<f64>,
}

impl GapError {
    /// No error yet.
    pub fn zero(seasons: usize) -> Self {
        Self { covariance: Covariance::default(), seasons: vec![0.0; seasons] }
    }

    /// Moves on to the next row, which is in the season `phase`. Returns the variance that this adds to its prediction.
    pub fn predict(&mut self, gains: &Gains<f64>, phase: usize) -> f64 {
        self.covariance = self.covariance.damped(gains.phi);
        self.covariance.level + self.seasons.get(phase).unwrap_or(&0.0)
    }

    /// Takes that row as missing, so that its shock stays unknown.
    pub fn miss(&mut self, gains: &Gains<f64>, phase: usize) {
        self.covariance.add(1.0, [gains.alpha, gains.beta], [gains.alpha, gains.beta]);
        self.seasons.get_mut(phase).into_iter().for_each(|season| *season += gains.gamma * gains.gamma);
    }

    /// Takes that row as observed, so that each state takes up its share of the prediction's error.
    pub fn observe(&mut self, gains: &Gains<f64>, phase: usize) {
        let (before, gain) = (self.covariance, [gains.alpha, gains.beta]);
        self.covariance.add(-2.0, gain, [before.level, before.across]);
        self.covariance.add(before.level + self.seasons.get(phase).unwrap_or(&0.0), gain, gain);
        if let Some(season) = self.seasons.get_mut(phase) {
            *season = (1.0 - gains.gamma).powi(2) * *season + gains.gamma * gains.gamma * before.level;
        }
    }

    /// True if it is too small to keep: just after its first gap if `is_new`, and otherwise as it fades.
    pub fn is_negligible(&self, is_new: bool) -> bool {
        let limit = if is_new { SLIGHT } else { FADED };
        // An error in the trend matters many steps on, so it counts as it will ten rows later.
        let later = self.covariance.level.max(100.0 * self.covariance.trend);
        later < limit && self.seasons.iter().all(|&season| season < limit)
    }
}
