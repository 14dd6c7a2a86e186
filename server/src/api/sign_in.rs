//! Signing in, through the same pipeline as the pages.

use std::sync::Arc;

use auth::{
    Error,
    base::Refusal,
    credentials::{
        passwords::Password,
        two_factor::{self, email_codes::EmailCode},
    },
    directory::accounts::{Username, emails::EmailAddress},
    flows::sign_in::Outcome,
    sessions::{PENDING_LIFE, Step},
};
use serde::Deserialize;
use serde_json::json;

use super::{
    call::{Call, Reply, done, required},
    two_factor::{describe, list},
};
use crate::http::error::{Code, Failure};

/// Carries `redirect` from `login` to the later steps, which are not sent it again.
const RETURN_COOKIE: &str = "portico_return";
/// So that the cookie stays within the 4096 bytes that browsers keep.
const MAX_RETURN_BYTES: usize = 2500;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Options {
    redirect: Option<String>,
    trust_device: Option<bool>,
}

pub async fn login(call: Arc<Call>) -> Reply {
    let (username, password) = (call.text("username")?, Password::from(call.text("password")?));
    let Options { redirect, .. } = call.json()?;
    let outcome = call.auth().sign_in(&call.browser, &username, &password).await;
    // Only now, so that the same names and passwords work here as on the page.
    if let Err(Error::Refused(Refusal::UnknownName | Refusal::WrongPassword)) = outcome {
        if username.parse::<EmailAddress>().is_err() {
            username.parse::<Username>().map_err(Error::from)?;
        }
        password.check_length().map_err(|fault| Failure::new(Code::PasswordLength, fault))?;
    }
    answer(&call, outcome?, redirect).await
}

pub async fn request_link(call: Arc<Call>) -> Reply {
    let url = call.auth().return_url(&call.json::<Options>()?.redirect.unwrap_or_default()).await?;
    call.auth().request_sign_in_link(call.browser.client(), &call.text("username")?, &url).await?;
    done("If that account exists and may sign in by email, a link is on its way.")
}

pub async fn by_link(call: Arc<Call>) -> Reply {
    first_step(&call, call.auth().sign_in_by_link(&call.browser, &call.text("token")?).await?).await
}

pub fn code_in(token: &str) -> Result<two_factor::Code, Failure> {
    let code = Some(two_factor::Code::from(token)).filter(two_factor::Code::is_well_formed);
    code.ok_or_else(|| {
        Failure::new(
            Code::BadFormat,
            "That is neither a code of 6 to 8 digits nor a recovery code.",
        )
    })
}

pub async fn verify_2fa(call: Arc<Call>) -> Reply {
    let Options { trust_device, .. } = call.json()?;
    call.auth().second_factor_due(&call.browser).await?;
    let code = code_in(&call.text("token")?)?;
    next_step(
        &call,
        call.auth().finish_sign_in(&call.browser, &code, trust_device == Some(true)).await?,
    )
    .await
}

/// For the sign-in that waits for one, or else for the session.
pub async fn send_code(call: Arc<Call>) -> Reply {
    match call.auth().second_factor_due(&call.browser).await {
        Ok(_) => call.auth().mail_sign_in_code(&call.browser).await?,
        Err(_) => call.auth().mail_step_up_code(&call.signed_in().await?).await?,
    }
    done("A code is on its way.")
}

pub async fn new_password(call: Arc<Call>) -> Reply {
    next_step(
        &call,
        call.auth().choose_new_password(&call.browser, &call.text("newPassword")?.into()).await?,
    )
    .await
}

pub async fn enrolment(call: Arc<Call>) -> Reply {
    Ok(describe(&call.auth().enrolment_due(&call.browser).await?))
}

pub async fn enrol(call: Arc<Call>) -> Reply {
    let (outcome, codes) =
        call.auth().enrol_at_sign_in(&call.browser, &code_in(&call.text("token")?)?).await?;
    let mut reply = next_step(&call, outcome).await?;
    reply.as_object_mut().map(|reply| reply.insert("recoveryCodes".into(), list(&codes)));
    Ok(reply)
}

/// [`answer`], with the `redirect` of this request. One that an abandoned sign-in left is not used.
pub async fn first_step(call: &Call, outcome: Outcome) -> Reply {
    answer(call, outcome, redirect_in(call)).await
}

fn redirect_in(call: &Call) -> Option<String> {
    call.json::<Options>().ok()?.redirect
}

/// [`answer`], with the `redirect` of this request or else of the one that began the sign-in.
async fn next_step(call: &Call, outcome: Outcome) -> Reply {
    let notes = call.portal.cookie(RETURN_COOKIE).values(&call.request.headers);
    let carried = notes.last().and_then(|note| call.auth().open_note(RETURN_COOKIE, note));
    answer(call, outcome, redirect_in(call).or(carried)).await
}

/// The one place where an outcome of the pipeline becomes JSON.
async fn answer(call: &Call, outcome: Outcome, redirect: Option<String>) -> Reply {
    let url = call.auth().return_url(&redirect.unwrap_or_default()).await?;
    let Outcome::Due(step) = outcome else {
        return Ok(
            json!({ "success": true, "message": "You are signed in.", "redirectUrl": url.as_str() }),
        );
    };
    let carried = Some(url.as_str()).filter(|url| url.len() <= MAX_RETURN_BYTES).unwrap_or("/");
    let note = call.auth().seal_note(RETURN_COOKIE, &carried, PENDING_LIFE)?;
    call.add_headers(|headers| call.portal.cookie(RETURN_COOKIE).set(headers, &note, PENDING_LIFE));
    // The last two are errors, so that a client which does not know them cannot take them for a sign-in.
    match step {
        Step::SecondFactor => {
            Ok(json!({ "success": true, "twoFactorRequired": true, "redirectUrl": url.as_str() }))
        }
        Step::NewPassword => {
            Err(Failure::new(Code::NewPasswordDue, "Choose a new password to finish signing in."))
        }
        Step::Enrolment => {
            Err(Failure::new(Code::EnrolmentDue, "Set up a second factor to finish signing in."))
        }
    }
}

pub async fn challenge(call: Arc<Call>) -> Reply {
    let challenge = call.auth().second_factor_due(&call.browser).await?;
    let email = matches!(challenge.email, EmailCode::Unsent | EmailCode::Sent);
    Ok(
        json!({ "success": true, "app": challenge.app, "email": email, "emailSent": challenge.email == EmailCode::Sent }),
    )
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
    done("Confirmed.")
}
