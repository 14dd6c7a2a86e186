//! API tokens.

use auth::{
    Error,
    base::{
        clock::DAY,
        json::{self, Rfc3339, Success},
    },
    credentials::tokens::{BadToken, DEFAULT_LIFE, NewToken, Scope, Token, TokenJson},
};
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use super::{
    account::names,
    input::{Body, Required},
    reply::{Reply, done},
    request::ApiRequest,
};
use crate::http::error::{ApiError, Code};

/// A mistyped `allowedApps` must not make a token for every app.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(inline)]
pub struct Wanted {
    name: Required,
    #[serde(default)]
    #[schemars(with = "Scope")]
    scope: Option<String>,
    expires_days: Option<i64>,
    allowed_apps: Option<Vec<String>>,
    admin: Option<bool>,
    /// Clients written for mbkauthe may send it with any post.
    #[serde(rename = "_csrf")]
    #[schemars(skip)]
    _csrf: Option<String>,
}

impl Wanted {
    pub fn parse(self) -> auth::Result<NewToken> {
        let life =
            |days: i64| u32::try_from(days).map(|days| DAY * days).map_err(|_| BadToken::Life);
        Ok(NewToken {
            name: self.name.parse()?,
            scope: self.scope.as_deref().map(str::parse).transpose()?.unwrap_or_default(),
            apps: self.allowed_apps,
            admin: self.admin == Some(true),
            life: Some(self.expires_days.map_or(Ok(DEFAULT_LIFE), life)?),
        })
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct MadeToken {
    success: Success,
    token: String,
    warnings: Vec<String>,
    meta: TokenJson,
}

pub async fn made(
    request: &ApiRequest,
    (token, secret): (Token, SecretString),
) -> Reply<MadeToken> {
    let warnings = request.auth().warnings_about_token(&token).await?;
    Ok(MadeToken {
        success: Success,
        token: secret.expose_secret().into(),
        warnings,
        meta: (&token).into(),
    })
}

pub async fn make(request: &ApiRequest, body: Body<Wanted>) -> Reply<MadeToken> {
    let me = request.signed_in().await?;
    me.require_owner()?;
    made(request, request.auth().make_token(&me, &body.read()?.parse()?).await?).await
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Tokens {
    success: Success,
    tokens: Vec<TokenJson>,
}

impl From<Vec<Token>> for Tokens {
    fn from(tokens: Vec<Token>) -> Self {
        Self { success: Success, tokens: json::list(&tokens) }
    }
}

pub async fn list(request: &ApiRequest) -> Reply<Tokens> {
    Ok(request.auth().tokens(&request.signed_in().await?).await?.into())
}

pub async fn revoke(request: &ApiRequest) -> Reply {
    let me = request.signed_in().await?;
    request.auth().revoke_token(&me, request.id().ok_or(Error::NoSuchToken)?).await?;
    done("That token is revoked.")
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Verified {
    success: Success,
    username: String,
    scope: Scope,
    allowed_apps: Vec<String>,
}

pub async fn verify(request: &ApiRequest) -> Reply<Verified> {
    let bearer = request.bearer().await?;
    let bearer =
        bearer.ok_or_else(|| ApiError::new(Code::BadToken, "No token of this portal was sent."))?;
    let apps = request.auth().apps_for_bearer(&bearer).await?;
    Ok(Verified {
        success: Success,
        username: bearer.member.account.username.clone(),
        scope: bearer.scope,
        allowed_apps: names(&apps),
    })
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Audience {
    app: Required,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Jwt {
    token: String,
    expiry: Rfc3339,
}

pub async fn jwt(request: &ApiRequest, body: Body<Audience>) -> Reply<Jwt> {
    let me = request.signed_in().await?;
    let (token, expiry) = request.auth().make_jwt(&me, &body.read()?.app).await?;
    Ok(Jwt { token, expiry: Rfc3339(expiry) })
}
