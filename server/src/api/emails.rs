//! A person's addresses.

use std::sync::Arc;

use auth::{Error, directory::accounts::emails::Email};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    call::{Call, Reply, done},
    sign_in::first_step,
};

pub async fn list(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    Ok(
        json!({ "success": true, "emails": Value::from_iter(me.account().emails.iter().map(Email::to_json)) }),
    )
}

#[derive(Deserialize)]
struct Options {
    primary: Option<bool>,
    password: Option<String>,
}

pub async fn add(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    let (address, Options { primary, .. }) =
        (call.text("address")?.parse().map_err(Error::from)?, call.json()?);
    call.auth().add_address(&me, &address, primary == Some(true)).await?;
    done("A mail is on its way. Its link confirms the address.")
}

pub async fn resend(call: Arc<Call>) -> Reply {
    call.auth().resend_confirmation(&call.signed_in().await?, &call.text("address")?).await?;
    done("Another mail is on its way.")
}

pub async fn make_primary(call: Arc<Call>) -> Reply {
    call.auth().make_address_primary(&call.signed_in().await?, &call.text("address")?).await?;
    done("Your primary address is changed.")
}

pub async fn remove(call: Arc<Call>) -> Reply {
    call.auth().remove_address(&call.signed_in().await?, &call.text("address")?).await?;
    done("That address is removed.")
}

pub async fn confirm(call: Arc<Call>) -> Reply {
    if let Options { password: Some(password), .. } = call.json()? {
        let outcome = call
            .auth()
            .confirm_address_and_sign_in(&call.browser, &call.text("token")?, &password.into())
            .await?;
        return first_step(&call, outcome).await;
    }
    call.auth().confirm_address(&call.signed_in().await?, &call.text("token")?).await?;
    done("Your address is confirmed.")
}
