//! The likelihood and its exact derivatives for any orders and any gaps, one observation after another.
//!
//! Each of the next few variances is kept as the sum of the terms known so far, with its first and second derivatives.
//! The vector lanes run over the parameters.

use super::density::{self, Terms};
use super::sample::Sample;
use super::spec::Layout;
use crate::math::elementary::LogSum;
use crate::math::linalg::Matrix;
use crate::math::newton::Derivatives;
use crate::math::simd::{LANES, Vector, vectorized};

/// A quantity with its derivatives by up to eight parameters. A larger model has one jet for each eight.
#[derive(Clone)]
struct Jet<V> {
    value: f64,
    gradient: V,
    /// A row for every parameter of a matrix `A` such that the Hessian is `A + A'`.
    rows: Vec<V>,
}

impl<V: Vector> Jet<V> {
    #[inline(always)]
    fn clear(&mut self) {
        (self.value, self.gradient) = (0.0, V::splat(0.0));
        self.rows.fill(V::splat(0.0));
    }

    #[inline(always)]
    fn add_scaled(&mut self, weight: f64, other: &Self) {
        self.value += weight * other.value;
        self.gradient = V::splat(weight).fma(other.gradient, self.gradient);
        for (row, &other) in self.rows.iter_mut().zip(&other.rows) {
            *row = V::splat(weight).fma(other, *row);
        }
    }

    #[inline(always)]
    fn add_to_row(&mut self, i: usize, weight: f64, vector: V) {
        self.rows[i] = V::splat(weight).fma(vector, self.rows[i]);
    }
}

/// The recursion for the derivatives by eight of the parameters.
struct Group<V> {
    /// The gradient of each parameter itself.
    axes: Vec<V>,
    /// The known part of each coming variance, leaving out omega. The next is at `head`, and the rest follow in a ring.
    pending: Vec<Jet<V>>,
    head: usize,
    variance: Jet<V>,
    total: Jet<V>,
}

impl<V: Vector> Group<V> {
    fn new(layout: &Layout, first: usize) -> Self {
        let zero = Jet { value: 0.0, gradient: V::splat(0.0), rows: vec![V::splat(0.0); layout.count] };
        let axes =
            (0..layout.count).map(|i| V::load(std::array::from_fn(|lane| f64::from(first + lane == i)))).collect();
        Self { axes, pending: vec![zero.clone(); layout.reach()], head: 0, variance: zero.clone(), total: zero }
    }

    #[inline(always)]
    fn start(&mut self, layout: &Layout, values: &[f64], [variance, slope, curvature]: [f64; 3]) {
        self.total.clear();
        for pending in &mut self.pending {
            pending.clear();
        }
        for _ in 0..layout.reach() {
            self.take_next(layout, values);
            self.variance.clear();
            self.variance.value = variance;
            if let Some(mean) = layout.mean {
                self.variance.gradient = V::splat(slope) * self.axes[mean];
                self.variance.add_to_row(mean, 0.5 * curvature, self.axes[mean]);
            }
            self.absorb(layout, values, f64::NAN);
        }
    }

    #[inline(always)]
    fn take_next(&mut self, layout: &Layout, values: &[f64]) {
        std::mem::swap(&mut self.variance, &mut self.pending[self.head]);
        self.pending[self.head].clear();
        self.head = self.slot(1);
        self.variance.value += values[layout.omega];
        self.variance.gradient = self.variance.gradient + self.axes[layout.omega];
    }

    #[inline(always)]
    fn slot(&self, ahead: usize) -> usize {
        let slot = self.head + ahead;
        if slot < self.pending.len() { slot } else { slot - self.pending.len() }
    }

    /// Adds the current variance and the shock `e`, which may be missing, to the coming variances.
    #[inline(always)]
    fn absorb(&mut self, layout: &Layout, values: &[f64], e: f64) {
        let negative = f64::from(e < 0.0);
        for (range, expected, observed) in [(&layout.alpha, 1.0, 1.0), (&layout.gamma, 0.5, negative)] {
            for (lag, i) in range.clone().enumerate() {
                if e.is_nan() {
                    self.add_variance(lag, i, expected, values[i]);
                } else {
                    self.add_square(lag, i, observed, values[i], e, layout.mean);
                }
            }
        }
        for (lag, i) in layout.beta.clone().enumerate() {
            self.add_variance(lag, i, 1.0, values[i]);
        }
    }

    /// Adds `share` times parameter `i` times the current variance.
    #[inline(always)]
    fn add_variance(&mut self, lag: usize, i: usize, share: f64, parameter: f64) {
        let slot = self.slot(lag);
        let target = &mut self.pending[slot];
        target.add_scaled(share * parameter, &self.variance);
        target.gradient = V::splat(share * self.variance.value).fma(self.axes[i], target.gradient);
        target.add_to_row(i, share, self.variance.gradient);
    }

    /// Adds `share` times parameter `i` times `e^2`, where `e` falls as the mean rises.
    #[inline(always)]
    fn add_square(&mut self, lag: usize, i: usize, share: f64, parameter: f64, e: f64, mean: Option<usize>) {
        let slot = self.slot(lag);
        let target = &mut self.pending[slot];
        target.value += share * parameter * e * e;
        target.gradient = V::splat(share * e * e).fma(self.axes[i], target.gradient);
        if let Some(mean) = mean {
            target.gradient = V::splat(2.0 * share * parameter * e).fnma(self.axes[mean], target.gradient);
            target.add_to_row(i, -2.0 * share * e, self.axes[mean]);
            target.add_to_row(mean, share * parameter, self.axes[mean]);
        }
    }

    /// The chain rule, from one observation's terms to the totals. `slopes` are all the derivatives of the variance.
    /// Returns the observation's score.
    #[inline(always)]
    fn accumulate(&mut self, layout: &Layout, terms: &Terms<f64>, slopes: &[f64]) -> V {
        let (gradient, total) = (self.variance.gradient, &mut self.total);
        let (mut score, half) = (V::splat(terms.h) * gradient, V::splat(0.5 * terms.hh) * gradient);
        for ((total, &row), &slope) in total.rows.iter_mut().zip(&self.variance.rows).zip(slopes) {
            *total = V::splat(slope).fma(half, V::splat(terms.h).fma(row, *total));
        }
        if let Some(mean) = layout.mean {
            score = V::splat(terms.e).fnma(self.axes[mean], score);
            total.add_to_row(mean, -terms.eh, gradient);
            total.add_to_row(mean, 0.5 * terms.ee, self.axes[mean]);
        }
        if let Some(nu) = layout.nu {
            score = V::splat(terms.nu).fma(self.axes[nu], score);
            total.add_to_row(nu, terms.nu_h, gradient);
            total.add_to_row(nu, 0.5 * terms.nu_nu, self.axes[nu]);
            if let Some(mean) = layout.mean {
                total.add_to_row(nu, -terms.nu_e, self.axes[mean]);
            }
        }
        total.gradient = total.gradient + score;
        score
    }
}

/// Evaluates the likelihood of one sample.
pub struct General<'a, V> {
    sample: &'a Sample,
    layout: &'a Layout,
    groups: Vec<Group<V>>,
    /// A number for each parameter: the derivatives of the variance, and the score.
    slopes: Vec<[f64; LANES]>,
    score: Vec<[f64; LANES]>,
}

impl<'a, V: Vector> General<'a, V> {
    pub fn new(sample: &'a Sample, layout: &'a Layout) -> Self {
        let groups: Vec<_> = (0..layout.count).step_by(LANES).map(|first| Group::new(layout, first)).collect();
        let slopes = vec![[0.0; LANES]; groups.len()];
        Self { sample, layout, groups, score: slopes.clone(), slopes }
    }

    /// After [`Self::expand`], the known part of each variance after the sample, leaving out omega.
    pub fn pending(&self) -> Vec<f64> {
        let group = &self.groups[0];
        (0..group.pending.len()).map(|lag| group.pending[group.slot(lag)].value).collect()
    }

    /// Minus the log-likelihood, with its derivatives and, if asked, the sum of the outer products of the scores.
    pub fn expand(&mut self, values: &[f64], out: &mut Derivatives, scores: Option<&mut Matrix>) -> f64 {
        let value = vectorized!(V, self.run(values, scores));
        let half = |i: usize, j: usize| self.groups[j / LANES].total.rows[i].lanes()[j % LANES];
        for i in 0..self.layout.count {
            out.gradient[i] = self.groups[i / LANES].total.gradient.lanes()[i % LANES];
            (0..=i).for_each(|j| out.hessian.set_symmetric(i, j, half(i, j) + half(j, i)));
        }
        value
    }

    #[inline(always)]
    fn run(&mut self, values: &[f64], mut scores: Option<&mut Matrix>) -> f64 {
        let (layout, sample) = (self.layout, self.sample);
        let (mean, nu) = (layout.mean_in(values), layout.nu.map(|i| values[i]));
        let constant = nu.map_or((0.0, 0.0), density::constant_derivatives);
        for group in &mut self.groups {
            group.start(layout, values, sample.presample(mean));
        }
        let (mut log_variances, mut misfit) = (LogSum::zero(), 0.0);
        for y in &sample.y {
            for (group, slopes) in self.groups.iter_mut().zip(&mut self.slopes) {
                group.take_next(layout, values);
                *slopes = group.variance.gradient.lanes();
            }
            let (e, h) = (y - mean, self.groups[0].variance.value);
            if !e.is_nan() {
                let mut terms = if let Some(nu) = nu { density::student(e, h, nu) } else { density::normal(e, h) };
                if nu.is_some() {
                    terms.misfit = terms.misfit.ln();
                    terms.nu += 0.5 * terms.misfit + constant.0;
                    terms.nu_nu += constant.1;
                }
                misfit += terms.misfit;
                log_variances.push(h);
                log_variances.rescale();
                for (group, score) in self.groups.iter_mut().zip(&mut self.score) {
                    *score = group.accumulate(layout, &terms, self.slopes.as_flattened()).lanes();
                }
                if let Some(scores) = scores.as_deref_mut() {
                    let score = &self.score.as_flattened()[..layout.count];
                    for (i, a) in score.iter().enumerate() {
                        scores[i].iter_mut().zip(score).for_each(|(sum, b)| *sum += a * b);
                    }
                }
            }
            for group in &mut self.groups {
                group.absorb(layout, values, e);
            }
        }
        density::total(nu, sample.count as f64, log_variances.value(), misfit)
    }
}
