//! The write transaction, and the locks that it can take.

use std::{
    collections::HashSet,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use sea_orm::{
    ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, ExecResult, QueryResult, Statement,
};

use super::{
    Actor, Store,
    cache::{self, Change},
    patience,
};
use crate::{Error, Result, base::Timestamp};

/// What only one transaction at a time may hold, until it ends. SQLite needs none, since it has
/// one writer.
#[derive(Clone, Copy)]
pub(crate) enum Lock {
    // Nodes of two versions must agree on these numbers.
    Schema = 0,
    Apps = 1,
    Admins = 2,
    /// Always the last that is taken.
    Changes = 3,
}

impl Lock {
    pub async fn take(self, tx: &impl ConnectionTrait) -> Result<()> {
        if tx.get_database_backend() == DbBackend::Postgres {
            // The first number spells "port".
            let mut sql = format!("SELECT pg_advisory_xact_lock(1886351988, {})", self as u8);
            if matches!(self, Self::Changes) {
                sql = format!("{}; {sql}", patience::no_pausing());
            }
            tx.execute_unprepared(&sql).await?;
        }
        Ok(())
    }
}

/// A write transaction, with the moment and the actor that its changes are recorded under.
/// Dropping it rolls it back.
pub(crate) struct Tx {
    inner: Arc<DatabaseTransaction>,
    pub now: Timestamp,
    pub actor: Actor,
    pub(super) store: Arc<Store>,
    effects: Mutex<Effects>,
}

#[derive(Default)]
struct Effects {
    changes: HashSet<Change>,
    actions: Vec<Box<dyn FnOnce() + Send>>,
}

impl Tx {
    pub async fn begin(store: Arc<Store>, actor: Actor) -> Result<Self> {
        let inner = Arc::new(store.database.begin_write().await?);
        Ok(Self { inner, now: store.clock.now(), actor, store, effects: Mutex::default() })
    }

    pub async fn take(&self, lock: Lock) -> Result<()> {
        lock.take(self).await
    }

    fn effects(&self) -> MutexGuard<'_, Effects> {
        self.effects.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes every process forget what it has cached of this. Recording an event does it too.
    pub fn invalidate(&self, change: Change) {
        self.effects().changes.insert(change);
    }

    /// For a library that wants to own its connection. It must let go before the commit.
    pub fn shared(&self) -> Arc<DatabaseTransaction> {
        Arc::clone(&self.inner)
    }

    /// For what must not happen if the transaction is rolled back.
    pub fn after_commit(&self, action: impl FnOnce() + Send + 'static) {
        self.effects().actions.push(Box::new(action));
    }

    pub async fn commit(self) -> Result<()> {
        let Effects { changes, actions } = std::mem::take(&mut *self.effects());
        let changes = Vec::from_iter(changes);
        cache::append(&self, &changes).await?;
        let inner = Arc::into_inner(self.inner)
            .ok_or_else(|| Error::internal("commit", "the transaction is still shared"))?;
        inner.commit().await?;
        if !(changes.is_empty() && actions.is_empty()) {
            patience::renew();
        }
        changes.into_iter().for_each(|change| self.store.generations.note(change));
        actions.into_iter().for_each(|action| action());
        Ok(())
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Tx {
    fn get_database_backend(&self) -> DbBackend {
        self.inner.get_database_backend()
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        patience::counted(self.inner.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        patience::counted(self.inner.execute_unprepared(sql)).await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        patience::counted(self.inner.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        patience::counted(self.inner.query_all_raw(statement)).await
    }
}
