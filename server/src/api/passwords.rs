//! Changing and resetting a password.

use std::sync::Arc;

use super::request::{ApiRequest, Reply, done};

pub async fn change(request: Arc<ApiRequest>) -> Reply {
    let me = request.signed_in().await?;
    let (current, new) =
        (request.current_password(&me).await?, request.text("newPassword")?.into());
    request.auth().change_password(&me, &request.browser, &current, &new).await?;
    done("Your password is changed, and your other sessions are signed out.")
}

pub async fn forgot(request: Arc<ApiRequest>) -> Reply {
    request.auth().request_reset(request.browser.caller(), &request.text("username")?).await?;
    done("If that account exists and has an email address, a link is on its way.")
}

pub async fn reset(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .reset_password(
            request.browser.caller(),
            &request.text("token")?,
            &request.text("newPassword")?.into(),
        )
        .await?;
    done("Your password is changed. Sign in with the new one.")
}
