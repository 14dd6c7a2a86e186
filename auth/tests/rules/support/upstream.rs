//! A provider of OpenID Connect on loopback, which says whatever a test wants it to.

use std::sync::{Arc, Mutex};

use auth::{
    flows::providers::{Arrival, Purpose},
    upstream::providers::{FieldNames, Protocol, Provider},
};
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair};
use axum::{
    Json, Router,
    http::{HeaderMap, Uri},
};
use jsonwebtoken::{Algorithm, EncodingKey, Header, jwk::Jwk};
use serde_json::{Value, json};

use crate::{
    oidc::{param, params},
    world::*,
};

pub struct Upstream {
    pub url: String,
    pub key: EncodingKey,
    pub algorithm: Algorithm,
    /// The `Authorization` header and the form of the last request for a token.
    pub token_request: Arc<Mutex<(Option<String>, String)>>,
    id_token: Arc<Mutex<String>>,
}

pub fn new_key() -> EncodingKey {
    EncodingKey::from_ec_der(
        EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING)
            .unwrap()
            .to_pkcs8v1()
            .unwrap()
            .as_ref(),
    )
}

impl Upstream {
    pub async fn start() -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (url, key, id_token) = (
            format!("http://{}", listener.local_addr().unwrap()),
            new_key(),
            Arc::<Mutex<String>>::default(),
        );
        let (base, jwk, token) = (
            url.clone(),
            Jwk::from_encoding_key(&key, Algorithm::ES256).unwrap(),
            Arc::clone(&id_token),
        );
        let token_request = Arc::<Mutex<(Option<String>, String)>>::default();
        let seen = Arc::clone(&token_request);
        let answer = async move |uri: Uri, headers: HeaderMap, form: String| {
            Json(match uri.path() {
                "/token" => {
                    let authorization =
                        headers.get("authorization").map(|value| value.to_str().unwrap().into());
                    *seen.lock().unwrap() = (authorization, form);
                    json!({ "access_token": "a", "token_type": "Bearer", "id_token": *token.lock().unwrap() })
                }
                "/jwks" => {
                    json!({ "keys": [{ "kty": "unheard of" }, jwk, { "kty": "oct", "k": "c2VjcmV0" }] })
                }
                "/userinfo" => {
                    json!({ "sub": "7", "email": "late@example.org", "email_verified": true })
                }
                _ => json!({
                    "issuer": base,
                    "authorization_endpoint": format!("{base}/authorize"),
                    "token_endpoint": format!("{base}/token"),
                    "userinfo_endpoint": format!("{base}/userinfo"),
                    "jwks_uri": format!("{base}/jwks"),
                }),
            })
        };
        tokio::spawn(axum::serve(listener, Router::new().fallback(answer)).into_future());
        Self { url, key, algorithm: Algorithm::ES256, token_request, id_token }
    }

    pub fn provider(&self, name: &str) -> Provider {
        let [id, username, full_name, email, email_verified] =
            ["sub", "preferred_username", "name", "email", "email_verified"].map(str::to_owned);
        Provider {
            name: name.into(),
            label: "Corp".into(),
            client_id: "portico".into(),
            client_secret: Some("secret".into()),
            basic_auth: None,
            scopes: vec!["openid".into()],
            protocol: Protocol::OpenId { issuer: self.url.parse().unwrap() },
            former_issuers: Vec::new(),
            fields: FieldNames { id, username, name: full_name, email, email_verified },
            trust_email: false,
        }
    }

    /// There and back, with `changes` made to a good ID token for bob.
    pub async fn visit(&self, device: &Device, purpose: Purpose<'_>, changes: Value) -> String {
        self.visit_as("corp", device, purpose, changes).await
    }

    pub async fn visit_as(
        &self,
        name: &str,
        device: &Device,
        purpose: Purpose<'_>,
        changes: Value,
    ) -> String {
        let (url, attempt) = match device.auth.leave_for_provider(name, purpose).await {
            Ok(left) => left,
            refused => return failure(refused),
        };
        let now = device.auth.now().unix_seconds();
        let mut claims = json!({
            "iss": self.url, "aud": "portico", "sub": "7", "iat": now, "exp": now + 60, "nonce": param(&url, "nonce"),
            "preferred_username": "bob", "name": "Bob Ray", "email": "bob@example.org", "email_verified": true,
        });
        let fields = claims.as_object_mut().unwrap();
        fields.extend(changes.as_object().unwrap().clone());
        fields.retain(|_, value| !value.is_null());
        *self.id_token.lock().unwrap() =
            jsonwebtoken::encode(&Header::new(self.algorithm), &claims, &self.key).unwrap();
        let callback = params(&format!("code=c&state={}", param(&url, "state")));
        named(
            device
                .request(async |auth, browser| {
                    auth.return_from_provider(browser, name, &attempt, &callback).await
                })
                .await,
        )
    }

    pub async fn sign_in(&self, device: &Device, changes: Value) -> String {
        self.visit(device, Purpose::SignIn(None), changes).await
    }
}

pub fn named(arrival: Result<Arrival>) -> String {
    match arrival {
        Ok(Arrival::Linked) => "Linked".into(),
        Ok(Arrival::Reauthenticated) => "Reauthenticated".into(),
        Ok(Arrival::SignIn(outcome) | Arrival::Registered(outcome)) => verdict(Ok(outcome)),
        Err(Error::Provider(fault)) => format!("{fault:?}").split('(').next().unwrap().into(),
        refused => failure(refused),
    }
}
