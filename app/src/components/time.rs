//! Past times in words, which need no time zone.

use auth::Timestamp;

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
    use std::time::Duration;

    use super::*;

    #[test]
    fn times_are_rounded_down_to_their_largest_unit() {
        let words = [59, 60, 200, 3599, 7200, 86_400, 900_000]
            .map(|seconds| ago(Timestamp::EPOCH, Timestamp::EPOCH + Duration::from_secs(seconds)));
        let expected = "just now, 1 minute ago, 3 minutes ago, 59 minutes ago, 2 hours ago, 1 day ago, 10 days ago";
        assert_eq!(words.join(", "), expected);
    }
}
