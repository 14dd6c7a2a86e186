//! The log, on standard error.

use settings::LogFormat;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::{filter::Targets, fmt, prelude::*};

/// `level` is for our own crates. Libraries get warnings at most: below that they may print
/// the values in a query or a request.
pub fn start(level: LevelFilter, format: LogFormat) {
    let targets = Targets::new()
        .with_default(level.min(LevelFilter::WARN))
        .with_targets(["app", "auth", "portico"].map(|name| (name, level)))
        // It prints the parameters of a URL that it does not know, which may be passwords.
        .with_target("sqlx_postgres::options", LevelFilter::OFF)
        // It calls every out-of-date cookie suspicious, and repeats errors that we report ourselves.
        .with_target("tower_sessions_core", LevelFilter::OFF);
    // On a full disk, reporting that a line could not be written would itself panic.
    let lines =
        fmt::layer().with_target(false).with_writer(std::io::stderr).log_internal_errors(false);
    let lines = match format {
        LogFormat::Text => lines.boxed(),
        LogFormat::Json => lines.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(lines).with(targets).init();
}
