//! `portico token`.

use anyhow::{Result, anyhow};
use auth::{
    Admin, Auth, Error, Timestamp,
    base::clock::DAY,
    credentials::tokens::{DEFAULT_LIFE, NewToken, Token},
};
use clap::{Args, Subcommand};
use secrecy::ExposeSecret;
use serde_json::{Value, json};
use settings::parse_duration;

use super::{
    arguments::Who,
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// Make an API token, and print it alone
    Add(Add),
    /// List the tokens of one account, or of all
    List {
        /// A username or an email address
        user: Option<String>,
    },
    /// Revoke a token, by the id that `list` shows
    Revoke { id: String },
}

#[derive(Args)]
pub struct Add {
    /// A username or an email address
    user: String,
    /// What it is for
    #[arg(long, default_value = "Made by an administrator")]
    name: String,
    #[arg(long, default_value = "read-only", value_parser = ["read-only", "write"])]
    scope: String,
    /// May be repeated [default: all of its owner's apps]
    #[arg(long = "app", value_name = "APP")]
    apps: Vec<String>,
    /// For the admin API, and no app. Its owner must be an admin
    #[arg(long, conflicts_with = "apps")]
    admin: bool,
    /// A duration, or "never"
    #[arg(long, default_value_t = format!("{}d", DEFAULT_LIFE.div_duration_f64(DAY)))]
    expires: String,
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::List { user: None } => WithoutDatabase::ListNothing,
            _ => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self {
            Self::Add(add) => {
                let life =
                    (add.expires != "never").then(|| parse_duration(&add.expires)).transpose();
                let new = NewToken {
                    name: add.name.parse()?,
                    scope: add.scope.parse()?,
                    admin: add.admin,
                    apps: Some(add.apps).filter(|apps| !apps.is_empty()),
                    life: life.map_err(|fault| anyhow!("--expires: {fault}, or never"))?,
                };
                let owner = Who { login: add.user }.find(auth).await?;
                let (token, secret) = auth.make_token_for(admin, owner.id, &new).await?;
                let json = json!({ "token": secret.expose_secret(), "meta": token.to_json() });
                let mut note = format!(
                    "It is shown only this once. Scope: {}. Expires: {}.",
                    token.scope,
                    time(token.expires_at)
                );
                for warning in auth.warnings_about_token(&token).await? {
                    note += &format!("\nwarning: {warning}");
                }
                Ok(Report::result(secret.expose_secret(), json).saying(note))
            }
            Self::List { user } => {
                let owner = match user {
                    Some(login) => Some(Who { login }.find(auth).await?.id),
                    None => None,
                };
                Ok(list(&auth.tokens_of(admin, owner).await?))
            }
            Self::Revoke { id } => {
                auth.revoke_any_token(admin, id.parse().map_err(|_| Error::NoSuchToken)?).await?;
                Ok(Report::done("Revoked.".into()))
            }
        }
    }
}

fn time(time: Option<Timestamp>) -> String {
    time.map_or("never".into(), |time| time.to_string())
}

fn list(tokens: &[Token]) -> Report {
    let row = |token: &Token| {
        [
            token.id.to_string(),
            token.username.clone(),
            token.name.clone(),
            token.scope.to_string(),
            if token.admin {
                "(admin API)".into()
            } else {
                token.apps.as_ref().map_or("all".into(), |apps| apps.join(","))
            },
            time(token.expires_at),
            time(token.last_used_at),
        ]
    };
    let text = table(
        ["ID", "USER", "NAME", "SCOPE", "APPS", "EXPIRES", "LAST USED"],
        tokens.iter().map(row),
    );
    Report::result(text, Value::from_iter(tokens.iter().map(Token::to_json)))
}
