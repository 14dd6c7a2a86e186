//! Managing apps.

use auth::{
    Admin,
    base::json::{self, NameOf, Success},
    directory::apps::{App, AppChange, AppJson},
    flows::apps::{PendingApp, ReasoningJson},
};
use portal::snippets::Proxy;
use schemars::JsonSchema;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};

use crate::api::{
    input::{Body, Query, Required},
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Serialize, JsonSchema)]
pub struct SavedApp {
    success: Success,
    app: AppJson,
    client_secret: Option<String>,
    warnings: Vec<String>,
}

async fn describe(
    request: &ApiRequest,
    (app, secret): (App, Option<SecretString>),
) -> Reply<SavedApp> {
    Ok(SavedApp {
        success: Success,
        app: (&app).into(),
        client_secret: secret.map(|secret| secret.expose_secret().into()),
        warnings: request.auth().warnings_about(&app).await?,
    })
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Apps {
    success: Success,
    pending: Vec<PendingApp>,
    apps: Vec<AppJson>,
}

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply<Apps> {
    let pending = request.auth().pending_apps(admin).await?;
    Ok(Apps { success: Success, pending, apps: json::list(&request.auth().apps(admin).await?) })
}

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply<SavedApp> {
    describe(request, (request.auth().app(admin, request.in_path("app")).await?, None)).await
}

pub async fn add(request: &ApiRequest, admin: &Admin, body: Body<AppChange>) -> Reply<SavedApp> {
    let spec = body.read()?.new_spec()?;
    describe(request, request.auth().add_app(admin, spec).await?).await
}

pub async fn change(request: &ApiRequest, admin: &Admin, body: Body<AppChange>) -> Reply<SavedApp> {
    let (name, change) = (request.in_path("app"), body.read()?);
    describe(request, request.auth().change_app(admin, name, |spec| change.apply(spec)).await?)
        .await
}

pub async fn renew_secret(request: &ApiRequest, admin: &Admin) -> Reply<SavedApp> {
    let (app, secret) = request.auth().renew_client_secret(admin, request.in_path("app")).await?;
    describe(request, (app, Some(secret))).await
}

pub async fn remove(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().remove_app(admin, request.in_path("app")).await?;
    done("That app is removed.")
}

#[derive(Deserialize, JsonSchema)]
pub struct ProxyQuery {
    #[schemars(with = "NameOf<Proxy>")]
    proxy: Required,
    upstream: Required,
    portal: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct ProxyConfig {
    success: Success,
    config: String,
}

pub async fn proxy_config(
    request: &ApiRequest,
    admin: &Admin,
    query: Query<ProxyQuery>,
) -> Reply<ProxyConfig> {
    let app = request.auth().app(admin, request.in_path("app")).await?;
    let ProxyQuery { proxy, upstream, portal } = query.read()?;
    let portal = portal.unwrap_or(request.portal.local_url());
    let config = proxy.parse::<Proxy>()?.snippet(&app, &upstream, &portal)?;
    Ok(ProxyConfig { success: Success, config })
}

#[derive(Deserialize, JsonSchema)]
pub struct Question {
    user: Required,
    url: Required,
    method: Option<String>,
}

pub async fn explain(
    request: &ApiRequest,
    admin: &Admin,
    query: Query<Question>,
) -> Reply<ReasoningJson> {
    let Question { user, url, method } = query.read()?;
    let account = request.auth().look_up(admin, &user).await?;
    let method = method.as_deref().unwrap_or("GET");
    Ok((&request.auth().explain(admin, &account, method, &url).await?).into())
}
