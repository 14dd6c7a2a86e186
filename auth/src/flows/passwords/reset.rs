//! Resetting a forgotten password through a link.

use std::time::Duration;

use secrecy::SecretString;

use crate::{
    Auth, Error, Event, Result,
    base::{
        RequestInfo, UserId,
        clock::{DAY, HOUR, MINUTE},
    },
    credentials::{
        identities,
        links::{self, NewLink, Purpose},
        passwords::{self, Password},
        two_factor,
    },
    directory::{Account, ReturnUrl, accounts},
    flows::{Admin, link_requests::LinkRequest},
    notify::mail::emails,
    revoke::Cause,
    store::{Actor, Tx},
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

impl Auth {
    /// Whether someone who registered, and forgot the password before confirming, may reset it at `address`.
    async fn may_reset_unconfirmed(
        &self,
        tx: &Tx,
        account: &Account,
        address: &str,
    ) -> Result<bool> {
        // The address may be mistyped, and its owner must not get an account that is in use.
        let is_in_use = account.last_sign_in.is_some()
            && account.created_at + DAY <= tx.now
            && self.confirm_by(account).is_none_or(|end| tx.now < end);
        // It may also be a stranger's on purpose, so whoever registered must keep no way to sign in.
        Ok(account.unconfirmed
            && !is_in_use
            && !account.is_admin()
            && accounts::find_by_login(tx, address).await?.is_none()
            && !two_factor::factors(tx, account.id).await?.any()
            && identities::of(tx, account.id).await?.is_empty())
    }

    async fn address_for_reset<'a>(
        &self,
        tx: &Tx,
        account: &'a Account,
        request: &LinkRequest,
    ) -> Result<Option<&'a str>> {
        if let Some(confirmed) = request.confirmed_address(account) {
            return Ok(Some(confirmed));
        }
        let latest = account.emails.iter().max_by_key(|email| email.asked_at);
        let Some(email) = account.address(&request.login).or(latest) else { return Ok(None) };
        Ok(self.may_reset_unconfirmed(tx, account, &email.address).await?.then_some(&email.address))
    }

    pub async fn request_reset(&self, caller: &RequestInfo, login: &str) -> Result<()> {
        self.request_reset_returning_to(caller, login, &ReturnUrl::home()).await
    }

    pub async fn request_reset_returning_to(
        &self,
        caller: &RequestInfo,
        login: &str,
        return_url: &ReturnUrl,
    ) -> Result<()> {
        let life = self.settings().reset.expires_after;
        self.request_link(caller, Purpose::Reset, login, return_url, life).await
    }

    pub(crate) async fn mail_reset_link(
        &self,
        tx: &Tx,
        account: Option<Account>,
        request: &LinkRequest,
    ) -> Result<()> {
        let Settings { cooldown, expires_after: life } = self.settings().reset;
        let account = match account {
            None => accounts::lock_registered_with(tx, &request.login).await?,
            found => found,
        };
        let (account, mut mailed) = (account.as_ref(), false);
        if let Some(account) = account
            && let Some(address) = self.address_for_reset(tx, account, request).await?
            && let Some(link) =
                self.link_to_mail(tx, account, address, request, cooldown, life).await?
        {
            self.queue_mail(tx, address, emails::reset_link(account, &link, life), life).await?;
            mailed = true;
        }
        tx.record(account, Event::ResetRequested { mailed }).await
    }

    /// A link for an admin to hand over. It needs no address and ignores the cooldown.
    pub async fn reset_link(&self, admin: &Admin, id: UserId) -> Result<SecretString> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        if !account.active {
            return Err(Error::UserDisabled);
        }
        self.policy(&account).allows_passwords()?;
        let link = self.link_to_hand_over(&tx, &account).await?;
        tx.commit().await.and(Ok(link))
    }

    pub(crate) async fn link_to_hand_over(
        &self,
        tx: &Tx,
        account: &Account,
    ) -> Result<SecretString> {
        let life = self.settings().reset.expires_after;
        let link = self
            .make_link(
                tx,
                NewLink { purpose: Purpose::Reset, user: Some(account.id), sent_to: None, life },
            )
            .await?;
        tx.record(account, Event::ResetLinkMade).await.and(Ok(link))
    }

    /// The username that a link is good for. This does not spend it.
    pub async fn check_reset_link(&self, token: &str) -> Result<String> {
        Ok(self.owner_of_link(Purpose::Reset, token).await?.0.username)
    }

    /// Returns the username. It signs nobody in, so the second factor is still to be passed.
    pub async fn reset_password(
        &self,
        caller: &RequestInfo,
        token: &str,
        password: &Password,
    ) -> Result<String> {
        let (account, sent_to) = self.owner_of_link(Purpose::Reset, token).await?;
        let hash = self.hash_new_password(password, &account.logins()).await?;
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        let account = accounts::lock(&tx, account.id).await?.ok_or(Error::DeadLink)?;
        links::spend(&tx, Purpose::Reset, token).await?;
        let unconfirmed = sent_to.as_ref().filter(|to| account.confirmed_address(to).is_none());
        if let Some(address) = unconfirmed {
            if !self.may_reset_unconfirmed(&tx, &account, address).await? {
                return Err(Error::DeadLink);
            }
            self.take_confirmed(&tx, &account, address).await?;
        }
        self.replace_password(&tx, &account, hash, Cause::PasswordReset).await?;
        passwords::set_by_mailbox(&tx, account.id, sent_to.is_some()).await?;
        tx.record(&account, Event::ResetDone).await?;
        tx.commit().await.and(Ok(account.username))
    }
}
