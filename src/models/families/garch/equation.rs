//! A fitted GARCH model's equations as text.

use super::layout::Layout;
use super::model::Garch;
use super::spec::Kind;
use crate::models::results::text::{number, term};

/// The lines for the series called `y`.
pub fn lines(model: &Garch, y: &str) -> Vec<String> {
    let (layout, values) = (Layout::of(&model.spec), &model.values);
    let lagged = |range: &std::ops::Range<usize>, name: &dyn Fn(usize) -> String| {
        (1..).zip(range.clone()).map(|(lag, i)| term(values[i], &name(lag))).collect::<String>()
    };
    let mut mean: String = layout.mean.map(|i| term(values[i], "")).unwrap_or_default();
    mean += &lagged(&layout.slopes, &|j| format!("{}[t]", model.spec.regressors[j - 1]));
    mean += if layout.mean_reach() > 0 { " + u[t]" } else { " + e[t]" };
    let distribution = layout.nu.map_or("Normal(0, 1)".into(), |i| format!("standardised t({})", number(values[i])));
    let mut lines =
        vec![format!("{y}[t] = {},  e[t] / sqrt(h[t]) ~ {distribution}", mean.trim_start_matches([' ', '+']))];
    if layout.mean_reach() > 0 {
        let ar = lagged(&layout.ar, &|lag| format!("u[t-{lag}]"));
        lines.push(format!("u[t] = e[t]{ar}{}", lagged(&layout.ma, &|lag| format!("e[t-{lag}]"))));
    }

    let (gamma, delta) =
        (|lag: usize| layout.gamma_at(lag - 1).map_or(0.0, |i| values[i]), layout.delta.map_or(2.0, |i| values[i]));
    let level = |time: &str| match layout.kind {
        Kind::Egarch => format!("ln h[{time}]"),
        Kind::Aparch => format!("sqrt(h[{time}])^{}", number(delta)),
        _ => format!("h[{time}]"),
    };
    let size = |lag: usize| {
        let e = format!("e[t-{lag}]");
        match layout.kind {
            Kind::Agarch1 => format!("({e}{})^2", term(gamma(lag), "")),
            Kind::Agarch2 => format!("(|{e}|{})^2", term(gamma(lag), &e)),
            Kind::Aparch => format!("(|{e}|{})^{}", term(-gamma(lag), &e), number(delta)),
            Kind::Egarch => format!("(|z[t-{lag}]| - E|z|)"),
            _ => format!("{e}^2"),
        }
    };
    let signs = match layout.kind {
        Kind::Gjr => lagged(&layout.gamma, &|lag| format!("min(e[t-{lag}], 0)^2")),
        Kind::Egarch => lagged(&layout.gamma, &|lag| format!("z[t-{lag}]")),
        _ => String::new(),
    };
    let (sizes, memory) = (lagged(&layout.alpha, &size), lagged(&layout.beta, &|lag| level(&format!("t-{lag}"))));
    lines.push(format!("{} = {}{sizes}{signs}{memory}", level("t"), number(values[layout.omega])));
    lines.extend((layout.kind == Kind::Egarch).then(|| "z[t] = e[t] / sqrt(h[t])".into()));
    lines
}
