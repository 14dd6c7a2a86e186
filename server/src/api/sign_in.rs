//! Signing in, through the same pipeline as the pages.

use std::sync::Arc;

use auth::{
    Error,
    base::SignInError,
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
    request::{ApiRequest, Reply, done, required},
    two_factor::{describe, list},
};
use crate::http::error::{ApiError, Code};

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

pub async fn login(request: Arc<ApiRequest>) -> Reply {
    let (username, password) =
        (request.text("username")?, Password::from(request.text("password")?));
    let Options { redirect, .. } = request.json()?;
    let outcome = request.auth().sign_in(&request.browser, &username, &password).await;
    // Only now, so that the same names and passwords work here as on the page.
    if let Err(Error::Refused(SignInError::UnknownName | SignInError::WrongPassword)) = outcome {
        if username.parse::<EmailAddress>().is_err() {
            username.parse::<Username>().map_err(Error::from)?;
        }
        password.check_length().map_err(|fault| ApiError::new(Code::PasswordLength, fault))?;
    }
    answer(&request, outcome?, redirect).await
}

pub async fn request_link(request: Arc<ApiRequest>) -> Reply {
    let url =
        request.auth().return_url(&request.json::<Options>()?.redirect.unwrap_or_default()).await?;
    request
        .auth()
        .request_sign_in_link(request.browser.caller(), &request.text("username")?, &url)
        .await?;
    done("If that account exists and may sign in by email, a link is on its way.")
}

pub async fn by_link(request: Arc<ApiRequest>) -> Reply {
    first_step(
        &request,
        request.auth().sign_in_by_link(&request.browser, &request.text("token")?).await?,
    )
    .await
}

pub fn code_in(token: &str) -> Result<two_factor::Code, ApiError> {
    let code = Some(two_factor::Code::from(token)).filter(two_factor::Code::is_well_formed);
    code.ok_or_else(|| {
        ApiError::new(
            Code::BadFormat,
            "That is neither a code of 6 to 8 digits nor a recovery code.",
        )
    })
}

pub async fn verify_2fa(request: Arc<ApiRequest>) -> Reply {
    let Options { trust_device, .. } = request.json()?;
    request.auth().second_factor_due(&request.browser).await?;
    let code = code_in(&request.text("token")?)?;
    next_step(
        &request,
        request.auth().finish_sign_in(&request.browser, &code, trust_device == Some(true)).await?,
    )
    .await
}

/// For the sign-in that waits for one, or else for the session.
pub async fn send_code(request: Arc<ApiRequest>) -> Reply {
    match request.auth().second_factor_due(&request.browser).await {
        Ok(_) => request.auth().mail_sign_in_code(&request.browser).await?,
        Err(_) => request.auth().mail_step_up_code(&request.signed_in().await?).await?,
    }
    done("A code is on its way.")
}

pub async fn new_password(request: Arc<ApiRequest>) -> Reply {
    next_step(
        &request,
        request
            .auth()
            .choose_new_password(&request.browser, &request.text("newPassword")?.into())
            .await?,
    )
    .await
}

pub async fn enrolment(request: Arc<ApiRequest>) -> Reply {
    Ok(describe(&request.auth().enrolment_due(&request.browser).await?))
}

pub async fn enrol(request: Arc<ApiRequest>) -> Reply {
    let (outcome, codes) = request
        .auth()
        .enrol_at_sign_in(&request.browser, &code_in(&request.text("token")?)?)
        .await?;
    let mut reply = next_step(&request, outcome).await?;
    reply.as_object_mut().map(|reply| reply.insert("recoveryCodes".into(), list(&codes)));
    Ok(reply)
}

/// [`answer`], with the `redirect` of this request. One that an abandoned sign-in left is not used.
pub async fn first_step(request: &ApiRequest, outcome: Outcome) -> Reply {
    answer(request, outcome, redirect_in(request)).await
}

fn redirect_in(request: &ApiRequest) -> Option<String> {
    request.json::<Options>().ok()?.redirect
}

/// [`answer`], with the `redirect` of this request or else of the one that began the sign-in.
async fn next_step(request: &ApiRequest, outcome: Outcome) -> Reply {
    let notes = request.portal.cookie(RETURN_COOKIE).values(&request.parts.headers);
    let carried = notes.last().and_then(|note| request.auth().open_note(RETURN_COOKIE, note));
    answer(request, outcome, redirect_in(request).or(carried)).await
}

/// The one place where an outcome of the pipeline becomes JSON.
async fn answer(request: &ApiRequest, outcome: Outcome, redirect: Option<String>) -> Reply {
    let url = request.auth().return_url(&redirect.unwrap_or_default()).await?;
    let Outcome::Due(step) = outcome else {
        return Ok(
            json!({ "success": true, "message": "You are signed in.", "redirectUrl": url.as_str() }),
        );
    };
    let carried = Some(url.as_str()).filter(|url| url.len() <= MAX_RETURN_BYTES).unwrap_or("/");
    let note = request.auth().seal_note(RETURN_COOKIE, &carried, PENDING_LIFE)?;
    request.add_headers(|headers| {
        request.portal.cookie(RETURN_COOKIE).set(headers, &note, PENDING_LIFE)
    });
    // The last two are errors, so that a client which does not know them cannot take them for a sign-in.
    match step {
        Step::SecondFactor => {
            Ok(json!({ "success": true, "twoFactorRequired": true, "redirectUrl": url.as_str() }))
        }
        Step::NewPassword => {
            Err(ApiError::new(Code::NewPasswordDue, "Choose a new password to finish signing in."))
        }
        Step::Enrolment => {
            Err(ApiError::new(Code::EnrolmentDue, "Set up a second factor to finish signing in."))
        }
    }
}

pub async fn challenge(request: Arc<ApiRequest>) -> Reply {
    let challenge = request.auth().second_factor_due(&request.browser).await?;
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

pub async fn confirm(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    match request.json()? {
        Confirmation { token: Some(token), .. } => {
            request.auth().step_up(&me, &request.browser, &code_in(&token)?).await?
        }
        Confirmation { password, .. } => {
            request
                .auth()
                .reauthenticate(&me, &request.browser, &required(password, "password")?.into())
                .await?
        }
    }
    done("Confirmed.")
}
