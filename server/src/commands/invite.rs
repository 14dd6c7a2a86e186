//! `portico invite`.

use std::time::Duration;

use anyhow::Result;
use auth::{
    Admin, Auth, Error,
    base::clock::in_words,
    flows::invites::{Invite, NewInvite},
};
use clap::{Args, Subcommand};
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use settings::parse_duration;

use super::{
    arguments::parse_all,
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Command {
    #[command(subcommand)]
    other: Option<Other>,
    /// Mail it there too. That address then counts as confirmed
    #[arg(long)]
    email: Option<String>,
    /// May be repeated [default: user]
    #[arg(long = "role", value_name = "ROLE")]
    roles: Vec<String>,
    /// An app that the new account may enter; may be repeated
    #[arg(long = "app", value_name = "APP")]
    apps: Vec<String>,
    /// The kind of account [default: registration.kind]
    #[arg(long)]
    kind: Option<String>,
    /// A duration [default: invites.expires_after]
    #[arg(long, value_parser = parse_duration)]
    expires: Option<Duration>,
}

#[derive(Subcommand)]
enum Other {
    /// List the invites that are still open
    List,
    /// Revoke an invite, by the id that `list` shows
    Revoke { id: String },
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self.other {
            Some(Other::List) => WithoutDatabase::ListNothing,
            _ => WithoutDatabase::Fail,
        }
    }

    fn queues_mail(&self) -> bool {
        self.email.is_some()
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self.other {
            Some(Other::List) => Ok(list(&auth.all_invites(admin).await?)),
            Some(Other::Revoke { id }) => {
                auth.revoke_any_invite(admin, id.parse().map_err(|_| Error::NoSuchInvite)?).await?;
                Ok(Report::done("Revoked.".into()))
            }
            None => {
                let new = NewInvite {
                    email: self.email.as_deref().map(str::parse).transpose()?,
                    roles: parse_all(&self.roles)?,
                    apps: self.apps,
                    kind: self.kind,
                    life: self.expires,
                };
                let (invite, link) = auth.invite_as_admin(admin, &new).await?;
                let mailed = invite
                    .email
                    .as_ref()
                    .map(|email| format!(" A mail with it is queued for {email}."))
                    .unwrap_or_default();
                let note = format!(
                    "It works once, within {}.{mailed}",
                    in_words(invite.expires_at.since(invite.created_at))
                );
                Ok(Report::result(
                    link.expose_secret(),
                    json!({ "link": link.expose_secret(), "invite": invite.to_json() }),
                )
                .saying(note))
            }
        }
    }
}

fn list(invites: &[Invite]) -> Report {
    let row = |invite: &Invite| {
        let roles: Vec<&str> = invite.roles.iter().map(|role| role.as_str()).collect();
        let Invite { id, email, inviter, kind, apps, expires_at, suspended, .. } = invite.clone();
        [
            id.to_string(),
            email.unwrap_or_default(),
            inviter.unwrap_or_default(),
            kind,
            roles.join(","),
            apps.join(","),
            format!("{expires_at}{}", if suspended { " (suspended)" } else { "" }),
        ]
    };
    let text =
        table(["ID", "EMAIL", "BY", "KIND", "ROLES", "APPS", "EXPIRES"], invites.iter().map(row));
    Report::result(text, Value::from_iter(invites.iter().map(Invite::to_json)))
}
