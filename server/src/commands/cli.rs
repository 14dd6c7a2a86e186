//! Every command, and the flags that they all take.

use std::{path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand, error::ErrorKind};
use settings::{CONFIG_VARIABLE, Settings};

use super::{
    app, audit, backup, check, demo, explain, export, health, import, init, invite, keys, mail,
    manage::manage, overview, proxy_config, reference, report::Report, restore, role, secret,
    serve, session, token, user,
};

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
    /// Print the number of accounts, sessions and sign-ins, and what needs attention
    Overview,
    /// Manage accounts
    #[command(subcommand)]
    User(user::Command),
    /// List the roles, or take one from everyone
    #[command(subcommand)]
    Role(role::Command),
    /// List or end sessions
    #[command(subcommand)]
    Session(session::Command),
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
    /// Manage the master secret
    #[command(subcommand)]
    Secret(secret::Command),
    /// List the mail queue, or send a test
    #[command(subcommand)]
    Mail(mail::Command),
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
        let failed = |error: anyhow::Error| match error.downcast::<clap::Error>() {
            Ok(misuse) => misuse.format(&mut Self::command()).exit(),
            Err(error) => Report::failure(&error),
        };
        self.carry_out().await.unwrap_or_else(failed).print(json)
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
            Command::Completions { shell } => Ok(reference::completions(shell, Self::command())),
            Command::Man { folder } => reference::man_pages(&folder, Self::command()),
            Command::User(command) => manage(settings()?, command).await,
            Command::Overview => manage(settings()?, overview::Command).await,
            Command::Role(command) => manage(settings()?, command).await,
            Command::Session(command) => manage(settings()?, command).await,
            Command::Mail(command) => manage(settings()?, command).await,
            Command::Invite(command) => manage(settings()?, command).await,
            Command::Audit(command) => manage(settings()?, command).await,
            Command::Keys(command) => manage(settings()?, command).await,
            Command::Secret(command) => secret::run(settings()?, command).await,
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

#[cfg(test)]
mod tests {
    use clap::Command;

    use super::*;

    /// With the words that call each, such as `portico user add`.
    fn every_command() -> Vec<(String, Command)> {
        let mut root = Cli::command().disable_help_subcommand(true);
        root.build();
        let (mut all, mut waiting) = (Vec::new(), vec![("portico".to_owned(), root)]);
        while let Some((words, command)) = waiting.pop() {
            let below = Vec::from_iter(command.get_subcommands().cloned());
            waiting.extend(below.into_iter().rev().map(|sub| (format!("{words} {sub}"), sub)));
            all.push((words, command));
        }
        all
    }

    #[test]
    fn the_help_is_as_released() {
        let help = |(words, mut command): (String, Command)| {
            format!("$ {words} --help\n{}\n", command.render_long_help())
        };
        let all = String::from_iter(every_command().into_iter().map(help));
        expect_test::expect_file!["../../tests/snapshots/help.txt"].assert_eq(&all);
    }

    #[test]
    fn every_command_and_flag_is_in_the_manual() {
        let manual = include_str!("../../../docs/commands.md");
        let mut missing = Vec::new();
        for (words, command) in every_command() {
            if command.has_subcommands() && command.is_subcommand_required_set() {
                continue;
            }
            let starts = [format!("| `{words} "), format!("| `{words}`")];
            let rows =
                manual.lines().filter(|row| starts.iter().any(|start| row.starts_with(start)));
            let rows = String::from_iter(rows);
            let named = Vec::from_iter(rows.split(|c: char| c != '-' && !c.is_alphanumeric()));
            let own = command.get_arguments().filter(|argument| !argument.is_global_set());
            let flags = own.filter_map(|argument| Some(format!("--{}", argument.get_long()?)));
            for word in flags.filter(|flag| flag != "--help").chain([command.to_string()]) {
                if !named.contains(&word.as_str()) {
                    missing.push(format!("{words}: {word}"));
                }
            }
        }
        assert_eq!(missing, [""; 0]);
    }
}
