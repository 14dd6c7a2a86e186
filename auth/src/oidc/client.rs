//! An app as a client: what the admin says about it, and how it proves who it is.

use std::{collections::BTreeSet, fmt, str::FromStr, sync::Arc};

use aws_lc_rs::constant_time::verify_slices_are_equal;
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, Serialize};
use serde_with::{DeserializeFromStr, SerializeDisplay};
use url::Url;

use super::{Algorithm, Code, Params, claims::is_reserved};
use crate::{
    Auth, Result,
    apps::{App, AppUrl, BadApp},
    keys::{digest, random_token},
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ClientSpec {
    /// In place of the app's id.
    pub client_id: Option<crate::apps::AppName>,
    secret_hash: Option<String>,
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

    pub fn is_in_use(&self) -> bool {
        !self.redirect_uris.is_empty() || self.device_flow || self.client_credentials
    }

    fn lacks_secret(&self) -> bool {
        self.is_in_use() && !self.public && self.secret_hash.is_none()
    }

    pub(crate) fn make_missing_secret(&mut self) -> Option<SecretString> {
        self.lacks_secret().then(|| self.renew_secret())
    }

    pub fn check(&self, declared_fields: &[crate::users::Field]) -> Result<(), BadApp> {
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
pub(super) fn hash(text: &str) -> String {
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
    pub(super) fn matches(&self, given: &str) -> bool {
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
            "http" | "https" => text.contains("://") && crate::apps::origin_of(&url).is_some(),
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

/// From HTTP Basic, still in form encoding (RFC 6749, 2.3.1).
pub struct Credentials {
    pub id: String,
    pub secret: String,
}

/// An app that has proved who it is, as far as it can.
pub struct Client(pub(super) Arc<App>);

fn form_decoded(text: &str) -> String {
    percent_encoding::percent_decode_str(&text.replace('+', " ")).decode_utf8_lossy().into()
}

impl Auth {
    pub async fn authenticate_client(
        &self,
        basic: Option<Credentials>,
        params: &Params,
    ) -> Result<Client> {
        let (posted_id, posted_secret) = (params.get("client_id")?, params.get("client_secret")?);
        let (id, secrets) = match basic {
            None => (
                posted_id.unwrap_or_default().to_owned(),
                Vec::from_iter(posted_secret.map(str::to_owned)),
            ),
            Some(basic)
                if posted_secret.is_some()
                    || posted_id.is_some_and(|id| id != form_decoded(&basic.id)) =>
            {
                return Err(Code::InvalidRequest
                    .because("Authenticate in the header or in the body, not in both."));
            }
            // Many clients do not encode the secret.
            Some(Credentials { id, secret }) => {
                (form_decoded(&id), vec![form_decoded(&secret), secret])
            }
        };
        let proves = |app: &Arc<App>| match &app.spec.oidc.secret_hash {
            Some(stored) => secrets.iter().any(|secret| {
                verify_slices_are_equal(stored.as_bytes(), hash(secret).as_bytes()).is_ok()
            }),
            None => app.spec.oidc.public && secrets.iter().all(String::is_empty),
        };
        let app = self.app_by_client_id(&id).await?.filter(proves);
        app.map(Client)
            .ok_or_else(|| Code::InvalidClient.because("Unknown client, or wrong secret."))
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
