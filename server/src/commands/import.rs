//! `portico import`.

use std::{ffi::OsString, fmt::Display, sync::Mutex};

use anyhow::{Context, Result};
use auth::{
    Admin, Auth,
    transfer::import::{self, ColumnMap, Format, Options, Origin, Phase, RoleMap},
};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use settings::PEPPER_VARIABLE;

use super::{
    arguments::one_of,
    manage::{Manage, WithoutDatabase},
    report::Report,
};

/// Of each list, unless it is a dry run.
const SHOWN: usize = 20;

#[derive(Args)]
#[command(after_help = "PORTICO_IMPORT_PEPPER holds mbkauthe's pepper, its SESSION_SECRET_KEY.")]
pub struct Command {
    /// A file, - for standard input, or the postgres:// URL of mbkauthe's database
    #[arg(value_name = "FILE_OR_URL")]
    source: OsString,
    /// The format, if its content does not tell
    #[arg(long, value_parser = one_of::<Format>())]
    format: Option<Format>,
    /// Say what would happen, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Import the good rows, even if there are bad ones
    #[arg(long)]
    skip_invalid: bool,
    /// Give accounts that exist what the source says of them, passwords too
    #[arg(long)]
    overwrite: bool,
    /// Mail those without a password a link to choose one
    #[arg(long)]
    invite: bool,
    /// Count addresses as confirmed where the source says that they are not
    #[arg(long)]
    trust_addresses: bool,
    /// Import an account whose hash is unknown, damaged or too costly, without a password
    #[arg(long)]
    drop_unusable_hashes: bool,
    /// Read a table's column as another, or leave it out with FROM=; may be repeated
    #[arg(long = "map-column", value_name = "FROM=TO")]
    column_maps: Vec<ColumnMap>,
    /// Turn a group into another role, or into none with GROUP=; may be repeated
    #[arg(long = "map-role", value_name = "GROUP=ROLE")]
    role_maps: Vec<RoleMap>,
}

impl Command {
    /// With what to call it in a message. A URL may hold a password.
    fn origin(&self) -> (Origin, String) {
        let text = self.source.to_string_lossy();
        match text.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                (Origin::Postgres(text.as_ref().into()), "that database".into())
            }
            Some(("sqlite", path)) => (Origin::File(path.into()), path.into()),
            Some(_) => (
                Origin::File(self.source.clone().into()),
                "that URL, which is neither postgres:// nor sqlite://".into(),
            ),
            None if text == "-" => (Origin::File("/dev/stdin".into()), "standard input".into()),
            None => (Origin::File(self.source.clone().into()), text.into()),
        }
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        let is_missing = matches!(self.origin().0, Origin::File(file) if !file.exists());
        if self.dry_run || is_missing { WithoutDatabase::Pretend } else { WithoutDatabase::Create }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let (admin, (origin, name)) = (Admin::command_line(), self.origin());
        let Self {
            format,
            dry_run,
            skip_invalid,
            overwrite,
            invite,
            trust_addresses,
            drop_unusable_hashes,
            role_maps,
            column_maps,
            ..
        } = self;
        let options = Options {
            dry_run,
            skip_invalid,
            overwrite,
            invite,
            trust_addresses,
            drop_unusable_hashes,
            role_maps,
            column_maps,
        };
        let pepper = std::env::var(PEPPER_VARIABLE).ok().filter(|pepper| !pepper.is_empty());
        let bar = Bar::new()?;
        let source =
            auth.read_source(&admin, origin, format, pepper.map(Into::into), &options).await;
        let source = source.with_context(|| format!("cannot import {name}"))?;
        let report = auth
            .import(&admin, source, &options, &|phase, done, all| bar.show(phase, done, all))
            .await?;
        drop(bar);
        let message = match (dry_run, report.stopped) {
            (true, true) => {
                "That was a dry run. The refused rows would stop the import: mend them, or pass --skip-invalid."
            }
            (true, false) => "That was a dry run: nothing was written.",
            (false, true) => {
                "error: nothing was imported. Mend the refused rows, or pass --skip-invalid."
            }
            (false, false) if report.invited > 0 => {
                "Done. The server sends the invitations while it runs."
            }
            (false, false) => "Done.",
        };
        let first = report.refused.first().filter(|_| report.stopped && !dry_run);
        let message = first.map_or(message.into(), |first| format!("{message} The first: {first}"));
        let json = serde_json::to_value(&report)?;
        Ok(Report::result(text(&report, dry_run), json).saying(message).failed_if(report.stopped))
    }
}

/// It is drawn only on a terminal.
struct Bar(ProgressBar, Mutex<Option<Phase>>);

impl Bar {
    fn new() -> Result<Self> {
        let style = ProgressStyle::with_template("{msg:9} {wide_bar} {human_pos}/{human_len}")?;
        let bar = ProgressBar::new(0).with_style(style).with_message("Reading");
        bar.tick();
        Ok(Self(bar, Mutex::default()))
    }

    fn show(&self, phase: Phase, done: usize, all: usize) {
        if self.1.lock().is_ok_and(|mut last| last.replace(phase) != Some(phase)) {
            self.0.set_message(phase.to_string());
            self.0.set_length(all as u64);
        }
        self.0.set_position(done as u64);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn list(items: &[impl Display], most: usize, separator: &str) -> String {
    let shown = Vec::from_iter(items.iter().take(most).map(ToString::to_string)).join(separator);
    match items.len().saturating_sub(most) {
        0 => shown,
        rest => format!("{shown}{separator}and {rest} more, which --json lists"),
    }
}

fn section(title: &str, items: &[impl Display], most: usize) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("\n\n{title}:\n  {}", list(items, most, "\n  "))
    }
}

fn text(report: &import::Report, dry_run: bool) -> String {
    let (what, most) = (report.format.label(), if dry_run { usize::MAX } else { SHOWN });
    let refused = section("Refused", &report.refused, most);
    if report.stopped && !dry_run {
        return format!("Read {what}: {} refused.{refused}", report.refused.len());
    }
    let note = |(note, names): (&String, &Vec<String>)| match names.is_empty() {
        true => note.clone(),
        false => format!("{note}\n    {}", list(names, most, ", ")),
    };
    [
        format!(
            "{} {what}: {}.",
            if dry_run { "Would import" } else { "Imported" },
            report.counts()
        ),
        section("Created", &report.created, most),
        section("Apps", &report.apps_created, most),
        section("Overwritten", &report.overwritten, most),
        section("Skipped", &report.skipped, most),
        refused,
        section("Notes", &Vec::from_iter(report.notes.iter().map(note)), usize::MAX),
    ]
    .concat()
}
