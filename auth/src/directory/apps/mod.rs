//! Apps: what each is, who may use it, and the one decision on access.

mod access;
mod cache;
mod change;
mod client;
mod declared;
mod difference;
pub(crate) mod entity;
pub(crate) mod grants;
mod json;
pub mod option;
mod options;
mod paths;
mod placeholders;
mod refusals;
mod rules;
mod spec;
mod storage;

use sea_orm::{QueryOrder, entity::prelude::*};

use self::entity::{Column, Entity, Model};
pub use self::{
    access::{AccessDenied, Member},
    change::AppChange,
    client::{Algorithm, ClientSpec, RedirectUri},
    difference::OptionChange,
    json::AppJson,
    options::APP_OPTIONS,
    paths::{AmbiguousPath, Readings},
    refusals::AppRefusal,
    rules::{BadRule, Rule},
    spec::{AcceptedCredential, AppName, AppSpec, AppUrl, BadApp},
};
pub(crate) use self::{
    access::{Admission, Demands},
    cache::Directory,
    client::{SUPPORTED, hash},
    placeholders::{absent, add_placeholder, placeholder_id},
    rules::METHODS,
    storage::find,
};
use crate::{Result, base::AppId};

#[derive(Debug)]
pub struct App {
    pub id: AppId,
    pub spec: AppSpec,
    /// Whether it comes from the settings file, which is then the only place to change it.
    pub declared: bool,
    /// Cookies ignore ports, so each app's has a name of its own.
    pub cookie_name: String,
    pub client_id: String,
}

fn client_id(id: AppId, spec: &AppSpec) -> String {
    spec.oidc.client_id.as_ref().map_or(id.to_string(), AppName::to_string)
}

impl App {
    pub(crate) fn new(id: AppId, spec: AppSpec, declared: bool) -> Self {
        let cookie_name = format!("portico_app_{:.8}", id.to_string());
        let client_id = client_id(id, &spec);
        Self { id, spec, declared, cookie_name, client_id }
    }

    fn from_row(row: &Model) -> Result<Self> {
        Ok(Self::new(row.id, serde_json::from_str(&row.spec)?, row.declared))
    }

    pub fn name(&self) -> &str {
        self.spec.name.as_str()
    }

    /// What people are shown.
    pub fn label(&self) -> &str {
        if self.spec.label.as_str().is_empty() { self.name() } else { self.spec.label.as_str() }
    }
}

/// With the retired ones and the placeholders.
pub(crate) async fn rows(db: &impl ConnectionTrait) -> Result<Vec<Model>> {
    Ok(Entity::find().all(db).await?)
}

/// By name, without the retired ones and the placeholders.
pub(crate) async fn all(db: &impl ConnectionTrait) -> Result<Vec<App>> {
    let rows = Entity::find().filter(Column::Origin.is_not_null()).order_by_asc(Column::NameKey);
    rows.all(db).await?.iter().map(App::from_row).collect()
}

/// Unless it is retired or only a placeholder.
pub(crate) async fn by_id(db: &impl ConnectionTrait, id: AppId) -> Result<Option<App>> {
    let row = Entity::find_by_id(id).filter(Column::Origin.is_not_null()).one(db).await?;
    row.as_ref().map(App::from_row).transpose()
}

/// Whether the settings file opens some app to this username.
pub(crate) async fn any_names_user(db: &impl ConnectionTrait, username_key: &str) -> Result<bool> {
    Ok(all(db).await?.iter().any(|app| app.spec.named_users().contains(username_key)))
}

pub(crate) async fn open_to(db: &impl ConnectionTrait, member: &Member) -> Result<Vec<App>> {
    Ok(all(db).await?.into_iter().filter(|app| app.admits(member)).collect())
}
