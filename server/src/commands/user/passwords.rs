//! The commands of `portico user` that deal with passwords.

use std::time::Duration;

use anyhow::Result;
use auth::{Account, Admin, Auth, base::clock::in_words, flows::passwords};
use clap::Subcommand;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;
use settings::parse_duration;

use crate::commands::{arguments::Who, password::PasswordSource, report::Report};

#[derive(Subcommand)]
pub enum Command {
    /// Set a new password, and sign the account out everywhere
    SetPassword {
        #[command(flatten)]
        who: Who,
        /// Sign nobody out, and let the old password work too until `retire-old-password`
        #[arg(long)]
        keep_old: bool,
        #[command(flatten)]
        password: PasswordSource,
    },
    /// Stop the password that `set-password --keep-old` kept from working
    RetireOldPassword(Who),
    /// Make up and print a password that must be changed at sign-in
    TemporaryPassword {
        #[command(flatten)]
        who: Who,
        /// How long it works [default: 24h]
        #[arg(long, value_parser = parse_duration)]
        expires: Option<Duration>,
        /// Read the password from standard input instead
        #[arg(long)]
        password_stdin: bool,
    },
    /// Print a single-use link for choosing a new password
    ResetLink(Who),
}

impl Command {
    pub async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        Ok(match self {
            Self::SetPassword { who, keep_old: false, password } => {
                let account = who.find(auth).await?;
                auth.set_password(admin, &account, &password.read()?).await?;
                Report::done(format!(
                    "{} has a new password, and is signed out everywhere.",
                    account.username
                ))
            }
            Self::SetPassword { who, keep_old: true, password } => {
                let account = who.find(auth).await?;
                auth.rotate_password(admin, &account, &password.read()?).await?;
                Report::done(format!(
                    "Both passwords work. When `portico audit --kind old_password_used` shows no more uses, run `portico user retire-old-password {}`.",
                    account.username
                ))
            }
            Self::RetireOldPassword(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                Report::done(match auth.retire_old_password(admin, id).await? {
                    true => format!("The old password of {username} no longer works."),
                    false => format!("{username} had no old password."),
                })
            }
            Self::TemporaryPassword { who, expires, password_stdin } => {
                let (account, made_up) = (who.find(auth).await?, passwords::make_up());
                let life = expires.unwrap_or(passwords::TEMPORARY_LIFE);
                let password = if password_stdin {
                    PasswordSource::STDIN.read()?
                } else {
                    made_up.expose_secret().into()
                };
                auth.set_temporary_password(admin, &account, &password, life).await?;
                let note = format!(
                    "It lasts for {}. Until {} has chosen a new password, their own works too.",
                    in_words(life),
                    account.username
                );
                match password_stdin {
                    true => Report::done(note),
                    false => Report::result(
                        made_up.expose_secret(),
                        json!({ "password": made_up.expose_secret() }),
                    )
                    .saying(note),
                }
            }
            Self::ResetLink(who) => hand_over(
                auth,
                &auth.reset_link(admin, who.find(auth).await?.id).await?,
                "Made a reset link.",
            ),
        })
    }
}

pub fn hand_over(auth: &Auth, link: &SecretString, done: &str) -> Report {
    let note = format!(
        "{done} The link works once, within {}.",
        in_words(auth.settings().reset.expires_after)
    );
    Report::result(link.expose_secret(), json!({ "link": link.expose_secret() })).saying(note)
}
