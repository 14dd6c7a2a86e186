//! Ending sessions. Every way that one ends goes through [`end_where`].

use sea_orm::{QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use serde::{Deserialize, Serialize};

use super::{
    SignedIn,
    entity::{Column, Entity},
    known_browsers,
};
use crate::{
    Auth, Error, Event, Result,
    base::{SessionId, Timestamp, UserId},
    credentials::used::FirstFactor,
    directory::accounts,
    revoke::{
        Cause, revoke, {self},
    },
    store::{Tx, cache::Change},
};

/// No more end in one transaction, so that it never keeps sign-ins waiting.
const BATCH: u64 = 200;
/// The expiry of a session that was signed out with all the others, until its row is deleted.
const CUT_OFF: Timestamp = Timestamp::EPOCH;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, EnumIter, DeriveActiveEnum)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum EndReason {
    SignedOut,
    /// From another session of the account, or by an admin.
    Revoked,
    /// The account signed in again on the same browser.
    Replaced,
    OverLimit,
    Expired,
    PasswordChanged,
    Disabled,
    Deleted,
    AddressChanged,
    /// An admin was impersonating the account, and may no longer.
    AuthorityEnded,
}

/// It follows "because".
impl std::fmt::Display for EndReason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::SignedOut => "it was signed out",
            Self::Revoked => "it was signed out from elsewhere",
            Self::Replaced => "its browser signed in again",
            Self::OverLimit => "there were too many",
            Self::Expired => "its time was up",
            Self::PasswordChanged => "the password was changed",
            Self::Disabled => "the account was disabled",
            Self::Deleted => "the account was deleted",
            Self::AuthorityEnded => {
                "a session, role or second factor that it rested on has changed"
            }
            Self::AddressChanged => "it was used from another network address",
        })
    }
}

/// Returns those that ended. Any impersonation that began in one of them ends too.
pub(crate) async fn end_where(tx: &Tx, filter: Expr, reason: EndReason) -> Result<Vec<SessionId>> {
    let ended = end_rows(tx, filter, reason).await?;
    for batch in ended.chunks(BATCH as usize) {
        end_rows(
            tx,
            Column::ImpersonatorSessionId.is_in(batch.to_vec()),
            EndReason::AuthorityEnded,
        )
        .await?;
    }
    Ok(ended)
}

async fn end_rows(tx: &Tx, filter: Expr, reason: EndReason) -> Result<Vec<SessionId>> {
    let ended = Entity::delete_many().filter(filter).exec_with_returning(tx).await?;
    if ended.is_empty() {
        return Ok(Vec::new());
    }
    if reason != EndReason::Replaced {
        revoke::sessions_ended(tx, &Vec::from_iter(ended.iter().map(|session| session.sid)))
            .await?;
    }
    let owners: std::collections::HashSet<UserId> =
        ended.iter().map(|session| session.user_id).collect();
    let owners = accounts::find_all(tx, owners).await?;
    for session in &ended {
        let owner = owners.iter().find(|account| account.id == session.user_id);
        if let Some(impersonator) = session.impersonator_name.clone() {
            tx.record(
                owner,
                Event::ImpersonationEnded { session: session.id, impersonator, reason },
            )
            .await?;
            continue;
        }
        known_browsers::note_end(tx, session, reason).await?;
        match owner.filter(|_| reason == EndReason::SignedOut) {
            // One transaction may sign several accounts out, each at its own wish.
            Some(account) => {
                let event = Event::SignedOut { session: session.id };
                tx.record_by(tx.actor.known_as(account), account.into(), event).await?
            }
            None => tx.record(owner, Event::SessionEnded { session: session.id, reason }).await?,
        }
    }
    Ok(ended.iter().map(|session| session.id).collect())
}

async fn end_batch(tx: &Tx, filter: Expr, reason: EndReason) -> Result<usize> {
    let batch =
        Entity::find().filter(filter).limit(BATCH).select_only().column(Column::Id).into_query();
    Ok(end_where(tx, Column::Id.in_subquery(batch), reason).await?.len())
}

pub(crate) async fn end_all_of(
    tx: &Tx,
    user: UserId,
    keep: Option<SessionId>,
    reason: EndReason,
) -> Result<usize> {
    Ok(end_where(tx, Column::UserId.eq(user).and(Column::Id.is_not_in(keep)), reason).await?.len())
}

/// Those that began with this first factor. Returns how many.
pub(crate) async fn end_those_by(
    tx: &Tx,
    user: UserId,
    first: FirstFactor,
    keep: Option<SessionId>,
) -> Result<usize> {
    // Their grants go next, and whoever else ends a session locks it before its grants.
    Entity::find().filter(Column::UserId.eq(user)).lock_exclusive().all(tx).await?;
    let begun_so = Column::UserId.eq(user).and(Column::FirstFactor.eq(first));
    Ok(end_where(tx, begun_so.and(Column::Id.is_not_in(keep)), EndReason::Revoked).await?.len())
}

impl Auth {
    pub async fn end_session(&self, me: &SignedIn, id: SessionId) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        let mine = Column::Id.eq(id).and(Column::UserId.eq(account.id));
        match end_where(&tx, mine, EndReason::Revoked).await?.is_empty() {
            true => Err(Error::NoSuchSession),
            false => tx.commit().await,
        }
    }

    pub async fn end_other_sessions(&self, me: &SignedIn) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        revoke(&tx, &account, Cause::SignedOutElsewhere(Some(me))).await?;
        tx.commit().await
    }

    /// Makes every session stop counting, in one statement, and returns how many. Their events and
    /// back-channel logouts follow with [`Self::end_cut_off`], or after a crash with the next sweep.
    pub(crate) async fn cut_off_all_sessions(&self, tx: &Tx) -> Result<usize> {
        tx.invalidate(Change::AllAccounts);
        let cut = Entity::update_many().col_expr(Column::ExpiresAt, CUT_OFF.into());
        let cut = cut.filter(self.settings().account_types.live(tx.now)).exec(tx).await?;
        Ok(cut.rows_affected as usize)
    }

    /// Ends a batch of the sessions that were cut off, and returns how many.
    pub(crate) async fn end_cut_off(&self, tx: &Tx) -> Result<usize> {
        end_batch(tx, Column::ExpiresAt.eq(CUT_OFF), EndReason::Revoked).await
    }

    /// Ends a batch of the sessions that no longer count, and returns how many.
    pub(crate) async fn sweep_sessions(&self, tx: &Tx) -> Result<usize> {
        let expired = self.settings().account_types.live(tx.now).not();
        let expired = expired.and(Column::ExpiresAt.ne(CUT_OFF));
        Ok(self.end_cut_off(tx).await? + end_batch(tx, expired, EndReason::Expired).await?)
    }
}
