//! The apps that an account has, or may open.

use std::collections::HashMap;

use sea_orm::{QuerySelect, entity::prelude::*};

use crate::{
    Auth, Error, Result,
    base::{AppId, UserId},
    directory::{
        accounts,
        apps::{
            self, App, Member,
            grants::{self, Entity},
            open_to, placeholder_id,
        },
    },
    flows::Admin,
    sessions::SignedIn,
};

/// The names of the apps that one account was given.
#[derive(Clone, Debug, Default)]
pub struct Grants {
    pub apps: Vec<String>,
    /// Those that do not exist now. The grant applies as soon as one does.
    pub pending: Vec<String>,
}

impl Grants {
    pub(crate) fn among(ids: &[AppId], apps: &[App], absent: &[(AppId, String)]) -> Self {
        let apps = apps.iter().filter(|app| ids.contains(&app.id));
        let pending = absent.iter().filter(|(id, _)| ids.contains(id));
        Self {
            apps: apps.map(|app| app.name().into()).collect(),
            pending: pending.map(|(_, name)| name.clone()).collect(),
        }
    }
}

#[derive(Debug, serde::Serialize, schemars::JsonSchema)]
#[schemars(inline)]
pub struct PendingApp {
    pub name: String,
    pub accounts: u64,
}

impl Auth {
    /// How many accounts would have access at once to a new app of this name.
    pub async fn accounts_waiting_for(&self, _: &Admin, name: &str) -> Result<u64> {
        let Some(id) = placeholder_id(self.reader(), name).await? else { return Ok(0) };
        let grants = grants::Entity::find().filter(grants::Column::AppId.eq(id));
        Ok(grants.count(self.reader()).await?)
    }

    /// The apps that do not exist yet, or no longer do, and that some account is given.
    pub async fn pending_apps(&self, _: &Admin) -> Result<Vec<PendingApp>> {
        let counts = Entity::find().select_only().column(grants::Column::AppId);
        let counts = counts.column_as(grants::Column::UserId.count(), "accounts");
        let absent = apps::absent(self.reader()).await?;
        let counts = counts.filter(grants::Column::AppId.is_in(absent.iter().map(|(id, _)| *id)));
        let counts: Vec<(AppId, i64)> =
            counts.group_by(grants::Column::AppId).into_tuple().all(self.reader()).await?;
        let pending = |(id, name)| {
            let (_, accounts) = counts.iter().find(|(counted, _)| *counted == id)?;
            Some(PendingApp { name, accounts: accounts.unsigned_abs() })
        };
        Ok(absent.into_iter().filter_map(pending).collect())
    }

    /// The names of the apps that were given to each account.
    pub async fn grants(&self, _: &Admin) -> Result<HashMap<UserId, Grants>> {
        let db = self.reader();
        let (apps, absent) = (apps::all(db).await?, apps::absent(db).await?);
        let mut granted = HashMap::<UserId, Vec<AppId>>::new();
        for row in Entity::find().all(db).await? {
            granted.entry(row.user_id).or_default().push(row.app_id);
        }
        Ok(granted
            .into_iter()
            .map(|(user, ids)| (user, Grants::among(&ids, &apps, &absent)))
            .collect())
    }

    /// The apps that an account may open.
    pub async fn apps_of(&self, _: &Admin, user: UserId) -> Result<Vec<App>> {
        let account = accounts::find(self.reader(), user).await?.ok_or(Error::NoSuchUser)?;
        open_to(self.reader(), &Member::load(self.reader(), account).await?).await
    }

    /// The apps that a person may open.
    pub async fn apps_for(&self, me: &SignedIn) -> Result<Vec<App>> {
        open_to(self.reader(), &Member::load(self.reader(), me.account().clone()).await?).await
    }
}
