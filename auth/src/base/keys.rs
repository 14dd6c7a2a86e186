//! The master secret, the keys derived from it, and random tokens.

use std::{str::FromStr, time::Duration};

use aws_lc_rs::{aead, constant_time, digest, hkdf, hmac};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use secrecy::{ExposeSecret, SecretString};
use serde::{Serialize, de::DeserializeOwned};

use super::Timestamp;
use crate::{Auth, Result};

/// The one secret that is kept outside the database.
#[derive(Clone, Debug)]
pub struct MasterSecret(SecretString);

impl MasterSecret {
    pub fn generate() -> Self {
        Self(random_token())
    }

    pub fn expose(&self) -> &str {
        self.0.expose_secret()
    }

    /// Whether a database with this value under [`SECRET_CHECK`] was made with this secret.
    pub(crate) fn gives(&self, check: &[u8]) -> bool {
        Keys::derive(self).is_ok_and(|keys| keys.gives(check))
    }
}

impl FromStr for MasterSecret {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim() {
            secret if secret.len() >= 32 => Ok(Self(secret.into())),
            _ => Err(
                "a master secret needs at least 32 characters; `openssl rand -hex 32` makes one",
            ),
        }
    }
}

/// 256 random bits, safe in a URL.
pub fn random_token() -> SecretString {
    URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()).into()
}

/// How a random secret is stored. It has too many bits to guess, so a fast hash will do.
pub(crate) fn hash_token(token: &str) -> Vec<u8> {
    digest(token).to_vec()
}

/// SHA-256.
pub(crate) fn digest(text: &str) -> [u8; 32] {
    let mut bytes = [0; 32];
    bytes.copy_from_slice(digest::digest(&digest::SHA256, text.as_bytes()).as_ref());
    bytes
}

/// Encrypts and authenticates. GCM-SIV, because strangers can make us seal without limit, and
/// plain GCM would not survive a repeated random nonce.
pub(crate) struct SealingKey {
    key: aead::LessSafeKey,
    /// It only opens. See [`Keys::also_open_with`].
    former: Option<aead::LessSafeKey>,
}

/// The first byte of what is sealed, so that another cipher or key can be told from this one.
const SEAL_VERSION: u8 = 1;

impl SealingKey {
    pub fn new(key: &[u8; 32]) -> Result<Self> {
        let key = aead::LessSafeKey::new(aead::UnboundKey::new(&aead::AES_256_GCM_SIV, key)?);
        Ok(Self { key, former: None })
    }

    /// `owner` is bound to the result, which will not open when copied to another row.
    pub fn seal(&self, plain: &[u8], owner: &str) -> Result<Vec<u8>> {
        let nonce: [u8; aead::NONCE_LEN] = rand::random();
        let mut sealed = plain.to_vec();
        let unique = aead::Nonce::assume_unique_for_key(nonce);
        self.key.seal_in_place_append_tag(unique, aead::Aad::from(owner), &mut sealed)?;
        Ok([&[SEAL_VERSION], &nonce[..], &sealed].concat())
    }

    pub fn open(&self, sealed: &[u8], owner: &str) -> Result<Vec<u8>> {
        let parts = sealed.strip_prefix(&[SEAL_VERSION]).and_then(<[u8]>::split_first_chunk);
        let (nonce, sealed) = parts.ok_or(aws_lc_rs::error::Unspecified)?;
        let open = |key: &aead::LessSafeKey| {
            let nonce = aead::Nonce::assume_unique_for_key(*nonce);
            key.open_in_place(nonce, aead::Aad::from(owner), &mut sealed.to_vec())
                .map(|it| it.to_vec())
        };
        Ok(open(&self.key).or_else(|error| self.former.as_ref().map_or(Err(error), open))?)
    }
}

/// One key for each purpose. The labels are part of the stored format.
/// A column that is sealed with one belongs in `operations/secret_rotation.rs` too.
pub(crate) struct Keys {
    pub totp: SealingKey,
    pub jobs: SealingKey,
    pub imports: SealingKey,
    pub signing: SealingKey,
    pub grants: hmac::Key,
    pub app_cookies: hmac::Key,
    notes: SealingKey,
    names: hmac::Key,
    pub(crate) check: Vec<u8>,
    secret: MasterSecret,
    succession: SealingKey,
}

impl Keys {
    pub fn derive(secret: &MasterSecret) -> Result<Self> {
        let root =
            hkdf::Salt::new(hkdf::HKDF_SHA256, b"portico").extract(secret.expose().as_bytes());
        let bytes = |label: &str| -> Result<[u8; 32]> {
            let mut key = [0; 32];
            root.expand(&[label.as_bytes()], hkdf::HKDF_SHA256)?.fill(&mut key)?;
            Ok(key)
        };
        let sealing = |label: &str| SealingKey::new(&bytes(label)?);
        Ok(Self {
            totp: sealing("totp")?,
            jobs: sealing("jobs")?,
            imports: sealing("imports")?,
            signing: sealing("signing")?,
            grants: hmac::Key::new(hmac::HMAC_SHA256, &bytes("grants")?),
            app_cookies: hmac::Key::new(hmac::HMAC_SHA256, &bytes("app_cookies")?),
            notes: sealing("notes")?,
            names: hmac::Key::new(hmac::HMAC_SHA256, &bytes("names")?),
            check: bytes("check")?.to_vec(),
            secret: secret.clone(),
            succession: sealing("succession")?,
        })
    }

    /// Our secret, sealed for the keys that take our place.
    pub fn hand_over_to(&self, next: &Self) -> Result<Vec<u8>> {
        next.succession.seal(self.secret.expose().as_bytes(), "")
    }

    /// A process may store something under the former secret before it hears of a rotation, and
    /// that must not be lost. Nothing that a browser or an app shows is checked with those keys.
    pub fn also_open_with(&mut self, handed_over: &[u8]) -> Result<()> {
        let secret = self.succession.open(handed_over, "")?;
        let former = Self::derive(&MasterSecret(String::from_utf8_lossy(&secret).as_ref().into()))?;
        self.totp.former = Some(former.totp.key);
        self.jobs.former = Some(former.jobs.key);
        self.imports.former = Some(former.imports.key);
        self.signing.former = Some(former.signing.key);
        Ok(())
    }

    /// Stands in for text that must not be stored, such as a password typed as a username.
    pub fn pseudonym(&self, text: &str) -> String {
        URL_SAFE_NO_PAD.encode(hmac::sign(&self.names, text.as_bytes()))
    }

    pub(crate) fn gives(&self, check: &[u8]) -> bool {
        constant_time::verify_slices_are_equal(check, &self.check).is_ok()
    }
}

impl Auth {
    /// Seals a value for a browser to carry, unread and unchanged, to a request soon after.
    pub fn seal_note(&self, label: &str, value: &impl Serialize, life: Duration) -> Result<String> {
        let plain = serde_json::to_vec(&(self.now() + life, value))?;
        Ok(URL_SAFE_NO_PAD.encode(self.keys().notes.seal(&plain, label)?))
    }

    /// `None` if the note is forged, has another label or has expired.
    pub fn open_note<T: DeserializeOwned>(&self, label: &str, note: &str) -> Option<T> {
        let plain = self.keys().notes.open(&URL_SAFE_NO_PAD.decode(note).ok()?, label).ok()?;
        let (expires_at, value): (Timestamp, T) = serde_json::from_slice(&plain).ok()?;
        (self.now() < expires_at).then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sealed_value_opens_only_for_its_key_purpose_and_owner() {
        let keys = Keys::derive(&MasterSecret::generate()).unwrap();
        let others = Keys::derive(&MasterSecret::generate()).unwrap();
        let sealed = keys.totp.seal(b"secret", "alice").unwrap();
        assert_eq!(keys.totp.open(&sealed, "alice").unwrap(), b"secret");
        assert!(keys.totp.open(&sealed, "bob").is_err());
        assert!(keys.jobs.open(&sealed, "alice").is_err());
        assert!(others.totp.open(&sealed, "alice").is_err());
        assert!(keys.totp.open(&sealed[..5], "alice").is_err());
    }
}
