//! The command line. A command parses its arguments, calls `auth`, and presents the result.

mod app;
mod app_client;
mod audit;
mod check;
mod explain;
mod invite;
mod keys;
mod password;
mod proxy_config;
mod report;
mod serve;
mod token;
mod user;

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, Result, bail};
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
    /// Print a link with which one person can register; list or revoke such links
    Invite(invite::Command),
    /// Print the audit log
    Audit(audit::Command),
    /// Manage the apps that Portico protects
    #[command(subcommand)]
    App(app::Command),
    /// Say whether an account may open a URL, and which rule decides it
    Explain(explain::Command),
    /// Manage API tokens
    #[command(subcommand)]
    Token(token::Command),
    /// Manage the keys that sign tokens
    #[command(subcommand)]
    Keys(keys::Command),
    /// Print the block that puts an app behind Portico in a reverse proxy
    ProxyConfig(proxy_config::Command),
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
            Command::User(command) => manage(settings?, command).await,
            Command::Invite(command) => manage(settings?, command).await,
            Command::Audit(command) => manage(settings?, command).await,
            Command::Keys(command) => manage(settings?, command).await,
            Command::App(command) => manage(settings?, command).await,
            Command::Explain(command) => manage(settings?, command).await,
            Command::Token(command) => manage(settings?, command).await,
            Command::ProxyConfig(command) => {
                let settings = settings?;
                let command = command.listening_at(settings.listen);
                manage(settings, command).await
            }
        }
    }
}

/// A command that works on the database, whether or not a server is using it too.
trait Manage {
    fn without_database(&self) -> WithoutDatabase;
    async fn run(self, auth: &auth::Auth) -> Result<Report>;
}

/// A missing database mostly means the wrong folder, so only a command that adds something makes one.
enum WithoutDatabase {
    Create,
    ListNothing,
    Fail,
}

async fn manage(settings: Settings, command: impl Manage) -> Result<Report> {
    logging::start(LevelFilter::WARN);
    settings.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    // Settings that declare apps are the server's own.
    if let Some(file) =
        storage::missing_file(&settings).filter(|_| settings.rules().apps.is_empty())
    {
        let fault = format!(
            "there is no database at {}. Run this in the server's folder, or pass its --config",
            file.display()
        );
        match command.without_database() {
            WithoutDatabase::Create => {}
            WithoutDatabase::ListNothing => return Ok(Report::empty_list().saying(fault)),
            WithoutDatabase::Fail => bail!(fault),
        }
    }
    let auth = storage::open(&settings).await?;
    if !auth.prepare_declared_apps().await? {
        eprintln!(
            "warning: the apps in the settings file are not those in force. Restart the server to apply them"
        );
    }
    let report = command.run(&auth).await;
    auth.database().close().await?;
    report
}

fn parse_all<T: std::str::FromStr<Err: std::error::Error + Send + Sync + 'static>>(
    texts: &[String],
) -> Result<Vec<T>> {
    texts.iter().map(|text| text.parse().with_context(|| format!("{text:?}"))).collect()
}
