//! The likelihood and its exact derivatives for any orders and any gaps, one observation after another.
//!
//! Each of the next few variances is kept as the sum of the terms known so far, with its first and second derivatives.

use super::density::{self, Terms};
use super::sample::Sample;
use super::spec::Layout;
use crate::math::linalg::Matrix;
use crate::math::newton::Derivatives;

/// A quantity with its gradient and the lower triangle of its Hessian.
#[derive(Clone)]
struct Jet {
    value: f64,
    gradient: Vec<f64>,
    hessian: Vec<f64>,
}

fn packed(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

fn add_scaled(to: &mut [f64], weight: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += weight * from);
}

impl Jet {
    fn zero(count: usize) -> Self {
        Self { value: 0.0, gradient: vec![0.0; count], hessian: vec![0.0; packed(count, 0)] }
    }

    fn clear(&mut self) {
        self.value = 0.0;
        self.gradient.fill(0.0);
        self.hessian.fill(0.0);
    }

    /// Adds `weight` times the symmetrised product of `gradient` with the axis of parameter `i`.
    fn add_mixed(&mut self, i: usize, weight: f64, gradient: &[f64]) {
        for (j, slope) in gradient.iter().enumerate() {
            self.hessian[packed(i, j)] += weight * slope * if i == j { 2.0 } else { 1.0 };
        }
    }

    /// Adds `share * values[i] * other`.
    fn add_product(&mut self, values: &[f64], i: usize, share: f64, other: &Self) {
        self.value += share * values[i] * other.value;
        add_scaled(&mut self.gradient, share * values[i], &other.gradient);
        add_scaled(&mut self.hessian, share * values[i], &other.hessian);
        self.gradient[i] += share * other.value;
        self.add_mixed(i, share, &other.gradient);
    }

    /// Adds `values[i] * e^2`, where `e` falls as the parameter `mean` rises.
    fn add_square(&mut self, values: &[f64], i: usize, e: f64, mean: Option<usize>) {
        self.value += values[i] * e * e;
        self.gradient[i] += e * e;
        if let Some(mean) = mean {
            self.gradient[mean] -= 2.0 * values[i] * e;
            self.hessian[packed(i, mean)] -= 2.0 * e;
            self.hessian[packed(mean, mean)] += 2.0 * values[i];
        }
    }
}

/// Evaluates the likelihood of one sample.
pub struct General<'a> {
    sample: &'a Sample,
    layout: &'a Layout,
    /// The known part of each coming variance, leaving out omega.
    pending: Vec<Jet>,
    variance: Jet,
    total: Jet,
    score: Vec<f64>,
}

impl<'a> General<'a> {
    pub fn new(sample: &'a Sample, layout: &'a Layout) -> Self {
        let zero = Jet::zero(layout.count);
        let (pending, score) = (vec![zero.clone(); layout.reach()], zero.gradient.clone());
        Self { sample, layout, pending, variance: zero.clone(), total: zero, score }
    }

    /// After [`Self::expand`], the known part of each variance after the sample, leaving out omega.
    pub fn pending(&self) -> Vec<f64> {
        self.pending.iter().map(|jet| jet.value).collect()
    }

    /// Minus the log-likelihood, with its derivatives and, if asked, the sum of the outer products of the scores.
    pub fn expand(&mut self, values: &[f64], out: &mut Derivatives, mut scores: Option<&mut Matrix>) -> f64 {
        let (layout, sample) = (self.layout, self.sample);
        let (mean, nu) = (layout.mean_in(values), layout.nu.map(|i| values[i]));
        let constant = nu.map_or((0.0, 0.0), density::constant_derivatives);
        self.start(values, sample.presample(mean));
        let (mut log_variances, mut misfit) = (0.0, 0.0);
        for y in &sample.y {
            self.take_next();
            self.variance.value += values[layout.omega];
            self.variance.gradient[layout.omega] += 1.0;
            let (e, h) = (y - mean, self.variance.value);
            if !e.is_nan() {
                let mut terms = nu.map_or_else(|| density::normal(e, h), |nu| density::student(e, h, nu));
                if nu.is_some() {
                    terms.misfit = terms.misfit.ln();
                    terms.nu += 0.5 * terms.misfit + constant.0;
                    terms.nu_nu += constant.1;
                }
                (log_variances, misfit) = (log_variances + h.ln(), misfit + terms.misfit);
                self.accumulate(&terms);
                if let Some(scores) = scores.as_deref_mut() {
                    (0..layout.count).for_each(|i| add_scaled(&mut scores[i], self.score[i], &self.score));
                }
            }
            self.absorb(values, e);
        }
        out.gradient.copy_from_slice(&self.total.gradient);
        for i in 0..layout.count {
            (0..=i).for_each(|j| out.hessian.set_symmetric(i, j, self.total.hessian[packed(i, j)]));
        }
        density::total(nu, sample.count as f64, log_variances, misfit)
    }

    fn start(&mut self, values: &[f64], [variance, slope, curvature]: [f64; 3]) {
        self.total.clear();
        self.pending.iter_mut().for_each(Jet::clear);
        for _ in 0..self.layout.reach() {
            self.take_next();
            self.variance.clear();
            self.variance.value = variance;
            if let Some(mean) = self.layout.mean {
                (self.variance.gradient[mean], self.variance.hessian[packed(mean, mean)]) = (slope, curvature);
            }
            self.absorb(values, f64::NAN);
        }
    }

    fn take_next(&mut self) {
        std::mem::swap(&mut self.variance, &mut self.pending[0]);
        self.pending[0].clear();
        self.pending.rotate_left(1);
    }

    /// Adds the current variance and the shock `e`, which may be missing, to the coming variances.
    fn absorb(&mut self, values: &[f64], e: f64) {
        let layout = self.layout;
        for (range, share, applies) in [(&layout.alpha, 1.0, true), (&layout.gamma, 0.5, e < 0.0)] {
            for (i, pending) in range.clone().zip(&mut self.pending) {
                if e.is_nan() {
                    pending.add_product(values, i, share, &self.variance);
                } else if applies {
                    pending.add_square(values, i, e, layout.mean);
                }
            }
        }
        for (i, pending) in layout.beta.clone().zip(&mut self.pending) {
            pending.add_product(values, i, 1.0, &self.variance);
        }
    }

    /// The chain rule, from one observation's terms to the totals.
    fn accumulate(&mut self, terms: &Terms<f64>) {
        let (slopes, total) = (&self.variance.gradient, &mut self.total);
        self.score.iter_mut().zip(slopes).for_each(|(score, slope)| *score = terms.h * slope);
        add_scaled(&mut total.hessian, terms.h, &self.variance.hessian);
        for (i, slope) in slopes.iter().enumerate() {
            add_scaled(&mut total.hessian[packed(i, 0)..], terms.hh * slope, &slopes[..=i]);
        }
        if let Some(mean) = self.layout.mean {
            self.score[mean] -= terms.e;
            total.add_mixed(mean, -terms.eh, slopes);
            total.hessian[packed(mean, mean)] += terms.ee;
        }
        if let Some(nu) = self.layout.nu {
            self.score[nu] += terms.nu;
            total.add_mixed(nu, terms.nu_h, slopes);
            total.hessian[packed(nu, nu)] += terms.nu_nu;
            self.layout.mean.into_iter().for_each(|mean| total.hessian[packed(nu, mean)] -= terms.nu_e);
        }
        add_scaled(&mut total.gradient, 1.0, &self.score);
    }
}
