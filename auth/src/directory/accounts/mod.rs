//! Accounts: who they are, their addresses and their roles.

mod actor;
pub mod emails;
pub(crate) mod entity;
pub mod fields;
pub(crate) mod former_names;
mod json;
mod names;
mod new;
pub mod roles;
mod status;

use std::collections::HashMap;

use sea_orm::{
    Condition, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait,
};

pub(crate) use self::status::{active_admins, inactive_at, is_inactive, spare_last_admin};
use self::{
    emails::Email,
    entity::{Column, Entity, Model},
};
pub use self::{
    json::{AccountJson, LastSignIn},
    names::{BadName, BadUsername, FullName, Username},
    new::NewAccount,
    status::Deactivation,
};
use super::account_types::SERVICE;
use crate::{
    Error, Result,
    base::{RequestInfo, Timestamp, UserId, text::fold},
    store::Tx,
};

pub(crate) async fn count_by_account_type(db: &impl ConnectionTrait) -> Result<Vec<(String, i64)>> {
    let kinds = Entity::find().select_only().column(Column::Kind);
    let counts = kinds.column_as(Column::Id.count(), "accounts").group_by(Column::Kind);
    Ok(counts.order_by_asc(Column::Kind).into_tuple().all(db).await?)
}

/// An account as it was when read.
#[derive(Clone, Debug)]
pub struct Account {
    pub id: UserId,
    pub username: String,
    /// The person's full name; it may be empty.
    pub name: String,
    /// The primary one first.
    pub emails: Vec<Email>,
    pub roles: Vec<String>,
    pub active: bool,
    pub deactivation: Option<Deactivation>,
    pub kind: String,
    pub created_at: Timestamp,
    /// Its time and address.
    pub last_sign_in: Option<(Timestamp, String)>,
    /// Whether it registered itself, and has yet to confirm any address.
    pub unconfirmed: bool,
    pub(crate) idle_since: Timestamp,
    /// Goes up whenever credentials checked so far must stop counting.
    pub(crate) epoch: i64,
}

impl Account {
    /// The primary address, which is always a confirmed one.
    pub fn email(&self) -> Option<&str> {
        self.emails.first().filter(|email| email.primary).map(|email| email.address.as_str())
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(AccountJson::from(self))
    }

    pub fn is_service(&self) -> bool {
        self.kind == SERVICE
    }

    /// The names that make no password.
    pub(crate) fn logins(&self) -> Vec<&str> {
        let emails = self.emails.iter().map(|email| email.address.as_str());
        [self.username.as_str()].into_iter().chain(emails).collect()
    }

    /// The address of this account that `text` spells, confirmed or not.
    pub(crate) fn address(&self, text: &str) -> Option<&Email> {
        let with_key =
            |key: &String| self.emails.iter().find(|email| emails::key(&email.address) == *key);
        emails::spellings(text).iter().find_map(with_key)
    }

    pub fn is_admin(&self) -> bool {
        self.has_role(roles::ADMIN)
    }

    pub(crate) fn has_role(&self, role: &str) -> bool {
        self.roles.iter().any(|held| held == role)
    }

    /// The confirmed address of this account that `text` spells, if any.
    pub(crate) fn confirmed_address(&self, text: &str) -> Option<&str> {
        self.address(text).filter(|email| email.is_confirmed()).map(|email| email.address.as_str())
    }
}

/// What a person types to name their account, reduced so that all spellings of it are equal.
/// A username never contains `@`, so the two kinds cannot be confused.
pub(crate) fn login_key(login: &str) -> String {
    let login = cut_login(login);
    if login.contains('@') { emails::mailbox(&login) } else { fold(&login) }
}

/// Bounds the work that a stranger's text can cause. What is left of a long one is still
/// longer than any username or address, so cutting cannot make a match.
pub(crate) fn cut_login(login: &str) -> String {
    login.trim().chars().take(512).collect()
}

/// By username or confirmed address. It runs the same queries whether or not there is a match.
pub(crate) async fn find_by_login(
    db: &impl ConnectionTrait,
    login: &str,
) -> Result<Option<Account>> {
    // PostgreSQL refuses a NUL even in a comparison; no stored key has this stand-in.
    let login = cut_login(login).replace('\0', "\u{fffd}");
    let filter = match login.contains('@') {
        true => Column::Id.in_subquery(emails::owner_of(&login)),
        false => Column::UsernameKey.eq(fold(&login)),
    };
    Ok(find_where(db, Condition::all().add(filter)).await?.pop())
}

/// The newest account that registered with this email address, and has confirmed none.
pub(crate) async fn lock_registered_with(tx: &Tx, address: &str) -> Result<Option<Account>> {
    let key = emails::key(address).replace('\0', "\u{fffd}");
    let claimants = emails::Entity::find().filter(emails::Column::AddressKey.eq(key));
    let claimants = claimants.select_only().column(emails::Column::UserId).into_query();
    let waiting = Entity::find()
        .filter(Column::Unconfirmed.eq(true))
        .filter(Column::Id.in_subquery(claimants));
    match waiting.order_by_desc(Column::CreatedAt).one(tx).await? {
        Some(row) => lock(tx, row.id).await,
        None => Ok(None),
    }
}

pub(crate) async fn find(db: &impl ConnectionTrait, id: UserId) -> Result<Option<Account>> {
    Ok(find_all(db, [id]).await?.pop())
}

pub(crate) async fn find_all(
    db: &impl ConnectionTrait,
    ids: impl IntoIterator<Item = UserId>,
) -> Result<Vec<Account>> {
    find_where(db, Condition::all().add(Column::Id.is_in(ids))).await
}

/// Reads an account and holds it until the commit. Every change to an account starts here, so
/// a sign-in cannot slip past a reset or a disable that happens at the same moment.
pub(crate) async fn lock(tx: &Tx, id: UserId) -> Result<Option<Account>> {
    // Weaker than `FOR UPDATE`, so that rows which refer to the account can still be written.
    Entity::find_by_id(id).lock(sea_orm::sea_query::LockType::NoKeyUpdate).one(tx).await?;
    find(tx, id).await
}

/// [`lock`] for several, in an order that two callers share.
pub(crate) async fn lock_all(tx: &Tx, ids: &[UserId]) -> Result<Vec<Account>> {
    let rows = Entity::find().filter(Column::Id.is_in(ids.to_vec())).order_by_asc(Column::Id);
    rows.lock(sea_orm::sea_query::LockType::NoKeyUpdate).all(tx).await?;
    find_all(tx, ids.to_vec()).await
}

/// [`lock`], unless the account's epoch has gone up since `before` was read.
pub(crate) async fn lock_unchanged(tx: &Tx, before: &Account) -> Result<Option<Account>> {
    Ok(lock(tx, before.id).await?.filter(|account| account.epoch == before.epoch))
}

/// The account that goes by `login`, or else the last that had it as its username.
pub(crate) async fn id_now_or_once(db: &impl ConnectionTrait, login: &str) -> Result<UserId> {
    match find_by_login(db, login).await? {
        Some(account) => Ok(account.id),
        None => former_names::last_holder(db, login).await?.ok_or(Error::NoSuchUser),
    }
}

pub(crate) async fn find_where(
    db: &impl ConnectionTrait,
    filter: Condition,
) -> Result<Vec<Account>> {
    let ids = Entity::find().select_only().column(Column::Id).filter(filter.clone()).into_query();
    let users = Entity::find().filter(filter).order_by_asc(Column::UsernameKey).all(db).await?;
    let mut emails = emails::of(db, ids.clone()).await?;
    let mut roles = roles::of(db, ids).await?;
    let account = |user: Model| Account {
        emails: emails.remove(&user.id).unwrap_or_default(),
        roles: roles.remove(&user.id).unwrap_or_default(),
        id: user.id,
        username: user.username,
        name: user.name,
        active: user.deactivation.is_none(),
        deactivation: user.deactivation,
        kind: user.kind,
        created_at: user.created_at,
        last_sign_in: user.last_sign_in_at.zip(user.last_sign_in_address),
        unconfirmed: user.unconfirmed,
        idle_since: user.idle_since,
        epoch: user.epoch,
    };
    Ok(users.into_iter().map(account).collect())
}

fn by_user<T>(rows: impl IntoIterator<Item = (UserId, T)>) -> HashMap<UserId, Vec<T>> {
    let mut groups = HashMap::<UserId, Vec<T>>::new();
    for (user, row) in rows {
        let group = groups.entry(user).or_default();
        // The caches keep these lists, and most have one or two items.
        group.reserve_exact(1);
        group.push(row);
    }
    groups
}

pub(crate) fn update(id: UserId) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::Id.eq(id))
}

/// Voids the account's half-finished sign-ins, wherever they are.
pub(crate) async fn void_pending_sign_ins(tx: &Tx, id: UserId) -> Result<()> {
    update(id).col_expr(Column::Epoch, Expr::col(Column::Epoch).add(1)).exec(tx).await?;
    Ok(())
}

pub(crate) async fn void_all_pending_sign_ins(tx: &Tx) -> Result<()> {
    Entity::update_many().col_expr(Column::Epoch, Expr::col(Column::Epoch).add(1)).exec(tx).await?;
    Ok(())
}

pub(crate) async fn note_sign_in(tx: &Tx, id: UserId, caller: &RequestInfo) -> Result<()> {
    update(id)
        .col_expr(Column::IdleSince, tx.now.into())
        .col_expr(Column::LastSignInAt, tx.now.into())
        .col_expr(Column::LastSignInAddress, caller.address.to_string().into())
        .exec(tx)
        .await?;
    Ok(())
}
