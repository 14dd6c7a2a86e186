//! Sessions. The table is the authority: a session lasts as long as its row does.

mod address;
pub mod browsers;
mod end;
pub(crate) mod entity;
mod expiry;
mod impersonation;
mod issue;
pub mod known_browsers;
mod lifetime;
mod pending;
mod reauthentication;
pub mod replies;
mod switcher;

use std::net::IpAddr;

use sea_orm::{
    QueryOrder, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, SelectStatement},
};

use self::{
    browsers::{Browser, Renewal},
    entity::{Column, Entity},
};
pub use self::{
    end::EndReason,
    entity::{Session, SessionJson},
    impersonation::{IMPERSONATION_LIFE, Impersonation, Impersonator},
    pending::{PENDING_LIFE, Step},
    switcher::ListedAccount,
};
pub(crate) use self::{
    end::{end_all_of, end_those_by, end_where},
    expiry::ExpiryCache,
    impersonation::end_impersonations,
    pending::{PendingSignIn, Progress},
    reauthentication::{forget_second_factor, note_reauthentication, note_second_factor},
};
use crate::{
    Auth, Error, Result,
    base::{BrowserId, RequestInfo, SessionId, Timestamp, UserId},
    directory::{Account, accounts},
    revoke,
    store::{Actor, Tx, cache::Change},
};

/// The authority of a person over their own account. Only this crate makes one, from a live
/// session; a half-finished sign-in is another type.
#[derive(Clone, Debug)]
pub struct SignedIn {
    session: Session,
    account: Account,
    caller: RequestInfo,
}

impl SignedIn {
    pub fn account(&self) -> &Account {
        &self.account
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    pub fn session_id(&self) -> SessionId {
        self.session.id
    }

    pub fn browser_id(&self) -> BrowserId {
        self.session.browser_id
    }

    pub(crate) fn caller(&self) -> &RequestInfo {
        &self.caller
    }

    pub(crate) fn actor(&self) -> Actor {
        match self.session.impersonator() {
            Some(admin) => Actor::impersonator(&admin, &self.caller),
            None => Actor::user(&self.account, &self.caller),
        }
    }
}

/// A subquery for the session of one account on one browser.
pub(crate) fn of_pair(browser: Expr, user: Expr) -> SelectStatement {
    let pair = Expr::col((Entity, Column::BrowserId))
        .eq(browser)
        .and(Expr::col((Entity, Column::UserId)).eq(user));
    Entity::find().select_only().column(Column::Id).filter(pair).into_query()
}

/// Makes a session its browser's active one. The app cookies of the one before stop counting.
pub(crate) async fn activate(tx: &Tx, browser: BrowserId, session: SessionId) -> Result<()> {
    invalidate_active_on(tx, browser).await?;
    browsers::set_active_session(tx, browser, session).await
}

/// Makes a session the active one of the new cookie. The next request may go straight to an app, so
/// the app cookies of the one before stop counting now.
pub(crate) async fn activate_renewed(tx: &Tx, renewal: Renewal, session: SessionId) -> Result<()> {
    if let Some(former) = renewal.former {
        invalidate_active_on(tx, former).await?;
        browsers::set_paused(tx, former, true).await?;
    }
    browsers::set_active_session(tx, renewal.record, session).await
}

/// Moves a session to a new cookie at once, since someone may have a copy of the old one.
pub(crate) async fn move_to_new_cookie(
    tx: &Tx,
    me: &SignedIn,
    browser: &Browser,
) -> Result<SignedIn> {
    let Renewal { record, former } = browser.renew(tx, None).await?;
    let former = former.filter(|former| *former == me.browser_id()).ok_or(Error::SessionEnded)?;
    let moved = Entity::update_many().col_expr(Column::BrowserId, record.into());
    moved.filter(Column::Id.eq(me.session.id)).exec(tx).await?;
    known_browsers::move_to(tx, me.account.id, former, record).await?;
    Ok(SignedIn { session: Session { browser_id: record, ..me.session.clone() }, ..me.clone() })
}

/// Makes every process forget what it has cached of the browser's active session.
pub(crate) async fn invalidate_active_on(tx: &Tx, browser: BrowserId) -> Result<()> {
    let active = Column::Id.in_subquery(browsers::active_session_of(browser.into()));
    if let Some(active) = Entity::find().filter(active).one(tx).await? {
        tx.invalidate(Change::SessionMoved(active.user_id));
    }
    Ok(())
}

/// Gives a session a new id. The app cookies and tokens that a copy of its cookie got stop counting.
pub(crate) async fn renumber(tx: &Tx, me: &SignedIn) -> Result<()> {
    let id = SessionId::random();
    Entity::update_many()
        .col_expr(Column::Id, id.into())
        .col_expr(Column::Sid, id.into())
        .filter(Column::Id.eq(me.session.id))
        .exec(tx)
        .await?;
    revoke::sessions_ended(tx, &[me.session.sid]).await?;
    end::end_where(tx, Column::ImpersonatorSessionId.eq(me.session.id), EndReason::AuthorityEnded)
        .await?;
    known_browsers::remember(tx, &Session { id, sid: id, ..me.session.clone() }).await?;
    activate(tx, me.browser_id(), id).await
}

impl Auth {
    /// Records a use. It neither revives a session nor turns its time back.
    pub(crate) async fn touch(
        &self,
        db: &impl ConnectionTrait,
        ids: &[SessionId],
        address: Option<IpAddr>,
        at: Timestamp,
    ) -> Result<()> {
        Entity::update_many()
            .col_expr(Column::LastSeenAt, at.into())
            .apply_if(address, |update, address| {
                update.col_expr(Column::Address, address.to_string().into())
            })
            .filter(Column::Id.is_in(ids.iter().copied()).and(Column::LastSeenAt.lte(at)))
            .filter(self.settings().account_types.live(at))
            .exec(db)
            .await?;
        Ok(())
    }

    /// A session that is live, and its browser's active one.
    pub(crate) async fn active_session(&self, id: SessionId) -> Result<Option<Session>> {
        let active = browsers::session_for_apps(Expr::col((Entity, Column::BrowserId)));
        Ok(self
            .live_sessions(self.reader(), Column::Id.eq(id).and(Column::Id.in_subquery(active)))
            .await?
            .pop())
    }

    pub(crate) async fn session_by_sid(
        &self,
        db: &impl ConnectionTrait,
        sid: SessionId,
    ) -> Result<Option<Session>> {
        Ok(self.live_sessions(db, Column::Sid.eq(sid)).await?.pop())
    }

    /// The live sessions that match, the most recently used first.
    pub(crate) async fn live_sessions(
        &self,
        db: &impl ConnectionTrait,
        filter: Expr,
    ) -> Result<Vec<Session>> {
        let live =
            Entity::find().filter(filter).filter(self.settings().account_types.live(self.now()));
        Ok(live.order_by_desc(Column::LastSeenAt).all(db).await?)
    }

    /// Who is using this browser now. Asking counts as a use of the session.
    pub async fn signed_in(&self, browser: &Browser) -> Result<Option<SignedIn>> {
        let Some(active) = browser.active_session() else { return Ok(None) };
        self.use_where(Column::Id.in_subquery(active), browser.caller()).await
    }

    async fn use_where(&self, filter: Expr, caller: &RequestInfo) -> Result<Option<SignedIn>> {
        let Some(me) = self.session_where(filter, caller).await? else { return Ok(None) };
        self.touch(self.database().writer(), &[me.session.id], Some(caller.address), self.now())
            .await?;
        Ok(Some(me))
    }

    /// A live session that `client` may use.
    async fn session_where(&self, filter: Expr, caller: &RequestInfo) -> Result<Option<SignedIn>> {
        let Some(session) = self.live_sessions(self.reader(), filter).await?.pop() else {
            return Ok(None);
        };
        let account =
            accounts::find(self.reader(), session.user_id).await?.filter(|account| account.active);
        let Some(account) = account else { return Ok(None) };
        let survives = self.survives_move(&account, session.id, &session.address, caller).await?;
        Ok(survives.then(|| SignedIn { session, account, caller: caller.clone() }))
    }

    pub async fn sessions(&self, me: &SignedIn) -> Result<Vec<Session>> {
        self.sessions_of(me.account.id).await
    }

    pub(crate) async fn sessions_of(&self, user: UserId) -> Result<Vec<Session>> {
        self.live_sessions(self.reader(), Column::UserId.eq(user)).await
    }

    /// Starts a person's change to their own account. It looks at the session again, so a
    /// request that was in flight when the session ended changes nothing.
    pub(crate) async fn begin_as(&self, me: &SignedIn) -> Result<(Tx, Account)> {
        me.require_owner()?;
        self.begin_also_for_impersonator(me).await
    }

    /// [`Self::begin_as`], for the few things that an admin may do while impersonating the account.
    pub(crate) async fn begin_also_for_impersonator(&self, me: &SignedIn) -> Result<(Tx, Account)> {
        let tx = self.begin(me.actor()).await?;
        let account = accounts::lock(&tx, me.account.id).await?.ok_or(Error::SessionEnded)?;
        self.require_live(&tx, me).await?;
        Ok((tx, account))
    }

    /// `me` was read before the transaction, and may since have lost its session or its second factor.
    pub(crate) async fn require_live(&self, tx: &Tx, me: &SignedIn) -> Result<()> {
        let fresh = self.live_sessions(tx, Column::Id.eq(me.session.id)).await?.pop();
        let fresh = fresh.ok_or(Error::SessionEnded)?;
        match me.session.second_factor.is_some() && fresh.second_factor.is_none() {
            true => Err(Error::SecondFactorDue),
            false => Ok(()),
        }
    }

    /// Gives their whole lifetime to sessions that would have ended with the time to confirm an address.
    pub(crate) async fn lift_deadline(&self, tx: &Tx, account: &Account) -> Result<()> {
        for session in self
            .live_sessions(tx, Column::UserId.eq(account.id).and(Column::ImpersonatorId.is_null()))
            .await?
        {
            let end = session.created_at + self.policy(account).lifetime();
            Entity::update_many()
                .col_expr(Column::ExpiresAt, end.into())
                .filter(Column::Id.eq(session.id))
                .exec(tx)
                .await?;
        }
        Ok(())
    }
}
