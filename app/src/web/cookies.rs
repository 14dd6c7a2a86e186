//! The portal's own cookies.

use std::time::Duration;

use auth::PublicUrl;
use axum::http::{HeaderMap, HeaderValue, header};
use cookie::{Cookie, SameSite};

#[derive(Clone, Copy)]
pub struct Name(&'static str);

/// Finds the browser record.
pub const BROWSER: Name = Name("portico");
/// Carries a message from a form to the page after it.
pub const FLASH: Name = Name("portico_flash");

impl Name {
    /// The prefix stops a sibling subdomain from planting a cookie of this name.
    fn on(self, portal: &PublicUrl) -> String {
        format!("{}{}", if portal.is_https() { "__Host-" } else { "" }, self.0)
    }

    /// Every value sent under this name, in order. Other cookies may hold any bytes.
    pub fn values(self, headers: &HeaderMap, portal: &PublicUrl) -> Vec<String> {
        let name = self.on(portal);
        let lines = headers
            .get_all(header::COOKIE)
            .iter()
            .map(|line| String::from_utf8_lossy(line.as_bytes()));
        let cookies = lines.flat_map(Cookie::split_parse).flatten();
        cookies
            .filter(|cookie| cookie.name() == name)
            .map(|cookie| cookie.value().to_owned())
            .collect()
    }

    /// A `life` of zero removes the cookie.
    pub fn set(self, headers: &mut HeaderMap, portal: &PublicUrl, value: &str, life: Duration) {
        let cookie = Cookie::build((self.on(portal), value))
            .path("/")
            .http_only(true)
            .same_site(SameSite::Lax)
            .secure(portal.is_https())
            .max_age(life.try_into().unwrap_or_default());
        if let Ok(mut line) = HeaderValue::from_str(&cookie.to_string()) {
            line.set_sensitive(true);
            headers.append(header::SET_COOKIE, line);
        }
    }
}
