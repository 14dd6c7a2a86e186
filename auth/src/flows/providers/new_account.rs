//! With open registration, a provider makes an account for whoever it does not know. Someone who
//! had one already can give the new one up, which frees their identity to be linked.

use std::time::Duration;

use sea_orm::entity::prelude::*;

use crate::{
    Auth, Event, Result,
    base::clock::HOUR,
    credentials::identities,
    directory::{Account, accounts::former_names},
    flows::accounts::activation,
    sessions::SignedIn,
    store::audit::entity::{Column, Entity},
    upstream::providers::{Provider, ProviderError},
};

const NEW_FOR: Duration = HOUR;

impl Auth {
    async fn maker_of(
        &self,
        db: &impl ConnectionTrait,
        account: &Account,
    ) -> Result<Option<&Provider>> {
        if account.created_at + NEW_FOR <= self.now() {
            return Ok(None);
        }
        let linked = identities::of(db, account.id).await?;
        let Some(first) = linked.iter().find(|identity| identity.linked_at == account.created_at)
        else {
            return Ok(None);
        };
        let uninvited = Entity::find()
            .filter(Column::UserId.eq(account.id))
            .filter(Column::Detail.eq(serde_json::to_string(&Event::Registered { invite: None })?));
        Ok(uninvited.one(db).await?.and(self.provider(&first.provider).ok()))
    }

    /// The provider that made this account within the last hour, unasked by any invite.
    pub async fn just_made_by(&self, me: &SignedIn) -> Result<Option<Provider>> {
        let maker = self.maker_of(self.reader(), me.account()).await?;
        Ok(maker.filter(|_| me.require_owner().is_ok()).cloned())
    }

    /// Deletes an account for which [`Self::just_made_by`] has an answer, and returns that.
    pub async fn give_up_new_account(&self, me: &SignedIn) -> Result<Provider> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        let provider = self.maker_of(&tx, &account).await?.ok_or(ProviderError::NotNew)?.clone();
        activation::delete(&tx, &account).await?;
        former_names::keep(&tx, &account).await?;
        tx.commit().await.and(Ok(provider))
    }
}
