//! Linking an account to one at a provider, and unlinking it.

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use crate::{
    Auth, Event, Result,
    base::UserId,
    credentials::identities::{Column, Entity, Identity, link, of},
    directory::Account,
    flows::Admin,
    notify::mail::emails,
    revoke::{Cause, revoke},
    sessions::SignedIn,
    store::Tx,
    upstream::providers::{Profile, Provider, ProviderError},
};

impl Auth {
    pub async fn identities(&self, me: &SignedIn) -> Result<Vec<Identity>> {
        of(self.reader(), me.account().id).await
    }

    pub(super) async fn link_provider(
        &self,
        me: &SignedIn,
        provider: &Provider,
        profile: &Profile,
    ) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        link(&tx, &account, provider, profile).await?;
        self.notify(&tx, &account, emails::provider_linked(&account, &provider.label)).await?;
        tx.commit().await
    }

    async fn unlink(&self, tx: &Tx, account: &Account, provider: &str) -> Result<()> {
        // From the list, since PostgreSQL refuses some text even in a comparison.
        let linked = of(tx, account.id)
            .await?
            .into_iter()
            .find(|identity| identity.provider == provider)
            .ok_or(ProviderError::NotLinked)?;
        Entity::delete_many()
            .filter(Column::UserId.eq(account.id).and(Column::Provider.eq(linked.provider)))
            .exec(tx)
            .await?;

        tx.record(account, Event::ProviderUnlinked { provider: provider.into() }).await?;
        self.notify(
            tx,
            account,
            emails::provider_unlinked(
                account,
                self.provider(provider).map_or(provider, |provider| &provider.label),
            ),
        )
        .await
    }

    pub async fn unlink_provider(&self, me: &SignedIn, provider: &str) -> Result<()> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        self.unlink(&tx, &account, provider).await?;
        self.require_sign_in_method(&tx, &account).await?;
        revoke(&tx, &account, Cause::ProviderUnlinked(Some(me))).await?;
        tx.commit().await
    }

    /// An admin may take the last sign-in method too, and it signs everyone out: the account may be in other hands.
    pub async fn unlink_provider_of(
        &self,
        admin: &Admin,
        id: UserId,
        provider: &str,
    ) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        self.unlink(&tx, &account, provider).await?;
        revoke(&tx, &account, Cause::SignedOutByAdmin).await?;
        tx.commit().await
    }
}
