//! Turning second factors on and off.

use auth::{
    base::json::{NameOf, Success},
    credentials::two_factor::{
        self, TwoFactorJson, recovery_codes::RecoveryCodes, totp::Enrolment,
    },
    directory::methods::Factor,
};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::{
    input::{Body, Deferred, Required},
    passwords::current_password,
    reply::{Reply, done},
    request::ApiRequest,
};
use crate::http::error::{ApiError, Code};

pub fn code_in(token: &str) -> Result<two_factor::Code, ApiError> {
    let code = Some(two_factor::Code::from(token)).filter(two_factor::Code::is_well_formed);
    code.ok_or_else(|| {
        ApiError::new(
            Code::BadFormat,
            "That is neither a code of 6 to 8 digits nor a recovery code.",
        )
    })
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Enrolment")]
pub struct EnrolmentJson {
    success: Success,
    secret: String,
    otpauth_url: String,
}

impl From<Enrolment> for EnrolmentJson {
    fn from(Enrolment { secret, link, .. }: Enrolment) -> Self {
        Self {
            success: Success,
            secret: secret.expose_secret().into(),
            otpauth_url: link.expose_secret().into(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "RecoveryCodes")]
pub struct NewCodes {
    success: Success,
    /// `None` if the old ones stay.
    recovery_codes: Option<Vec<String>>,
}

fn new_codes(codes: Option<RecoveryCodes>) -> Reply<NewCodes> {
    Ok(NewCodes { success: Success, recovery_codes: codes.as_ref().map(list) })
}

pub fn list(codes: &RecoveryCodes) -> Vec<String> {
    codes.iter().map(|code| code.expose_secret().into()).collect()
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Status {
    success: Success,
    #[serde(flatten)]
    factors: TwoFactorJson,
}

pub async fn status(request: &ApiRequest) -> Reply<Status> {
    let status = request.auth().two_factor_status(&request.signed_in().await?).await?;
    Ok(Status { success: Success, factors: (&status).into() })
}

pub async fn start_app(request: &ApiRequest) -> Reply<EnrolmentJson> {
    let me = request.signed_in().await?;
    request.auth().start_enrolment(&me).await?;
    Ok(request.auth().enrolment(&me).await?.into())
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct FirstCode {
    token: Required,
}

pub async fn finish_app(request: &ApiRequest, body: Body<FirstCode>) -> Reply<NewCodes> {
    let me = request.signed_in().await?;
    let code = code_in(&body.read()?.token)?;
    new_codes(Some(request.auth().finish_enrolment(&me, &code).await?))
}

pub async fn turn_on_email(request: &ApiRequest) -> Reply<NewCodes> {
    new_codes(request.auth().turn_on_email_codes(&request.signed_in().await?).await?)
}

pub async fn renew_codes(request: &ApiRequest) -> Reply<NewCodes> {
    new_codes(Some(request.auth().renew_recovery_codes(&request.signed_in().await?).await?))
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct TurnOff {
    #[schemars(with = "NameOf<Factor>")]
    factor: Required,
    #[schemars(with = "Option<String>")]
    password: Deferred,
}

pub async fn turn_off(request: &ApiRequest, body: Body<TurnOff>) -> Reply {
    let me = request.signed_in().await?;
    let TurnOff { factor, password } = body.read()?;
    let factor =
        factor.parse().map_err(|_| ApiError::new(Code::BadRequest, "A factor is app or email."))?;
    let password = current_password(request, &me, password).await?;
    request.auth().turn_off_two_factor(&me, &request.browser, factor, &password).await?;
    done("That factor is off.")
}
