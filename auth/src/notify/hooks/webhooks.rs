//! Events, sent from the durable queue in the Standard Webhooks way.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{HookUrl, SigningSecret, message};
use crate::{
    Auth, Error, Event, Result,
    base::{JobId, clock::DAY},
    store::{
        Tx,
        audit::{AuditEntry, BY_STRANGERS},
        queue::{self, Job},
    },
};

const TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Clone, Debug)]
pub struct Webhook {
    pub name: String,
    pub url: HookUrl,
    pub secret: SigningSecret,
    /// Kinds of event, or `*` for all.
    pub events: Vec<String>,
}

/// The URL and the secret are looked up at each try, so that mending them lets the queue drain.
#[derive(Serialize, Deserialize)]
pub(crate) struct Delivery {
    webhook: String,
    body: String,
}

impl Tx {
    pub(crate) async fn queue_webhooks(&self, entry: &AuditEntry) -> Result<()> {
        // Or a dead receiver would be told of its own death for ever.
        if matches!(&entry.event, Event::JobAbandoned { job, .. } if job == queue::WEBHOOK) {
            return Ok(());
        }
        let kind = entry.event.kind();
        for webhook in &self.auth.settings().webhooks {
            if webhook.events.iter().any(|wanted| wanted == kind || wanted == "*") {
                if BY_STRANGERS.contains(&kind) && queue::is_full(self, queue::WEBHOOK).await? {
                    return Ok(());
                }
                let delivery = Delivery {
                    webhook: webhook.name.clone(),
                    body: message(kind, entry.at, &entry.to_json()),
                };
                self.auth.queue(self, &Job::Webhook(delivery), 3 * DAY).await?;
            }
        }
        Ok(())
    }
}

impl Auth {
    /// The id stays the same on a retry, so that the receiver can tell a duplicate.
    pub(crate) async fn deliver_webhook(
        &self,
        id: JobId,
        Delivery { webhook: name, body }: Delivery,
    ) -> Result<()> {
        let posted = match self.settings().webhooks.iter().find(|webhook| webhook.name == name) {
            Some(webhook) => {
                self.post(&webhook.url, Some(&webhook.secret), &id.to_string(), body, TIMEOUT).await
            }
            None => Err("it is not in this server's settings".into()),
        };
        posted.map(drop).map_err(|fault| Error::internal(&format!("webhook {name}"), fault))
    }
}
