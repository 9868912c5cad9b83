//! Numbers as they appear in equations, summaries and messages.

/// A number to five significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "-".into(),
        0.0 => "0".into(),
        size if (1e-4..1e7).contains(&size) => format!("{value:.*}", (4.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.4e}"),
    }
}

/// ` + 0.5 name` or ` - 0.5 name`, to continue a sum.
pub fn term(coefficient: f64, name: &str) -> String {
    let sign = if coefficient < 0.0 { '-' } else { '+' };
    format!(" {sign} {} {name}", number(coefficient.abs())).trim_end().into()
}
