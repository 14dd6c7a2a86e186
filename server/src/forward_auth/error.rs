//! What someone is told when verify turns them away. The page is shown on the app's host.

use std::{sync::Arc, time::Duration};

use app::ErrorPage;
use auth::{
    ReturnUrl,
    directory::apps::{AccessDenied, App, Member},
};
use axum::{
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use portal::Portal;
use serde::{Deserialize, Serialize};

use super::forwarded::{Endpoint, Forwarded};
use crate::http::{
    error::{ApiError, Code},
    negotiate,
};

/// nginx drops the body of verify's answer. So the answer also travels, sealed, in this header,
/// which nginx hands to [`portal::snippets::REFUSAL_PATH`] to get the body. Nothing is decided twice.
const NOTE_HEADER: &str = "portico-refusal";

const NOTE_LIFE: Duration = Duration::from_secs(60);
/// For the URL in the page's link, so that the note fits in a proxy's buffer.
const MAX_URL_BYTES: usize = 2000;

#[derive(Serialize, Deserialize)]
pub struct AuthzError(Box<Details>);

#[derive(Serialize, Deserialize)]
struct Details {
    failure: ApiError,
    page: Option<ErrorPage>,
    json: bool,
    basic: bool,
}

impl<F: Into<ApiError>> From<F> for AuthzError {
    fn from(failure: F) -> Self {
        Self(Box::new(Details { failure: failure.into(), page: None, json: false, basic: false }))
    }
}

impl AuthzError {
    pub fn denial(
        app: Arc<App>,
        request: &Forwarded,
        denial: AccessDenied,
        member: Option<&Member>,
    ) -> Self {
        let mut error = Self::from(denial);
        if let (AccessDenied::NoAccess | AccessDenied::RoleMissing, Some(member)) = (denial, member)
        {
            let url =
                Some(request.url()).filter(|url| url.len() <= MAX_URL_BYTES).unwrap_or_default();
            let target = ReturnUrl::at_app(Arc::clone(&app), &url);
            error.0.page =
                Some(ErrorPage::no_access(&member.account, &app, target.as_str(), denial));
        }
        error
    }

    pub fn failed_handshake(app: &App, url: String, no_state_cookie: bool) -> Self {
        let cause = match no_state_cookie {
            true => format!("Your browser did not send back our cookie. Allow cookies for {}, and open it at just that address.", app.spec.url.origin()),
            false => "The code that the portal gave your browser was used or had expired, twice in a row. If that goes on, ask your administrator to check the servers' clocks.".into(),
        };
        let mut error = Self::from(ApiError::new(Code::Refused, &cause));
        let url = if url.len() <= MAX_URL_BYTES { url } else { app.spec.url.to_string() };
        error.0.page = Some(
            ErrorPage::new(StatusCode::FORBIDDEN, "Could not open the app", cause)
                .offering("Try again", url),
        );
        error
    }

    pub fn asking_for_basic(mut self, basic: bool) -> Self {
        self.0.basic = basic;
        self
    }

    pub fn in_json(mut self, json: bool) -> Self {
        self.0.json = json;
        self
    }

    pub fn suited_to(self, request: &Forwarded) -> Self {
        self.in_json(negotiate::is_json_client(request.path, request.headers))
    }

    pub fn respond(self, portal: &Portal, endpoint: Endpoint) -> Response {
        let note = (endpoint == Endpoint::AuthRequest)
            .then(|| portal.auth.seal_note(NOTE_HEADER, &self, NOTE_LIFE));
        let note = note.and_then(|note| HeaderValue::from_str(&note.ok()?).ok());
        let mut response = self.render(portal);
        if let Some(note) = note {
            response.headers_mut().insert(NOTE_HEADER, note);
        }
        response
    }

    fn render(self, portal: &Portal) -> Response {
        let Details { failure, page, json, basic } = *self.0;
        let status = failure.status();
        let mut response = if json {
            failure.into_response()
        } else {
            let title = match status {
                StatusCode::UNAUTHORIZED => "Not signed in",
                StatusCode::SERVICE_UNAVAILABLE => "The portal is unavailable",
                _ => "Request refused",
            };
            let page = page.unwrap_or_else(|| {
                ErrorPage::new(status, title, failure.message.clone())
                    .offering("Go to the portal", "/")
            });
            let mut response = page.respond_on_another_host(portal);
            failure.add_retry_after(&mut response);
            response
        };
        let headers = response.headers_mut();
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
        headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if basic && status == StatusCode::UNAUTHORIZED {
            headers.insert(
                header::WWW_AUTHENTICATE,
                HeaderValue::from_static("Basic realm=\"Portico\", charset=\"UTF-8\""),
            );
        }
        response
    }
}

/// Never a 200, whatever it is sent.
pub fn show_noted(portal: &Portal, headers: &HeaderMap) -> Response {
    let note = headers.get(NOTE_HEADER).and_then(|note| note.to_str().ok());
    let error = note.and_then(|note| portal.auth.open_note(NOTE_HEADER, note)).unwrap_or_else(|| {
        let text = "The proxy refused this request, or could not ask the portal about it. Its error log says why.";
        AuthzError::from(ApiError::new(Code::Refused, text)).in_json(negotiate::is_json_client("", headers))
    });
    // nginx has taken the challenge from verify's own answer.
    error.asking_for_basic(false).render(portal)
}
