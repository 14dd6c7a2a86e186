//! `portico audit`.

use std::net::IpAddr;

use anyhow::{Result, anyhow};
use auth::{Admin, Auth, Timestamp, flows::audit::AuditFilter, store::audit::AuditEntry};
use clap::Args;
use serde_json::{Value, json};
use settings::{event_kind, parse_duration};

use super::{
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Args)]
pub struct Command {
    /// A username, also of a deleted account, or an email address
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Who did it: a username, or an actor such as command-line
    #[arg(long, value_name = "NAME")]
    by: Option<String>,
    /// A kind of event, such as signed_in, or several with commas; may be repeated
    #[arg(long = "kind", value_name = "KIND", value_delimiter = ',', value_parser = event_kind)]
    kinds: Vec<String>,
    /// The IP address that the request came from
    #[arg(long, value_name = "IP")]
    address: Option<IpAddr>,
    /// A date, a time in UTC, or how long ago, such as 2h
    #[arg(long, value_name = "WHEN")]
    since: Option<String>,
    /// As for --since
    #[arg(long, value_name = "WHEN")]
    until: Option<String>,
    /// How many of the newest lines to print
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    limit: u64,
    /// Print every line that matches as CSV, the newest first
    #[arg(long, conflicts_with = "limit")]
    csv: bool,
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        WithoutDatabase::Fail
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let time = |flag: &str, text: Option<String>| {
            let parse = |text: String| {
                parse_duration(&text)
                    .map(|ago| auth.now() - ago)
                    .or_else(|_| text.parse::<Timestamp>())
            };
            text.map(parse)
                .transpose()
                .map_err(|fault| anyhow!("--{flag}: {fault}, or a duration like 2h"))
        };
        let (since, until) = (time("since", self.since)?, time("until", self.until)?);
        let filter = AuditFilter {
            user: self.user,
            by: self.by,
            kinds: self.kinds,
            address: self.address,
            since,
            until,
            before: None,
        };
        let admin = &Admin::command_line();
        if self.csv {
            let csv = auth.audit_csv(admin, &filter).await?;
            // Printing it ends the last line.
            let text = csv.strip_suffix('\n').unwrap_or(&csv);
            return Ok(Report::result(text, json!({ "csv": csv })));
        }
        let mut entries = auth.audit_log(admin, &filter, self.limit + 1).await?;
        let left_out = entries.len() as u64 > self.limit && entries.pop().is_some();
        entries.reverse();
        let row = |entry: &AuditEntry| {
            let or_dash = |text: &Option<String>| text.clone().unwrap_or("-".into());
            [
                entry.at.to_string(),
                entry.event.kind().into(),
                or_dash(&entry.username),
                entry.actor.clone(),
                or_dash(&entry.address),
                entry.event.to_string(),
            ]
        };
        let text =
            table(["TIME", "KIND", "USER", "BY", "ADDRESS", "WHAT"], entries.iter().map(row));
        let report =
            Report::result(text, Value::from_iter(entries.iter().map(AuditEntry::to_json)));
        Ok(if left_out {
            report.saying("There are older lines. --limit shows more.")
        } else {
            report
        })
    }
}
