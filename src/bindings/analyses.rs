//! The functions of one series, by name. A new one is a line in one of the two tables here.

use serde::Deserialize;

use super::answer::Answer;
use crate::error::Result;
use crate::evaluation::{diebold_mariano, scores, var_backtest};
use crate::models::data::arma::Arma;
use crate::models::diagnostics::residuals::validate_lag;
use crate::models::families::{arima, transfer};
use crate::series::box_cox::LambdaSearch;
use crate::series::{
    arch_lm, box_cox, change_points, correlogram, detrend, long_run, ndiffs, portmanteau, predictor, randomness,
    range_mean, stl, unit_root,
};
use crate::{limits, spectral};

/// Declares a set of functions. A line is `KeyInPythonOptions(name: OptionsType) => answer`, where the options' type has
/// a `validate` method. A function without options leaves out the brackets.
macro_rules! functions {
    ($(#[$doc:meta])* $set:ident($($input:tt: $type:ty),*) { $($key:ident $(($options:ident: $kind:ty))? => $answer:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Deserialize)]
        pub enum $set {
            $($key $(($kind))?,)*
        }

        impl $set {
            pub fn validate(&self) -> Result<()> {
                match self {
                    $(Self::$key $(($options))? => { $($options.validate()?;)? })*
                }
                Ok(())
            }

            pub fn run(&self, $($input: $type),*) -> Answer {
                match self {
                    $(Self::$key $(($options))? => $answer,)*
                }
            }
        }
    };
}

functions! {
    /// A function that gives one value for a whole series. The other series are empty unless it takes them.
    Analysis(x: &[f64], [y, z, w]: [&[f64]; 3]) {
        Adf(test: unit_root::Adf) => Answer::one(test.test(x)),
        ArchLm(test: arch_lm::ArchLm) => Answer::one(test.test(x)),
        ArmaFromAcf(moments: arima::Moments) => Answer::one(moments.estimate(&x)),
        BoxCoxLambda(search: LambdaSearch) => Answer::one(search.choose(x)),
        ChangePoints(search: change_points::ChangePoints) => Answer::list(search.segments(x, None)),
        Correlogram(options: correlogram::Correlogram) => Answer::list(options.table(x)),
        Count(test: randomness::Counted) => Answer::one(test.test(x)),
        CrossSpectrum(cross: spectral::CrossSpectrum) => Answer::named(cross.names(), cross.table(x, y, [z, w])),
        DieboldMariano(test: diebold_mariano::DieboldMariano) => Answer::one(test.test(x, y, z)),
        DurbinLevinson(options: predictor::Predictors) => Answer::list(options.table(&x)),
        JarqueBera => Answer::one(randomness::jarque_bera(x)),
        Kpss(test: unit_root::Kpss) => Answer::one(test.test(x)),
        LjungBox(test: portmanteau::Portmanteau) => Answer::one(test.test(&x)),
        LongRunVariance(options: long_run::LongRun) => Answer::one(options.estimate(x)),
        McLeodLi(test: portmanteau::Portmanteau) => Answer::one(test.test_squares(x)),
        Ndiffs(options: ndiffs::Ndiffs) => Answer::one(options.count(x)),
        Nsdiffs(options: ndiffs::Nsdiffs) => Answer::one(options.count(x)),
        RangeMean(options: range_mean::RangeMean) => Answer::list(options.table(x)),
        ResidualAcf(acf: ResidualAcf) => Answer::list(acf.0.residual_acf(x, acf.1, acf.2, |_| true)),
        Score(score: scores::Score) => Answer::one(score.of(x, y, z)),
        SeasonalStrength(options: stl::Stl) => Answer::one(options.strength(x)),
        SpectralWeights(cross: spectral::CrossSpectrum) => Answer::list(cross.weights(x, y, [z, w])),
        Spectrum(options: spectral::Spectrum) => Answer::named(options.names(), options.table(x)),
        TransferFromImpulse(orders: transfer::Orders) => Answer::one(orders.matching(x)),
        VarBacktest(test: var_backtest::VarBacktest) => Answer::one(test.test(x, y)),
    }
}

functions! {
    /// A function that gives a value for each row. `other` is empty unless it takes a second column.
    Transformation(x: &[f64], other: &[f64]) {
        BoxCox(lambda: Lambda) => Answer::values(lambda.transform(x, other)),
        Decompose(options: stl::Stl) => Answer::columns(["trend", "season", "remainder"], options.decompose(x)),
        Detrend(options: detrend::Detrend) => Answer::values(options.apply(x)),
        InverseBoxCox(lambda: Lambda) => Answer::values(lambda.invert(x, other)),
    }
}

/// The process that gave some residuals, the last lag, and whether the errors are Box and Pierce's.
#[derive(Clone, Debug, Deserialize)]
pub struct ResidualAcf(Arma, Option<usize>, bool);

impl ResidualAcf {
    fn validate(&self) -> Result<()> {
        validate_lag(self.1)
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
    fn validate(&self) -> Result<()> {
        match self {
            Self::Given(lambda) => box_cox::validate("lmbda", *lambda),
            Self::Chosen(search) => search.validate(),
            Self::Column => Ok(()),
        }
    }

    fn transform(&self, x: &[f64], column: &[f64]) -> Result<Vec<f64>> {
        box_cox::transform(x, self.by_row(x, column)?)
    }

    fn invert(&self, x: &[f64], column: &[f64]) -> Result<Vec<f64>> {
        let lambda = self.by_row(x, column)?;
        Ok((0..x.len()).map(|row| box_cox::inverse(x[row], lambda(row))).collect())
    }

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
