//! Version 1's record of each family: its options, then its parameters and its filter's state.

use std::cell::Cell;

use serde::{Deserialize, Deserializer};

use super::Fitted;

#[derive(Deserialize)]
#[allow(clippy::large_enum_variant)] // A record lives only until it is migrated.
pub enum Model {
    Arima(Arima),
    Garch(Garch),
    Smoothing(Smoothing),
    Naive(Naive),
    Nnar(Nnar),
    Combination(Combination),
    StateSpace(StateSpace),
    Varma(Varma),
    Transfer(Transfer),
}

impl Model {
    /// True if the model takes its rows as consecutive, whatever their times.
    pub fn ignores_absent_periods(&self) -> bool {
        match self {
            Self::Garch(_) => true,
            Self::Combination(model) => model.members.iter().all(|member| member.fitted.model.ignores_absent_periods()),
            _ => false,
        }
    }
}

/// Parameters' names and values.
pub type Fixed = Vec<(String, f64)>;

#[derive(Deserialize)]
pub enum ArimaMethod {
    Exact,
    Marginal,
    UnconditionalLs,
    ConditionalLs,
    YuleWalker,
    Innovations,
    HannanRissanen,
    Moments,
}

#[derive(Deserialize)]
pub struct ArimaSpec {
    pub order: [usize; 3],
    pub seasonal_order: [usize; 3],
    pub period: usize,
    pub constant: bool,
    pub method: ArimaMethod,
    pub long_order: Option<usize>,
    pub fixed: Fixed,
    pub regressors: Vec<String>,
}

#[derive(Deserialize)]
pub struct Arima {
    pub spec: ArimaSpec,
    /// ar, ma, sar, sma, the constant if there is one, the regressors' coefficients, and sigma2.
    pub values: Vec<f64>,
    pub offset: f64,
    #[serde(with = "postcard::fixint::le")]
    pub steps: u64,
    // The rest is the state of the Chandrasekhar recursion.
    pub variance: f64,
    pub forward: Vec<f64>,
    pub backward: Vec<f64>,
    pub predictions: Vec<f64>,
    pub gaps: Vec<f64>,
    pub diffuse: Vec<f64>,
}

#[derive(Deserialize)]
pub enum GarchKind {
    Garch,
    Gjr,
    Agarch1,
    Agarch2,
    Egarch,
    Aparch,
    Igarch,
    Riskmetrics,
}

#[derive(Deserialize)]
pub enum GarchDistribution {
    Normal,
    T,
}

#[derive(Deserialize)]
pub enum GarchMean {
    Zero,
    Constant,
}

#[derive(Deserialize)]
pub enum GarchCovariance {
    Hessian,
    Opg,
    Sandwich,
}

#[derive(Deserialize)]
pub struct Garch {
    pub p: usize,
    pub q: usize,
    pub kind: GarchKind,
    pub dist: GarchDistribution,
    pub mean: GarchMean,
    pub arma: [usize; 2],
    pub covariance: GarchCovariance,
    pub presample: Option<f64>,
    pub fixed: Fixed,
    pub regressors: Vec<String>,
    /// The mean, the regressors' coefficients, ar, ma, omega, alpha, gamma, beta, delta and nu, as far as it has them.
    pub values: Vec<f64>,
    /// What past rows add to each coming variance (or its power or logarithm), leaving out omega.
    pub variance_terms: Vec<f64>,
    /// What they add to each coming mean.
    pub mean_terms: Vec<f64>,
}

#[derive(Deserialize)]
pub enum SmoothingMethod {
    Ets,
    Classical,
    Brown,
    Theta,
}

#[derive(Deserialize)]
pub enum Form {
    Additive,
    Multiplicative,
}

#[derive(Deserialize)]
pub enum Divisor {
    Predicted,
    Updated,
}

#[derive(Deserialize)]
pub struct Smoothing {
    pub method: SmoothingMethod,
    pub error: Form,
    pub trend_form: Option<Form>,
    pub damped: bool,
    pub season_form: Option<Form>,
    pub period: usize,
    pub divisor: Divisor,
    pub start_rows: Option<usize>,
    pub fixed: Fixed,
    /// alpha, beta, gamma, phi, the initial level and trend, each initial season, and sigma2.
    pub values: Vec<f64>,
    // The state after the last observed row.
    pub level: f64,
    pub trend: f64,
    pub seasons: Vec<f64>,
    #[serde(with = "postcard::fixint::le")]
    pub phase: u32,
    /// The seasons that have not been observed yet.
    pub unknown: Vec<u32>,
    pub missing_rows: u64,
    /// The seasons that the fit did not observe.
    pub unobserved: Vec<u32>,
}

#[derive(Deserialize)]
pub enum NaiveMethod {
    Last,
    Seasonal,
    Drift,
    Mean,
}

#[derive(Deserialize)]
pub struct Naive {
    pub method: NaiveMethod,
    pub period: usize,
    pub fixed: Fixed,
    pub arima: Arima,
    pub has_variance: bool,
}

#[derive(Deserialize)]
pub struct Nnar {
    pub p: Option<usize>,
    pub seasonal_p: usize,
    pub period: usize,
    pub hidden: Option<usize>,
    pub repeats: usize,
    pub decay: f64,
    pub seed: u64,
    pub fixed: Fixed,
    pub values: Vec<f64>,
    /// The rows up to the last observed one, as far back as the lags reach, and which of them were observed.
    pub recent: Vec<f64>,
    pub observed: Vec<bool>,
    pub missing_rows: u64,
}

#[derive(Deserialize)]
pub enum CombinationMethod {
    Mean,
    Median,
}

#[derive(Deserialize)]
pub struct Member {
    pub fitted: Fitted,
    pub weight: f64,
    pub failure: Option<String>,
}

#[derive(Deserialize)]
pub struct Combination {
    pub method: CombinationMethod,
    #[serde(deserialize_with = "unnested")]
    pub members: Vec<Member>,
    /// The members' regressors, in order of first use.
    pub regressors: Vec<String>,
}

/// Refuses a combination inside another. Version 1 had none, and forged bytes could nest them until the stack overflows.
fn unnested<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Member>, D::Error> {
    thread_local!(static IS_INSIDE: Cell<bool> = const { Cell::new(false) });
    if IS_INSIDE.replace(true) {
        return Err(serde::de::Error::custom("nested combination"));
    }
    let members = Vec::deserialize(deserializer);
    IS_INSIDE.set(false);
    members
}

/// An option that may differ between variables.
#[derive(Deserialize)]
pub enum Each<T> {
    All(T),
    Listed(Vec<T>),
    Named(Vec<(String, T)>),
}

#[derive(Deserialize)]
pub enum Scale {
    Plain,
    Log,
    Sqrt,
}

#[derive(Deserialize)]
pub struct Preparation {
    pub transform: Each<Scale>,
    pub bias_adjust: bool,
    pub diff: Each<usize>,
    pub seasonal_diff: Each<usize>,
    pub period: usize,
}

#[derive(Deserialize)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row after row.
    pub values: Vec<f64>,
}

/// A Kalman filter's prediction of the next state.
#[derive(Deserialize)]
pub struct StateEstimate {
    pub mean: Vec<f64>,
    /// The lower triangular root of its covariance.
    pub root: Matrix,
    /// A row for each direction in which nothing is known.
    pub diffuse: Matrix,
}

#[derive(Deserialize)]
pub enum Part {
    Transition,
    Loading,
    StateCovariance,
    StateInputs,
    Observation,
    ObservationCovariance,
    ObservationInputs,
    InitialState,
    InitialCovariance,
}

#[derive(Deserialize)]
pub enum Entry {
    Number(f64),
    Parameter(usize),
    Column(usize),
}

#[derive(Deserialize)]
pub enum Start {
    Known,
    Stationary,
    Diffuse,
    Resting,
}

#[derive(Deserialize)]
pub enum StateSpaceMethod {
    Ml,
    Em,
}

#[derive(Deserialize)]
pub struct StateSpace {
    pub name: String,
    pub start: Vec<Start>,
    pub variable_count: usize,
    pub shock_count: usize,
    pub column_count: usize,
    /// Each entry that is not zero, after its matrix, row and column.
    pub terms: Vec<(Part, usize, usize, Entry)>,
    pub parameters: Vec<String>,
    pub columns: Vec<String>,
    pub method: StateSpaceMethod,
    pub guess: Fixed,
    pub preparation: Preparation,
    pub fixed: Fixed,
    pub variables: Vec<String>,
    pub values: Vec<f64>,
    pub state: StateEstimate,
}

#[derive(Deserialize)]
pub enum VarmaMethod {
    Ls,
    YuleWalker,
    Exact,
    Conditional,
}

#[derive(Deserialize)]
pub enum Criterion {
    Aic,
    Aicc,
    Bic,
}

#[derive(Deserialize)]
pub struct Varma {
    pub method: VarmaMethod,
    pub order: [usize; 2],
    /// Never set, since a fit has chosen the order.
    pub criterion: Option<Criterion>,
    pub constant: bool,
    pub preparation: Preparation,
    pub fixed: Fixed,
    pub variables: Vec<String>,
    pub regressors: Vec<String>,
    /// The constants, each AR and then each MA matrix by rows, the covariance's lower triangle, and the regressors'
    /// coefficients.
    pub values: Vec<f64>,
    pub residual_df: f64,
    pub state: StateEstimate,
}

#[derive(Deserialize)]
pub enum PrePeriod {
    Estimated,
    Zero,
}

#[derive(Deserialize)]
pub enum InputModel {
    Arima(ArimaSpec),
}

#[derive(Deserialize)]
pub struct Input {
    pub name: String,
    /// The delay, and the orders of the numerator and the denominator.
    pub orders: [usize; 3],
    pub pre_period: PrePeriod,
    /// Repeats the spec of [`InputHistory::model`].
    pub model: Option<InputModel>,
}

#[derive(Deserialize)]
pub struct InputHistory {
    pub recent: Vec<f64>,
    pub missing: Vec<bool>,
    pub last: f64,
    pub filled: u64,
    pub missing_rows: u64,
    pub model: Option<Arima>,
}

#[derive(Deserialize)]
pub struct Component {
    pub omega: Vec<f64>,
    pub delta: Vec<f64>,
    pub initial: Vec<f64>,
    pub latest: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Transfer {
    /// Repeats the spec of `noise`.
    pub noise_spec: ArimaSpec,
    pub inputs: Vec<Input>,
    pub fixed: Fixed,
    /// The noise's regressors, and then the inputs' names.
    pub regressors: Vec<String>,
    pub noise: Arima,
    pub histories: Vec<InputHistory>,
    pub components: Vec<Component>,
}
