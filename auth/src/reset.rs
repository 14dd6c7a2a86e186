//! Resetting a forgotten password through a link.

use std::{net::IpAddr, time::Duration};

use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use crate::{
    Account, Admin, Auth, Client, Error, Result, UserId,
    clock::{HOUR, MINUTE},
    database::Tx,
    events::{Actor, Event},
    jobs::Job,
    links::{self, NewLink, Purpose},
    mail::letters,
    passwords::Password,
    users,
};

#[derive(Clone, Debug)]
pub struct Settings {
    pub cooldown: Duration,
    pub expires_after: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self { cooldown: 5 * MINUTE, expires_after: 2 * HOUR }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ResetRequest {
    login: String,
    address: IpAddr,
}

impl Auth {
    /// Only queues the request. The account is looked up later, so neither the reply nor the
    /// time that it takes can depend on whether there is one.
    pub async fn request_reset(&self, client: &Client, login: &str) -> Result<()> {
        let tx = self.begin(Actor::visitor(client.address)).await?;
        self.ration(&tx, "reset", client).await?;
        let request = ResetRequest { login: users::cut_login(login), address: client.address };
        self.queue(&tx, &Job::ResetRequest(request), self.settings().reset.expires_after).await?;
        tx.commit().await
    }

    pub(crate) async fn answer_reset_request(
        &self,
        tx: &mut Tx,
        request: &ResetRequest,
    ) -> Result<()> {
        tx.actor = Actor::visitor(request.address);
        let account = match users::find_by_login(tx, &request.login).await? {
            Some(account) => users::lock(tx, account.id).await?,
            None => None,
        };
        let mailed = match &account {
            Some(account) => self.mail_reset_link(tx, account, &request.login).await?,
            None => false,
        };
        tx.record(account.as_ref(), Event::ResetRequested { mailed }).await
    }

    /// Earlier links stay good until one is used, or a stranger could void the owner's by asking.
    async fn mail_reset_link(&self, tx: &Tx, account: &Account, login: &str) -> Result<bool> {
        let Settings { cooldown, expires_after: life } = self.settings().reset;
        let address =
            account.confirmed_address(login).or(account.email()).filter(|_| account.active);
        let Some(address) = address else { return Ok(false) };
        if links::mailed_since(tx, account.id, Purpose::Reset, tx.now - cooldown).await? {
            return Ok(false);
        }
        let link = NewLink {
            purpose: Purpose::Reset,
            user: Some(account.id),
            sent_to: Some(address),
            life,
        };
        let link = self.make_link(tx, link).await?;
        self.queue_mail(tx, address, letters::reset_link(account, &link, life), life).await?;
        Ok(true)
    }

    /// A link for an admin to hand over. It needs no address and ignores the cooldown.
    pub async fn reset_link(&self, admin: &Admin, id: UserId) -> Result<SecretString> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        if !account.active {
            return Err(Error::UserDisabled);
        }
        let life = self.settings().reset.expires_after;
        let link = self
            .make_link(
                &tx,
                NewLink { purpose: Purpose::Reset, user: Some(id), sent_to: None, life },
            )
            .await?;
        tx.record(&account, Event::ResetLinkMade).await?;
        tx.commit().await?;
        Ok(link)
    }

    async fn account_to_reset(&self, token: &str) -> Result<Account> {
        let user =
            self.look_at_link(Purpose::Reset, token).await?.user_id.ok_or(Error::DeadLink)?;
        users::find(self.reader(), user).await?.ok_or(Error::DeadLink)
    }

    /// The username that a link is good for. This does not spend it.
    pub async fn check_reset_link(&self, token: &str) -> Result<String> {
        Ok(self.account_to_reset(token).await?.username)
    }

    /// Returns the username. It signs nobody in, so the second factor is still to be passed.
    pub async fn reset_password(
        &self,
        client: &Client,
        token: &str,
        password: &Password,
    ) -> Result<String> {
        let account = self.account_to_reset(token).await?;
        let hash = self.hash_new_password(password, &account.logins()).await?;
        let tx = self.begin(Actor::visitor(client.address)).await?;
        let account = users::lock(&tx, account.id).await?.ok_or(Error::DeadLink)?;
        links::spend(&tx, Purpose::Reset, token).await?;
        self.replace_password(&tx, &account, hash, None).await?;
        tx.record(&account, Event::ResetDone).await?;
        tx.commit().await?;
        Ok(account.username)
    }
}
