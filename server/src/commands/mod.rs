//! The command line. A command parses its arguments, calls `auth`, and presents the result.

mod check;
mod password;
mod report;
mod serve;
mod user;

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{Parser, Subcommand};
use tracing::level_filters::LevelFilter;

use self::report::Report;
use crate::{logging, settings::Settings, storage};

/// A self-hosted sign-in portal
#[derive(Parser)]
#[command(name = "portico", version)]
pub struct Cli {
    /// The settings file [default: portico.toml, if there is one]
    #[arg(long, global = true, value_name = "FILE", env = "PORTICO_CONFIG")]
    config: Option<PathBuf>,
    /// Print the result as one JSON value
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the portal
    Serve,
    /// Try the settings, database, master secret and mail, and say how to mend each problem
    Check,
    /// Manage accounts
    #[command(subcommand)]
    User(user::Command),
}

impl Cli {
    pub async fn run(self) -> ExitCode {
        let json = self.json;
        self.carry_out().await.unwrap_or_else(|error| Report::failure(&error)).print(json)
    }

    async fn carry_out(self) -> Result<Report> {
        let settings = Settings::load(self.config.as_deref());
        match self.command {
            Command::Serve => serve::run(settings?, self.json).await,
            Command::Check => Ok(check::run(settings).await),
            Command::User(command) => manage(settings?, async |auth| command.run(auth).await).await,
        }
    }
}

/// Runs a command against the database, whether or not a server is using it too.
async fn manage(
    settings: Settings,
    command: impl AsyncFnOnce(&auth::Auth) -> Result<Report>,
) -> Result<Report> {
    logging::start(LevelFilter::WARN);
    settings.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    let auth = storage::open(&settings).await?;
    let report = command(&auth).await;
    auth.database().close().await?;
    report
}
