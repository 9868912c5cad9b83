//! The fast recursions against a dense Kalman filter written from the textbook.

use super::likelihood::Likelihood;
use super::sample::Sample;
use super::*;
use crate::math::distributions::LN_2PI;
use crate::math::simd::{Real, Vector, dispatch};
use crate::models::data::rows::{Data, Regressor};
use crate::models::data::shocks::Draws;
use crate::models::fitting::fixed::Fixed;
use crate::models::results::Predictions;
use crate::models::traits::Model;
use crate::testing::{Random, assert_close};

fn multiply(a: &[f64], b: &[f64]) -> Vec<f64> {
    (0..a.len() + b.len() - 1)
        .map(|k| (0..=k).map(|i| a.get(i).unwrap_or(&0.0) * b.get(k - i).unwrap_or(&0.0)).sum())
        .collect()
}

/// One-step means and variances. The state is Harvey's ARMA state followed by the latest values of the series; the
/// first `lost` rows must be observed.
fn kalman(spec: &ArimaSpec, values: &[f64], y: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let [ar, ma, sar, sma] = spec.factors().map(|factor| {
        let mut dense = vec![0.0; factor.degree() + 1];
        dense[0] = 1.0;
        (1..).zip(factor.range.clone()).for_each(|(i, at)| dense[i * factor.lag] = -factor.sign() * values[at]);
        dense
    });
    let (ar, ma, lost) = (multiply(&ar, &sar), multiply(&ma, &sma), spec.differencing().lost());
    let r = (ar.len() - 1).max(ma.len());
    let size = r + lost;
    let mut z = vec![0.0; size];
    z[0] = 1.0;
    for (lag, a) in crate::math::polynomial::differencing(spec.order[1], spec.seasonal_order[1], spec.period) {
        z[r + lag - 1] = a;
    }
    let dot = crate::math::linalg::dot;
    let transition = |x: &[f64], levels: bool| -> Vec<f64> {
        let entry = |i: usize| match i {
            _ if i < r => -ar.get(i + 1).unwrap_or(&0.0) * x[0] + if i + 1 < r { x[i + 1] } else { 0.0 },
            _ if !levels => 0.0,
            _ if i == r => dot(&z, x),
            _ => x[i - 1],
        };
        (0..size).map(entry).collect()
    };
    let propagate = |p: &[Vec<f64>], levels: bool| -> Vec<Vec<f64>> {
        let half: Vec<_> = p.iter().map(|row| transition(row, levels)).collect();
        let mut full: Vec<_> =
            (0..size).map(|j| transition(&half.iter().map(|row| row[j]).collect::<Vec<_>>(), levels)).collect();
        (0..ma.len()).for_each(|i| (0..ma.len()).for_each(|j| full[i][j] += ma[i] * ma[j]));
        full
    };
    let mut p = (0..1500).fold(vec![vec![0.0; size]; size], |p, _| propagate(&p, false));
    let mut x: Vec<f64> = vec![0.0; r].into_iter().chain(y[..lost].iter().rev().copied()).collect();
    let (mut means, mut variances) = (vec![f64::NAN; lost], vec![f64::NAN; lost]);
    for &value in &y[lost..] {
        let pz: Vec<f64> = p.iter().map(|row| dot(row, &z)).collect();
        let (mean, variance) = (dot(&z, &x), dot(&z, &pz));
        means.push(mean);
        variances.push(variance);
        for i in (0..size).filter(|_| !value.is_nan()) {
            x[i] += pz[i] * (value - mean) / variance;
            (0..size).for_each(|j| p[i][j] -= pz[i] * pz[j] / variance);
        }
        (x, p) = (transition(&x, true), propagate(&p, true));
    }
    (means, variances)
}

#[test]
fn every_path_matches_the_dense_kalman_filter() {
    let cases = [
        (ArimaSpec::new([0, 0, 0], [0, 0, 0], 1), vec![]),
        (ArimaSpec::new([1, 0, 0], [0, 0, 0], 1), vec![0.9]),
        (ArimaSpec::new([2, 1, 2], [0, 0, 0], 1), vec![1.2, -0.5, -0.4, 0.3]),
        (ArimaSpec::new([0, 2, 3], [0, 0, 0], 1), vec![-0.5, 0.2, 0.1]),
        (ArimaSpec::new([0, 1, 1], [0, 1, 1], 6), vec![-0.4, -1.0]),
        (ArimaSpec::new([3, 0, 1], [2, 1, 1], 2), vec![0.3, -0.2, 0.1, 0.6, 0.4, -0.3, -0.5]),
    ];
    let mut random = Random::new(6);
    for (spec, coefficients) in cases {
        for missing in [0.0, 0.03, 0.6] {
            let (lost, horizon) = (spec.differencing().lost(), 20);
            let mut y = random.normals(150);
            y[lost + 1..149].iter_mut().filter(|_| random.uniform() < missing).for_each(|y| *y = f64::NAN);
            let (means, variances) = kalman(&spec, &coefficients, &[&y[..], &vec![f64::NAN; horizon]].concat());
            let terms = (lost..150).filter(|&t| !y[t].is_nan());
            let objective: f64 =
                terms.map(|t| 0.5 * (variances[t].ln() + (y[t] - means[t]).powi(2) / variances[t])).sum();

            let (values, mut predictions) = ([&coefficients[..], &[1.0]].concat(), Predictions::default());
            let data = Data { y: &y, variables: &[], exog: vec![] };
            let (model, likelihood) =
                Arima::filtered(spec.clone(), values.clone(), &data, Some(&mut predictions)).unwrap();
            let moments = model.forecast(horizon, &[], Draws { paths: 1, seed: 0 }).unwrap();
            let found: Vec<f64> = predictions.sigma.iter().map(|sigma| sigma * sigma).chain(moments.variance).collect();
            assert_close(&[predictions.mean, moments.mean].concat(), &means, 1e-8);
            assert_close(&found, &variances, 1e-9);
            assert_close(&[-likelihood.loglik - 0.5 * LN_2PI * likelihood.used as f64], &[objective], 1e-10);

            let spec = ArimaSpec { fixed: Fixed(vec![("sigma2".into(), 1.0)]), ..spec.clone() };
            let sample = Sample::new(&spec, &data).unwrap();
            let in_lanes = dispatch!(V => {
                let lanes: Vec<V> = coefficients.iter().map(|&value| V::splat(value)).collect();
                Likelihood::<V>::new(&spec, &sample).evaluate(&sample, &lanes).unwrap().lanes()
            });
            assert_close(&in_lanes, &[objective; 8], 1e-10);
        }
    }
}

#[test]
fn a_constant_column_needs_no_filter() {
    let mut random = Random::new(6);
    for (rows, regressors) in [(7, 0), (30, 1), (131, 0), (131, 1)] {
        let (y, x) = (random.normals(rows), random.normals(rows));
        let data = Data { y: &y, variables: &[], exog: vec![Regressor { name: "x", values: &x }; regressors] };
        let spec = ArimaSpec { constant: true, ..ArimaSpec::new([2, 0, 1], [1, 0, 1], 4) };
        let mut sample = Sample::new(&spec, &data).unwrap();
        assert!(sample.has_constant);
        let [quick, plain] = [true, false].map(|has_constant| {
            sample.has_constant = has_constant;
            let mut likelihood = Likelihood::<f64>::new(&spec, &sample);
            let value = likelihood.evaluate(&sample, &[0.5, 0.3, -0.6, 0.8, 0.4]).unwrap();
            [&[value], likelihood.shifts()].concat()
        });
        assert_close(&quick, &plain, 1e-11);
    }
}
