//! Our cookies, on the portal's host and on those of apps. All have the same attributes.

use std::time::Duration;

use auth::{Browser, Error, RequestInfo, sessions::browsers::COOKIE_LIFE};
use axum::http::{HeaderMap, HeaderValue, header, request::Parts};
use cookie::SameSite;
use secrecy::ExposeSecret;

use super::Portal;

/// Finds the browser record.
const BROWSER: &str = "portico";

#[derive(Clone, Copy)]
pub struct Cookie<'a> {
    pub name: &'a str,
    pub https: bool,
}

impl Cookie<'_> {
    /// It stops a sibling subdomain from planting a cookie of this name.
    fn prefix(self) -> &'static str {
        if self.https { "__Host-" } else { "" }
    }

    /// Every cookie whose name starts with this one's: the rest of its name, and its value.
    /// Other cookies may hold any bytes.
    pub fn family(self, headers: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
        let lines = headers.get_all(header::COOKIE).into_iter();
        lines.flat_map(|line| line.as_bytes().split(|byte| *byte == b';')).filter_map(move |pair| {
            let rest = pair
                .trim_ascii()
                .strip_prefix(self.prefix().as_bytes())?
                .strip_prefix(self.name.as_bytes())?;
            str::from_utf8(rest).ok()?.split_once('=')
        })
    }

    /// Every value sent under this name, in order.
    pub fn values(self, headers: &HeaderMap) -> Vec<&str> {
        self.family(headers).filter(|(rest, _)| rest.is_empty()).map(|(_, value)| value).collect()
    }

    /// A `life` of zero removes the cookie.
    pub fn set(self, headers: &mut HeaderMap, value: &str, life: Duration) {
        let cookie = cookie::Cookie::build((format!("{}{}", self.prefix(), self.name), value))
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(self.https)
            .max_age(life.try_into().unwrap_or_default());
        if let Ok(mut line) = HeaderValue::from_str(&cookie.to_string()) {
            line.set_sensitive(true);
            headers.append(header::SET_COOKIE, line);
        }
    }
}

impl Portal {
    pub fn cookie<'a>(&self, name: &'a str) -> Cookie<'a> {
        Cookie { name, https: self.auth.settings().public_url.is_https() }
    }

    pub fn browser_cookie_name(&self) -> String {
        format!("{}{BROWSER}", self.cookie(BROWSER).prefix())
    }

    /// The value that is tried first, if one was sent.
    pub fn browser_cookie<'a>(&self, headers: &'a HeaderMap) -> Option<&'a str> {
        self.cookie(BROWSER).values(headers).pop()
    }

    pub async fn browser(&self, request: &Parts) -> auth::Result<Browser> {
        let caller = request.extensions.get::<RequestInfo>().cloned();
        let caller = caller.ok_or_else(|| Error::Internal("the request has no client".into()))?;
        self.auth.browser(&self.cookie(BROWSER).values(&request.headers), caller).await
    }

    /// Sets the browser's cookie, if this request changed it.
    pub fn send_browser_cookie(&self, browser: &Browser, response: &mut HeaderMap) {
        if let Some(cookie) = browser.new_cookie() {
            self.cookie(BROWSER).set(response, cookie.expose_secret(), COOKIE_LIFE);
        }
    }
}
