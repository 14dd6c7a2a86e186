//! What Portico's OAuth 2 server and its OAuth 2 client share: parameters, scopes and errors.

mod params;
mod scopes;

pub use self::{
    params::Params,
    scopes::{Scope, Scopes},
};
use crate::Error;

/// The `error` of the protocols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "snake_case")]
pub enum Code {
    InvalidRequest,
    InvalidClient,
    InvalidGrant,
    InvalidScope,
    InvalidToken,
    InsufficientScope,
    UnauthorizedClient,
    UnsupportedGrantType,
    UnsupportedResponseType,
    RequestNotSupported,
    RequestUriNotSupported,
    AccessDenied,
    LoginRequired,
    ConsentRequired,
    InteractionRequired,
    AuthorizationPending,
    SlowDown,
    ExpiredToken,
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{text}")]
pub struct OAuthError {
    pub code: Code,
    text: String,
}

impl OAuthError {
    /// In the characters that RFC 6749, 5.2 allows.
    pub fn description(&self) -> String {
        self.text.replace(|c: char| !(' '..='~').contains(&c) || c == '"' || c == '\\', "'")
    }
}

impl Code {
    pub fn because(self, text: impl ToString) -> Error {
        Error::OAuth(OAuthError { code: self, text: text.to_string() })
    }
}
