//! A person's linked providers and authorised apps.

use std::sync::Arc;

use auth::{Error, credentials::identities::Identity, protocols::oidc::Authorised};
use serde_json::{Value, json};

use super::request::{ApiRequest, Reply, done};

pub async fn providers(request: Arc<ApiRequest>) -> Reply {
    let linked = request.auth().identities(&request.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "providers": Value::from_iter(linked.iter().map(Identity::to_json)) }),
    )
}

pub async fn unlink(request: Arc<ApiRequest>) -> Reply {
    request.auth().unlink_provider(&request.signed_in().await?, request.in_path("name")).await?;
    done("That provider is unlinked.")
}

pub async fn apps(request: Arc<ApiRequest>) -> Reply {
    let apps = request.auth().authorised_apps(&request.signed_in().await?).await?;
    Ok(
        json!({ "success": true, "authorisations": Value::from_iter(apps.iter().map(Authorised::to_json)) }),
    )
}

pub async fn revoke(request: Arc<ApiRequest>) -> Reply {
    request
        .auth()
        .revoke_authorisation(
            &request.signed_in().await?,
            request.id().ok_or(Error::NotAuthorised)?,
        )
        .await?;
    done("That app's access is revoked.")
}
