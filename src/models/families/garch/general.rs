//! The likelihood and its exact gradient for any model and any gaps, at eight parameter vectors at once.
//!
//! The recursion is bound by latency, so eight vectors cost little more than one. Their gradients' differences then
//! give the Hessian.

use super::first_order;
use super::jets::{Ring, Shocks};
use super::layout::Layout;
use super::likelihood_sums::LikelihoodSums;
use super::news::{News, Reaction};
use super::sample::Sample;
use super::spec::Kind;
use crate::math::elementary::{exp, ln};
use crate::math::linalg::{Matrix, add_multiple};
use crate::math::simd::{LANES, Real, Vector, vectorized};

/// Adds news to a jet, but for what comes through `s`. `by_mean` are the derivatives of its shock.
#[inline(always)]
fn add_news<V: Real>(layout: &Layout, target: &mut [V], lag: usize, news: &News<V>, by_mean: &[V]) {
    add_multiple(target, news.e, by_mean);
    target[layout.alpha.start + lag] = target[layout.alpha.start + lag] + news.alpha;
    for (place, slope) in [(layout.gamma_at(lag), news.gamma), (layout.delta, news.delta), (layout.nu, news.nu)] {
        if let Some(i) = place {
            target[i] = target[i] + slope;
        }
    }
    target[layout.count] = target[layout.count] + news.value;
}

/// Evaluates the likelihood of one sample.
pub struct General<'a> {
    pub sample: &'a Sample,
    pub layout: &'a Layout,
    /// True if `abs e` is not to be rounded at zero.
    pub is_exact: bool,
}

impl General<'_> {
    /// Minus the log-likelihood at each of `values`, with its `gradient`.
    ///
    /// `scores` is given for inference, and gets the lower triangle of the sum of the outer products of the first
    /// lane's scores, unless it is empty.
    pub fn evaluate<V: Vector>(&self, values: &[V], gradient: &mut [V], scores: Option<&mut Matrix>) -> [f64; LANES] {
        let (layout, reaction) = (self.layout, Reaction::new(self.layout, values, scores.is_some(), self.is_exact));
        let mut sums = LikelihoodSums::new(layout.nu.map(|i| values[i]), reaction.delta);
        let (mut variance_terms, scores) =
            (vectorized!(V, self.start(values, &reaction)), scores.filter(|scores| scores.rows() > 0));
        gradient.fill(V::splat(0.0));
        if scores.is_none() && first_order::serves(layout) {
            first_order::run(&reaction, &self.sample.y, variance_terms.jet(0), &mut sums, gradient);
        } else {
            vectorized!(V, self.run(&reaction, variance_terms, &mut sums, gradient, scores));
        }
        let (found, rest) = vectorized!(V, sums.finish(self.sample.count as f64));
        layout.nu.into_iter().for_each(|i| gradient[i] = gradient[i] + rest);
        found
    }

    /// Carries the jet of `s`, with one `news` for each `alpha`, over to the coming rows.
    #[inline(always)]
    fn carry<V: Vector>(
        &self,
        variance_terms: &mut Ring<V>,
        values: &[V],
        s: &[V],
        lag: usize,
        news: Option<News<V>>,
        by_mean: &[V],
    ) {
        let (layout, target) = (self.layout, variance_terms.jet(lag));
        let (count, mut weight) = (layout.count, V::splat(0.0));
        if lag < layout.beta.len() {
            let i = layout.beta.start + lag;
            (weight, target[i], target[count]) =
                (values[i], target[i] + s[count], values[i].fma(s[count], target[count]));
        }
        if let Some(news) = news {
            add_news(layout, target, lag, &news, by_mean);
            weight = weight + news.s;
        }
        add_multiple(target, weight, &s[..count]);
    }

    /// What the rows before the sample contribute.
    #[inline(always)]
    fn start<V: Vector>(&self, values: &[V], reaction: &Reaction<V>) -> Ring<V> {
        let (layout, sample, count, zero) = (self.layout, self.sample, self.layout.count, V::splat(0.0));
        let (mut s, mut mean_news) = (vec![zero; count + 1], Ring::new(layout.alpha.len(), count + 1));
        let (is_aparch, share) = (layout.kind == Kind::Aparch, V::splat(1.0 / sample.count as f64));
        if sample.given.is_none() && (is_aparch || layout.omega > layout.slopes.start) {
            let mut shocks = Shocks::new(sample, layout, values);
            for t in 0..sample.y.len() {
                let Some((e, by_mean)) = shocks.next(t) else { continue };
                add_multiple(&mut s, (e + e) * share, by_mean);
                s[count] = (e * share).fma(e, s[count]);
                for lag in 0..if is_aparch { layout.alpha.len() } else { 0 } {
                    let news = reaction.observed(Kind::Aparch, reaction.weights(lag), e, zero);
                    add_news(layout, mean_news.jet(lag), lag, &news, by_mean);
                }
            }
        } else {
            let at = layout.mean.map_or([0.0; LANES], |i| values[i].lanes()).map(|mean| sample.presample(mean));
            s[count] = V::load(at.map(|[variance, ..]| variance));
            layout.mean.into_iter().for_each(|i| s[i] = V::load(at.map(|[_, slope, _]| slope)));
        }
        if is_aparch || layout.kind == Kind::Egarch {
            let (h, half) = (s[count], V::splat(0.5));
            let level = if is_aparch { exp(half * reaction.delta * ln(h)) } else { ln(h) };
            let slope = if is_aparch { half * reaction.delta * level / h } else { V::splat(1.0) / h };
            s.iter_mut().for_each(|s| *s = *s * slope);
            s[count] = level;
            layout.delta.into_iter().for_each(|i| s[i] = half * level * ln(h));
        }
        let (mut variance_terms, mut spent) = (Ring::new(layout.reach(), count + 1), s.clone());
        for _ in 0..layout.reach() {
            variance_terms.take(&mut spent);
            for lag in 0..layout.reach() {
                let news = match (lag < layout.alpha.len(), is_aparch, sample.given) {
                    (false, ..) => None,
                    (_, false, _) => Some(reaction.expected(layout.kind, reaction.weights(lag), s[count])),
                    (_, true, Some(_)) => Some(reaction.proportional(reaction.weights(lag), s[count])),
                    (_, true, None) => {
                        add_multiple(variance_terms.jet(lag), share, mean_news.jet(lag));
                        None
                    }
                };
                self.carry(&mut variance_terms, values, &s, lag, news, &[]);
            }
        }
        variance_terms
    }

    #[inline(always)]
    fn run<V: Vector>(
        &self,
        reaction: &Reaction<V>,
        mut variance_terms: Ring<V>,
        sums: &mut LikelihoodSums<V>,
        gradient: &mut [V],
        mut scores: Option<&mut Matrix>,
    ) {
        let (layout, values, count) = (self.layout, reaction.values, self.layout.count);
        let (mut shocks, mut s) = (Shocks::new(self.sample, layout, values), vec![V::splat(0.0); count + 1]);
        // For the scores, each row's derivatives are gathered apart before they are added up.
        let mut totals = vec![V::splat(0.0); count];
        for t in 0..self.sample.y.len() {
            variance_terms.take(&mut s);
            let level = s[count] + values[layout.omega];
            (s[count], s[layout.omega]) = (level, s[layout.omega] + V::splat(1.0));
            let (mut shock, mut by_mean) = (None, &[][..]);
            if let Some((e, slopes)) = shocks.next(t) {
                let row = sums.observe(layout.kind, level, e);
                add_multiple(gradient, row.s, &s);
                add_multiple(gradient, row.e, slopes);
                for (place, slope) in [(layout.delta, row.delta), (layout.nu, row.nu)] {
                    if let Some(i) = place {
                        gradient[i] = gradient[i] + slope;
                    }
                }
                if let Some(scores) = scores.as_deref_mut() {
                    add_score(scores, gradient, &mut totals, layout.nu.zip(Some(sums.rest_of_nu(&row))));
                }
                (shock, by_mean) = (Some((e, row.scale)), slopes);
            }
            for lag in 0..layout.reach() {
                let news = match shock {
                    _ if lag >= layout.alpha.len() => None,
                    Some((e, scale)) => Some(reaction.observed(layout.kind, reaction.weights(lag), e, scale)),
                    None => Some(reaction.expected(layout.kind, reaction.weights(lag), level)),
                };
                self.carry(&mut variance_terms, values, &s, lag, news, by_mean);
            }
        }
        add_multiple(gradient, V::splat(1.0), &totals);
    }
}

/// Moves one row's derivatives from `row` to `totals`, and adds their outer product. `rest` is what they lack for nu.
#[inline(always)]
fn add_score<V: Vector>(scores: &mut Matrix, row: &mut [V], totals: &mut [V], rest: Option<(usize, V)>) {
    let score = |i: usize| row[i].lanes()[0] + rest.filter(|rest| rest.0 == i).map_or(0.0, |rest| rest.1.lanes()[0]);
    for i in 0..scores.rows() {
        (0..=i).for_each(|j| scores[i][j] += score(i) * score(j));
    }
    add_multiple(totals, V::splat(1.0), row);
    row.fill(V::splat(0.0));
}
