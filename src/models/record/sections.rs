//! The sections of a stored model: everything that the driver adds to a family's own record.
//!
//! A released section never changes. Something new gets a section with a new tag, and a default for bodies without it.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::{Decoder, Migrator};
use crate::calendar::record::ClockRecord;
use crate::models::data::arrivals::Arrivals;
use crate::models::data::shocks::Residuals;
use crate::models::fitted::Fitted;
use crate::models::forecasting::calibration::{Calibration, Scores};
use crate::models::forecasting::trailing_gap::TrailingGap;
use crate::models::results::LogLikelihood;
use crate::models::results::error_track::ErrorTrack;
use crate::models::results::findings::{Code, Finding, Findings};
use crate::models::results::uncertainty::Uncertainty;
use crate::models::traits::Model;
use crate::series::transform::{BoxCox, Transform};
use crate::stored::v2::{Coded, Counter, Reader, Writer, codes};
use crate::stored::{Fault, Result, require, v1};

codes!(Code as "a finding" {
    Note = 0,
    NoStandardErrors = 1,
    DroppedRegressor = 2,
    NotConverged = 3,
    SimplerModel = 4,
    DroppedOption = 5,
    DroppedMember = 6,
    Degraded = 7,
    UpdateFailed = 8,
    Runaway = 9,
    Explosive = 10,
    CollapsedVariance = 11,
    SparseGrid = 12,
    MisreadTimes = 13,
    LeftBehind = 14,
    RowsAwaited = 15,
    RowsLost = 16,
    Jump = 17,
});

/// Declares the sections, each after its tag. One that is `None` takes no bytes.
macro_rules! sections {
    ($($(#[$doc:meta])* $tag:literal => $name:ident: $record:ty,)*) => {
        #[derive(Default)]
        pub struct Sections {
            $($(#[$doc])* $name: Option<$record>,)*
        }

        impl Sections {
            /// Adds them to a body that holds a family's record.
            pub fn write(&self, mut writer: Writer) -> Result<Vec<u8>> {
                $(writer.section($tag, self.$name.as_ref())?;)*
                Ok(writer.finish())
            }

            pub fn read(reader: &mut Reader) -> Result<Self> {
                let sections = Self { $($name: reader.section($tag)?,)* };
                reader.finish().map(|()| sections)
            }
        }
    };
}

sections! {
    1 => statistics: Statistics,
    /// Each finding's code and text.
    2 => findings: Vec<(u8, String)>,
    3 => clock: ClockRecord,
    /// The time that the model's starting states belong to.
    4 => first_time: i64,
    /// The power, the centre, and `bias_adjust`. Any other transform follows from the family's own options.
    5 => box_cox: (f64, f64, bool),
    /// The values that stand for the residuals, the mean that was taken off them, and the factor then applied.
    6 => residuals: (Vec<f32>, f32, f32),
    7 => calibration: CalibrationRecord,
    /// The copy that a trailing gap keeps of the model, as a body without sections, and the rows that it lags by.
    8 => earlier_copy: (ByteBuf, usize),
    /// The model from before a trailing gap, as a body without sections.
    9 => checkpoint: ByteBuf,
    /// The time of the last usable row, if missing ones follow it; and those of the usable rows around recent gaps.
    10 => gaps: (Option<i64>, Vec<(i64, i64)>),
    /// The number of rows of failed updates that are awaited, and their times.
    11 => awaited: (u64, Vec<i64>),
    /// The factor of `small_sample`.
    12 => widening: f64,
    /// The number of values that an automatic model has replaced because they were not positive.
    13 => replaced: u64,
}

/// What every fitted model has.
#[derive(Serialize, Deserialize)]
struct Statistics {
    /// NaN for a parameter that has none.
    std_errors: Vec<f64>,
    /// Below the diagonal, by rows, among the parameters that have a standard error.
    correlations: Vec<f64>,
    loglik: f64,
    nobs: Counter,
    /// The observations that did not enter `loglik`, modulo 2^64.
    unused: u64,
    #[serde(with = "postcard::fixint::le")]
    fingerprint: u32,
    /// The number of periods that had no row, and of rows that lacked a regressor.
    absent: u64,
    incomplete: u64,
    /// The number of missing rows since the last observed one.
    trailing_rows: u64,
    /// The longest distance between two rows; zero if it is not known.
    longest_jump: u64,
    /// One for each variable, or none.
    tracks: Vec<TrackRecord>,
}

/// One variable's size and recent errors, in a fixed number of bytes.
#[derive(Serialize, Deserialize)]
struct TrackRecord {
    /// The upper half of the bits of the largest absolute value.
    #[serde(with = "postcard::fixint::le")]
    largest: u32,
    /// The running means of the standardised errors and of their sizes, times 4,096.
    #[serde(with = "postcard::fixint::le")]
    bias: i16,
    #[serde(with = "postcard::fixint::le")]
    size: i16,
}

impl TrackRecord {
    fn of(&ErrorTrack { largest, bias, size }: &ErrorTrack) -> Self {
        Self { largest: (largest.to_bits() >> 32) as u32, bias, size }
    }

    fn open(self) -> ErrorTrack {
        ErrorTrack { largest: f64::from_bits(u64::from(self.largest) << 32), bias: self.bias, size: self.size }
    }
}

/// The number of scores, their mean, and all of them in order if they are enough to rank.
type ScoresRecord = (u8, f64, Vec<f32>);

#[derive(Serialize, Deserialize)]
struct CalibrationRecord {
    horizon: usize,
    /// The rows between origins; none if it was made by the rule of format version 1.
    stride: Option<usize>,
    steps: Vec<ScoresRecord>,
    given: Vec<ScoresRecord>,
}

impl CalibrationRecord {
    fn of(Calibration { horizon, stride, steps, given }: &Calibration) -> Self {
        let record = |scores: &Scores| (scores.count, scores.mean, scores.ranked.clone());
        let [steps, given] = [steps, given].map(|all| all.iter().map(record).collect());
        Self { horizon: *horizon, stride: *stride, steps, given }
    }

    fn migrate(v1::Calibration { horizon, steps, given }: v1::Calibration) -> Self {
        let record = |v1::Scores { count, mean, ranked }| (count, mean, ranked);
        let [steps, given] = [steps, given].map(|all| all.into_iter().map(record).collect());
        Self { horizon, stride: None, steps, given }
    }

    fn open(self) -> Result<Calibration> {
        require(self.stride != Some(0))?;
        require(!self.steps.is_empty() && self.steps.iter().chain(&self.given).all(|scores| scores.1 >= 0.0))?;
        let scores = |(count, mean, ranked)| Scores { count, mean, ranked };
        let [steps, given] = [self.steps, self.given].map(|all| all.into_iter().map(scores).collect());
        Ok(Calibration { horizon: self.horizon, stride: self.stride, steps, given })
    }
}

impl Sections {
    pub fn of(fitted: &Fitted) -> Result<Self> {
        let Fitted { likelihood, nobs, fingerprint, absent, incomplete, .. } = *fitted;
        let Uncertainty { std_errors, correlations } = fitted.uncertainty.clone();
        let findings: Vec<_> =
            fitted.findings.0.iter().map(|finding| (finding.code.code(), finding.text.clone())).collect();
        let box_cox = fitted.box_cox().zip(fitted.transform.as_ref());
        let TrailingGap { rows, ref copy, ref checkpoint } = fitted.trailing_gap;
        let Arrivals { longest_jump, gaps, last_usable, awaited, awaited_times } = fitted.arrivals.clone();
        let copy = copy.as_ref().map(|(copy, behind)| Ok((copy.writer()?.finish().into(), *behind))).transpose()?;
        Ok(Self {
            statistics: Some(Statistics {
                std_errors,
                correlations,
                loglik: likelihood.loglik,
                nobs: nobs.into(),
                unused: nobs.wrapping_sub(likelihood.used),
                fingerprint,
                absent,
                incomplete,
                trailing_rows: rows,
                longest_jump,
                tracks: fitted.tracks.iter().map(TrackRecord::of).collect(),
            }),
            findings: (!findings.is_empty()).then_some(findings),
            clock: fitted.clock.as_ref().map(ClockRecord::from),
            first_time: fitted.first_time,
            box_cox: box_cox.map(|(BoxCox { lambda, centre }, transform)| (lambda, centre, transform.bias_adjust)),
            residuals: fitted.residuals.clone().map(|Residuals { values, mean, stretch }| (values, mean, stretch)),
            calibration: fitted.calibration.as_ref().map(CalibrationRecord::of),
            earlier_copy: copy,
            checkpoint: checkpoint.as_ref().map(|model| Ok(model.writer()?.finish().into())).transpose()?,
            gaps: (last_usable.is_some() || !gaps.is_empty()).then_some((last_usable, gaps)),
            awaited: (awaited > 0).then_some((awaited, awaited_times)),
            widening: fitted.widening,
            replaced: fitted.replaced,
        })
    }

    /// Splits a record of version 1 into its family's part and the sections.
    pub fn migrate(old: v1::Fitted, migrator: Migrator) -> Result<(v1::families::Model, Self)> {
        require(old.residuals.as_ref().is_none_or(|residuals| residuals.values.len() == v1::limits::RESIDUALS))?;
        // Version 1 kept its status apart from its notes, so that becomes a finding without text.
        let status = match old.status {
            v1::Status::Ok => None,
            v1::Status::NotConverged => Some((Code::NotConverged.code(), String::new())),
            v1::Status::Fallback => Some((Code::SimplerModel.code(), String::new())),
        };
        let v1::TrailingGap { rows, copy } = old.trailing_gap;
        let behind = rows.min(v1::limits::ROWS_BEHIND) as usize;
        let copy = copy.map(|copy| Ok(((migrator.0)(copy, migrator)?.finish().into(), behind))).transpose()?;
        let v1::Fitted { loglik, nobs, fingerprint, absent, incomplete, .. } = old;
        let v1::Uncertainty { std_errors, correlations } = old.uncertainty;
        let sections = Self {
            statistics: Some(Statistics {
                std_errors,
                correlations,
                loglik,
                nobs: nobs.into(),
                unused: nobs.wrapping_sub(old.used),
                fingerprint,
                absent,
                incomplete,
                trailing_rows: rows,
                longest_jump: 0,
                tracks: vec![],
            }),
            findings: Some(old.notes.into_iter().map(|note| (Code::Note.code(), note)).chain(status).collect()),
            clock: old.clock.map(|clock| ClockRecord::migrate(clock, old.model.ignores_absent_periods())),
            first_time: old.first_time,
            box_cox: old.transform.map(|box_cox| (box_cox.lambda, box_cox.centre, box_cox.bias_adjust)),
            residuals: old.residuals.map(|residuals| (residuals.values, residuals.mean, residuals.stretch)),
            calibration: old.calibration.map(CalibrationRecord::migrate),
            earlier_copy: copy,
            ..Self::default()
        };
        Ok((old.model, sections))
    }

    /// The fitted model that they make of `model`.
    pub fn open(self, model: Box<dyn Model>, decoder: Decoder) -> Result<Fitted> {
        let Statistics {
            std_errors,
            correlations,
            loglik,
            nobs,
            unused,
            fingerprint,
            absent,
            incomplete,
            trailing_rows: rows,
            longest_jump,
            tracks,
        } = self.statistics.ok_or(Fault::Invalid)?;
        let nobs = u64::from(nobs);
        let uncertainty = Uncertainty { std_errors, correlations };
        require(uncertainty.is_valid(model.parameter_count()))?;
        require(model.variables().iter().collect::<HashSet<_>>().len() == model.variables().len())?;
        let transform = match self.box_cox {
            Some((lambda, centre, bias_adjust)) => Some(Transform::of_box_cox(BoxCox { lambda, centre }, bias_adjust)),
            None => Fitted::own_transform(model.as_ref()).map_err(|_| Fault::Invalid)?,
        };
        let residuals = self.residuals.map(|(values, mean, stretch)| Residuals { values, mean, stretch });
        require(residuals.as_ref().is_none_or(|residuals| !residuals.values.is_empty()))?;
        let finding = |(code, text)| Ok(Finding { code: Code::from_code(code)?, text });
        let open_copy = |body: ByteBuf| {
            let copy = decoder.read_bare(&body)?;
            require(copy.regressors() == model.regressors() && copy.variables() == model.variables()).map(|()| copy)
        };
        let lagging = |(body, behind): (ByteBuf, usize)| {
            require(behind as u64 <= rows.min(v1::limits::ROWS_BEHIND)).and_then(|()| Ok((open_copy(body)?, behind)))
        };
        let (copy, checkpoint) =
            (self.earlier_copy.map(lagging).transpose()?, self.checkpoint.map(open_copy).transpose()?);
        require(tracks.is_empty() || tracks.len() == model.width())?;
        require(self.replaced.is_none() || model.width() == 1)?;
        let ((last_usable, gaps), (awaited, awaited_times)) =
            (self.gaps.unwrap_or_default(), self.awaited.unwrap_or_default());
        Ok(Fitted {
            widening: self.widening,
            replaced: self.replaced,
            tracks: tracks.into_iter().map(TrackRecord::open).collect(),
            arrivals: Arrivals { longest_jump, gaps, last_usable, awaited, awaited_times },
            residuals,
            calibration: self.calibration.map(CalibrationRecord::open).transpose()?,
            findings: Findings(self.findings.into_iter().flatten().map(finding).collect::<Result<_>>()?),
            likelihood: LogLikelihood { loglik, used: nobs.wrapping_sub(unused) },
            nobs,
            fingerprint,
            absent,
            incomplete,
            clock: self.clock.map(ClockRecord::open).transpose()?,
            first_time: self.first_time,
            trailing_gap: TrailingGap { rows, copy, checkpoint },
            ..Fitted::new(model, uncertainty, transform)
        })
    }
}
