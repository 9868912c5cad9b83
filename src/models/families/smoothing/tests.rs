//! The tuned likelihood against the plain filter, and its gradient against differences.

use super::likelihood::Likelihood;
use super::model::Ets;
use super::spec::{Divisor, Form, LEVEL, Method, SEASONS, Shape, SmoothingSpec, TREND};
use crate::math::distributions::LN_2PI;
use crate::math::simd::{Real, Vector, dispatch};
use crate::models::data::rows::Data;
use crate::models::traits::Model;
use crate::testing::{Random, assert_close};

/// ETS(M,Ad,M) with this period.
pub fn example(period: usize) -> SmoothingSpec {
    let (error, trend) = (Form::Multiplicative, Some(Form::Additive));
    SmoothingSpec::free(Shape { error, trend, damped: true, season: Some(error), period, ..Shape::SINGLE })
}

fn every_shape() -> Vec<Shape> {
    let forms = [None, Some(Form::Additive), Some(Form::Multiplicative)];
    let mut shapes = vec![Shape { method: Method::Brown, trend: forms[1], ..Shape::SINGLE }];
    for (trend, season) in forms.into_iter().flat_map(|trend| forms.map(|season| (trend, season))) {
        for (error, damped) in forms.into_iter().flatten().flat_map(|error| [(error, false), (error, trend.is_some())])
        {
            let shape = Shape { error, trend, damped, season, period: season.map_or(1, |_| 3), ..Shape::SINGLE };
            shapes.extend([shape, Shape { method: Method::Classical, divisor: Divisor::Updated, ..shape }]);
        }
    }
    shapes
}

#[test]
fn the_likelihood_is_the_filters_and_its_gradient_is_that_of_differences() {
    let mut y: Vec<f64> = Random::new(1).normals(40).iter().map(|e| 5.0 + 0.3 * e).collect();
    [3, 10, 11, 12, 13, 38].into_iter().for_each(|row| y[row] = f64::NAN);
    for shape in every_shape() {
        let mut values = shape.neutral();
        for slot in shape.slots() {
            values[slot] = match slot {
                ..=LEVEL => [0.4, 0.1, 0.2, 0.9, 4.5][slot],
                TREND => values[slot] + 0.02,
                _ => values[slot] + 0.05 * (slot - SEASONS) as f64 + 0.03,
            };
        }
        let sigma2 = values[shape.sigma2()];
        let plain = |values: &[f64]| {
            let mut model = Ets::unseen(SmoothingSpec::free(shape), values.to_vec());
            let likelihood = model.advance(&Data { y: &y, variables: &[], exog: vec![] }, None).unwrap();
            -likelihood.loglik - 0.5 * likelihood.used as f64 * (LN_2PI + sigma2.ln())
        };
        dispatch!(V => {
            let mut likelihood = Likelihood::<V>::new(shape, &y, shape.method == Method::Brown);
            likelihood.values.iter_mut().zip(&values).for_each(|(lanes, &value)| *lanes = V::splat(value));
            let sums = likelihood.forward();
            assert_close(&[0.5 * sums.squares.lanes()[2] / sigma2 + sums.logs.lanes()[2]], &[plain(&values)], 1e-12);
            likelihood.backward(sigma2);
            for slot in shape.slots().filter(|&slot| slot != shape.sigma2()) {
                let [mut up, mut down] = [values.clone(), values.clone()];
                (up[slot], down[slot]) = (up[slot] + 1e-6, down[slot] - 1e-6);
                assert_close(&[likelihood.gradient[slot].lanes()[5]], &[(plain(&up) - plain(&down)) / 2e-6], 1e-6);
            }
        });
    }
}
