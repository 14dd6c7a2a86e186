//! Passwords: what is accepted, how they are stored, and changing one.

mod entity;
mod hasher;
mod policy;

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use secrecy::ExposeSecret;

use self::entity::{ActiveModel, Column, Entity, Model};
pub(crate) use self::hasher::{Checked, Hasher, PasswordHash};
pub use self::{
    hasher::Settings,
    policy::{MIN_CHARS, Password, WeakPassword},
};
use crate::{
    Account, Admin, Auth, Browser, Error, Result, SignedIn, UserId,
    database::Tx,
    events::Event,
    known_browsers, links,
    lockout::{self, Proof},
    mail::letters,
    sessions::{self, EndReason},
    tokens, users,
};

pub(crate) async fn stored(
    db: &impl ConnectionTrait,
    user: UserId,
) -> Result<Option<PasswordHash>> {
    Ok(Entity::find_by_id(user).one(db).await?.map(|row| PasswordHash(row.hash)))
}

pub(crate) async fn store(tx: &Tx, user_id: UserId, hash: PasswordHash) -> Result<()> {
    let replace =
        OnConflict::column(Column::UserId).update_columns([Column::Hash, Column::SetAt]).to_owned();
    let row = ActiveModel::from(Model { user_id, hash: hash.0, set_at: tx.now });
    Entity::insert(row).on_conflict(replace).exec_without_returning(tx).await?;
    Ok(())
}

/// Swaps in a hash of the same password at today's cost.
pub(crate) async fn upgrade(tx: &Tx, user: UserId, hash: PasswordHash) -> Result<()> {
    let update = Entity::update_many().col_expr(Column::Hash, hash.0.into());
    update.filter(Column::UserId.eq(user)).exec(tx).await?;
    Ok(())
}

impl Auth {
    /// How many times this process has run Argon2.
    pub fn passwords_hashed(&self) -> u64 {
        self.0.hasher.hashed()
    }

    /// `logins` are the account's own names, which make no password.
    pub(crate) async fn hash_new_password(
        &self,
        password: &Password,
        logins: &[&str],
    ) -> Result<PasswordHash> {
        password.check(logins)?;
        self.0.hasher.turn().await?.hash(password).await
    }

    /// Sets a new password, takes away all that the old one gave, and tells the owner.
    /// `keep` is the session of the person who asked, which goes on. Without one this is a
    /// reset: the account may have been in other hands, so its tokens go too.
    pub(crate) async fn replace_password(
        &self,
        tx: &Tx,
        account: &Account,
        hash: PasswordHash,
        keep: Option<&SignedIn>,
    ) -> Result<()> {
        let id = account.id;
        store(tx, id, hash).await?;
        users::void_pending_sign_ins(tx, id).await?;
        links::void_all(tx, id).await?;
        known_browsers::revoke_all_trust(tx, id, keep.map(SignedIn::browser_id)).await?;
        sessions::end_all_of(tx, id, keep.map(SignedIn::session_id), EndReason::PasswordChanged)
            .await?;
        if keep.is_none() {
            tokens::revoke(tx, account, None).await?;
        }
        lockout::lift(tx, id, Proof::Password).await?;
        self.notify(tx, account, letters::password_changed(account, &self.settings().public_url))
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
        if new.normalised().expose_secret() == current.normalised().expose_secret() {
            return Err(WeakPassword::Unchanged.into());
        }
        let hash = self.0.hasher.turn().await?.hash(new).await?;
        let (tx, account) = self.begin_as(me).await?;
        // Someone may have a copy of this browser's cookie, too.
        if browser.renew(&tx, None).await? != me.browser_id() {
            return Err(Error::SessionEnded);
        }
        self.replace_password(&tx, &account, hash, Some(me)).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        tx.commit().await
    }

    pub async fn set_password(
        &self,
        admin: &Admin,
        account: &Account,
        password: &Password,
    ) -> Result<()> {
        let hash = self.hash_new_password(password, &account.logins()).await?;
        let (tx, account) = self.begin_managing(admin, account.id).await?;
        self.replace_password(&tx, &account, hash, None).await?;
        tx.record(&account, Event::PasswordChanged).await?;
        tx.commit().await
    }
}
