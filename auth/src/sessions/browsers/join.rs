//! The first request with a new cookie, which shows that the browser has received it.
//!
//! Until then there are two records. The old cookie finds all that the browser had, so a lost reply
//! costs nothing, and only the new cookie finds what was granted, so a planted cookie gains nothing.
//! Now the new record joins the old one, whose cookie stops counting.

use std::sync::Arc;

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};
use tower_sessions::{Session as StoredRecord, session::Id};

use super::{RECORD, Record, store, store::Store};
use crate::{
    Auth, Result,
    base::{BrowserId, RequestInfo},
    directory::accounts,
    sessions::{
        self, EndReason, Session, end_where,
        entity::{Column, Entity},
        known_browsers,
    },
    store::{Actor, Tx},
};

impl Auth {
    /// It does nothing if another request has changed the record `new` meanwhile.
    pub(super) async fn join(
        &self,
        cookie: Id,
        new: BrowserId,
        caller: &RequestInfo,
    ) -> Result<()> {
        let mut tx = self.begin(Actor::visitor(caller.address)).await?;
        let granted = || Entity::find().filter(Column::BrowserId.eq(new));
        // Locks are taken in the order of a sign-in: the account, the old record, the new one.
        let mut users = known_browsers::listed_on(&tx, new).await?;
        users.extend(granted().all(&tx).await?.iter().map(|session| session.user_id));
        users.dedup();
        let mut limits = Vec::new();
        for user in &users {
            if let Some(account) = accounts::lock(&tx, *user).await? {
                tx.actor = Actor::user(&account, caller);
                limits.extend(self.policy(&account).max_sessions.map(|limit| (*user, limit)));
            }
        }
        let Some((row, former)) = store::lock_with_former(&tx, new).await? else { return Ok(()) };
        let stored = StoredRecord::new(Some(cookie), Arc::new(Store::locking(&tx)), None);
        let Some(record) = stored.get::<Record>(RECORD).await? else { return Ok(()) };
        let id = former.as_ref().map_or(new, |former| former.id);
        stored.insert(RECORD, Record { id, joins: false, ..record }).await?;
        stored.save().await?;
        drop(stored);
        let Some(former) = former else {
            // The sign-in counted on replacing a session there.
            let own = granted().filter(Column::ImpersonatorId.is_null()).one(&tx).await?;
            for (user, limit) in limits.into_iter().filter(|_| own.is_some()) {
                let elsewhere = Column::UserId.eq(user).and(Column::BrowserId.ne(new));
                self.make_room(&tx, elsewhere, limit).await?;
            }
            return tx.commit().await;
        };

        for session in granted().all(&tx).await? {
            self.move_in(&tx, session, id).await?;
        }
        for user in &users {
            known_browsers::move_to(&tx, *user, new, id).await?;
        }
        sessions::invalidate_active_on(&tx, id).await?;
        if let Some(active) = row.active_session_id {
            store::set_active_session(&tx, id, active).await?;
        }
        store::pass_cookie(&tx, new, &former, users.is_empty()).await?;
        tx.commit().await
    }

    /// In place of the account's earlier session there, whose `sid` it takes over so that its apps go on.
    async fn move_in(&self, tx: &Tx, session: Session, browser: BrowserId) -> Result<()> {
        let on_browser = Column::BrowserId.eq(browser);
        let same_pair = on_browser.clone().and(Column::UserId.eq(session.user_id));
        // What apps were told of an admin's impersonation must not pass to the owner.
        let impersonation = same_pair.clone().and(Column::ImpersonatorId.is_not_null());
        end_where(tx, impersonation, EndReason::SignedOut).await?;
        let is_own = session.impersonator_id.is_none();
        let before = self.live_sessions(tx, same_pair.clone()).await?.pop().filter(|_| is_own);
        let reason = if before.is_some() { EndReason::Replaced } else { EndReason::Expired };
        end_where(tx, same_pair, reason).await?;
        if is_own {
            self.make_room(tx, on_browser, self.settings().max_sessions_per_browser).await?;
        }
        Entity::update_many()
            .col_expr(Column::BrowserId, browser.into())
            .col_expr(Column::Sid, before.map_or(session.sid, |before| before.sid).into())
            .filter(Column::Id.eq(session.id))
            .exec(tx)
            .await?;
        Ok(())
    }
}
