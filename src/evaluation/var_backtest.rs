//! Likelihood-ratio tests that losses exceed their value at risk as often as its level says, and independently.

use serde::Deserialize;

use crate::error::{Result, data_error};
use crate::limits;
use crate::math::distributions::chi_square_tail;
use crate::series::observed::reject_infinity;
use crate::table::columns;

/// The options of the tests.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct VarBacktest {
    /// The level of the value at risk.
    pub level: f64,
}

/// The outcome of the tests. A hit is a row whose return is below minus its value at risk.
#[derive(Clone, Copy, Debug)]
pub struct Breaches {
    /// The rows that have both.
    pub nobs: usize,
    /// The hits among them.
    pub hits: usize,
    /// The share of the rows that are hits.
    pub hit_rate: f64,
    /// The share that the level promises.
    pub expected_rate: f64,
    /// Kupiec's (1995) test that the two are equal, on one degree of freedom.
    pub kupiec_statistic: f64,
    /// Its p-value.
    pub kupiec_p_value: f64,
    /// Christoffersen's (1998) test that a hit is no likelier after another, on one degree of freedom.
    pub independence_statistic: f64,
    /// Its p-value.
    pub independence_p_value: f64,
    /// His test of both together: their sum, on two degrees of freedom.
    pub christoffersen_statistic: f64,
    /// Its p-value.
    pub christoffersen_p_value: f64,
}

columns! {
    Breaches {
        nobs, hits, hit_rate, expected_rate, kupiec_statistic, kupiec_p_value, independence_statistic,
        independence_p_value, christoffersen_statistic, christoffersen_p_value
    }
}

/// Twice the log-likelihood that the counts of misses and hits gain from having their own rate rather than `rate`.
fn deviance([misses, hits]: [usize; 2], rate: f64) -> f64 {
    let total = (misses + hits) as f64;
    let term =
        |count: usize, rate: f64| if count > 0 { count as f64 * (count as f64 / (total * rate)).ln() } else { 0.0 };
    (2.0 * (term(misses, 1.0 - rate) + term(hits, rate))).max(0.0)
}

impl VarBacktest {
    /// Checks the options.
    pub fn validate(&self) -> Result<()> {
        limits::check_level(self.level)
    }

    /// Runs the tests. Rows that lack either value are passed over, and a single `var` stands for every row.
    pub fn test(&self, returns: &[f64], var: &[f64]) -> Result<Breaches> {
        if var.len() != 1 {
            limits::check_lengths(("y", returns.len()), ("var", var.len()))?;
        }
        reject_infinity(returns, 0)?;
        reject_infinity(var, 0).map_err(|error| data_error!("in var, {error}"))?;
        let rows = returns.iter().zip(var.iter().cycle()).filter(|(x, var)| !x.is_nan() && !var.is_nan());
        let (mut counts, mut after, mut previous) = ([0; 2], [[0; 2]; 2], None::<usize>);
        for hit in rows.map(|(x, var)| usize::from(*x < -var)) {
            counts[hit] += 1;
            previous.replace(hit).into_iter().for_each(|previous| after[previous][hit] += 1);
        }
        let (nobs, hits, expected_rate) = (counts[0] + counts[1], counts[1], (100.0 - self.level) / 100.0);
        if nobs < 2 {
            return Err(data_error!("the series is too short: {nobs} rows have both a return and a value at risk"));
        }
        let (kupiec, later_rate) =
            (deviance(counts, expected_rate), (after[0][1] + after[1][1]) as f64 / (nobs - 1) as f64);
        let independence = deviance(after[0], later_rate) + deviance(after[1], later_rate);
        Ok(Breaches {
            nobs,
            hits,
            hit_rate: hits as f64 / nobs as f64,
            expected_rate,
            kupiec_statistic: kupiec,
            kupiec_p_value: chi_square_tail(kupiec, 1.0),
            independence_statistic: independence,
            independence_p_value: chi_square_tail(independence, 1.0),
            christoffersen_statistic: kupiec + independence,
            christoffersen_p_value: chi_square_tail(kupiec + independence, 2.0),
        })
    }
}
