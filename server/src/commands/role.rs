//! `portico role`.

use std::collections::BTreeSet;

use anyhow::Result;
use auth::{Admin, Auth, directory::accounts::roles::Role, flows::accounts::RoleUse};
use clap::Subcommand;
use serde_json::json;

use super::{
    manage::{Manage, WithoutDatabase},
    report::{Report, table},
};

#[derive(Subcommand)]
pub enum Command {
    /// List the roles that are built in, held, or named by an app
    List,
    /// Take a role from everyone who holds it, and revoke the invites that offer it
    Remove { name: String },
}

impl Manage for Command {
    fn without_database(&self) -> WithoutDatabase {
        match self {
            Self::List => WithoutDatabase::ListNothing,
            Self::Remove { .. } => WithoutDatabase::Fail,
        }
    }

    async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        match self {
            Self::List => Ok(list(&auth.roles(admin).await?)),
            Self::Remove { name } => {
                let role: Role = name.parse()?;
                let lost = auth.withdraw_role(admin, &role).await?;
                let mut message = format!("Accounts that lost the role: {lost}.");
                let left = auth.roles(admin).await?.into_iter();
                let apps: BTreeSet<String> = left
                    .filter(|left| left.name == role.as_str())
                    .flat_map(|left| [left.opens, left.in_rules_of].concat())
                    .collect();
                if !apps.is_empty() {
                    let apps = Vec::from_iter(apps).join(", ");
                    message += &format!(" Apps that still name it: {apps}.");
                }
                Ok(Report::done(message))
            }
        }
    }
}

fn list(roles: &[RoleUse]) -> Report {
    let row = |role: &RoleUse| {
        [
            role.name.clone(),
            role.holders.to_string(),
            if role.built_in { "yes" } else { "no" }.into(),
            role.opens.join(","),
            role.in_rules_of.join(","),
        ]
    };
    let text =
        table(["NAME", "HOLDERS", "BUILT IN", "OPENS", "IN RULES OF"], roles.iter().map(row));
    Report::result(text, json!(roles))
}
