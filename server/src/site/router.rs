//! The router, and the layers that every request passes.

use std::{net::IpAddr, sync::Arc, time::Instant};

use anyhow::Result;
use app::ErrorPage;
use auth::Auth;
use axum::{
    Router,
    extract::State,
    http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, request::Parts},
    middleware::{Next, from_fn, from_fn_with_state},
    response::{IntoResponse, Redirect, Response},
};
use hyper::{Request, body::Incoming};
use portal::Portal;
use settings::Settings;
use tower::ServiceExt;
use tracing::Instrument;

use super::{assets, branding, csrf, hang_ups, headers, health, limits};
use crate::{
    api, forward_auth,
    http::{client, error, timeout::while_in_touch},
    metrics::{self, Metrics},
};

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// All that the server answers.
pub struct Site {
    portal: Portal,

    router: Router,
    pub metrics: Option<Metrics>,
}

impl Site {
    pub fn new(auth: Auth, settings: &Settings) -> Result<Arc<Self>> {
        let mut assets = assets::paths();
        let brand = branding::apply(
            &mut assets,
            auth.settings().brand.accent,
            settings.logo.as_ref(),
            settings.stylesheet.as_ref().map(|stylesheet| stylesheet.css.as_str()),
        );

        let portal =
            Portal { auth, assets: Arc::new(assets), settings: Arc::new(settings.clone()) };
        let router = router(portal.clone(), brand, settings)?;
        let metrics = settings.metrics_listen.map(|_| Metrics::default());
        Ok(Arc::new(Self { portal, router, metrics }))
    }

    pub(super) async fn answer(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let start = self
            .metrics
            .as_ref()
            .map(|all| (all, metrics::group_of(request.uri().path()), Instant::now()));
        let response = self.dispatch(request, peer).await;
        if let Some((all, group, start)) = start {
            all.observe(group, response.status(), start.elapsed());
        }
        response
    }

    async fn dispatch(&self, request: Request<Incoming>, peer: IpAddr) -> Response {
        let (path, headers) = (request.uri().path(), request.headers());
        let address = client::client_address(&self.portal.settings.trusted_proxies, peer, headers);
        if let Some(endpoint) = forward_auth::Endpoint::at(path) {
            return forward_auth::answer(&self.portal, endpoint, headers, address).await;
        }
        if path == portal::snippets::REFUSAL_PATH {
            return forward_auth::show_noted(&self.portal, headers);
        }
        if request.method() == Method::GET
            && api::is_session_check(path)
            && let Some(response) = api::check_from_cache(&self.portal, headers).await
        {
            return headers::secured(response, self.portal.auth.settings().public_url.is_https());
        }
        let id = self.request_id(peer, headers);
        // At the highest level, so that every line has it.
        let span = tracing::error_span!("request", id = %id);
        let mut response = Box::pin(self.route(request, address).instrument(span)).await;
        response.headers_mut().extend(HeaderValue::try_from(id).ok().map(|id| (REQUEST_ID, id)));
        response
    }

    /// That of a trusted proxy, if it is harmless in a log line, so that both logs can be joined.
    fn request_id(&self, peer: IpAddr, headers: &HeaderMap) -> String {
        let is_plain = |id: &&str| {
            (1..=64).contains(&id.len())
                && id.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-')
        };
        let given = headers
            .get(REQUEST_ID)
            .filter(|_| self.portal.settings.trusted_proxies.trusts(peer.to_canonical()));
        let given = given.and_then(|id| id.to_str().ok()).filter(is_plain);
        given.map_or_else(|| format!("{:016x}", rand::random::<u64>()), str::to_owned)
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

async fn give_up_with_the_database(
    State(portal): State<Portal>,
    request: axum::extract::Request,
    next: Next,
) -> Response {
    let answer = while_in_touch(&portal.auth, next.run(request)).await;
    answer.unwrap_or_else(|error| app::failed(&portal, error))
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
        .layer(from_fn_with_state(portal.clone(), give_up_with_the_database))
        .layer(from_fn(hang_ups::finish_anyway))
        .layer(from_fn_with_state((portal.clone(), settings.client_timeout), limits::read_body))
        .layer(from_fn(error::errors_as_json))
        .layer(from_fn_with_state(settings.public_url().is_https(), headers::secure))
        .with_state(portal))
}

async fn unserved(portal: &Portal, request: Parts, problem: ErrorPage) -> Response {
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
        None => unserved(&portal, request, ErrorPage::not_found()).await,
    }
}

async fn wrong_method(State(portal): State<Portal>, request: Parts) -> Response {
    let text = "This address does not take that kind of request.";
    unserved(
        &portal,
        request,
        ErrorPage::new(StatusCode::METHOD_NOT_ALLOWED, "That did not work", text),
    )
    .await
}
