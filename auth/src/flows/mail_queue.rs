//! The mail that has yet to leave, for an admin.

use schemars::JsonSchema;
use sea_orm::{QueryOrder, entity::prelude::*};
use serde::Serialize;

use super::Admin;
use crate::{
    Auth, Event, Result,
    base::{Paged, Paging, Timestamp, clock::HOUR, json::Rfc3339},
    directory::accounts::emails::EmailAddress,
    notify::mail::{Mail, emails},
    store::queue::{
        Job,
        entity::{Column, Entity, Model},
    },
};

/// Without its text, which may hold a link or a code.
#[derive(Debug)]
pub struct QueuedMail {
    pub to: String,
    pub subject: String,
    pub attempts: i32,
    pub last_error: Option<String>,
    pub created_at: Timestamp,
    pub next_try_at: Timestamp,
    pub expires_at: Timestamp,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct QueuedMailJson {
    to: String,
    subject: String,
    attempts: i32,
    last_error: Option<String>,
    created_at: Rfc3339,
    next_try_at: Rfc3339,
    expires_at: Rfc3339,
}

impl From<&QueuedMail> for QueuedMailJson {
    fn from(mail: &QueuedMail) -> Self {
        Self {
            to: mail.to.clone(),
            subject: mail.subject.clone(),
            attempts: mail.attempts,
            last_error: mail.last_error.clone(),
            created_at: Rfc3339(mail.created_at),
            next_try_at: Rfc3339(mail.next_try_at),
            expires_at: Rfc3339(mail.expires_at),
        }
    }
}

#[derive(serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Queued {
    Mail(Mail),
}

impl Auth {
    pub(crate) async fn count_failing_mail(&self) -> Result<u64> {
        Ok(Entity::find()
            .filter(Column::Kind.eq(Mail::KIND))
            .filter(Column::LastError.is_not_null())
            .count(self.reader())
            .await?)
    }

    /// The newest first.
    pub async fn mail_queue(&self, _: &Admin, paging: Paging) -> Result<Paged<QueuedMail>> {
        let jobs = Entity::find()
            .filter(Column::Kind.eq(Mail::KIND))
            .order_by_desc(Column::CreatedAt)
            .order_by_asc(Column::Id);
        let jobs = paging.fetch(self.reader(), jobs).await?;
        let describe = |job: &Model| {
            let (to, subject) = match self.store().open_job(job) {
                Ok(Queued::Mail(mail)) => (mail.to, mail.subject),
                // Its error says why.
                Err(_) => (String::new(), "A mail that cannot be read".into()),
            };
            let Model { attempts, last_error, created_at, run_at, expires_at, .. } = job.clone();
            QueuedMail {
                to,
                subject,
                attempts,
                last_error,
                created_at,
                next_try_at: run_at,
                expires_at,
            }
        };
        Ok(jobs.holding(jobs.items.iter().map(describe).collect()))
    }

    /// It takes the same way as any mail, so a failure shows in the queue.
    pub async fn send_test_mail(&self, admin: &Admin, to: &EmailAddress) -> Result<()> {
        let tx = self.begin_admin(admin).await?;
        self.queue_mail(&tx, to.as_str(), emails::test(&self.settings().public_url), HOUR).await?;
        tx.record(None, Event::TestMailQueued { email: to.as_str().into() }).await?;
        tx.commit().await
    }
}
