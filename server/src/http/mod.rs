//! The router, and the layers that every request passes.

mod assets;
mod client;
mod csrf;
mod headers;
mod health;
mod limits;
mod listener;

use std::sync::Arc;

use anyhow::Result;
use app::{Portal, Problem};
use auth::Auth;
use axum::{
    Router,
    extract::State,
    http::{StatusCode, Uri},
    middleware::from_fn_with_state,
    response::{IntoResponse, Redirect, Response},
};

pub use self::{client::TrustedProxies, listener::serve};
use crate::settings::Settings;

pub fn router(auth: Auth, settings: &Settings) -> Result<Router> {
    let portal = Portal { auth, assets: Arc::new(assets::paths()) };
    // The last layer added is the first that a request meets.
    Ok(app::routes()
        .merge(assets::routes())
        .merge(health::routes())
        .fallback(not_found)
        .method_not_allowed_fallback(wrong_method)
        .layer(from_fn_with_state(Arc::new(settings.trusted_proxies.clone()), client::identify))
        .layer(csrf::layer(&portal)?)
        .layer(from_fn_with_state((portal.clone(), settings.client_timeout), limits::read_body))
        .layer(from_fn_with_state(settings.public_url().is_https(), headers::secure))
        .with_state(portal))
}

async fn not_found(State(portal): State<Portal>, uri: Uri) -> Response {
    let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    match uri.path().strip_suffix('/').filter(|path| !path.ends_with('/')) {
        Some(path) => {
            Redirect::permanent(portal.auth.return_url(&format!("{path}{query}")).as_str())
                .into_response()
        }
        None => Problem::not_found().respond(&portal),
    }
}

async fn wrong_method(State(portal): State<Portal>) -> Response {
    let text = "This address does not take that kind of request.";
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, "That did not work", text).respond(&portal)
}
