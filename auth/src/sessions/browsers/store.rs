//! The `browsers` table, as a tower-sessions store. A row has one cookie at a time, stored hashed.

use std::{fmt, sync::Arc, time::SystemTime};

use sea_orm::{
    DatabaseTransaction, QueryOrder, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, LockType},
};
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{self, Error::Backend},
};

use super::{COOKIE_LIFE, RECORD};
use crate::{
    Result,
    base::{BrowserId, SessionId, Timestamp, clock::MINUTE, keys::hash_token},
    sessions::{PENDING_LIFE, known_browsers},
    store::Tx,
};

/// How many new cookies can wait for one old one.
const MAX_WAITING: u64 = 8;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "browsers")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: BrowserId,
    pub cookie_hash: Option<Vec<u8>>,
    pub data: String,
    /// Once that session has ended this names nothing, so no other account takes over unasked.
    pub active_session_id: Option<SessionId>,
    pub renewed_at: Timestamp,
    /// Of the record that this one is to join.
    pub former_cookie_hash: Option<Vec<u8>>,
    /// Set by a sign-in whose cookie has not come back yet. Apps' cookies do not count meanwhile.
    pub paused: bool,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub(super) struct Store<C> {
    db: Arc<C>,
    now: Timestamp,
    locking: bool,
}

impl<C> Store<C> {
    pub fn reading(db: C, now: Timestamp) -> Self {
        Self { db: Arc::new(db), now, locking: false }
    }
}

impl Store<DatabaseTransaction> {
    /// What this store loads stays locked until the commit.
    pub fn locking(tx: &Tx) -> Self {
        Self { db: tx.shared(), now: tx.now, locking: true }
    }
}

impl<C> fmt::Debug for Store<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Store")
    }
}

fn failed(error: impl fmt::Display) -> session_store::Error {
    Backend(error.to_string())
}

fn has_cookie(id: &Id) -> Expr {
    Column::CookieHash.eq(hash_token(&id.to_string()))
}

#[async_trait::async_trait]
impl<C: ConnectionTrait + Send + 'static> SessionStore for Store<C> {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        let browser = record.data.get(RECORD).cloned().unwrap_or_default();
        let row = Model {
            id: serde_json::from_value::<super::Record>(browser).map_err(failed)?.id,
            cookie_hash: Some(hash_token(&record.id.to_string())),
            data: serde_json::to_string(&record.data).map_err(failed)?,
            active_session_id: None,
            renewed_at: self.now,
            former_cookie_hash: None,
            paused: false,
        };
        Entity::insert(ActiveModel::from(row))
            .exec_without_returning(&*self.db)
            .await
            .map(drop)
            .map_err(failed)
    }

    /// Only updates: a request in flight must not bring a replaced cookie back.
    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let data = serde_json::to_string(&record.data).map_err(failed)?;
        let update = Entity::update_many().col_expr(Column::Data, data.into());
        update.filter(has_cookie(&record.id)).exec(&*self.db).await.map(drop).map_err(failed)
    }

    async fn load(&self, id: &Id) -> session_store::Result<Option<Record>> {
        let row = Entity::find()
            .filter(has_cookie(id))
            .apply_if(self.locking.then_some(LockType::Update), QuerySelect::lock)
            .one(&*self.db)
            .await
            .map_err(failed)?;
        let Some(row) = row else { return Ok(None) };
        // Nothing goes by this. Sessions have their own ends, and a service's has none.
        let expiry_date = SystemTime::from(row.renewed_at + COOKIE_LIFE).into();
        Ok(Some(Record {
            id: *id,
            data: serde_json::from_str(&row.data).map_err(failed)?,
            expiry_date,
        }))
    }

    /// Takes the cookie away and leaves the row, which the browser's sessions refer to.
    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        let update = Entity::update_many().col_expr(Column::CookieHash, None::<Vec<u8>>.into());
        update.filter(has_cookie(id)).exec(&*self.db).await.map(drop).map_err(failed)
    }
}

/// A subquery for the id of the active session of the browser that has this cookie.
pub(super) fn active_session(cookie: &Id) -> sea_orm::sea_query::SelectStatement {
    Entity::find()
        .filter(has_cookie(cookie))
        .select_only()
        .column(Column::ActiveSessionId)
        .into_query()
}

/// A subquery for the id of a browser's active session.
pub(crate) fn active_session_of(browser: Expr) -> sea_orm::sea_query::SelectStatement {
    let row = Entity::find().filter(Expr::col((Entity, Column::Id)).eq(browser));
    row.select_only().column(Column::ActiveSessionId).into_query()
}

/// [`active_session_of`], unless the browser is paused.
pub(crate) fn session_for_apps(browser: Expr) -> sea_orm::sea_query::SelectStatement {
    active_session_of(browser).and_where(Column::Paused.eq(false)).take()
}

fn update(browser: BrowserId) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::Id.eq(browser))
}

pub(crate) async fn set_active_session(
    tx: &Tx,
    browser: BrowserId,
    session: SessionId,
) -> Result<()> {
    let activate = update(browser).col_expr(Column::ActiveSessionId, session.into());
    activate.col_expr(Column::Paused, false.into()).exec(tx).await?;
    Ok(())
}

pub(crate) async fn set_paused(tx: &Tx, browser: BrowserId, paused: bool) -> Result<()> {
    let set = update(browser).col_expr(Column::Paused, paused.into());
    set.filter(Column::Paused.ne(paused)).exec(tx).await?;
    Ok(())
}

fn set_former(hash: Option<Vec<u8>>) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().col_expr(Column::FormerCookieHash, hash.into())
}

/// Lets the record `new` join that of `former`.
pub(super) async fn link(tx: &Tx, new: BrowserId, former: &Id) -> Result<()> {
    let hash = hash_token(&former.to_string());
    let waiting = Column::FormerCookieHash.eq(hash.clone());
    let newest = Entity::find().filter(waiting.clone()).order_by_desc(Column::RenewedAt);
    let newest = newest.limit(MAX_WAITING - 1).select_only().column(Column::Id).into_query();
    set_former(None).filter(waiting.and(Column::Id.not_in_subquery(newest))).exec(tx).await?;
    set_former(Some(hash)).filter(Column::Id.eq(new)).exec(tx).await?;
    Ok(())
}

/// A row, and the one that it is to join if that still has the same cookie. `None` if the row has changed meanwhile.
pub(super) async fn lock_with_former(
    tx: &Tx,
    id: BrowserId,
) -> Result<Option<(Model, Option<Model>)>> {
    let Some(seen) = Entity::find_by_id(id).one(tx).await? else { return Ok(None) };
    let former = Entity::find().filter(Column::CookieHash.is_in(seen.former_cookie_hash.clone()));
    let former = former.lock_exclusive().one(tx).await?;
    let row = Entity::find_by_id(id).lock_exclusive().one(tx).await?;
    Ok(row.filter(|row| row.former_cookie_hash == seen.former_cookie_hash).map(|row| (row, former)))
}

/// Deletes the row `new`, and gives its cookie and data to `former`.
///
/// Two tabs can each be sent a new cookie, and the browser keeps whichever arrives last. With
/// `others_may_follow`, those just sent can still join. That is safe only if `new` brought no account.
pub(super) async fn pass_cookie(
    tx: &Tx,
    new: BrowserId,
    former: &Model,
    others_may_follow: bool,
) -> Result<()> {
    let deleted = Entity::delete_many().filter(Column::Id.eq(new)).exec_with_returning(tx).await?;
    for Model { cookie_hash, data, .. } in deleted {
        update(former.id)
            .col_expr(Column::CookieHash, cookie_hash.clone().into())
            .col_expr(Column::Data, data.into())
            .col_expr(Column::RenewedAt, tx.now.into())
            .exec(tx)
            .await?;
        if others_may_follow {
            set_former(cookie_hash)
                .filter(Column::FormerCookieHash.eq(former.cookie_hash.clone()))
                .filter(Column::RenewedAt.gt(tx.now - MINUTE))
                .exec(tx)
                .await?;
        }
    }
    Ok(())
}

/// Removes the records that no account knows, that can hold no live sign-in, and that have none to join.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    let this = |column| Expr::col((Entity, column));
    let unknown = Expr::exists(known_browsers::of_browser(this(Column::Id))).not();
    let former = sea_orm::sea_query::Query::select()
        .expr(Expr::val(1))
        .from_as(Entity, "former")
        .and_where(Expr::col(("former", Column::CookieHash)).eq(this(Column::FormerCookieHash)))
        .take();
    Entity::delete_many()
        .filter(Column::RenewedAt.lt(now - PENDING_LIFE).and(unknown))
        .filter(Expr::exists(former).not())
        .exec(db)
        .await?;
    Ok(())
}
