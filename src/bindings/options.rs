//! The options that Python sends. Both interfaces send the same pickled dictionaries, so both check and read them alike.

use serde::Deserialize;

use super::analyses::{Analysis, Transformation};
use super::filters::Filtering;
use super::queries::{Check, Description, Projection, Theory};
use super::vector::VectorAnalysis;
use crate::calendar::rules::TimeRules;
use crate::error::Result;
use crate::evaluation::backtest::Backtest;
use crate::evaluation::risk::Risk;
use crate::evaluation::rolling::RollingRisk;
use crate::irregular::ema::Ema;
use crate::limits;
use crate::math::column::Column;
use crate::models::data::arma::Arma;
use crate::models::families::transfer::Orders;
use crate::models::fitting::spec::Spec;
use crate::series::correlation::{autocorrelations, autocovariances};
use crate::series::difference::Differencing;
use crate::series::fourier::Fourier;
use crate::series::predictor::partial_autocorrelations;

/// A function of one series that gives a value per lag.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Correlation {
    Acovf,
    Acf,
    Pacf,
    PacfFromAcf,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct ByLag {
    function: Correlation,
    max_lag: Option<usize>,
}

impl ByLag {
    pub fn apply(&self, x: &dyn Column) -> Result<Vec<f64>> {
        match self.function {
            Correlation::Acovf => autocovariances(x, self.max_lag),
            Correlation::Acf => autocorrelations(x, self.max_lag),
            Correlation::Pacf => partial_autocorrelations(x, self.max_lag, false),
            Correlation::PacfFromAcf => partial_autocorrelations(x, self.max_lag, true),
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Ccf {
    pub max_lag: Option<usize>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Fit {
    pub spec: Spec,
    #[serde(rename = "every")]
    pub time_rules: TimeRules,
}

/// Any set of options, under its type's name, for checking when it is made rather than when it is used.
#[derive(Deserialize)]
pub enum AnyOptions {
    Analysis(Analysis),
    Arma(Arma),
    Backtest(Backtest),
    ByLag(ByLag),
    Ccf(Ccf),
    Check(Check),
    Description(Description),
    Differencing(Differencing),
    Ema(Ema),
    Filtering(Filtering),
    Fourier(Fourier),
    Orders(Orders),
    Projection(Projection),
    Risk(Risk),
    RollingRisk(RollingRisk),
    Spec(Spec),
    Theory(Theory),
    Transformation(Transformation),
    VectorAnalysis(VectorAnalysis),
}

impl AnyOptions {
    pub fn validate(&self) -> Result<()> {
        let lag = |max_lag: &Option<usize>, limit| limits::check("max_lag", max_lag.unwrap_or(0), 0, limit);
        match self {
            Self::ByLag(ByLag { function: Correlation::Acovf | Correlation::Acf, max_lag }) => {
                lag(max_lag, limits::LAG)
            }
            Self::ByLag(ByLag { max_lag, .. }) => lag(max_lag, limits::PARTIAL_LAG),
            Self::Ccf(Ccf { max_lag }) => lag(max_lag, limits::LAG),
            Self::Analysis(options) => options.validate(),
            Self::Arma(options) => options.validate(),
            Self::Backtest(options) => options.validate(),
            Self::Check(options) => options.validate(),
            Self::Differencing(options) => options.validate(),
            Self::Description(options) => options.validate(),
            Self::VectorAnalysis(options) => options.validate(),
            Self::Ema(options) => options.validate(),
            Self::Filtering(options) => options.validate(),
            Self::Fourier(options) => options.validate(),
            Self::Orders(orders) => orders.validate(),
            Self::Projection(options) => options.validate(),
            Self::Risk(options) => options.validate(),
            Self::RollingRisk(options) => options.validate(),
            Self::Spec(options) => options.validate(),
            Self::Theory(options) => options.validate(),
            Self::Transformation(options) => options.validate(),
        }
    }
}
