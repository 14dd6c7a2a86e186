//! The redirects and cookies of the handshake that `auth::verify` describes.

use std::{sync::Arc, time::Duration};

use app::link;
use auth::{
    ReturnUrl,
    directory::apps::App,
    protocols::forward_auth::{Redemption, State},
};
use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use portal::{Cookie, Portal};
use secrecy::ExposeSecret;

use super::{
    error::AuthzError,
    forwarded::{Endpoint, Forwarded},
};
use crate::http::error::ApiError;

/// Tabs that open at once each get a state cookie of their own name, so none overwrites another's.
const STATE_COOKIES: &str = "portico_state_";
const STATE_LIFE: Duration = Duration::from_secs(15 * 60);

fn state_cookies<'a>(app: &App, request: &Forwarded<'a>) -> Vec<&'a str> {
    let family =
        Cookie { name: STATE_COOKIES, https: app.spec.url.is_https() }.family(request.headers);
    family.map(|(_, value)| value).filter(|value| State::is_cookie(value)).collect()
}

fn redirect(request: &Forwarded, location: String) -> Response {
    let status = match (request.endpoint, request.method) {
        (Endpoint::AuthRequest, _) => StatusCode::UNAUTHORIZED,
        (Endpoint::ForwardAuth, "GET") => StatusCode::FOUND,
        (Endpoint::ForwardAuth, _) => StatusCode::SEE_OTHER,
    };
    (status, [(header::LOCATION, location), (header::CACHE_CONTROL, "no-store".into())])
        .into_response()
}

/// `page` is the portal's page that takes the browser on from there.
pub fn start(
    portal: &Portal,
    page: &str,
    app: Arc<App>,
    request: &Forwarded,
    first_url: &str,
    retry: bool,
) -> Response {
    let value = state_cookies(&app, request).pop().map_or_else(State::new_cookie, str::to_owned);
    let (name, https) = (format!("{STATE_COOKIES}{value:.6}"), app.spec.url.is_https());
    let (first_url, state) =
        (ReturnUrl::at_app(app, first_url), State::of(&value, retry).to_string());
    let page = link(page, &[("rd", first_url.as_str()), ("state", &state)]);
    let mut response = redirect(request, format!("{}{page}", portal.auth.settings().public_url));
    Cookie { name: &name, https }.set(response.headers_mut(), &value, STATE_LIFE);
    response
}

/// It sets one cookie at most, because nginx 1.22 passes on no more.
pub async fn finish(
    portal: &Portal,
    app: Arc<App>,
    request: &Forwarded<'_>,
) -> Result<Response, AuthzError> {
    let code = request.query("code").unwrap_or_default();
    let (states, cookies) =
        (state_cookies(&app, request), app_cookie(&app).values(request.headers));
    match portal.auth.redeem(&app, &code, &states, &cookies).await? {
        _ if !request.is_navigation() => Err(ApiError::not_signed_in().into()),
        Redemption::Done { url, cookie } => {
            let mut response = redirect(request, url);
            if let Some((value, life)) = cookie {
                app_cookie(&app).set(response.headers_mut(), value.expose_secret(), life);
            }
            Ok(response)
        }
        Redemption::TryAgain { url } => Ok(start(portal, "/login", app, request, &url, true)),
        Redemption::Failed { url } => {
            Err(AuthzError::failed_handshake(&app, url, states.is_empty()))
        }
    }
}

pub fn app_cookie(app: &App) -> Cookie<'_> {
    Cookie { name: &app.cookie_name, https: app.spec.url.is_https() }
}
