//! The accounts on one browser: listing them, switching between them and signing out.
//! Holding the browser's cookie is the authority for all of it.

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{EndReason, SignedIn, browsers::Browser, end_where, entity::Column, known_browsers};
use crate::{
    Auth, Error, Event, Result,
    base::{SessionId, UserId},
    directory::{Account, accounts},
    store::{Actor, Tx},
};

#[derive(Clone, Debug)]
pub struct ListedAccount {
    pub id: UserId,
    pub username: String,
    /// `None` once signed out: the browser may no longer read the account.
    pub live: Option<(SessionId, Account)>,
    /// The admin who is impersonating it here.
    pub impersonator: Option<String>,
}

impl Auth {
    /// Those signed in come first, then by name.
    pub async fn accounts_on(&self, browser: &Browser) -> Result<Vec<ListedAccount>> {
        let Some(id) = browser.id() else { return Ok(Vec::new()) };
        let sessions = self.live_sessions(self.reader(), Column::BrowserId.eq(id)).await?;
        let mut ids = known_browsers::listed_on(self.reader(), id).await?;
        ids.extend(sessions.iter().map(|session| session.user_id));
        let accounts = accounts::find_all(self.reader(), ids).await?;
        let listed = |account: Account| {
            let session = sessions.iter().find(|session| session.user_id == account.id);
            ListedAccount {
                id: account.id,
                username: account.username.clone(),
                impersonator: session.and_then(|session| session.impersonator_name.clone()),
                live: session.map(|session| (session.id, account)),
            }
        };
        let mut accounts: Vec<ListedAccount> = accounts.into_iter().map(listed).collect();
        accounts.sort_by_key(|account| account.live.is_none());
        Ok(accounts)
    }

    /// The username of the account that one more would sign out, if the browser is at its limit.
    pub async fn next_to_make_room(&self, browser: &Browser) -> Result<Option<String>> {
        let Some(id) = browser.id() else { return Ok(None) };
        let own = Column::BrowserId.eq(id).and(Column::ImpersonatorId.is_null());
        let mut live = self.live_sessions(self.reader(), own).await?;
        let is_full = live.len() >= self.settings().max_sessions_per_browser.into();
        let Some(oldest) = live.pop().filter(|_| is_full) else { return Ok(None) };
        Ok(accounts::find(self.reader(), oldest.user_id).await?.map(|account| account.username))
    }

    pub async fn switch(&self, browser: &Browser, to: SessionId) -> Result<SignedIn> {
        let id = browser.id().ok_or(Error::NotOnThisBrowser)?;
        let caller = browser.caller().clone();
        // A session that may not move here ends now, and is then not found.
        self.use_where(Column::Id.eq(to).and(Column::BrowserId.eq(id)), &caller).await?;
        let mut tx = self.begin(Actor::visitor(caller.address)).await?;
        let renewal = browser.renew(&tx, None).await?;
        let wanted = Column::Id.eq(to).and(Column::BrowserId.eq(id));
        let session =
            self.live_sessions(&tx, wanted).await?.pop().filter(|_| renewal.browser() == id);
        let Some(session) = session else {
            return Err(match known_browsers::last_had(&tx, renewal.browser(), to).await? {
                true => Error::AccountSignedOut,
                false => Error::NotOnThisBrowser,
            });
        };
        let account = accounts::find(&tx, session.user_id).await?.ok_or(Error::NotOnThisBrowser)?;
        let me = SignedIn { session, account, caller };
        tx.actor = me.actor();
        super::activate(&tx, id, to).await?;
        tx.record(&me.account, Event::Switched { session: to }).await?;
        tx.commit().await.and(Ok(me))
    }

    /// If that was the active account, none is active afterwards.
    pub async fn sign_out(&self, browser: &Browser, session: SessionId) -> Result<()> {
        self.begin_signing_out(browser, Column::Id.eq(session)).await?.commit().await
    }

    pub async fn sign_out_all(&self, browser: &Browser) -> Result<()> {
        self.begin_signing_out(browser, Expr::value(true)).await?.commit().await
    }

    /// Takes an account off this browser's list, signing it out if need be.
    pub async fn unlist(&self, browser: &Browser, user: UserId) -> Result<()> {
        let Some(id) = browser.id() else { return Ok(()) };
        let tx = self.begin_signing_out(browser, Column::UserId.eq(user)).await?;
        known_browsers::unlist(&tx, id, user).await?;
        tx.commit().await
    }

    async fn begin_signing_out(&self, browser: &Browser, which: Expr) -> Result<Tx> {
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        browser.drop_pending(&tx).await?;
        let which = Column::BrowserId.is_in(browser.id()).and(which);
        end_where(&tx, which, EndReason::SignedOut).await?;
        Ok(tx)
    }
}
