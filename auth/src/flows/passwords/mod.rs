//! Replacing a password, by its owner or on their behalf.

mod manage;
pub(crate) mod reset;

pub use self::manage::{TEMPORARY_LIFE, make_up};
use crate::{
    Auth, Event, Result,
    credentials::{
        lockout,
        passwords::{
            Password, PasswordHash, WeakPassword, entity::Slot, is_set, remove, set_by_mailbox,
            store,
        },
        used::{CredentialsUsed, FirstFactor},
    },
    directory::{Account, methods::GuessedCredential},
    notify::mail::emails,
    revoke::{Cause, revoke},
    sessions::{self, SignedIn, browsers::Browser},
    store::Tx,
};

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
        cause: Cause<'_>,
    ) -> Result<()> {
        let id = account.id;
        remove(tx, id, Slot::ALL).await?;
        store(tx, id, Slot::Current, hash, None).await?;
        revoke(tx, account, cause).await?;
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

    /// The current password is the re-authentication, and a wrong one counts as a guess.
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
        let me = sessions::move_to_new_cookie(&tx, me, browser).await?;
        self.replace_password(&tx, &account, hash, Cause::PasswordChanged(Some(&me))).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        tx.commit().await
    }
}
