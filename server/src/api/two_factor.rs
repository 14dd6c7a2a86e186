//! Turning second factors on and off.

use std::sync::Arc;

use auth::{
    Timestamp,
    credentials::two_factor::{recovery_codes::RecoveryCodes, totp::Enrolment},
};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{
    request::{ApiRequest, Reply, done},
    sign_in::code_in,
};
use crate::http::error::{ApiError, Code};

pub fn describe(Enrolment { secret, link }: &Enrolment) -> Value {
    json!({ "success": true, "secret": secret.expose_secret(), "otpauthUrl": link.expose_secret() })
}

pub fn list(codes: &RecoveryCodes) -> Value {
    codes.iter().map(ExposeSecret::expose_secret).collect()
}

pub async fn status(request: Arc<ApiRequest>) -> Reply {
    let status = request.auth().two_factor_status(&request.signed_in().await?).await?;
    let time = |time: Option<Timestamp>| time.map(|time| time.to_string());
    Ok(
        json!({ "success": true, "appSince": time(status.app_since), "emailSince": time(status.email_since), "recoveryCodesLeft": status.recovery_codes_left }),
    )
}

pub async fn start_app(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request.auth().start_enrolment(&me).await?;
    Ok(describe(&request.auth().enrolment(&me).await?))
}

pub async fn finish_app(request: Arc<ApiRequest>) -> Reply {
    let codes = request
        .auth()
        .finish_enrolment(&request.signed_in().await?, &code_in(&request.text("token")?)?)
        .await?;
    Ok(json!({ "success": true, "recoveryCodes": list(&codes) }))
}

pub async fn turn_on_email(request: Arc<ApiRequest>) -> Reply {
    let codes = request.auth().turn_on_email_codes(&request.signed_in().await?).await?;
    Ok(json!({ "success": true, "recoveryCodes": codes.as_ref().map(list) }))
}

pub async fn renew_codes(request: Arc<ApiRequest>) -> Reply {
    let codes = request.auth().renew_recovery_codes(&request.signed_in().await?).await?;
    Ok(json!({ "success": true, "recoveryCodes": list(&codes) }))
}

pub async fn turn_off(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let factor = request
        .text("factor")?
        .parse()
        .map_err(|_| ApiError::new(Code::BadRequest, "A factor is app or email."))?;
    request
        .auth()
        .turn_off_two_factor(&me, &request.browser, factor, &request.current_password(&me).await?)
        .await?;
    done("That factor is off.")
}
