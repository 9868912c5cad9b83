//! Values as bytes that can be stored, such as a model's `state`.
//!
//! | Bytes | Content |
//! |---|---|
//! | 3 | A tag for the kind of value |
//! | 1 | The format version |
//! | any | The value, in the postcard encoding |
//! | 4 | The CRC-32 of everything before, least significant byte first |
//!
//! Postcard writes fields in order and without names, so any change to a stored type, other than a new last variant of
//! an enum, needs a new version, a migration in [`decode`] and a fixture in `tests/fixtures`.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Result, data_error};

/// A type that is stored.
pub trait Stored: Serialize + DeserializeOwned {
    /// Its tag.
    const TAG: &[u8; 3];
    /// The version that [`encode`] writes.
    const VERSION: u8;
    /// What it is, in a word or two.
    const NAME: &str;

    /// Whether a decoded value is safe to use, since a checksum can be forged.
    fn is_valid(&self) -> bool;
}

/// The value as bytes.
pub fn encode<T: Stored>(value: &T) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(512);
    bytes.extend(T::TAG.iter().chain([&T::VERSION]));
    let mut bytes =
        postcard::to_extend(value, bytes).map_err(|error| data_error!("the state cannot be written: {error}"))?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

/// The value that `bytes` hold. No input makes this, or any later use of the result, panic.
pub fn decode<T: Stored>(bytes: &[u8]) -> Result<T> {
    let truncated = || data_error!("the state is truncated");
    let (tag, rest) = bytes.split_first_chunk().ok_or_else(truncated)?;
    if tag != T::TAG {
        return Err(data_error!("the state is altered, or is not a polars-tsa {}", T::NAME));
    }
    let (&version, rest) = rest.split_first().ok_or_else(truncated)?;
    if version > T::VERSION {
        return Err(data_error!(
            "the state has format version {version}, newer than {}; upgrade polars-tsa",
            T::VERSION
        ));
    }
    let (body, checksum) = rest.split_last_chunk().ok_or_else(truncated)?;
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(data_error!("the state is truncated or altered: its checksum does not match"));
    }
    match postcard::take_from_bytes::<T>(body) {
        Ok((value, [])) if version == T::VERSION && value.is_valid() => Ok(value),
        _ => Err(data_error!("the state is altered: it does not describe a valid {}", T::NAME)),
    }
}
