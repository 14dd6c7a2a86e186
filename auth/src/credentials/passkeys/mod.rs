//! Passkeys. Each must verify its user, and so is two factors at once.

mod ceremony;
mod challenges;

use schemars::JsonSchema;
use sea_orm::{
    QueryOrder, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, SelectStatement},
};
use serde::Serialize;

pub use self::ceremony::{Answer, Challenge};
pub(crate) use self::{ceremony::Answerer, challenges::sweep};
use super::two_factor::{self, recovery_codes::RecoveryCodes};
use crate::{
    Auth, Error, Event, Result,
    base::{PasskeyId, SignInError, Timestamp, UserId, json::Rfc3339},
    directory::{Account, methods::SignInMethod},
    notify::mail::emails,
    store::Tx,
};

pub const MAX_PER_USER: usize = 20;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "passkeys")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: PasskeyId,
    pub user_id: UserId,
    pub credential_id: Vec<u8>,
    /// Its public key and its counter, as webauthn-rs writes them.
    pub credential: String,
    pub name: String,
    pub created_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub type Passkey = Model;

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct PasskeyJson {
    id: PasskeyId,
    name: String,
    created_at: Rfc3339,
    last_used_at: Option<Rfc3339>,
}

impl From<&Passkey> for PasskeyJson {
    fn from(passkey: &Passkey) -> Self {
        Self {
            id: passkey.id,
            name: passkey.name.clone(),
            created_at: Rfc3339(passkey.created_at),
            last_used_at: passkey.last_used_at.map(Rfc3339),
        }
    }
}

pub(crate) async fn of(db: &impl ConnectionTrait, user: UserId) -> Result<Vec<Passkey>> {
    Ok(Entity::find()
        .filter(Column::UserId.eq(user))
        .order_by_asc(Column::CreatedAt)
        .all(db)
        .await?)
}

pub(crate) fn of_user(user: Expr) -> SelectStatement {
    Entity::find().filter(user.equals((Entity, Column::UserId))).into_query()
}

impl Auth {
    /// A passkey belongs to a domain name, and browsers offer none over plain HTTP but on localhost.
    pub(crate) fn passkey_domain(&self) -> Option<String> {
        let url = &self.settings().public_url;
        url.domain().filter(|name| url.is_https() || name.rsplit('.').next() == Some("localhost"))
    }

    /// Whether any account type may sign in with one alone.
    pub fn offers_passkeys(&self) -> bool {
        self.passkey_domain().is_some()
            && self
                .settings()
                .account_types
                .iter()
                .any(|(_, policy)| policy.sign_in_methods.contains(&SignInMethod::Passkey))
    }

    /// `bound_to` is as it was for the options.
    pub(crate) async fn keep_passkey(
        &self,
        tx: &Tx,
        account: &Account,
        name: &str,
        answer: &Answer,
        bound_to: &str,
    ) -> Result<Option<RecoveryCodes>> {
        let credential = self.check_creation(tx, answer, bound_to).await?;
        let codes = two_factor::codes_if_first(tx, account.id).await?;
        let row = Model {
            id: PasskeyId::random(),
            user_id: account.id,
            credential_id: credential.cred_id().to_vec(),
            credential: serde_json::to_string(&credential)?,
            name: name.into(),
            created_at: tx.now,
            last_used_at: None,
        };
        let inserted = Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await;
        inserted
            .map_err(|error| Error::or_if_duplicate(error, SignInError::WrongPasskey.into()))?;
        tx.record(account, Event::PasskeyAdded { name: name.into() }).await.and(Ok(codes))
    }

    pub(crate) async fn drop_passkey(
        &self,
        tx: &Tx,
        account: &Account,
        passkey: Passkey,
    ) -> Result<()> {
        Entity::delete_by_id(passkey.id).exec(tx).await?;
        self.notify(tx, account, emails::passkey_removed(account, &passkey.name)).await?;
        tx.record(account, Event::PasskeyRemoved { name: passkey.name }).await
    }
}
