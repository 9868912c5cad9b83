//! The only place that names every family. It reads a spec of any family from Python's options, and a model of any
//! family from stored bytes.

use std::sync::Arc;

use serde::{Deserialize, Deserializer};

use super::data::box_cox::BoxCoxOption;
use super::fitted::Fitted;
use super::fitting::spec::Spec;
use super::record::{Decoder, Family, Migrator, writer};
use super::traits::{Estimator, Model};
use super::{families, record};
use crate::error::{Error, Result};
use crate::stored;
use crate::stored::v2::{Reader, Writer};
use crate::stored::{Body, MODEL, v1};

/// Takes a line for each family: `module::FittedModel { KeyInPythonOptions: SpecType, ... }`.
macro_rules! registry {
    ($($module:ident::$model:ident { $($key:ident: $spec:ident),+ })*) => {
        /// The keys under which Python's specs send their options.
        pub const SPEC_KEYS: &[&str] = &[$($(stringify!($key),)+)*];

        /// The options of one family.
        #[derive(Deserialize)]
        enum FamilyOptions {
            $($($key(Box<families::$module::$spec>),)+)*
        }

        impl FamilyOptions {
            fn into_estimator(self) -> Arc<dyn Estimator> {
                match self {
                    $($(Self::$key(spec) => Arc::new(*spec),)+)*
                }
            }
        }

        fn open_family(reader: &Reader, decoder: Decoder) -> stored::Result<Box<dyn Model>> {
            let Reader { version, record, .. } = *reader;
            match reader.family {
                $(families::$module::$model::NAME => Ok(Box::new(record::open::<families::$module::$model>(version, record, decoder)?)),)*
                _ => Err(reader.unknown_family()),
            }
        }

        /// Each family's name, and the specs that the tests try it with.
        #[cfg(test)]
        pub(super) fn examples() -> Vec<(&'static str, Vec<Spec>)> {
            vec![$((families::$module::$model::NAME, families::$module::examples())),*]
        }
    };
}

registry! {
    arima::Arima { Arima: ArimaSpec, AutoArima: AutoArima }
    combination::Combination { Combination: CombinationSpec }
    garch::Garch { Garch: GarchSpec }
    naive::Naive { Naive: NaiveSpec }
    nnar::Nnar { Nnar: NnarSpec }
    smoothing::Ets { Smoothing: SmoothingSpec, AutoEts: AutoEts, Theta: Theta }
    state_space::StateSpace { StateSpace: StateSpaceSpec }
    transfer::Transfer { Transfer: TransferSpec }
    varma::Varma { Varma: VarmaSpec }
}

/// Wrappers read their members' specs through this too, without naming any family.
impl<'de> Deserialize<'de> for Spec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct Options {
            family: FamilyOptions,
            box_cox: Option<BoxCoxOption>,
            bootstrap: bool,
            calibrate: Option<usize>,
            small_sample: bool,
        }
        let Options { family, box_cox, bootstrap, calibrate, small_sample } = Options::deserialize(deserializer)?;
        Ok(Self { estimator: family.into_estimator(), box_cox, bootstrap, calibrate, small_sample })
    }
}

/// The model in the bytes of a `state`, of any format version. No input makes this, or any use of the result, panic.
pub fn decode(bytes: &[u8]) -> Result<Fitted> {
    let decoder = Decoder::new(open_family);
    let read = |body: Body| match body {
        Body::V1(body) => decoder.read(&Migrator(migrate_family).migrate(stored::parse(body)?)?),
        Body::V2(body) => decoder.read(body),
    };
    MODEL.open(bytes, read).map_err(Error::Data)
}

/// Migrates a family's record from format version 1. That version is closed, so a new family adds nothing here.
fn migrate_family(model: v1::families::Model, migrator: Migrator) -> stored::Result<Writer> {
    use families::{arima, combination, garch, naive, nnar, smoothing, state_space, transfer, varma};
    use v1::families::Model as Old;
    match model {
        Old::Arima(old) => writer::<arima::Arima>(&old.into()),
        Old::Combination(old) => writer::<combination::Combination>(&combination::migrate(old, migrator)?),
        Old::Garch(old) => writer::<garch::Garch>(&old.into()),
        Old::Naive(old) => writer::<naive::Naive>(&old.try_into()?),
        Old::Nnar(old) => writer::<nnar::Nnar>(&old.into()),
        Old::Smoothing(old) => writer::<smoothing::Ets>(&old.into()),
        Old::StateSpace(old) => writer::<state_space::StateSpace>(&old.into()),
        Old::Transfer(old) => writer::<transfer::Transfer>(&old.try_into()?),
        Old::Varma(old) => writer::<varma::Varma>(&old.into()),
    }
}
