//! An admin acting as someone else. It is a session of that account which names the admin's own.

use std::time::Duration;

use sea_orm::{QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};

use super::{
    EndReason, Session, SignedIn,
    end::end_where,
    entity::{ActiveModel, Column, Entity},
};
use crate::{
    Account, Admin, Auth, Browser, Error, Result, SessionId, Timestamp, UserId,
    clock::MINUTE,
    database::Tx,
    events::{Actor, Event},
    pipeline::Refusal,
    users,
};

pub const IMPERSONATION_LIFE: Duration = MINUTE.saturating_mul(30);
const MAX_REASON_CHARS: usize = 200;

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

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Obstacle {
    #[error("Nobody can act as an administrator.")]
    Admin,
    #[error("That account is signed in on this browser already. Switch to it instead.")]
    SignedInHere,
    #[error(
        "That account could not sign in as you did, so you cannot act as it. It would be told: {0}"
    )]
    Gate(Refusal),
}

impl Session {
    pub fn impersonator(&self) -> Option<Impersonator> {
        Some(Impersonator { id: self.impersonator_id?, username: self.impersonator_name.clone()? })
    }
}

impl SignedIn {
    /// Refuses an admin who is only acting as the account.
    pub fn require_owner(&self) -> Result<()> {
        if self.session.impersonator_id.is_some() { Err(Error::Impersonating) } else { Ok(()) }
    }
}

/// Ends all acting by this account and as it, because what allowed it has changed.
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
    /// Fails unless this admin could act as `account` now.
    pub async fn check_impersonation(&self, admin: &Admin, account: &Account) -> Result<()> {
        let me = admin.session().ok_or(Error::SessionNeeded)?;
        if account.is_admin() {
            return Err(Obstacle::Admin.into());
        }
        self.gates_still_open(account, me.session.evidence()).await?.map_err(Obstacle::Gate)?;
        Ok(())
    }

    /// Makes the new session the browser's active one. It has the admin's evidence, and leaves no
    /// trace of a sign-in on the account: no last sign-in, no known browser, no session pushed out.
    pub async fn impersonate(
        &self,
        admin: &Admin,
        browser: &Browser,
        account: &Account,
        reason: &str,
    ) -> Result<SignedIn> {
        let (me, reason) = (admin.session().ok_or(Error::SessionNeeded)?, reason.trim());
        if !(1..=MAX_REASON_CHARS).contains(&reason.chars().count())
            || reason.contains(char::is_control)
        {
            return Err(Error::bad_field(
                "reason",
                format!("Give a reason, in one line of at most {MAX_REASON_CHARS} characters."),
            ));
        }
        self.check_impersonation(admin, account).await?;

        // Both accounts and the admin's session are held, so whatever would end this waits and then finds it.
        let (mut tx, _) = self.begin_confirmed(me).await?;
        tx.actor = admin.actor();
        let impersonator = admin.account(&tx).await?.ok_or(Error::NotAdmin)?;
        let account = users::lock(&tx, account.id).await?.ok_or(Error::NoSuchUser)?;
        if account.is_admin() || !account.active {
            return Err(if account.active {
                Obstacle::Admin
            } else {
                Obstacle::Gate(Refusal::Disabled)
            }
            .into());
        }
        let browser_id = browser.renew(&tx, None).await?;
        let own = Entity::find_by_id(me.session.id)
            .filter(Column::BrowserId.eq(browser_id))
            .lock_exclusive();
        let own = own.one(&tx).await?.ok_or(Error::SessionEnded)?;

        end_where(&tx, Column::ImpersonatorSessionId.eq(own.id), EndReason::SignedOut).await?;
        let same_pair = Column::BrowserId.eq(browser_id).and(Column::UserId.eq(account.id));
        if !self.live_sessions(&tx, same_pair.clone()).await?.is_empty() {
            return Err(Obstacle::SignedInHere.into());
        }
        end_where(&tx, same_pair, EndReason::Expired).await?;

        let (id, ends) = (
            SessionId::random(),
            [Some(self.policy(&impersonator).end(&own)), self.confirm_by(&account)],
        );
        let session = Session {
            id,
            sid: id,
            user_id: account.id,
            kind: account.kind.clone(),
            created_at: tx.now,
            last_seen_at: tx.now,
            expires_at: ends.into_iter().flatten().fold(tx.now + IMPERSONATION_LIFE, Ord::min),
            impersonator_session_id: Some(own.id),
            impersonator_id: Some(impersonator.id),
            impersonator_name: Some(impersonator.username.clone()),
            ..own
        };
        Entity::insert(ActiveModel::from(session.clone())).exec_without_returning(&tx).await?;
        super::activate(&tx, browser_id, id).await?;
        tx.record(
            &account,
            Event::ImpersonationStarted {
                session: id,
                impersonator: impersonator.username,
                why: reason.into(),
            },
        )
        .await?;
        tx.commit().await.and(Ok(SignedIn { session, account, client: me.client.clone() }))
    }

    /// Set if the browser's active session is one of these.
    pub async fn impersonation_on(&self, browser: &Browser) -> Result<Option<Impersonation>> {
        let Some(active) = browser.active_session() else { return Ok(None) };
        let acting = Column::Id.in_subquery(active).and(Column::ImpersonatorId.is_not_null());
        let Some(session) = self.live_sessions(self.reader(), acting).await?.pop() else {
            return Ok(None);
        };
        let account = users::find(self.reader(), session.user_id).await?;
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
        let tx = self.begin(Actor::impersonator(&admin, browser.client())).await?;
        end_where(&tx, here, EndReason::SignedOut).await?;
        tx.commit().await?;
        self.switch(browser, own).await
    }
}
