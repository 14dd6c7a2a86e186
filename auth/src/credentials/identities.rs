//! The links between accounts here and accounts at providers.

use schemars::JsonSchema;
use sea_orm::{QuerySelect, entity::prelude::*, sea_query::ExprTrait};
use serde::Serialize;

use crate::{
    Auth, Error, Event, Result,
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
    /// Whose id the subject is. 0.1.0 leaves it empty, and so does an import for a provider that
    /// the settings lack. It is then filled in as soon as a server knows the provider.
    pub issuer: Option<String>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub type Identity = Model;

impl Identity {
    /// False once the provider's name has been pointed elsewhere.
    pub fn is_at(&self, provider: &Provider) -> bool {
        self.provider == provider.name
            && self.issuer.as_ref().is_none_or(|own| provider.issuers().any(|it| it == own))
    }
}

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

fn of_provider(provider: &Provider) -> Expr {
    Column::Provider.eq(&provider.name)
}

/// The same id from another issuer is refused. It cannot be linked beside the old one, and to
/// replace that would cost its owner the account if the provider has only moved.
pub(crate) async fn owner(
    db: &impl ConnectionTrait,
    provider: &Provider,
    profile: &Profile,
) -> Result<Option<UserId>> {
    match Entity::find_by_id((provider.name.clone(), profile.subject.clone())).one(db).await? {
        Some(row) if !row.is_at(provider) => {
            warn_of_other_issuer(provider, &row.issuer.unwrap_or_default());
            Err(ProviderError::IssuerChanged(provider.label.clone()).into())
        }
        row => Ok(row.map(|row| row.user_id)),
    }
}

fn warn_of_other_issuer(Provider { name, .. }: &Provider, issuer: &str) {
    tracing::warn!(
        "accounts that were linked to providers.{name} at {issuer:?} cannot sign in with it. If it is the same provider and has moved, add that URL to providers.{name}.former_issuers. If it is another, give it another name"
    );
}

/// Gives the provider's present issuer to its links that have none, or a former one.
pub(crate) async fn pin_issuer(
    db: &impl ConnectionTrait,
    provider: &Provider,
    user: Option<UserId>,
) -> Result<()> {
    let former = Column::Issuer.is_in(provider.issuers().filter(|it| *it != provider.issuer()));
    let links = Entity::update_many()
        .col_expr(Column::Issuer, provider.issuer().into())
        .filter(of_provider(provider).and(Column::Issuer.is_null().or(former)));
    links.filter(user.map_or(Expr::value(true), |user| Column::UserId.eq(user))).exec(db).await?;
    Ok(())
}

impl Auth {
    /// For a server that is starting. A command may have been given other settings.
    pub async fn pin_issuers(&self) -> Result<()> {
        for provider in &self.settings().providers {
            pin_issuer(self.database().writer(), provider, None).await?;
            let others = of_provider(provider).and(Column::Issuer.ne(provider.issuer()));
            let others = Entity::find().filter(others).select_only().column(Column::Issuer);
            for issuer in others.distinct().into_tuple::<String>().all(self.reader()).await? {
                warn_of_other_issuer(provider, &issuer);
            }
        }
        Ok(())
    }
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
    // Its own link from before the name was pointed elsewhere gives way.
    let stale = of_provider(provider).and(Column::Issuer.is_not_in(provider.issuers()));
    Entity::delete_many().filter(stale.and(Column::UserId.eq(account.id))).exec(tx).await?;
    let row = Model {
        issuer: Some(provider.issuer().into()),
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
