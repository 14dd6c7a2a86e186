//! An app's cookie: the id of a session, signed for that app alone. It needs no row of its own,
//! and a made-up one costs no query.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex, PoisonError},
};

use aws_lc_rs::hmac;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use secrecy::SecretString;

use crate::{
    Auth, Result,
    base::{RequestInfo, SessionId, Timestamp, request_info::network},
    directory::{
        accounts,
        apps::{AcceptedCredential, App, Member},
    },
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

/// With the origin in it, moving an app leaves the old host nothing that works at the new one.
fn signed_part(session: SessionId, app: &App) -> Vec<u8> {
    [session.as_bytes(), app.id.as_bytes(), app.spec.url.origin().as_bytes()].concat()
}

impl Auth {
    pub(super) fn app_cookie(&self, session: SessionId, app: &App) -> SecretString {
        let tag = hmac::sign(&self.keys().app_cookies, &signed_part(session, app));
        URL_SAFE_NO_PAD.encode([session.as_bytes(), tag.as_ref()].concat()).into()
    }

    fn session_in_cookie(&self, cookie: &str, app: &App) -> Option<SessionId> {
        let mut bytes = [0; 48];
        URL_SAFE_NO_PAD.decode_slice(cookie, &mut bytes).ok().filter(|length| *length == 48)?;
        let (id, tag) = bytes.split_first_chunk()?;
        let session = SessionId::from_bytes(*id);
        hmac::verify(&self.keys().app_cookies, &signed_part(session, app), tag)
            .ok()
            .map(|()| session)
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
            let Some(id) = self.session_in_cookie(cookie, app) else { continue };
            let cached = self.0.sessions.get(&id).filter(|session| self.still_holds(session, now));
            let session = match self.store().counters.looked_up(Cached::Sessions, cached) {
                Some(session) => Some(session),
                None => Box::pin(self.load_active_session(id)).await?,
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
