//! Passkeys. A browser makes and shows them only on the portal's own pages, whose forms take the answers.

use std::sync::Arc;

use auth::{Error, credentials::passkeys::Passkey};
use serde_json::{Value, json};

use super::call::{Call, Reply, done};
use crate::http::error::{Code, Failure};

pub async fn challenge(call: Arc<Call>) -> Reply {
    let auth = call.auth();
    Ok(match call.text("purpose")?.as_str() {
        "sign-in" => auth.start_passkey_sign_in().await?,
        "second-factor" => auth.start_passkey_as_second_factor(&call.browser).await?,
        "confirm" => auth.start_passkey_confirmation(&call.signed_in().await?).await?,
        "add" => auth.start_adding_passkey(&call.signed_in().await?).await?,
        "register" => {
            let username = call.text("username")?.parse().map_err(Error::from)?;
            auth.start_passkey_registration(
                call.browser.client(),
                &username,
                call.text("token").ok().as_deref(),
            )
            .await?
        }
        _ => {
            return Err(Failure::new(
                Code::BadRequest,
                "The purpose is sign-in, second-factor, confirm, add or register.",
            ));
        }
    })
}

pub async fn list(call: Arc<Call>) -> Reply {
    let passkeys = call.auth().passkeys(&call.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "passkeys": Value::from_iter(passkeys.iter().map(Passkey::to_json)) }),
    )
}

pub async fn rename(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    call.auth()
        .rename_passkey(
            &me,
            call.id().ok_or(Error::NoSuchPasskey)?,
            &call.text("name")?.parse().map_err(Error::from)?,
        )
        .await?;
    done("That passkey is renamed.")
}

pub async fn remove(call: Arc<Call>) -> Reply {
    call.auth()
        .remove_passkey(&call.signed_in().await?, call.id().ok_or(Error::NoSuchPasskey)?)
        .await?;
    done("That passkey is removed.")
}
