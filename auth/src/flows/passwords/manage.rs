//! What an admin does to an account's passwords.

use std::time::Duration;

use secrecy::SecretString;

use crate::{
    Auth, Error, Event, Result,
    base::{UserId, clock::DAY},
    credentials::{
        lockout,
        passwords::{
            self, Password, PasswordHash, WeakPassword, current,
            entity::{Column, Slot},
            remove, store, stored, update,
        },
        two_factor::recovery_codes,
    },
    directory::{Account, methods::GuessedCredential},
    flows::Admin,
    notify::mail::emails,
    revoke::{Cause, revoke},
};

/// Of a temporary password, unless an admin says otherwise.
pub const TEMPORARY_LIFE: Duration = DAY;

impl Auth {
    pub async fn set_password(
        &self,
        admin: &Admin,
        account: &Account,
        password: &Password,
    ) -> Result<()> {
        let hash = self.hash_new_password(password, &account.logins()).await?;
        let (tx, account) = self.begin_managing(admin, account.id).await?;
        self.policy(&account).allows_passwords()?;
        self.replace_password(&tx, &account, hash, Cause::PasswordReset).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        tx.commit().await
    }

    /// A hash with the salt and the cost of the current one. One run of Argon2 then checks a guess
    /// against both, so its time does not show that the account has two.
    async fn hash_beside_current(
        &self,
        account: &Account,
        password: &Password,
    ) -> Result<PasswordHash> {
        password.check(&account.logins())?;
        if self.password_matches(account.id, password, Slot::OWN).await? {
            return Err(WeakPassword::Unchanged.into());
        }
        let current = current(self.reader(), account.id).await?;
        let like = current.filter(|row| row.sealed_foreign_hash.is_none()).map(|row| row.hash);
        self.0.hasher.turn().await?.hash(password, like).await
    }

    /// Until a new one is chosen with it, the account's own password goes on working.
    pub async fn set_temporary_password(
        &self,
        admin: &Admin,
        account: &Account,
        password: &Password,
        life: Duration,
    ) -> Result<()> {
        if life.is_zero() || life > 30 * DAY {
            return Err(Error::TemporaryPasswordLife);
        }
        let hash = self.hash_beside_current(account, password).await?;
        let (tx, account) = self.begin_managing(admin, account.id).await?;
        if !account.active {
            return Err(Error::UserDisabled);
        }
        self.policy(&account).allows_passwords()?;
        store(&tx, account.id, Slot::Temporary, hash, Some(tx.now + life)).await?;
        revoke(&tx, &account, Cause::ExtraPasswordChanged).await?;
        lockout::lift(&tx, account.id, GuessedCredential::Password).await?;
        tx.record(&account, Event::PasswordAttached { slot: Slot::Temporary }).await?;
        self.notify(&tx, &account, emails::temporary_password(&account, life)).await?;
        tx.commit().await
    }

    /// Makes `password` the current one, and keeps the one before working until it is retired.
    /// No session or token ends.
    pub async fn rotate_password(
        &self,
        admin: &Admin,
        account: &Account,
        password: &Password,
    ) -> Result<()> {
        let hash = self.hash_beside_current(account, password).await?;
        let (tx, account) = self.begin_managing(admin, account.id).await?;
        self.policy(&account).allows_passwords()?;
        if !stored(&tx, account.id, &[Slot::Old]).await?.is_empty() {
            return Err(Error::OldPasswordInUse);
        }
        if passwords::expires_at(&tx, &account, self.policy(&account))
            .await?
            .is_some_and(|at| at <= tx.now)
        {
            return Err(Error::ExpiredPasswordKept);
        }
        let by_mailbox = passwords::is_by_mailbox(&tx, account.id).await?;
        update(account.id, Slot::Current)
            .col_expr(Column::Slot, Slot::Old.into())
            .exec(&tx)
            .await?;
        store(&tx, account.id, Slot::Current, hash, None).await?;
        passwords::set_by_mailbox(&tx, account.id, by_mailbox).await?;
        tx.record(&account, Event::PasswordAttached { slot: Slot::Current }).await?;
        self.notify(&tx, &account, emails::second_password(&account)).await?;
        tx.commit().await
    }

    /// Returns whether there was one.
    pub async fn retire_old_password(&self, admin: &Admin, id: UserId) -> Result<bool> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        let retired = remove(&tx, id, &[Slot::Old]).await?;
        if retired {
            revoke(&tx, &account, Cause::ExtraPasswordChanged).await?;
            tx.record(&account, Event::OldPasswordRetired).await?;
        }
        tx.commit().await.and(Ok(retired))
    }
}

/// For a temporary password.
pub fn make_up() -> SecretString {
    recovery_codes::random_code().into()
}
