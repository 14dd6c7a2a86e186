//! An app's cookie: the id of a session and its secret, signed for that app alone. It needs no row
//! of its own, and a made-up one costs no query. The master secret and a log do not suffice to make one.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex, PoisonError},
};

use aws_lc_rs::{constant_time::verify_slices_are_equal, hmac};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use secrecy::SecretString;

use super::handshake;
use crate::{
    Auth, Result,
    base::{RequestInfo, SessionId, Timestamp, request_info::network},
    directory::{
        accounts,
        apps::{AcceptedCredential, App, Member},
    },
    sessions::entity::{Column, CookieSecret, Entity},
    store::{
        cache::{Change, Generation, LastUse},
        counters::Cached,
    },
};

/// Each try of a cookie that we once signed may be a query.
const MAX_COOKIES_TRIED: usize = 8;

const MAX_NETWORKS_KEPT: usize = 8;

/// A session that was live, and its browser's active one, when it was read.
pub(crate) struct ActiveSession {
    id: SessionId,
    secret: Option<CookieSecret>,
    pub member: Arc<Member>,
    second_factor: bool,
    address: String,
    /// The other networks that it has been recorded at. A proxy may see a browser at two by turns,
    /// and that must not cost a write each time.
    recorded: Mutex<Vec<IpAddr>>,
    pub ends_at: Timestamp,
    used: LastUse,
    generation: Generation,
}

pub(crate) type SessionCache = quick_cache::sync::Cache<SessionId, Arc<ActiveSession>>;

impl ActiveSession {
    fn is_opened_by(&self, secret: &[u8]) -> bool {
        self.secret.is_none_or(|own| verify_slices_are_equal(own.as_bytes(), secret).is_ok())
    }
}

/// With the origin in it, moving an app leaves the old host nothing that works at the new one.
/// Without a secret, this and the cookie are as 0.1.0 has them.
fn signed_part(session: &[u8], secret: &[u8], app: &App) -> Vec<u8> {
    [session, secret, app.id.as_bytes(), app.spec.url.origin().as_bytes()].concat()
}

/// An id, a secret and a tag.
type CookieBytes = [u8; 16 + 16 + 32];

impl Auth {
    pub(super) fn app_cookie(&self, session: &ActiveSession, app: &App) -> SecretString {
        let id = session.id.as_bytes();
        let secret = session.secret.as_ref().map_or(&[][..], CookieSecret::as_bytes);
        let tag = hmac::sign(&self.keys().app_cookies, &signed_part(id, secret, app));
        URL_SAFE_NO_PAD.encode([id, secret, tag.as_ref()].concat()).into()
    }

    /// The session and the secret in a cookie that we have signed.
    fn read_cookie<'a>(
        &self,
        cookie: &str,
        app: &App,
        bytes: &'a mut CookieBytes,
    ) -> Option<(SessionId, &'a [u8])> {
        let length = URL_SAFE_NO_PAD.decode_slice(cookie, bytes).ok();
        let (id, rest) =
            bytes.get(..length.filter(|it| [48, 64].contains(it))?)?.split_first_chunk()?;
        let (secret, tag) = rest.split_last_chunk::<32>()?;
        hmac::verify(&self.keys().app_cookies, &signed_part(id, secret, app), tag).ok()?;
        Some((SessionId::from_bytes(*id), secret))
    }

    /// A node of 0.1.0 gives out, and takes, only cookies without a secret. A session that has met
    /// one gives up its secret, or the nodes would send its browser back and forth for ever.
    async fn as_old_nodes_have_it(&self, id: SessionId) -> Result<Option<Arc<ActiveSession>>> {
        if handshake::was_redeemed_by_old_node(self.reader(), id).await? {
            let unbind =
                Entity::update_many().col_expr(Column::CookieSecret, None::<CookieSecret>.into());
            unbind.filter(Column::Id.eq(id)).exec(self.database().writer()).await?;
        }
        Ok(self.load_active_session(id).await?.filter(|session| session.secret.is_none()))
    }

    /// Tries the last cookie first.
    pub(super) async fn session_by_cookie(
        &self,
        app: &App,
        cookies: &[&str],
        now: Timestamp,
    ) -> Result<Option<Arc<ActiveSession>>> {
        if !app.spec.proofs.contains(&AcceptedCredential::Cookie) {
            return Ok(None);
        }
        let mut tried = 0;
        for cookie in cookies.iter().rev() {
            let mut bytes = [0; 64];
            let Some((id, secret)) = self.read_cookie(cookie, app, &mut bytes) else { continue };
            let cached = self.0.sessions.get(&id).filter(|session| self.still_holds(session, now));
            let session = match self.store().counters.looked_up(Cached::Sessions, cached) {
                Some(session) => Some(session),
                None => Box::pin(self.load_active_session(id)).await?,
            };
            let session = match session {
                Some(session) if session.is_opened_by(secret) => Some(session),
                Some(_) if secret.is_empty() => Box::pin(self.as_old_nodes_have_it(id)).await?,
                _ => None,
            };
            tried += 1;
            if session.is_some() || tried == MAX_COOKIES_TRIED {
                return Ok(session);
            }
        }
        Ok(None)
    }

    fn still_holds(&self, session: &ActiveSession, now: Timestamp) -> bool {
        let idle_timeout = self.policy(&session.member.account).idle_timeout;
        now < session.ends_at
            && idle_timeout.is_none_or(|timeout| now < session.used.get() + timeout)
            && self
                .generations()
                .holds(session.generation, Change::Account(session.member.account.id))
    }

    pub(super) async fn load_active_session(
        &self,
        id: SessionId,
    ) -> Result<Option<Arc<ActiveSession>>> {
        let (db, generation) = (self.reader(), self.generations().current());
        self.0.sessions.remove(&id);
        let Some(row) = self.active_session(id).await? else { return Ok(None) };
        let account = accounts::find(db, row.user_id).await?.filter(|account| account.active);
        let Some(account) = account else { return Ok(None) };
        let session = Arc::new(ActiveSession {
            id,
            secret: row.cookie_secret,
            ends_at: self.policy(&account).latest_end(&row),
            member: Arc::new(
                Member::load(db, account)
                    .await?
                    .impersonated_by(row.impersonator_id.zip(row.impersonator_name.clone())),
            ),
            second_factor: row.second_factor.is_some(),
            address: row.address,
            recorded: Mutex::default(),
            used: LastUse::at(row.last_seen_at),
            generation,
        });
        self.0.sessions.insert(id, Arc::clone(&session));
        Ok(Some(session))
    }

    /// A no comes from the database: the code may have been given to another node a moment ago.
    pub(super) async fn has_second_factor(&self, session: &ActiveSession) -> Result<bool> {
        Ok(session.second_factor
            || Box::pin(self.load_active_session(session.id))
                .await?
                .is_some_and(|fresh| fresh.second_factor))
    }

    /// The policy on a change of address.
    pub(super) async fn survives_request(
        &self,
        session: &ActiveSession,
        caller: &RequestInfo,
    ) -> Result<bool> {
        let (account, network) = (&session.member.account, network(caller.address));
        let recorded = || session.recorded.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.minds_move(account, &session.address, caller) || recorded().contains(&network) {
            return Ok(true);
        }
        let survives =
            Box::pin(self.survives_move(account, session.id, &session.address, caller)).await?;
        if survives {
            let mut recorded = recorded();
            recorded.insert(0, network);
            recorded.truncate(MAX_NETWORKS_KEPT);
        }
        Ok(survives)
    }

    pub(super) async fn use_session(
        &self,
        session: &ActiveSession,
        address: IpAddr,
        now: Timestamp,
    ) -> Result<()> {
        let policy = self.policy(&session.member.account);
        let Some(unused_for) = session.used.advance(now, policy.use_precision()) else {
            return Ok(());
        };
        let moved_to = Some(address).filter(|address| session.address.parse() != Ok(*address));
        // The row might time out while this use waited for the next batch.
        if policy.idle_timeout.is_some_and(|timeout| unused_for > timeout / 2) {
            return Box::pin(self.touch(self.database().writer(), &[session.id], moved_to, now))
                .await;
        }
        self.0.uses.note_session(session.id, moved_to, now);
        Ok(())
    }
}
