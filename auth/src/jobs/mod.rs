//! The durable queue. A job is written in the transaction that calls for it, and is tried until
//! it succeeds or expires, so a request never waits for a mail server.

pub(crate) mod entity;
mod mail_queue;

use std::time::Duration;

use sea_orm::{QueryOrder, QuerySelect, entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use self::entity::{ActiveModel, Column, Entity, Model};
pub use self::mail_queue::QueuedMail;
use crate::{
    Auth, Error, Result, Timestamp,
    clock::MINUTE,
    database::{Database, Tx},
    events::{Actor, Event},
    hooks::Delivery,
    ids::JobId,
    links,
    mail::{Mail, Mailer},
};

/// Longer than any one attempt may take. If its node dies, a job is due again after this.
const LEASE: Duration = Duration::from_secs(60);
/// How soon a job from another process, or one due for a retry, is noticed.
const POLL: Duration = Duration::from_secs(1);
const MAX_BY_STRANGERS: u64 = 10_000;

pub(crate) const WEBHOOK: &str = "webhook";

const MAIL: &str = "mail";
pub(crate) const LINK_REQUEST: &str = "link_request";
const WELCOME: &str = "welcome";
const LOGOUT: &str = "logout";

/// Each has a worker of its own, so that a server which hangs keeps no other kind of job waiting.
#[derive(Clone, Copy)]
pub enum Lane<'a> {
    Mail(&'a Mailer),
    Webhooks,
    Logouts,
}

/// They wake the workers of this process.
#[derive(Default)]
pub(crate) struct Bells {
    mail: Notify,
    webhooks: Notify,
    logouts: Notify,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Job {
    Mail(Mail),
    LinkRequest(links::Request),
    Welcome(crate::UserId),
    Webhook(Delivery),
    Logout(crate::oidc::Logout),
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

/// Five seconds, doubling up to ten minutes.
fn pause_after(attempts: i32) -> Duration {
    Ord::min(Duration::from_secs(5 << attempts.clamp(0, 10)), 10 * MINUTE)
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

    /// Tries one job that is due. Returns whether there was one.
    pub async fn run_next_job(&self, lane: Lane<'_>) -> Result<bool> {
        let now = self.now();
        let due = Entity::find().filter(Column::RunAt.lte(now)).order_by_asc(Column::RunAt);
        let due = due.filter(match lane {
            Lane::Mail(_) => Column::Kind.is_not_in([WEBHOOK, LOGOUT]),
            Lane::Logouts => Column::Kind.eq(LOGOUT),
            Lane::Webhooks => Column::Kind.eq(WEBHOOK),
        });
        let Some(job) = due.one(self.reader()).await? else { return Ok(false) };
        // Whichever node raises the count of attempts has the job.
        let claim = Entity::update_many()
            .col_expr(Column::Attempts, (job.attempts + 1).into())
            .col_expr(Column::RunAt, (now + LEASE).into())
            .filter(Column::Id.eq(job.id).and(Column::Attempts.eq(job.attempts)));
        if claim.exec(self.database().writer()).await?.rows_affected == 0 {
            return Ok(true);
        }
        if job.expires_at <= now {
            self.abandon(job).await?;
        } else if let Err(error) = self.attempt(&job, lane).await {
            tracing::warn!(job = job.kind, error = ?error.to_string(), "failed, and will be tried again");
            Entity::update_many()
                .col_expr(Column::RunAt, (self.now() + pause_after(job.attempts)).into())
                .col_expr(Column::LastError, error.to_string().replace('\0', "").into())
                .filter(Column::Id.eq(job.id))
                .exec(self.database().writer())
                .await?;
        }
        Ok(true)
    }

    fn open_job(&self, job: &Model) -> Result<Job> {
        Ok(serde_json::from_slice(
            &self.keys().jobs.open(&job.sealed_payload, &job.id.to_string())?,
        )?)
    }

    async fn attempt(&self, job: &Model, lane: Lane<'_>) -> Result<()> {
        let tx = match (self.open_job(job)?, lane) {
            (Job::Mail(_), Lane::Webhooks | Lane::Logouts) => {
                return Err(Error::internal("queue", "mail in another lane"));
            }
            (Job::Logout(logout), _) => {
                self.deliver_logout(logout).await?;
                self.begin(Actor::system()).await?
            }
            (Job::Webhook(delivery), _) => {
                self.deliver_webhook(job.id, delivery).await?;
                self.begin(Actor::system()).await?
            }
            (Job::Mail(mail), Lane::Mail(mailer)) => {
                mailer.deliver(&mail, job.id, job.created_at).await.map_err(Error::Internal)?;
                self.begin(Actor::system()).await?
            }
            (Job::Welcome(user), _) => {
                let tx = self.begin(Actor::system()).await?;
                self.mail_welcome(&tx, user).await?;
                tx
            }
            (Job::LinkRequest(request), _) => {
                let mut tx = self.begin(Actor::system()).await?;
                self.answer_link_request(&mut tx, &request).await?;
                tx
            }
        };
        Entity::delete_by_id(job.id).exec(&tx).await?;
        tx.commit().await
    }

    async fn abandon(&self, job: Model) -> Result<()> {
        let tx = self.begin(Actor::system()).await?;
        Entity::delete_by_id(job.id).exec(&tx).await?;
        let error = job.last_error.unwrap_or_else(|| "no server ran before it expired".into());
        tx.record(None, Event::JobAbandoned { job: job.kind, error }).await?;
        tx.commit().await
    }

    /// Runs jobs as they come due. When told to stop, it finishes those in hand.
    pub async fn work_queue(self, mailer: Mailer, stop: CancellationToken) {
        let Bells { mail, webhooks, logouts } = &self.0.queue;
        tokio::join!(
            self.work(Lane::Mail(&mailer), mail, &stop),
            self.work(Lane::Webhooks, webhooks, &stop),
            self.work(Lane::Logouts, logouts, &stop)
        );
    }

    async fn work(&self, lane: Lane<'_>, bell: &Notify, stop: &CancellationToken) {
        while !stop.is_cancelled() {
            match self.run_next_job(lane).await {
                Ok(true) => continue,
                Ok(false) => {}
                Err(error) => tracing::warn!("could not read the queue: {error}"),
            }
            stop.run_until_cancelled(tokio::time::timeout(POLL, bell.notified())).await;
        }
    }
}
