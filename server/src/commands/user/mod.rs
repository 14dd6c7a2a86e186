//! `portico user`.

mod list;
mod passwords;
mod set;
mod show;

use anyhow::Result;
use auth::{
    Account, Admin, Auth,
    directory::{
        account_types::{PERSON, SERVICE},
        accounts::NewAccount,
    },
};
use clap::{Args, Subcommand};

use super::{
    arguments::{Who, parse_all, parse_field},
    manage::{Manage, WithoutDatabase},
    password::PasswordSource,
    report::Report,
};

#[derive(Subcommand)]
pub enum Command {
    /// Make an account
    Add(Add),
    /// List the accounts
    List(list::List),
    /// Print all that an admin can see of one account
    Show(Who),
    /// Change an account's names, addresses, kind, fields, roles or apps
    Set(set::Set),
    #[command(flatten)]
    Passwords(passwords::Command),
    /// Remove every second factor, passkeys too, with the recovery codes and all trusted browsers
    #[command(name = "reset-2fa")]
    Reset2fa(Who),
    /// Stop an account at another provider from signing in to this one
    Unlink {
        #[command(flatten)]
        who: Who,
        provider: String,
    },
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
    /// Free the name of an account that was renamed or deleted, for another to take
    ReleaseName {
        #[arg(value_name = "NAME")]
        username: String,
    },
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
    /// The kind of account
    #[arg(long, default_value = PERSON)]
    kind: String,
    /// Short for --kind service: a program, which may use HTTP Basic and of which nothing expires
    #[arg(long, conflicts_with = "kind")]
    service: bool,
    /// A custom field; may be repeated
    #[arg(long = "field", value_name = "KEY=VALUE", value_parser = parse_field)]
    fields: Vec<(String, String)>,
    /// Set no password, and print a link at which its owner chooses one
    #[arg(long, conflicts_with = "password_stdin")]
    link: bool,
    #[command(flatten)]
    password: PasswordSource,
}

impl Add {
    async fn run(self, auth: &Auth) -> Result<Report> {
        let new = NewAccount {
            username: self.username.parse()?,
            name: self.name.unwrap_or_default().parse()?,
            email: self.email.as_deref().map(str::parse).transpose()?,
            roles: parse_all(&self.roles)?,
            apps: self.apps,
            email_confirmed: true,
            kind: if self.service { SERVICE.into() } else { self.kind },
            fields: self.fields.into_iter().collect(),
        };
        let admin = &Admin::command_line();
        let (account, link) = match self.link {
            true => auth.add_account_with_link(admin, &new).await?,
            false => (auth.add_account(admin, &new, &self.password.read()?).await?, None),
        };
        let added = format!("Added {}.", account.username);
        Ok(match link {
            Some(link) => passwords::hand_over(auth, &link, &added),
            None if self.link => {
                Report::done(added + " Its kind takes no password, so there is no link.")
            }
            None => Report::done(added),
        })
    }
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::Add(_) => WithoutDatabase::Create,
            Self::List(_) => WithoutDatabase::ListNothing,
            _ => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        let message = match self {
            Self::List(list) => return list.run(auth).await,
            Self::Show(who) => return show::run(auth, who).await,
            Self::Passwords(command) => return command.run(auth).await,
            Self::Add(add) => return add.run(auth).await,
            Self::Set(set) => set.run(auth).await?,
            Self::ReleaseName { username } => {
                match auth.release_username(admin, &username.parse()?).await? {
                    true => format!(
                        "Another account can now be called {username}. Apps may take it for the old one."
                    ),
                    false => format!("{username} was not being kept."),
                }
            }
            Self::Reset2fa(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                match auth.reset_two_factor(admin, id).await? {
                    true => format!("{username} no longer has a second factor."),
                    false => format!("{username} had no second factor."),
                }
            }
            Self::Unlink { who, provider } => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.unlink_provider_of(admin, id, &provider)
                    .await
                    .map(|()| format!("Unlinked {provider} from {username}."))?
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
                auth.enable_account(admin, id).await.map(|()| {
                    format!("Enabled {username}. Any API tokens that it has work again.")
                })?
            }
            Self::Delete(who) => {
                let Account { id, username, .. } = who.find(auth).await?;
                auth.delete_account(admin, id).await.map(|()| format!("Deleted {username}."))?
            }
        };
        Ok(Report::done(message))
    }
}
