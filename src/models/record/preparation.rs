//! The record of each variable's transform and differences, for the families that can have several variables.

use serde::{Deserialize, Serialize};

use crate::series::transform::Scale;
use crate::series::vector::preparation::{Each, Preparation};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::unknown_code;
use crate::stored::{Fault, Result, require};

/// An option that may differ between variables, in the form that the user gave it.
#[derive(Serialize, Deserialize)]
enum EachRecord<T> {
    All(T),
    Listed(Vec<T>),
    Named(Vec<(String, T)>),
}

impl<T> EachRecord<T> {
    fn of<W: Copy>(option: &Each<W>, convert: impl Fn(W) -> Result<T>) -> Result<Self> {
        Ok(match option.clone().try_map(convert)? {
            Each::All(value) => Self::All(value),
            Each::Listed(values) => Self::Listed(values),
            Each::Named(pairs) => Self::Named(pairs),
        })
    }

    fn migrate<O>(option: v1::Each<O>, convert: impl Fn(O) -> T) -> Self {
        match option {
            v1::Each::All(value) => Self::All(convert(value)),
            v1::Each::Listed(values) => Self::Listed(values.into_iter().map(convert).collect()),
            v1::Each::Named(pairs) => {
                Self::Named(pairs.into_iter().map(|(name, value)| (name, convert(value))).collect())
            }
        }
    }

    fn open<W>(self, convert: impl Fn(T) -> Result<W>) -> Result<Each<W>> {
        match self {
            Self::All(value) => Each::All(value),
            Self::Listed(values) => Each::Listed(values),
            Self::Named(pairs) => Each::Named(pairs),
        }
        .try_map(convert)
    }
}

/// The options.
#[derive(Serialize, Deserialize)]
pub struct PreparationRecord {
    /// 0 for no transform, 1 for a logarithm and 2 for a square root.
    transform: EachRecord<u8>,
    bias_adjust: bool,
    diff: EachRecord<usize>,
    seasonal_diff: EachRecord<usize>,
    period: usize,
}

impl From<v1::Preparation> for PreparationRecord {
    fn from(old: v1::Preparation) -> Self {
        let [diff, seasonal_diff] =
            [old.diff, old.seasonal_diff].map(|option| EachRecord::migrate(option, |order| order));
        let transform = EachRecord::migrate(old.transform, |scale| scale as u8);
        Self { transform, bias_adjust: old.bias_adjust, diff, seasonal_diff, period: old.period }
    }
}

impl PreparationRecord {
    /// The record of these options.
    pub fn of(preparation: &Preparation) -> Result<Self> {
        let code = |scale| match scale {
            Scale::Plain => Ok(0),
            Scale::Log => Ok(1),
            Scale::Sqrt => Ok(2),
            Scale::BoxCox(_) => Err(Fault::Invalid),
        };
        Ok(Self {
            transform: EachRecord::of(&preparation.transform, code)?,
            bias_adjust: preparation.bias_adjust,
            diff: EachRecord::of(&preparation.diff, Ok)?,
            seasonal_diff: EachRecord::of(&preparation.seasonal_diff, Ok)?,
            period: preparation.period,
        })
    }

    /// The options that it describes.
    pub fn open(self) -> Result<Preparation> {
        let scale = |code| match code {
            0 => Ok(Scale::Plain),
            1 => Ok(Scale::Log),
            2 => Ok(Scale::Sqrt),
            _ => Err(unknown_code("a transform", code)),
        };
        let order = |order| require(order <= limits::DIFFERENCES).map(|()| order);
        require((1..=limits::PERIOD).contains(&self.period))?;
        Ok(Preparation {
            transform: self.transform.open(scale)?,
            bias_adjust: self.bias_adjust,
            diff: self.diff.open(order)?,
            seasonal_diff: self.seasonal_diff.open(order)?,
            period: self.period,
        })
    }
}
