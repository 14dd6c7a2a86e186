//! Managing apps.

use auth::{
    Admin,
    directory::apps::{App, AppChange},
};
use portal::snippets::Proxy;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::api::request::{ApiRequest, Reply, done, required};

async fn describe(request: &ApiRequest, (app, secret): (App, Option<SecretString>)) -> Reply {
    let (secret, warnings) = (
        secret.as_ref().map(ExposeSecret::expose_secret),
        request.auth().warnings_about(&app).await?,
    );
    Ok(
        json!({ "success": true, "app": app.to_json(), "client_secret": secret, "warnings": warnings }),
    )
}

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    Ok(
        json!({ "success": true, "apps": Value::from_iter(request.auth().apps(admin).await?.iter().map(App::to_json)) }),
    )
}

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply {
    describe(request, (request.auth().app(admin, request.in_path("app")).await?, None)).await
}

pub async fn add(request: &ApiRequest, admin: &Admin) -> Reply {
    let spec = request.json::<AppChange>()?.new_spec()?;
    describe(request, request.auth().add_app(admin, spec).await?).await
}

pub async fn change(request: &ApiRequest, admin: &Admin) -> Reply {
    let (name, change) = (request.in_path("app"), request.json::<AppChange>()?);
    describe(request, request.auth().change_app(admin, name, |spec| change.apply(spec)).await?)
        .await
}

pub async fn renew_secret(request: &ApiRequest, admin: &Admin) -> Reply {
    let (app, secret) = request.auth().renew_client_secret(admin, request.in_path("app")).await?;
    describe(request, (app, Some(secret))).await
}

pub async fn remove(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().remove_app(admin, request.in_path("app")).await?;
    done("That app is removed.")
}

pub async fn proxy_config(request: &ApiRequest, admin: &Admin) -> Reply {
    let app = request.auth().app(admin, request.in_path("app")).await?;
    let (proxy, upstream): (Proxy, _) = (
        required(request.given("proxy"), "proxy")?.parse()?,
        required(request.given("upstream"), "upstream")?,
    );
    let portal = request.given("portal").unwrap_or(request.portal.local_url());
    Ok(json!({ "success": true, "config": proxy.snippet(&app, &upstream, &portal)? }))
}

pub async fn explain(request: &ApiRequest, admin: &Admin) -> Reply {
    let account = request.auth().look_up(admin, &required(request.given("user"), "user")?).await?;
    let (method, url) =
        (request.given("method").unwrap_or("GET".into()), required(request.given("url"), "url")?);
    Ok(request.auth().explain(admin, &account, &method, &url).await?.to_json())
}
