//! Events, sent from the durable queue in the Standard Webhooks way.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{HookUrl, SigningSecret, message};
use crate::{
    Auth, Event, Result,
    base::{JobId, clock::DAY},
    store::{
        Tx,
        audit::{AuditEntry, BY_STRANGERS, EventListener},
        queue::{self, DeliveryError, Job},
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

impl Job for Delivery {
    const KIND: &str = "webhook";

    fn destination(&self) -> String {
        self.webhook.clone()
    }
}

struct Webhooks(Vec<Webhook>);

pub(crate) fn listener(webhooks: &[Webhook]) -> Option<Box<dyn EventListener>> {
    (!webhooks.is_empty()).then(|| Box::new(Webhooks(webhooks.to_vec())) as _)
}

#[async_trait::async_trait]
impl EventListener for Webhooks {
    async fn recorded(&self, tx: &Tx, entry: &AuditEntry) -> Result<()> {
        // Or a dead receiver would be told of its own death for ever.
        if matches!(&entry.event, Event::JobAbandoned { job, .. } if job == Delivery::KIND) {
            return Ok(());
        }
        let kind = entry.event.kind();
        for webhook in &self.0 {
            if webhook.events.iter().any(|wanted| wanted == kind || wanted == "*") {
                let delivery = Delivery {
                    webhook: webhook.name.clone(),
                    body: message(kind, entry.at, &entry.to_json()),
                };
                if !(BY_STRANGERS.contains(&kind) && queue::is_full(tx, &delivery).await?) {
                    tx.enqueue(&delivery, 3 * DAY).await?;
                }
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
    ) -> Result<(), DeliveryError> {
        let receiver = format!("webhook {name}");
        let webhook = self.settings().webhooks.iter().find(|webhook| webhook.name == name);
        let webhook = webhook.ok_or_else(|| {
            DeliveryError::Failed(format!("{receiver}: it is not in this server's settings"))
        })?;
        let posted =
            self.post(&webhook.url, Some(&webhook.secret), &id.to_string(), body, TIMEOUT).await;

        posted.map(drop).map_err(|error| DeliveryError::of_call(&receiver, error))
    }
}
