//! A person's linked providers and authorised apps.

use std::sync::Arc;

use auth::{Error, credentials::identities::Identity, protocols::oidc::Authorised};
use serde_json::{Value, json};

use super::call::{Call, Reply, done};

pub async fn providers(call: Arc<Call>) -> Reply {
    let linked = call.auth().identities(&call.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "providers": Value::from_iter(linked.iter().map(Identity::to_json)) }),
    )
}

pub async fn unlink(call: Arc<Call>) -> Reply {
    call.auth().unlink_provider(&call.signed_in().await?, call.in_path("name")).await?;
    done("That provider is unlinked.")
}

pub async fn apps(call: Arc<Call>) -> Reply {
    let apps = call.auth().authorised_apps(&call.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "authorisations": Value::from_iter(apps.iter().map(Authorised::to_json)) }),
    )
}

pub async fn revoke(call: Arc<Call>) -> Reply {
    call.auth()
        .revoke_authorisation(&call.signed_in().await?, call.id().ok_or(Error::NotAuthorised)?)
        .await?;
    done("That app's access is revoked.")
}
