//! The `fixed=` option that every spec has, and the checks of parameters' names.

use std::collections::{HashMap, HashSet};

use serde::Deserialize;

use crate::error::{Result, call_error, data_error};
use crate::models::data::regressors::RegressorRole;
use crate::models::results::Parameter;
use crate::models::results::keywords::Value;

/// Parameters held at given values, by name.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Fixed(pub Vec<(String, f64)>);

impl Fixed {
    /// Checks that every value is finite, and that each name for which `is_own` holds is one of `names`.
    pub fn validate(&self, names: &[String], is_own: fn(&str) -> bool) -> Result<()> {
        let known: HashSet<&String> = if self.0.is_empty() { HashSet::new() } else { names.iter().collect() };
        for (name, value) in &self.0 {
            if is_own(name) && !known.contains(name) {
                return Err(call_error!("fixed names {name:?}, but the model's parameters are {}", listed(names)));
            } else if !value.is_finite() {
                return Err(call_error!("fixed must hold finite numbers, got {value} for {name}"));
            }
        }
        Ok(())
    }

    /// Checks a model's regressors, each of which gives its name to a parameter. `is_reserved` holds for the names of
    /// the family's own parameters.
    pub fn check_regressors(&self, names: &[&str], is_reserved: impl Fn(&str) -> bool) -> Result<()> {
        let mut seen = HashSet::new();
        for name in names {
            if is_reserved(name) {
                return Err(call_error!("the regressor {name:?} is named like a parameter of the model; rename it"));
            } else if !seen.insert(*name) {
                return Err(call_error!("exog has two columns named {name:?}"));
            }
        }
        match self.0.iter().find(|(name, _)| !is_reserved(name) && !seen.contains(name.as_str())) {
            Some((name, _)) => Err(call_error!("fixed names {name:?}, which is neither a parameter nor in exog")),
            None => Ok(()),
        }
    }

    /// Checks the full list of a model's parameters, whose names are made from those of variables and regressors.
    pub fn check_parameters(&self, names: &[String]) -> Result<()> {
        let mut seen = HashSet::with_capacity(names.len());
        match names.iter().find(|name| !seen.insert(*name)) {
            Some(name) => Err(call_error!("two parameters would be called {name:?}; rename a variable or regressor")),
            None => self.validate(names, |_| true),
        }
    }

    /// The role of a plain regressor, which is kept if its coefficient is fixed.
    pub fn regressor_role(&self, name: &str) -> RegressorRole {
        RegressorRole { is_required: self.mentions(name), ..RegressorRole::default() }
    }

    /// The value of `name`, if it is fixed.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|(fixed, _)| fixed == name).map(|&(_, value)| value)
    }

    /// Whether a coefficient of this regressor is fixed, in any equation.
    pub fn mentions(&self, regressor: &str) -> bool {
        self.0
            .iter()
            .filter_map(|(name, _)| name.strip_prefix(regressor))
            .any(|rest| rest.is_empty() || rest.starts_with('.'))
    }

    /// The value of each of the `count` parameters, if it is fixed. `names` is called only if any is.
    pub fn values(&self, count: usize, names: impl FnOnce() -> Vec<String>) -> Vec<Option<f64>> {
        if self.0.is_empty() { vec![None; count] } else { self.look_up(&names()) }
    }

    fn look_up(&self, names: &[String]) -> Vec<Option<f64>> {
        let values: HashMap<&String, f64> = self.0.iter().map(|(name, value)| (name, *value)).collect();
        names.iter().map(|name| values.get(name).copied()).collect()
    }

    /// The names that are not those of the family's own parameters.
    pub fn regressors(&self, is_own: fn(&str) -> bool) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).filter(|name| !is_own(name)).collect()
    }

    /// Pairs names with values.
    pub fn parameters(&self, names: Vec<String>, values: &[f64]) -> Vec<Parameter> {
        let held = self.look_up(&names).into_iter().map(|value| value.is_some());
        names
            .into_iter()
            .zip(values)
            .zip(held)
            .map(|((name, &value), fixed)| Parameter { name, value, fixed })
            .collect()
    }
}

/// A dict, or `None` if nothing is fixed.
impl From<&Fixed> for Value {
    fn from(Fixed(pairs): &Fixed) -> Self {
        if pairs.is_empty() {
            return Self::None;
        }
        Self::Dict(pairs.iter().map(|(name, value)| (name.clone(), Self::Float(*value))).collect())
    }
}

/// The names as one text, cut short if they are very many.
fn listed<T: std::borrow::Borrow<str>>(names: &[T]) -> String {
    names[..names.len().min(30)].join(", ") + if names.len() > 30 { ", ..." } else { "" }
}

/// `prefix1`, `prefix2`, and so on.
pub fn numbered(prefix: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| format!("{prefix}{number}"))
}

/// Whether the name is one of `prefixes` and a number.
pub fn is_numbered(name: &str, prefixes: &[&str]) -> bool {
    let stem = name.trim_end_matches(|character: char| character.is_ascii_digit());
    stem != name && prefixes.contains(&stem)
}

/// The values, if every one of these parameters is fixed.
pub fn require_all(names: &[String], fixed: &[Option<f64>]) -> Result<Vec<f64>> {
    let free: Vec<&str> =
        names.iter().zip(fixed).filter(|(_, value)| value.is_none()).map(|(name, _)| &name[..]).collect();
    if !free.is_empty() {
        return Err(call_error!("without a fit, fixed must give every parameter; it lacks {}", listed(&free)));
    }
    Ok(fixed.iter().flatten().copied().collect())
}

/// Fails unless the observations outnumber the `start_up` ones and the free parameters together.
pub fn require_observations(observed: usize, start_up: usize, fixed: &[Option<f64>]) -> Result<()> {
    let free = fixed.iter().filter(|value| value.is_none()).count();
    let needed = start_up + free + usize::from(free > 0);
    if observed < needed {
        return Err(data_error!(
            "the series is too short: it has {observed} observed values and the model needs {needed}"
        ));
    }
    Ok(())
}
