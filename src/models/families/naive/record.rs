//! The stored record of a fitted benchmark method.

use serde::{Deserialize, Serialize};

use super::{Method, Naive, NaiveSpec};
use crate::models::families::arima::Arima;
use crate::models::fitting::fixed::Fixed;
use crate::models::record::{Decoder, Embedded, Family};
use crate::stored::v1::{families as v1, limits};
use crate::stored::v2::{Coded, codes};
use crate::stored::{Fault, Result, require};

codes!(Method as "a naive method" { Last = 0, Seasonal = 1, Drift = 2, Mean = 3 });

/// The options, and the ARIMA model that does the work.
#[derive(Serialize, Deserialize)]
pub struct Record {
    method: u8,
    period: usize,
    fixed: Vec<(String, f64)>,
    arima: Embedded,
    has_variance: bool,
}

impl TryFrom<v1::Naive> for Record {
    type Error = Fault;

    fn try_from(v1::Naive { method, period, fixed, arima, has_variance }: v1::Naive) -> Result<Self> {
        Ok(Self { method: method as u8, period, fixed, arima: Embedded::new::<Arima>(&arima.into())?, has_variance })
    }
}

impl Family for Naive {
    const NAME: &str = "naive";
    type Record = Record;

    fn to_record(&self) -> Result<Record> {
        let NaiveSpec { method, period, fixed } = self.spec.clone();
        let (arima, has_variance) = (Embedded::of(&self.arima)?, self.has_variance);
        Ok(Record { method: method.code(), period, fixed: fixed.0, arima, has_variance })
    }

    fn from_record(Record { method, period, fixed, arima, has_variance }: Record, decoder: Decoder) -> Result<Self> {
        let spec = NaiveSpec { method: Method::from_code(method)?, period, fixed: Fixed(fixed) };
        let arima: Arima = arima.open(decoder)?;
        require((1..=limits::STATE).contains(&period) && arima.spec.regressors.is_empty())?;
        Ok(Self { spec, arima, has_variance })
    }
}
