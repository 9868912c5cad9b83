//! Value at risk and expected shortfall of the sum of a model's next values.
//!
//! At the level `100 (1 - p)`, the value at risk is minus the `p` quantile of that sum, and the expected shortfall is
//! minus its mean below the quantile. Both are therefore positive for a loss.

use serde::Deserialize;

use crate::error::{Result, call_error, data_error};
use crate::limits;
use crate::models::data::rows::Rows;
use crate::models::data::shocks::{Draws, Residuals};
use crate::models::fitted::Fitted;
use crate::models::forecasting::distribution::{Distribution, ErrorShape, Side, Tail};
use crate::models::forecasting::origin::ForecastOrigin;
use crate::models::forecasting::simulate::Simulation;

/// Where the distribution of a standardised shock comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// The model's own distribution.
    Parametric,
    /// Its standardised residuals.
    Historical,
}

/// How one step becomes several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scaling {
    /// Paths of the model are summed.
    Simulation,
    /// The first step's mean is multiplied by the horizon, and its standard deviation by the horizon's root.
    Sqrt,
}

/// The options of both measures.
#[derive(Clone, Debug, Deserialize)]
pub struct Risk {
    /// The percentages of outcomes that are no worse.
    pub levels: Vec<f64>,
    /// The number of steps that are summed.
    pub horizon: usize,
    /// The distribution.
    pub method: Method,
    /// The rule for several steps.
    pub scaling: Scaling,
    /// The paths, if that is simulation.
    pub draws: Draws,
}

impl Risk {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check("the number of levels", self.levels.len(), 1, limits::LEVELS)?;
        limits::check_levels(&self.levels)?;
        limits::check("horizon", self.horizon, 1, limits::HORIZON)?;
        self.draws.validate()?;
        if self.method == Method::Historical
            && self.tails().iter().any(|tail| tail.share() < 0.999 * Residuals::FINEST_SHARE)
        {
            let highest = 100.0 * (1.0 - Residuals::FINEST_SHARE);
            return Err(call_error!(
                "with method='historical', level must be at most {highest}, got {:?}",
                self.levels
            ));
        } else if !self.is_simulated() {
            return Ok(());
        } else if let Some(level) =
            self.levels.iter().find(|level| (100.0 - **level) * (self.draws.paths as f64) < 99.99)
        {
            return Err(call_error!("paths is {}, too few for any to fall beyond the level {level}", self.draws.paths));
        }
        Simulation { horizon: self.horizon, draws: self.draws }.validate()
    }

    /// The names of the results: both measures at each level.
    pub fn names(&self) -> Vec<String> {
        self.levels.iter().flat_map(|level| [format!("var_{level}"), format!("es_{level}")]).collect()
    }

    pub(super) fn is_simulated(&self) -> bool {
        self.horizon > 1 && self.scaling == Scaling::Simulation
    }

    fn tails(&self) -> Vec<Tail> {
        self.levels.iter().map(|&level| Tail::OneSided(level, Side::Lower)).collect()
    }

    /// The measures from the model's last row on. `future` holds the regressors.
    pub fn measure(&self, fitted: &Fitted, future: Rows) -> Result<Vec<f64>> {
        if fitted.transform.is_some() || fitted.model.width() > 1 {
            return Err(data_error!(
                "value at risk needs a model of one series of returns, so one without box_cox or a transform"
            ));
        }
        let residuals = self.residuals(fitted)?;
        let origin = ForecastOrigin { residuals: residuals.as_ref(), ..fitted.origin() };
        if !self.is_simulated() {
            let [mean, sigma] = origin.mean_and_sigma(1, future, self.draws)?;
            return Ok(self.scale_up(fitted, mean, sigma)?.concat());
        }
        let paths = Simulation { horizon: self.horizon, draws: self.draws }.run(origin, future)?;
        let sum = Distribution::of_sums(&paths, self.horizon);
        if !sum.has_finite_paths() {
            return Err(data_error!("the model's paths are unknown, or grow too large to represent"));
        }
        Ok(self.losses(&sum).concat())
    }

    /// A column for each of [`Self::names`], from the means and standard deviations of some first steps of a model.
    pub(super) fn scale_up(&self, fitted: &Fitted, mut mean: Vec<f64>, mut sigma: Vec<f64>) -> Result<Vec<Vec<f64>>> {
        let (residuals, steps) = (self.residuals(fitted)?, self.horizon as f64);
        mean.iter_mut().for_each(|mean| *mean *= steps);
        sigma.iter_mut().for_each(|sigma| *sigma *= steps.sqrt());
        let own = || ErrorShape::Parametric(fitted.model.shock_distribution());
        Ok(self.losses(&Distribution::new(mean, sigma, residuals.as_ref().map_or_else(own, ErrorShape::Empirical))))
    }

    /// The residuals that the historical method takes its shocks from, with their own mean.
    fn residuals(&self, fitted: &Fitted) -> Result<Option<Residuals>> {
        match (self.method, &fitted.residuals) {
            (Method::Parametric, _) => Ok(None),
            (Method::Historical, Some(residuals)) => Ok(Some(residuals.uncentred())),
            (Method::Historical, None) => Err(data_error!(
                "method='historical' needs the model's residuals; fit it with bootstrap=True if its spec has \
                 that option, or use method='parametric'"
            )),
        }
    }

    /// A column for each of [`Self::names`], with an entry for each cell of the distribution.
    fn losses(&self, returns: &Distribution) -> Vec<Vec<f64>> {
        let negated = |tail: Vec<(f64, f64)>| {
            let (var, es) = tail.into_iter().map(|(quantile, mean)| (-quantile, -mean)).unzip();
            [var, es]
        };
        returns.tails(&self.tails()).into_iter().flat_map(negated).collect()
    }
}
