//! Managing apps.

use auth::{
    Admin,
    directory::apps::{App, AppChange},
};
use portal::snippets::Proxy;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::api::call::{Call, Reply, done, required};

async fn describe(call: &Call, (app, secret): (App, Option<SecretString>)) -> Reply {
    let (secret, warnings) =
        (secret.as_ref().map(ExposeSecret::expose_secret), call.auth().doubts_about(&app).await?);
    Ok(
        json!({ "success": true, "app": app.to_json(), "client_secret": secret, "warnings": warnings }),
    )
}

pub async fn list(call: &Call, admin: &Admin) -> Reply {
    Ok(
        json!({ "success": true, "apps": Value::from_iter(call.auth().apps(admin).await?.iter().map(App::to_json)) }),
    )
}

pub async fn show(call: &Call, admin: &Admin) -> Reply {
    describe(call, (call.auth().app(admin, call.in_path("app")).await?, None)).await
}

pub async fn add(call: &Call, admin: &Admin) -> Reply {
    let spec = call.json::<AppChange>()?.new_spec()?;
    describe(call, call.auth().add_app(admin, spec).await?).await
}

pub async fn change(call: &Call, admin: &Admin) -> Reply {
    let (name, change) = (call.in_path("app"), call.json::<AppChange>()?);
    describe(call, call.auth().change_app(admin, name, |spec| change.apply(spec)).await?).await
}

pub async fn renew_secret(call: &Call, admin: &Admin) -> Reply {
    let (app, secret) = call.auth().renew_client_secret(admin, call.in_path("app")).await?;
    describe(call, (app, Some(secret))).await
}

pub async fn remove(call: &Call, admin: &Admin) -> Reply {
    call.auth().remove_app(admin, call.in_path("app")).await?;
    done("That app is removed.")
}

pub async fn proxy_config(call: &Call, admin: &Admin) -> Reply {
    let app = call.auth().app(admin, call.in_path("app")).await?;
    let (proxy, upstream): (Proxy, _) = (
        required(call.given("proxy"), "proxy")?.parse()?,
        required(call.given("upstream"), "upstream")?,
    );
    let portal = call.given("portal").unwrap_or(call.portal.local_url());
    Ok(json!({ "success": true, "config": proxy.block(&app, &upstream, &portal)? }))
}

pub async fn explain(call: &Call, admin: &Admin) -> Reply {
    let account = call.auth().look_up(admin, &required(call.given("user"), "user")?).await?;
    let (method, url) =
        (call.given("method").unwrap_or("GET".into()), required(call.given("url"), "url")?);
    Ok(call.auth().explain(admin, &account, &method, &url).await?.to_json())
}
