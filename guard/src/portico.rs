//! The layer that asks Portico.

use std::{net::SocketAddr, sync::Arc, time::Duration};

use axum::{
    extract::{ConnectInfo, OriginalUri, Request},
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::{IntoResponse, Response},
};
use reqwest::Url;

use crate::{
    CurrentUser,
    layer::{Check, layer},
    user::IDENTITY,
};

const TIMEOUT: Duration = Duration::from_secs(10);
/// All that Portico reads of the client's own headers.
const PASSED_ON: [&str; 8] = [
    "accept",
    "access-control-request-method",
    "authorization",
    "cookie",
    "origin",
    "sec-fetch-mode",
    "user-agent",
    "x-requested-with",
];
const RELAYED: [HeaderName; 8] = [
    header::CACHE_CONTROL,
    header::CONTENT_SECURITY_POLICY,
    header::CONTENT_TYPE,
    header::LOCATION,
    header::RETRY_AFTER,
    header::SET_COOKIE,
    header::WWW_AUTHENTICATE,
    header::X_CONTENT_TYPE_OPTIONS,
];

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    #[error("{0:?} is not an http or https URL")]
    Url(String),
    #[error("a static token needs at least 16 characters")]
    ShortToken,
    #[error("cannot make an HTTP client: {0}")]
    Client(String),
}

/// Lets a request through only if Portico says so, and answers 503 if it cannot be asked.
///
/// Add it to the outermost router, last: it must also see `/.portico/callback`, which has no route.
#[derive(Clone, Debug)]
pub struct Portico(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    client: reqwest::Client,
    endpoint: Url,
    app: Url,
}

layer!(Portico);

fn http_url(text: &str) -> Result<Url, SetupError> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| SetupError::Url(text.into()))
}

impl Portico {
    /// `portal` is where this process reaches Portico. `app` is this app's URL as it is registered
    /// there: a request's own `Host` is never believed.
    pub fn new(portal: &str, app: &str) -> Result<Self, SetupError> {
        let mut endpoint = http_url(portal)?;
        endpoint.set_path("/api/authz/forward-auth");
        let client = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .timeout(TIMEOUT)
            .build();
        let client = client.map_err(|error| SetupError::Client(error.to_string()))?;
        Ok(Self(Arc::new(Inner { client, endpoint, app: http_url(app)? })))
    }

    fn question(&self, request: &Request) -> reqwest::RequestBuilder {
        let Inner { client, endpoint, app } = &*self.0;
        // A nested router has cut its prefix off the URI.
        let uri =
            request.extensions().get::<OriginalUri>().map_or(request.uri(), |original| &original.0);
        let mut question = client
            .get(endpoint.clone())
            .header("x-forwarded-method", request.method().as_str())
            .header("x-forwarded-proto", app.scheme())
            .header("x-forwarded-host", app.authority())
            .header(
                "x-forwarded-uri",
                uri.path_and_query().map_or("/", |target| target.as_str()).as_bytes(),
            );
        let peer = request.extensions().get::<ConnectInfo<SocketAddr>>();
        // Without the peer as its last hop, the header would be the client's own word.
        for name in PASSED_ON.into_iter().chain(peer.map(|_| "x-forwarded-for")) {
            for value in request.headers().get_all(name) {
                question = question.header(name, value);
            }
        }
        match peer {
            Some(ConnectInfo(peer)) => question.header("x-forwarded-for", peer.ip().to_string()),
            None => question,
        }
    }

    async fn ask(
        &self,
        question: reqwest::RequestBuilder,
    ) -> Result<Result<HeaderMap, Response>, String> {
        let mut answer = question.send().await.map_err(|error| format!("{error:?}"))?;
        let (status, headers) = (answer.status(), std::mem::take(answer.headers_mut()));
        match status.as_u16() {
            // Anything else that says 200, such as a server at a mistyped port, lacks these.
            200 if IDENTITY.iter().all(|name| headers.contains_key(*name)) => Ok(Ok(headers)),
            302 | 303 | 400 | 401 | 403 | 429 | 431 | 503 => {
                let mut refusal =
                    Response::new(answer.bytes().await.map_err(|error| error.to_string())?.into());
                *refusal.status_mut() = status;
                let relayed = headers.iter().filter(|(name, _)| RELAYED.contains(name));
                refusal
                    .headers_mut()
                    .extend(relayed.map(|(name, value)| (name.clone(), value.clone())));
                Ok(Err(refusal))
            }
            _ => Err(format!(
                "{} is not Portico's verify endpoint: it answered {status}",
                self.0.endpoint
            )),
        }
    }
}

/// Drops whatever the client sent as `Remote-User` and the like, however it is spelled.
fn replace_identity(headers: &mut HeaderMap, identity: &HeaderMap) {
    let is_identity =
        |name: &&HeaderName| IDENTITY.contains(&name.as_str().replace(['_', '.'], "-").as_str());
    for name in headers.keys().filter(is_identity).cloned().collect::<Vec<_>>() {
        headers.remove(name);
    }
    let ours = identity.iter().filter(|(name, _)| IDENTITY.contains(&name.as_str()));
    headers.extend(ours.map(|(name, value)| (name.clone(), value.clone())));
}

impl Check for Portico {
    async fn refusal(&self, request: &mut Request) -> Option<Response> {
        let question = self.question(request);
        match self.ask(question).await {
            Ok(Ok(identity)) => {
                replace_identity(request.headers_mut(), &identity);
                if let Some(user) = CurrentUser::from_headers(&identity) {
                    request.extensions_mut().insert(user);
                }
                None
            }
            Ok(Err(refusal)) => Some(refusal),
            Err(cause) => {
                tracing::error!("cannot ask Portico: {cause}");
                let text = "The sign-in portal cannot be reached. Try again in a moment.\n";
                Some(
                    (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "3")], text)
                        .into_response(),
                )
            }
        }
    }
}
