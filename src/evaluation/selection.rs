//! The spec that does best in a series' backtest, fitted to the whole series.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::backtest::{Backtest, Record, Workers};
use super::scores::Score;
use crate::error::{Result, catch_data_error, data_error};
use crate::models::data::rows::Rows;
use crate::models::fitted::Fitted;
use crate::models::fitting::driver;
use crate::models::results::findings::{Findings, Status};
use crate::models::results::text::number;

/// The options of the choice.
#[derive(Clone, Debug, Deserialize)]
pub struct Selection {
    /// The specs and their trial.
    pub backtest: Backtest,
    /// What is minimised, over every origin and step.
    pub score: Score,
}

/// A spec's score, or why it has none.
type Scored = std::result::Result<f64, String>;

impl Selection {
    /// Scores the specs on the targets that they all forecast, leaving out any that forecast under half as many as
    /// another. No spec can then win by missing the hard ones, nor lose for needing a few more rows to start.
    fn scores(&self, records: &[Record]) -> Vec<Scored> {
        let each: Vec<BTreeMap<_, _>> = records.iter().map(Record::outcomes).collect();
        let most = each.iter().map(BTreeMap::len).max().unwrap_or(0);
        let runs = |own: &&BTreeMap<_, _>| !own.is_empty() && 2 * own.len() >= most;
        let scored = |(own, record): (&BTreeMap<_, (f64, f64)>, &Record)| {
            if !runs(&own) {
                let cause = record.trials.iter().rev().find(|trial| trial.status == Status::Failed);
                return Err(cause
                    .and_then(|trial| trial.message.clone())
                    .unwrap_or("too few forecasts to score".into()));
            }
            let shared = own.iter().filter(|(key, _)| each.iter().filter(runs).all(|other| other.contains_key(key)));
            let (actual, forecast): (Vec<f64>, Vec<f64>) = shared.map(|(_, pair)| *pair).unzip();
            self.score.of(&actual, &forecast, &[]).map_err(|error| format!("among the backtest's targets, {error}"))
        };
        each.iter().zip(records).map(scored).collect()
    }

    /// The best model that can be fitted. Ties go to the earlier spec.
    pub fn fit(&self, rows: Rows, workers: &impl Workers) -> Result<Fitted> {
        let Backtest { specs, time_rules, .. } = &self.backtest;
        // The intervals play no part, so the trials need not pay for them.
        let mut plain = self.backtest.clone();
        plain.specs.iter_mut().for_each(|(_, spec)| (spec.calibrate, spec.bootstrap) = (None, false));
        let mut ranking: Vec<_> = self.scores(&plain.run(rows, workers)?).into_iter().enumerate().collect();
        let key = |scored: &Scored| *scored.as_ref().unwrap_or(&f64::INFINITY);
        ranking.sort_by(|(_, a), (_, b)| key(a).total_cmp(&key(b)));

        let (names, mut failures) = (self.backtest.names(), Vec::new());
        for &(i, ref scored) in &ranking {
            let (name, spec) = (&names[i], &specs[i].1);
            let mut fitted = match catch_data_error(driver::fit(spec, spec.own_rows(rows), *time_rules))? {
                Ok(fitted) => fitted,
                Err(cause) => {
                    failures.push(format!("{name} failed: {cause}"));
                    continue;
                }
            };
            match scored {
                &Ok(score) => {
                    let passed_over = |(i, scored): &(usize, Scored)| {
                        Some(format!("passed over {}: {}", names[*i], scored.as_ref().err()?))
                    };
                    let mut findings = Findings::default();
                    let measure = format!("{:?}", self.score).to_lowercase();
                    findings.note(format!("chose {name}, with a backtest {measure} of {}", number(score)));
                    findings.extend(ranking.iter().filter_map(passed_over));
                    fitted.findings.prepend(findings);
                }
                Err(cause) => fitted
                    .findings
                    .mark_fallback(format!("took {name}, the first spec that fits, without a score: {cause}")),
            }
            failures.into_iter().rev().for_each(|failure| fitted.findings.mark_fallback(failure));
            return Ok(fitted);
        }
        Err(data_error!("{}", failures.join("; ")))
    }
}
