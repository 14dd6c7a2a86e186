//! An admin impersonating someone. It is a session of that account which names the admin's own.

use std::time::Duration;

use sea_orm::{EntityTrait, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};

use super::{
    EndReason, Session, SignedIn,
    browsers::Browser,
    end_where,
    entity::{Column, Entity},
};
use crate::{
    Auth, Error, Result,
    base::{RequestInfo, SessionId, Timestamp, UserId, clock::MINUTE},
    directory::{Account, accounts},
    store::{Actor, Tx},
};

impl Actor {
    pub fn impersonator(admin: &Impersonator, caller: &RequestInfo) -> Self {
        Self::person(Self::IMPERSONATOR, admin.id, &admin.username, caller)
    }
}

pub const IMPERSONATION_LIFE: Duration = MINUTE.saturating_mul(30);

/// As JSON, it is the claim `act` (RFC 8693, 4.1).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Impersonator {
    #[serde(rename = "sub")]
    pub id: UserId,
    #[serde(rename = "preferred_username")]
    pub username: String,
}

/// What a browser is reminded of on every page.
#[derive(Clone, Debug)]
pub struct Impersonation {
    pub session: SessionId,
    pub username: String,
    pub impersonator: String,
    pub until: Timestamp,
}

impl Session {
    pub fn impersonator(&self) -> Option<Impersonator> {
        Some(Impersonator { id: self.impersonator_id?, username: self.impersonator_name.clone()? })
    }
}

impl SignedIn {
    /// The same request, in the session with which this admin has begun to impersonate `account`.
    pub(crate) fn impersonating(&self, session: Session, account: Account) -> Self {
        Self { session, account, caller: self.caller.clone() }
    }

    /// Refuses an admin who is only impersonating the account.
    pub fn require_owner(&self) -> Result<()> {
        if self.session.impersonator_id.is_some() { Err(Error::Impersonating) } else { Ok(()) }
    }
}

/// Ends all impersonation by this account and of it, because what allowed it has changed.
pub(crate) async fn end_impersonations(tx: &Tx, user: UserId) -> Result<()> {
    let own = Entity::find()
        .filter(Column::UserId.eq(user))
        .select_only()
        .column(Column::Id)
        .into_query();
    end_where(tx, Column::ImpersonatorSessionId.in_subquery(own), EndReason::AuthorityEnded)
        .await?;
    let as_user = Column::UserId.eq(user).and(Column::ImpersonatorId.is_not_null());
    end_where(tx, as_user, EndReason::AuthorityEnded).await.map(drop)
}

impl Auth {
    /// Set if the browser's active session is one of these.
    pub async fn impersonation_on(&self, browser: &Browser) -> Result<Option<Impersonation>> {
        let Some(active) = browser.active_session() else { return Ok(None) };
        let acting = Column::Id.in_subquery(active).and(Column::ImpersonatorId.is_not_null());
        let Some(session) = self.live_sessions(self.reader(), acting).await?.pop() else {
            return Ok(None);
        };
        let account = accounts::find(self.reader(), session.user_id).await?;
        Ok(account.zip(session.impersonator_name).map(|(account, impersonator)| Impersonation {
            session: session.id,
            username: account.username,
            impersonator,
            until: session.expires_at,
        }))
    }

    /// Ends it, and switches the browser back to the admin's own session.
    pub async fn stop_impersonating(&self, browser: &Browser, id: SessionId) -> Result<SignedIn> {
        let here = Column::Id.eq(id).and(Column::BrowserId.is_in(browser.id()));
        let session = Entity::find().filter(here.clone()).one(self.reader()).await?;
        let (own, admin) = session
            .and_then(|session| session.impersonator_session_id.zip(session.impersonator()))
            .ok_or(Error::NoSuchSession)?;
        let tx = self.begin(Actor::impersonator(&admin, browser.caller())).await?;
        end_where(&tx, here, EndReason::SignedOut).await?;
        tx.commit().await?;
        self.switch(browser, own).await
    }
}
