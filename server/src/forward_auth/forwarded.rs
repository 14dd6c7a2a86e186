//! The request that a proxy is asking about, read from the headers in which it describes it.

use std::borrow::Cow;

use auth::{base::public_url::origin_of, protocols::forward_auth::Authorization};
use axum::http::{HeaderMap, Method, header};
use url::Url;

use crate::http::{client::credentials, negotiate};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Endpoint {
    /// For Caddy, Traefik and `guard`, which pass any refusal on to the client.
    ForwardAuth,
    /// For nginx, which takes only 2xx, 401 and 403, and drops the body.
    AuthRequest,
}

impl Endpoint {
    pub fn at(path: &str) -> Option<Self> {
        match path {
            portal::snippets::FORWARD_AUTH_PATH => Some(Self::ForwardAuth),
            portal::snippets::AUTH_REQUEST_PATH => Some(Self::AuthRequest),
            _ => None,
        }
    }
}

#[derive(Debug)]
pub struct Forwarded<'a> {
    pub endpoint: Endpoint,
    pub headers: &'a HeaderMap,
    pub method: &'a str,
    pub origin: String,
    /// The path and the query, as they were sent.
    target: &'a str,
    pub path: &'a str,
}

/// Twice is refused, since one of the two may be the client's own.
fn only<'a>(headers: &'a HeaderMap, name: &'static str) -> Result<&'a str, String> {
    let mut values = headers.get_all(name).into_iter();
    match (values.next(), values.next()) {
        (Some(value), None) => str::from_utf8(value.as_bytes()).map_err(|_| malformed(name)),
        (None, _) => Err(format!(
            "The header {name} is missing. `portico proxy-config` prints a block that sends it."
        )),
        _ => Err(format!("The header {name} was sent twice.")),
    }
}

fn malformed(name: &str) -> String {
    format!("The header {name} is malformed.")
}

/// Whether a URL parser would leave this host as it is, which spares most requests the parsing.
fn is_canonical(host: &str, default_port: &str) -> bool {
    let (name, port) = host.split_once(':').unwrap_or((host, "1"));
    name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'.' | b'-'))
        && name
            .rsplit('.')
            .next()
            .is_some_and(|last| last.starts_with(|c: char| c.is_ascii_lowercase()))
        && !name.contains("xn--")
        && port != default_port
        && port.starts_with(|c| matches!(c, '1'..='9'))
        && port.parse::<u16>().is_ok()
}

fn origin(scheme: &str, host: &str) -> Option<String> {
    let is = |names: [&str; 2]| names.iter().any(|name| name.eq_ignore_ascii_case(scheme));
    // Traefik names the scheme of a WebSocket's own URL.
    let (scheme, default_port) = match (is(["https", "wss"]), is(["http", "ws"])) {
        (true, _) => ("https://", "443"),
        (_, true) => ("http://", "80"),
        _ => return None,
    };
    let origin = [scheme, host].concat();
    if is_canonical(host, default_port) {
        return Some(origin);
    }
    let plain = host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_[]:".contains(&byte));
    origin_of(&Url::parse(&origin).ok().filter(|_| plain)?)
}

impl<'a> Forwarded<'a> {
    /// Each endpoint reads only its own headers: the proxy may have left the others to the client.
    pub fn read(endpoint: Endpoint, headers: &'a HeaderMap) -> Result<Self, String> {
        let (method_header, target_header, origin, target) = match endpoint {
            Endpoint::ForwardAuth => {
                let origin =
                    origin(only(headers, "x-forwarded-proto")?, only(headers, "x-forwarded-host")?);
                let origin =
                    origin.ok_or_else(|| malformed("x-forwarded-proto or x-forwarded-host"))?;
                ("x-forwarded-method", "x-forwarded-uri", origin, only(headers, "x-forwarded-uri")?)
            }
            Endpoint::AuthRequest => {
                let name = "x-original-url";
                let (scheme, rest) =
                    only(headers, name)?.split_once("://").ok_or_else(|| malformed(name))?;
                let (host, target) =
                    rest.find('/').map_or((rest, "/"), |slash| rest.split_at(slash));
                (
                    "x-original-method",
                    name,
                    origin(scheme, host).ok_or_else(|| malformed(name))?,
                    target,
                )
            }
        };
        if !target.starts_with('/') || target.bytes().any(|byte| byte <= b' ') {
            return Err(malformed(target_header));
        }
        let method = only(headers, method_header)?;
        Method::from_bytes(method.as_bytes()).map_err(|_| malformed(method_header))?;
        let path = target.split_once('?').map_or(target, |(path, _)| path);
        Ok(Self { endpoint, headers, method, origin, target, path })
    }

    pub fn url(&self) -> String {
        [&self.origin, self.target].concat()
    }

    pub fn query(&self, name: &str) -> Option<Cow<'a, str>> {
        let mut pairs = url::form_urlencoded::parse(self.target.split_once('?')?.1.as_bytes());
        pairs.find(|(key, _)| key == name).map(|(_, value)| value)
    }

    /// Whether a person will see the answer, and so could sign in.
    pub fn is_navigation(&self) -> bool {
        match self.headers.get("sec-fetch-mode") {
            Some(mode) => mode == "navigate",
            None => negotiate::accepts_html(self.headers),
        }
    }

    pub fn is_cors_preflight(&self) -> bool {
        self.method == "OPTIONS"
            && self.headers.contains_key(header::ORIGIN)
            && self.headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD)
    }

    /// `None` for what we cannot read, which is the app's own business.
    pub fn authorization(&self) -> Option<Authorization<'a>> {
        let header = self.headers.get(header::AUTHORIZATION)?.to_str().ok()?;
        if let Some(token) = credentials(header, "Bearer") {
            return Some(Authorization::Bearer(token));
        }
        crate::http::client::basic_credentials(header)
            .map(|(username, password)| Authorization::Basic { username, password })
    }
}

#[cfg(test)]
mod tests {
    use axum::http::HeaderValue;
    use proptest::prelude::*;

    use super::*;

    fn read(url: &str) -> Option<(String, String)> {
        let mut headers = HeaderMap::new();
        headers.insert("x-original-method", HeaderValue::from_static("GET"));
        headers.insert("x-original-url", HeaderValue::from_bytes(url.as_bytes()).ok()?);
        Forwarded::read(Endpoint::AuthRequest, &headers)
            .ok()
            .map(|request| (request.origin, request.path.into()))
    }

    #[test]
    fn the_origin_is_normalised_and_the_path_is_left_as_sent() {
        for (url, origin, path) in [
            ("HTTPS://Wiki.Test:443/a/../B?c=/d", "https://wiki.test", "/a/../B"),
            ("wss://wiki.test:8443", "https://wiki.test:8443", "/"),
            ("http://[::1]:80//é", "http://[::1]", "//é"),
        ] {
            assert_eq!(read(url), Some((origin.into(), path.into())));
        }
        for url in [
            "",
            "/a",
            "ftp://a.test/",
            "http://a.test@b.test/",
            "http://a.test\\@b.test/",
            "http://a.test?b/",
            "http://a.test, b.test/",
            "http:///a",
            "http://a.test:99999/",
            "http://a.test/a b",
        ] {
            assert_eq!(read(url), None, "{url}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, ..testkit::seeded() })]

        #[test]
        fn the_origin_is_the_one_that_a_browser_would_mean(
            url in r"https?://(a|B|0x1|1|xn--|\.|-|_|@|%41|\[::1\]|\\){0,4}(:(80|443|080|0|\+1|8080|65536|))?/\PC{0,4}"
        ) {
            if let Some((origin, _)) = read(&url) {
                prop_assert_eq!(Url::parse(&url).ok().map(|url| url.origin().ascii_serialization()), Some(origin));
            }
        }
    }
}
