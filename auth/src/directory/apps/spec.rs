//! All that an admin says about an app.

use std::{collections::BTreeSet, fmt, str::FromStr};

use serde::{Deserialize, Serialize};
use serde_with::{DeserializeFromStr, SerializeDisplay};
use url::Url;

use super::{ClientSpec, Rule};
use crate::{
    base::{public_url::origin_of, text::fold},
    directory::accounts::{FullName, Username, roles::Role},
};

pub(super) const MAX_RULES: usize = 100;

/// It is stored and exported as JSON, and read back through the parsers of its fields. So a new
/// field needs a default, and no parser may come to refuse what it once took.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AppSpec {
    pub name: AppName,
    /// Shown in place of the name, unless it is empty.
    pub label: FullName,
    pub url: AppUrl,
    /// Everyone but guests.
    pub everyone: bool,
    pub roles: BTreeSet<Role>,
    /// Usernames from the settings file, where they can stand before their accounts exist.
    users: BTreeSet<String>,
    pub rules: Vec<Rule>,
    pub proofs: BTreeSet<AcceptedCredential>,
    /// Whether a CORS preflight, which never has credentials, passes without any.
    pub cors_preflight: bool,
    pub oidc: ClientSpec,
}

impl AppSpec {
    /// Open to admins alone.
    pub fn new(name: AppName, url: AppUrl) -> Self {
        Self {
            name,
            label: FullName::default(),
            url,
            everyone: false,
            roles: BTreeSet::new(),
            users: BTreeSet::new(),
            rules: Vec::new(),
            proofs: AcceptedCredential::USUAL.into(),
            cors_preflight: false,
            oidc: Default::default(),
        }
    }

    pub fn name_user(&mut self, username: &Username) {
        self.users.insert(fold(username.as_str()));
    }

    /// In words, without those who were given it by name.
    pub fn open_to(&self) -> Vec<String> {
        let roles = self.roles.iter().map(|role| format!("role {}", role.as_str()));
        let all: Vec<String> = self
            .everyone
            .then_some("everyone".into())
            .into_iter()
            .chain(roles)
            .chain(self.users.iter().cloned())
            .collect();
        if all.is_empty() { vec!["admins".into()] } else { all }
    }

    pub(crate) fn take_named_users(&mut self) -> BTreeSet<String> {
        std::mem::take(&mut self.users)
    }

    pub fn named_users(&self) -> &BTreeSet<String> {
        &self.users
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadApp {
    #[error(
        "An app's name needs 1 to 64 letters, digits, dots, hyphens or underscores, and starts with a letter or a digit."
    )]
    Name,
    #[error(
        "An app's URL looks like https://wiki.example.org, with no user name or wildcard, in at most 1,024 bytes."
    )]
    Url,
    #[error("A proof is cookie, bearer or basic.")]
    AcceptedCredential,
    #[error("An app can have at most {MAX_RULES} rules.")]
    TooManyRules,
    #[error("That is the portal's own address. An app needs another host or port.")]
    PortalsOrigin,
    #[error("There is already an app named {0}.")]
    NameTaken(String),
    #[error(
        "The app {0} is already at that address. Apps are told apart by scheme, host and port; use rules for paths."
    )]
    OriginTaken(String),
    #[error(
        "The app {0} is declared in the settings file. Change it there, and restart the server."
    )]
    Declared(String),
    #[error(
        "A redirect URI is a whole URL of at most 1,024 ASCII characters, with no fragment, user name or wildcard."
    )]
    RedirectUri,
    #[error("The algorithm is RS256 or ES256.")]
    Algorithm,
    #[error("A client secret needs at least 32 characters; `openssl rand -hex 32` makes one.")]
    ShortSecret,
    #[error("An app that uses OpenID Connect needs a client secret, unless it is public.")]
    NoSecret,
    #[error("A public app has no secret, and so cannot use client credentials either.")]
    PublicWithSecret,
    #[error("{0:?} is not a custom field, or has the name of a standard claim.")]
    Field(String),
    #[error("The app {0} already has that client id.")]
    ClientIdTaken(String),
}

/// How a request may show who sent it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::Display,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum AcceptedCredential {
    Cookie,
    Bearer,
    Basic,
}

impl AcceptedCredential {
    pub const USUAL: [Self; 2] = [Self::Cookie, Self::Bearer];
}

impl FromStr for AcceptedCredential {
    type Err = BadApp;

    fn from_str(text: &str) -> Result<Self, BadApp> {
        serde_json::from_value(fold(text).into()).map_err(|_| BadApp::AcceptedCredential)
    }
}

#[derive(Clone, Debug, PartialEq, SerializeDisplay, DeserializeFromStr)]
pub struct AppName(String);

impl AppName {
    /// Whether `text` spells it, in any letter case.
    pub fn is(&self, text: &str) -> bool {
        fold(&self.0) == fold(text)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for AppName {
    type Err = BadApp;

    fn from_str(text: &str) -> Result<Self, BadApp> {
        let name = text.trim();
        let valid = name.chars().count() <= 64
            && name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '.' | '-' | '_'));
        valid.then(|| Self(name.into())).ok_or(BadApp::Name)
    }
}

impl fmt::Display for AppName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Where an app is opened. All of its origin belongs to it, whatever the path.
#[derive(Clone, Debug, PartialEq, SerializeDisplay, DeserializeFromStr)]
pub struct AppUrl {
    url: Url,
    origin: String,
}

impl AppUrl {
    pub fn url(&self) -> &Url {
        &self.url
    }

    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub fn is_https(&self) -> bool {
        self.origin.starts_with("https:")
    }

    /// The host, with its port unless that is the scheme's own.
    pub fn authority(&self) -> &str {
        self.url.authority()
    }
}

impl FromStr for AppUrl {
    type Err = BadApp;

    fn from_str(text: &str) -> Result<Self, BadApp> {
        let url =
            Url::parse(text).ok().filter(|url| url.as_str().len() <= 1024).ok_or(BadApp::Url)?;
        Ok(Self { origin: origin_of(&url).ok_or(BadApp::Url)?, url })
    }
}

impl fmt::Display for AppUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.url.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_has_one_spelling() {
        for (url, origin) in [
            ("HTTPS://Wiki.Example.org:443/start?a", "https://wiki.example.org"),
            ("http://bücher.test:8080", "http://xn--bcher-kva.test:8080"),
            ("http://[0:0::1]:80", "http://[::1]"),
        ] {
            assert_eq!(url.parse::<AppUrl>().unwrap().origin(), origin);
        }
        for url in [
            "wiki.example.org",
            "ftp://a.test",
            "https://me@a.test",
            "https://*.a.test",
            "http://a;b{.test",
            "javascript:1",
        ] {
            assert_eq!(url.parse::<AppUrl>(), Err(BadApp::Url), "{url}");
        }
    }
}
