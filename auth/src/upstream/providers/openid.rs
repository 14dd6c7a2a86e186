//! What is particular to a provider of OpenID Connect: discovery, and its ID tokens.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
};

use jsonwebtoken::{AlgorithmFamily, DecodingKey, Validation, jwk::Jwk};
use serde::Deserialize;
use serde_json::Value;

use super::{Calls, ProviderUrl};
use crate::{
    Result,
    base::{Timestamp, clock::HOUR},
};

/// For the difference between its clock and ours.
const LEEWAY_SECONDS: f64 = 60.0;

#[derive(Deserialize)]
pub(super) struct Discovery {
    issuer: String,
    pub authorization_endpoint: ProviderUrl,
    pub token_endpoint: ProviderUrl,
    pub userinfo_endpoint: Option<ProviderUrl>,
    jwks_uri: ProviderUrl,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
    #[serde(default)]
    authorization_response_iss_parameter_supported: bool,
}

/// By provider, for an hour.
#[derive(Default)]
pub(crate) struct Discoveries(Mutex<HashMap<String, (Timestamp, Arc<Discovery>)>>);

#[derive(Deserialize)]
struct KeySet {
    keys: Vec<Value>,
}

impl Discovery {
    pub fn takes_basic(&self) -> bool {
        self.token_endpoint_auth_methods_supported
            .as_ref()
            .is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"))
    }

    /// RFC 9207.
    pub fn sent(&self, iss: Option<&str>) -> bool {
        iss.map_or(!self.authorization_response_iss_parameter_supported, |iss| iss == self.issuer)
    }

    /// OIDC Core, 3.1.3.7. The signature and the audience have been checked.
    fn fault_in(
        &self,
        claims: &Value,
        client_id: &str,
        nonce: &str,
        now: Timestamp,
    ) -> Option<&'static str> {
        let now = now.unix_seconds() as f64;
        let (text, time) = (
            |name: &str| claims.get(name).and_then(Value::as_str),
            |name: &str| claims.get(name).and_then(Value::as_f64),
        );
        // Google documents both spellings.
        let google = self.issuer == "https://accounts.google.com"
            && text("iss") == Some("accounts.google.com");
        let shared = claims
            .get("aud")
            .and_then(Value::as_array)
            .is_some_and(|audiences| audiences.len() > 1);
        let checks = [
            (text("iss") == Some(&self.issuer) || google, "iss"),
            (text("azp").map_or(!shared, |party| party == client_id), "azp"),
            (time("exp").is_some_and(|exp| now < exp + LEEWAY_SECONDS), "exp"),
            (time("iat").is_some_and(|iat| iat <= now + LEEWAY_SECONDS), "iat"),
            (time("nbf").is_none_or(|nbf| nbf <= now + LEEWAY_SECONDS), "nbf"),
            (text("nonce") == Some(nonce), "nonce"),
        ];
        checks.into_iter().find(|(holds, _)| !holds).map(|(_, claim)| claim)
    }
}

impl Calls<'_> {
    pub(super) async fn discover(self, issuer: &ProviderUrl) -> Result<Arc<Discovery>> {
        let Self(auth, provider) = self;
        let known = || auth.0.discoveries.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, discovery)) =
            known().get(&provider.name).filter(|(at, _)| auth.now() < *at + HOUR)
        {
            return Ok(Arc::clone(discovery));
        }
        let url = ProviderUrl(format!(
            "{}/.well-known/openid-configuration",
            issuer.0.trim_end_matches('/')
        ));
        let discovery: Arc<Discovery> = Arc::new(self.get(&url, None).await?);
        if discovery.issuer != issuer.0 {
            return Err(provider.bad_answer(format!(
                "it calls itself {}; set `issuer` to just that",
                discovery.issuer
            )));
        }
        known().insert(provider.name.clone(), (auth.now(), Arc::clone(&discovery)));
        Ok(discovery)
    }

    /// The keys are fetched each time, so that one which was withdrawn counts no more.
    pub(super) async fn claims_in(
        self,
        discovery: &Discovery,
        id_token: &str,
        nonce: &str,
    ) -> Result<Value> {
        let Self(auth, provider) = self;
        let header = jsonwebtoken::decode_header(id_token)
            .map_err(|error| provider.bad_answer(format!("ID token: {error}")))?;
        let mut checks = Validation::new(header.alg);
        checks.validate_exp = false;
        checks.set_audience(&[&provider.client_id]);
        checks.set_required_spec_claims(&["aud", "sub"]);
        let KeySet { keys } = self.get(&discovery.jwks_uri, None).await?;
        let keys = keys
            .into_iter()
            .filter_map(|key| serde_json::from_value::<Jwk>(key).ok())
            .filter(|key| header.kid.is_none() || key.common.key_id == header.kid);
        let keys = keys
            .filter_map(|key| DecodingKey::from_jwk(&key).ok())
            .filter(|key| key.family() != AlgorithmFamily::Hmac);
        let verified = keys
            .map(|key| jsonwebtoken::decode::<Value>(id_token, &key, &checks))
            .reduce(Result::or);
        let claims = verified
            .ok_or_else(|| provider.bad_answer("ID token: its key is not published"))?
            .map_err(|error| provider.bad_answer(format!("ID token: {error}")))?
            .claims;
        match discovery.fault_in(&claims, &provider.client_id, nonce, auth.now()) {
            Some(claim) => Err(provider.bad_answer(format!("ID token: wrong {claim}"))),
            None => Ok(claims),
        }
    }
}
