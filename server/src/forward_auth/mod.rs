//! The verify endpoints, which a reverse proxy asks about every request to every app.
//!
//! They are answered before the router and its layers: they need none of those, and run far more
//! often than everything else together.

mod error;
pub mod forwarded;
mod handshake;

use std::net::IpAddr;

use auth::{
    directory::apps::{AcceptedCredential, Member},
    protocols::forward_auth::{AuthzRequest, CALLBACK, Verdict},
};
use axum::{
    http::{HeaderMap, HeaderValue},
    response::Response,
};
use portal::{Cookie, Portal, snippets::IDENTITY};

use self::{error::AuthzError, forwarded::Forwarded, handshake::app_cookie};
pub use self::{error::show_noted, forwarded::Endpoint};
use crate::http::{
    client,
    error::{ApiError, Code},
    timeout::while_in_touch,
};

/// Others set it, so its name has no prefix.
const JWT_COOKIE: Cookie = Cookie { name: "portico_jwt", https: false };

pub async fn answer(
    portal: &Portal,
    endpoint: Endpoint,
    headers: &HeaderMap,
    address: IpAddr,
) -> Response {
    let request = match Forwarded::read(endpoint, headers) {
        Ok(request) => request,
        Err(fault) => {
            return AuthzError::from(ApiError::new(Code::BadRequest, fault))
                .in_json(true)
                .respond(portal, endpoint);
        }
    };
    let answer = while_in_touch(&portal.auth, decide(portal, &request, address)).await;
    let answer = answer.unwrap_or_else(|error| Err(error.into()));
    answer.unwrap_or_else(|error| error.suited_to(&request).respond(portal, endpoint))
}

async fn decide(
    portal: &Portal,
    request: &Forwarded<'_>,
    address: IpAddr,
) -> Result<Response, AuthzError> {
    let app = portal.auth.app_at(&request.origin).await?;
    let app = app.ok_or_else(|| {
        ApiError::new(Code::NoAccess, format!("No app is registered at {:.300}.", request.origin))
    })?;
    if request.path == CALLBACK {
        return Box::pin(handshake::finish(portal, app, request)).await;
    }
    let authz = AuthzRequest {
        method: request.method,
        path: request.path,
        is_cors_preflight: request.is_cors_preflight(),
        cookies: &app_cookie(&app).values(request.headers),
        jwts: &JWT_COOKIE.values(request.headers),
        authorization: request.authorization(),
        caller: &client::describe(address, request.headers),
    };
    let can_redirect =
        || request.is_navigation() && app.spec.proofs.contains(&AcceptedCredential::Cookie);
    let failure = match portal.auth.verify(&app, &authz).await {
        Ok(Verdict::Allow(member)) => return Ok(allow(member.as_deref())),
        Ok(Verdict::SignInDue | Verdict::SessionMoved) if can_redirect() => {
            return Ok(handshake::start(portal, "/login", app, request, &request.url(), false));
        }
        Ok(Verdict::SecondFactorDue) if can_redirect() => {
            // With a handshake, since the portal may by now have another session than the cookie's.
            return Ok(handshake::start(
                portal,
                "/2fa/confirm",
                app,
                request,
                &request.url(),
                false,
            ));
        }
        Ok(Verdict::Deny(denial, member)) => {
            return Err(AuthzError::denial(app, request, denial, member.as_deref()));
        }
        Ok(Verdict::SignInDue) => ApiError::not_signed_in(),
        Ok(Verdict::SessionMoved) => auth::Error::SessionMoved.into(),
        Ok(Verdict::SecondFactorDue) => auth::Error::SecondFactorDue.into(),
        Err(error) => error.into(),
    };
    // A browser would answer the challenge with a password box of its own.
    let challenge = app.spec.proofs.contains(&AcceptedCredential::Basic)
        && !request.headers.contains_key("sec-fetch-mode");
    Err(AuthzError::from(failure).asking_for_basic(challenge))
}

fn allow(member: Option<&Member>) -> Response {
    let account = member.map(|member| &member.account);
    let groups = account.map(|account| account.roles.join(",")).unwrap_or_default();
    let impersonator = member.and_then(|member| member.impersonator.as_deref()).unwrap_or_default();
    let values = account.map_or([""; 5], |account| {
        [
            &account.username,
            &groups,
            &account.name,
            account.email().unwrap_or_default(),
            impersonator,
        ]
    });
    let mut response = Response::default();
    let headers = response.headers_mut();
    headers.reserve(IDENTITY.len());
    for (name, value) in IDENTITY.iter().zip(values) {
        // None of these can hold a control character, which alone would fail.
        headers.insert(
            name,
            HeaderValue::from_bytes(value.as_bytes()).unwrap_or(HeaderValue::from_static("")),
        );
    }
    response
}
