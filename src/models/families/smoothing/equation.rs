//! An exponential smoothing model's equations as text.

use super::recursion::Gains;
use super::spec::{ALPHA, Divisor, Form, Method, Shape, TREND};
use crate::models::results::text::{number, term};

/// The lines for the series called `y`. Every method but Brown's is shown with the gains of its error.
pub fn lines(shape: &Shape, values: &[f64], y: &str) -> Vec<String> {
    if shape.method == Method::Brown {
        let (alpha, rest) = (number(values[ALPHA]), number(1.0 - values[ALPHA]));
        return vec![
            format!("{y}[t] = l[t-1] + b[t-1] / {alpha} + e[t],  e[t] ~ N(0, {})", number(values[shape.sigma2()])),
            format!("l[t] = {alpha} {y}[t] + {rest} l[t-1]"),
            format!("b[t] = {alpha} (l[t] - l[t-1]) + {rest} b[t-1]"),
        ];
    }
    let (gains, season) = (Gains::of(shape, values), format!("s[t-{}]", shape.period));
    let is_theta = shape.method == Method::Theta;
    let slope = match (shape.damped, shape.has_growth()) {
        (false, _) => "b[t-1]".into(),
        (true, false) => format!("{} b[t-1]", number(gains.phi)),
        (true, true) => format!("b[t-1]^{}", number(gains.phi)),
    };
    let base = match shape.trend {
        None => String::new(),
        Some(_) if is_theta => term(values[TREND], ""),
        Some(Form::Additive) => format!(" + {slope}"),
        Some(Form::Multiplicative) => format!(" {slope}"),
    };
    let (mean, news) = match shape.season {
        None => ("q[t]".into(), "e[t]".into()),
        Some(Form::Additive) => (format!("q[t] + {season}"), "e[t]".into()),
        Some(Form::Multiplicative) => (format!("q[t] {season}"), format!("e[t] / {season}")),
    };
    let shock = match shape.error {
        Form::Multiplicative => format!("e[t] / ({mean})"),
        _ if is_theta => news.clone(),
        _ => "e[t]".into(),
    };
    let mut lines = vec![
        format!("{y}[t] = {mean} + e[t],  {shock} ~ N(0, {})", number(values[shape.sigma2()])),
        format!("q[t] = l[t-1]{base}"),
        format!("l[t] = q[t]{}", term(gains.alpha, &news)),
    ];
    if shape.trend.is_some() && !is_theta {
        lines.push(format!(
            "b[t] = {slope}{}{}",
            term(gains.beta, &news),
            if shape.has_growth() { " / l[t-1]" } else { "" }
        ));
    }
    let seasonal = match (shape.has_indices(), shape.divisor) {
        _ if is_theta => String::new(),
        (false, _) => term(gains.gamma, "e[t]"),
        (true, Divisor::Predicted) => term(gains.gamma, "e[t] / q[t]"),
        (true, Divisor::Updated) => term(gains.gamma, "e[t] / l[t]"),
    };
    lines.extend(shape.season.map(|_| format!("s[t] = {season}{seasonal}")));
    lines
}
