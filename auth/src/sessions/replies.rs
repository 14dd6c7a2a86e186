//! The replies to requests that must be carried out only once, kept for those who send them again.
//!
//! A second click makes a browser drop the first request, and may reach another node. A reply can
//! hold a cookie or recovery codes, so it is sealed with a key that only the same request gives.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::OnConflict};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::{browsers::Browser, entity};
use crate::{
    Auth, Error, Result,
    base::{
        Timestamp, UserId,
        clock::MINUTE,
        keys::{SealingKey, digest},
    },
    store::{
        cache::{Span, newest_change},
        rate_limits::Limit,
    },
};

const LIFE: Duration = MINUTE;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "replies")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    /// Empty while the first request runs.
    pub sealed: Option<Vec<u8>>,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Serialize, Deserialize)]
struct Kept<T> {
    reply: T,
    span: Span,
    accounts: Vec<UserId>,
    new_cookie: Option<String>,
}

/// Held by the first of several like requests, which must end in [`Auth::keep_reply`] or [`Auth::keep_no_reply`].
pub struct First {
    id: String,
    key: SealingKey,
    after: i64,
}

pub enum Earlier<T> {
    None(Box<First>),
    Running,
    Replied(T),
    /// Its reply may no longer be true, or the caller has had too many kept. This one is carried out, and not kept.
    Unknown,
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::CreatedAt.lte(now - LIFE)).exec(db).await?;
    Ok(())
}

impl Auth {
    /// What became of the same request, if it was sent in the last minute. `request` must tell the browser too.
    pub async fn earlier<T: DeserializeOwned>(
        &self,
        browser: &Browser,
        request: &str,
    ) -> Result<Earlier<T>> {
        let (db, now) = (self.reader(), self.now());
        let id = self.keys().pseudonym(&format!("reply {request}"));
        let key =
            SealingKey::new(&digest(&self.keys().pseudonym(&format!("reply key {request}"))))?;
        let (first, last) = now.around(LIFE);
        let recent = Entity::find_by_id(&id).filter(Column::CreatedAt.between(first, last));
        if let Some(row) = recent.one(db).await? {
            let Some(sealed) = row.sealed else { return Ok(Earlier::Running) };
            // Another version may have written it in another form.
            return Ok(match serde_json::from_slice::<Kept<T>>(&key.open(&sealed, &id)?) {
                Ok(Kept { reply, span, accounts, new_cookie })
                    if self.is_still_true(&span, &accounts, new_cookie.as_deref()).await? =>
                {
                    Earlier::Replied(reply)
                }
                _ => Earlier::Unknown,
            });
        }
        if !browser.is_known() {
            // Or strangers could fill the table. A whole office must fit.
            let limit = self.settings().lockout.address_limit();
            match self
                .count_try("reply", browser.caller(), Limit { count: limit.count * 10, ..limit })
                .await
            {
                Err(Error::Refused(_)) => return Ok(Earlier::Unknown),
                counted => counted?,
            }
        }
        let after = newest_change(db).await?;
        let if_expired = OnConflict::column(Column::Id)
            .update_columns([Column::Sealed, Column::CreatedAt])
            .action_and_where(Column::CreatedAt.not_between(first, last))
            .to_owned();
        let row = ActiveModel::from(Model { id: id.clone(), sealed: None, created_at: now });
        let insert = Entity::insert(row).on_conflict(if_expired);
        Ok(match insert.exec_without_returning(self.database().writer()).await? {
            0 => Earlier::Running,
            _ => Earlier::None(Box::new(First { id, key, after })),
        })
    }

    async fn is_still_true(
        &self,
        span: &Span,
        accounts: &[UserId],
        new_cookie: Option<&str>,
    ) -> Result<bool> {
        let is_replaced = match new_cookie {
            Some(cookie) => !self.knows_cookie(cookie).await?,
            None => false,
        };
        Ok(!is_replaced && !span.is_overtaken(self.reader(), accounts).await?)
    }

    /// It is given again until an account changes that is on the browser, or that the request changed.
    pub async fn keep_reply(
        &self,
        First { id, key, after }: First,
        browser: &Browser,
        reply: impl Serialize,
    ) -> Result<()> {
        let span = Span { after, until: newest_change(self.reader()).await? };
        let sessions = entity::Entity::find().filter(entity::Column::BrowserId.is_in(browser.id()));
        let signed_in =
            sessions.all(self.reader()).await?.into_iter().map(|session| session.user_id);
        let accounts = signed_in.chain(browser.pending().map(|pending| pending.user)).collect();
        let new_cookie = browser.new_cookie().map(|cookie| cookie.expose_secret().to_owned());
        let kept = Kept { reply, span, accounts, new_cookie };
        let sealed = key.seal(&serde_json::to_vec(&kept)?, &id)?;
        let keep = Entity::update_many().col_expr(Column::Sealed, sealed.into());
        keep.filter(Column::Id.eq(id)).exec(self.database().writer()).await?;
        Ok(())
    }

    /// For a request that failed, so that the next like it is carried out.
    pub async fn keep_no_reply(&self, first: First) -> Result<()> {
        Entity::delete_by_id(first.id).exec(self.database().writer()).await?;
        Ok(())
    }
}
