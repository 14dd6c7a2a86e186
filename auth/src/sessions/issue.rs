//! Making a session, and room for it.

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{
    EndReason, Session, SignedIn, activate,
    browsers::Browser,
    end_where,
    entity::{ActiveModel, Column, Entity},
    known_browsers,
};
use crate::{
    Auth, Event, Result,
    base::SessionId,
    credentials::used::CredentialsUsed,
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
        evidence: CredentialsUsed,
    ) -> Result<SignedIn> {
        let policy = self.policy(&account);
        let caller = browser.caller().clone();
        let browser_id = browser.renew(tx, None).await?;
        let (on_browser, of_user) =
            (Column::BrowserId.eq(browser_id), Column::UserId.eq(account.id));

        let same_pair = on_browser.clone().and(of_user.clone());
        // What apps were told of an admin's impersonation must not pass to the owner.
        end_where(
            tx,
            same_pair.clone().and(Column::ImpersonatorId.is_not_null()),
            EndReason::SignedOut,
        )
        .await?;
        let sid = self.live_sessions(tx, same_pair.clone()).await?.pop().map(|before| before.sid);
        end_where(tx, same_pair, sid.map_or(EndReason::Expired, |_| EndReason::Replaced)).await?;
        let id = SessionId::random();
        self.make_room(tx, on_browser, self.settings().max_sessions_per_browser).await?;
        if let Some(limit) = policy.max_sessions {
            self.make_room(tx, of_user, limit).await?;
        }
        let session = Session {
            id,
            sid: sid.unwrap_or(id),
            browser_id,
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
        };
        Entity::insert(ActiveModel::from(session.clone())).exec_without_returning(tx).await?;
        activate(tx, browser_id, session.id).await?;
        if policy.new_browser_notice
            && account.last_sign_in.is_some()
            && known_browsers::find(tx, Some(browser_id), account.id).await?.is_none()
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
        Ok(SignedIn { session, account, caller })
    }

    /// Ends the least recently used sessions of a group, until one more fits within `limit`.
    async fn make_room(&self, tx: &Tx, group: Expr, limit: u16) -> Result<()> {
        let live = self.live_sessions(tx, group.and(Column::ImpersonatorId.is_null())).await?;
        let extra: Vec<SessionId> =
            live.iter().skip(limit.saturating_sub(1).into()).map(|session| session.id).collect();
        if !extra.is_empty() {
            end_where(tx, Column::Id.is_in(extra), EndReason::OverLimit).await?;
        }
        Ok(())
    }
}
