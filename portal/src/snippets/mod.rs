//! The snippet that puts one app behind Portico in a reverse proxy, and the names that it relies on.
//!
//! Each snippet names the app's origin as a literal. If it passed on the request's `Host`, a client
//! could pick the verdict of a more open app.

mod caddy;
mod nginx;
mod traefik;

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr},
    str::FromStr,
};

use auth::{
    Error, Result,
    directory::apps::{App, AppUrl},
};
use axum::http::HeaderName;

pub const FORWARD_AUTH_PATH: &str = "/api/authz/forward-auth";
pub const AUTH_REQUEST_PATH: &str = "/api/authz/auth-request";
pub const REFUSAL_PATH: &str = "/api/authz/refusal";

/// All five are always sent. If one were missing, some proxies would pass on the client's own.
pub static IDENTITY: [HeaderName; 5] = [
    HeaderName::from_static("remote-user"),
    HeaderName::from_static("remote-groups"),
    HeaderName::from_static("remote-name"),
    HeaderName::from_static("remote-email"),
    HeaderName::from_static("remote-impersonator"),
];

#[derive(Clone, Copy, strum::VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum Proxy {
    Nginx,
    Caddy,
    Traefik,
}

impl FromStr for Proxy {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "nginx" => Ok(Self::Nginx),
            "caddy" => Ok(Self::Caddy),
            "traefik" => Ok(Self::Traefik),
            _ => Err(Error::bad_field("proxy", "The proxy is nginx, caddy or traefik.")),
        }
    }
}

impl Proxy {
    /// `upstream` and `portal` are where the proxy reaches the app and Portico.
    pub fn snippet(self, app: &App, upstream: &str, portal: &str) -> Result<String> {
        let route = Route {
            app,
            upstream: origin("upstream", upstream)?,
            portal: origin("portal", portal)?,
        };
        Ok(match self {
            Self::Nginx => nginx::snippet(&route),
            Self::Caddy => caddy::snippet(&route),
            Self::Traefik => traefik::snippet(&route),
        })
    }
}

/// Where a proxy on the same machine reaches a server that listens at this address.
pub fn local_url(mut listen: SocketAddr) -> String {
    match listen.ip() {
        IpAddr::V4(Ipv4Addr::UNSPECIFIED) => listen.set_ip(Ipv4Addr::LOCALHOST.into()),
        IpAddr::V6(Ipv6Addr::UNSPECIFIED) => listen.set_ip(Ipv6Addr::LOCALHOST.into()),
        _ => {}
    }
    format!("http://{listen}")
}

/// What a snippet is made from. No part can hold a character that means something to a proxy.
struct Route<'a> {
    app: &'a App,
    upstream: AppUrl,
    portal: AppUrl,
}

impl Route<'_> {
    fn scheme(&self) -> &str {
        self.app.spec.url.url().scheme()
    }

    fn host(&self) -> &str {
        self.app.spec.url.url().host_str().unwrap_or_default()
    }

    fn port(&self) -> u16 {
        self.app.spec.url.url().port_or_known_default().unwrap_or_default()
    }
}

/// `Remote-User` and the others, with `separator` for the hyphen. Some servers, PHP among them,
/// read `_` and `.` as a hyphen.
fn identity_headers(separator: char) -> impl Iterator<Item = String> {
    IDENTITY.iter().map(move |name| {
        let word = name.as_str().trim_start_matches("remote-");
        let (first, rest) = word.split_at(1);
        format!("Remote{separator}{}{rest}", first.to_uppercase())
    })
}

fn lines(items: impl Iterator<Item = String>, line: impl Fn(&str) -> String) -> String {
    items.map(|item| line(&item)).collect::<Vec<_>>().join("\n")
}

fn origin(key: &str, text: &str) -> Result<AppUrl> {
    let url =
        text.parse().ok().filter(|url: &AppUrl| url.to_string() == format!("{}/", url.origin()));
    url.ok_or_else(|| {
        Error::bad_field(
            key,
            format!(
                "{key}: expected a URL without a path, like http://127.0.0.1:8080, but found {:?}",
                format!("{text:.200}")
            ),
        )
    })
}
