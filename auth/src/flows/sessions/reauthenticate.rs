//! Re-authenticating with the password.

use sea_orm::entity::prelude::*;

use crate::{
    Auth, Error, Event, Result,
    base::SignInError,
    credentials::passwords::{Password, entity::Slot},
    flows::sign_in::Target,
    sessions::{
        SignedIn,
        browsers::Browser,
        entity::{Column, Entity},
    },
};

impl Auth {
    /// A wrong password counts as a guess, as it does at sign-in. An account without one needs a
    /// recent sign-in instead.
    pub async fn reauthenticate(
        &self,
        me: &SignedIn,
        browser: &Browser,
        password: &Password,
    ) -> Result<()> {
        if !self.has_password(me).await? {
            return self.require_reauthentication(me).await;
        }
        self.require_second_factor(me).await?;
        let (mut tx, account, _) = match self
            .prove_password(Target::Account(me.account()), browser, password, Slot::OWN)
            .await
        {
            Err(Error::Refused(SignInError::SignInExpired)) => Err(Error::SessionEnded),
            proved => proved,
        }?;
        let confirm = Entity::update_many().col_expr(Column::ConfirmedAt, tx.now.into());
        let confirmed =
            confirm.filter(Column::Id.eq(me.session_id())).exec(&tx).await?.rows_affected == 1;
        if !confirmed {
            return tx.commit().await.and(Err(Error::SessionEnded));
        }
        tx.actor = me.actor();
        tx.record(&account, Event::Confirmed { session: me.session_id() }).await?;
        tx.commit().await
    }
}
