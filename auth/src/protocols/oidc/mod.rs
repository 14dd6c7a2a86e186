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
mod introspection;
mod logout;
mod validate_grant;

use std::time::Duration;

pub use self::{
    authorize::{Authorization, Next},
    client::{Client, Credentials},
    consents::{Authorised, AuthorisedJson},
    device::DeviceRequest,
    logout::LogoutRequest,
};
pub(crate) use self::{
    backchannel::{Logout, log_out_of_app, log_out_of_sessions},
    device::void_device_codes,
    validate_grant::AdmittedCache,
};
use crate::{
    Auth, Result,
    base::clock::{DAY, HOUR, MINUTE},
    credentials::{oauth_grants, signing_keys},
    store::rate_limits::Limit,
};

/// For one account. Each is a line in the audit log.
const AUTHORISATIONS: Limit = Limit::per(600, HOUR);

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

impl Auth {
    pub(crate) async fn sweep_oidc(&self) -> Result<()> {
        let (db, now) = (self.database().writer(), self.now());
        // A device's code lasts longest.
        oauth_grants::sweep(db, now, device::LIFE, self.settings().oidc.offline_lifetime).await?;
        device::sweep(db, now).await?;
        crate::flows::sign_in::access_tokens::sweep(db, now).await?;
        signing_keys::sweep(db, now).await
    }
}
