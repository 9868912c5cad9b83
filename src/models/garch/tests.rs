//! The derivatives against differences of the plain filter, and the segmented pass against the general one.

use super::general::General;
use super::model::{before_sample, filter};
use super::sample::Sample;
use super::segmented::Segmented;
use super::spec::{Covariance, Distribution, Kind, Mean};
use super::*;
use crate::math::newton::Derivatives;
use crate::math::simd::{Portable, dispatch};
use crate::testing::{Random, assert_close};

pub fn example(p: usize, q: usize, rich: bool) -> GarchSpec {
    let (kind, dist, mean) = match rich {
        true => (Kind::Gjr, Distribution::T, Mean::Constant),
        false => (Kind::Garch, Distribution::Normal, Mean::Zero),
    };
    GarchSpec { p, q, kind, dist, mean, covariance: Covariance::Hessian, presample: None, fixed: Default::default() }
}

fn forms(p: usize, q: usize) -> impl Iterator<Item = (GarchSpec, Vec<f64>)> {
    (0..8).map(move |form| {
        let pick = |bit: usize| example(p, q, form >> bit & 1 == 1);
        let spec = GarchSpec { kind: pick(0).kind, dist: pick(1).dist, ..pick(2) };
        let layout = spec.layout();
        let mut values: Vec<f64> = (0..layout.count).map(|i| 0.05 + 0.01 * i as f64).collect();
        values[layout.beta].fill(0.8 / q as f64);
        layout.nu.into_iter().for_each(|i| values[i] = 6.0);
        (spec, values)
    })
}

#[test]
fn derivatives_match_differences() {
    let mut y = Random::new(7).normals(80);
    (y[10], y[11], y[40]) = (f64::NAN, f64::NAN, f64::NAN);
    for (spec, values) in forms(1, 1).chain(forms(2, 3)).chain(forms(3, 0)) {
        let (layout, step) = (spec.layout(), 1e-6);
        let sample = Sample::new::<Portable>(&spec, &spec.fixed_values(), &y).unwrap();
        let expand = |values: &[f64]| {
            let mut out = Derivatives::zeros(layout.count);
            let value = dispatch!(V => General::<V>::new(&sample, &layout).expand(values, &mut out, None));
            let mut pending = before_sample(&layout, values, sample.presample(layout.mean_in(values))[0]);
            assert_close(&[value], &[-filter(&layout, values, &mut pending, &sample.y, None).loglik], 1e-13);
            (value, out)
        };
        let exact = expand(&values).1;
        for i in 0..layout.count {
            let [up, down] = [step, -step].map(|step| {
                let mut moved = values.clone();
                moved[i] += step;
                expand(&moved)
            });
            let slopes = up.1.gradient.iter().zip(&down.1.gradient).map(|(up, down)| (up - down) / (2.0 * step));
            assert_close(&[exact.gradient[i]], &[(up.0 - down.0) / (2.0 * step)], 1e-6);
            assert_close(&exact.hessian[i], &slopes.collect::<Vec<_>>(), 1e-6);
        }
    }
}

#[test]
fn the_segmented_pass_matches_the_general_one() {
    for (rows, memory) in [(16, 0.8), (23, 0.0), (501, 0.99)] {
        let y = Random::new(8).normals(rows);
        for (spec, mut values) in forms(1, 1) {
            let layout = spec.layout();
            values[layout.beta.start] = memory;
            let sample = Sample::new::<Portable>(&spec, &spec.fixed_values(), &y).unwrap();
            let (mut plain, mut fast) = (Derivatives::zeros(layout.count), Derivatives::zeros(layout.count));
            let mut general = General::<Portable>::new(&sample, &layout);
            let value = general.expand(&values, &mut plain, None);
            let found = dispatch!(V => {
                let mut segmented = Segmented::<V>::new(&sample, &layout).unwrap();
                [segmented.evaluate(&values, None), segmented.evaluate(&values, Some(&mut fast)), segmented.next_variance]
            });
            assert_close(&found, &[value, value, general.pending()[0] + values[layout.omega]], 1e-13);
            assert_close(&fast.gradient, &plain.gradient, 1e-11);
            assert_close(fast.hessian.values(), plain.hessian.values(), 1e-11);
        }
    }
}
