//! Sensitive changes need a recent proof, so that an unattended browser is not enough for them.

use std::time::Duration;

use sea_orm::entity::prelude::*;

use super::{
    SignedIn,
    entity::{Column, Entity},
};
use crate::{
    Account, Auth, Browser, Error, Result, database::Tx, events::Event, lockout::Target,
    passwords::Password, pipeline::Refusal,
};

const CONFIRMATION_LIFE: Duration = Duration::from_secs(15 * 60);

impl Auth {
    /// A wrong password counts as a guess, as it does at sign-in.
    pub async fn confirm(
        &self,
        me: &SignedIn,
        browser: &Browser,
        password: &Password,
    ) -> Result<()> {
        let (tx, account) =
            match self.prove_password(Target::Account(me.account()), browser, password).await {
                Err(Error::Refused(Refusal::SignInExpired)) => Err(Error::SessionEnded),
                proved => proved,
            }?;
        let confirm = Entity::update_many().col_expr(Column::ConfirmedAt, tx.now.into());
        let confirmed =
            confirm.filter(Column::Id.eq(me.session_id())).exec(&tx).await?.rows_affected == 1;
        if !confirmed {
            return tx.commit().await.and(Err(Error::SessionEnded));
        }
        tx.record(&account, Event::Confirmed { session: me.session_id() }).await?;
        tx.commit().await
    }

    /// Fails unless the person signed in or confirmed lately.
    pub fn require_confirmation(&self, me: &SignedIn) -> Result<()> {
        match self.now() < me.session.confirmed_at + CONFIRMATION_LIFE {
            true => Ok(()),
            false => Err(Error::ConfirmationDue),
        }
    }

    /// [`Self::begin_as`], for a sensitive change.
    pub(crate) async fn begin_confirmed(&self, me: &SignedIn) -> Result<(Tx, Account)> {
        self.require_confirmation(me)?;
        self.begin_as(me).await
    }
}
