//! Portico as an OpenID Connect provider, by OIDC Core and RFC 9700.
//!
//! Each authorisation is a grant. Its code, its refresh tokens and its access tokens all name it,
//! so deleting its row ends them together.

mod access_tokens;
mod authorize;
mod backchannel;
mod claims;
mod client;
mod consents;
mod device;
mod discovery;
mod exchange;
mod grants;
mod introspection;
mod jwt;
mod logout;
mod params;
mod signing;
mod standing;

use std::time::Duration;

pub(crate) use self::{
    access_tokens::{Access, AccessCache},
    backchannel::{Logout, sessions_ended},
    grants::{revoke_all, revoke_resting_on},
    signing::KeyCache,
    standing::AdmittedCache,
};
pub use self::{
    authorize::{Authorization, Next},
    claims::{Scope, Scopes},
    client::{Client, ClientSpec, Credentials, RedirectUri},
    consents::Authorised,
    device::DeviceRequest,
    logout::LogoutRequest,
    params::Params,
    signing::Algorithm,
};
use crate::{
    Auth, Error, Result,
    clock::{DAY, MINUTE},
};

/// For one account. Each is a line in the audit log.
const AUTHORISATIONS: crate::lockout::Limit = crate::lockout::Limit::per(600, crate::clock::HOUR);

pub mod paths {
    pub const AUTHORIZE: &str = "/oauth/authorize";
    pub const TOKEN: &str = "/oauth/token";
    pub const USERINFO: &str = "/oauth/userinfo";
    pub const JWKS: &str = "/oauth/jwks";
    pub const REVOKE: &str = "/oauth/revoke";
    pub const INTROSPECT: &str = "/oauth/introspect";
    pub const DEVICE: &str = "/oauth/device";
    pub const LOGOUT: &str = "/oauth/logout";
    pub const DEVICE_PAGE: &str = "/device";
}

#[derive(Clone, Debug)]
pub struct Settings {
    /// Of access tokens and ID tokens.
    pub token_lifetime: Duration,
    /// How long a grant with `offline_access` lasts without a refresh.
    pub offline_lifetime: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self { token_lifetime: 15 * MINUTE, offline_lifetime: 30 * DAY }
    }
}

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
pub struct Fault {
    pub code: Code,
    text: String,
}

impl Fault {
    /// In the characters that RFC 6749, 5.2 allows.
    pub fn description(&self) -> String {
        self.text.replace(|c: char| !(' '..='~').contains(&c) || c == '"' || c == '\\', "'")
    }
}

impl Code {
    pub fn because(self, text: impl ToString) -> Error {
        Error::OAuth(Fault { code: self, text: text.to_string() })
    }
}

impl Auth {
    fn issuer(&self) -> &str {
        self.settings().public_url.as_str()
    }

    pub(crate) async fn sweep_oidc(&self) -> Result<()> {
        let (db, now) = (self.database().writer(), self.now());
        grants::sweep(db, now, self.settings().oidc.offline_lifetime).await?;
        device::sweep(db, now).await?;
        access_tokens::sweep(db, now).await?;
        signing::sweep(db, now).await
    }
}
