//! The body of format version 2: one family's record, and then any number of tagged sections.
//!
//! | Part | Postcard type |
//! |---|---|
//! | The family's name | text |
//! | The version of the family's record | integer |
//! | That record | bytes |
//! | Each section, to the end | a tag of one byte, then bytes |
//!
//! Postcard writes fields in order and without names, so a released record or section never changes. A family whose
//! record needs a new field raises its own version, a section gets a new tag, and an option gets a new [code](Coded).
//! A reader that meets any of these without knowing it says that the state is from a newer release.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;

use super::{Fault, Result, parse};

/// Adds the postcard encoding of `record` to `bytes`.
pub fn append(record: &impl Serialize, bytes: &mut Vec<u8>) -> Result<()> {
    *bytes = postcard::to_extend(record, std::mem::take(bytes)).map_err(|_| Fault::Invalid)?;
    Ok(())
}

/// Writes a body.
pub struct Writer {
    body: Vec<u8>,
    /// Holds one record until its length is known.
    scratch: Vec<u8>,
}

impl Writer {
    /// Starts a body with a family's record.
    pub fn new(family: &str, version: u32, record: &impl Serialize) -> Result<Self> {
        let mut writer = Self { body: Vec::with_capacity(512), scratch: Vec::with_capacity(512) };
        writer.put((family, version), record)?;
        Ok(writer)
    }

    /// Adds a section, unless there is nothing to put in it.
    pub fn section(&mut self, tag: u8, record: Option<&impl Serialize>) -> Result<()> {
        record.map_or(Ok(()), |record| self.put(tag, record))
    }

    /// The body.
    pub fn finish(self) -> Vec<u8> {
        self.body
    }

    fn put(&mut self, header: impl Serialize, record: &impl Serialize) -> Result<()> {
        self.scratch.clear();
        append(record, &mut self.scratch)?;
        append(&(header, Bytes::new(&self.scratch)), &mut self.body)
    }
}

/// Reads a body.
pub struct Reader<'a> {
    /// The family's name.
    pub family: &'a str,
    /// The version of its record.
    pub version: u32,
    /// The record.
    pub record: &'a [u8],
    /// The sections that have not been taken yet.
    sections: Vec<(u8, &'a [u8])>,
}

impl<'a> Reader<'a> {
    /// Splits a body into its parts.
    pub fn new(body: &'a [u8]) -> Result<Self> {
        let ((family, version, record), mut rest) = postcard::take_from_bytes(body).map_err(|_| Fault::Invalid)?;
        let mut sections: Vec<(u8, &[u8])> = Vec::with_capacity(8);
        while !rest.is_empty() {
            let section: (u8, &[u8]);
            (section, rest) = postcard::take_from_bytes(rest).map_err(|_| Fault::Invalid)?;
            super::require(sections.iter().all(|earlier| earlier.0 != section.0))?;
            sections.push(section);
        }
        Ok(Self { family, version, record, sections })
    }

    /// The fault for a family that this release does not have.
    pub fn unknown_family(&self) -> Fault {
        Fault::Unknown(format!("the family {:?}", self.family))
    }

    /// The fault for a version of the family's record that this release does not have.
    pub fn unknown_version(&self) -> Fault {
        Fault::Unknown(format!("version {} of the family {:?}", self.version, self.family))
    }

    /// Takes the section with this tag, if there is one.
    pub fn section<T: DeserializeOwned>(&mut self, tag: u8) -> Result<Option<T>> {
        let place = self.sections.iter().position(|section| section.0 == tag);
        place.map(|place| parse(self.sections.swap_remove(place).1)).transpose()
    }

    /// Fails if any section has not been taken. Ignoring one would open the value without some of its behaviour.
    pub fn finish(&self) -> Result<()> {
        self.sections.first().map_or(Ok(()), |(tag, _)| Err(Fault::Unknown(format!("a section with the tag {tag}"))))
    }
}

/// A count that grows with every row. It takes five bytes up to 2^39, so a stored model does not grow with it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Counter {
    #[serde(with = "postcard::fixint::le")]
    low: u32,
    high: u32,
}

impl From<u64> for Counter {
    fn from(count: u64) -> Self {
        Self { low: count as u32, high: (count >> 32) as u32 }
    }
}

impl From<Counter> for u64 {
    fn from(Counter { low, high }: Counter) -> Self {
        Self::from(high) << 32 | Self::from(low)
    }
}

/// An enum that records hold as a number. A released code keeps its meaning, whatever becomes of the enum.
pub trait Coded: Sized {
    /// The variant's code.
    fn code(self) -> u8;

    /// The variant with this code.
    fn from_code(code: u8) -> Result<Self>;
}

/// Implements [`Coded`] from a table: `codes!(Method as "the method" { Exact = 0, Marginal = 1 })`.
macro_rules! codes {
    ($type:ty as $name:literal { $($variant:ident = $code:literal),* $(,)? }) => {
        impl $crate::stored::v2::Coded for $type {
            fn code(self) -> u8 {
                match self {
                    $(Self::$variant => $code,)*
                }
            }

            fn from_code(code: u8) -> $crate::stored::Result<Self> {
                match code {
                    $($code => Ok(Self::$variant),)*
                    _ => Err($crate::stored::v2::unknown_code($name, code)),
                }
            }
        }
    };
}
pub(crate) use codes;

/// The fault for a code that this release does not have. `name` says what the code stands for.
pub fn unknown_code(name: &str, code: u8) -> Fault {
    Fault::Unknown(format!("the code {code} for {name}"))
}
