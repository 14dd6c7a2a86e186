//! Sign-in by an API token.

use std::sync::Arc;

use sea_orm::entity::prelude::*;

use super::Shown;
use crate::{
    Auth, Result,
    base::{AppId, RequestInfo, SignInError, Timestamp, TokenId, clock::MINUTE, keys::digest},
    credentials::tokens::{
        Scope,
        entity::{Column, Entity},
    },
    directory::{
        accounts,
        apps::{self, AccessDenied, App, Member},
        methods::SignInMethod,
    },
    store::{
        cache::{Change, Generation, LastUse},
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
    generation: Generation,
    /// When the gates must be asked again.
    admitted_until: Option<Timestamp>,
}

pub(crate) type BearerCache = quick_cache::sync::Cache<[u8; 32], Arc<Bearer>>;

impl Bearer {
    fn is_for(&self, app: &App) -> bool {
        self.apps.as_ref().is_none_or(|apps| apps.contains(&app.id))
    }

    /// The token's own limits. Its owner's come on top.
    pub(crate) fn allows(&self, app: &App, method: &str) -> Result<(), AccessDenied> {
        if !self.is_for(app) {
            Err(AccessDenied::TokenForOtherApps)
        } else if self.scope == Scope::ReadOnly && !matches!(method, "GET" | "HEAD" | "OPTIONS") {
            Err(AccessDenied::ReadOnlyToken)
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
        caller: &RequestInfo,
        now: Timestamp,
    ) -> Result<Arc<Bearer>> {
        let hash = digest(token);
        let holds = |bearer: &Arc<Bearer>| {
            bearer.admitted_until.is_none_or(|until| now < until)
                && self
                    .generations()
                    .holds(bearer.generation, Change::Account(bearer.member.account.id))
        };
        let cached = self.0.bearers.get(&hash).filter(holds);
        let bearer = match self.store().counters.looked_up(Cached::Tokens, cached) {
            Some(bearer) => bearer,
            None => Box::pin(self.load_bearer(hash, caller)).await?,
        };
        self.use_token(bearer, now)
    }

    /// From the database.
    pub async fn bearer(&self, token: &str, caller: &RequestInfo) -> Result<Arc<Bearer>> {
        self.use_token(self.load_bearer(digest(token), caller).await?, self.now())
    }

    fn use_token(&self, bearer: Arc<Bearer>, now: Timestamp) -> Result<Arc<Bearer>> {
        if bearer.expires_at.is_some_and(|expiry| expiry <= now) {
            return Err(SignInError::TokenExpired.into());
        }
        if bearer.used.advance(now, MINUTE).is_some() {
            self.0.uses.note_token(bearer.id, now);
        }
        Ok(bearer)
    }

    async fn load_bearer(&self, hash: [u8; 32], caller: &RequestInfo) -> Result<Arc<Bearer>> {
        let (db, generation) = (self.reader(), self.generations().current());
        let row = Entity::find().filter(Column::TokenHash.eq(hash.to_vec())).one(db).await?;
        let row = row.ok_or(SignInError::BadToken)?;
        let account = accounts::find(db, row.user_id).await?.ok_or(SignInError::BadToken)?;
        if row.expires_at.is_some_and(|expiry| expiry <= self.now()) {
            return Err(SignInError::TokenExpired.into());
        }
        self.0.bearers.remove(&hash);
        let admitted = self.admit_token(&account, Shown::only(SignInMethod::Token), caller).await?;
        let admitted_until = admitted.map_err(SignInError::for_token)?;
        let bearer = Arc::new(Bearer {
            member: Arc::new(Member::load(db, account).await?),
            scope: row.scope,
            admin: row.admin,
            id: row.id,
            apps: row.app_ids()?,
            expires_at: row.expires_at,
            used: LastUse::at(row.last_used_at.unwrap_or(Timestamp::EPOCH)),
            generation,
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
