//! Passkeys. A browser makes and shows them only on the portal's own pages, whose forms take the answers.

use std::sync::Arc;

use auth::{Error, credentials::passkeys::Passkey};
use serde_json::{Value, json};

use super::request::{ApiRequest, Reply, done};
use crate::http::error::{ApiError, Code};

pub async fn challenge(request: Arc<ApiRequest>) -> Reply {
    let auth = request.auth();
    Ok(match request.text("purpose")?.as_str() {
        "sign-in" => auth.start_passkey_sign_in().await?,
        "second-factor" => auth.start_passkey_as_second_factor(&request.browser).await?,
        "confirm" => auth.start_passkey_reauthentication(&request.signed_in().await?).await?,
        "add" => auth.start_adding_passkey(&request.signed_in().await?).await?,
        "register" => {
            let username = request.text("username")?.parse().map_err(Error::from)?;
            auth.start_passkey_registration(
                request.browser.caller(),
                &username,
                request.text("token").ok().as_deref(),
            )
            .await?
        }
        _ => {
            return Err(ApiError::new(
                Code::BadRequest,
                "The purpose is sign-in, second-factor, confirm, add or register.",
            ));
        }
    })
}

pub async fn list(request: Arc<ApiRequest>) -> Reply {
    let passkeys = request.auth().passkeys(&request.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "passkeys": Value::from_iter(passkeys.iter().map(Passkey::to_json)) }),
    )
}

pub async fn rename(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    request
        .auth()
        .rename_passkey(
            &me,
            request.id().ok_or(Error::NoSuchPasskey)?,
            &request.text("name")?.parse().map_err(Error::from)?,
        )
        .await?;
    done("That passkey is renamed.")
}

pub async fn remove(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .remove_passkey(&request.signed_in().await?, request.id().ok_or(Error::NoSuchPasskey)?)
        .await?;
    done("That passkey is removed.")
}
