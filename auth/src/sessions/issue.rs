//! Making a session, and room for it.

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{
    EndReason, Progress, Session, SignedIn, activate_renewed,
    browsers::Browser,
    end_where,
    entity::{ActiveModel, Column, CookieSecret, Entity},
    known_browsers,
};
use crate::{
    Auth, Event, Result,
    base::SessionId,
    directory::{Account, accounts},
    notify::mail::emails,
    store::Tx,
};

impl Auth {
    /// The last step of the pipeline: makes a session, and makes it the browser's active one.
    pub(crate) async fn issue_session(
        &self,
        tx: &Tx,
        browser: &Browser,
        account: Account,
        Progress { evidence, trust_browser, .. }: Progress,
    ) -> Result<SignedIn> {
        let policy = self.policy(&account);
        let caller = browser.caller().clone();
        let renewal = browser.renew(tx, None).await?;
        if let Some(limit) = policy.max_sessions {
            // One that the account has on this browser will give way to this one.
            let elsewhere = Column::BrowserId.is_not_in(renewal.former);
            self.make_room(tx, Column::UserId.eq(account.id).and(elsewhere), limit).await?;
        }
        let id = SessionId::random();
        let session = Session {
            id,
            sid: id,
            browser_id: renewal.record,
            user_id: account.id,
            kind: account.kind.clone(),
            first_factor: evidence.first,
            second_factor: evidence.second,
            device: caller.device(),
            address: caller.address.to_string(),
            created_at: tx.now,
            confirmed_at: tx.now,
            last_seen_at: tx.now,
            expires_at: self
                .confirm_by(&account)
                .into_iter()
                .fold(tx.now + policy.lifetime(), Ord::min),
            impersonator_session_id: None,
            impersonator_id: None,
            impersonator_name: None,
            cookie_secret: Some(CookieSecret::random()),
        };
        Entity::insert(ActiveModel::from(session.clone())).exec_without_returning(tx).await?;
        activate_renewed(tx, renewal, session.id).await?;
        if policy.new_browser_notice
            && account.last_sign_in.is_some()
            && known_browsers::find(tx, renewal.former, account.id).await?.is_none()
        {
            self.notify(
                tx,
                &account,
                emails::new_browser(
                    &account,
                    &session.device,
                    &session.address,
                    tx.now,
                    &self.settings().public_url,
                ),
            )
            .await?;
        }
        known_browsers::remember(tx, &session).await?;
        accounts::note_sign_in(tx, account.id, &caller).await?;
        let device = session.device.as_str().into();
        tx.record(&account, Event::SignedIn { session: session.id, evidence, device }).await?;
        if trust_browser {
            self.trust(tx, renewal, &account).await?;
        }
        let session = Session { browser_id: renewal.browser(), ..session };
        Ok(SignedIn { session, account, caller })
    }

    /// Ends the least recently used sessions of a group, until one more fits within `limit`.
    pub(super) async fn make_room(&self, tx: &Tx, group: Expr, limit: u16) -> Result<()> {
        let live = self.live_sessions(tx, group.and(Column::ImpersonatorId.is_null())).await?;
        let extra: Vec<SessionId> =
            live.iter().skip(limit.saturating_sub(1).into()).map(|session| session.id).collect();
        if !extra.is_empty() {
            end_where(tx, Column::Id.is_in(extra), EndReason::OverLimit).await?;
        }
        Ok(())
    }
}
