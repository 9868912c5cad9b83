//! Nearly the best starting states for given constants, in each lane, by one Gauss-Newton step.
//!
//! The errors are regressed on their response to each starting state. For a linear model this gives the exact optimum,
//! and a season's response is the first season's, delayed. A multiplicative model has nearly the same responses in
//! ratios.

use super::recursion::{Gains, Gap, Parts};
use super::spec::{Form, LEVEL, SEASONS, Shape, TREND};
use super::specialised::{Case, by_case};
use crate::interrupt;
use crate::math::simd::{Real, vectorized};

/// Rows whose products are summed together, from the first-level cache.
const BLOCK: usize = 16;

/// The regression for one model of one series.
pub struct Profile<'a, R> {
    case: Case,
    y: &'a [f64],
    /// The states that move, in increasing order.
    slots: Vec<usize>,
    /// A block of each column, the errors last. One of zeros may make their number even.
    columns: Vec<[R; BLOCK]>,
    /// The lower triangle of the columns' cross-products, by rows.
    products: Vec<R>,
    /// The seasons of the model, and of the linear model after a change in the level, the trend and the first season.
    seasons: Vec<[R; 4]>,
    /// The last period of the response to the first season, latest first.
    delayed: Vec<R>,
}

impl<'a, R: Real> Profile<'a, R> {
    pub fn new(shape: Shape, y: &'a [f64], slots: Vec<usize>) -> Self {
        let (zero, size) = (R::splat(0.0), (slots.len() + 1).next_multiple_of(2));
        let (seasons, delayed) = (vec![[zero; 4]; shape.period], vec![zero; 2 * shape.period]);
        Self {
            case: Case::new(shape, y),
            y,
            slots,
            columns: vec![[zero; BLOCK]; size],
            products: vec![zero; size * size],
            seasons,
            delayed,
        }
    }

    /// Moves the states among `values`.
    pub fn improve(&mut self, values: &mut [R]) {
        if !self.slots.is_empty() {
            self.reset(values);
            by_case!(R, self.case, case => self.accumulate(case, values));
            vectorized!(R, self.solve(values));
        }
    }

    fn reset(&mut self, values: &[R]) {
        let (zero, has_season) = (R::splat(0.0), self.case.shape.season.is_some());
        for (i, season) in self.seasons.iter_mut().enumerate() {
            *season = [if has_season { values[SEASONS + i] } else { zero }, zero, zero, R::splat(f64::from(i == 0))];
        }
        self.delayed.fill(zero);
        self.products.fill(zero);
    }

    #[inline(always)]
    fn accumulate(&mut self, case: Case, values: &[R]) {
        let (shape, period, zero, one) = (case.shape, case.shape.period, R::splat(0.0), R::splat(1.0));
        let (gains, size) = (Gains::of(&shape, values), self.columns.len());
        let (states, season_slots) = self.slots.split_at(self.slots.partition_point(|&slot| slot < SEASONS));
        let mut own = Parts { level: values[LEVEL], trend: values[TREND], season: zero };
        let (mut changed, mut phase, mut missing) = ([[one, zero], [zero, one], [zero, zero]], 0, 0);
        for (number, block) in self.y.chunks(BLOCK).enumerate() {
            interrupt::spend(BLOCK * self.products.len());
            for (row, &y) in block.iter().enumerate() {
                let (seasons, is_seen) = (&mut self.seasons[phase], R::splat(f64::from(!case.is_missing(y))));
                own.season = seasons[0];
                let expected = gains.expect(&shape, own);
                let error = if case.is_missing(y) { zero } else { R::splat(y) - expected.mean };
                let mut weight = if shape.error == Form::Multiplicative { is_seen / expected.mean } else { is_seen };
                missing += usize::from(case.is_missing(y));
                if missing > 0 && !case.is_missing(y) {
                    weight = weight / Gap::of(std::mem::take(&mut missing), &shape, &gains).factor.sqrt();
                }
                let mut of_base = if shape.has_indices() { weight * own.season } else { weight };
                if shape.has_growth() {
                    of_base = of_base * expected.base;
                }
                let of_season = if shape.has_indices() { weight * expected.mean } else { weight };
                own = gains.update(&shape, own, expected, error);
                seasons[0] = own.season;

                let mut responses = [zero; 3];
                for i in 0..3 {
                    let [level, trend] = changed[i];
                    let base = gains.phi.fma(trend, level);
                    responses[i] = (base + seasons[i + 1]) * is_seen;
                    changed[i] =
                        [gains.alpha.fnma(responses[i], base), gains.beta.fnma(responses[i], gains.phi * trend)];
                    seasons[i + 1] = gains.gamma.fnma(responses[i], seasons[i + 1]);
                }
                // Written twice, so that a period of it is always one slice.
                let newest = period - 1 - phase;
                (self.delayed[newest], self.delayed[newest + period]) = (responses[2], responses[2]);
                let (of_states, of_seasons) = self.columns.split_at_mut(states.len());
                for (column, &slot) in of_states.iter_mut().zip(states) {
                    column[row] = of_base * if slot == LEVEL { responses[0] } else { responses[1] };
                }
                let delayed = &self.delayed[newest..];
                for (column, &slot) in of_seasons.iter_mut().zip(season_slots) {
                    column[row] = of_season * delayed[slot - SEASONS];
                }
                self.columns[size - 1][row] = weight * error;
                phase = if phase + 1 == period { 0 } else { phase + 1 };
            }
            // Responses that have died away would otherwise turn subnormal, which is very slow.
            if number % period == 0 {
                let seasons = self.seasons.iter_mut().flat_map(|season| &mut season[1..]);
                for response in changed.as_flattened_mut().iter_mut().chain(seasons) {
                    *response = response.abs().if_below(R::splat(1e-50), zero, *response);
                }
            }
            add_products(&self.columns, block.len(), &mut self.products);
        }
    }

    /// Solves the normal equations by elimination. A state that the others explain stays where it is.
    #[inline(always)]
    fn solve(&mut self, values: &mut [R]) {
        let (size, zero, a) = (self.columns.len(), R::splat(0.0), &mut self.products);
        // Afterwards the upper triangle holds the multipliers, and its last column the solution.
        for i in 0..size {
            let whole = a[i * size + i];
            for k in 0..i {
                let entry = a[i * size + k];
                a[k * size + i] = entry * a[k * size + k];
                for j in k + 1..=i {
                    a[i * size + j] = entry.fnma(a[k * size + j], a[i * size + j]);
                }
            }
            a[i * size + i] =
                (whole * R::splat(1e-10)).if_below(a[i * size + i], R::splat(1.0) / a[i * size + i], zero);
        }
        for (i, &slot) in self.slots.iter().enumerate().rev() {
            let mut step = a[i * size + size - 1];
            for j in i + 1..size - 1 {
                step = a[i * size + j].fnma(a[j * size + size - 1], step);
            }
            a[i * size + size - 1] = step;
            let is_relative = if slot < SEASONS { self.case.shape.has_growth() } else { self.case.shape.has_indices() };
            values[slot] = if is_relative { step.fma(values[slot], values[slot]) } else { values[slot] + step };
        }
    }
}

/// Adds the products of the first `rows` of an even number of columns, two by two so that each load serves twice.
#[inline(never)]
fn add_products<R: Real>(columns: &[[R; BLOCK]], rows: usize, products: &mut [R]) {
    let (pairs, size, rows) = (columns.as_chunks::<2>().0, columns.len(), rows.min(BLOCK));
    vectorized!(R, {
        for (i, ([a, b], out)) in pairs.iter().zip(products.chunks_exact_mut(2 * size)).enumerate() {
            let (upper, lower) = out.split_at_mut(size);
            let tiles = upper.as_chunks_mut::<2>().0.iter_mut().zip(lower.as_chunks_mut::<2>().0);
            for ([c, d], (upper, lower)) in pairs[..=i].iter().zip(tiles) {
                let ([mut ac, mut ad], [mut bc, mut bd]) = (*upper, *lower);
                for row in 0..rows {
                    (ac, ad) = (a[row].fma(c[row], ac), a[row].fma(d[row], ad));
                    (bc, bd) = (b[row].fma(c[row], bc), b[row].fma(d[row], bd));
                }
                (*upper, *lower) = ([ac, ad], [bc, bd]);
            }
        }
    });
}
