//! API tokens.

use std::sync::Arc;

use auth::{
    Error,
    base::clock::DAY,
    credentials::tokens::{BadToken, DEFAULT_LIFE, NewToken, Token},
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    account::names,
    request::{ApiRequest, Reply, done, required},
};
use crate::http::error::{ApiError, Code};

/// A mistyped `allowedApps` must not make a token for every app.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
struct Wanted {
    name: Option<String>,
    scope: Option<String>,
    expires_days: Option<i64>,
    allowed_apps: Option<Vec<String>>,
    admin: Option<bool>,
    /// Clients written for mbkauthe may send it with any post.
    #[serde(rename = "_csrf")]
    _csrf: Option<String>,
}

impl Wanted {
    fn into_token(self, name: &str) -> auth::Result<NewToken> {
        let life =
            |days: i64| u32::try_from(days).map(|days| DAY * days).map_err(|_| BadToken::Life);
        Ok(NewToken {
            name: name.parse()?,
            scope: self.scope.as_deref().map(str::parse).transpose()?.unwrap_or_default(),
            apps: self.allowed_apps,
            admin: self.admin == Some(true),
            life: Some(self.expires_days.map_or(Ok(DEFAULT_LIFE), life)?),
        })
    }
}

pub async fn make(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    me.require_owner()?;
    let mut wanted: Wanted = request.json()?;
    let name = required(wanted.name.take(), "name")?;
    let (token, secret) = request.auth().make_token(&me, &wanted.into_token(&name)?).await?;
    Ok(
        json!({ "success": true, "token": secrecy::ExposeSecret::expose_secret(&secret), "meta": token.to_json() }),
    )
}

pub async fn list(request: Arc<ApiRequest>) -> Reply {
    let tokens = request.auth().tokens(&request.signed_in().await?).await?;
    Ok(json!({ "success": true, "tokens": Value::from_iter(tokens.iter().map(Token::to_json)) }))
}

pub async fn revoke(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().revoke_token(&me, request.id().ok_or(Error::NoSuchToken)?).await?;
    done("That token is revoked.")
}

pub async fn verify(request: Arc<ApiRequest>) -> Reply {
    let bearer = request.bearer().await?;
    let bearer =
        bearer.ok_or_else(|| ApiError::new(Code::BadToken, "No token of this portal was sent."))?;
    let apps = request.auth().apps_for_bearer(&bearer).await?;
    Ok(
        json!({ "success": true, "username": bearer.member.account.username, "scope": bearer.scope, "allowedApps": names(&apps) }),
    )
}

pub async fn jwt(request: Arc<ApiRequest>) -> Reply {
    let (token, expiry) =
        request.auth().make_jwt(&request.signed_in().await?, &request.text("app")?).await?;
    Ok(json!({ "token": token, "expiry": expiry.to_string() }))
}
