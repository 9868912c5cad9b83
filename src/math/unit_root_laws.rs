//! The null distributions of the Dickey-Fuller and KPSS statistics.

use std::f64::consts::PI;

use super::distributions::normal_below;

/// MacKinnon's (1994) response surface for one kind of trend: the normal quantile of the p-value as a polynomial.
struct Surface {
    /// The statistics between which it holds, and the one at which the polynomial changes.
    range: (f64, f64),
    knot: f64,
    below: [f64; 3],
    above: [f64; 4],
}

/// By the number of deterministic terms.
const SURFACES: [Surface; 4] = [
    Surface {
        range: (-19.04, f64::INFINITY),
        knot: -1.04,
        below: [0.6344, 1.2378, 0.032496],
        above: [0.4797, 0.93557, -0.06999, 0.033066],
    },
    Surface {
        range: (-18.83, 2.74),
        knot: -1.61,
        below: [2.1659, 1.4412, 0.038269],
        above: [1.7339, 0.93202, -0.12745, -0.010368],
    },
    Surface {
        range: (-16.18, 0.7),
        knot: -2.89,
        below: [3.2512, 1.6047, 0.049588],
        above: [2.5261, 0.61654, -0.37956, -0.060285],
    },
    Surface {
        range: (-17.17, 0.54),
        knot: -3.21,
        below: [4.0003, 1.658, 0.048288],
        above: [3.0778, 0.49529, -0.41477, -0.059359],
    },
];

/// MacKinnon's (2010) critical values at 1%, 5% and 10%, as polynomials in `1 / n`.
const CRITICAL: [[[f64; 4]; 3]; 4] = [
    [[-2.56574, -2.2358, -3.627, 0.0], [-1.941, -0.2686, -3.365, 31.223], [-1.61682, 0.2656, -2.714, 25.364]],
    [[-3.43035, -6.5393, -16.786, -79.433], [-2.86154, -2.8903, -4.234, -40.04], [-2.56677, -1.5384, -2.809, 0.0]],
    [[-3.95877, -9.0531, -28.428, -134.155], [-3.41049, -4.3904, -9.036, -45.374], [-3.12705, -2.5856, -3.925, -22.38]],
    [
        [-4.37113, -11.5882, -35.819, -334.047],
        [-3.83239, -5.9057, -12.49, -118.284],
        [-3.55326, -3.6596, -5.293, -63.559],
    ],
];

fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * x + coefficient)
}

/// The asymptotic probability of a smaller Dickey-Fuller t statistic, with up to three deterministic `terms`.
pub fn dickey_fuller_below(statistic: f64, terms: usize) -> f64 {
    let Surface { range, knot, below, above } = &SURFACES[terms];
    if statistic < range.0 || statistic > range.1 {
        return f64::from(statistic > 0.0);
    }
    normal_below(polynomial(if statistic <= *knot { below } else { above }, statistic))
}

/// The Dickey-Fuller critical values at 1%, 5% and 10% for a regression of this many rows.
pub fn dickey_fuller_critical(rows: usize, terms: usize) -> [f64; 3] {
    CRITICAL[terms].map(|coefficients| polynomial(&coefficients, 1.0 / rows as f64))
}

/// The asymptotic probability of a larger KPSS statistic, around a level or a `linear` trend.
///
/// The statistic tends to a weighted sum of chi-squares whose weights are `1 / u^2` for the zeros `u` of a known
/// determinant `D`. Smirnov's formula gives its tail as an alternating sum of integrals between pairs of zeros:
/// `(2 / pi) sum (-1)^(k+1) integral exp(-u^2 x / 2) / (u sqrt|D(u)|) du`.
pub fn kpss_above(statistic: f64, linear: bool) -> f64 {
    const NODES: usize = 48;
    if statistic < 0.002 {
        return 1.0;
    }
    let determinant =
        |u: f64| if linear { 12.0 * (2.0 - u * u.sin() - 2.0 * u.cos()) / u.powi(4) } else { u.sin() / u };
    let mut sum = 0.0;
    for k in 1..100 {
        let turn = PI * f64::from(k);
        let (low, high) = match linear {
            true => (2.0 * turn, 2.0 * (0..12).fold(turn, |v: f64, _| turn + v.atan())),
            false => (2.0 * turn - PI, 2.0 * turn),
        };
        // Substituting a cosine removes the inverse square roots at both ends.
        let half = 0.5 * (high - low);
        let node = |i: usize| {
            let (sine, cosine) = (PI * (i as f64 + 0.5) / NODES as f64).sin_cos();
            let u = low + half * (1.0 - cosine);
            (-0.5 * u * u * statistic).exp() * half * sine / (u * determinant(u).abs().sqrt())
        };
        let term = 2.0 / NODES as f64 * (0..NODES).map(node).sum::<f64>();
        sum += if k % 2 == 1 { term } else { -term };
        if term <= 1e-12 * sum.abs() {
            break;
        }
    }
    sum.clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kpss_laws_have_their_known_means() {
        // A mean is the integral of the tail; that of a squared Brownian bridge is 1/6, and 1/15 at the second level.
        for (linear, mean) in [(false, 1.0 / 6.0), (true, 1.0 / 15.0)] {
            let integral: f64 = (0..2000).map(|i| 0.002 * kpss_above(0.002 * (f64::from(i) + 0.5), linear)).sum();
            assert!((integral - mean).abs() < 1e-7, "{integral}");
        }
    }
}
