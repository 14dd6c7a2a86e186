//! Apps: what each is, who may use it, and the one decision on access.

mod access;
mod declared;
mod entity;
pub(crate) mod grants;
mod manage;
mod paths;
mod rules;
mod spec;

use std::{
    collections::HashMap,
    sync::{Arc, PoisonError, RwLock},
};

use sea_orm::{QueryOrder, entity::prelude::*};

pub(crate) use self::access::Demands;
use self::entity::{Column, Entity, Model};
pub use self::{
    access::{Denial, Member},
    paths::AmbiguousPath,
    rules::{BadRule, Rule},
    spec::{AppName, AppSpec, AppUrl, BadApp, Proof, origin_of},
};
use crate::{
    AppId, Auth, Result, SignedIn,
    cache::{Change, Stamp},
};

#[derive(Debug)]
pub struct App {
    pub id: AppId,
    pub spec: AppSpec,
    /// Whether it comes from the settings file, which is then the only place to change it.
    pub declared: bool,
    /// Cookies ignore ports, so each app's has a name of its own.
    pub cookie_name: String,
}

impl App {
    fn from_row(row: &Model) -> Result<Self> {
        let cookie_name = format!("portico_app_{:.8}", row.id.to_string());
        Ok(Self {
            id: row.id,
            spec: serde_json::from_str(&row.spec)?,
            declared: row.declared,
            cookie_name,
        })
    }

    pub fn name(&self) -> &str {
        self.spec.name.as_str()
    }

    /// What people are shown.
    pub fn label(&self) -> &str {
        if self.spec.label.as_str().is_empty() { self.name() } else { self.spec.label.as_str() }
    }
}

/// By name, without those that the settings file no longer declares.
pub(crate) async fn all(db: &impl ConnectionTrait) -> Result<Vec<App>> {
    let rows = Entity::find().filter(Column::Origin.is_not_null()).order_by_asc(Column::NameKey);
    rows.all(db).await?.iter().map(App::from_row).collect()
}

/// Whether the settings file opens some app to this username.
pub(crate) async fn any_names_user(db: &impl ConnectionTrait, username_key: &str) -> Result<bool> {
    Ok(all(db).await?.iter().any(|app| app.spec.named_users().contains(username_key)))
}

struct Snapshot {
    stamp: Stamp,
    by_origin: HashMap<String, Arc<App>>,
}

/// Every app, in memory.
#[derive(Default)]
pub(crate) struct Directory(RwLock<Option<Snapshot>>);

impl Auth {
    /// `origin` must be spelled as [`origin_of`] spells it.
    pub async fn app_at(&self, origin: &str) -> Result<Option<Arc<App>>> {
        self.require_current(self.now()).await?;
        match self.cached_app(origin) {
            Some(Some(app)) => Ok(Some(app)),
            _ => Box::pin(self.look_again_for_app(origin)).await,
        }
    }

    /// `None` if the cache cannot say.
    fn cached_app(&self, origin: &str) -> Option<Option<Arc<App>>> {
        let snapshot = self.0.apps.0.read().unwrap_or_else(PoisonError::into_inner);
        let snapshot = snapshot
            .as_ref()
            .filter(|snapshot| self.marks().holds(snapshot.stamp, Change::Apps))?;
        Some(snapshot.by_origin.get(origin).cloned())
    }

    /// Catches up first, so that an app works the moment that a command has added it.
    async fn look_again_for_app(&self, origin: &str) -> Result<Option<Arc<App>>> {
        self.catch_up_now().await?;
        if let Some(known) = self.cached_app(origin) {
            return Ok(known);
        }
        let stamp = self.marks().stamp();
        let apps = all(self.reader()).await?.into_iter();
        let by_origin: HashMap<_, _> =
            apps.map(|app| (app.spec.url.origin().to_owned(), Arc::new(app))).collect();
        let found = by_origin.get(origin).cloned();
        *self.0.apps.0.write().unwrap_or_else(PoisonError::into_inner) =
            Some(Snapshot { stamp, by_origin });
        Ok(found)
    }

    /// The apps that an account may open.
    pub async fn apps_of(&self, _: &crate::Admin, user: crate::UserId) -> Result<Vec<App>> {
        let account =
            crate::users::find(self.reader(), user).await?.ok_or(crate::Error::NoSuchUser)?;
        open_to(self.reader(), &Member::load(self.reader(), account).await?).await
    }

    /// The apps that a person may open.
    pub async fn apps_for(&self, me: &SignedIn) -> Result<Vec<App>> {
        open_to(self.reader(), &Member::load(self.reader(), me.account().clone()).await?).await
    }
}

pub(crate) async fn open_to(db: &impl ConnectionTrait, member: &Member) -> Result<Vec<App>> {
    Ok(all(db).await?.into_iter().filter(|app| app.admits(member)).collect())
}
