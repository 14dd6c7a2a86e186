//! The links between accounts here and accounts at providers.

use schemars::JsonSchema;
use sea_orm::entity::prelude::*;
use serde::Serialize;

use crate::{
    Error, Event, Result,
    base::{Timestamp, UserId, json::Rfc3339},
    directory::Account,
    store::Tx,
    upstream::providers::{Profile, Provider, ProviderError},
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

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Identity")]
pub struct IdentityJson {
    provider: String,
    subject: String,
    known_as: String,
    linked_at: Rfc3339,
}

impl From<&Identity> for IdentityJson {
    fn from(identity: &Identity) -> Self {
        Self {
            provider: identity.provider.clone(),
            subject: identity.subject.clone(),
            known_as: identity.known_as.clone(),
            linked_at: Rfc3339(identity.linked_at),
        }
    }
}

pub(crate) async fn owner(db: &impl ConnectionTrait, profile: &Profile) -> Result<Option<UserId>> {
    Ok(Entity::find_by_id((profile.provider.clone(), profile.subject.clone()))
        .one(db)
        .await?
        .map(|row| row.user_id))
}

pub(crate) async fn of(db: &impl ConnectionTrait, user: UserId) -> Result<Vec<Identity>> {
    Ok(Entity::find().filter(Column::UserId.eq(user)).all(db).await?)
}

pub(crate) async fn link(
    tx: &Tx,
    account: &Account,
    provider: &Provider,
    profile: &Profile,
) -> Result<()> {
    let row = Model {
        provider: provider.name.clone(),
        subject: profile.subject.clone(),
        user_id: account.id,
        known_as: profile.known_as(),
        linked_at: tx.now,
    };
    let inserted = Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await;
    inserted.map_err(|error| {
        Error::or_if_duplicate(error, ProviderError::AlreadyLinked(provider.label.clone()).into())
    })?;
    tx.record(account, Event::ProviderLinked { provider: provider.name.clone() }).await
}
