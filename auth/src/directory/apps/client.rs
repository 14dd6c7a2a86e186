//! What an admin says about an app as an OpenID Connect client.

use std::{collections::BTreeSet, fmt, str::FromStr};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::entity::prelude::*;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use serde_with::{DeserializeFromStr, SerializeDisplay};
use url::Url;

use super::{AppName, AppUrl, BadApp};
use crate::{
    Result,
    base::{
        keys::{digest, random_token},
        public_url,
    },
    directory::accounts::fields::Field,
};

pub(crate) const SUPPORTED: [&str; 14] = [
    "act",
    "iss",
    "sub",
    "aud",
    "exp",
    "iat",
    "auth_time",
    "amr",
    "sid",
    "name",
    "preferred_username",
    "email",
    "email_verified",
    "groups",
];

/// Whether apps act on a claim of this name, so that no custom field may pass for it.
pub(super) fn is_reserved(name: &str) -> bool {
    let others =
        ["nonce", "nbf", "jti", "azp", "acr", "at_hash", "c_hash", "events", "scope", "client_id"];
    SUPPORTED.contains(&name) || others.contains(&name)
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ClientSpec {
    /// In place of the app's id.
    pub client_id: Option<AppName>,
    pub(crate) secret_hash: Option<String>,
    /// It has no secret, and must use PKCE.
    pub public: bool,
    pub redirect_uris: Vec<RedirectUri>,
    /// If there are none, any address of the app will do.
    pub post_logout_uris: Vec<RedirectUri>,
    pub backchannel_logout_uri: Option<AppUrl>,
    pub consent: bool,
    pub device_flow: bool,
    pub client_credentials: bool,
    pub algorithm: Algorithm,
    /// The custom fields that it gets as claims.
    pub fields: BTreeSet<String>,
}

impl ClientSpec {
    /// A secret is stored under a fast hash, so it must be beyond guessing.
    pub fn set_secret(&mut self, secret: &str) -> Result<(), BadApp> {
        if secret.len() < 32 {
            return Err(BadApp::ShortSecret);
        }
        self.secret_hash = Some(hash(secret));
        Ok(())
    }

    /// It makes a public client a confidential one.
    pub fn renew_secret(&mut self) -> SecretString {
        let secret = random_token();
        (self.secret_hash, self.public) = (Some(hash(secret.expose_secret())), false);
        secret
    }

    pub fn make_public(&mut self) {
        (self.secret_hash, self.public) = (None, true);
    }

    /// Keeps only its id and its secret.
    pub fn reset(&mut self) {
        *self = Self {
            client_id: self.client_id.take(),
            secret_hash: self.secret_hash.take(),
            ..Self::default()
        };
    }

    pub fn has_secret(&self) -> bool {
        self.secret_hash.is_some()
    }

    pub fn is_in_use(&self) -> bool {
        !self.redirect_uris.is_empty() || self.device_flow || self.client_credentials
    }

    fn lacks_secret(&self) -> bool {
        self.is_in_use() && !self.public && self.secret_hash.is_none()
    }

    pub(crate) fn make_missing_secret(&mut self) -> Option<SecretString> {
        self.lacks_secret().then(|| self.renew_secret())
    }

    pub fn check(&self, declared_fields: &[Field]) -> Result<(), BadApp> {
        let usable = |key: &&String| {
            declared_fields.iter().any(|field| field.key == **key) && !is_reserved(key)
        };
        if let Some(key) = self.fields.iter().find(|key| !usable(key)) {
            Err(BadApp::Field(key.clone()))
        } else if self.public && (self.client_credentials || self.secret_hash.is_some()) {
            Err(BadApp::PublicWithSecret)
        } else if self.lacks_secret() {
            Err(BadApp::NoSecret)
        } else {
            Ok(())
        }
    }
}

/// Also PKCE's S256.
pub(crate) fn hash(text: &str) -> String {
    URL_SAFE_NO_PAD.encode(digest(text))
}

/// Kept as it was written, since it is compared letter for letter.
#[derive(Clone, Debug, PartialEq, SerializeDisplay, DeserializeFromStr)]
pub struct RedirectUri(String);

/// What follows the port, if this is plain HTTP to a loopback IP address, with that address.
fn on_loopback(uri: &str) -> Option<(&'static str, &str)> {
    ["http://127.0.0.1", "http://[::1]"].into_iter().find_map(|host| {
        let rest = uri.strip_prefix(host)?;
        let (port, rest) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let is_port = |digits: &str| !digits.starts_with('+') && digits.parse::<u16>().is_ok();
        (port.is_empty() || port.strip_prefix(':').is_some_and(is_port)).then_some((host, rest))
    })
}

impl RedirectUri {
    /// A native app takes whichever port is free (RFC 8252, 7.3).
    pub(crate) fn matches(&self, given: &str) -> bool {
        self.0 == given || on_loopback(&self.0).is_some_and(|ours| Some(ours) == on_loopback(given))
    }
}

impl FromStr for RedirectUri {
    type Err = BadApp;

    fn from_str(text: &str) -> Result<Self, BadApp> {
        let plain = text.len() <= 1024
            && text.bytes().all(|byte| byte.is_ascii_graphic() && !b"#*\\".contains(&byte));
        let url = Url::parse(text).ok().filter(|_| plain).ok_or(BadApp::RedirectUri)?;
        let valid = match url.scheme() {
            "http" | "https" => text.contains("://") && public_url::origin_of(&url).is_some(),
            "javascript" | "vbscript" | "data" | "blob" | "file" => false,
            // `host:8080/path` would pass for a scheme.
            _ => url.path().starts_with('/') || url.has_host(),
        };
        valid.then(|| Self(text.into())).ok_or(BadApp::RedirectUri)
    }
}

impl fmt::Display for RedirectUri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_a_loopback_ip_address_may_change_its_port() {
        for (registered, given, expected) in [
            ("https://a.test/cb", "https://a.test/cb", true),
            ("https://a.test/cb", "https://a.test/cb/", false),
            ("https://a.test/cb", "https://A.test/cb", false),
            ("https://a.test/cb", "https://a.test/cb?x=1", false),
            ("https://a.test/cb", "https://a.test:444/cb", false),
            ("http://localhost/cb", "http://localhost:81/cb", false),
            ("http://127.0.0.1/cb", "http://127.0.0.1:49152/cb", true),
            ("http://[::1]:80/cb", "http://[::1]:81/cb", true),
            ("http://127.0.0.1/cb", "http://[::1]/cb", false),
            ("http://127.0.0.1/cb", "http://127.0.0.1:1@evil.test/cb", false),
            ("http://127.0.0.1/cb", "http://127.0.0.1.evil.test/cb", false),
            ("org.example.app:/cb", "org.example.app:/cb", true),
        ] {
            assert_eq!(
                registered.parse::<RedirectUri>().unwrap().matches(given),
                expected,
                "{given}"
            );
        }
        for uri in [
            "/cb",
            "a.test:80/cb",
            "https://a.test/#x",
            "https://*.a.test/",
            "javascript://%0a1",
            "https://me@a.test/",
            "https:a.test",
        ] {
            assert_eq!(uri.parse::<RedirectUri>(), Err(BadApp::RedirectUri), "{uri}");
        }
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn whatever_matches_a_loopback_uri_leads_there(middle in r"[:0-9@.a/?#\\+]{0,7}") {
            let given = format!("http://127.0.0.1{middle}/cb");
            if RedirectUri("http://127.0.0.1/cb".into()).matches(&given) {
                let url = Url::parse(&given).unwrap();
                prop_assert_eq!((url.host_str(), url.path(), url.query()), (Some("127.0.0.1"), "/cb", None));
            }
        }
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, EnumIter, DeriveActiveEnum,
)]
#[sea_orm(rs_type = "String", db_type = "Text")]
pub enum Algorithm {
    #[default]
    #[sea_orm(string_value = "RS256")]
    RS256,
    #[sea_orm(string_value = "ES256")]
    ES256,
}

impl std::str::FromStr for Algorithm {
    type Err = BadApp;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::try_from_value(&text.to_uppercase()).map_err(|_| Self::Err::Algorithm)
    }
}
