//! One request to a page or a form: who is asking, with what, and how the answer is sent.

use std::sync::Arc;

use auth::{Auth, Browser, Client, Error, ReturnUrl, SessionId, SignedIn, browsers::COOKIE_LIFE};
use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::{MethodRouter, get},
};
use leptos::prelude::*;
use secrecy::ExposeSecret;
use url::form_urlencoded;

use super::{
    Answer, Detour, Page, PageContext, Portal, Problem, Redirect, Tone,
    cookies::{BROWSER, FLASH},
    document,
    flash::Flash,
    link,
};
use crate::components::{AccountLayout, CardLayout};

#[derive(Clone)]
pub struct Visit(Arc<Inner>);

struct Inner {
    portal: Portal,
    request: Parts,
    /// From the query of a page, or the body of a form.
    params: Vec<(String, String)>,
    browser: Browser,
    flash: Option<Flash>,
}

impl Visit {
    pub(super) async fn start(
        portal: &Portal,
        request: Parts,
        params: &[u8],
    ) -> auth::Result<Self> {
        let client = request.extensions.get::<Client>().cloned();
        let client = client.ok_or_else(|| Error::Internal("the request has no client".into()))?;
        let cookies = BROWSER.values(&request.headers, &portal.auth.settings().public_url);
        let cookies: Vec<&str> = cookies.iter().map(String::as_str).collect();
        Ok(Self(Arc::new(Inner {
            browser: portal.auth.browser(&cookies, client).await?,
            flash: Flash::read(&portal.auth, &request.headers),
            params: form_urlencoded::parse(params).into_owned().collect(),
            portal: portal.clone(),
            request,
        })))
    }

    pub fn auth(&self) -> &Auth {
        &self.0.portal.auth
    }

    pub fn browser(&self) -> &Browser {
        &self.0.browser
    }

    pub(super) fn headers(&self) -> &HeaderMap {
        &self.0.request.headers
    }

    /// Empty if it was not given.
    pub fn param(&self, name: &str) -> &str {
        self.0.params.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value)
    }

    pub fn return_url(&self) -> ReturnUrl {
        let given = Some(self.param("rd")).filter(|rd| !rd.is_empty());
        let url = self.auth().return_url(given.unwrap_or_else(|| self.param("redirect")));
        let path = url.as_str().split(['?', '#']).next().unwrap_or_default();
        // Arriving at either would look as if signing in had failed.
        if path == "/login" || path.starts_with("/forms/") { ReturnUrl::home() } else { url }
    }

    /// A link to a page of ours that keeps this one's return address.
    pub fn link_via(&self, path: &str) -> String {
        link(path, &[("rd", self.return_url().as_str())])
    }

    fn is_form(&self) -> bool {
        self.0.request.method == Method::POST
    }

    /// The page asked for or, in a form, the page that the form was on.
    pub(super) fn here(&self) -> ReturnUrl {
        let uri = &self.0.request.uri;
        let url = if self.is_form() {
            self.param("page")
        } else {
            uri.path_and_query().map_or("/", |url| url.as_str())
        };
        self.auth().return_url(url)
    }

    pub(super) fn carried(&self) -> Vec<(&'static str, String)> {
        let rd = Some(self.return_url())
            .filter(|rd| !rd.is_home())
            .map(|rd| ("rd", rd.as_str().to_owned()));
        let token = Some(self.param("token")).filter(|token| (1..=128).contains(&token.len()));
        rd.into_iter().chain(token.map(|token| ("token", token.to_owned()))).collect()
    }

    pub fn sent_our_cookies(&self) -> bool {
        let portal = &self.auth().settings().public_url;
        [BROWSER, FLASH].iter().any(|name| !name.values(self.headers(), portal).is_empty())
    }

    /// Secrets that the form before this page left for this session.
    pub fn shown_once(&self, me: &SignedIn) -> Option<Vec<String>> {
        let (session, secrets) = self.0.flash.as_ref()?.secrets.as_ref()?;
        (*session == me.session_id()).then(|| secrets.clone())
    }

    /// The access check of every private page and form. A form must also name the session that
    /// it was shown to, or a tab left open would act on whichever account is active by now.
    pub async fn signed_in(&self) -> Answer<SignedIn> {
        let Some(me) = self.auth().signed_in(self.browser()).await? else {
            return Err(
                match self.is_form() || self.auth().was_signed_in(self.browser()).await? {
                    true => Error::SessionEnded.into(),
                    false => Redirect::via("/login", &self.here()).into(),
                },
            );
        };
        if self.is_form()
            && self.param("session").parse::<SessionId>().ok() != Some(me.session_id())
        {
            let text = format!(
                "Nothing was changed: that page was out of date. You are now signed in as {}.",
                me.account().username
            );
            return Err(Redirect::to("/").saying(Tone::Error, text).into());
        }
        Ok(me)
    }

    /// Whether the request seems to have come over plain HTTP to a portal whose cookies are for
    /// https alone. A proxy may hide the host and the scheme, so this errs towards silence;
    /// the form's `Origin` and the cookie check catch the rest.
    fn seems_misaddressed(&self) -> bool {
        let portal = &self.auth().settings().public_url;
        let header = |name: &str| self.headers().get(name).map(HeaderValue::as_bytes);
        let plain = match header("x-forwarded-proto") {
            Some(scheme) => scheme == b"http",
            // Browsers send `Sec-Fetch-Site` only to https and localhost.
            None => {
                header("sec-fetch-site").is_none()
                    && header("host") != Some(portal.authority().as_bytes())
            }
        };
        portal.is_https() && plain && !self.sent_our_cookies()
    }

    fn context(&self, session: Option<SessionId>) -> PageContext {
        PageContext {
            path: self.0.request.uri.path().into(),
            carried: self.carried(),
            session,
            flash: self.0.flash.clone().unwrap_or_default(),
            right_address: self
                .seems_misaddressed()
                .then(|| self.auth().settings().public_url.to_string()),
        }
    }

    /// A page of one centred card.
    pub fn card<V: IntoView + 'static>(
        &self,
        me: Option<&SignedIn>,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        let layout = move || view! { <CardLayout title=title>{body()}</CardLayout> };
        document::render(&self.0.portal, self.context(me.map(SignedIn::session_id)), title, layout)
    }

    /// A page with the top bar and the side navigation.
    pub async fn account_page<V: IntoView + 'static>(
        &self,
        me: &SignedIn,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Answer<Page> {
        let (me, accounts) = (me.clone(), self.auth().accounts_on(self.browser()).await?);
        let context = self.context(Some(me.session_id()));
        let layout =
            move || view! { <AccountLayout me=me accounts=accounts>{body()}</AccountLayout> };
        Ok(document::render(&self.0.portal, context, title, layout))
    }

    /// Where an error leads, if it is not one to show on the page at hand.
    pub(super) fn reroute(&self, error: Error) -> Result<Detour, Error> {
        let redirect = match error {
            Error::SessionEnded => {
                Redirect::via("/login", &self.here()).saying(Tone::Warning, error)
            }
            Error::Refused(auth::pipeline::Refusal::SignInExpired) => {
                Redirect::via("/login", &self.return_url()).saying(Tone::Warning, error)
            }
            Error::SecondFactorDue => Redirect::via("/2fa/confirm", &self.here()),
            Error::ConfirmationDue => Redirect::via("/confirm", &self.here()),
            Error::EnrolmentExpired | Error::TwoFactorAlreadyOn | Error::TwoFactorOff => {
                Redirect::to("/account/2fa").saying(Tone::Warning, error)
            }
            _ => return Problem::for_fault(error).map(Detour::Problem),
        };
        Ok(redirect.into())
    }

    pub(super) fn respond(&self, answer: Answer<Page>) -> Response {
        let auth = self.auth();
        let mut response = match answer {
            Ok(page) => {
                let mut response = page.respond();
                if self.0.flash.is_some() {
                    Flash::clear(auth, response.headers_mut());
                }
                response
            }
            Err(Detour::Redirect(redirect)) => {
                let mut response = (StatusCode::SEE_OTHER, [(header::LOCATION, redirect.location)])
                    .into_response();
                redirect.flash.write(auth, response.headers_mut());
                response
            }
            Err(Detour::Problem(problem)) => problem.respond(&self.0.portal),
            Err(Detour::Error(error)) => {
                return self.respond(Err(self
                    .reroute(error)
                    .unwrap_or_else(|error| refusal(&error).into())));
            }
        };
        if let Some(cookie) = self.browser().new_cookie() {
            BROWSER.set(
                response.headers_mut(),
                &auth.settings().public_url,
                cookie.expose_secret(),
                COOKIE_LIFE,
            );
        }
        response
    }
}

fn refusal(error: &Error) -> Problem {
    Problem::new(StatusCode::BAD_REQUEST, "That did not work", error.to_string())
}

pub(super) fn failed_to_start(portal: &Portal, error: Error) -> Response {
    Problem::for_fault(error).unwrap_or_else(|error| refusal(&error)).respond(portal)
}

/// The route of a page.
pub fn page<F>(show: fn(Visit) -> F) -> MethodRouter<Portal>
where
    F: Future<Output = Answer<Page>> + Send + 'static,
{
    get(move |State(portal): State<Portal>, request: Request| async move {
        let (request, _) = request.into_parts();
        let query = request.uri.query().unwrap_or_default().to_owned();
        match Visit::start(&portal, request, query.as_bytes()).await {
            Ok(visit) => visit.respond(show(visit.clone()).await),
            Err(error) => failed_to_start(&portal, error),
        }
    })
}
