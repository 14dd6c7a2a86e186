//! Replacing a password, by its owner or on their behalf.

mod manage;
pub(crate) mod reset;

pub use self::manage::{TEMPORARY_LIFE, make_up};
use super::invites;
use crate::{
    Auth, Error, Event, Result,
    credentials::{
        links, lockout, oauth_grants,
        passwords::{
            Password, PasswordHash, WeakPassword, entity::Slot, is_set, remove, set_by_mailbox,
            store,
        },
        tokens,
        used::{CredentialsUsed, FirstFactor},
    },
    directory::{Account, accounts, methods::GuessedCredential},
    notify::mail::emails,
    sessions::{self, EndReason, SignedIn, browsers::Browser, known_browsers},
    store::Tx,
};

#[derive(Clone, Copy)]
pub(crate) enum Replacement<'a> {
    /// By the owner. The session that asked goes on.
    Change(Option<&'a SignedIn>),
    /// The account may have been in other hands, so its tokens and invites go too.
    Reset,
}

impl Auth {
    pub async fn has_password(&self, me: &SignedIn) -> Result<bool> {
        is_set(self.reader(), me.account().id).await
    }

    /// Sets a new password, takes away all that the old ones gave, and tells the owner.
    pub(crate) async fn replace_password(
        &self,
        tx: &Tx,
        account: &Account,
        hash: PasswordHash,
        how: Replacement<'_>,
    ) -> Result<()> {
        let id = account.id;
        let keep = match how {
            Replacement::Change(keep) => keep,
            Replacement::Reset => {
                tokens::revoke(tx, account, None).await?;
                invites::revoke_all(tx, account).await.map(|()| None)?
            }
        };
        remove(tx, id, Slot::ALL).await?;
        store(tx, id, Slot::Current, hash, None).await?;
        accounts::void_pending_sign_ins(tx, id).await?;
        links::void_all(tx, id).await?;
        known_browsers::revoke_all_trust(tx, id, keep.map(SignedIn::browser_id)).await?;
        sessions::end_all_of(tx, id, keep.map(SignedIn::session_id), EndReason::PasswordChanged)
            .await?;
        if let Some(me) = keep {
            sessions::renumber(tx, me).await?;
        }
        // After the sessions, which is the order in which a sign-out locks the two.
        oauth_grants::revoke_all(tx, id, matches!(how, Replacement::Reset)).await?;
        lockout::lift(tx, id, GuessedCredential::Password).await?;
        self.notify(tx, account, emails::password_changed(account, &self.settings().public_url))
            .await
    }

    /// Marks a password that was just set by someone who showed nothing but the mailbox.
    pub(crate) async fn note_if_by_mailbox(
        &self,
        tx: &Tx,
        account: &Account,
        evidence: CredentialsUsed,
    ) -> Result<()> {
        set_by_mailbox(
            tx,
            account.id,
            evidence.first != FirstFactor::Password && evidence.second.is_none(),
        )
        .await
    }

    /// The current password is the confirmation, and a wrong one counts as a guess.
    pub async fn change_password(
        &self,
        me: &SignedIn,
        browser: &Browser,
        current: &Password,
        new: &Password,
    ) -> Result<()> {
        new.check(&me.account().logins())?;
        self.reauthenticate(me, browser, current).await?;
        if self.password_matches(me.account().id, new, Slot::OWN).await? {
            return Err(WeakPassword::Unchanged.into());
        }
        let hash = self.hash_new_password(new, &[]).await?;
        let (tx, account) = self.begin_as(me).await?;
        // Someone may have a copy of this browser's cookie, too.
        if browser.renew(&tx, None).await? != me.browser_id() {
            return Err(Error::SessionEnded);
        }
        self.replace_password(&tx, &account, hash, Replacement::Change(Some(me))).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        tx.commit().await
    }
}
