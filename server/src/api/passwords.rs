//! Changing and resetting a password.

use auth::{SignedIn, credentials::passwords::Password};
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    input::{Body, Deferred, Required},
    reply::{Reply, done},
    request::ApiRequest,
};
use crate::http::error::ApiError;

/// The field `password`, which an account without one need not send.
pub async fn current_password(
    request: &ApiRequest,
    me: &SignedIn,
    given: Deferred,
) -> Result<Password, ApiError> {
    Ok(match request.auth().has_password(me).await? {
        true => given.require("password")?.into(),
        false => "".into(),
    })
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Change {
    #[schemars(with = "Option<String>")]
    password: Deferred,
    #[schemars(with = "String")]
    new_password: Deferred,
}

pub async fn change(request: &ApiRequest, body: Body<Change>) -> Reply {
    let me = request.signed_in().await?;
    let Change { password, new_password } = body.read()?;
    let current = current_password(request, &me, password).await?;
    let new = new_password.require("newPassword")?.into();
    request.auth().change_password(&me, &request.browser, &current, &new).await?;
    done("Your password is changed, and your other sessions are signed out.")
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Forgot {
    username: Required,
}

pub async fn forgot(request: &ApiRequest, body: Body<Forgot>) -> Reply {
    request.auth().request_reset(request.browser.caller(), &body.read()?.username).await?;
    done("If that account exists and has an email address, a link is on its way.")
}

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Reset {
    token: Required,
    new_password: Required,
}

pub async fn reset(request: &ApiRequest, body: Body<Reset>) -> Reply {
    let Reset { token, new_password } = body.read()?;
    request.auth().reset_password(request.browser.caller(), &token, &new_password.into()).await?;
    done("Your password is changed. Sign in with the new one.")
}
