//! Finding an app's row, and writing one that clashes with no other.

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use super::{
    App, AppSpec, BadApp,
    entity::{ActiveModel, Column, Entity, Model},
    spec::MAX_RULES,
};
use crate::{
    Auth, Error, Result,
    base::{AppId, text::fold},
    store::{Actor, Lock, Tx},
};

/// By id, or by name in any letter case.
pub(crate) async fn find(db: &impl ConnectionTrait, name: &str) -> Result<App> {
    let (mut apps, id) = (super::all(db).await?, name.parse().ok());
    let place = apps
        .iter()
        .position(|app| Some(app.id) == id)
        .or_else(|| apps.iter().position(|app| app.spec.name.is(name)));
    place.map(|place| apps.swap_remove(place)).ok_or_else(|| Error::no_such_app(name))
}

impl Auth {
    /// One process changes the apps at a time, so that what it has read stays true.
    pub(crate) async fn begin_on_apps(&self, actor: Actor) -> Result<Tx> {
        let tx = self.begin(actor).await?;
        tx.take(Lock::Apps).await?;
        Ok(tx)
    }

    pub(crate) fn check_app(&self, id: AppId, spec: &AppSpec, others: &[App]) -> Result<()> {
        let (name_key, origin) = (fold(spec.name.as_str()), spec.url.origin());
        if origin == self.settings().public_url.as_str() {
            return Err(BadApp::PortalsOrigin.into());
        }
        if spec.rules.len() > MAX_RULES {
            return Err(BadApp::TooManyRules.into());
        }
        if let Some(other) = others.iter().find(|app| app.spec.name.is(&name_key)) {
            return Err(BadApp::NameTaken(other.name().into()).into());
        }
        if let Some(other) = others.iter().find(|app| app.spec.url.origin() == origin) {
            return Err(BadApp::OriginTaken(other.name().into()).into());
        }
        spec.oidc.check(&self.settings().fields)?;
        let client_id = super::client_id(id, spec);
        if let Some(other) = others.iter().find(|app| app.client_id == client_id) {
            return Err(BadApp::ClientIdTaken(other.name().into()).into());
        }
        Ok(())
    }

    pub(crate) async fn store_app(
        &self,
        tx: &Tx,
        id: AppId,
        spec: &AppSpec,
        declared: bool,
    ) -> Result<App> {
        let (name_key, origin) = (fold(spec.name.as_str()), spec.url.origin());
        let others: Vec<App> =
            super::all(tx).await?.into_iter().filter(|app| app.id != id).collect();
        self.check_app(id, spec, &others)?;
        // A retired app of this name must not hand its grants to the new one.
        Entity::delete_many()
            .filter(Column::NameKey.eq(&name_key))
            .filter(Column::Id.ne(id))
            .exec(tx)
            .await?;
        let row = Model {
            id,
            name_key,
            origin: Some(origin.into()),
            spec: serde_json::to_string(spec)?,
            declared,
            created_at: tx.now,
        };
        let update = OnConflict::column(Column::Id)
            .update_columns([Column::NameKey, Column::Origin, Column::Spec, Column::Declared])
            .to_owned();
        Entity::insert(ActiveModel::from(row.clone()))
            .on_conflict(update)
            .exec_without_returning(tx)
            .await?;
        App::from_row(&row)
    }
}
