//! Calls to the operator's URLs: webhooks that report events, and hooks that may refuse.

mod blocking;
mod webhooks;

use std::{fmt, str::FromStr, time::Duration};

use aws_lc_rs::hmac;
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};
use url::Url;

pub(crate) use self::webhooks::{Delivery, listener};
pub use self::{blocking::Settings, webhooks::Webhook};
use crate::{
    Auth,
    base::{
        Timestamp,
        http_client::{
            CallError, {self},
        },
    },
};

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

fn message(kind: &str, at: Timestamp, data: &Value) -> String {
    json!({ "type": kind, "timestamp": at.to_string(), "data": data }).to_string()
}

impl Auth {
    async fn post(
        &self,
        url: &HookUrl,
        secret: Option<&SigningSecret>,
        id: &str,
        body: String,
        timeout: Duration,
    ) -> Result<reqwest::Response, CallError> {
        let timestamp = self.now().unix_seconds();
        let mut request = self
            .0
            .http
            .request(reqwest::Method::POST, url.0.as_str(), timeout)
            .map_err(CallError::NoAnswer)?
            .header("content-type", "application/json");
        request = request.header("webhook-id", id).header("webhook-timestamp", timestamp);
        if let Some(secret) = secret {
            request = request.header("webhook-signature", secret.sign(id, timestamp, &body));
        }
        http_client::send(request.body(body)).await
    }
}
