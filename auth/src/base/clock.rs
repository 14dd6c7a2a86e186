//! Time. The service asks a [`Clock`], so tests move it instead of sleeping.

use std::{
    fmt,
    ops::{Add, Sub},
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use sea_orm::DeriveValueType;
use serde::{Deserialize, Serialize};

pub const MINUTE: Duration = Duration::from_secs(60);
pub const HOUR: Duration = Duration::from_secs(60 * 60);
pub const DAY: Duration = Duration::from_secs(24 * 60 * 60);

pub trait Clock: Send + Sync + 'static {
    fn now(&self) -> Timestamp;
}

pub struct SystemClock;

impl Clock for SystemClock {
    #[expect(clippy::disallowed_methods, reason = "the one place that reads the real time")]
    fn now(&self) -> Timestamp {
        Timestamp::EPOCH + SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default()
    }
}

/// Milliseconds since the Unix epoch. It prints as RFC 3339.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, DeriveValueType,
)]
pub struct Timestamp(i64);

impl Timestamp {
    pub const EPOCH: Self = Self(0);
    pub(crate) const NEVER: Self = Self(i64::MAX);

    /// Zero if `earlier` is in fact later.
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).try_into().unwrap_or(0))
    }

    /// Whether a wait that ends at this time, and is never longer than `longest`, still holds.
    /// One that ends much later than it could was begun while the clock was fast, and is over.
    /// As much again is allowed for nodes whose clocks differ.
    pub(crate) fn is_awaited(self, now: Self, longest: Duration) -> bool {
        now < self && self <= now + longest + longest
    }

    /// The times at which a wait of this length that still holds can have begun, by the same rule.
    pub(crate) fn around(self, length: Duration) -> (Self, Self) {
        (self - length + Duration::from_millis(1), self + length)
    }

    pub fn unix_seconds(self) -> u64 {
        self.since(Self::EPOCH).as_secs()
    }
}

fn millis(duration: Duration) -> i64 {
    duration.as_millis().try_into().unwrap_or(i64::MAX)
}

impl Add<Duration> for Timestamp {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(millis(duration)))
    }
}

impl Sub<Duration> for Timestamp {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(millis(duration)))
    }
}

impl From<Timestamp> for SystemTime {
    fn from(time: Timestamp) -> Self {
        UNIX_EPOCH + time.since(Timestamp::EPOCH)
    }
}

/// A date such as `2027-01-31`, which starts at midnight UTC, or a time in RFC 3339.
impl std::str::FromStr for Timestamp {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let time = humantime::parse_rfc3339_weak(text)
            .or_else(|_| humantime::parse_rfc3339_weak(&format!("{text} 00:00:00")));
        let since = time.ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        since
            .map(|since| Self::EPOCH + since)
            .ok_or("expected a date like 2027-01-31, or a time in UTC like 2027-01-31T08:00:00Z")
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_rfc3339_seconds((*self).into()).fmt(f)
    }
}

/// A length of time as a person would say it: "1 minute", "7 days". A fraction is rounded up,
/// so that whoever is told to wait has waited long enough.
pub fn in_words(duration: Duration) -> String {
    let units = [(DAY, "day"), (HOUR, "hour"), (MINUTE, "minute")];
    let (unit, name) = units
        .into_iter()
        .find(|(unit, _)| duration == *unit || duration >= *unit * 2)
        .unwrap_or((Duration::from_secs(1), "second"));
    match duration.as_millis().div_ceil(unit.as_millis()) {
        0 | 1 => format!("1 {name}"),
        count => format!("{count} {name}s"),
    }
}

/// A past time in words, which need no time zone.
pub fn ago(then: Timestamp, now: Timestamp) -> String {
    let (count, unit) = match now.since(then).as_secs() / 60 {
        0 => return "just now".into(),
        minutes @ 1..60 => (minutes, "minute"),
        minutes @ 60..1440 => (minutes / 60, "hour"),
        minutes => (minutes / 1440, "day"),
    };
    format!("{count} {unit}{} ago", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_of_time_read_naturally() {
        let words = [1, 45, 60, 90, 599, 3600, 5400, 7200, 7 * 86400]
            .map(|seconds| in_words(Duration::from_secs(seconds)));
        let expected = "1 second, 45 seconds, 1 minute, 90 seconds, 10 minutes, 1 hour, 90 minutes, 2 hours, 7 days";
        assert_eq!(words.join(", "), expected);
    }

    #[test]
    fn times_are_rounded_down_to_their_largest_unit() {
        let words = [59, 60, 200, 3599, 7200, 86_400, 900_000]
            .map(|seconds| ago(Timestamp::EPOCH, Timestamp::EPOCH + Duration::from_secs(seconds)));
        let expected = "just now, 1 minute ago, 3 minutes ago, 59 minutes ago, 2 hours ago, 1 day ago, 10 days ago";
        assert_eq!(words.join(", "), expected);
    }
}
