//! The endpoints of OpenID Connect that programs call. None of them reads a cookie, so they are
//! open to every origin. Those that a person sees are pages of `app`.

mod reply;

use auth::{
    RequestInfo,
    base::oauth::{Code, Params},
    protocols::oidc::{self, Credentials, paths},
};
use axum::{
    Extension, Router,
    body::Bytes,
    extract::{FromRequest, Request, State},
    http::{HeaderMap, Method, Uri, header},
    response::{IntoResponse, Redirect, Response},
    routing::{MethodRouter, get, post},
};
use portal::Portal;
use serde_json::json;
use tower_http::cors::{Any, CorsLayer};

use self::reply::Reply;
use crate::http::client::{basic_credentials, credentials};

pub fn routes() -> Router<Portal> {
    let discovery = get(async |State(portal): State<Portal>| Reply(Ok(portal.auth.discovery())));
    let endpoints: [(&str, MethodRouter<Portal>); 8] = [
        ("/.well-known/openid-configuration", discovery.clone()),
        ("/.well-known/oauth-authorization-server", discovery),
        (paths::JWKS, get(async |State(portal): State<Portal>| Reply(portal.auth.jwks().await))),
        (paths::USERINFO, get(userinfo).post(userinfo)),
        (
            paths::TOKEN,
            post(async |request: OAuthRequest| {
                Reply(
                    request
                        .portal
                        .auth
                        .exchange(&request.client, &request.params, &request.from)
                        .await,
                )
            }),
        ),
        (
            paths::DEVICE,
            post(async |request: OAuthRequest| {
                Reply(
                    request
                        .portal
                        .auth
                        .start_device(&request.client, &request.params, &request.from)
                        .await,
                )
            }),
        ),
        (
            paths::INTROSPECT,
            post(async |request: OAuthRequest| {
                Reply(
                    request
                        .portal
                        .auth
                        .introspect(&request.client, &request.params, &request.from)
                        .await,
                )
            }),
        ),
        (
            paths::REVOKE,
            post(async |request: OAuthRequest| {
                Reply(
                    request
                        .portal
                        .auth
                        .revoke(&request.client, &request.params, &request.from)
                        .await
                        .map(|()| json!({})),
                )
            }),
        ),
    ];
    let cors = CorsLayer::new()
        .allow_origin(Any)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers([header::AUTHORIZATION, header::CONTENT_TYPE])
        .expose_headers([header::WWW_AUTHENTICATE]);
    // The layer answers OPTIONS, but only on a route that takes it.
    let open = endpoints.into_iter().fold(Router::new(), |router, (path, endpoint)| {
        router.route(path, endpoint.options(async || ()))
    });
    open.layer(cors).route(paths::AUTHORIZE, post(as_get)).route(paths::LOGOUT, post(as_get))
}

/// A post from another site carries no cookie, but the GET that follows does.
async fn as_get(uri: Uri, body: Bytes) -> Redirect {
    Redirect::to(&Params::parse(&body).added_to(uri.path()))
}

fn authorization(headers: &HeaderMap) -> &str {
    headers.get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()).unwrap_or_default()
}

/// A form from a client that has authenticated.
struct OAuthRequest {
    portal: Portal,
    client: oidc::Client,
    params: Params,
    from: RequestInfo,
}

impl FromRequest<Portal> for OAuthRequest {
    type Rejection = Response;

    async fn from_request(request: Request, portal: &Portal) -> Result<Self, Response> {
        let (Extension(from), headers, body) =
            <(Extension<RequestInfo>, HeaderMap, Bytes)>::from_request(request, portal).await?;
        let refuse = |error| Reply(Err(error)).into_response();
        if body.starts_with(b"{") {
            return Err(refuse(
                Code::InvalidRequest
                    .because("Send a form (application/x-www-form-urlencoded), not JSON."),
            ));
        }
        let (params, basic) = (
            Params::parse(&body),
            basic_credentials(authorization(&headers))
                .map(|(id, secret)| Credentials { id, secret }),
        );
        let client =
            portal.auth.authenticate_client(basic, &params, &from).await.map_err(refuse)?;
        Ok(Self { portal: portal.clone(), client, params, from })
    }
}

async fn userinfo(
    State(portal): State<Portal>,
    method: Method,
    headers: HeaderMap,
    body: Bytes,
) -> Reply {
    let form = Params::parse(if method == Method::POST { &body } else { b"" });
    let claims = async {
        match (credentials(authorization(&headers), "Bearer"), form.get("access_token")?) {
            (Some(_), Some(_)) => Err(Code::InvalidRequest
                .because("Send the token in the header or in the body, not in both.")),
            (header, body) => portal.auth.userinfo(header.or(body).unwrap_or_default()).await,
        }
    };
    Reply(claims.await)
}
