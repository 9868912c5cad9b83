//! The tuned likelihood, in the lanes and in Hessenberg form, against the textbook filter.

use super::layout::{Entry, Layout, Part, Start};
use super::passes::{Kalman, cost};
use super::{Observations, StateEstimate};
use crate::math::distributions::LN_2PI;
use crate::math::linalg::{Matrix, dot};
use crate::math::simd::{Real, Vector, dispatch};
use crate::testing::{Random, assert_close};

fn textbook(layout: &Layout, y: &[f64]) -> f64 {
    let get = |part| layout.matrix(part, &[]);
    let (a, c, shift) = (get(Part::Transition), get(Part::Observation), get(Part::StateInputs));
    let (noise, m) = (get(Part::Loading).sandwich(&get(Part::StateCovariance)), layout.states());
    let (mut x, mut p, mut total) = (Matrix::zeros(m, 1), get(Part::InitialCovariance), 0.0);
    for row in y.chunks(layout.variables) {
        let seen: Vec<usize> = (0..row.len()).filter(|&i| !row[i].is_nan()).collect();
        let (c, r) = (Matrix::from_fn(seen.len(), m, |i, j| c[seen[i]][j]), get(Part::ObservationCovariance));
        let f = c.sandwich(&p).plus(1.0, &Matrix::from_fn(seen.len(), seen.len(), |i, j| r[seen[i]][seen[j]]));
        let (v, inverse) = (
            Matrix::from_fn(seen.len(), 1, |i, _| row[seen[i]] - dot(&c[i], x.values())),
            f.clone().inverse().unwrap(),
        );
        total += seen.len() as f64 * LN_2PI + f.log_determinant().unwrap() + v.transposed().sandwich(&inverse)[0][0];
        let gain = p.times(&c.transposed()).times(&inverse);
        x = a.times(&x.plus(1.0, &gain.times(&v))).plus(1.0, &shift);
        p = a.sandwich(&p.clone().plus(-1.0, &gain.times(&c).times(&p))).plus(1.0, &noise);
    }
    0.5 * total
}

#[test]
fn every_path_matches_the_textbook_filter() {
    let mut random = Random::new(3);
    for (m, k, shocks) in [(1, 1, 1), (3, 2, 2), (16, 1, 1), (24, 2, 1)] {
        let mut layout = Layout { start: vec![Start::Known; m], variables: k, shocks, columns: 0, terms: vec![] };
        // The states' units span twelve orders of magnitude.
        let unit = |i: usize| 10f64.powi(i as i32 % 4 * 4 - 6);
        let parts = [Part::Transition, Part::Loading, Part::StateInputs, Part::Observation];
        for part in
            parts.into_iter().chain([Part::StateCovariance, Part::ObservationCovariance, Part::InitialCovariance])
        {
            let (rows, columns) = layout.shape(part);
            for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
                let value = match (part, random.normals(1)[0]) {
                    (Part::Transition, z) => 0.7 * z / (m as f64).sqrt() * unit(i) / unit(j),
                    (Part::Loading | Part::StateInputs, z) => z * unit(i),
                    (Part::Observation, z) => z / unit(j),
                    (Part::InitialCovariance, _) => f64::from(i == j) * unit(i) * unit(j),
                    _ => 0.5 + f64::from(i == j),
                };
                layout.terms.push((part, i, j, Entry::Number(value)));
            }
        }
        let mut y = random.normals(400 * k);
        [3, 200, 201, 350].into_iter().for_each(|i| y[i] = f64::NAN);
        let (data, expected) = (Observations { y: &y, columns: &[] }, textbook(&layout, &y));
        let sums = Kalman { layout: &layout, values: &[] }
            .advance(&mut StateEstimate::initial(&layout, &[]), data, None)
            .unwrap();
        let in_lanes = dispatch!(V => cost(&layout, &[V::splat(0.0)], data).lanes()[5]);
        assert_close(&[-sums.loglik / expected, in_lanes / expected], &[1.0; 2], 1e-10);
    }
}

#[test]
fn a_season_is_filtered_in_reverse_to_the_same_likelihood() {
    let (m, one) = (20, Entry::Number(1.0));
    let mut terms = vec![(Part::Loading, 0, 0, one), (Part::Observation, 0, 0, one), (Part::StateInputs, 1, 0, one)];
    terms.extend([Part::StateCovariance, Part::ObservationCovariance].map(|part| (part, 0, 0, one)));
    terms.extend((0..m).map(|j| (Part::Transition, 0, j, Entry::Number(-1.0))));
    terms.extend((1..m).map(|i| (Part::Transition, i, i - 1, one)));
    let layout = Layout { start: vec![Start::Diffuse; m], variables: 1, shocks: 1, columns: 0, terms };
    let (reversed, y) = (layout.in_quicker_order(), Random::new(4).normals(70));
    assert_eq!(reversed.matrix(Part::Observation, &[])[0][m - 1], 1.0);
    let [own, other] = [&layout, &reversed].map(|layout| cost(layout, &[0.0], Observations { y: &y, columns: &[] }));
    assert_close(&[other], &[own], 1e-12);
}
