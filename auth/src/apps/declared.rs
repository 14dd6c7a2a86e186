//! Brings the apps of the settings file into the database, where grants and tokens can refer to them.

use sea_orm::entity::prelude::*;

use super::{
    App, AppSpec,
    entity::{Column, Entity, Model},
};
use crate::{
    AppId, Auth, Error, Result,
    database::Tx,
    events::{Actor, Event},
    users::fold,
};

fn is_for(row: &Model, spec: &AppSpec) -> bool {
    row.name_key == fold(spec.name.as_str())
}

impl Auth {
    async fn store_declared(&self, tx: &Tx, id: AppId, spec: &AppSpec) -> Result<App> {
        self.store_app(tx, id, spec, true).await.map_err(|error| match error {
            Error::BadApp(fault) => Error::BadDeclaration(spec.name.to_string(), fault),
            other => other,
        })
    }

    /// Makes the declared apps just what the settings say. One that they no longer name is
    /// retired and not deleted, so that a start with the wrong file loses no grant.
    pub async fn apply_declared_apps(&self) -> Result<()> {
        let (specs, tx) = (&self.settings().apps, self.begin_on_apps(Actor::system()).await?);
        let before = Entity::find().all(&tx).await?;
        // All at once, so that two of them can swap addresses.
        let retire = Entity::update_many().col_expr(Column::Origin, None::<String>.into());
        retire.filter(Column::Declared.eq(true)).exec(&tx).await?;
        for spec in specs {
            let row = before.iter().find(|row| is_for(row, spec));
            let app = self
                .store_declared(&tx, row.map_or_else(AppId::random, |row| row.id), spec)
                .await?;
            let name = app.name().into();
            match row.filter(|row| row.origin.is_some()).map(App::from_row).transpose()? {
                None => tx.record(None, Event::AppAdded { app: name }).await?,
                Some(old) if old.declared && old.spec == *spec => {}
                Some(_) => tx.record(None, Event::AppChanged { app: name }).await?,
            }
        }
        for row in before.iter().filter(|row| row.declared && row.origin.is_some()) {
            if !specs.iter().any(|spec| is_for(row, spec)) {
                tx.record(None, Event::AppRemoved { app: App::from_row(row)?.name().into() })
                    .await?;
            }
        }
        tx.commit().await
    }

    /// For a command, which may have been given other settings than the server: it only adds
    /// the declared apps that the database has never seen.
    pub async fn add_new_declared_apps(&self) -> Result<()> {
        let specs = &self.settings().apps;
        if specs.is_empty() {
            return Ok(());
        }
        let tx = self.begin_on_apps(Actor::command_line()).await?;
        let rows = Entity::find().all(&tx).await?;
        let is_known = |spec: &AppSpec| {
            rows.iter()
                .any(|row| is_for(row, spec) || row.origin.as_deref() == Some(spec.url.origin()))
        };
        for spec in specs.iter().filter(|spec| !is_known(spec)) {
            let app = self.store_declared(&tx, AppId::random(), spec).await?;
            tx.record(None, Event::AppAdded { app: app.name().into() }).await?;
        }
        tx.commit().await
    }
}
