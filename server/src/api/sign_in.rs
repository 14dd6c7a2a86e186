//! Signing in, through the same pipeline as the pages.

use auth::{
    Error,
    base::{SignInError, json::Success},
    credentials::{passwords::Password, two_factor::email_codes::EmailCode},
    directory::accounts::{Username, emails::EmailAddress},
    flows::sign_in::Outcome,
    sessions::{PENDING_LIFE, Step},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, Required, required},
    reply::{Reply, done},
    request::ApiRequest,
    two_factor::{EnrolmentJson, code_in, list},
};
use crate::http::error::{ApiError, Code};

/// Carries `redirect` from `login` to the later steps, which are not sent it again.
const RETURN_COOKIE: &str = "portico_return";
/// So that the cookie stays within the 4096 bytes that browsers keep.
const MAX_RETURN_BYTES: usize = 2500;

/// How far a sign-in has come.
#[derive(Default, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct SignIn {
    success: Success,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    redirect_url: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    two_factor_required: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recovery_codes: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signed_in: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    confirmation_required: Option<bool>,
}

impl SignIn {
    pub fn saying(message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..Self::default() }
    }

    /// The account is made, but a gate keeps it out for now.
    pub fn registered_but(refusal: &SignInError) -> Self {
        Self {
            signed_in: Some(false),
            confirmation_required: Some(*refusal == SignInError::Unconfirmed),
            ..Self::saying(format!("Your account is made. {refusal}"))
        }
    }
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Login {
    username: Required,
    password: Required,
    redirect: Option<String>,
}

pub async fn login(request: &ApiRequest, body: Body<Login>) -> Reply<SignIn> {
    let Login { username, password, redirect } = body.read()?;
    let password = Password::from(password);
    let outcome = request.auth().sign_in(&request.browser, &username, &password).await;
    // Only now, so that the same names and passwords work here as on the page.
    if let Err(Error::Refused(SignInError::UnknownName | SignInError::WrongPassword)) = outcome {
        if username.parse::<EmailAddress>().is_err() {
            username.parse::<Username>().map_err(Error::from)?;
        }
        password.check_length().map_err(|fault| ApiError::new(Code::PasswordLength, fault))?;
    }
    answer(request, outcome?, redirect).await
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct LinkRequest {
    username: Required,
    redirect: Option<String>,
}

pub async fn request_link(request: &ApiRequest, body: Body<LinkRequest>) -> Reply {
    let LinkRequest { username, redirect } = body.read()?;
    let url = request.auth().return_url(&redirect.unwrap_or_default()).await?;
    request.auth().request_sign_in_link(request.browser.caller(), &username, &url).await?;
    done("If that account exists and may sign in by email, a link is on its way.")
}

/// The token of a link, or a code.
#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct TokenStep {
    token: Required,
    #[schemars(with = "Option<String>")]
    redirect: Deferred,
}

pub async fn by_link(request: &ApiRequest, body: Body<TokenStep>) -> Reply<SignIn> {
    let TokenStep { token, redirect } = body.read()?;
    answer(
        request,
        request.auth().sign_in_by_link(&request.browser, &token).await?,
        redirect.if_text(),
    )
    .await
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct SecondFactorStep {
    #[schemars(with = "String")]
    token: Deferred,
    trust_device: Option<bool>,
    redirect: Option<String>,
}

pub async fn verify_2fa(request: &ApiRequest, body: Body<SecondFactorStep>) -> Reply<SignIn> {
    let SecondFactorStep { token, trust_device, redirect } = body.read()?;
    request.auth().second_factor_due(&request.browser).await?;
    let (code, trust) = (code_in(&token.require("token")?)?, trust_device == Some(true));
    let outcome = request.auth().finish_sign_in(&request.browser, &code, trust).await?;
    next_step(request, outcome, redirect).await
}

/// For the sign-in that waits for one, or else for the session.
pub async fn send_code(request: &ApiRequest) -> Reply {
    match request.auth().second_factor_due(&request.browser).await {
        Ok(_) => request.auth().mail_sign_in_code(&request.browser).await?,
        Err(_) => request.auth().mail_step_up_code(&request.signed_in().await?).await?,
    }
    done("A code is on its way.")
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct PasswordStep {
    new_password: Required,
    #[schemars(with = "Option<String>")]
    redirect: Deferred,
}

pub async fn new_password(request: &ApiRequest, body: Body<PasswordStep>) -> Reply<SignIn> {
    let PasswordStep { new_password, redirect } = body.read()?;
    let outcome =
        request.auth().choose_new_password(&request.browser, &new_password.into()).await?;
    next_step(request, outcome, redirect.if_text()).await
}

pub async fn enrolment(request: &ApiRequest) -> Reply<EnrolmentJson> {
    Ok(request.auth().enrolment_due(&request.browser).await?.into())
}

pub async fn enrol(request: &ApiRequest, body: Body<TokenStep>) -> Reply<SignIn> {
    let TokenStep { token, redirect } = body.read()?;
    let (outcome, codes) =
        request.auth().enrol_at_sign_in(&request.browser, &code_in(&token)?).await?;
    Ok(SignIn {
        recovery_codes: Some(list(&codes)),
        ..next_step(request, outcome, redirect.if_text()).await?
    })
}

/// [`answer`], with the `redirect` of this request or else of the one that began the sign-in.
async fn next_step(
    request: &ApiRequest,
    outcome: Outcome,
    redirect: Option<String>,
) -> Reply<SignIn> {
    let notes = request.portal.cookie(RETURN_COOKIE).values(&request.parts.headers);
    let carried = notes.last().and_then(|note| request.auth().open_note(RETURN_COOKIE, note));
    answer(request, outcome, redirect.or(carried)).await
}

/// The one place where an outcome of the pipeline becomes JSON. A first step calls it directly, so
/// that the `redirect` of an abandoned sign-in is not used.
pub async fn answer(
    request: &ApiRequest,
    outcome: Outcome,
    redirect: Option<String>,
) -> Reply<SignIn> {
    let url = request.auth().return_url(&redirect.unwrap_or_default()).await?;
    let redirect_url = Some(url.as_str().into());
    let Outcome::Due(step) = outcome else {
        return Ok(SignIn { redirect_url, ..SignIn::saying("You are signed in.") });
    };
    let carried = Some(url.as_str()).filter(|url| url.len() <= MAX_RETURN_BYTES).unwrap_or("/");
    let note = request.auth().seal_note(RETURN_COOKIE, &carried, PENDING_LIFE)?;
    request.add_headers(|headers| {
        request.portal.cookie(RETURN_COOKIE).set(headers, &note, PENDING_LIFE)
    });
    // The last two are errors, so that a client which does not know them cannot take them for a sign-in.
    match step {
        Step::SecondFactor => {
            Ok(SignIn { two_factor_required: Some(true), redirect_url, ..SignIn::default() })
        }
        Step::NewPassword => {
            Err(ApiError::new(Code::NewPasswordDue, "Choose a new password to finish signing in."))
        }
        Step::Enrolment => {
            Err(ApiError::new(Code::EnrolmentDue, "Set up a second factor to finish signing in."))
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Challenge {
    success: Success,
    app: bool,
    email: bool,
    email_sent: bool,
}

pub async fn challenge(request: &ApiRequest) -> Reply<Challenge> {
    let due = request.auth().second_factor_due(&request.browser).await?;
    Ok(Challenge {
        success: Success,
        app: due.app,
        email: matches!(due.email, EmailCode::Unsent | EmailCode::Sent),
        email_sent: due.email == EmailCode::Sent,
    })
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Confirmation {
    password: Option<String>,
    token: Option<String>,
}

pub async fn confirm(request: &ApiRequest, body: Body<Confirmation>) -> Reply {
    let me = request.signed_in().await?;
    match body.read()? {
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
