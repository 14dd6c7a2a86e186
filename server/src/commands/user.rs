//! `portico user`.

use std::collections::HashMap;

use anyhow::{Context, Result};
use auth::{
    Account, Admin, Auth, UserId,
    clock::in_words,
    users::{AccountChange, NewAccount},
};
use clap::{Args, Subcommand};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{
    Manage, WithoutDatabase, parse_all,
    password::PasswordSource,
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// Make an account
    Add(Add),
    /// List the accounts
    List,
    /// Change an account's name, address, roles or apps
    Set(Set),
    /// Set a new password, and sign the account out everywhere
    SetPassword {
        #[command(flatten)]
        who: Who,
        #[command(flatten)]
        password: PasswordSource,
    },
    /// Print a single-use link for choosing a new password
    ResetLink(Who),
    /// Remove the second factor, its recovery codes and all trusted browsers
    #[command(name = "reset-2fa")]
    Reset2fa(Who),
    /// Clear the counts of wrong passwords and codes
    Unlock(Who),
    /// End all of an account's sessions
    Logout(Who),
    /// Sign an account out everywhere, and refuse it from now on
    Disable(Who),
    /// Let a disabled account sign in again
    Enable(Who),
    /// Delete an account for good
    Delete(Who),
}

#[derive(Args)]
pub struct Who {
    /// A username or an email address
    #[arg(value_name = "NAME")]
    pub login: String,
}

#[derive(Args)]
pub struct Add {
    #[arg(value_name = "NAME")]
    username: String,
    /// Counts as confirmed
    #[arg(long)]
    email: Option<String>,
    /// The person's full name
    #[arg(long, value_name = "FULL")]
    name: Option<String>,
    /// May be repeated [default: user]
    #[arg(long = "role", value_name = "ROLE")]
    roles: Vec<String>,
    /// An app that it may enter; may be repeated
    #[arg(long = "app", value_name = "APP")]
    apps: Vec<String>,
    /// For a program and not a person: it may use HTTP Basic, and have any number of sessions
    #[arg(long)]
    service: bool,
    #[command(flatten)]
    password: PasswordSource,
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("change").required(true).multiple(true))]
pub struct Set {
    #[command(flatten)]
    who: Who,
    /// The person's full name
    #[arg(long, value_name = "FULL", group = "change")]
    name: Option<String>,
    /// Replaces the address, and counts as confirmed
    #[arg(long, group = "change")]
    email: Option<String>,
    /// May be repeated
    #[arg(long, value_name = "ROLE", group = "change")]
    add_role: Vec<String>,
    /// May be repeated
    #[arg(long, value_name = "ROLE", group = "change")]
    remove_role: Vec<String>,
    /// May be repeated
    #[arg(long, value_name = "APP", group = "change")]
    add_app: Vec<String>,
    /// May be repeated
    #[arg(long, value_name = "APP", group = "change")]
    remove_app: Vec<String>,
}

impl Who {
    pub async fn find(&self, auth: &Auth) -> Result<Account> {
        auth.account(&Admin::command_line(), &self.login)
            .await
            .with_context(|| format!("{:?}", self.login))
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::Add(_) => WithoutDatabase::Create,
            Self::List => WithoutDatabase::ListNothing,
            _ => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        let message = match self {
            Self::List => {
                return Ok(list(&auth.accounts(admin).await?, &auth.grants(admin).await?));
            }
            Self::ResetLink(who) => {
                let link = auth.reset_link(admin, who.find(auth).await?.id).await?;
                let note = format!(
                    "It works once, within {}.",
                    in_words(auth.settings().reset.expires_after)
                );
                return Ok(Report::result(
                    link.expose_secret(),
                    json!({ "link": link.expose_secret() }),
                )
                .saying(note));
            }
            Self::Add(add) => {
                let new = NewAccount {
                    username: add.username.parse()?,
                    name: add.name.unwrap_or_default().parse()?,
                    email: add.email.as_deref().map(str::parse).transpose()?,
                    roles: parse_all(&add.roles)?,
                    apps: add.apps,
                    service: add.service,
                };
                format!(
                    "Added {}.",
                    auth.add_account(admin, &new, &add.password.read()?).await?.username
                )
            }
            Self::Set(set) => {
                let account = set.who.find(auth).await?;
                let change = AccountChange {
                    name: set.name.as_deref().map(str::parse).transpose()?,
                    email: set.email.as_deref().map(str::parse).transpose()?,
                    add_roles: parse_all(&set.add_role)?,
                    remove_roles: parse_all(&set.remove_role)?,
                    add_apps: set.add_app,
                    remove_apps: set.remove_app,
                };
                auth.change_account(admin, account.id, &change).await?;
                let Account { username, roles, .. } =
                    auth.account(admin, &account.username).await?;
                let apps: Vec<String> = auth
                    .apps_of(admin, account.id)
                    .await?
                    .iter()
                    .map(|app| app.name().into())
                    .collect();
                format!(
                    "Saved {username}. Roles: {}. Apps that it may open: {}.",
                    listed(&roles),
                    listed(&apps)
                )
            }
            Self::SetPassword { who, password } => {
                let account = who.find(auth).await?;
                auth.set_password(admin, &account, &password.read()?).await?;
                format!("{} has a new password, and is signed out everywhere.", account.username)
            }
            Self::Reset2fa(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                match auth.reset_two_factor(admin, id).await? {
                    true => format!("{username} no longer has a second factor."),
                    false => format!("{username} had no second factor."),
                }
            }
            Self::Unlock(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.unlock_account(admin, id).await.map(|()| format!("Unlocked {username}."))?
            }
            Self::Logout(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                format!(
                    "Sessions of {username} ended: {}.",
                    auth.sign_out_account(admin, id).await?
                )
            }
            Self::Disable(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.disable_account(admin, id).await.map(|()| format!("Disabled {username}."))?
            }
            Self::Enable(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.enable_account(admin, id).await.map(|()| format!("Enabled {username}."))?
            }
            Self::Delete(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.delete_account(admin, id).await.map(|()| format!("Deleted {username}."))?
            }
        };
        Ok(Report::done(message))
    }
}

fn listed(names: &[String]) -> String {
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

fn list(accounts: &[Account], grants: &HashMap<UserId, Vec<String>>) -> Report {
    let apps = |account: &Account| grants.get(&account.id).cloned().unwrap_or_default();
    let json = |account: &Account| {
        json!({
            "username": account.username,
            "name": account.name,
            "emails": account.emails,
            "roles": account.roles,
            "apps": apps(account),
            "active": account.active,
            "service": account.service,
        })
    };
    let row = |account: &Account| {
        let status = if account.active { "active" } else { "disabled" };
        [
            &account.username,
            &account.name,
            account.email().unwrap_or_default(),
            &account.roles.join(","),
            status,
            &apps(account).join(","),
        ]
        .map(str::to_owned)
    };
    let text =
        table(["USERNAME", "NAME", "EMAIL", "ROLES", "STATUS", "APPS"], accounts.iter().map(row));
    let report = Report::result(text, Value::from_iter(accounts.iter().map(json)));
    if accounts.is_empty() {
        report.saying("No accounts yet. `portico user add` makes one.")
    } else {
        report
    }
}
