//! A series made ready for estimation: differenced if it has no gaps, less its least-squares regression, and scaled.
//!
//! The likelihood finds the regression coefficients from sums of products, which lose digits when the columns are
//! nearly collinear or explain nearly everything. So it is given orthonormal columns and the residual of the regression
//! for white noise, and finds only the change from that.

use super::filter::Filter;
use super::spec::ArimaSpec;
use crate::error::{Result, data_error};
use crate::math::least_squares::LeastSquares;
use crate::math::linalg::dot;
use crate::models::data::arma::process::Process;
use crate::models::data::rows::Data;
use crate::models::fitting::fixed::require_observations;
use crate::models::traits::Estimator;
use crate::series::observed::{Observed, power_of_two, variance_out_of_range};

/// The data that the likelihood reads. It depends on the spec's differences and regression, not on its ARMA orders.
pub struct Sample {
    /// Row after row: the orthonormal columns, then the series. Without gaps these are the differences.
    pub rows: Vec<f64>,
    /// The rows that differencing would use up, by series; `rows` holds the rest. Each is empty without gaps.
    pub heads: Vec<Vec<f64>>,
    /// The number of values in a row.
    pub series: usize,
    pub has_gaps: bool,
    /// Whether the first orthonormal column is constant.
    pub has_constant: bool,
    /// The observed values, and how many of them enter the likelihood.
    pub observed: usize,
    pub used: usize,
    /// What the series has been divided by.
    pub unit: f64,
    /// The fixed error variance, in the sample's units.
    pub sigma2: Option<f64>,
    /// Whether the differences and the regression explain the series down to rounding.
    pub is_exact: bool,
    /// The constant if there is one, then each of `regressors`.
    pub terms: Vec<Term>,
    /// The regressors that earlier terms do not explain.
    pub regressors: Vec<String>,
}

/// A regression coefficient: `base + unit * (loadings . shifts)`, for the coefficients of the orthonormal columns.
pub struct Term {
    pub base: f64,
    pub unit: f64,
    pub loadings: Vec<f64>,
}

/// The series or one of its regressors.
struct Input {
    /// The levels less `origin`, or the differences.
    values: Vec<f64>,
    origin: f64,
    /// The size of the rounding errors in a difference.
    rounding: f64,
    fixed: Option<f64>,
}

impl Sample {
    pub fn new(spec: &ArimaSpec, data: &Data) -> Result<Self> {
        let (observed, lost) = (Observed::of(&data.y)?, spec.differencing().lost());
        if data.y.len() < lost {
            require_observations(observed.count, lost, &spec.fixed_values())?;
        }
        let has_gaps = observed.has_gaps();
        let inputs = inputs(spec, data, has_gaps)?;
        let levels: Vec<&[f64]> = inputs.iter().map(|input| &input.values[..]).collect();
        let errors = if has_gaps { white_noise_errors(spec, &levels)? } else { vec![] };
        let white = if has_gaps { errors.iter().map(Vec::as_slice).collect() } else { levels.clone() };
        let (count, used) = (inputs.len() - 1, white[0].len());

        let Regression { mut terms, kept, residual_rms } = regress(&inputs, &white)?;
        let rounding = inputs[count].rounding
            + terms.iter().zip(&inputs).map(|(term, x)| 2.0 * term.base.abs() * x.rounding).sum::<f64>();
        let is_exact = residual_rms <= rounding;
        if !(is_exact || (1e-150..1e150).contains(&residual_rms)) {
            return Err(variance_out_of_range());
        }
        let (unit, series) = (power_of_two(residual_rms), terms.first().map_or(0, |term| term.loadings.len()) + 1);
        let mut rows = vec![0.0; levels[0].len() * series];
        for (t, row) in rows.chunks_exact_mut(series).enumerate() {
            row[series - 1] = residual(&terms, &levels, t) / unit;
            for (term, x) in terms.iter().zip(&levels) {
                row.iter_mut().zip(&term.loadings).for_each(|(out, loading)| *out += loading * (x[t] * term.unit));
            }
        }
        let head: Vec<f64> = rows.drain(..if has_gaps { lost * series } else { 0 }).collect();
        let heads = (0..series).map(|i| head.iter().skip(i).step_by(series).copied().collect()).collect();

        if let Some((mean, others)) = terms.split_first_mut().filter(|_| lost == 0 && spec.rules().has_free_level) {
            mean.base += inputs[count].origin;
            for (term, x) in others.iter().zip(&inputs[1..]) {
                mean.base -= term.base * x.origin;
                mean.loadings
                    .iter_mut()
                    .zip(&term.loadings)
                    .for_each(|(own, other)| *own -= other * (x.origin * term.unit));
            }
        }
        terms.iter_mut().for_each(|term| term.unit *= unit);
        let constant = usize::from(spec.constant);
        let regressors =
            data.exog.iter().zip(&kept[constant..]).filter(|(_, kept)| **kept).map(|(x, _)| x.name.into()).collect();
        let terms =
            terms.into_iter().enumerate().filter(|&(i, _)| i < constant || kept[i]).map(|(_, term)| term).collect();
        let (observed, sigma2) = (observed.count, spec.fixed.get("sigma2").map(|sigma2| sigma2 / unit / unit));
        let has_constant = series > 1 && rows.iter().step_by(series).all(|&value| value == rows[0]);
        Ok(Self {
            rows,
            heads,
            series,
            has_gaps,
            has_constant,
            observed,
            used,
            unit,
            sigma2,
            is_exact,
            terms,
            regressors,
        })
    }

    /// One series of the rows.
    pub fn column(&self, series: usize) -> impl Iterator<Item = f64> {
        self.rows.iter().skip(series).step_by(self.series).copied()
    }

    /// The series less the orthonormal columns times `shifts`.
    pub fn noise(&self, shifts: &[f64]) -> Vec<f64> {
        self.rows.chunks_exact(self.series).map(|row| row[self.series - 1] - dot(row, shifts)).collect()
    }
}

/// The constant's column if there is one, the regressors, and last the series.
fn inputs(spec: &ArimaSpec, data: &Data, has_gaps: bool) -> Result<Vec<Input>> {
    let (differencing, rows) = (spec.differencing(), data.y.len());
    let input = |x: &[f64], fixed: Option<f64>| {
        // A level that makes no difference to the fit is taken off first, so that it costs no digits.
        let origin = if spec.rules().has_free_level { x[0] } else { 0.0 };
        let values = match has_gaps || differencing.lost() == 0 {
            true => x.iter().map(|x| x - origin).collect(),
            false => differencing.apply(&x)?.values.split_off(differencing.lost()),
        };
        Ok(Input { values, origin, rounding: largest(x) * f64::EPSILON * f64::from(1 << spec.differences()), fixed })
    };
    let constant = spec.constant.then(|| {
        let values = match has_gaps {
            true => (0..rows as u64).map(|steps| spec.trend(steps)).collect(),
            false => vec![spec.differenced_trend(); rows - differencing.lost()],
        };
        Ok(Input { values, origin: 0.0, rounding: 0.0, fixed: spec.fixed.get(spec.constant_name()) })
    });
    let regressors = data.exog.iter().map(|x| input(x.values, spec.fixed.get(x.name)));
    constant.into_iter().chain(regressors).chain([input(data.y, None)]).collect()
}

fn largest(x: &[f64]) -> f64 {
    x.iter().fold(0.0, |largest, x| if x.abs() > largest { x.abs() } else { largest })
}

/// A substitute for differencing across gaps: each column's standardised errors if its differences were white noise.
fn white_noise_errors(spec: &ArimaSpec, columns: &[&[f64]]) -> Result<Vec<Vec<f64>>> {
    let (lost, y) = (spec.differencing().lost(), columns[columns.len() - 1]);
    let mut process =
        Process::new(ArimaSpec::new([0, spec.order[1], 0], [0, spec.seasonal_order[1], 0], spec.period).orders(), true);
    process.set(&[]);
    let (mut filter, mut errors, mut out) = (Filter::empty(), vec![0.0; columns.len()], vec![vec![]; columns.len()]);
    filter.start(&process, columns.iter().map(|column| &column[..lost]))?;
    for t in lost..y.len() {
        errors.iter_mut().enumerate().for_each(|(i, error)| *error = columns[i][t] - filter.prediction(i));
        if let Some(variance) = filter.prediction_variance().filter(|_| !y[t].is_nan()) {
            out.iter_mut().zip(&errors).for_each(|(out, error)| out.push(error / f64::sqrt(variance)));
        }
        filter.step(&process, t as u64, (!y[t].is_nan()).then_some(&errors))?;
    }
    Ok(out)
}

struct Regression {
    /// The coefficients. Each `unit` still has to be multiplied by the series' unit.
    terms: Vec<Term>,
    kept: Vec<bool>,
    /// The root mean square of the residuals.
    residual_rms: f64,
}

fn residual(terms: &[Term], columns: &[&[f64]], t: usize) -> f64 {
    terms.iter().zip(columns).fold(columns[terms.len()][t], |y, (term, x)| y - term.base * x[t])
}

/// Least squares of the last of `columns` on the others.
fn regress(inputs: &[Input], columns: &[&[f64]]) -> Result<Regression> {
    let (count, used) = (inputs.len() - 1, columns[0].len());
    let term = |(input, x): (&Input, &&[f64])| Term {
        base: input.fixed.unwrap_or(0.0),
        unit: power_of_two(largest(x)).recip(),
        loadings: vec![],
    };
    let mut terms: Vec<Term> = inputs[..count].iter().zip(columns).map(term).collect();
    let residuals = |terms: &[Term]| (0..used).map(|t| residual(terms, columns, t)).collect::<Vec<f64>>();
    let (mut y, mut kept) = (residuals(&terms), vec![true; count]);
    if inputs[..count].iter().any(|input| input.fixed.is_none()) {
        let (unit, mut fit, mut row) = (power_of_two(largest(&y)), LeastSquares::new(count), vec![0.0; count + 1]);
        for (t, y) in y.iter().enumerate() {
            (0..count)
                .for_each(|i| row[i] = if inputs[i].fixed.is_none() { columns[i][t] * terms[i].unit } else { 0.0 });
            row[count] = y / unit;
            fit.add(&mut row);
        }
        fit.drop_dependent(|i| 2.0 * inputs[i].rounding * terms[i].unit);
        let combinations = fit.orthonormal_combinations();
        for (i, (term, coefficient)) in terms.iter_mut().zip(fit.coefficients()).enumerate() {
            term.base += coefficient * unit * term.unit;
            term.loadings = combinations.iter().map(|combination| combination[i] * (used as f64).sqrt()).collect();
            kept[i] = inputs[i].fixed.is_some() || fit.unexplained(i) > 0.0;
        }
    }
    y = if count > 0 { residuals(&terms) } else { y };
    let unit = power_of_two(largest(&y));
    let residual_rms = unit * (y.iter().map(|y| (y / unit).powi(2)).sum::<f64>() / used.max(1) as f64).sqrt();
    if !residual_rms.is_finite() {
        return Err(data_error!("the series or a regressor is too large to work with; rescale it"));
    }
    Ok(Regression { terms, kept, residual_rms })
}
