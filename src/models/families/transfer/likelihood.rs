//! ARIMA's objective for a [`Design`], whose columns change with the denominators.
//!
//! They cannot be made orthonormal once and for all, so each evaluation whitens them with ARIMA's filter and then
//! orthogonalises them by modified Gram-Schmidt. The marginal likelihood integrates out those without a denominator.

use super::design::{Design, Drive, Role, Term};
use crate::error::Result;
use crate::math::elementary::LogSum;
use crate::math::linalg::{add_multiple, inner};
use crate::math::simd::{Real, vectorized};
use crate::models::data::arma::process::Process;
use crate::models::families::arima::{ArimaSpec, Filter, Method, Profile, objective};

/// A column is dependent if the earlier ones leave less than this share of its sum of squares.
const DEPENDENT: f64 = 1e-14;
/// The share of the series' sum of squares below which a fit counts as exact. It keeps the objective smooth there.
const EXACT: f64 = 1e-14;

pub struct Likelihood<'a, R> {
    design: &'a Design,
    method: Method,
    process: Process<R>,
    filter: Filter<R>,
    /// The series' rows that differencing uses up, NaN where missing.
    head: Vec<f64>,
    /// Far below rounding, but enough to keep a response that dies away from becoming subnormal and slow.
    dither: Vec<f64>,
    /// The free terms' columns, and then the series.
    columns: Vec<Vec<R>>,
    scratch: Vec<R>,
    /// Each column's sum of squares, were it nothing but rounding, per row.
    floors: Vec<f64>,
    /// The weight in column `j` of the orthogonal part of column `i`, at `j * series + i`.
    loadings: Vec<R>,
    /// One over the sum of squares of each column's orthogonal part; zero if it is dependent.
    pub inverses: Vec<R>,
    swept: Vec<R>,
    used: usize,
}

impl<'a, R: Real> Likelihood<'a, R> {
    pub fn new(noise: &ArimaSpec, design: &'a Design) -> Self {
        let (rows, zero) = (design.observed.len(), R::splat(0.0));
        let rounding =
            |term: &Term| if matches!(term.role, Role::Lag(_)) { design.drives[term.drive].x.rounding } else { 0.0 };
        let floors: Vec<f64> = design.free().map(rounding).chain([design.y.rounding]).map(|x| x * x + 1e-150).collect();
        let (series, longest) = (floors.len(), design.drives.iter().map(|drive| drive.x.values.len()).max());
        let head = design.observed.iter().take(noise.differencing().lost());
        Self {
            design,
            method: noise.method,
            process: Process::new(noise.orders(), true),
            filter: Filter::empty(),
            head: head.map(|&is_observed| if is_observed { 0.0 } else { f64::NAN }).collect(),
            dither: (0..longest.unwrap_or(0).max(rows)).map(|t| 1e-100 * (t * t % 1009) as f64).collect(),
            columns: vec![vec![zero; rows]; series],
            scratch: vec![],
            floors,
            loadings: vec![zero; series * series],
            inverses: vec![zero; series],
            swept: vec![zero; series * series],
            used: 0,
        }
    }

    #[inline(always)]
    fn build(&mut self, coefficients: &[R]) {
        let Self { design, columns, scratch, dither, .. } = self;
        let Some((y, columns)) = columns.split_last_mut() else { return };
        for ((out, value), dither) in y.iter_mut().zip(&design.y.values).zip(&*dither) {
            *out = R::splat(value + dither);
        }
        let mut free = columns.iter_mut();
        for term in &design.terms {
            let drive = &design.drives[term.drive];
            respond(drive, term.role, &coefficients[drive.delta.clone()], dither, scratch);
            let column = &scratch[scratch.len() - y.len()..];
            match term.fixed {
                Some(value) => add_multiple(y, R::splat(-value), column),
                None => free.next().into_iter().for_each(|out| out.copy_from_slice(column)),
            }
        }
    }

    /// Leaves the standardised errors at the start of each column, and returns the sum of their log variances.
    #[inline(always)]
    fn whiten(&mut self) -> Result<R> {
        let (lost, errors, mut log_variances) = (self.head.len(), &mut self.scratch, LogSum::zero());
        self.filter.start_several(&self.process, &self.head, &self.columns)?;
        errors.resize(self.columns.len(), R::splat(0.0));
        self.used = 0;
        for (t, &is_observed) in self.design.observed.iter().enumerate().skip(lost) {
            for (i, (error, column)) in errors.iter_mut().zip(&self.columns).enumerate() {
                *error = column[t] - self.filter.prediction(i);
            }
            if is_observed && let Some(variance) = self.filter.prediction_variance() {
                log_variances.push(variance);
                let weight = R::splat(1.0) / variance.sqrt();
                for (&error, column) in errors.iter().zip(&mut self.columns) {
                    column[self.used] = error * weight;
                }
                self.used += 1;
            }
            if t.is_multiple_of(LogSum::<R>::BLOCK / 2) {
                log_variances.rescale();
            }
            self.filter.step(&self.process, t as u64, is_observed.then_some(errors))?;
        }
        Ok(log_variances.value())
    }

    /// Returns the residual sum of squares, what it is kept above, and the log determinant of the first columns.
    #[inline(always)]
    fn orthogonalise(&mut self, integrated: usize) -> [R; 3] {
        let (series, used, zero) = (self.columns.len(), self.used, R::splat(0.0));
        let (mut pivots, mut squares, mut floor) = (LogSum::zero(), zero, zero);
        for j in 0..series {
            let (earlier, rest) = self.columns.split_at_mut(j);
            let (column, mut explained) = (&mut rest[0][..used], zero);
            for (i, other) in earlier.iter().enumerate() {
                let product = inner(&other[..used], column);
                let loading = product * self.inverses[i];
                add_multiple(column, -loading, &other[..used]);
                (self.loadings[j * series + i], explained) = (loading, product.fma(loading, explained));
            }
            squares = inner(column, column);
            let share = R::splat(if j + 1 == series { EXACT } else { DEPENDENT });
            floor = share.fma(explained, R::splat(used as f64 * self.floors[j]));
            self.inverses[j] = floor.if_below(squares, R::splat(1.0) / squares, zero);
            if j < integrated {
                pivots.push(squares + floor);
                pivots.rescale();
            }
        }
        [squares, floor, pivots.value()]
    }

    /// Back-substitutes for the regression, and writes it to `swept` in the form that [`Profile::outcome`] returns.
    #[inline(always)]
    fn solve(&mut self, squares: R) {
        let (series, weights) = (self.columns.len(), &mut self.loadings);
        // Row `j` becomes the coefficients of column `j` on the earlier columns themselves.
        for j in 0..series {
            for i in 0..j {
                for k in i + 1..j {
                    weights[j * series + i] =
                        weights[j * series + k].fnma(weights[k * series + i], weights[j * series + i]);
                }
            }
            weights[j * series + j] = R::splat(-1.0);
        }
        let last = (series - 1) * series;
        self.swept.fill(R::splat(0.0));
        for k in 0..series - 1 {
            let row = &weights[k * series..][..=k];
            for i in 0..=k {
                add_multiple(&mut self.swept[i * series..], -row[i] * self.inverses[k], &row[..=i]);
            }
        }
        self.swept[last..].copy_from_slice(&weights[last..]);
        self.swept[last + series - 1] = squares;
    }
}

impl<R: Real> Profile<R> for Likelihood<'_, R> {
    fn evaluate(&mut self, coefficients: &[R]) -> Result<R> {
        vectorized!(R, self.process.set(coefficients));
        vectorized!(R, self.build(coefficients));
        let log_determinant = vectorized!(R, self.whiten())?;
        let is_steady =
            |term: &&Term| self.method == Method::Marginal && self.design.drives[term.drive].delta.is_empty();
        let integrated = self.design.free().filter(is_steady).count();
        Ok(vectorized!(R, {
            let [squares, floor, pivots] = self.orthogonalise(integrated);
            self.solve(squares);
            self.used = self.used.saturating_sub(integrated);
            let sums = [squares + floor, log_determinant + pivots];
            objective(self.method, &self.process, self.design.sigma2, sums, self.used)
        }))
    }

    fn outcome(&self) -> (&[R], usize) {
        (&self.swept, self.used)
    }
}

/// Runs the recursion for one term. The last values in `out` are its column.
#[inline(always)]
fn respond<R: Real>(drive: &Drive, role: Role, delta: &[R], dither: &[f64], out: &mut Vec<R>) {
    let (order, steps) = (delta.len(), drive.x.values.len() - drive.numerator);
    out.clear();
    out.resize(order + steps, R::splat(0.0));
    let (x, weight) = match role {
        Role::Lag(lag) => (&drive.x.values[drive.numerator - lag..], 1.0),
        Role::Initial(place) => {
            out[place] = R::splat(1.0);
            (&drive.x.values[..], 0.0)
        }
    };
    for (t, (x, dither)) in x[..steps].iter().zip(dither).enumerate() {
        let mut value = R::splat(weight * x + dither);
        for (&delta, &earlier) in delta.iter().rev().zip(&out[t..]) {
            value = delta.fma(earlier, value);
        }
        out[t + order] = value;
    }
}
