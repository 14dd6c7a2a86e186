//! An admin starting to impersonate someone.

use sea_orm::{QuerySelect, entity::prelude::*, sea_query::ExprTrait};

use crate::{
    Auth, Error, Event, Result,
    base::{SessionId, SignInError},
    directory::{Account, accounts},
    flows::Admin,
    sessions::{
        self, EndReason, IMPERSONATION_LIFE, Session, SignedIn,
        browsers::Browser,
        end_where,
        entity::{ActiveModel, Column, Entity},
    },
};

const MAX_REASON_CHARS: usize = 200;

impl Auth {
    /// Fails unless this admin could impersonate `account` now.
    pub async fn check_impersonation(&self, admin: &Admin, account: &Account) -> Result<()> {
        let me = admin.session().ok_or(Error::SessionNeeded)?;
        if account.is_admin() {
            return Err(Error::CannotImpersonateAdmin);
        }
        self.gates_still_open(account, me.session().evidence())
            .await?
            .map_err(Error::CannotImpersonate)?;
        Ok(())
    }

    /// Makes the new session the browser's active one. It has the admin's sign-in methods, and leaves no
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
        let (mut tx, _) = self.begin_reauthenticated(me).await?;
        tx.actor = admin.actor();
        let impersonator = admin.account(&tx).await?.ok_or(Error::NotAdmin)?;
        let account = accounts::lock(&tx, account.id).await?.ok_or(Error::NoSuchUser)?;
        if account.is_admin() || !account.active {
            return Err(if account.active {
                Error::CannotImpersonateAdmin
            } else {
                Error::CannotImpersonate(SignInError::Disabled)
            });
        }
        let renewal = browser.renew(&tx, None).await?;
        let browser_id = renewal.browser();
        let own = Entity::find_by_id(me.session().id)
            .filter(Column::BrowserId.eq(browser_id))
            .lock_exclusive();
        let own = own.one(&tx).await?.ok_or(Error::SessionEnded)?;

        end_where(&tx, Column::ImpersonatorSessionId.eq(own.id), EndReason::SignedOut).await?;
        let same_pair = Column::BrowserId.eq(browser_id).and(Column::UserId.eq(account.id));
        if !self.live_sessions(&tx, same_pair.clone()).await?.is_empty() {
            return Err(Error::AlreadySignedInHere);
        }
        end_where(&tx, same_pair, EndReason::Expired).await?;

        let (id, ends) = (
            SessionId::random(),
            [Some(self.policy(&impersonator).end(&own)), self.confirm_by(&account)],
        );
        let session = Session {
            id,
            sid: id,
            browser_id: renewal.record,
            user_id: account.id,
            kind: account.kind.clone(),
            created_at: tx.now,
            last_seen_at: tx.now,
            expires_at: ends.into_iter().flatten().fold(tx.now + IMPERSONATION_LIFE, Ord::min),
            impersonator_session_id: Some(own.id),
            impersonator_id: Some(impersonator.id),
            impersonator_name: Some(impersonator.username.clone()),
            cookie_secret: Some(sessions::entity::CookieSecret::random()),
            ..own
        };
        Entity::insert(ActiveModel::from(session.clone())).exec_without_returning(&tx).await?;
        sessions::activate_renewed(&tx, renewal, id).await?;
        tx.record(
            &account,
            Event::ImpersonationStarted {
                session: id,
                impersonator: impersonator.username,
                why: reason.into(),
            },
        )
        .await?;
        tx.commit().await.and(Ok(me.impersonating(Session { browser_id, ..session }, account)))
    }
}
