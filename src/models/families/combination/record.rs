//! The stored record of a fitted combination.

use serde::{Deserialize, Serialize};

use super::model::{Combination, Member};
use super::spec::Method;
use crate::models::record::wrapped::WrappedRecord;
use crate::models::record::{Decoder, Family, Migrator};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Result, require};

codes!(Method as "a way of combining" { Mean = 0, Median = 1 });

/// The method, and each member with its weight.
#[derive(Serialize, Deserialize)]
pub struct Record {
    method: u8,
    members: Vec<(WrappedRecord, f64)>,
}

/// The record for one of format version 1.
pub fn migrate(old: v1::Combination, migrator: Migrator) -> Result<Record> {
    let member =
        |v1::Member { fitted, weight, failure }| Ok((WrappedRecord::migrate(fitted, failure, migrator)?, weight));
    Ok(Record { method: old.method as u8, members: old.members.into_iter().map(member).collect::<Result<_>>()? })
}

impl Family for Combination {
    const NAME: &str = "combination";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let members = self.members.iter().map(|member| Ok((WrappedRecord::of(&member.model)?, member.weight)));
        Ok(Record { method: self.method.code(), members: members.collect::<Result<_>>()? })
    }

    fn from_record(record: Record, decoder: Decoder) -> Result<Self> {
        require((1..=limits::MEMBERS).contains(&record.members.len()))?;
        let member = |(model, weight): (WrappedRecord, f64)| {
            let model = model.open(decoder)?;
            require(model.fitted.model.width() == 1).map(|()| Member { model, weight })
        };
        let members = record.members.into_iter().map(member).collect::<Result<_>>()?;
        Ok(Self::new(Method::from_code(record.method)?, members))
    }
}
