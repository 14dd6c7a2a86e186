//! API tokens: what one may be, and how it is stored.

pub(crate) mod entity;

use std::{collections::HashSet, fmt, str::FromStr, time::Duration};

use rand::distr::{Alphanumeric, SampleString};
use schemars::JsonSchema;
use sea_orm::{QueryOrder, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use self::entity::{ActiveModel, Column, Entity, Model};
use crate::{
    Auth, Error, Event, Result,
    base::{AppId, Timestamp, TokenId, UserId, clock::DAY, json::Rfc3339, keys::hash_token},
    directory::{
        Account,
        account_types::Policy,
        accounts::{self, FullName},
        apps::{self, App},
        methods::SignInMethod,
    },
    store::Tx,
};

/// Imported tokens keep mbkauthe's prefix. Any other `Authorization` is the app's own business.
pub fn is_ours(token: &str) -> bool {
    token.starts_with(PREFIX) || token.starts_with("mbk_")
}

/// People and secret scanners can tell a token by it.
const PREFIX: &str = "portico_";
/// Among a new token's apps, it stands for all. No app can have this name.
pub const ALL_APPS: &str = "*";
pub const MAX_PER_USER: u64 = 10;
pub const DEFAULT_LIFE: Duration = DAY.saturating_mul(90);
const MAX_LIFE: Duration = DAY.saturating_mul(3650);
/// How long an expired token stays listed, and is told apart from an unknown one.
const KEPT: Duration = DAY.saturating_mul(30);

#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    EnumIter,
    DeriveActiveEnum,
    JsonSchema,
)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "kebab-case")]
pub enum Scope {
    #[default]
    ReadOnly,
    Write,
}

impl FromStr for Scope {
    type Err = BadToken;

    fn from_str(text: &str) -> Result<Self, BadToken> {
        [Self::ReadOnly, Self::Write]
            .into_iter()
            .find(|scope| scope.to_string() == text)
            .ok_or(BadToken::Scope)
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ReadOnly => "read-only",
            Self::Write => "write",
        })
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadToken {
    #[error("Give the token a name, so that you will know what it is for.")]
    Name,
    #[error("A token's scope is read-only or write.")]
    Scope,
    #[error("A token's life must be above zero, and at most 3,650 days.")]
    Life,
    #[error("Choose at least one app for the token.")]
    NoApps,
    #[error("Only an administrator can have a token for the admin API.")]
    OwnerNotAdmin,
    #[error(
        "A token is for the admin API or for apps, not both: any of the apps could use it to manage the portal."
    )]
    AdminAndApps,
    #[error("Choose either all apps or some of them.")]
    AllAndSome,
    #[error("You have no access to an app named {0:?}.")]
    NotYourApp(String),
    #[error("An account can have {MAX_PER_USER} tokens. Revoke one first.")]
    TooMany,
}

#[derive(Clone, Debug)]
pub struct NewToken {
    pub name: FullName,
    pub scope: Scope,
    /// Names of apps. `None` or [`ALL_APPS`] is for whichever its owner may use at the time.
    pub apps: Option<Vec<String>>,
    /// For the admin API, and no app.
    pub admin: bool,
    /// `None` never expires.
    pub life: Option<Duration>,
}

/// What may be shown of a token.
#[derive(Clone, Debug)]
pub struct Token {
    pub id: TokenId,
    pub username: String,
    pub name: String,
    pub scope: Scope,
    pub apps: Option<Vec<String>>,
    pub admin: bool,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub last_used_at: Option<Timestamp>,
}

impl Token {
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(TokenJson::from(self))
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Token")]
pub struct TokenJson {
    id: TokenId,
    username: String,
    name: String,
    scope: Scope,
    allowed_apps: Option<Vec<String>>,
    admin: bool,
    created_at: Rfc3339,
    expires_at: Option<Rfc3339>,
    last_used_at: Option<Rfc3339>,
}

impl From<&Token> for TokenJson {
    fn from(token: &Token) -> Self {
        Self {
            id: token.id,
            username: token.username.clone(),
            name: token.name.clone(),
            scope: token.scope,
            allowed_apps: token.apps.clone(),
            admin: token.admin,
            created_at: Rfc3339(token.created_at),
            expires_at: token.expires_at.map(Rfc3339),
            last_used_at: token.last_used_at.map(Rfc3339),
        }
    }
}

impl Model {
    pub(crate) fn app_ids(&self) -> Result<Option<Vec<AppId>>> {
        Ok(self.apps.as_deref().map(serde_json::from_str).transpose()?)
    }

    fn shown(self, owner: &Account, apps: &[App]) -> Result<Token> {
        let names = |ids: Vec<AppId>| {
            apps.iter().filter(|app| ids.contains(&app.id)).map(|app| app.name().into()).collect()
        };
        let apps = self.app_ids()?.map(names);
        let Self { id, name, scope, admin, created_at, expires_at, last_used_at, .. } = self;
        Ok(Token {
            id,
            username: owner.username.clone(),
            name,
            scope,
            apps,
            admin,
            created_at,
            expires_at,
            last_used_at,
        })
    }
}

/// `offered` are the apps that may be named.
pub(crate) async fn create(
    tx: &Tx,
    owner: &Account,
    policy: &Policy,
    new: &NewToken,
    offered: &[App],
    unknown: fn(String) -> Error,
) -> Result<(Token, SecretString)> {
    if !policy.sign_in_methods.contains(&SignInMethod::Token) {
        return Err(Error::AccountTypeCannot("have API tokens"));
    }
    if new.name.as_str().is_empty() {
        return Err(BadToken::Name.into());
    }
    if new.life.is_some_and(|life| life.is_zero() || life > MAX_LIFE) {
        return Err(BadToken::Life.into());
    }
    let id_of = |name: &String| {
        let app = offered.iter().find(|app| app.spec.name.is(name));
        app.map(|app| app.id).ok_or_else(|| unknown(name.chars().take(64).collect()))
    };
    let apps: Option<HashSet<AppId>> = match (new.admin, new.apps.as_deref()) {
        (true, _) if !owner.is_admin() => return Err(BadToken::OwnerNotAdmin.into()),
        (true, None | Some([])) => Some(HashSet::new()),
        (true, Some(_)) => return Err(BadToken::AdminAndApps.into()),
        (false, Some([])) => return Err(BadToken::NoApps.into()),
        (false, None) => None,
        (false, Some([only])) if only == ALL_APPS => None,
        (false, Some(names)) if names.iter().any(|name| name == ALL_APPS) => {
            return Err(BadToken::AllAndSome.into());
        }
        (false, Some(names)) => Some(names.iter().map(id_of).collect::<Result<_>>()?),
    };
    let unexpired = Column::ExpiresAt.is_null().or(Column::ExpiresAt.gt(tx.now));
    if Entity::find().filter(Column::UserId.eq(owner.id).and(unexpired)).count(tx).await?
        >= MAX_PER_USER
    {
        return Err(BadToken::TooMany.into());
    }
    // 256 bits, in characters that a double click selects whole.
    let secret =
        SecretString::from(format!("{PREFIX}{}", Alphanumeric.sample_string(&mut rand::rng(), 43)));
    let row = Model {
        id: TokenId::random(),
        user_id: owner.id,
        token_hash: hash_token(secret.expose_secret()),
        name: new.name.as_str().into(),
        scope: new.scope,
        admin: new.admin,
        apps: apps.as_ref().map(serde_json::to_string).transpose()?,
        created_at: tx.now,
        expires_at: new.life.map(|life| tx.now + life),
        last_used_at: None,
    };
    Entity::insert(ActiveModel::from(row.clone())).exec_without_returning(tx).await?;
    tx.record(owner, Event::TokenMade { token: row.id, name: row.name.clone() }).await?;
    Ok((row.shown(owner, offered)?, secret))
}

/// One of the owner's tokens, or all of them. Returns how many that was.
pub(crate) async fn revoke(tx: &Tx, owner: &Account, only: Option<TokenId>) -> Result<usize> {
    let tokens = Entity::delete_many()
        .filter(Column::UserId.eq(owner.id))
        .apply_if(only, |tokens, id| tokens.filter(Column::Id.eq(id)));
    let revoked = tokens.exec_with_returning(tx).await?;
    for row in &revoked {
        tx.record(owner, Event::TokenRevoked { token: row.id, name: row.name.clone() }).await?;
    }
    Ok(revoked.len())
}

pub(crate) async fn revoke_those_for_admin(tx: &Tx, owner: &Account) -> Result<()> {
    for row in Entity::find()
        .filter(Column::UserId.eq(owner.id).and(Column::Admin.eq(true)))
        .all(tx)
        .await?
    {
        revoke(tx, owner, Some(row.id)).await?;
    }
    Ok(())
}

pub(crate) async fn exists(tx: &Tx, id: TokenId) -> Result<bool> {
    Ok(Entity::find_by_id(id).one(tx).await?.is_some())
}

pub(crate) async fn touch(
    db: &impl ConnectionTrait,
    ids: &[TokenId],
    now: Timestamp,
) -> Result<()> {
    let update = Entity::update_many().col_expr(Column::LastUsedAt, now.into());
    update.filter(Column::Id.is_in(ids.iter().copied())).exec(db).await?;
    Ok(())
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lt(now - KEPT)).exec(db).await?;
    Ok(())
}

impl Auth {
    pub(crate) async fn list_tokens(&self, user: Option<UserId>) -> Result<Vec<Token>> {
        let rows = Entity::find().apply_if(user, |rows, user| rows.filter(Column::UserId.eq(user)));
        let rows = rows.order_by_desc(Column::CreatedAt).all(self.reader()).await?;
        let apps = apps::all(self.reader()).await?;
        let mut tokens = Vec::new();
        for rows in rows.chunks(500) {
            let owners = accounts::find_all(
                self.reader(),
                rows.iter().map(|row| row.user_id).collect::<Vec<_>>(),
            )
            .await?;
            for row in rows {
                let owner = owners.iter().find(|owner| owner.id == row.user_id);
                tokens.extend(owner.map(|owner| row.clone().shown(owner, &apps)).transpose()?);
            }
        }
        Ok(tokens)
    }
}
