//! Changing and resetting a password.

use std::sync::Arc;

use super::call::{Call, Reply, done};

pub async fn change(call: Arc<Call>) -> Reply {
    let me = call.signed_in().await?;
    let (current, new) = (call.current_password(&me).await?, call.text("newPassword")?.into());
    call.auth().change_password(&me, &call.browser, &current, &new).await?;
    done("Your password is changed, and your other sessions are signed out.")
}

pub async fn forgot(call: Arc<Call>) -> Reply {
    call.auth().request_reset(call.browser.client(), &call.text("username")?).await?;
    done("If that account exists and has an email address, a link is on its way.")
}

pub async fn reset(call: Arc<Call>) -> Reply {
    call.auth()
        .reset_password(
            call.browser.client(),
            &call.text("token")?,
            &call.text("newPassword")?.into(),
        )
        .await?;
    done("Your password is changed. Sign in with the new one.")
}
