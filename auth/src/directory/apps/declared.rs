//! Brings the apps of the settings file into the database, where grants and tokens can refer to them.

use sea_orm::entity::prelude::*;

use super::{
    App, AppSpec,
    entity::{Column, Entity, Model},
};
use crate::{
    Auth, Error, Event, Result,
    base::AppId,
    store::{Actor, Tx, installation},
};

/// Set once a server has started on the database.
const SERVED: &str = "served";

fn is_for(row: &Model, spec: &AppSpec) -> bool {
    spec.name.is(&row.name_key)
}

impl Auth {
    /// For a server that is starting.
    pub async fn apply_declared_apps(&self) -> Result<()> {
        self.0.follower.note_serving();
        let tx = self.begin_on_apps(Actor::system()).await?;
        self.store_declared_apps(&tx).await?;
        installation::set_once(&tx, SERVED, &[]).await?;
        tx.commit().await
    }

    /// For a command, which may have been given other settings than the server. So it applies them
    /// only until a server has first started. Returns whether they are now in force.
    pub async fn prepare_declared_apps(&self) -> Result<bool> {
        let (specs, mut apps) = (&self.settings().apps, super::all(self.reader()).await?);
        apps.retain(|app| app.declared);
        if specs.is_empty()
            || (specs.len() == apps.len() && apps.iter().all(|app| specs.contains(&app.spec)))
        {
            return Ok(true);
        }
        let tx = self.begin_on_apps(Actor::command_line()).await?;
        if installation::get(&tx, SERVED).await?.is_some() {
            return Ok(false);
        }
        self.store_declared_apps(&tx).await?;
        tx.commit().await.and(Ok(true))
    }

    /// Makes the declared apps just what the settings say. One that they no longer name is
    /// retired and not deleted, so that a start with the wrong file loses no grant.
    async fn store_declared_apps(&self, tx: &Tx) -> Result<()> {
        let (specs, before) = (&self.settings().apps, Entity::find().all(tx).await?);
        // All at once, so that two of them can swap addresses.
        let retire = Entity::update_many().col_expr(Column::Origin, None::<String>.into());
        retire.filter(Column::Declared.eq(true)).exec(tx).await?;
        for spec in specs {
            let (row, app) = (before.iter().find(|row| is_for(row, spec)), spec.name.to_string());
            let stored = match self
                .store_app(tx, row.map_or_else(AppId::random, |row| row.id), spec, true)
                .await
            {
                Err(Error::BadApp(fault)) => return Err(Error::BadDeclaration(app, fault)),
                stored => stored?,
            };
            match row.filter(|row| row.origin.is_some()).map(App::from_row).transpose()? {
                None => tx.record(None, Event::AppAdded { app }).await?,
                Some(old) => {
                    if !old.declared {
                        tracing::warn!(
                            "apps.{app} in the settings file has replaced the app of that name, with its client id and secret"
                        );
                    }
                    stored.record_changes_since(tx, &old).await?
                }
            }
        }
        for row in before.iter().filter(|row| row.declared && row.origin.is_some()) {
            if !specs.iter().any(|spec| is_for(row, spec)) {
                tx.record(None, Event::AppRemoved { app: App::from_row(row)?.name().into() })
                    .await?;
            }
        }
        Ok(())
    }
}
