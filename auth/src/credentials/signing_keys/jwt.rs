//! Signing a JWT, and reading one that we signed.

use aws_lc_rs::{rand::SystemRandom, signature::RSA_PKCS1_SHA256};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use jsonwebtoken::Validation;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;

use super::{Signer, damaged};
use crate::{Auth, Result, base::Timestamp, directory::apps::Algorithm};

impl Auth {
    pub(crate) async fn sign(
        &self,
        algorithm: Algorithm,
        kind: &str,
        claims: &impl Serialize,
    ) -> Result<String> {
        let keys = self.signing_keys().await?;
        let current = keys
            .iter()
            .filter(|key| key.row.algorithm == algorithm)
            .find_map(|key| Some((&key.row.id, key.signer.as_ref()?)));
        let (id, signer) =
            current.ok_or_else(|| damaged("none is in use; run `portico keys rotate`"))?;
        let header = json!({ "alg": algorithm, "typ": kind, "kid": id }).to_string();
        let signed = format!(
            "{}.{}",
            URL_SAFE_NO_PAD.encode(header),
            URL_SAFE_NO_PAD.encode(serde_json::to_vec(claims)?)
        );
        let signature = match signer {
            Signer::Rsa(pair) => {
                let mut signature = vec![0; pair.public_modulus_len()];
                pair.sign(
                    &RSA_PKCS1_SHA256,
                    &SystemRandom::new(),
                    signed.as_bytes(),
                    &mut signature,
                )
                .map(|()| signature)?
            }
            Signer::Ecdsa(pair) => {
                pair.sign(&SystemRandom::new(), signed.as_bytes())?.as_ref().into()
            }
        };
        Ok(format!("{signed}.{}", URL_SAFE_NO_PAD.encode(signature)))
    }

    /// The claims of a JWT of this kind that we signed, with the end of its key if that is
    /// retired. The caller checks the times and the audience.
    pub(crate) async fn read_jwt<T: DeserializeOwned>(
        &self,
        kind: &str,
        jwt: &str,
    ) -> Result<Option<(T, Option<Timestamp>)>> {
        let header = jsonwebtoken::decode_header(jwt)
            .ok()
            .filter(|header| header.typ.as_deref() == Some(kind));
        let Some(id) = header.and_then(|header| header.kid) else { return Ok(None) };
        let mut keys = self.signing_keys().await?;
        if keys.iter().all(|key| key.row.id != id) {
            self.catch_up_now().await?;
            keys = self.signing_keys().await?;
        }
        Ok(keys.iter().find(|key| key.row.id == id).and_then(|key| {
            let mut checks = Validation::new(match key.row.algorithm {
                Algorithm::RS256 => jsonwebtoken::Algorithm::RS256,
                Algorithm::ES256 => jsonwebtoken::Algorithm::ES256,
            });
            (checks.validate_exp, checks.validate_aud) = (false, false);
            checks.set_issuer(&[self.issuer()]);
            Some((
                jsonwebtoken::decode(jwt, &key.public, &checks).ok()?.claims,
                key.row.published_until,
            ))
        }))
    }

    pub(crate) fn issuer(&self) -> &str {
        self.settings().public_url.as_str()
    }
}
