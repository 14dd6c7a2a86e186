//! The browser record: a stable id and any half-finished sign-in, found by the portal's cookie.
//!
//! It is a tower-sessions `Session`, but without that crate's layer, which answers an unknown id
//! by deleting the cookie. A request still in flight while the id changes would then sign
//! everyone out. Here the cookie is written only after [`Browser::renew`].

mod store;

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use secrecy::SecretString;
use serde::{Deserialize, Serialize};
use tower_sessions::{Session, session::Id};

use self::store::Store;
pub(crate) use self::store::{active_session_of, set_active_session, sweep};
use super::PendingSignIn;
use crate::{
    Auth, Error, Result,
    base::{BrowserId, RequestInfo},
    store::Tx,
};

/// The most that browsers allow. It outlasts every session and all trust in the browser.
pub const COOKIE_LIFE: Duration = Duration::from_secs(400 * 24 * 60 * 60);
/// A cookie's name can arrive several times, and each try is a query.
const MAX_COOKIES_TRIED: usize = 4;
const RECORD: &str = "browser";

#[serde_with::serde_as]
#[derive(Clone, Serialize, Deserialize)]
struct Record {
    id: BrowserId,
    /// One that another version wrote is only started again, and costs the browser no session.
    #[serde_as(deserialize_as = "serde_with::DefaultOnError")]
    pending: Option<PendingSignIn>,
}

#[derive(Default)]
struct State {
    stored: Option<(Id, Record)>,
    renewed: bool,
}

/// The browser behind one request. It has no row until someone proves something on it.
pub struct Browser {
    caller: RequestInfo,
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

    /// The value that the cookie must now be set to, if this request changed it.
    pub fn new_cookie(&self) -> Option<SecretString> {
        let state = lock(&self.state);
        state.stored.as_ref().filter(|_| state.renewed).map(|(cookie, _)| cookie.to_string().into())
    }

    /// Whether the request came with a cookie that we know.
    pub fn is_known(&self) -> bool {
        self.id().is_some()
    }

    pub(crate) fn id(&self) -> Option<BrowserId> {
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

    /// Gives the browser a new cookie, so that a copy of the old one gains nothing from what
    /// `tx` grants. If another request has renewed it meanwhile, this one cannot show that it
    /// still speaks for that browser, and starts a new record with another id.
    pub(crate) async fn renew(&self, tx: &Tx, pending: Option<PendingSignIn>) -> Result<BrowserId> {
        let session = Session::new(self.cookie(), Arc::new(Store::locking(tx)), None);
        let id = match session.get::<Record>(RECORD).await? {
            Some(record) => {
                super::invalidate_active_on(tx, record.id).await?;
                session.cycle_id().await.map(|()| record.id)?
            }
            None => BrowserId::random(),
        };
        let record = Record { id, pending };
        session.insert(RECORD, &record).await?;
        session.save().await?;
        let stored = session.id().map(|cookie| (cookie, record));
        let state = Arc::clone(&self.state);
        tx.after_commit(move || *lock(&state) = State { stored, renewed: true });
        Ok(id)
    }

    /// Forgets a half-finished sign-in, and keeps the cookie.
    pub(crate) async fn drop_pending(&self, tx: &Tx) -> Result<()> {
        let session = Session::new(self.cookie(), Arc::new(Store::locking(tx)), None);
        if let Some(Record { id, pending: Some(_) }) = session.get(RECORD).await? {
            session.insert(RECORD, Record { id, pending: None }).await?;
            session.save().await?;
        }
        Ok(())
    }
}

impl Auth {
    /// Finds the browser that sent these values of the portal's cookie, trying the last first.
    /// This only reads.
    pub async fn browser(&self, cookies: &[&str], caller: RequestInfo) -> Result<Browser> {
        let ids = cookies.iter().rev().filter_map(|cookie| cookie.parse().ok());
        let ids: Vec<Id> = ids.take(MAX_COOKIES_TRIED).collect();
        let store = Arc::new(Store::reading(self.reader().clone(), self.now()));
        let mut state = State::default();
        for cookie in ids {
            if let Some(record) =
                Session::new(Some(cookie), Arc::clone(&store), None).get(RECORD).await?
            {
                state.stored = Some((cookie, record));
                break;
            }
        }
        Ok(Browser { caller, state: Arc::new(Mutex::new(state)) })
    }
}
