//! The links between accounts here and accounts at providers.

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{Fault, Profile, Provider};
use crate::{
    Account, Admin, Auth, Error, Result, SignedIn, Timestamp, UserId, database::Tx, events::Event,
    mail::letters, pipeline::FirstFactor, sessions, users,
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "identities")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub provider: String,
    #[sea_orm(primary_key, auto_increment = false)]
    pub subject: String,
    pub user_id: UserId,
    /// Its name or address there, when it was linked.
    pub known_as: String,
    pub linked_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub type Identity = Model;

impl Identity {
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!({ "provider": self.provider, "subject": self.subject, "knownAs": self.known_as, "linkedAt": self.linked_at.to_string() })
    }
}

pub(super) async fn owner(db: &impl ConnectionTrait, profile: &Profile) -> Result<Option<UserId>> {
    Ok(Entity::find_by_id((profile.provider.clone(), profile.subject.clone()))
        .one(db)
        .await?
        .map(|row| row.user_id))
}

pub(crate) async fn of(db: &impl ConnectionTrait, user: UserId) -> Result<Vec<Identity>> {
    Ok(Entity::find().filter(Column::UserId.eq(user)).all(db).await?)
}

pub(crate) async fn link(tx: &Tx, account: &Account, profile: &Profile) -> Result<()> {
    let provider = tx.auth.provider(&profile.provider)?;
    let row = Model {
        provider: provider.name.clone(),
        subject: profile.subject.clone(),
        user_id: account.id,
        known_as: profile.known_as(),
        linked_at: tx.now,
    };
    let inserted = Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await;
    inserted.map_err(|error| {
        Error::or_if_duplicate(error, Fault::AlreadyLinked(provider.label.clone()).into())
    })?;
    tx.record(account, Event::ProviderLinked { provider: provider.name.clone() }).await
}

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
        link(&tx, &account, profile).await?;
        self.notify(&tx, &account, letters::provider_linked(&account, &provider.label)).await?;
        tx.commit().await
    }

    async fn unlink(&self, tx: &Tx, account: &Account, provider: &str) -> Result<()> {
        // From the list, since PostgreSQL refuses some text even in a comparison.
        let linked = of(tx, account.id)
            .await?
            .into_iter()
            .find(|identity| identity.provider == provider)
            .ok_or(Fault::NotLinked)?;
        Entity::delete_many()
            .filter(Column::UserId.eq(account.id).and(Column::Provider.eq(linked.provider)))
            .exec(tx)
            .await?;
        users::void_pending_sign_ins(tx, account.id).await?;
        tx.record(account, Event::ProviderUnlinked { provider: provider.into() }).await?;
        self.notify(
            tx,
            account,
            letters::provider_unlinked(
                account,
                self.provider(provider).map_or(provider, |provider| &provider.label),
            ),
        )
        .await
    }

    pub async fn unlink_provider(&self, me: &SignedIn, provider: &str) -> Result<()> {
        let (tx, account) = self.begin_confirmed(me).await?;
        self.unlink(&tx, &account, provider).await?;
        self.require_way_in(&tx, &account).await?;
        sessions::end_those_by(&tx, account.id, FirstFactor::Provider, Some(me.session_id()))
            .await?;
        tx.commit().await
    }

    /// An admin may take the last way in too, and it signs everyone out: the account may be in other hands.
    pub async fn unlink_provider_of(
        &self,
        admin: &Admin,
        id: UserId,
        provider: &str,
    ) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        self.unlink(&tx, &account, provider).await?;
        sessions::end_all_of(&tx, id, None, sessions::EndReason::Revoked).await?;
        crate::oidc::revoke_all(&tx, id, true).await?;
        tx.commit().await
    }
}
