//! The client for our calls to other servers: hooks, apps and providers.

use std::{str::FromStr, sync::OnceLock, time::Duration};

use reqwest::{Method, NoProxy, Proxy, RequestBuilder, Response};
use secrecy::{ExposeSecret, SecretString};
use url::Url;

use super::tls;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub proxy: Option<ProxyUrl>,
    /// The domains, IP addresses and networks that are reached without it.
    pub no_proxy: Vec<String>,
}

/// It may hold a password.
#[derive(Clone, Debug)]
pub struct ProxyUrl(SecretString);

impl FromStr for ProxyUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_proxy = |url: &Url| {
            ["http", "https"].contains(&url.scheme()) && &url[url::Position::BeforePath..] == "/"
        };
        Url::parse(text).ok().filter(is_proxy).map(|url| Self(url.as_str().into())).ok_or(
            "expected http://host:port or https://host:port, with user:password@ before the host if need be",
        )
    }
}

pub(crate) struct HttpClient {
    settings: Settings,
    /// Made at first use: its root certificates take memory that most portals never need.
    client: OnceLock<Result<reqwest::Client, String>>,
}

impl HttpClient {
    pub fn new(settings: &Settings) -> Self {
        Self { settings: settings.clone(), client: OnceLock::new() }
    }

    /// Redirects are not followed. The time limit covers the body too.
    pub fn request(
        &self,
        method: Method,
        url: &str,
        timeout: Duration,
    ) -> Result<RequestBuilder, String> {
        Ok(self.client.get_or_init(|| self.build()).clone()?.request(method, url).timeout(timeout))
    }

    fn build(&self) -> Result<reqwest::Client, String> {
        let mut builder = reqwest::Client::builder()
            .tls_backend_preconfigured(tls::client_config().map_err(|error| error.to_string())?)
            .redirect(reqwest::redirect::Policy::none())
            .user_agent("Portico")
            // Variables such as `HTTPS_PROXY` are not read.
            .no_proxy();
        if let Some(ProxyUrl(url)) = &self.settings.proxy {
            let direct = NoProxy::from_string(&self.settings.no_proxy.join(","));
            builder =
                builder.proxy(Proxy::all(url.expose_secret()).map_err(fault)?.no_proxy(direct));
        }
        builder.build().map_err(fault)
    }
}

/// The cause without the URL, which may have a secret in it.
pub(crate) fn fault(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes =
        std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CallError {
    #[error("{0}")]
    NoAnswer(String),
    /// Anything but a 2xx.
    #[error("it answered {0}")]
    Status(reqwest::StatusCode),
}

pub(crate) async fn send(request: RequestBuilder) -> Result<Response, CallError> {
    let response = request.send().await.map_err(|error| CallError::NoAnswer(fault(error)))?;
    match response.status() {
        status if status.is_success() => Ok(response),
        status => Err(CallError::Status(status)),
    }
}

pub(crate) async fn body_of(mut response: Response, most_kib: usize) -> Result<Vec<u8>, String> {
    let mut body = Vec::new();
    while let Some(chunk) = response.chunk().await.map_err(fault)? {
        body.extend_from_slice(&chunk);
        if body.len() > most_kib * 1024 {
            return Err(format!("its answer is larger than {most_kib} KiB"));
        }
    }
    Ok(body)
}
