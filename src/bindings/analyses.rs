//! The functions of one series, by name: which kernel each runs, and which fields it shows.

use serde::Deserialize;

use super::table::{Answer, records};
use crate::error::Result;
use crate::evaluation::diebold_mariano::{AccuracyTest, DieboldMariano};
use crate::evaluation::scores::Score;
use crate::evaluation::var_backtest::{Breaches, VarBacktest};
use crate::limits;
use crate::models::checking::validate_lag;
use crate::models::families::arima::{Arma, Moments};
use crate::models::families::transfer::{Orders, Preliminary};
use crate::series::arch_lm::ArchLm;
use crate::series::box_cox::{self, LambdaSearch};
use crate::series::change_points::{ChangePoints, Segment};
use crate::series::correlogram::{Correlogram, Lag};
use crate::series::detrend::Detrend;
use crate::series::long_run::{LongRun, LongRunVariance};
use crate::series::ndiffs::{Ndiffs, Nsdiffs};
use crate::series::portmanteau::{ChiSquareTest, Portmanteau};
use crate::series::predictor::{Predictor, Predictors};
use crate::series::randomness::{CountTest, Counted, jarque_bera};
use crate::series::range_mean::{Block, RangeMean};
use crate::series::stl::Stl;
use crate::series::unit_root::{Adf, Kpss, UnitRootTest};
use crate::spectral::{CrossSpectrum, SpectralWeight, Spectrum};

records! {
    AccuracyTest { statistic, p_value, mean_difference, nobs }
    Arma { ar, ma, sar, sma, sigma2 }
    Block { start, nobs, mean, range, std }
    Breaches {
        nobs, hits, hit_rate, expected_rate, kupiec_statistic, kupiec_p_value, independence_statistic,
        independence_p_value, christoffersen_statistic, christoffersen_p_value
    }
    ChiSquareTest { statistic, p_value, df }
    CountTest { statistic, p_value, count, expected }
    Lag { lag, acf, pacf, white_noise_band, bartlett_band, robust_band, statistic, p_value }
    LongRunVariance { variance, max_lag, mean, std_error, statistic, p_value }
    Predictor { order, pacf, variance_ratio, variance, fpe, coefficients }
    Preliminary { omega, delta, gain }
    Segment { start, end, nobs, mean, std }
    SpectralWeight { lag, value, std_error }
    UnitRootTest { statistic, p_value, lags, nobs, critical_1, critical_5, critical_10 }
}

/// A function that gives one value for a whole series.
#[derive(Clone, Debug, Deserialize)]
pub enum Analysis {
    Adf(Adf),
    ArchLm(ArchLm),
    ArmaFromAcf(Moments),
    BoxCoxLambda(LambdaSearch),
    ChangePoints(ChangePoints),
    Correlogram(Correlogram),
    Count(Counted),
    CrossSpectrum(CrossSpectrum),
    DieboldMariano(DieboldMariano),
    DurbinLevinson(Predictors),
    JarqueBera,
    Kpss(Kpss),
    LjungBox(Portmanteau),
    LongRunVariance(LongRun),
    McLeodLi(Portmanteau),
    Ndiffs(Ndiffs),
    Nsdiffs(Nsdiffs),
    RangeMean(RangeMean),
    ResidualAcf(Arma, Option<usize>, bool),
    Score(Score),
    SeasonalStrength(Stl),
    SpectralWeights(CrossSpectrum),
    Spectrum(Spectrum),
    TransferFromImpulse(Orders),
    VarBacktest(VarBacktest),
}

impl Analysis {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::Adf(options) => options.validate(),
            Self::ArchLm(options) => options.validate(),
            Self::ArmaFromAcf(options) => options.validate(),
            Self::BoxCoxLambda(options) => options.validate(),
            Self::ChangePoints(options) => options.validate(),
            Self::Correlogram(options) => options.validate(),
            Self::Count(_) | Self::JarqueBera => Ok(()),
            Self::CrossSpectrum(options) | Self::SpectralWeights(options) => options.validate(),
            Self::DieboldMariano(options) => options.validate(),
            Self::DurbinLevinson(options) => options.validate(),
            Self::Kpss(options) => options.validate(),
            Self::LjungBox(options) | Self::McLeodLi(options) => options.validate(),
            Self::LongRunVariance(options) => options.validate(),
            Self::Ndiffs(options) => options.validate(),
            Self::Nsdiffs(options) => options.validate(),
            Self::RangeMean(options) => options.validate(),
            Self::ResidualAcf(_, max_lag, _) => validate_lag(*max_lag),
            Self::Score(options) => options.validate(),
            Self::SeasonalStrength(options) => options.validate(),
            Self::Spectrum(options) => options.validate(),
            Self::TransferFromImpulse(orders) => orders.validate(),
            Self::VarBacktest(options) => options.validate(),
        }
    }

    /// The three other series are empty unless the function takes them.
    pub fn run(&self, x: &[f64], [first, second, third]: [&[f64]; 3]) -> Answer {
        match self {
            Self::Adf(options) => Answer::one(options.test(x)),
            Self::ArchLm(options) => Answer::one(options.test(x)),
            Self::ArmaFromAcf(options) => Answer::one(options.estimate(&x)),
            Self::BoxCoxLambda(options) => Answer::one(options.choose(x)),
            Self::ChangePoints(options) => Answer::list(options.segments(x, None)),
            Self::Correlogram(options) => Answer::list(options.table(x)),
            Self::Count(counted) => Answer::one(counted.test(x)),
            Self::CrossSpectrum(options) => Answer::named(options.names(), options.table(x, first, [second, third])),
            Self::DieboldMariano(options) => Answer::one(options.test(x, first, second)),
            Self::DurbinLevinson(options) => Answer::list(options.table(&x)),
            Self::JarqueBera => Answer::one(jarque_bera(x)),
            Self::Kpss(options) => Answer::one(options.test(x)),
            Self::LjungBox(options) => Answer::one(options.test(&x)),
            Self::LongRunVariance(options) => Answer::one(options.estimate(x)),
            Self::McLeodLi(options) => Answer::one(options.test_squares(x)),
            Self::Ndiffs(options) => Answer::one(options.count(x)),
            Self::Nsdiffs(options) => Answer::one(options.count(x)),
            Self::RangeMean(options) => Answer::list(options.table(x)),
            Self::ResidualAcf(arma, max_lag, box_pierce) => {
                Answer::list(arma.residual_acf(x, *max_lag, *box_pierce, |_| true))
            }
            Self::Score(score) => Answer::one(score.of(x, first, second)),
            Self::SeasonalStrength(options) => Answer::one(options.strength(x)),
            Self::SpectralWeights(options) => Answer::list(options.weights(x, first, [second, third])),
            Self::Spectrum(options) => Answer::named(options.names(), options.table(x)),
            Self::TransferFromImpulse(orders) => Answer::one(orders.matching(x)),
            Self::VarBacktest(options) => Answer::one(options.test(x, first)),
        }
    }
}

/// Where a Box-Cox power comes from.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Lambda {
    Given(f64),
    Chosen(LambdaSearch),
    Column,
}

impl Lambda {
    /// The power of each row of `x`; one value stands for all.
    fn by_row<'a>(&self, x: &[f64], column: &'a [f64]) -> Result<impl Fn(usize) -> f64 + use<'a>> {
        let single = match (self, column) {
            (Self::Given(lambda), _) | (Self::Column, [lambda]) => Some(*lambda),
            (Self::Chosen(search), _) => Some(search.choose(x)?),
            (Self::Column, _) if x.is_empty() => None,
            (Self::Column, _) => limits::check_lengths(("x", x.len()), ("lmbda", column.len())).map(|()| None)?,
        };
        Ok(move |row: usize| single.unwrap_or_else(|| column[row]))
    }
}

/// A function that gives a value for each row.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Transformation {
    BoxCox(Lambda),
    InverseBoxCox(Lambda),
    Decompose(Stl),
    Detrend(Detrend),
}

impl Transformation {
    pub fn validate(&self) -> Result<()> {
        match self {
            Self::BoxCox(lambda) | Self::InverseBoxCox(lambda) => match lambda {
                Lambda::Given(lambda) => box_cox::validate("lmbda", *lambda),
                Lambda::Chosen(search) => search.validate(),
                Lambda::Column => Ok(()),
            },
            Self::Decompose(options) => options.validate(),
            Self::Detrend(options) => options.validate(),
        }
    }

    /// `lambdas` is the column of powers, if the options ask for one.
    pub fn run(&self, x: &[f64], lambdas: &[f64]) -> Answer {
        let values = match self {
            Self::BoxCox(lambda) => lambda.by_row(x, lambdas).and_then(|lambda| box_cox::transform(x, lambda)),
            Self::InverseBoxCox(lambda) => lambda
                .by_row(x, lambdas)
                .map(|lambda| (0..x.len()).map(|row| box_cox::inverse(x[row], lambda(row))).collect()),
            Self::Decompose(options) => {
                return Answer::columns(["trend", "season", "remainder"], options.decompose(x));
            }
            Self::Detrend(options) => options.apply(x),
        };
        Answer::columns([""], values.map(|values| [values]))
    }
}
