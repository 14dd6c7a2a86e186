//! Who is signed in: asking, switching and signing out.

use auth::{
    Account, Error, SessionId, SignedIn, Timestamp,
    base::json::{self, Rfc3339, Success},
    sessions::SessionJson,
};
use axum::{
    http::{HeaderMap, StatusCode},
    response::Response,
};
use portal::Portal;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Required},
    reply::{Output, Reply, done},
    request::ApiRequest,
};
use crate::http::{
    client::credentials,
    error::{ApiError, Code},
};

fn parse_id(given: &str) -> Result<SessionId, ApiError> {
    given.parse().map_err(|_| ApiError::new(Code::BadFormat, "A sessionId is a UUID."))
}

fn full_name(account: &Account) -> String {
    if account.name.is_empty() { &account.username } else { &account.name }.clone()
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Sessions {
    success: Success,
    sessions: Vec<SessionJson>,
    current_session_id: SessionId,
}

pub async fn list(request: &ApiRequest) -> Reply<Sessions> {
    let me = request.signed_in().await?;
    let sessions = json::list(&request.auth().sessions(&me).await?);
    Ok(Sessions { success: Success, sessions, current_session_id: me.session_id() })
}

pub async fn end(request: &ApiRequest) -> Reply {
    request
        .auth()
        .end_session(&request.signed_in().await?, request.id().ok_or(Error::NoSuchSession)?)
        .await?;
    done("That session is signed out.")
}

pub async fn end_others(request: &ApiRequest) -> Reply {
    request.auth().end_other_sessions(&request.signed_in().await?).await?;
    done("You are signed out everywhere else.")
}

pub async fn logout(request: &ApiRequest) -> Reply {
    let me = request.auth().signed_in(&request.browser).await?;
    let me = me.ok_or_else(|| ApiError::not_signed_in().with_status(StatusCode::BAD_REQUEST))?;
    request.auth().sign_out(&request.browser, me.session_id()).await?;
    done("You have signed out.")
}

pub async fn logout_all(request: &ApiRequest) -> Reply {
    request.auth().sign_out_all(&request.browser).await?;
    done("You have signed out of all accounts.")
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Accounts {
    accounts: Vec<AccountHere>,
    current_session_id: Option<SessionId>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct AccountHere {
    session_id: SessionId,
    username: String,
    full_name: String,
    /// Always `None`. Clients written for mbkauthe read it.
    image: Option<String>,
    is_current: bool,
}

pub async fn accounts(request: &ApiRequest) -> Reply<Accounts> {
    let current =
        request.auth().signed_in(&request.browser).await?.as_ref().map(SignedIn::session_id);
    let live = request
        .auth()
        .accounts_on(&request.browser)
        .await?
        .into_iter()
        .filter_map(|listed| listed.live);
    let describe = |(id, account): (SessionId, Account)| AccountHere {
        session_id: id,
        full_name: full_name(&account),
        username: account.username,
        image: None,
        is_current: current == Some(id),
    };
    Ok(Accounts { accounts: live.map(describe).collect(), current_session_id: current })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Switch {
    #[schemars(with = "SessionId")]
    session_id: Required,
    redirect: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Switched {
    success: Success,
    username: String,
    full_name: String,
    redirect: String,
}

pub async fn switch(request: &ApiRequest, body: Body<Switch>) -> Reply<Switched> {
    let Switch { session_id, redirect } = body.read()?;
    let redirect = request.auth().return_url(&redirect.unwrap_or_default()).await?;
    let me = request.auth().switch(&request.browser, parse_id(&session_id)?).await?;
    Ok(Switched {
        success: Success,
        username: me.account().username.clone(),
        full_name: full_name(me.account()),
        redirect: redirect.as_str().into(),
    })
}

pub async fn stop_impersonating(request: &ApiRequest) -> Reply {
    let me = request
        .auth()
        .stop_impersonating(&request.browser, request.signed_in().await?.session_id())
        .await?;
    done(format!("You are {} again.", me.account().username))
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Checked {
    session_valid: bool,
    expiry: Option<Rfc3339>,
}

impl Checked {
    fn until(expiry: Option<Timestamp>) -> Self {
        Self { session_valid: expiry.is_some(), expiry: expiry.map(Rfc3339) }
    }
}

/// [`check_own`], before the router, if the answer is in the cache.
pub async fn check_from_cache(portal: &Portal, headers: &HeaderMap) -> Option<Response> {
    let expiry = portal.auth.cached_expiry(portal.browser_cookie(headers)?).await?;
    Some(Output::respond(Checked::until(Some(expiry))))
}

pub async fn check_own(request: &ApiRequest) -> Reply<Checked> {
    Ok(Checked::until(request.auth().expiry_on(&request.browser).await?))
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Target {
    #[schemars(with = "SessionId")]
    session_id: Required,
}

pub async fn check(request: &ApiRequest, body: Body<Target>) -> Reply<Checked> {
    let id = parse_id(&body.read()?.session_id)?;
    Ok(Checked::until(request.auth().expiry_of(id).await?))
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Verified {
    valid: bool,
    expiry: Option<Rfc3339>,
}

pub async fn verify(request: &ApiRequest, body: Body<Target>) -> Reply<Verified> {
    let Checked { session_valid, expiry } = check(request, body).await?;
    Ok(Verified { valid: session_valid, expiry })
}

pub async fn terminate_all(request: &ApiRequest) -> Reply {
    let header = request.authorization().unwrap_or_default();
    let token = credentials(header, "Bearer").unwrap_or(header);
    let admin = request.auth().admin_by_token(request.browser.caller(), token).await?;
    let ended = request.auth().sign_out_everyone(&admin).await?;
    done(format!("Sessions ended: {ended}."))
}
