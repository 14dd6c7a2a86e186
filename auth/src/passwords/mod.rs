//! Passwords: what is accepted, how they are stored, and changing one.

pub(crate) mod entity;
pub(crate) mod foreign;
mod hasher;
mod manage;
mod md5_crypt;
mod memory;
mod policy;

use sea_orm::{QueryOrder, entity::prelude::*, sea_query::OnConflict};

pub use self::{
    entity::Slot,
    hasher::Settings,
    manage::{TEMPORARY_LIFE, make_up},
    policy::{MIN_CHARS, Password, WeakPassword},
};
use self::{
    entity::{ActiveModel, Column, Entity, Model},
    foreign::ForeignHash,
};
pub(crate) use self::{
    hasher::{Hasher, Matched, PasswordHash, Stored, is_own_hash},
    manage::set_expiry,
};
use crate::{
    Account, Auth, Browser, Error, Result, SignedIn, Timestamp, UserId,
    database::Tx,
    events::Event,
    kinds::{Policy, WayIn},
    known_browsers, links,
    lockout::{self, Proof},
    mail::letters,
    pipeline::{Evidence, FirstFactor},
    sessions::{self, EndReason},
    tokens, users,
};

#[derive(Clone, Copy)]
pub(crate) enum Replacement<'a> {
    /// By the owner. The session that asked goes on.
    Change(Option<&'a SignedIn>),
    /// The account may have been in other hands, so its tokens and invites go too.
    Reset,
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

async fn current(db: &impl ConnectionTrait, user: UserId) -> Result<Option<Model>> {
    Ok(stored(db, user, &[Slot::Current]).await?.pop())
}

pub(crate) async fn is_set(db: &impl ConnectionTrait, user: UserId) -> Result<bool> {
    Ok(current(db, user).await?.is_some())
}

fn update(user: UserId, slot: Slot) -> sea_orm::UpdateMany<Entity> {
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

async fn remove(tx: &Tx, user: UserId, slots: &[Slot]) -> Result<bool> {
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
/// that is no way in.
pub(crate) async fn expires_at(
    db: &impl ConnectionTrait,
    account: &Account,
    policy: &Policy,
) -> Result<Option<Timestamp>> {
    let in_use =
        policy.ways_in.contains(&WayIn::Password) || policy.ways_in.contains(&WayIn::Basic);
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
    lapsed.filter(Column::ExpiresAt.lt(now - 30 * crate::clock::DAY)).exec(db).await?;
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

    pub async fn has_password(&self, me: &SignedIn) -> Result<bool> {
        is_set(self.reader(), me.account().id).await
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
                crate::invites::revoke_all(tx, account).await.map(|()| None)?
            }
        };
        remove(tx, id, Slot::ALL).await?;
        store(tx, id, Slot::Current, hash, None).await?;
        users::void_pending_sign_ins(tx, id).await?;
        links::void_all(tx, id).await?;
        known_browsers::revoke_all_trust(tx, id, keep.map(SignedIn::browser_id)).await?;
        sessions::end_all_of(tx, id, keep.map(SignedIn::session_id), EndReason::PasswordChanged)
            .await?;
        if let Some(me) = keep {
            sessions::renumber(tx, me).await?;
        }
        // After the sessions, which is the order in which a sign-out locks the two.
        crate::oidc::revoke_all(tx, id, matches!(how, Replacement::Reset)).await?;
        lockout::lift(tx, id, Proof::Password).await?;
        self.notify(tx, account, letters::password_changed(account, &self.settings().public_url))
            .await
    }

    /// Marks a password that was just set by someone who showed nothing but the mailbox.
    pub(crate) async fn note_if_by_mailbox(
        &self,
        tx: &Tx,
        account: &Account,
        evidence: Evidence,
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
        self.confirm(me, browser, current).await?;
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
