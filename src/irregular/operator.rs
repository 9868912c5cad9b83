//! The operators that are built from iterated averages. Each takes a block through all its stages while it is in cache.
//!
//! `MA[tau, m1, m2]` is the mean of the passes `m1..=m2` of an EMA with the time constant `2 tau / (m1 + m2)`, which
//! gives it the same mean lag `tau` whatever the passes.

use serde::Deserialize;

pub use super::chain::Interpolation;
use super::chain::{Chain, Weights};
use super::timeline::Operator;
use crate::calendar::span::{Span, TimeColumn};
use crate::error::{Result, call_error};
use crate::limits;
use crate::math::simd::{Vector, vectorized};

/// The rows that go through the stages together, whose dozen columns then fit the first-level cache.
const ROWS: usize = 256;
/// Zumbach and Müller's constants, with which the differential of a constant is zero and that of `t` is `tau`.
const GAMMA: f64 = 1.22208;
const BETA: f64 = 0.65;
const ALPHA: f64 = 1.0 / (GAMMA * (8.0 * BETA - 3.0));

/// What is computed from the series `z`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub enum Kind {
    /// `EMA[tau, m]`.
    Ema,
    /// Every pass of that.
    Passes,
    /// `MA[tau, m1, m]`, given `m1`.
    Mean(usize),
    /// `MA[tau, 1, m; |z|^p]^(1/p)`.
    Norm,
    /// `MA[tau, 1, m; |z - MA[tau, 1, m; z]|^p]`.
    Var,
    /// Its `1/p` power.
    Std,
    /// `gamma (EMA[alpha tau, 1] + EMA[alpha tau, 2] - 2 EMA[alpha beta tau, 4])`.
    Diff,
    /// The norm over `tau / 2` of the differential over this time.
    Volatility(Span),
}

/// An operator with its options.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Definition {
    /// The operator.
    pub kind: Kind,
    /// Its time constant.
    pub tau: Span,
    /// The rule for the first pass of each average, and the rule for later ones.
    pub interpolation: (Interpolation, Interpolation),
    /// `m`.
    pub iterations: usize,
    /// The power.
    pub p: f64,
}

impl Definition {
    /// Checks the options that do not depend on the time column.
    pub fn validate(&self) -> Result<()> {
        limits::check("iterations", self.iterations, 1, limits::ITERATIONS)?;
        match self.kind {
            Kind::Mean(first) => limits::check("first_iteration", first, 1, self.iterations),
            // Beyond these, powers of ordinary values lose all their digits or underflow.
            _ if (0.01..=16.0).contains(&self.p) => Ok(()),
            _ => Err(call_error!("p must be from 0.01 to 16, got {}", self.p)),
        }
    }

    /// The operator that has the same state and the simplest result.
    pub fn stateful(&self) -> Self {
        let kind = match self.kind {
            Kind::Passes => Kind::Ema,
            Kind::Std => Kind::Var,
            kind => kind,
        };
        Self { kind, ..*self }
    }

    /// The passes of each of its chains.
    pub fn chains(&self) -> Vec<usize> {
        let m = self.iterations;
        match self.kind {
            Kind::Ema | Kind::Passes | Kind::Mean(_) | Kind::Norm => vec![m],
            Kind::Var | Kind::Std => vec![m, m],
            Kind::Diff => vec![2, 4],
            Kind::Volatility(_) => vec![2, 4, m],
        }
    }

    /// The names of its results; a lone result has none.
    pub fn names(&self) -> Vec<String> {
        if self.kind == Kind::Passes {
            (1..=self.iterations).map(|pass| format!("ema_{pass}")).collect()
        } else {
            vec![String::new()]
        }
    }
}

/// An operator at work.
#[derive(Clone, Debug)]
pub struct Stages {
    definition: Definition,
    /// The first value. An operator that ignores the level takes it off, so that a high level costs no digits.
    pub origin: Option<f64>,
    weights: Vec<Weights>,
    pub(super) chains: Vec<Chain>,
    work: Vec<f64>,
}

impl Stages {
    /// The operator before any row.
    pub fn new(definition: Definition, time: TimeColumn) -> Result<Self> {
        let (tau, m) = (definition.tau.in_ticks("tau or half_life", time)?, definition.iterations as f64);
        let differential = |tau: f64| vec![ALPHA * tau, ALPHA * BETA * tau];
        let constants = match definition.kind {
            Kind::Ema | Kind::Passes => vec![tau],
            Kind::Mean(first) => vec![2.0 * tau / (first as f64 + m)],
            Kind::Norm | Kind::Var | Kind::Std => vec![2.0 * tau / (1.0 + m)],
            Kind::Diff => differential(tau),
            Kind::Volatility(span) => [differential(span.in_ticks("diff_tau", time)?), vec![tau / (1.0 + m)]].concat(),
        };
        let weights = constants.into_iter().map(|tau| Weights::new(tau, definition.interpolation)).collect();
        Ok(Self {
            definition,
            origin: None,
            weights,
            chains: definition.chains().into_iter().map(Chain::new).collect(),
            work: vec![],
        })
    }

    #[inline(always)]
    fn compute<V: Vector>(&mut self, values: &[f64], elapsed: &[f64], out: &mut [Vec<f64>]) {
        let Self { definition: Definition { kind, iterations, p, .. }, weights, chains, work, origin } = self;
        for weights in weights.iter_mut() {
            weights.set::<V>(elapsed);
        }
        work.clear();
        match kind {
            Kind::Ema | Kind::Passes | Kind::Mean(_) => {}
            Kind::Norm => work.extend_from_slice(values),
            _ => {
                let origin = *origin.get_or_insert(values[0]);
                work.extend(values.iter().map(|value| value - origin));
            }
        }
        // Every chain but a norm's reads the series. One loop runs them all, so that their code exists once.
        let has_norm = matches!(kind, Kind::Norm | Kind::Var | Kind::Std | Kind::Volatility(_));
        let last = chains.len() - 1;
        for stage in 0..=last {
            if has_norm && stage == last {
                match kind {
                    Kind::Var | Kind::Std => {
                        let share = 1.0 / *iterations as f64;
                        for pass in 1..=*iterations {
                            work.iter_mut().zip(chains[0].pass(pass)).for_each(|(z, average)| *z -= share * average);
                        }
                    }
                    Kind::Volatility(_) => differential(chains, work),
                    _ => {}
                }
                raise(work, *p);
            }
            chains[stage].run::<V>(&weights[stage.min(weights.len() - 1)], if work.is_empty() { values } else { work });
        }
        match *kind {
            Kind::Ema => return out[0].extend_from_slice(chains[0].pass(*iterations)),
            Kind::Passes => return (1..).zip(out).for_each(|(pass, out)| out.extend_from_slice(chains[0].pass(pass))),
            Kind::Diff => differential(chains, work),
            Kind::Mean(first) => chains[0].mean(first, work),
            _ => chains[last].mean(1, work),
        }
        if has_norm && *kind != Kind::Var {
            raise(work, 1.0 / *p);
        }
        out[0].extend_from_slice(work);
    }
}

#[inline(always)]
fn differential(chains: &[Chain], out: &mut [f64]) {
    for ((out, (once, twice)), slow) in
        out.iter_mut().zip(chains[0].pass(1).iter().zip(chains[0].pass(2))).zip(chains[1].pass(4))
    {
        *out = GAMMA * (once + twice - 2.0 * slow);
    }
}

/// `|x|^p`. The usual powers have instructions of their own.
#[inline(always)]
fn raise(x: &mut [f64], p: f64) {
    match p {
        2.0 => x.iter_mut().for_each(|x| *x *= *x),
        1.0 => x.iter_mut().for_each(|x| *x = x.abs()),
        0.5 => x.iter_mut().for_each(|x| *x = x.abs().sqrt()),
        _ => x.iter_mut().for_each(|x| *x = x.abs().powf(p)),
    }
}

impl Operator for Stages {
    fn outputs(&self) -> usize {
        if self.definition.kind == Kind::Passes { self.definition.iterations } else { 1 }
    }

    fn push<V: Vector>(&mut self, values: &[f64], elapsed: &[f64], out: &mut [Vec<f64>]) {
        for (values, elapsed) in values.chunks(ROWS).zip(elapsed.chunks(ROWS)) {
            vectorized!(V, self.compute::<V>(values, elapsed, out));
        }
    }
}
