//! An account's passwords.

use auth::{
    Admin,
    base::{clock::HOUR, json::Success},
    flows::passwords::{self, TEMPORARY_LIFE},
};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::users::named;
use crate::{
    api::{
        input::{Body, Required},
        reply::{Reply, done},
        request::ApiRequest,
    },
    http::error::{ApiError, Code},
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct ResetLink {
    success: Success,
    link: String,
}

pub async fn reset_link(request: &ApiRequest, admin: &Admin) -> Reply<ResetLink> {
    let link = request.auth().reset_link(admin, named(request, admin).await?.id).await?;
    Ok(ResetLink { success: Success, link: link.expose_secret().into() })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(inline)]
pub struct Life {
    expires_hours: Option<u32>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct TemporaryPassword {
    success: Success,
    password: String,
}

pub async fn temporary(
    request: &ApiRequest,
    admin: &Admin,
    body: Body<Life>,
) -> Reply<TemporaryPassword> {
    let (account, password) = (named(request, admin).await?, passwords::make_up());
    let life = body.read()?.expires_hours.map_or(TEMPORARY_LIFE, |hours| HOUR * hours);
    request
        .auth()
        .set_temporary_password(admin, &account, &password.expose_secret().into(), life)
        .await?;
    Ok(TemporaryPassword { success: Success, password: password.expose_secret().into() })
}

/// A mistyped `keepOld` must not lock out the programs that still use the old password.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[schemars(inline)]
pub struct NewPassword {
    password: Required,
    keep_old: Option<bool>,
}

pub async fn set(request: &ApiRequest, admin: &Admin, body: Body<NewPassword>) -> Reply {
    let account = named(request, admin).await?;
    let NewPassword { password, keep_old } = body.read()?;
    if keep_old == Some(true) {
        request.auth().rotate_password(admin, &account, &password.into()).await?;
        return done("Both passwords work, until the old one is retired.");
    }
    request.auth().set_password(admin, &account, &password.into()).await?;
    done("That account has a new password, and is signed out everywhere.")
}

pub async fn retire_old(request: &ApiRequest, admin: &Admin) -> Reply {
    match request.auth().retire_old_password(admin, named(request, admin).await?.id).await? {
        true => done("The old password no longer works."),
        false => Err(ApiError::new(Code::NotFound, "That account has no old password.")),
    }
}
