//! Grants. A code or a refresh token is a grant's id and a generation, signed: generation 0 is the
//! code, and each use moves the row on by one. So none is stored, and an old one is still recognised.

use std::time::Duration;

use aws_lc_rs::hmac;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};

use super::used::CredentialsUsed;
use crate::{
    Auth, Result,
    base::{AppId, GrantId, SessionId, Timestamp, UserId, oauth::Scopes},
    directory::apps::App,
    store::{Tx, cache::Change},
};

/// For one account in one app. Codes are counted apart, so that a flood of them ends no sign-in.
const MOST_KEPT: u64 = 100;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "oidc_grants")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: GrantId,
    pub app_id: AppId,
    pub user_id: UserId,
    pub sid: SessionId,
    /// Whether it outlives its session.
    pub offline: bool,
    /// [`Terms`], as JSON.
    pub terms: String,
    pub generation: i64,
    pub used_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Serialize, Deserialize)]
pub(crate) struct Terms {
    pub scopes: Scopes,
    pub evidence: CredentialsUsed,
    pub auth_time: Timestamp,
    pub binding: Binding,
}

/// What ties a code to the request that it answers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Binding {
    pub redirect_uri: Option<String>,
    pub nonce: Option<String>,
    pub code_challenge: Option<String>,
}

pub(crate) async fn find(db: &impl ConnectionTrait, id: GrantId) -> Result<Option<(Model, Terms)>> {
    let row = Entity::find_by_id(id).one(db).await?;
    row.map(|row| Ok((row.clone(), serde_json::from_str(&row.terms)?))).transpose()
}

pub(crate) fn of_pair(user: UserId, app: AppId) -> Expr {
    Column::UserId.eq(user).and(Column::AppId.eq(app))
}

pub(crate) async fn keep_newest(tx: &Tx, group: Expr) -> Result<u64> {
    let newest =
        Entity::find().filter(group.clone()).order_by_desc(Column::UsedAt).limit(MOST_KEPT - 1);
    let older = Column::Id.not_in_subquery(newest.select_only().column(Column::Id).into_query());
    Ok(Entity::delete_many().filter(group.and(older)).exec(tx).await?.rows_affected)
}

/// Spends the code or refresh token of this generation. Returns whether it was still unspent.
pub(crate) async fn advance(tx: &Tx, grant: &Model, generation: i64) -> Result<bool> {
    if generation == 0
        && keep_newest(tx, of_pair(grant.user_id, grant.app_id).and(Column::Generation.gt(0)))
            .await?
            > 0
    {
        tx.invalidate(Change::Account(grant.user_id));
    }
    let advance = Entity::update_many()
        .col_expr(Column::Generation, (generation + 1).into())
        .col_expr(Column::UsedAt, tx.now.into());
    Ok(advance
        .filter(Column::Id.eq(grant.id).and(Column::Generation.eq(generation)))
        .exec(tx)
        .await?
        .rows_affected
        == 1)
}

async fn delete(db: &impl ConnectionTrait, which: Expr) -> Result<bool> {
    Ok(Entity::delete_many().filter(which).exec(db).await?.rows_affected > 0)
}

/// The caller records an event, which makes the caches forget. Returns whether it was there.
pub(crate) async fn revoke(tx: &Tx, id: GrantId) -> Result<bool> {
    delete(tx, Column::Id.eq(id)).await
}

pub(crate) async fn burn_code(db: &impl ConnectionTrait, id: GrantId) -> Result<()> {
    delete(db, Column::Id.eq(id).and(Column::Generation.eq(0))).await.map(drop)
}

pub(crate) async fn revoke_for_app(tx: &Tx, user: UserId, app: AppId) -> Result<()> {
    delete(tx, of_pair(user, app)).await.map(drop)
}

pub(crate) async fn revoke_all(tx: &Tx, user: UserId) -> Result<()> {
    delete(tx, Column::UserId.eq(user)).await.map(drop)
}

/// Those that are not yet spent.
pub(crate) async fn revoke_codes(tx: &Tx, user: UserId) -> Result<()> {
    delete(tx, Column::UserId.eq(user).and(Column::Generation.eq(0))).await.map(drop)
}

/// Those that were given on credentials that no longer count, offline ones too.
pub(crate) async fn revoke_resting_on(
    tx: &Tx,
    user: UserId,
    is_void: impl Fn(CredentialsUsed) -> bool,
) -> Result<()> {
    for grant in Entity::find().filter(Column::UserId.eq(user)).all(tx).await? {
        if is_void(serde_json::from_str::<Terms>(&grant.terms)?.evidence) {
            revoke(tx, grant.id).await?;
        }
    }
    Ok(())
}

pub(crate) async fn end_with_sessions(tx: &Tx, sids: &[SessionId]) -> Result<()> {
    delete(
        tx,
        Column::Sid
            .is_in(sids.iter().copied())
            .and(Column::Offline.eq(false).or(Column::Generation.eq(0))),
    )
    .await
    .map(drop)
}

pub(crate) async fn sweep(
    db: &impl ConnectionTrait,
    now: Timestamp,
    code_lifetime: Duration,
    offline_lifetime: Duration,
) -> Result<()> {
    let unspent = Column::Generation.eq(0).and(Column::UsedAt.lt(now - code_lifetime));
    delete(db, unspent.or(Column::Offline.eq(true).and(Column::UsedAt.lt(now - offline_lifetime))))
        .await
        .map(drop)
}

impl Auth {
    pub(crate) fn grant_token(&self, id: GrantId, generation: i64) -> String {
        let named = format!("{id}.{generation}");
        format!(
            "{named}.{}",
            URL_SAFE_NO_PAD.encode(hmac::sign(&self.keys().grants, named.as_bytes()))
        )
    }

    /// The grant of `app` that a code or a refresh token names, and its generation.
    pub(crate) async fn grant_named(
        &self,
        app: &App,
        token: &str,
    ) -> Result<Option<(Model, Terms, i64)>> {
        let read = || {
            let (named, tag) = token.rsplit_once('.')?;
            hmac::verify(&self.keys().grants, named.as_bytes(), &URL_SAFE_NO_PAD.decode(tag).ok()?)
                .ok()?;
            let (id, generation) = named.split_once('.')?;
            id.parse().ok().zip(generation.parse().ok())
        };
        let Some((id, generation)) = read() else { return Ok(None) };
        let grant = find(self.reader(), id).await?.filter(|(grant, _)| grant.app_id == app.id);
        Ok(grant.map(|(grant, terms)| (grant, terms, generation)))
    }
}
