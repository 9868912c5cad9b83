//! The stored format of models and EMA states. This module imports nothing else from the crate, so no change to a
//! kernel can change what stored bytes mean.
//!
//! Every version has the same envelope:
//!
//! | Bytes | Content |
//! |---|---|
//! | 3 | A tag for the kind of value |
//! | 1 | The format version |
//! | any | The body: see [`v1`], which is only read, and [`v2`] |
//! | 4 | The CRC-32 of everything before, least significant byte first |

pub mod v1;
pub mod v2;

use serde::de::DeserializeOwned;

/// The format version that is written.
pub const VERSION: u8 = 2;

/// Why a body cannot be read or written, although its checksum is right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// It breaks the rules of its format.
    Invalid,
    /// It holds something that this release does not know, such as "the family \"mstl\"".
    Unknown(String),
}

/// The result of reading or writing a record.
pub type Result<T> = std::result::Result<T, Fault>;

/// Fails unless a record meets `condition`. A checksum can be forged, so records are checked before use.
pub fn require(condition: bool) -> Result<()> {
    if condition { Ok(()) } else { Err(Fault::Invalid) }
}

/// The record that fills `bytes` exactly, in the postcard encoding.
pub fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    match postcard::take_from_bytes(bytes) {
        Ok((record, [])) => Ok(record),
        _ => Err(Fault::Invalid),
    }
}

/// The body inside an envelope.
pub enum Body<'a> {
    /// Of version 1.
    V1(&'a [u8]),
    /// Of version 2.
    V2(&'a [u8]),
}

/// The envelope of one kind of stored value. Its errors are messages for the user.
pub struct Envelope {
    tag: &'static [u8; 3],
    name: &'static str,
}

/// The envelope of a model column's `state` field.
pub const MODEL: Envelope = Envelope { tag: b"TSA", name: "model" };
/// The envelope of the result of `ema_state`.
pub const EMA_STATE: Envelope = Envelope { tag: b"TSE", name: "EMA state" };

impl Envelope {
    /// Puts a body of the current version in the envelope.
    pub fn seal(&self, body: Result<Vec<u8>>) -> std::result::Result<Vec<u8>, String> {
        let body = body.map_err(|_| format!("the {} cannot be written", self.name))?;
        let mut bytes = Vec::with_capacity(body.len() + 8);
        bytes.extend(self.tag.iter().chain([&VERSION]));
        bytes.extend(body);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// Checks the envelope, and gives its body to `read`.
    pub fn open<T>(&self, bytes: &[u8], read: impl FnOnce(Body) -> Result<T>) -> std::result::Result<T, String> {
        const TRUNCATED: &str = "the state is truncated";
        let name = self.name;
        let (tag, rest) = bytes.split_first_chunk().ok_or(TRUNCATED)?;
        if tag != self.tag {
            return Err(format!("the state is altered, or is not a polars-tsa {name}"));
        }
        let (&version, rest) = rest.split_first().ok_or(TRUNCATED)?;
        if version > VERSION {
            return Err(format!("the state has format version {version}, newer than {VERSION}; upgrade polars-tsa"));
        }
        let (body, checksum) = rest.split_last_chunk().ok_or(TRUNCATED)?;
        if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
            return Err(format!("{TRUNCATED} or altered: its checksum does not match"));
        }
        let outcome = match version {
            0 => Err(Fault::Invalid),
            1 => read(Body::V1(body)),
            _ => read(Body::V2(body)),
        };
        outcome.map_err(|fault| match fault {
            // No release will add anything to version 1.
            _ if version < 2 => format!("the state is altered: it does not describe a valid {name}"),
            Fault::Invalid => {
                format!("the state does not describe a valid {name}; if it is from a newer release, upgrade polars-tsa")
            }
            Fault::Unknown(content) => {
                format!("the state is from a newer release, as it has {content}; upgrade polars-tsa")
            }
        })
    }
}
