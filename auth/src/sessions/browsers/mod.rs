//! The browser record: a stable id and any half-finished sign-in, found by the portal's cookie.
//!
//! It is a tower-sessions `Session`, but without that crate's layer, which answers an unknown id
//! by deleting the cookie. A request still in flight while the id changes would then sign
//! everyone out. Here the cookie is written only after [`Browser::renew`].

mod join;
mod store;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use tower_sessions::{Session, session::Id};

use self::store::Store;
pub(crate) use self::store::{
    active_session_of, session_for_apps, set_active_session, set_paused, sweep,
};
use super::PendingSignIn;
use crate::{
    Auth, Error, Result,
    base::{BrowserId, RequestInfo, SessionId},
    directory::ReturnUrl,
    store::Tx,
};

/// The most that browsers allow. It outlasts every session and all trust in the browser.
pub const COOKIE_LIFE: Duration = Duration::from_secs(400 * 24 * 60 * 60);
/// A cookie's name can arrive several times, and each try is a query.
const MAX_COOKIES_TRIED: usize = 4;
/// A record can be linked anew while it waits to join.
const MAX_JOINS_TRIED: usize = 3;
const RECORD: &str = "browser";

#[serde_with::serde_as]
#[derive(Clone, Serialize, Deserialize)]
struct Record {
    id: BrowserId,
    /// One that another version wrote is only started again, and costs the browser no session.
    #[serde_as(deserialize_as = "serde_with::DefaultOnError")]
    pending: Option<PendingSignIn>,
    /// Whether it has yet to join the record of the cookie before.
    #[serde(default)]
    joins: bool,
}

/// What [`Browser::renew`] made.
#[derive(Clone, Copy)]
pub(crate) struct Renewal {
    /// The record that only the new cookie finds. Whatever is granted goes here.
    pub record: BrowserId,
    /// The record of the cookie before, if the request still spoke for it.
    pub former: Option<BrowserId>,
}

impl Renewal {
    /// The id that the browser has once the new cookie has come back.
    pub fn browser(self) -> BrowserId {
        self.former.unwrap_or(self.record)
    }
}

#[derive(Default)]
struct State {
    stored: Option<(Id, Record)>,
    renewed: bool,
}

/// The browser behind one request. It has no row until someone proves something on it.
pub struct Browser {
    caller: RequestInfo,
    return_url: ReturnUrl,
    state: Arc<Mutex<State>>,
}

impl From<tower_sessions::session::Error> for Error {
    fn from(error: tower_sessions::session::Error) -> Self {
        Self::Database(sea_orm::DbErr::Custom(error.to_string()))
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Browser {
    pub fn caller(&self) -> &RequestInfo {
        &self.caller
    }

    /// With the address that the person is on their way to, which a link by mail then leads on to.
    pub fn returning_to(self, return_url: ReturnUrl) -> Self {
        Self { return_url, ..self }
    }

    pub(crate) fn return_url(&self) -> &ReturnUrl {
        &self.return_url
    }

    /// The value that the cookie must now be set to, if this request changed it.
    pub fn new_cookie(&self) -> Option<SecretString> {
        let state = lock(&self.state);
        state.stored.as_ref().filter(|_| state.renewed).map(|(cookie, _)| cookie.to_string().into())
    }

    /// Whether the request came with a cookie that we know.
    pub fn is_known(&self) -> bool {
        self.id().is_some()
    }

    pub fn id(&self) -> Option<BrowserId> {
        lock(&self.state).stored.as_ref().map(|(_, record)| record.id)
    }

    pub(crate) fn cookie(&self) -> Option<Id> {
        lock(&self.state).stored.as_ref().map(|(cookie, _)| *cookie)
    }

    /// A subquery for the id of the active session. It goes by the cookie and not the browser's
    /// id, or a request in flight would pick up an account that signed in under a newer cookie.
    pub(crate) fn active_session(&self) -> Option<sea_orm::sea_query::SelectStatement> {
        self.cookie().as_ref().map(store::active_session)
    }

    pub(crate) fn pending(&self) -> Option<PendingSignIn> {
        lock(&self.state).stored.as_ref().and_then(|(_, record)| record.pending.clone())
    }

    /// Tells one half-finished sign-in from the next.
    pub fn pending_id(&self) -> Option<SessionId> {
        self.pending().map(|pending| pending.id)
    }

    /// Gives the browser a new cookie with a record of its own, so that a copy of the old one gains
    /// nothing from what `tx` grants. The old one keeps what it has until the new one [comes back](join).
    pub(crate) async fn renew(&self, tx: &Tx, pending: Option<PendingSignIn>) -> Result<Renewal> {
        let former = self.drop_pending(tx).await?;
        let record = Record { id: BrowserId::random(), pending, joins: former.is_some() };
        let renewal = Renewal { record: record.id, former };
        let session = Session::new(None, Arc::new(Store::locking(tx)), None);
        session.insert(RECORD, &record).await?;
        session.save().await?;
        if let Some(cookie) = former.and(self.cookie()) {
            store::link(tx, record.id, &cookie).await?;
        }
        let stored = session.id().map(|cookie| (cookie, record));
        let state = Arc::clone(&self.state);
        tx.after_commit(move || *lock(&state) = State { stored, renewed: true });
        Ok(renewal)
    }

    /// Whether the request's cookie still counts. The record stays locked until the commit.
    pub(crate) async fn is_current(&self, tx: &Tx) -> Result<bool> {
        let session = Session::new(self.cookie(), Arc::new(Store::locking(tx)), None);
        Ok(session.get::<Record>(RECORD).await?.is_some())
    }

    /// Forgets a half-finished sign-in, and keeps the cookie. Returns the browser's id, unless another
    /// cookie has taken this one's place since the request began.
    pub(crate) async fn drop_pending(&self, tx: &Tx) -> Result<Option<BrowserId>> {
        let session = Session::new(self.cookie(), Arc::new(Store::locking(tx)), None);
        let Some(record) = session.get::<Record>(RECORD).await? else { return Ok(None) };
        let id = record.id;
        if record.pending.is_some() {
            session.insert(RECORD, Record { pending: None, ..record }).await?;
            session.save().await?;
        }
        Ok(Some(id))
    }
}

impl Auth {
    async fn record_of(&self, cookie: Id) -> Result<Option<Record>> {
        let store = Arc::new(Store::reading(self.reader().clone(), self.now()));
        Ok(Session::new(Some(cookie), store, None).get(RECORD).await?)
    }

    /// Whether a cookie that we gave out still counts. Asking is not a use of it.
    pub(super) async fn knows_cookie(&self, cookie: &str) -> Result<bool> {
        let Ok(cookie) = cookie.parse() else { return Ok(false) };
        Ok(self.record_of(cookie).await?.is_some())
    }

    /// Finds the browser that sent these values of the portal's cookie, trying the last first.
    /// It writes only when a new cookie comes back for the first time.
    pub async fn browser(&self, cookies: &[&str], caller: RequestInfo) -> Result<Browser> {
        let ids = cookies.iter().rev().filter_map(|cookie| cookie.parse().ok());
        let ids: Vec<Id> = ids.take(MAX_COOKIES_TRIED).collect();
        let mut state = State::default();
        for cookie in ids {
            let mut record = self.record_of(cookie).await?;
            for _ in 0..MAX_JOINS_TRIED {
                let Some(new) = record.as_ref().filter(|record| record.joins) else { break };
                Box::pin(self.join(cookie, new.id, &caller)).await?;
                record = self.record_of(cookie).await?;
            }
            if let Some(record) = record {
                state.stored = Some((cookie, record));
                break;
            }
        }
        Ok(Browser { caller, return_url: ReturnUrl::home(), state: Arc::new(Mutex::new(state)) })
    }
}
