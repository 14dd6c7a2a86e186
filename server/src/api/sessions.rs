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

use super::call::{Call, Reply, done, required};
use crate::http::{
    client::credentials,
    error::{Code, Failure},
};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Target {
    session_id: Option<String>,
    redirect: Option<String>,
}

fn session_id(given: Option<String>) -> Result<SessionId, Failure> {
    required(given, "sessionId")?
        .parse()
        .map_err(|_| Failure::new(Code::BadFormat, "A sessionId is a UUID."))
}

fn full_name(account: &Account) -> &str {
    if account.name.is_empty() { &account.username } else { &account.name }
}

pub async fn list(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    let sessions = call.auth().sessions(&me).await?;
    Ok(
        json!({ "success": true, "sessions": Value::from_iter(sessions.iter().map(Session::to_json)), "currentSessionId": me.session_id() }),
    )
}

pub async fn end(call: Arc<Call>) -> Reply {
    call.auth()
        .end_session(&call.signed_in().await?, call.id().ok_or(Error::NoSuchSession)?)
        .await?;
    done("That session is signed out.")
}

pub async fn end_others(call: Arc<Call>) -> Reply {
    call.auth().end_other_sessions(&call.signed_in().await?).await?;
    done("You are signed out everywhere else.")
}

pub async fn logout(call: Arc<Call>) -> Reply {
    let me = call.auth().signed_in(&call.browser).await?;
    let me = me.ok_or_else(|| Failure::not_signed_in().with_status(StatusCode::BAD_REQUEST))?;
    call.auth().sign_out(&call.browser, me.session_id()).await?;
    done("You have signed out.")
}

pub async fn logout_all(call: Arc<Call>) -> Reply {
    call.auth().sign_out_all(&call.browser).await?;
    done("You have signed out of all accounts.")
}

pub async fn accounts(call: Arc<Call>) -> Reply {
    let current = call.auth().signed_in(&call.browser).await?.as_ref().map(SignedIn::session_id);
    let live =
        call.auth().accounts_on(&call.browser).await?.into_iter().filter_map(|listed| listed.live);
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

pub async fn switch(call: Arc<Call>) -> Reply {
    let target: Target = call.json()?;
    let redirect = call.auth().return_url(&target.redirect.unwrap_or_default()).await?;
    let me = call.auth().switch(&call.browser, session_id(target.session_id)?).await?;
    let account = me.account();
    Ok(
        json!({ "success": true, "username": account.username, "fullName": full_name(account), "redirect": redirect.as_str() }),
    )
}

pub async fn stop_impersonating(call: Arc<Call>) -> Reply {
    let me =
        call.auth().stop_impersonating(&call.browser, call.signed_in().await?.session_id()).await?;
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

pub async fn check_own(call: Arc<Call>) -> Reply {
    Ok(validity("sessionValid", call.auth().expiry_on(&call.browser).await?))
}

pub async fn check(call: Arc<Call>) -> Reply {
    check_by_id(call, "sessionValid").await
}

pub async fn verify(call: Arc<Call>) -> Reply {
    check_by_id(call, "valid").await
}

async fn check_by_id(call: Arc<Call>, field: &'static str) -> Reply {
    let id = session_id(call.json::<Target>()?.session_id)?;
    Ok(validity(field, call.auth().expiry_of(id).await?))
}

pub async fn terminate_all(call: Arc<Call>) -> Reply {
    let header = call.authorization().unwrap_or_default();
    let token = credentials(header, "Bearer").unwrap_or(header);
    let admin = call.auth().admin_by_token(call.browser.client(), token).await?;
    let ended = call.auth().sign_out_everyone(&admin).await?;
    done(format!("Sessions ended: {ended}."))
}
