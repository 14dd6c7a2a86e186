//! Calls to the operator's URLs: webhooks that report events, and hooks that may refuse.

mod blocking;
mod webhooks;

use std::{fmt, str::FromStr, sync::OnceLock, time::Duration};

use aws_lc_rs::hmac;
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use url::Url;

pub(crate) use self::webhooks::Delivery;
pub use self::{blocking::Settings, webhooks::Webhook};
use crate::{Auth, Timestamp};

/// It may have a secret in it, and so does not print.
#[derive(Clone)]
pub struct HookUrl(Url);

impl FromStr for HookUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        url.map(Self).ok_or("expected a URL like https://hooks.example.org/portico")
    }
}

impl fmt::Debug for HookUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.host_str().unwrap_or_default())
    }
}

/// A symmetric key of the Standard Webhooks specification.
#[derive(Clone, Debug)]
pub struct SigningSecret(hmac::Key);

impl FromStr for SigningSecret {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bytes = STANDARD
            .decode(text.trim_start_matches("whsec_"))
            .ok()
            .filter(|bytes| (24..=64).contains(&bytes.len()));
        let bytes = bytes.ok_or("expected whsec_ and 24 to 64 bytes in base64; `echo whsec_$(openssl rand -base64 32)` makes one")?;
        Ok(Self(hmac::Key::new(hmac::HMAC_SHA256, &bytes)))
    }
}

impl SigningSecret {
    fn sign(&self, id: &str, timestamp: u64, body: &str) -> String {
        format!(
            "v1,{}",
            STANDARD.encode(hmac::sign(&self.0, format!("{id}.{timestamp}.{body}").as_bytes()))
        )
    }
}

/// Made at first use: its root certificates take memory that most portals never need.
#[derive(Default)]
pub(crate) struct HttpClient(OnceLock<Result<reqwest::Client, String>>);

fn message(kind: &str, at: Timestamp, data: &Value) -> String {
    json!({ "type": kind, "timestamp": at.to_string(), "data": data }).to_string()
}

/// The cause without the URL.
fn fault(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes =
        std::iter::successors(Some(&error as &dyn std::error::Error), |error| error.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}

impl Auth {
    /// Anything but a 2xx is a failure. Redirects are not followed.
    async fn post(
        &self,
        url: &HookUrl,
        secret: Option<&SigningSecret>,
        id: &str,
        body: String,
        timeout: Duration,
    ) -> Result<reqwest::Response, String> {
        let client = self.0.http.0.get_or_init(|| {
            let builder = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
            builder.no_proxy().user_agent("Portico").build().map_err(fault)
        });
        let timestamp = self.now().unix_seconds();
        let mut request = client
            .clone()?
            .post(url.0.clone())
            .timeout(timeout)
            .header("content-type", "application/json");
        request = request.header("webhook-id", id).header("webhook-timestamp", timestamp);
        if let Some(secret) = secret {
            request = request.header("webhook-signature", secret.sign(id, timestamp, &body));
        }
        let response = request.body(body).send().await.map_err(fault)?;
        match response.status() {
            status if status.is_success() => Ok(response),
            status => Err(format!("it answered {status}")),
        }
    }
}
