//! The record of a model inside a wrapper.

use serde::{Deserialize, Serialize};

use super::{Decoder, Migrator, write};
use crate::models::fitting::wrapped::Wrapped;
use crate::stored::{Result, require, v1};

/// A member within its wrapper's record. It keeps its own bytes, so a change to its family leaves the wrapper's alone.
#[derive(Serialize, Deserialize)]
pub struct WrappedRecord {
    #[serde(with = "serde_bytes")]
    body: Vec<u8>,
    failure: Option<String>,
}

impl WrappedRecord {
    /// The record of a member.
    pub fn of(Wrapped { fitted, failure }: &Wrapped) -> Result<Self> {
        Ok(Self { body: write(fitted)?, failure: failure.clone() })
    }

    /// The record of a member in format version 1.
    pub fn migrate(fitted: v1::Fitted, failure: Option<String>, migrator: Migrator) -> Result<Self> {
        Ok(Self { body: migrator.migrate(fitted)?, failure })
    }

    /// The member that it describes.
    pub fn open(self, decoder: Decoder) -> Result<Wrapped> {
        let fitted = decoder.deeper()?.read(&self.body)?;
        require(fitted.clock.is_none())?;
        Ok(Wrapped { fitted, failure: self.failure })
    }
}
