//! The durable queue. A job is written in the transaction that calls for it, and is tried until it
//! succeeds, is rejected or expires, so a request never waits for a mail server.
//!
//! Each job has a [`Destination`]. Those of one destination are taken in turn, and never wait for
//! those of another.

mod delivery_error;
pub(crate) mod entity;
mod schedule;

use std::{
    collections::{BTreeMap, HashSet},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use sea_orm::{QuerySelect, entity::prelude::*};
use serde::{Serialize, de::DeserializeOwned};
use tokio::sync::Notify;

pub(crate) use self::delivery_error::DeliveryError;
use self::entity::{ActiveModel, Column, Entity, Model};
use super::{Database, Store, Tx};
use crate::{
    Result,
    base::{JobId, Timestamp},
};

/// For one destination.
const MAX_BY_STRANGERS: u64 = 10_000;

/// Its JSON is stored data, which a node of another version may read.
pub(crate) trait Job: Serialize + Sync {
    const KIND: &'static str;

    /// Tells apart the receivers of this kind, if it has several. It is stored unencrypted.
    fn destination(&self) -> String {
        String::new()
    }
}

/// One receiver of one kind of job, such as a webhook, an app, or the mail server.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Destination {
    pub kind: String,
    /// `None` for the jobs that 0.1.0 queued, until each is given its own.
    name: Option<String>,
}

impl Destination {
    fn of<J: Job>(job: &J) -> Self {
        Self { kind: J::KIND.into(), name: Some(job.destination()) }
    }

    fn jobs(&self) -> sea_orm::Condition {
        let name = self
            .name
            .as_ref()
            .map_or(Column::Destination.is_null(), |name| Column::Destination.eq(name));
        sea_orm::Condition::all().add(Column::Kind.eq(&self.kind)).add(name)
    }
}

/// Tells the worker of this process which destinations have new jobs.
#[derive(Default)]
pub(crate) struct Wakers {
    woken: Mutex<HashSet<Destination>>,
    notify: Notify,
}

impl Wakers {
    fn woken(&self) -> MutexGuard<'_, HashSet<Destination>> {
        self.woken.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, destination: Destination) {
        self.woken().insert(destination);
        self.notify.notify_one();
    }

    /// Nothing is lost if this is cancelled.
    pub async fn wait(&self) -> HashSet<Destination> {
        self.notify.notified().await;
        std::mem::take(&mut *self.woken())
    }
}

/// Whether so many jobs wait for the destination of `job` that a stranger may add no more.
pub(crate) async fn is_full(db: &impl ConnectionTrait, job: &impl Job) -> Result<bool> {
    let waiting =
        Entity::find().filter(Destination::of(job).jobs()).select_only().column(Column::Kind);
    Ok(waiting.offset(MAX_BY_STRANGERS - 1).into_tuple::<String>().one(db).await?.is_some())
}

impl Database {
    /// How many jobs of each kind wait, on all nodes together.
    pub(crate) async fn count_jobs(&self) -> Result<Vec<(String, i64)>> {
        let counts =
            Entity::find().select_only().column(Column::Kind).column_as(Column::Id.count(), "jobs");
        Ok(counts.group_by(Column::Kind).into_tuple().all(self.reader()).await?)
    }

    /// The last error of each job that is waiting to be tried again.
    pub async fn job_errors(&self) -> Result<Vec<String>> {
        let failing =
            Entity::find().filter(Column::LastError.is_not_null()).all(self.reader()).await?;
        Ok(failing.into_iter().filter_map(|job| job.last_error).collect())
    }
}

impl Store {
    /// The job is given up after `life`.
    pub fn job_row<J: Job>(&self, job: &J, now: Timestamp, life: Duration) -> Result<Model> {
        let (id, payload) =
            (JobId::random(), serde_json::to_vec(&BTreeMap::from([(J::KIND, job)]))?);
        let (run_at, due_at) = schedule::first_due(J::KIND, now);
        Ok(Model {
            id,
            kind: J::KIND.into(),
            destination: Some(job.destination()),
            sealed_payload: self.keys.jobs.seal(&payload, &id.to_string())?,
            attempts: 0,
            last_error: None,
            created_at: now,
            run_at,
            due_at,
            expires_at: now + life,
        })
    }

    /// `T` is an enum with a variant for the job's kind.
    pub fn open_job<T: DeserializeOwned>(&self, job: &Model) -> Result<T> {
        Ok(serde_json::from_slice(&self.keys.jobs.open(&job.sealed_payload, &job.id.to_string())?)?)
    }
}

impl Tx {
    pub fn open_job<T: DeserializeOwned>(&self, job: &Model) -> Result<T> {
        self.store.open_job(job)
    }

    /// The job is given up after `life`.
    pub async fn enqueue(&self, job: &impl Job, life: Duration) -> Result<()> {
        let row = self.store.job_row(job, self.now, life)?;
        Entity::insert(ActiveModel::from(row)).exec_without_returning(self).await?;
        let (store, destination) = (Arc::clone(&self.store), Destination::of(job));
        self.after_commit(move || store.wakers.wake(destination));
        Ok(())
    }
}
