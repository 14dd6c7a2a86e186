//! Passwords: what is accepted, and how they are stored and checked.

mod common;
pub mod entity;
pub(crate) mod foreign;
mod hasher;
mod md5_crypt;
mod memory;
mod policy;
mod status;

use sea_orm::{QueryOrder, entity::prelude::*, sea_query::OnConflict};

pub(crate) use self::hasher::{Hasher, PasswordHash, is_of_own_cost, is_own_hash};
use self::{
    entity::{ActiveModel, Column, Entity, Model, Slot},
    foreign::ForeignHash,
    hasher::{Matched, Stored},
};
pub use self::{
    hasher::Settings,
    policy::{MIN_CHARS, Password, WeakPassword},
    status::PasswordStatus,
};
use super::used::FirstFactor;
use crate::{
    Auth, Error, Event, Result,
    base::{Timestamp, UserId, clock::DAY},
    directory::{Account, account_types::Policy, methods::SignInMethod},
    store::Tx,
};

/// The date goes when the password is changed.
pub(crate) async fn set_expiry(tx: &Tx, account: &Account, at: Option<Timestamp>) -> Result<()> {
    if account.is_service() && at.is_some() {
        return Err(Error::ServicePasswordExpiry);
    }
    update(account.id, Slot::Current).col_expr(Column::ExpiresAt, at.into()).exec(tx).await?;
    tx.record(account, Event::PasswordExpirySet { at: at.map(|at| at.to_string()) }).await
}

/// The current one first.
pub(crate) async fn stored(
    db: &impl ConnectionTrait,
    user: UserId,
    slots: &[Slot],
) -> Result<Vec<Model>> {
    let rows = Entity::find()
        .filter(Column::UserId.eq(user))
        .filter(Column::Slot.is_in(slots.iter().copied()));
    Ok(rows.order_by_asc(Column::Slot).all(db).await?)
}

pub(crate) async fn current(db: &impl ConnectionTrait, user: UserId) -> Result<Option<Model>> {
    Ok(stored(db, user, &[Slot::Current]).await?.pop())
}

pub(crate) async fn is_set(db: &impl ConnectionTrait, user: UserId) -> Result<bool> {
    Ok(current(db, user).await?.is_some())
}

pub(crate) fn update(user: UserId, slot: Slot) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::UserId.eq(user)).filter(Column::Slot.eq(slot))
}

pub(crate) async fn store(
    tx: &Tx,
    user_id: UserId,
    slot: Slot,
    hash: PasswordHash,
    expires_at: Option<Timestamp>,
) -> Result<()> {
    let replace = OnConflict::columns([Column::UserId, Column::Slot])
        .update_columns([
            Column::Hash,
            Column::SealedForeignHash,
            Column::SetAt,
            Column::ExpiresAt,
            Column::ByMailbox,
        ])
        .to_owned();
    let row = ActiveModel::from(Model {
        user_id,
        slot,
        hash: hash.text,
        sealed_foreign_hash: hash.sealed_foreign,
        set_at: tx.now,
        expires_at,
        by_mailbox: false,
    });
    Entity::insert(row).on_conflict(replace).exec_without_returning(tx).await?;
    Ok(())
}

pub(crate) async fn remove(tx: &Tx, user: UserId, slots: &[Slot]) -> Result<bool> {
    let rows = Entity::delete_many()
        .filter(Column::UserId.eq(user))
        .filter(Column::Slot.is_in(slots.iter().copied()));
    Ok(rows.exec(tx).await?.rows_affected > 0)
}

/// Swaps in a hash of the same password at today's cost, if one was made.
pub(crate) async fn upgrade(tx: &Tx, Matched { stored, upgrade }: Matched) -> Result<()> {
    if let Some(hash) = upgrade {
        update(stored.user_id, stored.slot)
            .col_expr(Column::Hash, hash.text.into())
            .col_expr(Column::SealedForeignHash, None::<Vec<u8>>.into())
            .filter(Column::Hash.eq(stored.hash))
            .exec(tx)
            .await?;
    }
    Ok(())
}

/// By its age or by the date set on it, whichever comes first. A service's never does, nor one
/// that is no sign-in method.
pub(crate) async fn expires_at(
    db: &impl ConnectionTrait,
    account: &Account,
    policy: &Policy,
) -> Result<Option<Timestamp>> {
    let in_use = policy.sign_in_methods.contains(&SignInMethod::Password)
        || policy.sign_in_methods.contains(&SignInMethod::Basic);
    let Some(row) = current(db, account.id).await?.filter(|_| in_use && !account.is_service())
    else {
        return Ok(None);
    };
    Ok(row.expires_at.into_iter().chain(policy.password_max_age.map(|age| row.set_at + age)).min())
}

pub(crate) async fn is_by_mailbox(db: &impl ConnectionTrait, user: UserId) -> Result<bool> {
    Ok(current(db, user).await?.is_some_and(|row| row.by_mailbox))
}

pub(crate) async fn set_by_mailbox(tx: &Tx, user: UserId, by_mailbox: bool) -> Result<()> {
    update(user, Slot::Current)
        .col_expr(Column::ByMailbox, by_mailbox.into())
        .filter(Column::ByMailbox.ne(by_mailbox))
        .exec(tx)
        .await?;
    Ok(())
}

/// How a password was set stops mattering once someone who gave it has shown all that the account asks for.
pub(crate) async fn vouch_after(tx: &Tx, user: UserId, first: FirstFactor) -> Result<()> {
    if first == FirstFactor::Password { set_by_mailbox(tx, user, false).await } else { Ok(()) }
}

/// An expired temporary password is kept for a while, so that its holder can be told why.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    let lapsed = Entity::delete_many().filter(Column::Slot.eq(Slot::Temporary));
    lapsed.filter(Column::ExpiresAt.lt(now - 30 * DAY)).exec(db).await?;
    Ok(())
}

impl Auth {
    pub(crate) fn seal_foreign_hash(
        &self,
        user: UserId,
        hash: &ForeignHash,
    ) -> Result<PasswordHash> {
        let scheme =
            foreign::scheme_of(&hash.hash).map_err(|fault| Error::internal("hash", fault))?;
        let sealed = self.keys().imports.seal(&serde_json::to_vec(hash)?, &user.to_string())?;
        Ok(PasswordHash { text: scheme.into(), sealed_foreign: Some(sealed) })
    }

    pub(crate) fn foreign_hash(&self, row: &Model) -> Result<Option<ForeignHash>> {
        let Some(sealed) = &row.sealed_foreign_hash else { return Ok(None) };
        Ok(serde_json::from_slice(&self.keys().imports.open(sealed, &row.user_id.to_string())?)?)
    }

    /// What a guess is checked against.
    pub(crate) async fn hashes_of(&self, user: UserId, slots: &[Slot]) -> Result<Vec<Stored>> {
        let rows = stored(self.reader(), user, slots).await?.into_iter();
        rows.map(|row| Ok((self.foreign_hash(&row)?, row))).collect()
    }

    /// `logins` are the account's own names, which make no password.
    pub(crate) async fn hash_new_password(
        &self,
        password: &Password,
        logins: &[&str],
    ) -> Result<PasswordHash> {
        password.check(logins)?;
        self.0.hasher.turn().await?.hash(password, None).await
    }

    /// Checks a password without counting an attempt. So it must never be within a stranger's
    /// reach, and stays inside this crate.
    pub(crate) async fn password_matches(
        &self,
        user: UserId,
        password: &Password,
        slots: &[Slot],
    ) -> Result<bool> {
        let stored = self.hashes_of(user, slots).await?;
        Ok(self.0.hasher.turn().await?.check(password, stored).await?.is_some())
    }
}
