//! The durable queue. A job is written in the transaction that calls for it, and is tried until
//! it succeeds or expires, so a request never waits for a mail server.

pub(crate) mod entity;

use std::time::Duration;

use sea_orm::{QuerySelect, entity::prelude::*};
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;

use self::entity::{ActiveModel, Column, Entity, Model};
use super::{Database, Tx};
use crate::{
    Auth, Result,
    base::{JobId, Timestamp, UserId},
    flows::link_requests,
    notify::{hooks::Delivery, mail::Mail},
    protocols::oidc::Logout,
};

const MAX_BY_STRANGERS: u64 = 10_000;

pub(crate) const WEBHOOK: &str = "webhook";

pub(crate) const MAIL: &str = "mail";
pub(crate) const LINK_REQUEST: &str = "link_request";
const WELCOME: &str = "welcome";
pub(crate) const LOGOUT: &str = "logout";

/// They wake the workers of this process.
#[derive(Default)]
pub(crate) struct Bells {
    pub(crate) mail: Notify,
    pub(crate) webhooks: Notify,
    pub(crate) logouts: Notify,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Job {
    Mail(Mail),
    LinkRequest(link_requests::Request),
    Welcome(UserId),
    Webhook(Delivery),
    Logout(Logout),
}

impl Job {
    fn kind(&self) -> &'static str {
        match self {
            Self::Mail(_) => MAIL,
            Self::LinkRequest(_) => LINK_REQUEST,
            Self::Welcome(_) => WELCOME,
            Self::Webhook(_) => WEBHOOK,
            Self::Logout(_) => LOGOUT,
        }
    }
}

/// Whether so many jobs of a kind wait that a stranger may add no more.
pub(crate) async fn is_full(db: &impl ConnectionTrait, kind: &str) -> Result<bool> {
    let waiting = Entity::find().filter(Column::Kind.eq(kind)).select_only().column(Column::Kind);
    Ok(waiting.offset(MAX_BY_STRANGERS - 1).into_tuple::<String>().one(db).await?.is_some())
}

impl Database {
    /// How many jobs of each kind wait, on all nodes together.
    pub async fn queue_depths(&self) -> Result<Vec<(&'static str, i64)>> {
        let counts =
            Entity::find().select_only().column(Column::Kind).column_as(Column::Id.count(), "jobs");
        let counts: Vec<(String, i64)> =
            counts.group_by(Column::Kind).into_tuple().all(self.reader()).await?;
        let depth = |kind: &str| {
            counts.iter().find(|(known, _)| known == kind).map_or(0, |(_, count)| *count)
        };
        Ok([MAIL, LINK_REQUEST, WELCOME, WEBHOOK, LOGOUT].map(|kind| (kind, depth(kind))).into())
    }

    /// The last error of each job that is waiting to be tried again.
    pub async fn job_errors(&self) -> Result<Vec<String>> {
        let failing =
            Entity::find().filter(Column::LastError.is_not_null()).all(self.reader()).await?;
        Ok(failing.into_iter().filter_map(|job| job.last_error).collect())
    }
}

impl Auth {
    /// The job is given up after `life`.
    pub(crate) fn job_row(&self, job: &Job, now: Timestamp, life: Duration) -> Result<Model> {
        let id = JobId::random();
        Ok(Model {
            id,
            kind: job.kind().into(),
            sealed_payload: self.keys().jobs.seal(&serde_json::to_vec(job)?, &id.to_string())?,
            attempts: 0,
            last_error: None,
            created_at: now,
            run_at: now,
            expires_at: now + life,
        })
    }

    pub(crate) async fn queue(&self, tx: &Tx, job: &Job, life: Duration) -> Result<()> {
        let row = self.job_row(job, tx.now, life)?;
        Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
        let (auth, kind) = (self.clone(), job.kind());
        tx.after_commit(move || match kind {
            WEBHOOK => auth.0.queue.webhooks.notify_one(),
            LOGOUT => auth.0.queue.logouts.notify_one(),
            _ => auth.0.queue.mail.notify_one(),
        });
        Ok(())
    }

    pub(crate) fn open_job(&self, job: &Model) -> Result<Job> {
        Ok(serde_json::from_slice(
            &self.keys().jobs.open(&job.sealed_payload, &job.id.to_string())?,
        )?)
    }
}
