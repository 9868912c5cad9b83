//! Sample paths from a model's last row on.

use serde::Deserialize;

use super::origin::ForecastOrigin;
use crate::error::Result;
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::data::shocks::{Draws, mix};

/// What to simulate.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Simulation {
    /// The number of steps.
    pub horizon: usize,
    /// The paths.
    pub draws: Draws,
}

impl Simulation {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("horizon", self.horizon, 1, limits::HORIZON)?;
        self.draws.validate()?;
        limits::check("paths times horizon", self.draws.paths * self.horizon, 1, limits::SIMULATED)
    }

    /// One path after another, in the caller's units. `future` holds the regressors.
    pub fn run(&self, origin: ForecastOrigin, future: Rows) -> Result<Vec<f64>> {
        let exog = origin.coming_regressors(future, self.horizon)?;
        // Series must not share their shocks, or a total over series would vary far too much.
        let draws = Draws { seed: mix(self.draws.seed, origin.fingerprint.into()), ..self.draws };
        let mut values = origin.paths(self.horizon, &exog, draws)?;
        origin.transform.inspect(|transform| transform.invert(&mut values));
        Ok(values)
    }
}
