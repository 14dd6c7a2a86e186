//! The `browsers` table, as a tower-sessions store. A row has one cookie at a time, stored hashed.

use std::{fmt, sync::Arc, time::SystemTime};

use sea_orm::{
    DatabaseTransaction, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, LockType, OnConflict},
};
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store::{self, Error::Backend},
};

use super::{COOKIE_LIFE, RECORD};
use crate::{
    Result,
    base::{BrowserId, SessionId, Timestamp, keys::hash_token},
    sessions::{PENDING_LIFE, known_browsers},
    store::Tx,
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "browsers")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: BrowserId,
    /// Empty only for a moment, inside the transaction that changes it.
    pub cookie_hash: Option<Vec<u8>>,
    pub data: String,
    /// Once that session has ended this names nothing, so no other account takes over unasked.
    pub active_session_id: Option<SessionId>,
    pub renewed_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub(super) struct Store<C> {
    db: Arc<C>,
    now: Timestamp,
    locking: bool,
}

impl Store<DatabaseConnection> {
    pub fn reading(db: DatabaseConnection, now: Timestamp) -> Self {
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
    /// Makes a row, or hands the new cookie to a row whose old one was just deleted.
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        let browser = record.data.get(RECORD).cloned().unwrap_or_default();
        let row = Model {
            id: serde_json::from_value::<super::Record>(browser).map_err(failed)?.id,
            cookie_hash: Some(hash_token(&record.id.to_string())),
            data: serde_json::to_string(&record.data).map_err(failed)?,
            active_session_id: None,
            renewed_at: self.now,
        };
        let renewed = [Column::CookieHash, Column::Data, Column::RenewedAt];
        Entity::insert(ActiveModel::from(row))
            .on_conflict(OnConflict::column(Column::Id).update_columns(renewed).to_owned())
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

pub(crate) async fn set_active_session(
    tx: &Tx,
    browser: BrowserId,
    session: SessionId,
) -> Result<()> {
    let update = Entity::update_many().col_expr(Column::ActiveSessionId, session.into());
    update.filter(Column::Id.eq(browser)).exec(tx).await?;
    Ok(())
}

/// Removes the records that no account knows and that can hold no live sign-in.
pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    let unknown = Expr::exists(known_browsers::of_browser(Expr::col((Entity, Column::Id)))).not();
    Entity::delete_many()
        .filter(Column::RenewedAt.lt(now - PENDING_LIFE).and(unknown))
        .exec(db)
        .await?;
    Ok(())
}
