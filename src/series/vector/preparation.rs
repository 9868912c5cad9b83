//! A transform and differences for each variable.

use std::borrow::Cow;

use serde::Deserialize;

use super::{Variables, interleaved};
use crate::error::{Result, call_error};
use crate::limits;
use crate::series::difference::Differencing;
use crate::series::transform::{Scale, Transform};

/// An option that may differ between variables.
#[derive(Clone, Debug, Deserialize)]
pub enum Each<T> {
    /// One value for all.
    All(T),
    /// A value for each, in their order.
    Listed(Vec<T>),
    /// Values by name; the others have the default.
    Named(Vec<(String, T)>),
}

impl<T> Each<T> {
    /// Converts each value, and keeps the form in which the option was given.
    pub fn try_map<U, E>(self, convert: impl Fn(T) -> std::result::Result<U, E>) -> std::result::Result<Each<U>, E> {
        let named = |(name, value)| Ok((name, convert(value)?));
        Ok(match self {
            Self::All(value) => Each::All(convert(value)?),
            Self::Listed(values) => {
                Each::Listed(values.into_iter().map(&convert).collect::<std::result::Result<_, E>>()?)
            }
            Self::Named(pairs) => Each::Named(pairs.into_iter().map(named).collect::<std::result::Result<_, E>>()?),
        })
    }
}

impl<T: Copy + Default> Each<T> {
    fn given(&self) -> Vec<T> {
        match self {
            Self::All(value) => vec![*value],
            Self::Listed(values) => values.clone(),
            Self::Named(pairs) => pairs.iter().map(|pair| pair.1).collect(),
        }
    }

    fn resolve(&self, option: &str, names: &[&str]) -> Result<Vec<T>> {
        match self {
            Self::All(value) => Ok(vec![*value; names.len()]),
            Self::Listed(values) if values.len() == names.len() => Ok(values.clone()),
            Self::Listed(values) => {
                Err(call_error!("{option} has {} entries, but the variables are {names:?}", values.len()))
            }
            Self::Named(pairs) => match pairs.iter().find(|(name, _)| !names.contains(&name.as_str())) {
                Some((name, _)) => Err(call_error!("{option} names {name:?}, but the variables are {names:?}")),
                None => Ok(names
                    .iter()
                    .map(|name| pairs.iter().find(|pair| pair.0 == *name).map_or_else(T::default, |pair| pair.1))
                    .collect()),
            },
        }
    }
}

/// The options.
#[derive(Clone, Debug, Deserialize)]
pub struct Preparation {
    /// The transform of each variable.
    pub transform: Each<Scale>,
    /// Whether a prediction is the mean rather than the median.
    pub bias_adjust: bool,
    /// The number of ordinary differences of each.
    pub diff: Each<usize>,
    /// The number of seasonal differences of each.
    pub seasonal_diff: Each<usize>,
    /// The seasonal lag.
    pub period: usize,
}

impl Preparation {
    /// Checks the options, as far as that can be done without the variables. `keywords` name the two counts.
    pub fn validate(&self, keywords: [&str; 2]) -> Result<()> {
        for (keyword, each) in keywords.into_iter().zip([&self.diff, &self.seasonal_diff]) {
            limits::check(keyword, each.given().into_iter().max().unwrap_or(0), 0, limits::DIFFERENCES)?;
        }
        limits::check("period", self.period, 1, limits::PERIOD)
    }

    /// The transform of these variables, unless it leaves them all as they are. No names stand for a lone series.
    pub fn transform_of(&self, names: &[&str]) -> Result<Option<Transform>> {
        Ok(Transform::new(self.transform.resolve("transform", Variables::new(&[], names).names)?, self.bias_adjust))
    }

    /// The differences of each.
    pub fn differences(&self, names: &[&str]) -> Result<Vec<Differencing>> {
        let pairs = self.diff.resolve("d", names)?.into_iter().zip(self.seasonal_diff.resolve("seasonal_d", names)?);
        Ok(pairs.map(|(order, seasonal_order)| Differencing { order, seasonal_order, period: self.period }).collect())
    }

    /// The differences of values that have been transformed.
    pub fn differenced<'a>(&self, y: Variables<'a>) -> Result<Cow<'a, [f64]>> {
        let differences = self.differences(y.names)?;
        if differences.iter().all(|differencing| differencing.lost() == 0) {
            return Ok(y.values.into());
        }
        Ok(interleaved(&y.each(|i, column| Ok(differences[i].apply(&column.as_slice())?.values))?).into())
    }

    #[cfg(test)]
    pub(crate) fn example() -> Self {
        Self {
            transform: Each::All(Scale::Log),
            bias_adjust: true,
            diff: Each::Listed(vec![1]),
            seasonal_diff: Each::All(0),
            period: 1,
        }
    }

    /// Transforms and then differences the variables.
    pub fn apply(&self, y: Variables) -> Result<Vec<f64>> {
        y.check()?;
        // `vector_diff` has its own names for the two counts.
        self.diff.resolve("order", y.names)?;
        self.seasonal_diff.resolve("seasonal_order", y.names)?;
        let transformed = self.transform_of(y.names)?.map(|transform| transform.forward(y)).transpose()?;
        self.differenced(Variables { values: transformed.as_deref().unwrap_or(y.values), ..y }).map(Cow::into_owned)
    }
}
