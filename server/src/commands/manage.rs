//! Running a command that works on the database.

use std::path::Path;

use anyhow::{Result, bail};
use auth::notify::mail::Route;
use settings::Settings;
use tracing::level_filters::LevelFilter;

use super::report::Report;
use crate::{logging, storage};

/// A command that works on the database, whether or not a server is using it too.
pub trait Manage {
    fn without_database(&self) -> WithoutDatabase;
    fn queues_mail(&self) -> bool {
        false
    }
    async fn run(self, auth: &auth::Auth) -> Result<Report>;
}

/// A missing database mostly means the wrong folder, so only a command that adds something makes one.
pub enum WithoutDatabase {
    Create,
    ListNothing,
    /// It runs on an empty one, which is then thrown away.
    Pretend,
    Fail,
}

pub fn no_database(file: &Path) -> String {
    format!(
        "there is no database at {}. Run this in the server's folder, or pass its --config",
        file.display()
    )
}

pub async fn manage(settings: Settings, command: impl Manage) -> Result<Report> {
    logging::start(LevelFilter::WARN, settings::LogFormat::Text);
    settings.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let mut scratch = None;
    if let Some(file) = storage::missing_file(&settings) {
        match command.without_database() {
            WithoutDatabase::Pretend => {
                eprintln!(
                    "There is no database at {} yet, so this starts from none",
                    file.display()
                );
                scratch = Some(tempfile::tempdir()?);
            }
            WithoutDatabase::Create => {}
            // Settings that declare apps are the server's own.
            _ if !settings.rules().apps.is_empty() => {}
            WithoutDatabase::ListNothing => {
                return Ok(Report::empty_list().saying(no_database(&file)));
            }
            WithoutDatabase::Fail => bail!(no_database(&file)),
        }
    }
    let auth = match &scratch {
        Some(folder) => storage::open_scratch(&settings, folder.path()).await?,
        None => storage::open(&settings).await?,
    };
    if !auth.prepare_declared_apps().await? {
        eprintln!(
            "warning: the apps in the settings file are not those in force. Restart the server to apply them"
        );
    }
    if let (true, Route::Outbox(folder)) = (command.queues_mail(), settings.mail_route()) {
        eprintln!(
            "warning: no mail server is set, so mail reaches nobody. It is written to {}",
            folder.display()
        );
    }
    let report = command.run(&auth).await;
    auth.database().close().await?;
    report
}
