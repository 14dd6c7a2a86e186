//! The command line. A command parses its arguments, calls `auth`, and presents the result.

mod app;
mod app_client;
mod audit;
mod backup;
mod check;
mod demo;
mod explain;
mod export;
mod health;
mod import;
mod init;
mod invite;
mod keys;
mod password;
mod proxy_config;
mod reference;
mod report;
mod restore;
mod serve;
mod token;
mod user;

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, bail};
use clap::{
    CommandFactory, Parser, Subcommand,
    builder::{PossibleValuesParser, TypedValueParser},
    error::ErrorKind,
};
use tracing::level_filters::LevelFilter;

pub use self::import::PEPPER_VARIABLE;
use self::report::Report;
use crate::{logging, settings::Settings, storage};

pub const CONFIG_VARIABLE: &str = "PORTICO_CONFIG";

/// A self-hosted sign-in portal
#[derive(Parser)]
#[command(name = "portico", version)]
pub struct Cli {
    /// The settings file [default: PORTICO_CONFIG, or portico.toml; for an installed binary, /etc/portico/portico.toml first]
    #[arg(long, global = true, value_name = "FILE")]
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
    /// Run a throwaway portal with sample accounts and apps. It reads no settings
    Demo(demo::Command),
    /// Write a short settings file
    Init(init::Command),
    /// Try the settings, database, master secret and mail, and say how to mend each problem
    Check,
    /// Ask the running server whether it is ready
    Health,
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
    /// Take accounts over from mbkauthe, Authelia, Keycloak, htpasswd, CSV or an export
    Import(import::Command),
    /// Write accounts, credentials and apps as JSON, or the list of accounts as CSV
    Export(export::Command),
    /// Write a copy of everything to a file
    Backup(backup::Command),
    /// Put a backup into the database that the settings name
    Restore(restore::Command),
    /// Print the script that completes these commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Write a man page for each command into a folder
    Man { folder: PathBuf },
}

impl Cli {
    pub async fn run(self) -> ExitCode {
        let json = self.json;
        self.carry_out().await.unwrap_or_else(|error| Report::failure(&error)).print(json)
    }

    async fn carry_out(self) -> Result<Report> {
        // Not through clap, which takes an empty variable for a missing value.
        let named = std::env::var_os(CONFIG_VARIABLE).filter(|file| !file.is_empty());
        let config = self.config.or(named.map(PathBuf::from));
        let settings = || Settings::load(config.as_deref());
        match self.command {
            Command::Serve => serve::run(settings()?, self.json).await,
            Command::Demo(command) => demo::run(command, self.json).await,
            Command::Init(command) => init::run(command, config.as_deref()),
            Command::Check => Ok(check::run(settings()).await),
            Command::Health => health::run(&settings()?).await,
            Command::Completions { shell } => Ok(reference::completions(shell)),
            Command::Man { folder } => reference::man_pages(&folder),
            Command::User(command) => manage(settings()?, command).await,
            Command::Invite(command) => manage(settings()?, command).await,
            Command::Audit(command) => manage(settings()?, command).await,
            Command::Keys(command) => manage(settings()?, command).await,
            Command::App(command) => manage(settings()?, command).await,
            Command::Explain(command) => manage(settings()?, command).await,
            Command::Token(command) => manage(settings()?, command).await,
            Command::Import(command) => manage(settings()?, command).await,
            Command::Export(command) if self.json && command.prints_csv() => {
                let fault = "with --json, CSV needs a file to go to";
                Self::command().error(ErrorKind::ArgumentConflict, fault).exit()
            }
            Command::Export(command) => manage(settings()?, command).await,
            Command::Backup(command) => backup::run(settings()?, command).await,
            Command::Restore(command) => restore::run(settings()?, command).await,
            Command::ProxyConfig(command) => {
                let settings = settings()?;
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
    /// It runs on an empty one, which is then thrown away.
    Pretend,
    Fail,
}

fn no_database(file: &Path) -> String {
    format!(
        "there is no database at {}. Run this in the server's folder, or pass its --config",
        file.display()
    )
}

async fn manage(settings: Settings, command: impl Manage) -> Result<Report> {
    logging::start(LevelFilter::WARN, logging::Format::Text);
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
    let report = command.run(&auth).await;
    auth.database().close().await?;
    report
}

/// So that the help lists the names.
fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: strum::VariantNames
        + std::str::FromStr<Err = strum::ParseError>
        + Clone
        + Send
        + Sync
        + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse())
}

fn parse_all<T: std::str::FromStr<Err: std::error::Error + Send + Sync + 'static>>(
    texts: &[String],
) -> Result<Vec<T>> {
    texts.iter().map(|text| text.parse().with_context(|| format!("{text:?}"))).collect()
}
