//! The `state` field: a fitted model as a [version 2 body](crate::stored::v2), and the migration from version 1.
//!
//! Bytes come only from records, which hold numbers and text, never from the structs that kernels work with. A family
//! owns its record, in its `record.rs`. What the driver adds is in [`sections`].

pub mod preparation;
mod sections;
pub mod wrapped;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use self::sections::Sections;
use super::fitted::Fitted;
use super::traits::{Model, Storable};
use crate::error;
use crate::error::Error;
use crate::stored::v2::{Reader, Writer, append};
use crate::stored::{Fault, MODEL, Result, parse, require, v1};

/// The most levels of models inside models that a body may hold. Forged bytes could otherwise overflow the stack.
const DEPTH: usize = 5;

/// How a family's fitted model is stored.
pub trait Family: Model + Clone {
    /// The family's name in stored bytes. It must never change.
    const NAME: &str;
    /// The version of its record. Raise it to change a released record, and read the old one in [`Self::migrate`].
    const VERSION: u32 = 1;

    /// The record.
    type Record: Serialize + DeserializeOwned;

    /// The model's record.
    fn to_record(&self) -> Result<Self::Record>;

    /// The model that a record describes. The record may be forged, so this checks whatever a method's indexing or
    /// allocation relies on. It must not apply the rules for a new call, which may tighten.
    fn from_record(record: Self::Record, decoder: Decoder) -> Result<Self>;

    /// The current record for the bytes of an earlier `version`.
    fn migrate(_version: u32, _bytes: &[u8]) -> Result<Self::Record> {
        Err(Fault::Invalid)
    }
}

impl<F: Family> Storable for F {
    fn boxed_clone(&self) -> Box<dyn Model> {
        Box::new(self.clone())
    }

    fn writer(&self) -> Result<Writer> {
        writer::<F>(&self.to_record()?)
    }
}

/// Starts a body with a record of the family `F`.
pub fn writer<F: Family>(record: &F::Record) -> Result<Writer> {
    Writer::new(F::NAME, F::VERSION, record)
}

/// The model in some version of the record of the family `F`.
pub fn open<F: Family>(version: u32, bytes: &[u8], decoder: Decoder) -> Result<F> {
    let record = match version.cmp(&F::VERSION) {
        std::cmp::Ordering::Less => F::migrate(version, bytes)?,
        std::cmp::Ordering::Equal => parse(bytes)?,
        std::cmp::Ordering::Greater => {
            return Err(Fault::Unknown(format!("version {version} of the family {:?}", F::NAME)));
        }
    };
    F::from_record(record, decoder)
}

/// The body of a fitted model.
pub fn write(fitted: &Fitted) -> Result<Vec<u8>> {
    Sections::of(fitted)?.write(fitted.model.writer()?)
}

/// A fitted model as the bytes of `state`. The registry decodes them.
pub fn encode(fitted: &Fitted) -> error::Result<Vec<u8>> {
    MODEL.seal(write(fitted)).map_err(Error::Data)
}

/// Reads bodies of any family. The registry makes one, and a wrapper passes it on to its members.
#[derive(Clone, Copy)]
pub struct Decoder {
    open_family: fn(&Reader, Self) -> Result<Box<dyn Model>>,
    depth: usize,
}

impl Decoder {
    /// `open_family` opens the record of whichever family a body names.
    pub fn new(open_family: fn(&Reader, Self) -> Result<Box<dyn Model>>) -> Self {
        Self { open_family, depth: 0 }
    }

    /// The decoder for a model inside the one that is being read.
    pub fn deeper(self) -> Result<Self> {
        require(self.depth < DEPTH).map(|()| Self { depth: self.depth + 1, ..self })
    }

    /// The fitted model in a body.
    pub fn read(self, body: &[u8]) -> Result<Fitted> {
        let mut reader = Reader::new(body)?;
        let model = (self.open_family)(&reader, self)?;
        Sections::read(&mut reader)?.open(model, self)
    }

    /// The model in a body that has no sections.
    fn read_bare(self, body: &[u8]) -> Result<Box<dyn Model>> {
        let reader = Reader::new(body)?;
        reader.finish().and_then(|()| (self.open_family)(&reader, self))
    }
}

/// Turns records of format version 1 into bodies of version 2. The registry makes one from its migration of each family.
#[derive(Clone, Copy)]
pub struct Migrator(pub fn(v1::families::Model, Self) -> Result<Writer>);

impl Migrator {
    /// The body that says what `old` does.
    pub fn migrate(self, old: v1::Fitted) -> Result<Vec<u8>> {
        let (model, sections) = Sections::migrate(old, self)?;
        sections.write((self.0)(model, self)?)
    }
}

/// A model of a known family inside another family's record, such as the ARIMA noise of a transfer function. It keeps
/// its own version and bytes, so a change to its record leaves the outer one alone.
#[derive(Serialize, Deserialize)]
pub struct Embedded {
    version: u32,
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
}

impl Embedded {
    /// Embeds a record of the family `F`.
    pub fn new<F: Family>(record: &F::Record) -> Result<Self> {
        let mut bytes = Vec::new();
        append(record, &mut bytes).map(|()| Self { version: F::VERSION, bytes })
    }

    /// Embeds a model.
    pub fn of<F: Family>(model: &F) -> Result<Self> {
        Self::new::<F>(&model.to_record()?)
    }

    /// The model.
    pub fn open<F: Family>(&self, decoder: Decoder) -> Result<F> {
        open(self.version, &self.bytes, decoder)
    }
}
