//! Proof by an API token.

use std::sync::Arc;

use sea_orm::entity::prelude::*;

use super::Shown;
use crate::{
    Auth, Result,
    base::{AppId, Client, Refusal, Timestamp, TokenId, clock::MINUTE, keys::digest},
    credentials::tokens::{
        Scope,
        entity::{Column, Entity},
    },
    directory::{
        accounts,
        apps::{self, App, Denial, Member},
        methods::WayIn,
    },
    store::{
        cache::{Change, LastUse, Stamp},
        counters::Cached,
    },
};

/// Whoever has shown a valid token.
#[derive(Debug)]
pub struct Bearer {
    pub member: Arc<Member>,
    pub scope: Scope,
    pub(crate) admin: bool,
    pub(crate) id: TokenId,
    apps: Option<Vec<AppId>>,
    expires_at: Option<Timestamp>,
    used: LastUse,
    stamp: Stamp,
    /// When the gates must be asked again.
    admitted_until: Option<Timestamp>,
}

pub(crate) type BearerCache = quick_cache::sync::Cache<[u8; 32], Arc<Bearer>>;

impl Bearer {
    fn is_for(&self, app: &App) -> bool {
        self.apps.as_ref().is_none_or(|apps| apps.contains(&app.id))
    }

    /// The token's own limits. Its owner's come on top.
    pub(crate) fn allows(&self, app: &App, method: &str) -> Result<(), Denial> {
        if !self.is_for(app) {
            Err(Denial::TokenForOtherApps)
        } else if self.scope == Scope::ReadOnly && !matches!(method, "GET" | "HEAD" | "OPTIONS") {
            Err(Denial::ReadOnlyToken)
        } else {
            Ok(())
        }
    }
}

impl Auth {
    /// From the cache if it can. A token has too many bits to guess, so a bad one is not counted.
    pub(crate) async fn cached_bearer(
        &self,
        token: &str,
        client: &Client,
        now: Timestamp,
    ) -> Result<Arc<Bearer>> {
        let hash = digest(token);
        let holds = |bearer: &Arc<Bearer>| {
            bearer.admitted_until.is_none_or(|until| now < until)
                && self.marks().holds(bearer.stamp, Change::Account(bearer.member.account.id))
        };
        let cached = self.0.bearers.get(&hash).filter(holds);
        let bearer = match self.0.counters.looked_up(Cached::Tokens, cached) {
            Some(bearer) => bearer,
            None => Box::pin(self.load_bearer(hash, client)).await?,
        };
        self.use_token(bearer, now)
    }

    /// From the database.
    pub async fn bearer(&self, token: &str, client: &Client) -> Result<Arc<Bearer>> {
        self.use_token(self.load_bearer(digest(token), client).await?, self.now())
    }

    fn use_token(&self, bearer: Arc<Bearer>, now: Timestamp) -> Result<Arc<Bearer>> {
        if bearer.expires_at.is_some_and(|expiry| expiry <= now) {
            return Err(Refusal::TokenExpired.into());
        }
        if bearer.used.advance(now, MINUTE).is_some() {
            self.0.uses.note_token(bearer.id, now);
        }
        Ok(bearer)
    }

    async fn load_bearer(&self, hash: [u8; 32], client: &Client) -> Result<Arc<Bearer>> {
        let (db, stamp) = (self.reader(), self.marks().stamp());
        let row = Entity::find().filter(Column::TokenHash.eq(hash.to_vec())).one(db).await?;
        let row = row.ok_or(Refusal::BadToken)?;
        let account = accounts::find(db, row.user_id).await?.ok_or(Refusal::BadToken)?;
        if row.expires_at.is_some_and(|expiry| expiry <= self.now()) {
            return Err(Refusal::TokenExpired.into());
        }
        self.0.bearers.remove(&hash);
        let admitted = self.admit_token(&account, Shown::only(WayIn::Token), client).await?;
        let admitted_until = admitted.map_err(Refusal::for_token)?;
        let bearer = Arc::new(Bearer {
            member: Arc::new(Member::load(db, account).await?),
            scope: row.scope,
            admin: row.admin,
            id: row.id,
            apps: row.app_ids()?,
            expires_at: row.expires_at,
            used: LastUse::at(row.last_used_at.unwrap_or(Timestamp::EPOCH)),
            stamp,
            admitted_until,
        });
        self.0.bearers.insert(hash, Arc::clone(&bearer));
        Ok(bearer)
    }

    /// The apps that a token reaches now.
    pub async fn apps_for_bearer(&self, bearer: &Bearer) -> Result<Vec<App>> {
        let open = apps::open_to(self.reader(), &bearer.member).await?;
        Ok(open.into_iter().filter(|app| bearer.is_for(app)).collect())
    }
}
