//! Adding, renaming and removing one's passkeys.

use sea_orm::entity::prelude::*;

use super::accounts;
use crate::{
    Auth, Error, Event, Result,
    base::{PasskeyId, SignInError},
    credentials::{
        passkeys::{Answer, Challenge, Column, Entity, MAX_PER_USER, Passkey, of},
        two_factor::recovery_codes::RecoveryCodes,
        used::SecondFactor,
    },
    directory::{Account, accounts::FullName, methods::SignInMethod},
    notify::mail::emails,
    revoke::{Cause, revoke},
    sessions::{self, SignedIn},
    store::Tx,
};

async fn own(tx: &Tx, account: &Account, id: PasskeyId) -> Result<Passkey> {
    of(tx, account.id)
        .await?
        .into_iter()
        .find(|passkey| passkey.id == id)
        .ok_or(Error::NoSuchPasskey)
}

impl Auth {
    pub async fn passkeys(&self, me: &SignedIn) -> Result<Vec<Passkey>> {
        of(self.reader(), me.account().id).await
    }

    async fn check_room(
        &self,
        db: &impl ConnectionTrait,
        account: &Account,
    ) -> Result<Vec<Passkey>> {
        self.policy(account)
            .sign_in_methods
            .contains(&SignInMethod::Passkey)
            .then_some(())
            .ok_or(SignInError::WayClosed)?;
        Some(of(db, account.id).await?)
            .filter(|held| held.len() < MAX_PER_USER)
            .ok_or(Error::TooManyPasskeys)
    }

    /// What the browser needs to make a passkey for this account.
    pub async fn start_adding_passkey(&self, me: &SignedIn) -> Result<Challenge> {
        self.require_reauthentication(me).await?;
        let held = self.check_room(self.reader(), me.account()).await?;
        self.creation_options(
            me.account().id,
            &me.account().username,
            &held,
            &me.session_id().to_string(),
        )
    }

    /// Without a name it gets the device's. Returns recovery codes if this is the account's first second factor.
    pub async fn add_passkey(
        &self,
        me: &SignedIn,
        name: &FullName,
        answer: &Answer,
    ) -> Result<Option<RecoveryCodes>> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        self.check_room(&tx, &account).await?;
        let name = Some(name.as_str())
            .filter(|name| !name.is_empty())
            .unwrap_or(me.session().device.as_str());
        let codes =
            self.keep_passkey(&tx, &account, name, answer, &me.session_id().to_string()).await?;
        sessions::note_second_factor(&tx, me, SecondFactor::Passkey).await?;
        self.notify(&tx, &account, emails::passkey_added(&account, name)).await?;
        tx.commit().await.and(Ok(codes))
    }

    pub async fn rename_passkey(
        &self,
        me: &SignedIn,
        id: PasskeyId,
        name: &FullName,
    ) -> Result<()> {
        let name = Some(name.as_str()).filter(|name| !name.is_empty()).ok_or(Error::PasskeyName)?;
        let (tx, account) = self.begin_as(me).await?;
        own(&tx, &account, id).await?;
        accounts::limit_edits(&tx, account.id).await?;
        Entity::update_many()
            .col_expr(Column::Name, name.into())
            .filter(Column::Id.eq(id))
            .exec(&tx)
            .await?;
        tx.record(&account, Event::PasskeyRenamed { name: name.into() }).await?;
        tx.commit().await
    }

    pub async fn remove_passkey(&self, me: &SignedIn, id: PasskeyId) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        self.drop_passkey(&tx, &account, own(&tx, &account, id).await?).await?;
        revoke(&tx, &account, Cause::PasskeyRemoved(Some(me))).await?;
        self.require_sign_in_method(&tx, &account).await?;
        self.remove_factors(&tx, &account, &[]).await?;
        self.require_due_factor(&tx, &account).await?;
        tx.commit().await
    }
}
