//! Runs the jobs of the queue.

use std::time::Duration;

use sea_orm::{QueryOrder, entity::prelude::*, sea_query::ExprTrait};
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use crate::{
    Auth, Error, Event, Result,
    base::clock::MINUTE,
    notify::mail::Mailer,
    store::{
        Actor,
        queue::{
            Bells, Job, LOGOUT, WEBHOOK,
            entity::{Column, Entity, Model},
        },
    },
};

/// Longer than any one attempt may take. If its node dies, a job is due again after this.
const LEASE: Duration = Duration::from_secs(60);
/// How soon a job from another process, or one due for a retry, is noticed.
const POLL: Duration = Duration::from_secs(1);

/// Each has a worker of its own, so that a server which hangs keeps no other kind of job waiting.
#[derive(Clone, Copy)]
pub enum Lane<'a> {
    Mail(&'a Mailer),
    Webhooks,
    Logouts,
}

/// Five seconds, doubling up to ten minutes.
fn pause_after(attempts: i32) -> Duration {
    Ord::min(Duration::from_secs(5 << attempts.clamp(0, 10)), 10 * MINUTE)
}

impl Auth {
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
