//! `portico user set`.

use anyhow::{Result, anyhow};
use auth::{Account, Admin, Auth, flows::accounts::AccountChange};
use clap::Args;

use crate::commands::{
    arguments::{Who, parse_all, parse_field},
    report::listed,
};

#[derive(Args)]
#[command(group = clap::ArgGroup::new("change").required(true).multiple(true))]
pub struct Set {
    #[command(flatten)]
    who: Who,
    /// The old one stays taken until `release-name`
    #[arg(long, value_name = "NAME", group = "change")]
    username: Option<String>,
    /// The person's full name
    #[arg(long, value_name = "FULL", group = "change")]
    name: Option<String>,
    /// Replaces the primary address, and counts as confirmed
    #[arg(long, group = "change")]
    email: Option<String>,
    /// May be repeated
    #[arg(long, value_name = "EMAIL", group = "change")]
    remove_email: Vec<String>,
    /// Another kind of account; its sessions end
    #[arg(long, group = "change")]
    kind: Option<String>,
    /// A custom field; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_field, group = "change")]
    field: Vec<(String, String)>,
    /// A date such as 2027-01-31, "now" or "never"
    #[arg(long, value_name = "WHEN", group = "change")]
    password_expires: Option<String>,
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

impl Set {
    pub async fn run(self, auth: &Auth) -> Result<String> {
        let (admin, account) = (&Admin::command_line(), self.who.find(auth).await?);
        let expiry = |when: &str| match when {
            "never" => Ok(None),
            "now" => Ok(Some(auth.now())),
            date => date
                .parse()
                .map(Some)
                .map_err(|fault| anyhow!("--password-expires: {fault}, or now or never")),
        };
        let change = AccountChange {
            username: self.username.as_deref().map(str::parse).transpose()?,
            name: self.name.as_deref().map(str::parse).transpose()?,
            email: self.email.as_deref().map(str::parse).transpose()?,
            remove_emails: self.remove_email,
            kind: self.kind,
            fields: self.field.into_iter().collect(),
            password_expires: self.password_expires.as_deref().map(expiry).transpose()?,
            add_roles: parse_all(&self.add_role)?,
            remove_roles: parse_all(&self.remove_role)?,
            add_apps: self.add_app,
            remove_apps: self.remove_app,
        };
        let Account { username, roles, .. } =
            auth.change_account(admin, account.id, &change).await?;
        let apps: Vec<String> =
            auth.apps_of(admin, account.id).await?.iter().map(|app| app.name().into()).collect();
        Ok(format!(
            "Saved {username}. Roles: {}. Apps that it may open: {}.",
            listed(&roles),
            listed(&apps)
        ))
    }
}
