//! Signing in, through the same pipeline as the pages.

use std::sync::Arc;

use auth::{
    Error,
    passwords::Password,
    pipeline::{Outcome, PENDING_LIFE, Refusal},
    two_factor,
    users::{EmailAddress, Username},
};
use serde::Deserialize;
use serde_json::json;

use super::{
    Code, Failure,
    call::{Call, Reply, required},
};

/// Carries `redirect` from `login` to `verify-2fa`, which is not sent it again.
const RETURN_COOKIE: &str = "portico_return";
/// So that the cookie stays within the 4096 bytes that browsers keep.
const MAX_RETURN_BYTES: usize = 2500;

#[derive(Deserialize)]
struct Login {
    username: Option<String>,
    password: Option<String>,
    redirect: Option<String>,
}

pub async fn login(call: Arc<Call>) -> Reply {
    let Login { username, password, redirect } = call.json()?;
    let (username, password) =
        (required(username, "username")?, Password::from(required(password, "password")?));
    let outcome = call.auth().sign_in(&call.browser, &username, &password).await;
    // Only now, so that the same names and passwords work here as on the page.
    if let Err(Error::Refused(Refusal::UnknownName | Refusal::WrongPassword)) = outcome {
        if username.parse::<EmailAddress>().is_err() {
            username.parse::<Username>().map_err(Error::from)?;
        }
        password.check_length().map_err(|fault| Failure::new(Code::PasswordLength, fault))?;
    }
    next_step(&call, outcome?, redirect).await
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SecondFactor {
    token: Option<String>,
    trust_device: Option<bool>,
    redirect: Option<String>,
}

fn code_in(token: &str) -> Result<two_factor::Code, Failure> {
    let code = Some(two_factor::Code::from(token)).filter(two_factor::Code::is_well_formed);
    code.ok_or_else(|| {
        Failure::new(Code::BadFormat, "That is neither a six-digit code nor a recovery code.")
    })
}

pub async fn verify_2fa(call: Arc<Call>) -> Reply {
    let SecondFactor { token, trust_device, redirect } = call.json()?;
    call.auth().second_factor_due(&call.browser).await?;
    let code = code_in(&required(token, "token")?)?;
    let outcome =
        call.auth().finish_sign_in(&call.browser, &code, trust_device == Some(true)).await?;
    let notes = call.portal.cookie(RETURN_COOKIE).values(&call.request.headers);
    let carried = notes.last().and_then(|note| call.auth().open_note(RETURN_COOKIE, note));
    next_step(&call, outcome, redirect.or(carried)).await
}

/// The one place where an outcome of the pipeline becomes JSON.
async fn next_step(call: &Call, outcome: Outcome, redirect: Option<String>) -> Reply {
    let url = call.auth().return_url(&redirect.unwrap_or_default()).await?;
    Ok(match outcome {
        Outcome::SignedIn(_) => {
            json!({ "success": true, "message": "You are signed in.", "redirectUrl": url.as_str() })
        }
        Outcome::SecondFactorDue => {
            let carried =
                Some(url.as_str()).filter(|url| url.len() <= MAX_RETURN_BYTES).unwrap_or("/");
            let note = call.auth().seal_note(RETURN_COOKIE, &carried, PENDING_LIFE)?;
            call.add_headers(|headers| {
                call.portal.cookie(RETURN_COOKIE).set(headers, &note, PENDING_LIFE)
            });
            json!({ "success": true, "twoFactorRequired": true, "redirectUrl": url.as_str() })
        }
    })
}

#[derive(Deserialize)]
struct Confirmation {
    password: Option<String>,
    token: Option<String>,
}

pub async fn confirm(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    match call.json()? {
        Confirmation { token: Some(token), .. } => {
            call.auth().step_up(&me, &call.browser, &code_in(&token)?).await?
        }
        Confirmation { password, .. } => {
            call.auth().confirm(&me, &call.browser, &required(password, "password")?.into()).await?
        }
    }
    Ok(json!({ "success": true, "message": "Confirmed." }))
}
