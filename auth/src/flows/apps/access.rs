//! The apps that an account has, or may open.

use std::collections::HashMap;

use sea_orm::entity::prelude::*;

use crate::{
    Auth, Error, Result,
    base::UserId,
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

impl Auth {
    /// How many accounts would have access at once to a new app of this name.
    pub async fn accounts_waiting_for(&self, _: &Admin, name: &str) -> Result<u64> {
        let Some(id) = placeholder_id(self.reader(), name).await? else { return Ok(0) };
        let grants = grants::Entity::find().filter(grants::Column::AppId.eq(id));
        Ok(grants.count(self.reader()).await?)
    }

    /// The names of the apps that were given to each account.
    pub async fn grants(&self, _: &Admin) -> Result<HashMap<UserId, Vec<String>>> {
        let apps = apps::all(self.reader()).await?;
        let mut granted = HashMap::<UserId, Vec<String>>::new();
        for row in Entity::find().all(self.reader()).await? {
            let app = apps.iter().find(|app| app.id == row.app_id);
            granted.entry(row.user_id).or_default().extend(app.map(|app| app.name().into()));
        }
        granted.values_mut().for_each(|names| names.sort());
        Ok(granted)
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
