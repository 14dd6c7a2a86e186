//! A person's linked providers and authorised apps.

use auth::{
    Error,
    base::json::{self, Success},
    credentials::identities::IdentityJson,
    protocols::oidc::AuthorisedJson,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Providers {
    success: Success,
    providers: Vec<IdentityJson>,
}

pub async fn providers(request: &ApiRequest) -> Reply<Providers> {
    let linked = request.auth().identities(&request.signed_in().await?).await?;
    Ok(Providers { success: Success, providers: json::list(&linked) })
}

pub async fn unlink(request: &ApiRequest) -> Reply {
    request.auth().unlink_provider(&request.signed_in().await?, request.in_path("name")).await?;
    done("That provider is unlinked.")
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Authorisations {
    success: Success,
    authorisations: Vec<AuthorisedJson>,
}

pub async fn apps(request: &ApiRequest) -> Reply<Authorisations> {
    let apps = request.auth().authorised_apps(&request.signed_in().await?).await?;
    Ok(Authorisations { success: Success, authorisations: json::list(&apps) })
}

pub async fn revoke(request: &ApiRequest) -> Reply {
    request
        .auth()
        .revoke_authorisation(
            &request.signed_in().await?,
            request.id().ok_or(Error::NotAuthorised)?,
        )
        .await?;
    done("That app's access is revoked.")
}
