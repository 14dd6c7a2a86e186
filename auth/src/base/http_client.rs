//! The client for our calls to other servers: hooks, apps and providers.

use std::{sync::OnceLock, time::Duration};

use reqwest::{Method, RequestBuilder, Response};

/// Made at first use: its root certificates take memory that most portals never need.
#[derive(Default)]
pub(crate) struct HttpClient(OnceLock<Result<reqwest::Client, String>>);

impl HttpClient {
    /// Redirects are not followed. The time limit covers the body too.
    pub fn request(
        &self,
        method: Method,
        url: &str,
        timeout: Duration,
    ) -> Result<RequestBuilder, String> {
        let client = self.0.get_or_init(|| {
            let builder = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
            builder.no_proxy().user_agent("Portico").build().map_err(fault)
        });
        Ok(client.clone()?.request(method, url).timeout(timeout))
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
