//! The stored record of a fitted GARCH model.

use serde::{Deserialize, Serialize};

use super::gaps::{MeanError, StalePrices};
use super::layout::Layout;
use super::model::Garch;
use super::recursion::State;
use super::spec::{Covariance, Distribution, GarchSpec, Kind, Mean};
use crate::models::fitting::fixed::Fixed;
use crate::models::record::{Decoder, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Result, require};

codes!(Kind as "a kind of GARCH" {
    Garch = 0,
    Gjr = 1,
    Agarch1 = 2,
    Agarch2 = 3,
    Egarch = 4,
    Aparch = 5,
    Igarch = 6,
    Riskmetrics = 7,
});
codes!(Distribution as "a distribution of shocks" { Normal = 0, T = 1 });
codes!(Mean as "a GARCH model's mean" { Zero = 0, Constant = 1 });
codes!(Covariance as "a kind of standard errors" { Hessian = 0, Opg = 1, Sandwich = 2 });

/// The options, the parameters and the state.
#[derive(Serialize, Deserialize)]
pub struct Record {
    p: usize,
    q: usize,
    kind: u8,
    dist: u8,
    mean: u8,
    arma: [usize; 2],
    covariance: u8,
    presample: Option<f64>,
    fixed: Vec<(String, f64)>,
    regressors: Vec<String>,
    /// The mean, the regressors' coefficients, ar, ma, omega, alpha, gamma, beta, delta and nu, as far as it has them.
    values: Vec<f64>,
    /// What past rows add to each coming variance (or its power or logarithm), leaving out omega.
    variance_terms: Vec<f64>,
    /// What they add to each coming mean.
    mean_terms: Vec<f64>,
    /// The covariance that gaps have left in those, row after row and in units of a shock's variance; empty if none.
    mean_error: Vec<f64>,
    /// The running mean size of the shocks; zero if it is not known.
    recent_size: f64,
    /// The number of times that the variance has been restarted from that.
    restarts: u64,
    /// The length of the current run of zero returns, the number taken as missing, and whether zero is the usual value.
    stale: (u32, u64, bool),
}

impl From<v1::Garch> for Record {
    fn from(old: v1::Garch) -> Self {
        let v1::Garch { p, q, arma, presample, fixed, regressors, values, variance_terms, mean_terms, .. } = old;
        let (kind, dist, mean, covariance) = (old.kind as u8, old.dist as u8, old.mean as u8, old.covariance as u8);
        Self {
            p,
            q,
            kind,
            dist,
            mean,
            arma,
            covariance,
            presample,
            fixed,
            regressors,
            values,
            variance_terms,
            mean_terms,
            mean_error: vec![],
            recent_size: 0.0,
            restarts: 0,
            stale: (0, 0, false),
        }
    }
}

impl Family for Garch {
    const NAME: &str = "garch";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let Self { spec, values, state, stale } = self.clone();
        Ok(Record {
            p: spec.p,
            q: spec.q,
            kind: spec.kind.code(),
            dist: spec.dist.code(),
            mean: spec.mean.code(),
            arma: spec.arma,
            covariance: spec.covariance.code(),
            presample: spec.presample,
            fixed: spec.fixed.0,
            regressors: spec.regressors,
            values,
            variance_terms: state.variance_terms,
            mean_terms: state.mean_terms,
            mean_error: state.mean_error.0,
            recent_size: state.recent_size,
            restarts: state.restarts,
            stale: (stale.run, stale.total, stale.is_zero_usual),
        })
    }

    fn from_record(record: Record, _: Decoder) -> Result<Self> {
        let Record { p, q, arma, values, .. } = record;
        require(p > 0 && p.max(q).max(arma[0]).max(arma[1]) <= limits::ORDER)?;
        let spec = GarchSpec {
            p,
            q,
            kind: Kind::from_code(record.kind)?,
            dist: Distribution::from_code(record.dist)?,
            mean: Mean::from_code(record.mean)?,
            arma,
            covariance: Covariance::from_code(record.covariance)?,
            presample: record.presample,
            fixed: Fixed(record.fixed),
            regressors: record.regressors,
        };
        let (layout, state) = (
            Layout::of(&spec),
            State {
                variance_terms: record.variance_terms,
                mean_terms: record.mean_terms,
                mean_error: MeanError(record.mean_error),
                recent_size: record.recent_size,
                restarts: record.restarts,
            },
        );
        require(values.len() == layout.count && values.iter().all(|value| value.is_finite()))?;
        require(state.variance_terms.len() == layout.reach() && state.mean_terms.len() == layout.mean_reach())?;
        require(layout.nu.is_none_or(|i| values[i] > 2.0) && layout.delta.is_none_or(|i| values[i] > 0.0))?;
        require([0, layout.mean_reach().pow(2)].contains(&state.mean_error.0.len()))?;
        let (run, total, is_zero_usual) = record.stale;
        Ok(Self { spec, values, state, stale: StalePrices { run, total, is_zero_usual } })
    }
}
