//! One input's part of the series: `z[t] = sum delta[i] z[t - i] + sum omega[j] x[t - delay - j]`.

use super::input_history::Batch;
use super::spec::Input;
use crate::models::results::text::{number, term};

/// One component's parameters and state.
#[derive(Clone, Debug)]
pub struct Component {
    pub omega: Vec<f64>,
    pub delta: Vec<f64>,
    /// Its values in the first rows that the model uses, if they are parameters.
    pub initial: Vec<f64>,
    /// Its latest values, one for each `delta`.
    pub latest: Vec<f64>,
}

impl Component {
    /// A component whose past values are zero, with the parameters that `values` starts with.
    pub fn new(input: &Input, values: &[f64]) -> Self {
        let mut rest = values.iter().copied();
        let [omega, delta, initial]: [Vec<f64>; 3] = input.counts().map(|count| rest.by_ref().take(count).collect());
        Self { latest: vec![0.0; delta.len()], omega, delta, initial }
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.omega.iter().chain(&self.delta).chain(&self.initial).copied()
    }

    /// `z` continued by `rows` values, for an input laid out as in a [`Batch`].
    fn continued(&self, mut z: Vec<f64>, x: &[f64], rows: usize) -> Vec<f64> {
        let weighted =
            |weights: &[f64], past: &[f64]| weights.iter().zip(past.iter().rev()).map(|(a, b)| a * b).sum::<f64>();
        for lags in x.windows(self.omega.len()).take(rows) {
            let value = weighted(&self.omega, lags) + weighted(&self.delta, &z);
            // A response that dies away would otherwise stay subnormal, and slow, for good.
            z.push(if value.abs() < f64::MIN_POSITIVE { 0.0 } else { value });
        }
        z
    }

    /// Its next `rows` values.
    pub fn ahead(&self, x: &[f64], rows: usize) -> Vec<f64> {
        self.continued(self.latest.clone(), x, rows).split_off(self.delta.len())
    }

    /// Its response from rest to `x`, which is zero before its first row.
    pub fn response(&self, delay: usize, x: &[f64]) -> Vec<f64> {
        let padded = [&vec![0.0; delay + self.omega.len() - 1], x].concat();
        self.continued(vec![], &padded, x.len())
    }

    /// Moves past a batch, and returns its value in each row; NaN where that is not known. If the batch is the first,
    /// `start` is the first row that the model uses, and the initial values must fit after it.
    pub fn run(&mut self, batch: &Batch, start: Option<usize>) -> Vec<f64> {
        let (rows, order) = (batch.lacking.len(), self.delta.len());
        let known = start
            .filter(|_| !self.initial.is_empty())
            .map(|start| [&vec![f64::NAN; start], &self.initial[..]].concat());
        let from = known.as_ref().map_or(0, Vec::len);
        let mut z = self.continued(known.unwrap_or_else(|| self.latest.clone()), &batch.values[from..], rows - from);
        self.latest = z[z.len() - order..].into();
        z.drain(..z.len() - rows);
        z.iter_mut().zip(&batch.lacking).skip(from).filter(|(_, lacking)| **lacking).for_each(|(z, _)| *z = f64::NAN);
        z
    }

    /// Its equation, as the component called `z` of `input`.
    pub fn equation(&self, z: &str, input: &Input) -> String {
        let lagged = |name: &str, lag: usize| if lag == 0 { format!("{name}[t]") } else { format!("{name}[t-{lag}]") };
        let own = (1..).zip(&self.delta).map(|(lag, &delta)| term(delta, &lagged(z, lag)));
        let driven =
            (input.orders.delay..).zip(&self.omega).map(|(lag, &omega)| term(omega, &lagged(&input.name, lag)));
        let (right, gain): (String, _) = (own.chain(driven).collect(), gain(&self.omega, &self.delta));
        format!("{z}[t] ={}, with gain {}", right.strip_prefix(" +").unwrap_or(&right), number(gain))
    }
}

/// The steady-state gain: the long-run response to a unit step.
pub fn gain(omega: &[f64], delta: &[f64]) -> f64 {
    omega.iter().sum::<f64>() / (1.0 - delta.iter().sum::<f64>())
}
