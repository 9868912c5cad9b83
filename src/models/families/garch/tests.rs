//! The general pass against the plain filter and its differences, and the segmented pass against the general one.

use super::gaps::MeanError;
use super::layout::Layout;
use super::objective::Objective;
use super::parametrization::Parametrization;
use super::sample::{Sample, pilot};
use super::spec::{Covariance, Distribution, Kind, Mean};
use super::*;
use crate::math::newton::{Derivatives, Differentiable};
use crate::math::simd::dispatch;
use crate::models::data::rows::{Data, Regressor};
use crate::models::fitting::fixed::Fixed;
use crate::testing::{Random, assert_close};

pub fn example(p: usize, q: usize, rich: bool) -> GarchSpec {
    let (kind, dist, mean, arma) = match rich {
        true => (Kind::Aparch, Distribution::T, Mean::Constant, [1, 2]),
        false => (Kind::Garch, Distribution::Normal, Mean::Zero, [0, 0]),
    };
    let (covariance, fixed) = (Covariance::Hessian, Fixed::default());
    GarchSpec { p, q, kind, dist, mean, arma, covariance, presample: None, fixed, regressors: vec![] }
}

/// Runs `check` on the general and the default objective, a point, and minus the plain filter's log-likelihood in the
/// sample's units.
fn at_a_point(
    mut spec: GarchSpec,
    data: &Data,
    check: impl Fn(&mut dyn Differentiable, &mut dyn Differentiable, &[f64], f64),
) {
    let pilot = pilot(&mut spec, data).unwrap();
    let (layout, given) = (Layout::of(&spec), spec.fixed_values());
    let mut values: Vec<f64> = (0..layout.count).map(|i| 0.05 + 0.01 * i as f64).collect();
    values[layout.beta.clone()].fill(0.5 / spec.q as f64);
    layout.delta.into_iter().for_each(|i| values[i] = 1.3);
    layout.nu.into_iter().for_each(|i| values[i] = 6.0);
    dispatch!(V => {
        let mut sample = Sample::new::<V>(&spec, data, pilot.as_deref()).unwrap();
        // The search holds the weights of the rows after a gap fixed, and leaves out what they add to the likelihood.
        sample.weights = MeanError::weights(&values[layout.ar.clone()], &values[layout.ma.clone()], data.y);
        let weighed: f64 = sample.weights.iter().zip(data.y).filter(|(_, y)| !y.is_nan()).map(|(w, _)| w.ln()).sum();
        let parametrization = Parametrization::new(&sample, &layout, &given);
        let (x, mut general) = (parametrization.of(&values), Objective::<V>::new(&parametrization));
        general.segmented = None;
        let (_, likelihood) = Garch::filtered(spec.clone(), parametrization.in_data_units(&x).0, data, None).unwrap();
        let plain = weighed - likelihood.loglik - sample.count as f64 * sample.unit.ln();
        check(&mut general, &mut Objective::<V>::new(&parametrization), &x, plain);
    });
}

fn expanded(objective: &mut dyn Differentiable, x: &[f64]) -> (f64, Derivatives) {
    let mut out = Derivatives::zeros(x.len());
    (objective.expand(x, &mut out), out)
}

fn assert_matches_differences(exact: &Derivatives, objective: &mut dyn Differentiable, x: &[f64], step: f64) {
    for i in 0..x.len() {
        let [up, down] = [step, -step].map(|step| {
            let mut moved = x.to_vec();
            moved[i] += step;
            expanded(objective, &moved)
        });
        let slopes = up.1.gradient.iter().zip(&down.1.gradient).map(|(up, down)| (up - down) / (2.0 * step));
        assert_close(&[exact.gradient[i]], &[(up.0 - down.0) / (2.0 * step)], 1e-6);
        assert_close(&exact.hessian[i], &slopes.collect::<Vec<_>>(), 1e-4);
    }
}

#[test]
fn derivatives_match_differences() {
    let mut random = Random::new(7);
    let (mut y, x): (Vec<f64>, _) = (random.normals(40).iter().map(|y| 3.0 * y).collect(), random.normals(40));
    (y[10], y[11], y[30]) = (f64::NAN, f64::NAN, f64::NAN);
    for kind in [Kind::Garch, Kind::Gjr, Kind::Agarch1, Kind::Agarch2, Kind::Egarch, Kind::Aparch, Kind::Igarch] {
        let omega = Fixed(vec![("omega".into(), 0.4)]);
        for (spec, regressors) in [
            (GarchSpec { kind, ..example(1, 1, false) }, 0),
            (GarchSpec { kind, arma: [0, 0], ..example(1, 1, true) }, 0),
            (GarchSpec { kind, ..example(2, 1, true) }, 1),
            (GarchSpec { kind, presample: Some(4.0), fixed: omega, mean: Mean::Constant, ..example(1, 2, false) }, 1),
        ] {
            let data = Data { y: &y, variables: &[], exog: vec![Regressor { name: "x", values: &x }; regressors] };
            at_a_point(spec, &data, |general, _, x, plain| {
                let (value, exact) = expanded(general, x);
                assert_close(&[value], &[plain], 1e-9);
                assert_matches_differences(&exact, general, x, 1e-5);
            });
        }
    }
}

#[test]
fn the_segmented_pass_matches_the_general_one() {
    for rows in [16, 23, 501] {
        let y = Random::new(8).normals(rows);
        for form in 0..12 {
            let pick = |bit: usize| example(1, 1, form >> bit & 1 == 1);
            let kind = [Kind::Garch, Kind::Gjr, Kind::Igarch][form / 4];
            let spec = GarchSpec { kind, dist: pick(0).dist, arma: [0, 0], ..pick(1) };
            at_a_point(spec, &Data { y: &y, variables: &[], exog: vec![] }, |general, segmented, x, plain| {
                let ((value, slow), (found, fast)) = (expanded(general, x), expanded(segmented, x));
                assert_close(&[value, found], &[plain; 2], 1e-13);
                assert_close(&fast.gradient, &slow.gradient, 1e-11);
                assert_close(fast.hessian.values(), slow.hessian.values(), 1e-4);
            });
        }
    }
}

#[test]
fn the_stretches_of_egarch_join_up_however_long_its_memory() {
    for (rows, beta) in [(100, 0.5), (203, 0.5), (501, 0.9), (1003, 0.95), (501, -0.8)] {
        let y = Random::new(9).normals(rows);
        for form in 0..4 {
            let pick = |bit: usize| example(1, 1, form >> bit & 1 == 1);
            let fixed = Fixed(vec![("beta1".into(), beta)]);
            let fixed = if beta == 0.5 { Fixed::default() } else { fixed };
            let spec = GarchSpec { kind: Kind::Egarch, dist: pick(0).dist, arma: [0, 0], fixed, ..pick(1) };
            at_a_point(spec, &Data { y: &y, variables: &[], exog: vec![] }, |general, segmented, x, plain| {
                let ((value, slow), (found, fast)) = (expanded(general, x), expanded(segmented, x));
                assert_close(&[value, found], &[plain; 2], 1e-9);
                assert_close(&fast.gradient, &slow.gradient, 1e-6);
                // The general pass's own Hessian is from one-sided differences, too rough on so many rows.
                if fast.hessian.values() != slow.hessian.values() {
                    assert_matches_differences(&fast, general, x, 1e-6);
                }
            });
        }
    }
}
