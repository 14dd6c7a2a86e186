//! Signing in through GitHub, Google or any other provider of OpenID Connect or OAuth 2.

mod calls;
mod exchange;
mod openid;
mod profile;

use std::str::FromStr;

use secrecy::SecretString;
use url::{Host, Url};

pub(crate) use self::{calls::Calls, openid::Discoveries, profile::Profile};
pub use self::{exchange::Attempt, profile::FieldNames};
use crate::{Auth, Error, Result};

#[derive(Clone, Debug)]
pub struct Provider {
    pub name: String,
    pub label: String,
    pub client_id: String,
    pub client_secret: Option<SecretString>,
    /// Whether the secret goes in HTTP Basic and not in the form, if the operator has said.
    pub basic_auth: Option<bool>,
    pub scopes: Vec<String>,
    pub protocol: Protocol,
    /// Where it was before it moved, so that what was linked there still counts.
    pub former_issuers: Vec<ProviderUrl>,
    pub fields: FieldNames,
    /// For a provider that gives out only verified addresses, and has no field to say so.
    pub trust_email: bool,
}

#[derive(Clone, Debug)]
pub enum Protocol {
    OpenId {
        issuer: ProviderUrl,
    },
    /// `emails` lists the person's addresses in GitHub's way.
    OAuth {
        authorize: ProviderUrl,
        token: ProviderUrl,
        userinfo: ProviderUrl,
        emails: Option<ProviderUrl>,
    },
}

/// As it was written, since an issuer is compared letter for letter.
#[derive(Clone, Debug, serde_with::DeserializeFromStr)]
pub struct ProviderUrl(String);

impl std::fmt::Display for ProviderUrl {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl ProviderUrl {
    /// A query only chooses fields, and may hold a key.
    fn without_query(&self) -> &str {
        self.0.split('?').next().unwrap_or_default()
    }
}

impl FromStr for ProviderUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_safe = |url: Url| match (url.scheme(), url.host()) {
            ("https", _) => true,
            ("http", Some(Host::Ipv4(address))) => address.is_loopback(),
            ("http", Some(Host::Ipv6(address))) => address.is_loopback(),
            ("http", Some(Host::Domain(name))) => name == "localhost",
            _ => false,
        };
        Url::parse(text)
            .is_ok_and(is_safe)
            .then(|| Self(text.into()))
            .ok_or("expected an https URL, or an http one on loopback")
    }
}

/// Each names the provider by its label.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProviderError {
    #[error("This portal has no provider of that name.")]
    NoSuchProvider,
    #[error("That sign-in has expired, was already finished, or was started in another browser.")]
    Expired,
    #[error("The sign-in at {0} was cancelled or refused, so nothing was changed.")]
    Declined(String),
    #[error("{0} is not answering. Try again in a moment, or sign in another way.")]
    Unreachable(String),
    #[error(
        "The answer from {0} could not be accepted. Try again. If it goes on, your administrator will find the cause in the log."
    )]
    BadAnswer(String),
    #[error(
        "No account here is linked to that {0} account. If you have one, sign in another way and link it under Connections. If not, ask your administrator."
    )]
    Unknown(String),
    #[error(
        "An account here already has the address of that {0} account. Sign in to it another way, and link {0} under Connections."
    )]
    AddressInUse(String),
    #[error(
        "{0} gave no verified email address, so no account could be made. Verify one there, or register with a password."
    )]
    NoAddress(String),
    #[error(
        "That {0} account is linked already, or this account has another. Unlink that first. If {0} made you a second account here, sign in with {0} and delete that account."
    )]
    AlreadyLinked(String),
    #[error(
        "That {0} account is not the one that is linked to your account here, so nothing was changed. Choose the right account at {0}, and try again."
    )]
    OtherIdentity(String),
    #[error("This account is no longer new. To delete it, go to your profile.")]
    NotNew,
    #[error(
        "{0} has changed since that account was linked, so the link no longer counts. Sign in another way, or ask your administrator."
    )]
    IssuerChanged(String),
    #[error("That provider is not linked to the account.")]
    NotLinked,
}

impl Provider {
    /// Whose ids it gives. Plain OAuth 2 has no issuer, so there it is the URL that tells the id.
    pub(crate) fn issuer(&self) -> &str {
        let (Protocol::OpenId { issuer: url } | Protocol::OAuth { userinfo: url, .. }) =
            &self.protocol;
        url.without_query()
    }

    /// With those that it had before.
    pub(crate) fn issuers(&self) -> impl Iterator<Item = &str> {
        self.former_issuers.iter().map(ProviderUrl::without_query).chain([self.issuer()])
    }

    pub(crate) fn unreachable(&self, cause: String) -> Error {
        tracing::warn!(provider = self.name, cause = ?cause, "a provider could not be reached");
        ProviderError::Unreachable(self.label.clone()).into()
    }

    pub(crate) fn bad_answer(&self, cause: impl std::fmt::Display) -> Error {
        tracing::warn!(provider = self.name, cause = ?format!("{:.300}", cause.to_string()), "a provider's answer was refused");
        ProviderError::BadAnswer(self.label.clone()).into()
    }
}

impl Auth {
    pub(crate) fn provider(&self, name: &str) -> Result<&Provider> {
        Ok(self
            .settings()
            .providers
            .iter()
            .find(|provider| provider.name == name)
            .ok_or(ProviderError::NoSuchProvider)?)
    }
}
