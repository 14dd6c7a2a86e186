//! The router, and the layers that every request passes.

mod assets;
pub mod branding;
pub mod client;
mod csrf;
mod headers;
mod health;
mod limits;
mod listener;

use std::{net::IpAddr, sync::Arc};

use anyhow::Result;
use app::{Hosting, Portal, Problem};
use auth::Auth;
use axum::{
    Router,
    extract::State,
    http::{StatusCode, request::Parts},
    middleware::{from_fn, from_fn_with_state},
    response::{IntoResponse, Redirect, Response},
};

use hyper::{Request, body::Incoming};
use tower::ServiceExt;

pub use self::{
    client::{TrustedProxies, credentials},
    listener::serve,
};
use crate::{api, settings::Settings, verify};

/// All that the server answers.
pub struct Site {
    portal: Portal,
    proxies: TrustedProxies,
    router: Router,
}

impl Site {
    pub fn new(auth: Auth, settings: &Settings) -> Result<Arc<Self>> {
        let mut assets = assets::paths();
        let brand = branding::apply(
            &mut assets,
            auth.settings().brand.accent,
            settings.logo.as_ref(),
            settings.stylesheet.as_deref(),
        );
        let hosting = Hosting {
            local_url: app::proxy::local_url(settings.listen),
            mail: settings.mailer()?.route,
        };
        let portal = Portal { auth, assets: Arc::new(assets), hosting: Arc::new(hosting) };
        let router = router(portal.clone(), brand, settings)?;
        Ok(Arc::new(Self { portal, proxies: settings.trusted_proxies.clone(), router }))
    }

    async fn answer(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let (path, headers) = (request.uri().path(), request.headers());
        let address = self.proxies.client_address(peer, headers);
        match verify::Endpoint::at(path) {
            Some(endpoint) => verify::answer(&self.portal, endpoint, headers, address).await,
            None if path == app::proxy::REBUFF_PATH => verify::show_noted(&self.portal, headers),
            None => Box::pin(self.route(request, address)).await,
        }
    }

    async fn route(&self, mut request: Request<Incoming>, address: IpAddr) -> Response {
        let client = client::describe(address, request.headers());
        request.extensions_mut().insert(client);
        let (method, uri) = (request.method().clone(), request.uri().clone());
        let Ok(response) = self.router.clone().oneshot(request).await;
        // The query is left out, because it may hold a token.
        tracing::debug!(%address, %method, path = uri.path(), status = response.status().as_u16());
        response
    }
}

fn router(portal: Portal, brand: Router<Portal>, settings: &Settings) -> Result<Router> {
    // The last layer added is the first that a request meets.
    Ok(app::routes()
        .merge(api::routes())
        .merge(assets::routes())
        .merge(brand)
        .merge(health::routes())
        .layer(csrf::layer(&portal)?)
        .merge(crate::oidc::routes())
        .fallback(not_found)
        .method_not_allowed_fallback(wrong_method)
        .layer(from_fn_with_state((portal.clone(), settings.client_timeout), limits::read_body))
        .layer(from_fn(api::errors_as_json))
        .layer(from_fn_with_state(settings.public_url().is_https(), headers::secure))
        .with_state(portal))
}

async fn unserved(portal: &Portal, request: Parts, problem: Problem) -> Response {
    match api::refuse_all_but_admins(portal, &request).await {
        Ok(()) => app::unserved(portal, request, problem).await,
        Err(failure) => failure.into_response(),
    }
}

async fn not_found(State(portal): State<Portal>, request: Parts) -> Response {
    let uri = &request.uri;
    let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
    match uri.path().strip_suffix('/').filter(|path| !path.ends_with('/')) {
        Some(path) => {
            Redirect::permanent(portal.auth.portal_url(&format!("{path}{query}")).as_str())
                .into_response()
        }
        None => unserved(&portal, request, Problem::not_found()).await,
    }
}

async fn wrong_method(State(portal): State<Portal>, request: Parts) -> Response {
    let text = "This address does not take that kind of request.";
    unserved(
        &portal,
        request,
        Problem::new(StatusCode::METHOD_NOT_ALLOWED, "That did not work", text),
    )
    .await
}
