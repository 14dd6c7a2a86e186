//! When a session ends. Programs ask that as often as a proxy asks verify, so it has a cache too.

use sea_orm::entity::prelude::*;

use super::{browsers::Browser, entity::Column};
use crate::{
    Auth, Result,
    base::{SessionId, Timestamp, UserId, keys::digest},
    directory::account_types::OnAddressChange,
    store::{
        cache::{Change, Generation},
        counters::Cached,
    },
};

/// By the hash of the browser's cookie.
pub(crate) type ExpiryCache = quick_cache::sync::Cache<[u8; 32], (Timestamp, UserId, Generation)>;

impl Auth {
    /// When the browser's active session ends, if it has one. Asking is not a use.
    pub async fn expiry_on(&self, browser: &Browser) -> Result<Option<Timestamp>> {
        let Some((active, cookie)) = browser.active_session().zip(browser.cookie()) else {
            return Ok(None);
        };
        let generation = self.generations().current();
        let me = self.session_where(Column::Id.in_subquery(active), browser.caller()).await?;
        let Some(me) = me else { return Ok(None) };
        let policy = self.policy(&me.account);
        let expiry = policy.end(&me.session);
        // Under either of these, the answer changes without a change to the account.
        if policy.idle_timeout.is_none() && policy.on_address_change == OnAddressChange::Ignore {
            self.0
                .expiries
                .insert(digest(&cookie.to_string()), (expiry, me.account.id, generation));
        }
        Ok(Some(expiry))
    }

    /// What [`Self::expiry_on`] last said for this cookie, if that still holds.
    pub async fn cached_expiry(&self, cookie: &str) -> Option<Timestamp> {
        let now = self.now();
        self.require_current(now).await.ok()?;
        let cached = self.0.expiries.get(&digest(cookie)).filter(|(expiry, user, generation)| {
            now < *expiry && self.generations().holds(*generation, Change::Account(*user))
        });
        self.store().counters.looked_up(Cached::Browsers, cached).map(|(expiry, ..)| expiry)
    }

    /// When a session ends, if it is live. Anyone who knows its id may ask, and gains nothing else.
    pub async fn expiry_of(&self, id: SessionId) -> Result<Option<Timestamp>> {
        let session = self.live_sessions(self.reader(), Column::Id.eq(id)).await?.pop();
        Ok(session.map(|session| self.settings().account_types.policy(&session.kind).end(&session)))
    }
}
