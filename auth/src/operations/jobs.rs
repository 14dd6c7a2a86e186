//! Runs the jobs of the queue, with one task for each destination that has work.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use sea_orm::EntityTrait;
use serde::Deserialize;
use strum::VariantNames;
use tokio::{task::JoinSet, time::MissedTickBehavior};
use tokio_util::sync::CancellationToken;

use crate::{
    Auth, Event, Result,
    flows::link_requests::LinkRequest,
    notify::{
        hooks::Delivery,
        mail::{Mail, Mailer},
    },
    protocols::oidc::Logout,
    store::{
        Actor, Database,
        queue::{
            DeliveryError, Destination, Job,
            entity::{Entity, Model},
        },
    },
    transfer::import::Welcome,
};

/// How soon a job from another process, or one due for a retry, is noticed.
const POLL: Duration = Duration::from_secs(1);

/// Every kind that this version runs. Each variant is named as its [`Job::KIND`].
#[derive(Deserialize, strum::VariantNames)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
enum KnownJob {
    Mail(Mail),
    LinkRequest(LinkRequest),
    Welcome(Welcome),
    Webhook(Delivery),
    Logout(Logout),
}

impl KnownJob {
    fn destination(&self) -> String {
        match self {
            Self::Mail(job) => job.destination(),
            Self::LinkRequest(job) => job.destination(),
            Self::Welcome(job) => job.destination(),
            Self::Webhook(job) => job.destination(),
            Self::Logout(job) => job.destination(),
        }
    }
}

impl Database {
    /// How many jobs of each kind wait, on all nodes together.
    pub async fn queue_depths(&self) -> Result<Vec<(&'static str, i64)>> {
        let counts: HashMap<String, i64> = self.count_jobs().await?.into_iter().collect();
        Ok(KnownJob::VARIANTS
            .iter()
            .map(|kind| (*kind, counts.get(*kind).copied().unwrap_or(0)))
            .collect())
    }
}

impl Auth {
    pub async fn due_destinations(&self) -> Result<Vec<Destination>> {
        self.store().due_destinations(KnownJob::VARIANTS).await
    }

    /// Tries one job of `destination` that is due. Returns whether there was one.
    pub async fn run_next_job(&self, destination: &Destination, mailer: &Mailer) -> Result<bool> {
        let store = self.store();
        let Some(job) = store.next_job(destination).await? else { return Ok(false) };
        if job.destination.is_none() {
            // One that cannot be read fails, with its cause, when its turn comes.
            let name = store.open_job(&job).as_ref().map(KnownJob::destination).unwrap_or_default();
            return store.set_destination(&job, name).await.and(Ok(true));
        }
        if !store.claim(&job).await? {
            return Ok(true);
        }
        if job.expires_at <= self.now() {
            let cause = job.last_error.as_deref().unwrap_or("no server ran before it expired");
            return self.abandon(&job, cause.into()).await.and(Ok(true));
        }
        let Err(error) = self.attempt(&job, mailer).await else { return Ok(true) };
        let cause = error.cause();
        if let DeliveryError::Rejected(_) = error {
            tracing::warn!(job = job.kind, error = ?cause, "was rejected, and is given up");
            return self.abandon(&job, cause).await.and(Ok(true));
        }
        tracing::warn!(job = job.kind, error = ?cause, "failed, and will be tried again");
        // The others first, so that with equal pauses one of them is tried next, and not this one again.
        if let DeliveryError::Unreachable(_) = error {
            store.back_off(destination, &cause).await?;
        }
        store.retry_later(&job, &cause).await.and(Ok(true))
    }

    async fn attempt(&self, job: &Model, mailer: &Mailer) -> Result<(), DeliveryError> {
        let begin = || self.begin(Actor::system());
        // No transaction is open while another server is waited for.
        let tx = match self.store().open_job(job)? {
            KnownJob::Mail(mail) => {
                // A rejected mail leaves the queue, so only its cause can say which one it was.
                mailer.deliver(&mail, job.id, job.created_at).await.map_err(
                    |error| match error {
                        DeliveryError::Rejected(cause) => DeliveryError::Rejected(format!(
                            "{}, to {}: {cause}",
                            mail.subject, mail.to
                        )),
                        other => other,
                    },
                )?;
                begin().await?
            }
            KnownJob::Webhook(delivery) => {
                self.deliver_webhook(job.id, delivery).await?;
                begin().await?
            }
            KnownJob::Logout(logout) => {
                self.deliver_logout(logout).await?;
                begin().await?
            }
            KnownJob::Welcome(Welcome(user)) => {
                let tx = begin().await?;
                self.mail_welcome(&tx, user).await?;
                tx
            }
            KnownJob::LinkRequest(request) => {
                let mut tx = begin().await?;
                self.answer_link_request(&mut tx, &request).await?;
                tx
            }
        };
        Entity::delete_by_id(job.id).exec(&tx).await.map_err(crate::Error::from)?;
        Ok(tx.commit().await?)
    }

    async fn abandon(&self, job: &Model, error: String) -> Result<()> {
        let tx = self.begin(Actor::system()).await?;
        Entity::delete_by_id(job.id).exec(&tx).await?;
        tx.record(None, Event::JobAbandoned { job: job.kind.clone(), error }).await?;
        tx.commit().await
    }

    /// Runs jobs as they come due. When told to stop, it finishes those in hand.
    pub async fn work_queue(self, mailer: Mailer, stop: CancellationToken) {
        let (mut tasks, mut busy) = (JoinSet::new(), HashMap::new());
        // One that is busy stays here, since its task may have found it empty just before.
        let mut due = HashSet::new();
        let mut poll = tokio::time::interval(POLL);
        poll.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                () = stop.cancelled() => break,
                woken = self.store().wakers.wait() => due.extend(woken),
                _ = poll.tick() => match stop.run_until_cancelled(self.due_destinations()).await {
                    Some(Ok(found)) => due.extend(found),
                    Some(Err(error)) => tracing::warn!("could not read the queue: {error}"),
                    None => break,
                },
                Some(ended) = tasks.join_next_with_id() => {
                    let task = ended.map_or_else(|error| error.id(), |(task, ())| task);
                    busy.retain(|_, working| *working != task);
                }
            }
            for destination in Vec::from_iter(due.extract_if(|due| !busy.contains_key(due))) {
                let work = self.clone().drain(destination.clone(), mailer.clone(), stop.clone());
                busy.insert(destination, tasks.spawn(work).id());
            }
        }
        while tasks.join_next().await.is_some() {}
    }

    async fn drain(self, destination: Destination, mailer: Mailer, stop: CancellationToken) {
        while !stop.is_cancelled() {
            match self.run_next_job(&destination, &mailer).await {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => return tracing::warn!("could not read the queue: {error}"),
            }
        }
    }
}
