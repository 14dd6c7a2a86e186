//! Turning second factors on and off.

use std::sync::Arc;

use auth::{
    Timestamp,
    credentials::two_factor::{recovery_codes::RecoveryCodes, totp::Enrolment},
};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{
    call::{Call, Reply, done},
    sign_in::code_in,
};
use crate::http::error::{Code, Failure};

pub fn describe(Enrolment { secret, link }: &Enrolment) -> Value {
    json!({ "success": true, "secret": secret.expose_secret(), "otpauthUrl": link.expose_secret() })
}

pub fn list(codes: &RecoveryCodes) -> Value {
    codes.iter().map(ExposeSecret::expose_secret).collect()
}

pub async fn status(call: Arc<Call>) -> Reply {
    let status = call.auth().two_factor_status(&call.signed_in().await?).await?;
    let time = |time: Option<Timestamp>| time.map(|time| time.to_string());
    Ok(
        json!({ "success": true, "appSince": time(status.app_since), "emailSince": time(status.email_since), "recoveryCodesLeft": status.recovery_codes_left }),
    )
}

pub async fn start_app(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    call.auth().start_enrolment(&me).await?;
    Ok(describe(&call.auth().enrolment(&me).await?))
}

pub async fn finish_app(call: Arc<Call>) -> Reply {
    let codes = call
        .auth()
        .finish_enrolment(&call.signed_in().await?, &code_in(&call.text("token")?)?)
        .await?;
    Ok(json!({ "success": true, "recoveryCodes": list(&codes) }))
}

pub async fn turn_on_email(call: Arc<Call>) -> Reply {
    let codes = call.auth().turn_on_email_codes(&call.signed_in().await?).await?;
    Ok(json!({ "success": true, "recoveryCodes": codes.as_ref().map(list) }))
}

pub async fn renew_codes(call: Arc<Call>) -> Reply {
    let codes = call.auth().renew_recovery_codes(&call.signed_in().await?).await?;
    Ok(json!({ "success": true, "recoveryCodes": list(&codes) }))
}

pub async fn turn_off(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    let factor = call
        .text("factor")?
        .parse()
        .map_err(|_| Failure::new(Code::BadRequest, "A factor is app or email."))?;
    call.auth()
        .turn_off_two_factor(&me, &call.browser, factor, &call.current_password(&me).await?)
        .await?;
    done("That factor is off.")
}
