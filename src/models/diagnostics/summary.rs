//! A fitted model as text.

use crate::math::distributions::chi_square_tail;
use crate::models::fitted::{Fitted, Report};
use crate::models::results::text::number;

/// The number of parameters that are listed, besides the last. A network or a long season has thousands.
const SHOWN: usize = 40;

impl Fitted {
    /// The model's equation, its parameters with their tests against zero, and its criteria.
    pub fn summary(&self) -> String {
        let Report { label, message, criteria, parameters } = self.report();
        let mut lines = vec![format!("{label}: {}", self.status().name())];
        lines.extend(message);
        lines.push(String::new());
        lines.extend(self.box_cox().map(|box_cox| match box_cox.lambda {
            0.0 => "z[t] = ln y[t]".into(),
            lambda => format!("z[t] = (y[t]^{0} - 1) / {0}", number(lambda)),
        }));
        lines.extend(self.shown().equation(if self.box_cox().is_some() { "z" } else { "y" }));
        lines.push(String::new());
        let width = parameters.iter().map(|(parameter, _)| parameter.name.chars().count().min(80)).fold(9, usize::max);
        let row =
            |[name, estimate, error, z, p]: [&str; 5]| format!("{name:<width$}{estimate:>13}{error:>13}{z:>9}{p:>9}");
        lines.push(row(["", "estimate", "std_error", "z", "p_value"]));
        let (count, last) = (parameters.len(), parameters.len().saturating_sub(1));
        for (i, (parameter, error)) in parameters.into_iter().enumerate() {
            if (SHOWN..last).contains(&i) {
                lines.extend((i == SHOWN).then(|| format!("... and {} more", count - SHOWN - 1)));
                continue;
            }
            let z = parameter.value / error;
            let error = if parameter.fixed && error.is_nan() { "fixed".into() } else { number(error) };
            let (z, p) = (decimals(z, 2), decimals(chi_square_tail(z * z, 1.0), 4));
            lines.push(row([&parameter.name, &number(parameter.value), &error, &z, &p]));
        }
        let [loglik, aic, aicc, bic] = criteria.map(|value| decimals(value, 3));
        lines.push(String::new());
        lines.push(format!("nobs {}   loglik {loglik}   aic {aic}   aicc {aicc}   bic {bic}", self.nobs));
        if let Some(clock) = &self.clock {
            let step = clock.grid.map(|grid| format!("   every {}", grid.step.show(&clock.axis))).unwrap_or_default();
            lines.push(format!("last_time {}{step}", clock.axis.show(clock.last)));
        }
        lines.join("\n")
    }
}

fn decimals(value: f64, places: usize) -> String {
    if value.abs() < 1e12 { format!("{value:.places$}") } else { number(value) }
}
