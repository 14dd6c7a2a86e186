//! Who is signed in: asking, switching and signing out.

use std::sync::Arc;

use auth::{Account, Error, SessionId, SignedIn, Timestamp, sessions::Session};
use axum::{
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use portal::Portal;
use serde::Deserialize;
use serde_json::{Value, json};

use super::request::{ApiRequest, Reply, done, required};
use crate::http::{
    client::credentials,
    error::{ApiError, Code},
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Target {
    session_id: Option<String>,
    redirect: Option<String>,
}

fn session_id(given: Option<String>) -> Result<SessionId, ApiError> {
    required(given, "sessionId")?
        .parse()
        .map_err(|_| ApiError::new(Code::BadFormat, "A sessionId is a UUID."))
}

fn full_name(account: &Account) -> &str {
    if account.name.is_empty() { &account.username } else { &account.name }
}

pub async fn list(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let sessions = request.auth().sessions(&me).await?;
    Ok(
        json!({ "success": true, "sessions": Value::from_iter(sessions.iter().map(Session::to_json)), "currentSessionId": me.session_id() }),
    )
}

pub async fn end(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .end_session(&request.signed_in().await?, request.id().ok_or(Error::NoSuchSession)?)
        .await?;
    done("That session is signed out.")
}

pub async fn end_others(request: Arc<ApiRequest>) -> Reply {
    request.auth().end_other_sessions(&request.signed_in().await?).await?;
    done("You are signed out everywhere else.")
}

pub async fn logout(request: Arc<ApiRequest>) -> Reply {
    let me = request.auth().signed_in(&request.browser).await?;
    let me = me.ok_or_else(|| ApiError::not_signed_in().with_status(StatusCode::BAD_REQUEST))?;
    request.auth().sign_out(&request.browser, me.session_id()).await?;
    done("You have signed out.")
}

pub async fn logout_all(request: Arc<ApiRequest>) -> Reply {
    request.auth().sign_out_all(&request.browser).await?;
    done("You have signed out of all accounts.")
}

pub async fn accounts(request: Arc<ApiRequest>) -> Reply {
    let current =
        request.auth().signed_in(&request.browser).await?.as_ref().map(SignedIn::session_id);
    let live = request
        .auth()
        .accounts_on(&request.browser)
        .await?
        .into_iter()
        .filter_map(|listed| listed.live);
    let describe = |(id, account): (SessionId, Account)| {
        json!({
            "sessionId": id,
            "username": account.username,
            "fullName": full_name(&account),
            "image": null,
            "isCurrent": current == Some(id),
        })
    };
    Ok(json!({ "accounts": Value::from_iter(live.map(describe)), "currentSessionId": current }))
}

pub async fn switch(request: Arc<ApiRequest>) -> Reply {
    let target: Target = request.json()?;
    let redirect = request.auth().return_url(&target.redirect.unwrap_or_default()).await?;
    let me = request.auth().switch(&request.browser, session_id(target.session_id)?).await?;
    let account = me.account();
    Ok(
        json!({ "success": true, "username": account.username, "fullName": full_name(account), "redirect": redirect.as_str() }),
    )
}

pub async fn stop_impersonating(request: Arc<ApiRequest>) -> Reply {
    let me = request
        .auth()
        .stop_impersonating(&request.browser, request.signed_in().await?.session_id())
        .await?;
    done(format!("You are {} again.", me.account().username))
}

fn validity(field: &str, expiry: Option<Timestamp>) -> Value {
    json!({ field: expiry.is_some(), "expiry": expiry.map(|time| time.to_string()) })
}

/// [`check_own`], before the router, if the answer is in the cache.
pub async fn check_from_cache(portal: &Portal, headers: &HeaderMap) -> Option<Response> {
    let expiry = portal.auth.cached_expiry(portal.browser_cookie(headers)?).await?;
    let json = format!(r#"{{"expiry":"{expiry}","sessionValid":true}}"#);
    Some(
        ([(header::CONTENT_TYPE, HeaderValue::from_static("application/json"))], json)
            .into_response(),
    )
}

pub async fn check_own(request: Arc<ApiRequest>) -> Reply {
    Ok(validity("sessionValid", request.auth().expiry_on(&request.browser).await?))
}

pub async fn check(request: Arc<ApiRequest>) -> Reply {
    check_by_id(request, "sessionValid").await
}

pub async fn verify(request: Arc<ApiRequest>) -> Reply {
    check_by_id(request, "valid").await
}

async fn check_by_id(request: Arc<ApiRequest>, field: &'static str) -> Reply {
    let id = session_id(request.json::<Target>()?.session_id)?;
    Ok(validity(field, request.auth().expiry_of(id).await?))
}

pub async fn terminate_all(request: Arc<ApiRequest>) -> Reply {
    let header = request.authorization().unwrap_or_default();
    let token = credentials(header, "Bearer").unwrap_or(header);
    let admin = request.auth().admin_by_token(request.browser.caller(), token).await?;
    let ended = request.auth().sign_out_everyone(&admin).await?;
    done(format!("Sessions ended: {ended}."))
}
