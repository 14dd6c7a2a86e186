//! `portico user list`.

use std::collections::HashMap;

use anyhow::Result;
use auth::{
    Account, Admin, Auth, Paging, UserId,
    flows::{
        accounts::{Status, UserFilter},
        apps::Grants,
    },
};
use clap::Args;
use serde_json::Value;

use crate::commands::{
    arguments::one_of,
    report::{Report, table},
};

/// Each account's id is a parameter of a query, and the databases limit those.
const BATCH: u32 = 500;

#[derive(Args, Default, PartialEq)]
pub struct List {
    /// Part of a username, a full name or an email address
    #[arg(long, value_name = "TEXT")]
    search: Option<String>,
    /// Only those who hold this role
    #[arg(long)]
    role: Option<String>,
    /// Only those who were given this app by name
    #[arg(long)]
    app: Option<String>,
    /// Only those of this account type
    #[arg(long)]
    kind: Option<String>,
    /// Only those with this status
    #[arg(long, value_parser = one_of::<Status>())]
    status: Option<Status>,
}

impl List {
    pub async fn run(self, auth: &Auth) -> Result<Report> {
        let admin = &Admin::command_line();
        let (accounts, if_none) = match self == Self::default() {
            true => (auth.accounts(admin).await?, "No accounts yet. `portico user add` makes one."),
            false => (self.find(auth, admin).await?, "No account matches."),
        };
        let report = list(&accounts, &auth.grants(admin).await?);
        Ok(if accounts.is_empty() { report.saying(if_none) } else { report })
    }

    async fn find(self, auth: &Auth, admin: &Admin) -> Result<Vec<Account>> {
        let filter = UserFilter {
            search: self.search.unwrap_or_default(),
            role: self.role.as_deref().map(str::parse).transpose()?,
            kind: self.kind,
            app: self.app,
            status: self.status,
        };
        let (mut accounts, mut page) = (Vec::new(), 1);
        loop {
            let found = auth.find_users(admin, &filter, Paging::new(page, BATCH)?).await?;
            accounts.extend(found.items);
            if found.paging.offset() + u64::from(BATCH) >= found.total {
                return Ok(accounts);
            }
            page += 1;
        }
    }
}

fn list(accounts: &[Account], grants: &HashMap<UserId, Grants>) -> Report {
    let apps = |account: &Account| grants.get(&account.id).cloned().unwrap_or_default();
    let json = |account: &Account| {
        let mut json = account.to_json();
        if let Some(fields) = json.as_object_mut() {
            let Grants { apps, pending } = apps(account);
            fields.insert("apps".into(), apps.into());
            fields.insert("pendingApps".into(), pending.into());
            fields.insert("service".into(), account.is_service().into());
        }
        json
    };
    let row = |account: &Account| {
        let status = match (account.active, account.unconfirmed) {
            (false, _) => "disabled",
            (true, true) => "unconfirmed",
            (true, false) => "active",
        };
        let Grants { mut apps, pending } = apps(account);
        apps.extend(pending.iter().map(|name| format!("{name} (pending)")));
        [
            &account.username,
            &account.name,
            account.email().unwrap_or_default(),
            &account.roles.join(","),
            status,
            &apps.join(","),
        ]
        .map(str::to_owned)
    };
    let text =
        table(["USERNAME", "NAME", "EMAIL", "ROLES", "STATUS", "APPS"], accounts.iter().map(row));
    Report::result(text, Value::from_iter(accounts.iter().map(json)))
}
