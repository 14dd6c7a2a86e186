//! Turns the answer of a page or a form into a response.

use std::pin::Pin;

use auth::{Error, base::SignInError};
use axum::{
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{MethodRouter, get},
};
use portal::Portal;

use super::{
    Answer, EarlyResponse, ErrorPage, ErrorText, Page, PageRequest, Redirect, Tone, UNSAVED,
    flash::Flash, link,
};

/// Marks the response of a page whose forms may end at an app.
#[derive(Clone, Copy)]
pub struct LeadsElsewhere;

impl PageRequest {
    /// Where an error leads, if it is not one to show on the page at hand.
    pub(super) fn reroute(&self, error: Error) -> Result<EarlyResponse, Error> {
        let redirect = match error {
            Error::SessionEnded | Error::SessionMoved => {
                return Ok(EarlyResponse::SignInDue(Box::new(
                    self.by_way_of("/login").saying(Tone::Warning, error),
                )));
            }
            Error::Refused(SignInError::SignInExpired) => {
                Redirect::via("/login", &self.return_url()).saying(Tone::Warning, error)
            }
            Error::Refused(SignInError::NotEnrolled) => self.by_way_of("/account/2fa").saying(
                Tone::Warning,
                "Your account must have a second factor. Set one up to go on.",
            ),
            Error::NotAdmin | Error::Impersonating => {
                let problem = ErrorPage::new(StatusCode::FORBIDDEN, "No access", error.to_string());
                return Ok(match error {
                    Error::NotAdmin => {
                        problem.offering("Switch account", self.by_way_of("/accounts").location)
                    }
                    _ => problem,
                }
                .into());
            }
            Error::SecondFactorDue if self.is_form() => {
                let rd = self.auth().portal_url(&self.here());
                Redirect::to(link("/2fa/confirm", &[("rd", rd.as_str()), (UNSAVED, "1")])).saying(
                    Tone::Warning,
                    "Nothing was changed yet. Give your second factor, and then do it again.",
                )
            }
            Error::SecondFactorDue => self.by_way_of("/2fa/confirm"),
            // Leaving a long form would lose it. Its page offers to confirm in another tab.
            Error::ReauthenticationDue if self.is_form() && is_console_form(self.param("page")) => {
                return Err(error);
            }
            Error::ReauthenticationDue if self.is_form() => self
                .by_way_of("/confirm")
                .saying(Tone::Warning, "Nothing was changed yet. Confirm, and then do it again."),
            Error::ReauthenticationDue => self.by_way_of("/confirm"),
            Error::EnrolmentExpired | Error::TwoFactorAlreadyOn | Error::TwoFactorOff => {
                Redirect::via("/account/2fa", &self.return_url()).saying(Tone::Warning, error)
            }
            _ => return ErrorPage::for_fault(error).map(EarlyResponse::ErrorPage),
        };
        Ok(redirect.into())
    }

    pub(super) fn respond(&self, answer: Answer<Page>) -> Response {
        let portal = &self.0.portal;
        let mut response = match answer {
            Ok(page) => {
                let mut response = page.respond();
                if self.0.flash.is_some() {
                    Flash::clear(portal, response.headers_mut());
                }
                if !self.return_url().is_home() {
                    response.extensions_mut().insert(LeadsElsewhere);
                }
                response
            }
            Err(EarlyResponse::Redirect(redirect)) => {
                let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, redirect.location)])
                    .into_response();
                redirect.flash.write(portal, response.headers_mut());
                response
            }
            Err(EarlyResponse::SignInDue(redirect)) => {
                let mut response = self.respond(Err(EarlyResponse::Redirect(redirect)));
                // `/` sends everyone on to the sign-in page, programs too.
                if self.0.parts.uri.path() != "/" {
                    let text = "You are not signed in.".into();
                    response
                        .extensions_mut()
                        .insert(ErrorText { status: StatusCode::UNAUTHORIZED, text });
                }
                return response;
            }
            Err(EarlyResponse::ErrorPage(problem)) => problem.respond_to(self),
            Err(EarlyResponse::Error(error)) => {
                return self.respond(Err(self
                    .reroute(error)
                    .unwrap_or_else(|error| ErrorPage::for_error(&error).into())));
            }
        };
        for line in self.cookies_to_set().get_all(header::SET_COOKIE) {
            response.headers_mut().append(header::SET_COOKIE, line.clone());
        }
        portal.send_browser_cookie(self.browser(), response.headers_mut());
        response
    }
}

fn is_console_form(page: &str) -> bool {
    page.starts_with("/admin/") && (page.ends_with("/new") || page.ends_with("/edit"))
}

/// The page for an error that comes before, or in the place of, a visit.
pub fn failed(portal: &Portal, error: Error) -> Response {
    ErrorPage::for_error(&error).respond(portal)
}

/// Boxed, so that axum's machinery is compiled once and not for every page.
type Show = std::sync::Arc<
    dyn Fn(PageRequest) -> Pin<Box<dyn Future<Output = Answer<Page>> + Send>> + Send + Sync,
>;

/// The route of a page.
pub fn page<F>(show: impl Fn(PageRequest) -> F + Send + Sync + 'static) -> MethodRouter<Portal>
where
    F: Future<Output = Answer<Page>> + Send + 'static,
{
    route_to(std::sync::Arc::new(move |request| Box::pin(show(request))))
}

fn route_to(show: Show) -> MethodRouter<Portal> {
    get(move |State(portal): State<Portal>, parts: Parts| async move {
        let query = parts.uri.query().unwrap_or_default().to_owned();
        match PageRequest::start(&portal, parts, query.as_bytes()).await {
            Ok(request) => request.respond(show(request.clone()).await),
            Err(error) => failed(&portal, error),
        }
    })
}

/// For a request that no route takes. Only an admin learns which addresses the console has.
pub async fn unserved(portal: &Portal, mut parts: Parts, problem: ErrorPage) -> Response {
    // Whatever it was, it is no form of ours.
    parts.method = axum::http::Method::GET;
    let request = match PageRequest::start(portal, parts, b"").await {
        Ok(request) => request,
        Err(error) => return failed(portal, error),
    };
    let is_console = request.path().split('/').nth(1) == Some("admin");
    let refused = if is_console { request.admin().await.err() } else { None };
    request.respond(Err(refused.unwrap_or(problem.into())))
}
