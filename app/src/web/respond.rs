//! Turns the answer of a page or a form into a response.

use std::pin::Pin;

use auth::{Error, base::Refusal};
use axum::{
    extract::State,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{MethodRouter, get},
};
use portal::Portal;

use super::{Answer, Detour, Explanation, Page, Problem, Redirect, Tone, Visit, flash::Flash};

/// Marks the response of a page whose forms may end at an app.
#[derive(Clone, Copy)]
pub struct LeadsElsewhere;

impl Visit {
    /// Where an error leads, if it is not one to show on the page at hand.
    pub(super) fn reroute(&self, error: Error) -> Result<Detour, Error> {
        let redirect = match error {
            Error::SessionEnded | Error::SessionMoved => {
                return Ok(Detour::SignInDue(Box::new(
                    self.by_way_of("/login").saying(Tone::Warning, error),
                )));
            }
            Error::Refused(Refusal::SignInExpired) => {
                Redirect::via("/login", &self.return_url()).saying(Tone::Warning, error)
            }
            Error::Refused(Refusal::NotEnrolled) => self.by_way_of("/account/2fa").saying(
                Tone::Warning,
                "Your account must have a second factor. Set one up to go on.",
            ),
            Error::NotAdmin | Error::Impersonating => {
                let problem = Problem::new(StatusCode::FORBIDDEN, "No access", error.to_string());
                return Ok(match error {
                    Error::NotAdmin => {
                        problem.offering("Switch account", self.by_way_of("/accounts").location)
                    }
                    _ => problem,
                }
                .into());
            }
            Error::SecondFactorDue => self.by_way_of("/2fa/confirm"),
            // Leaving a long form would lose it. Its page offers to confirm in another tab.
            Error::ConfirmationDue if self.is_form() && is_console_form(self.param("page")) => {
                return Err(error);
            }
            Error::ConfirmationDue if self.is_form() => self
                .by_way_of("/confirm")
                .saying(Tone::Warning, "Nothing was changed yet. Confirm, and then do it again."),
            Error::ConfirmationDue => self.by_way_of("/confirm"),
            Error::EnrolmentExpired | Error::TwoFactorAlreadyOn | Error::TwoFactorOff => {
                Redirect::via("/account/2fa", &self.return_url()).saying(Tone::Warning, error)
            }
            _ => return Problem::for_fault(error).map(Detour::Problem),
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
            Err(Detour::Redirect(redirect)) => {
                let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, redirect.location)])
                    .into_response();
                redirect.flash.write(portal, response.headers_mut());
                response
            }
            Err(Detour::SignInDue(redirect)) => {
                let mut response = self.respond(Err(Detour::Redirect(redirect)));
                // `/` sends everyone on to the sign-in page, programs too.
                if self.0.request.uri.path() != "/" {
                    let text = "You are not signed in.".into();
                    response
                        .extensions_mut()
                        .insert(Explanation { status: StatusCode::UNAUTHORIZED, text });
                }
                return response;
            }
            Err(Detour::Problem(problem)) => problem.respond_to(self),
            Err(Detour::Error(error)) => {
                return self.respond(Err(self
                    .reroute(error)
                    .unwrap_or_else(|error| refusal(&error).into())));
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

fn refusal(error: &Error) -> Problem {
    let (status, title) = match error {
        Error::NoSuchUser | Error::NoSuchApp(_) => (StatusCode::NOT_FOUND, "Not found"),
        Error::SwitchedOff(_)
        | Error::KindCannot(_)
        | Error::BadInvite(_)
        | Error::CannotImpersonate(_)
        | Error::BadApp(_) => (StatusCode::FORBIDDEN, "Not available"),
        Error::RegistrationClosed | Error::InviteNeeded => {
            (StatusCode::FORBIDDEN, "You cannot register")
        }
        Error::Refused(refusal) if refusal.retry_after().is_some() => {
            (StatusCode::TOO_MANY_REQUESTS, "Too often")
        }
        Error::OAuth(_) => (StatusCode::BAD_REQUEST, "The app's request was refused"),
        Error::Denied(_) | Error::Refused(_) => (StatusCode::FORBIDDEN, "No access"),
        _ => (StatusCode::BAD_REQUEST, "That did not work"),
    };
    Problem::new(status, title, error.to_string())
}

/// The page for an error that comes before, or in the place of, a visit.
pub fn failed(portal: &Portal, error: Error) -> Response {
    Problem::for_fault(error).unwrap_or_else(|error| refusal(&error)).respond(portal)
}

/// Boxed, so that axum's machinery is compiled once and not for every page.
type Show = std::sync::Arc<
    dyn Fn(Visit) -> Pin<Box<dyn Future<Output = Answer<Page>> + Send>> + Send + Sync,
>;

/// The route of a page.
pub fn page<F>(show: impl Fn(Visit) -> F + Send + Sync + 'static) -> MethodRouter<Portal>
where
    F: Future<Output = Answer<Page>> + Send + 'static,
{
    route_to(std::sync::Arc::new(move |visit| Box::pin(show(visit))))
}

fn route_to(show: Show) -> MethodRouter<Portal> {
    get(move |State(portal): State<Portal>, request: Parts| async move {
        let query = request.uri.query().unwrap_or_default().to_owned();
        match Visit::start(&portal, request, query.as_bytes()).await {
            Ok(visit) => visit.respond(show(visit.clone()).await),
            Err(error) => failed(&portal, error),
        }
    })
}

/// For a request that no route takes. Only an admin learns which addresses the console has.
pub async fn unserved(portal: &Portal, mut request: Parts, problem: Problem) -> Response {
    // Whatever it was, it is no form of ours.
    request.method = axum::http::Method::GET;
    let visit = match Visit::start(portal, request, b"").await {
        Ok(visit) => visit,
        Err(error) => return failed(portal, error),
    };
    let is_console = visit.path().split('/').nth(1) == Some("admin");
    let refused = if is_console { visit.admin().await.err() } else { None };
    visit.respond(Err(refused.unwrap_or(problem.into())))
}
