//! Sensitive changes need a recent re-authentication, so that an unattended browser is not enough for them.

use std::time::Duration;

use sea_orm::entity::prelude::*;

use super::{
    SignedIn,
    entity::{Column, Entity},
    known_browsers,
};
use crate::{
    Auth, Error, Event, Result,
    base::{Timestamp, UserId},
    credentials::{two_factor, used::SecondFactor},
    directory::Account,
    store::Tx,
};

const REAUTHENTICATION_LIFE: Duration = Duration::from_secs(15 * 60);

pub(crate) async fn note_reauthentication(tx: &Tx, me: &SignedIn) -> Result<()> {
    let confirm = Entity::update_many().col_expr(Column::ConfirmedAt, tx.now.into());
    match confirm.filter(Column::Id.eq(me.session_id())).exec(tx).await?.rows_affected {
        0 => Err(Error::SessionEnded),
        _ => tx.record(&me.account, Event::Confirmed { session: me.session_id() }).await,
    }
}

/// Records that a session has just passed the second factor, which also re-authenticates it.
pub(crate) async fn note_second_factor(tx: &Tx, me: &SignedIn, factor: SecondFactor) -> Result<()> {
    Entity::update_many()
        .col_expr(Column::SecondFactor, factor.into())
        .col_expr(Column::ConfirmedAt, tx.now.into())
        .filter(Column::Id.eq(me.session_id()))
        .exec(tx)
        .await?;
    known_browsers::note_code(tx, me.browser_id(), me.account.id).await
}

/// Once a second factor is removed, having passed it counts for nothing.
pub(crate) async fn forget_second_factor(tx: &Tx, user: UserId) -> Result<()> {
    super::end_impersonations(tx, user).await?;
    let forget = Entity::update_many().col_expr(Column::SecondFactor, None::<String>.into());
    forget.filter(Column::UserId.eq(user)).exec(tx).await?;
    Ok(())
}

impl Auth {
    /// A session from before the second factor was turned on may be an intruder's.
    pub async fn require_second_factor(&self, me: &SignedIn) -> Result<()> {
        me.require_owner()?;
        match me.session.second_factor.is_none()
            && two_factor::factors(self.reader(), me.account.id).await?.any()
        {
            true => Err(Error::SecondFactorDue),
            false => Ok(()),
        }
    }

    /// Fails unless the person signed in or re-authenticated lately, with every factor that they have.
    pub async fn require_reauthentication(&self, me: &SignedIn) -> Result<()> {
        self.require_reauthentication_at(me, self.now()).await
    }

    pub(crate) async fn require_reauthentication_at(
        &self,
        me: &SignedIn,
        at: Timestamp,
    ) -> Result<()> {
        self.require_second_factor(me).await?;
        match at < me.session.confirmed_at + REAUTHENTICATION_LIFE {
            true => Ok(()),
            false => Err(Error::ReauthenticationDue),
        }
    }

    /// [`Self::begin_as`], for a sensitive change.
    pub(crate) async fn begin_reauthenticated(&self, me: &SignedIn) -> Result<(Tx, Account)> {
        self.require_reauthentication(me).await?;
        self.begin_as(me).await
    }
}
