//! Redirects, and the other ways in which a request ends without the page that it asked for.

use std::fmt::Display;

use auth::{ReturnUrl, SessionId};
use url::form_urlencoded;

use super::{ErrorPage, PageRequest, Tone, flash::Flash};

pub type Answer<T> = Result<T, EarlyResponse>;

pub enum EarlyResponse {
    Redirect(Box<Redirect>),
    /// A redirect that a JSON client gets as a 401.
    SignInDue(Box<Redirect>),
    ErrorPage(ErrorPage),
    /// Worded and placed by `forms` after a post, and by `visit` for a page.
    Error(auth::Error),
}

impl From<Redirect> for EarlyResponse {
    fn from(redirect: Redirect) -> Self {
        Self::Redirect(Box::new(redirect))
    }
}

impl From<ErrorPage> for EarlyResponse {
    fn from(problem: ErrorPage) -> Self {
        Self::ErrorPage(problem)
    }
}

impl<E: Into<auth::Error>> From<E> for EarlyResponse {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

/// A query of this length escapes only what it must, so that it stays within a proxy's limit.
const LONG_QUERY: usize = 2000;

/// A path with a query, leaving out parameters that are empty and an `rd` that is the default.
pub fn link(path: &str, params: &[(&str, &str)]) -> String {
    let given = params.iter().filter(|param| !param.1.is_empty() && **param != ("rd", "/"));
    match form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish() {
        query if query.is_empty() => path.into(),
        query if query.len() < LONG_QUERY => format!("{path}?{query}"),
        query => {
            let unescape = |query: String, c: char| {
                query.replace(&format!("%{:02X}", c as u8), &c.to_string())
            };
            format!("{path}?{}", "/:?=,()!@$~".chars().fold(query, unescape))
        }
    }
}

/// A 303, with something for the next page to show.
pub struct Redirect {
    pub(super) location: String,
    pub(super) flash: Flash,
}

impl Redirect {
    /// `location` must be our own text or a checked [`ReturnUrl`].
    pub fn to(location: impl Into<String>) -> Self {
        Self { location: location.into(), flash: Flash::default() }
    }

    /// To a page of ours that will itself lead on to `rd`.
    pub fn via(path: &str, rd: &ReturnUrl) -> Self {
        Self::to(link(path, &[("rd", rd.as_str())]))
    }

    pub fn location(&self) -> &str {
        &self.location
    }

    pub fn saying(mut self, tone: Tone, text: impl ToString) -> Self {
        self.flash.notice = Some((tone, text.to_string()));
        self
    }

    pub fn done(self, text: impl ToString) -> Self {
        self.saying(Tone::Success, text)
    }

    /// [`Self::done`], for a text that promises a mail.
    pub fn mailed(self, request: &PageRequest, text: impl Display) -> Self {
        match request.has_mail_server() {
            true => self.done(text),
            false => self.saying(
                Tone::Warning,
                format!("{text} This portal has no mail server, so its mail waits in a folder: ask your administrator for it."),
            ),
        }
    }

    pub fn filling(mut self, field: &str, value: &str) -> Self {
        self.flash.typed.insert(field.into(), value.into());
        self
    }

    pub fn showing_once(mut self, session: SessionId, secrets: Vec<String>) -> Self {
        let path = self.location.split('?').next().unwrap_or_default();
        self.flash.secrets = Some((session, path.into(), secrets));
        self
    }
}
