//! A person's addresses.

use std::sync::Arc;

use auth::{Error, directory::accounts::emails::Email};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    request::{ApiRequest, Reply, done},
    sign_in::first_step,
};

pub async fn list(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    Ok(
        json!({ "success": true, "emails": Value::from_iter(me.account().emails.iter().map(Email::to_json)) }),
    )
}

#[derive(Deserialize)]
struct Options {
    primary: Option<bool>,
    password: Option<String>,
}

pub async fn add(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let (address, Options { primary, .. }) =
        (request.text("address")?.parse().map_err(Error::from)?, request.json()?);
    request.auth().add_address(&me, &address, primary == Some(true)).await?;
    done("A mail is on its way. Its link confirms the address.")
}

pub async fn resend(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .resend_confirmation(&request.signed_in().await?, &request.text("address")?)
        .await?;
    done("Another mail is on its way.")
}

pub async fn make_primary(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .make_address_primary(&request.signed_in().await?, &request.text("address")?)
        .await?;
    done("Your primary address is changed.")
}

pub async fn remove(request: Arc<ApiRequest>) -> Reply {
    request.auth().remove_address(&request.signed_in().await?, &request.text("address")?).await?;
    done("That address is removed.")
}

pub async fn confirm(request: Arc<ApiRequest>) -> Reply {
    if let Options { password: Some(password), .. } = request.json()? {
        let outcome = request
            .auth()
            .confirm_address_and_sign_in(
                &request.browser,
                &request.text("token")?,
                &password.into(),
            )
            .await?;
        return first_step(&request, outcome).await;
    }
    request.auth().confirm_address(&request.signed_in().await?, &request.text("token")?).await?;
    done("Your address is confirmed.")
}
