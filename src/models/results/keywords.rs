//! A fitted model's description of itself: a Python class, and the keywords that build it.

use std::fmt::Debug;

use crate::series::transform::Scale;
use crate::series::vector::preparation::{Each, Preparation};

/// A Python value.
#[derive(Clone, Debug)]
#[allow(missing_docs)] // Each variant is named for its Python type.
pub enum Value {
    None,
    Bool(bool),
    Int(u64),
    Float(f64),
    Str(String),
    Tuple(Vec<Value>),
    Dict(Vec<(String, Value)>),
    Object(Keywords),
}

impl Value {
    /// The option that a plain enum variant stands for: `UnconditionalLs` is "unconditional_ls".
    pub fn choice(variant: impl Debug) -> Self {
        let mut name = String::new();
        for letter in format!("{variant:?}").chars() {
            name.extend((letter.is_ascii_uppercase() && !name.is_empty()).then_some('_'));
            name.push(letter.to_ascii_lowercase());
        }
        Self::Str(name)
    }

    /// A tuple of the items.
    pub fn tuple<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::Tuple(items.into_iter().map(Into::into).collect())
    }

    /// A seasonal period, which Python gives as `None` if there is no season.
    pub fn period(period: usize) -> Self {
        (period != 1).then_some(period).into()
    }

    fn each<T: Copy>(option: &Each<T>, convert: impl Fn(T) -> Self) -> Self {
        match option {
            Each::All(value) => convert(*value),
            Each::Listed(values) => Self::tuple(values.iter().copied().map(convert)),
            Each::Named(pairs) => {
                Self::Dict(pairs.iter().map(|(name, value)| (name.clone(), convert(*value))).collect())
            }
        }
    }
}

macro_rules! values {
    ($($type:ty => $convert:expr,)*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                $convert(value)
            }
        }
    )*};
}

values! {
    bool => Self::Bool,
    u64 => Self::Int,
    usize => |count| Self::Int(count as u64),
    f64 => Self::Float,
    &str => |text: &str| Self::Str(text.into()),
    Keywords => Self::Object,
    &Each<usize> => |option| Self::each(option, Self::from),
    &Each<Scale> => |option| Self::each(option, |scale| if scale == Scale::Plain { Self::None } else { Self::choice(scale) }),
}

impl<T: Into<Self>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::None, Into::into)
    }
}

/// A call of one of the package's Python classes.
#[derive(Clone, Debug)]
pub struct Keywords {
    /// The class.
    pub class: &'static str,
    /// The arguments.
    pub arguments: Vec<(&'static str, Value)>,
}

impl Keywords {
    /// A call with no arguments yet.
    pub fn of(class: &'static str) -> Self {
        Self { class, arguments: vec![] }
    }

    /// Adds an argument.
    pub fn with(mut self, name: &'static str, value: impl Into<Value>) -> Self {
        self.arguments.push((name, value.into()));
        self
    }

    /// Adds the transform of each variable.
    pub fn with_transform(self, preparation: &Preparation) -> Self {
        self.with("transform", &preparation.transform).with("bias_adjust", preparation.bias_adjust)
    }
}
