//! Minus the log-likelihood as a function of the variables, for the optimisers.
//!
//! The lanes hold a point and its neighbours, whose exact gradients give the Hessian by differences. They share the
//! point's `sigma2`: the objective is then nearly quadratic in the states, however far those are from their best.

use super::likelihood::{Likelihood, Sums};
use super::parametrization::Parametrization;
use crate::math::newton::{Derivatives, Differentiable};
use crate::math::simd::{LANES, Vector, vectorized};

const STEP: f64 = 1e-7;

/// How `sigma2` follows from the errors.
#[derive(Clone, Copy)]
pub struct Noise {
    /// The observed rows.
    pub count: f64,
    /// `sigma2`, if it is fixed.
    pub given: Option<f64>,
    /// A variance too small to tell from none.
    pub floor: f64,
}

impl Noise {
    pub fn sigma2(&self, squares: f64) -> f64 {
        self.given.unwrap_or(squares / self.count + self.floor)
    }

    /// Minus the log-likelihood, less `n ln(2 pi) / 2`.
    pub fn value(&self, Sums { squares, logs }: Sums<f64>) -> f64 {
        let sigma2 = self.sigma2(squares);
        logs + 0.5 * (self.count * sigma2.ln() + if self.given.is_some() { squares / sigma2 } else { self.count })
    }
}

pub struct Objective<'a, V> {
    pub likelihood: Likelihood<'a, V>,
    pub parametrization: &'a Parametrization,
    pub noise: Noise,
    /// The gradient of the sum of logarithms at the latest point.
    pub log_slopes: Vec<f64>,
}

impl<'a, V: Vector> Objective<'a, V> {
    pub fn new(likelihood: Likelihood<'a, V>, parametrization: &'a Parametrization, noise: Noise) -> Self {
        Self { likelihood, parametrization, noise, log_slopes: vec![0.0; parametrization.slots.len()] }
    }

    /// Runs the point itself in column zero, and with variable `j` moved in column `j + 1`, from the column `first` on.
    #[inline(always)]
    fn load(&mut self, x: &[f64], first: usize) {
        let moved = |i: usize| std::array::from_fn(|lane| if first + lane == i + 1 { x[i] + STEP } else { x[i] });
        self.parametrization.write_values(
            #[inline(always)]
            |i| V::load(moved(i)),
            &mut self.likelihood.values,
        );
    }

    #[inline(always)]
    fn differentiate(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        let (size, mut here) = (x.len(), Sums { squares: 0.0, logs: 0.0 });
        for first in (0..=size).step_by(LANES) {
            self.load(x, first);
            let sums = self.likelihood.forward();
            let logs = sums.logs.lanes();
            if first == 0 {
                here = Sums { squares: sums.squares.lanes()[0], logs: logs[0] };
                if !(here.squares + here.logs).is_finite() {
                    return f64::NAN;
                }
            }
            self.likelihood.backward(self.noise.sigma2(here.squares));
            let columns = first.max(1)..(first + LANES).min(size + 1);
            for i in 0..size {
                let lanes = self.parametrization.derivative(i, &self.likelihood.gradient).lanes();
                if first == 0 {
                    out.gradient[i] = lanes[0];
                }
                for column in columns.clone() {
                    out.hessian[i][column - 1] = (lanes[column - first] - out.gradient[i]) * (1.0 / STEP);
                }
            }
            columns.for_each(|column| self.log_slopes[column - 1] = (logs[column - first] - here.logs) / STEP);
        }
        // Concentrating out `sigma2` lowers the curvature. This is the correction in the form that it has at an
        // optimum.
        let share = if self.noise.given.is_some() { 0.0 } else { 2.0 / self.noise.count };
        for i in 0..size {
            for j in 0..=i {
                let mean = 0.5 * (out.hessian[i][j] + out.hessian[j][i]);
                out.hessian.set_symmetric(i, j, mean - share * self.log_slopes[i] * self.log_slopes[j]);
            }
        }
        self.noise.value(here)
    }
}

impl<V: Vector> Differentiable for Objective<'_, V> {
    fn expand(&mut self, x: &[f64], out: &mut Derivatives) -> f64 {
        vectorized!(V, self.differentiate(x, out))
    }
}

/// The value at `x`, with its gradient alone.
pub fn slope(
    likelihood: &mut Likelihood<f64>,
    parametrization: &Parametrization,
    noise: Noise,
    x: &[f64],
    out: &mut [f64],
) -> f64 {
    parametrization.write_values(|i| x[i], &mut likelihood.values);
    let sums = likelihood.forward();
    likelihood.backward(noise.sigma2(sums.squares));
    out.iter_mut().enumerate().for_each(|(i, out)| *out = parametrization.derivative(i, &likelihood.gradient));
    noise.value(sums)
}

/// The sums of up to eight sets of values at once.
pub fn sums_of<V: Vector>(likelihood: &mut Likelihood<V>, points: &[Vec<f64>]) -> Vec<Sums<f64>> {
    for (slot, value) in likelihood.values.iter_mut().enumerate() {
        *value = V::across(points, slot);
    }
    let Sums { squares, logs } = likelihood.forward();
    squares
        .lanes()
        .into_iter()
        .zip(logs.lanes())
        .take(points.len())
        .map(|(squares, logs)| Sums { squares, logs })
        .collect()
}
