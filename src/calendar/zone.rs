//! Time zones: the rules that are built in, and fixed offsets that replace them.

use chrono::{DateTime, FixedOffset, LocalResult, Offset, TimeZone};
use chrono_tz::Tz;

/// A time zone. Its methods count in seconds since 1970, and give `None` beyond the range of the calendar.
#[derive(Clone, Copy, Debug)]
pub struct Zone {
    rules: Tz,
    /// An instant, and the offset that holds from then on whatever the rules say.
    fixed: Option<(i64, i64)>,
}

impl Zone {
    /// Reads a name such as `Asia/Tokyo`, an offset such as `+05:30`, or both, as in
    /// `America/Vancouver -07:00 1793523600`: a zone whose clocks keep that offset from that instant on.
    pub fn parse(text: &str) -> Option<Self> {
        let offset = |text: &str| Some(i64::from(text.parse::<FixedOffset>().ok()?.local_minus_utc()));
        Some(match text.split(' ').collect::<Vec<_>>()[..] {
            [name, later, from] => {
                Self { rules: name.parse().ok()?, fixed: Some((from.parse().ok()?, offset(later)?)) }
            }
            _ if text.starts_with(['+', '-']) => Self { rules: Tz::UTC, fixed: Some((i64::MIN, offset(text)?)) },
            _ => Self { rules: text.parse().ok()?, fixed: None },
        })
    }

    /// How far the wall clock is ahead of UTC at `instant`.
    pub fn offset(&self, instant: i64) -> Option<i64> {
        let utc = DateTime::from_timestamp(instant, 0)?.naive_utc();
        Some(match self.fixed {
            Some((from, offset)) if instant >= from => offset,
            _ => self.rules.offset_from_utc_datetime(&utc).fix().local_minus_utc().into(),
        })
    }

    /// The offset when the clock first reads `wall`; `None` too if it skips that reading.
    pub fn offset_at_reading(&self, wall: i64) -> Option<i64> {
        let by_rules = match self.rules.offset_from_local_datetime(&DateTime::from_timestamp(wall, 0)?.naive_utc()) {
            LocalResult::Single(offset) | LocalResult::Ambiguous(offset, _) => {
                Some(i64::from(offset.fix().local_minus_utc()))
            }
            LocalResult::None => None,
        };
        let Some((from, offset)) = self.fixed else { return by_rules };
        by_rules.filter(|earlier| wall - earlier < from).or((wall - offset >= from).then_some(offset))
    }

    /// An instant as the zone's clock shows it.
    pub fn show(&self, instant: DateTime<chrono::Utc>) -> String {
        let fixed = self.fixed.filter(|&(from, _)| instant.timestamp() >= from);
        match fixed.and_then(|(_, offset)| FixedOffset::east_opt(offset as i32)) {
            Some(offset) => instant.with_timezone(&offset).to_string(),
            None => instant.with_timezone(&self.rules).to_string(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: i64 = 3600;

    #[test]
    fn a_fixed_offset_takes_over_at_its_instant() {
        // Noon UTC on 15 January 2024, in Berlin's winter.
        let change = 1_705_320_000;
        let zone = Zone::parse(&format!("Europe/Berlin +03:00 {change}")).unwrap();
        assert_eq!([change - 1, change].map(|instant| zone.offset(instant)), [Some(HOUR), Some(3 * HOUR)]);
        let readings = [0, 2, 3].map(|hours| zone.offset_at_reading(change + hours * HOUR));
        assert_eq!(readings, [Some(HOUR), None, Some(3 * HOUR)]);
        assert_eq!(Zone::parse("-03:30").unwrap().offset_at_reading(0), Some(-7 * HOUR / 2));
        assert!(["", "+25:00", "Europe/Berlin +01:00", "Nowhere"].iter().all(|text| Zone::parse(text).is_none()));
    }
}
