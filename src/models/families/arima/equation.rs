//! A fitted ARIMA model's equation as text.

use super::model::Arima;
use super::spec::Method;
use crate::models::capabilities::ArimaErrors;
use crate::models::data::arma::orders::Factor;
use crate::models::results::text::{number, term};

fn power(base: &str, exponent: usize) -> String {
    match exponent {
        0 => String::new(),
        1 => base.into(),
        _ => format!("{base}^{exponent}"),
    }
}

fn polynomial(factor: &Factor, values: &[f64]) -> String {
    let terms = (1..).zip(&values[factor.range.clone()]).filter(|(_, value)| **value != 0.0);
    let terms: String = terms.map(|(i, value)| term(-factor.sign() * value, &power("B", i * factor.lag))).collect();
    if terms.is_empty() { terms } else { format!("(1{terms})") }
}

/// The lines of the equation for the series called `y`.
pub fn lines(model: &Arima, y: &str) -> Vec<String> {
    let spec = &model.spec;
    let [ar, ma, sar, sma] = spec.factors().map(|factor| polynomial(&factor, &model.values));
    let seasonal = format!("(1 - {})", power("B", spec.period));
    let differences = power("(1 - B)", spec.order[1]) + &power(&seasonal, spec.seasonal_order[1]);
    let constant = spec.constant.then(|| term(-model.trend(1), &power("t", spec.differences())));
    let regressors =
        spec.regressors.iter().zip(model.slopes()).map(|(name, slope)| term(-slope, &format!("{name}[t]")));
    let series = match constant.into_iter().chain(regressors).collect::<String>() {
        terms if terms.is_empty() => format!("{y}[t]"),
        terms => format!("({y}[t]{terms})"),
    };
    let (left, right) = (format!("{ar}{sar}{differences} {series}"), format!("{ma}{sma} e[t]"));
    let mut lines =
        vec![format!("{} = {}", left.trim(), right.trim()), format!("e[t] ~ Normal(0, {})", number(model.sigma2()))];
    let name = spec.constant_name();
    lines.extend(
        spec.constant.then(|| format!("{name} {}, intercept {}", number(model.constant()), number(model.intercept()))),
    );
    lines.extend((spec.method != Method::Exact).then(|| format!("estimated by {}", spec.method.title())));
    lines
}
