//! Adding, confirming, choosing and removing email addresses.
//!
//! An address that is not confirmed is only a wish: it signs nobody in, gets no mail but a link that
//! would confirm it, reaches no app, and does not keep its real owner from using it.

use std::time::Duration;

use crate::{
    Auth, Error, Event, Result,
    base::{
        SignInError, UserId,
        clock::{DAY, HOUR, MINUTE},
    },
    credentials::{
        links::{self, NewLink, Purpose},
        passwords::{self, Password, entity::Slot},
        two_factor,
    },
    directory::{
        Account, ReturnUrl,
        accounts::{
            self,
            emails::{self, Email, EmailAddress},
            entity::Column,
        },
    },
    flows::sign_in::{Outcome, Target},
    revoke::{Cause, revoke},
    sessions::{Progress, SignedIn, browsers::Browser},
    store::{
        Tx,
        rate_limits::{self, Limit},
    },
};

pub const MAX_ADDRESSES: usize = 10;
const LINK_LIFE: Duration = DAY;
const COOLDOWN: Duration = MINUTE.saturating_mul(5);
/// So that no account can use us to flood other people's mailboxes.
const MAILS: Limit = Limit::per(10, HOUR);

/// What a link would confirm.
#[derive(Debug)]
pub struct Confirmation {
    pub user: UserId,
    pub username: String,
    pub address: String,
    /// Whether the password can stand in for a session.
    pub by_password: bool,
}

/// The address changes before the gates are asked, and could be where the second factor goes. But an
/// account with no confirmed address has no code by mail, and may be unable to sign in first.
async fn confirms_by_password(
    db: &impl sea_orm::ConnectionTrait,
    account: &Account,
) -> Result<bool> {
    let alone = account.unconfirmed || !two_factor::factors(db, account.id).await?.any();
    Ok(alone && passwords::is_set(db, account.id).await?)
}

impl Auth {
    /// If the address is another account's, its owner is told that instead. The asker cannot tell.
    async fn ask_to_confirm(
        &self,
        tx: &Tx,
        account: &Account,
        email: &Email,
        return_url: &ReturnUrl,
    ) -> Result<()> {
        rate_limits::limit_account(tx, "confirmation", account.id, MAILS).await?;
        emails::note_asked(tx, account.id, &email.address).await?;
        let link = NewLink {
            purpose: Purpose::ConfirmEmail,
            user: Some(account.id),
            sent_to: Some(&email.address),
            life: LINK_LIFE,
        };
        let link =
            links::leading_on(self.make_link(tx, link).await?, links::return_address(return_url));
        let content = match accounts::find_by_login(tx, &email.address).await? {
            Some(owner) => {
                crate::notify::mail::emails::address_in_use(&owner, &self.settings().public_url)
            }
            None => crate::notify::mail::emails::confirm_address(account, &link, LINK_LIFE),
        };
        self.queue_mail(tx, &email.address, content, LINK_LIFE).await
    }

    /// For an account that has no confirmed address. Within the cooldown it does nothing.
    pub(crate) async fn remind_to_confirm(
        &self,
        tx: &Tx,
        account: &Account,
        return_url: &ReturnUrl,
    ) -> Result<()> {
        let account = accounts::find(tx, account.id).await?.ok_or(Error::NoSuchUser)?;
        let is_due = |email: &&Email| {
            !email.is_confirmed()
                && email.asked_at.is_none_or(|at| !(at + COOLDOWN).is_awaited(tx.now, COOLDOWN))
        };
        for email in account.emails.iter().filter(is_due) {
            match self.ask_to_confirm(tx, &account, email, return_url).await {
                Err(Error::Refused(_)) => {}
                asked => asked?,
            }
        }
        Ok(())
    }

    /// With `as_primary`, it takes the place of the primary address once it is confirmed.
    pub async fn add_address(
        &self,
        me: &SignedIn,
        address: &EmailAddress,
        as_primary: bool,
    ) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        if account.address(address.as_str()).is_some() {
            return Err(Error::AddressAlreadyYours);
        }
        if account.emails.len() >= MAX_ADDRESSES {
            return Err(Error::TooManyAddresses);
        }
        let email = emails::add(&tx, account.id, address, as_primary).await?;
        tx.record(&account, Event::EmailAdded { email: email.address.clone() }).await?;
        self.ask_to_confirm(&tx, &account, &email, &ReturnUrl::home()).await?;
        tx.commit().await
    }

    pub async fn resend_confirmation(&self, me: &SignedIn, address: &str) -> Result<()> {
        self.require_second_factor(me).await?;
        let (tx, account) = self.begin_as(me).await?;
        let email = account
            .address(address)
            .filter(|email| !email.is_confirmed())
            .ok_or(Error::NoSuchAddress)?;
        // The mail that came with the address does not use up the first "Send again".
        let recent = links::confirmations_within(&tx, account.id, &email.address, COOLDOWN).await?;
        if let [.., oldest, _] = recent[..] {
            let retry_after = (oldest + COOLDOWN).since(tx.now);
            return Err(SignInError::TooOften { retry_after }.into());
        }
        self.ask_to_confirm(&tx, &account, email, &ReturnUrl::home()).await?;
        tx.commit().await
    }

    async fn to_confirm(&self, token: &str) -> Result<(Account, String)> {
        let (account, address) = self.owner_of_link(Purpose::ConfirmEmail, token).await?;
        Ok((account, address.ok_or(Error::DeadLink)?))
    }

    /// This does not spend the link.
    pub async fn check_confirmation_link(&self, token: &str) -> Result<Confirmation> {
        let (account, address) = self.to_confirm(token).await?;
        let by_password = confirms_by_password(self.reader(), &account).await?;
        Ok(Confirmation { user: account.id, username: account.username, address, by_password })
    }

    /// The link alone is not enough. Anyone can have one sent to a stranger, whose click would
    /// then give their address to the sender's account.
    pub async fn confirm_address(&self, me: &SignedIn, token: &str) -> Result<()> {
        self.require_second_factor(me).await?;
        let (owner, address) = self.to_confirm(token).await?;
        let (tx, account) = self.begin_as(me).await?;
        if owner.id != account.id {
            return Err(Error::DeadLink);
        }
        self.spend_confirmation(&tx, &account, &address, token).await?;
        tx.commit().await
    }

    /// [`Self::confirm_address`] for someone who is not signed in, and goes on to be.
    pub async fn confirm_address_and_sign_in(
        &self,
        browser: &Browser,
        token: &str,
        password: &Password,
    ) -> Result<Outcome> {
        let (owner, address) = self.to_confirm(token).await?;
        let (tx, account, slot) =
            self.prove_password(Target::Account(&owner), browser, password, Slot::OWN).await?;
        if !confirms_by_password(&tx, &account).await? {
            return tx.refuse(Some(&account), SignInError::PasswordNotEnough).await;
        }
        self.spend_confirmation(&tx, &account, &address, token).await?;
        let account = accounts::find(&tx, account.id).await?.ok_or(Error::NoSuchUser)?;
        self.admit(tx, browser, account, Progress::after_password(slot)).await
    }

    async fn spend_confirmation(
        &self,
        tx: &Tx,
        account: &Account,
        address: &str,
        token: &str,
    ) -> Result<()> {
        links::spend(tx, Purpose::ConfirmEmail, token).await?;
        self.take_confirmed(tx, account, address).await
    }

    /// For an address whose link the account's owner has just used.
    pub(crate) async fn take_confirmed(
        &self,
        tx: &Tx,
        account: &Account,
        address: &str,
    ) -> Result<()> {
        links::void_sent_to(tx, account.id, address).await?;
        let email = account.address(address).ok_or(Error::DeadLink)?;
        self.count_as_confirmed(tx, account, address).await?;
        match email.becomes_primary || account.email().is_none() {
            true => self.set_primary(tx, account, address).await,
            false => {
                self.notify(
                    tx,
                    account,
                    crate::notify::mail::emails::address_added(account, address),
                )
                .await
            }
        }
    }

    async fn count_as_confirmed(&self, tx: &Tx, account: &Account, address: &str) -> Result<()> {
        emails::confirm(tx, account.id, address).await?;
        if account.unconfirmed {
            accounts::update(account.id)
                .col_expr(Column::Unconfirmed, false.into())
                .exec(tx)
                .await?;
            self.lift_deadline(tx, account).await?;
        }
        tx.record(account, Event::EmailConfirmed { email: address.into() }).await
    }

    /// `account` is as it was before, so it is the old address that is told.
    async fn set_primary(&self, tx: &Tx, account: &Account, address: &str) -> Result<()> {
        emails::make_primary(tx, account.id, address).await?;
        tx.record(account, Event::EmailChanged { email: address.into() }).await?;
        self.notify(tx, account, crate::notify::mail::emails::address_changed(account, address))
            .await
    }

    pub async fn make_address_primary(&self, me: &SignedIn, address: &str) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        let email = account.address(address).ok_or(Error::NoSuchAddress)?;
        if !email.is_confirmed() {
            return Err(Error::NoConfirmedAddress);
        }
        if !email.primary {
            self.set_primary(&tx, &account, &email.address).await?;
        }
        tx.commit().await
    }

    pub async fn remove_address(&self, me: &SignedIn, address: &str) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        let email = account.address(address).ok_or(Error::NoSuchAddress)?;
        if email.primary || (account.unconfirmed && account.emails.len() == 1) {
            return Err(Error::PrimaryAddress);
        }
        self.drop_address(&tx, &account, email).await?;
        tx.commit().await
    }

    pub(super) async fn drop_address(
        &self,
        tx: &Tx,
        account: &Account,
        email: &Email,
    ) -> Result<()> {
        emails::remove(tx, account.id, &email.address).await?;
        revoke(tx, account, Cause::EmailRemoved(&email.address)).await?;
        tx.record(account, Event::EmailRemoved { email: email.address.clone() }).await?;
        match email.is_confirmed() {
            true => {
                self.queue_notice(
                    tx,
                    &email.address,
                    crate::notify::mail::emails::address_removed(account),
                )
                .await
            }
            false => Ok(()),
        }
    }

    /// On an admin's word, which counts as a confirmation.
    pub(super) async fn replace_primary_address(
        &self,
        tx: &Tx,
        user: UserId,
        address: &EmailAddress,
    ) -> Result<()> {
        let account = accounts::find(tx, user).await?.ok_or(Error::NoSuchUser)?;
        // Apps are told the primary address as it is spelled, so another spelling replaces it.
        let known = account.address(address.as_str()).filter(|email| {
            !email.primary || emails::key(&email.address) == emails::key(address.as_str())
        });
        if known.is_some_and(|email| email.primary) {
            return Ok(());
        }
        if known.is_none() {
            emails::add(tx, user, address, false).await?;
        }
        if let Some(old) = account.email() {
            emails::remove(tx, user, old).await?;
            revoke(tx, &account, Cause::EmailRemoved(old)).await?;
        }
        self.count_as_confirmed(tx, &account, address.as_str()).await?;
        self.set_primary(tx, &account, address.as_str()).await
    }
}
