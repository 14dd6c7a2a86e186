//! The mail to someone who was imported without a password.

use serde::{Deserialize, Serialize};

use crate::{
    Auth, Event, Result,
    base::UserId,
    credentials::{
        links::{NewLink, Purpose},
        passwords,
    },
    directory::accounts,
    notify::mail::emails,
    store::{Tx, queue::Job},
};

#[derive(Serialize, Deserialize)]
pub(crate) struct Welcome(pub UserId);

impl Job for Welcome {
    const KIND: &str = "welcome";
}

impl Auth {
    /// From the queue, so that each link's life starts when its turn comes.
    pub(crate) async fn mail_welcome(&self, tx: &Tx, id: UserId) -> Result<()> {
        let Some(account) = accounts::lock(tx, id).await?.filter(|account| account.active) else {
            return Ok(());
        };
        let Some(address) = account.email() else { return Ok(()) };
        if passwords::is_set(tx, id).await? {
            return Ok(());
        }
        let (settings, life) = (self.settings(), self.settings().invites.expires_after);
        let link =
            NewLink { purpose: Purpose::Reset, user: Some(id), sent_to: Some(address), life };
        let link = self.make_link(tx, link).await?;
        let content = emails::welcome(&account, &link, life, &settings.public_url);
        self.queue_mail(tx, address, content, life).await?;
        tx.record(&account, Event::ResetRequested { mailed: true }).await
    }
}
