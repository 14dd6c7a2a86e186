//! What may be shown of an account's passwords.

use super::{current, entity::Slot, expires_at, stored};
use crate::{Auth, Result, base::Timestamp, directory::Account};

#[derive(Clone, Copy, Debug)]
pub struct PasswordStatus {
    /// By its age or by `date`, whichever comes first.
    pub expires_at: Option<Timestamp>,
    /// The expiry that an admin set.
    pub date: Option<Timestamp>,
    /// Whether such a date would have any effect.
    pub can_expire: bool,
    /// A rotation kept the one before, and that still works.
    pub has_old: bool,
    /// Whether a rotation could keep the present one.
    pub can_be_kept: bool,
}

impl Auth {
    pub async fn password_status(&self, account: &Account) -> Result<PasswordStatus> {
        let (db, policy) = (self.reader(), self.policy(account));
        let in_use = current(db, account.id).await?.filter(|_| policy.allows_passwords().is_ok());
        let expires_at = expires_at(db, account, policy).await?;
        let has_old = !stored(db, account.id, &[Slot::Old]).await?.is_empty();
        Ok(PasswordStatus {
            expires_at,
            date: in_use.as_ref().and_then(|row| row.expires_at),
            can_expire: in_use.is_some() && !account.is_service(),
            has_old,
            can_be_kept: in_use.is_some()
                && !has_old
                && expires_at.is_none_or(|at| at > self.now()),
        })
    }
}
