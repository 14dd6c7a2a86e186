//! Every app, in memory.

use std::{
    collections::HashMap,
    sync::{Arc, PoisonError, RwLock},
};

use super::App;
use crate::{
    Auth, Result,
    store::cache::{Change, Generation},
};

type Index = HashMap<String, Arc<App>>;

struct Snapshot {
    generation: Generation,
    by_origin: Index,
    by_client_id: Index,
}

#[derive(Default)]
pub(crate) struct Directory(RwLock<Option<Snapshot>>);

impl Auth {
    /// `origin` must be spelled as [`super::origin_of`] spells it.
    pub async fn app_at(&self, origin: &str) -> Result<Option<Arc<App>>> {
        self.find_app(|snapshot| &snapshot.by_origin, origin).await
    }

    pub(crate) async fn app_by_client_id(&self, id: &str) -> Result<Option<Arc<App>>> {
        self.find_app(|snapshot| &snapshot.by_client_id, id).await
    }

    async fn find_app(
        &self,
        index: fn(&Snapshot) -> &Index,
        key: &str,
    ) -> Result<Option<Arc<App>>> {
        self.require_current(self.now()).await?;
        match self.cached_app(index, key) {
            Some(Some(app)) => Ok(Some(app)),
            _ => Box::pin(self.look_again_for_app(index, key)).await,
        }
    }

    /// `None` if the cache cannot say.
    fn cached_app(&self, index: fn(&Snapshot) -> &Index, key: &str) -> Option<Option<Arc<App>>> {
        let snapshot = self.0.apps.0.read().unwrap_or_else(PoisonError::into_inner);
        let snapshot = snapshot
            .as_ref()
            .filter(|snapshot| self.generations().holds(snapshot.generation, Change::Apps))?;
        Some(index(snapshot).get(key).cloned())
    }

    /// Catches up first, so that an app works the moment that a command has added it.
    async fn look_again_for_app(
        &self,
        index: fn(&Snapshot) -> &Index,
        key: &str,
    ) -> Result<Option<Arc<App>>> {
        self.catch_up_now().await?;
        if let Some(known) = self.cached_app(index, key) {
            return Ok(known);
        }
        let generation = self.generations().current();
        let apps: Vec<Arc<App>> =
            super::all(self.reader()).await?.into_iter().map(Arc::new).collect();
        let by = |key: fn(&App) -> &str| {
            apps.iter().map(|app| (key(app).to_owned(), Arc::clone(app))).collect()
        };
        let snapshot = Snapshot {
            generation,
            by_origin: by(|app| app.spec.url.origin()),
            by_client_id: by(|app| &app.client_id),
        };
        let found = index(&snapshot).get(key).cloned();
        *self.0.apps.0.write().unwrap_or_else(PoisonError::into_inner) = Some(snapshot);
        Ok(found)
    }
}
