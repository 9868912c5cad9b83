//! Tests that values are independent draws from one distribution (Brockwell and Davis, section 1.6), or normal ones.
//! Missing values are passed over, since independent values stay independent without them.

use serde::Deserialize;

use super::observed::Observed;
use super::portmanteau::ChiSquareTest;
use crate::error::{Result, data_error};
use crate::math::distributions::normal_p_value;
use crate::table::columns;

/// The outcome of a test that counts events.
#[derive(Clone, Copy, Debug)]
pub struct CountTest {
    /// The count less its expectation, in standard deviations.
    pub statistic: f64,
    /// Its two-sided normal p-value.
    pub p_value: f64,
    /// The number of events.
    pub count: usize,
    /// The number expected.
    pub expected: f64,
}

columns! { CountTest { statistic, p_value, count, expected } }

/// What is counted.
#[derive(Clone, Copy, Debug, Deserialize)]
pub enum Counted {
    /// Peaks and troughs. A run of equal values counts as one value.
    TurningPoints,
    /// Steps up, with runs likewise.
    Rises,
    /// Pairs in which the later value is the larger. Tied pairs are left out, as in Kendall's tau.
    RisingPairs,
}

impl Counted {
    /// Checks the options, of which it has none.
    pub fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// Runs the test.
    pub fn test(self, x: &[f64]) -> Result<CountTest> {
        Observed::of(&x)?.require_variation("order to test")?;
        let mut x: Vec<f64> = x.iter().copied().filter(|x| !x.is_nan()).collect();
        if !matches!(self, Self::RisingPairs) {
            x.dedup();
        }
        let n = x.len() as f64;
        if x.len() < 3 {
            return Err(data_error!("the series is too short: it must change at least twice"));
        }
        let (count, expected, variance) = match self {
            Self::TurningPoints => {
                let turns = x.windows(3).filter(|three| (three[0] < three[1]) != (three[1] < three[2]));
                (turns.count(), 2.0 * (n - 2.0) / 3.0, (16.0 * n - 29.0) / 90.0)
            }
            Self::Rises => (x.windows(2).filter(|two| two[0] < two[1]).count(), (n - 1.0) / 2.0, (n + 1.0) / 12.0),
            Self::RisingPairs => {
                let count = sort_counting_rising_pairs(&mut x, &mut Vec::new());
                let untied =
                    |of: fn(f64) -> f64| of(n) - x.chunk_by(f64::eq).map(|run| of(run.len() as f64)).sum::<f64>();
                (count, untied(|n| n * (n - 1.0)) / 4.0, untied(|n| n * (n - 1.0) * (2.0 * n + 5.0)) / 72.0)
            }
        };
        let statistic = (count as f64 - expected) / variance.sqrt();
        Ok(CountTest { statistic, p_value: normal_p_value(statistic), count, expected })
    }
}

/// A merge sort.
fn sort_counting_rising_pairs(x: &mut [f64], earlier: &mut Vec<f64>) -> usize {
    if x.len() < 2 {
        return 0;
    }
    let half = x.len() / 2;
    let mut count =
        sort_counting_rising_pairs(&mut x[..half], earlier) + sort_counting_rising_pairs(&mut x[half..], earlier);
    earlier.clear();
    earlier.extend_from_slice(&x[..half]);
    let (mut smaller, mut later) = (0, half);
    for out in 0..x.len() {
        if smaller < half && (later == x.len() || earlier[smaller] < x[later]) {
            (x[out], smaller) = (earlier[smaller], smaller + 1);
        } else {
            (x[out], later, count) = (x[later], later + 1, count + smaller);
        }
    }
    count
}

/// Jarque and Bera's test of normality: `n (skewness^2 + (kurtosis - 3)^2 / 4) / 6` on two degrees of freedom.
pub fn jarque_bera(x: &[f64]) -> Result<ChiSquareTest> {
    let observed = Observed::of(&x)?;
    observed.require_variation("skewness or kurtosis")?;
    let (e, n) = (observed.standardise(x), observed.count as f64);
    let [second, third, fourth] =
        [2, 3, 4].map(|k| e.iter().filter(|e| !e.is_nan()).map(|e| e.powi(k)).sum::<f64>() / n);
    let excess = fourth / (second * second) - 3.0;
    Ok(ChiSquareTest::new(n * (third * third / second.powi(3) + excess * excess / 4.0) / 6.0, 2))
}
