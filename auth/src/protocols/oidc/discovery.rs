//! What we tell apps about ourselves, by OIDC Discovery and RFC 8414.

use serde_json::{Value, json};
use strum::VariantNames;

use super::{device, paths};
use crate::{Auth, base::oauth::Scope, directory::apps};

impl Auth {
    pub fn discovery(&self) -> Value {
        let url = |path: &str| format!("{}{path}", self.issuer());
        let methods = ["client_secret_basic", "client_secret_post", "none"];
        json!({
            "issuer": self.issuer(),
            "authorization_endpoint": url(paths::AUTHORIZE),
            "token_endpoint": url(paths::TOKEN),
            "userinfo_endpoint": url(paths::USERINFO),
            "jwks_uri": url(paths::JWKS),
            "revocation_endpoint": url(paths::REVOKE),
            "introspection_endpoint": url(paths::INTROSPECT),
            "device_authorization_endpoint": url(paths::DEVICE),
            "end_session_endpoint": url(paths::LOGOUT),
            "scopes_supported": Scope::VARIANTS,
            "claims_supported": apps::SUPPORTED,
            "response_types_supported": ["code"],
            "response_modes_supported": ["query"],
            "grant_types_supported": ["authorization_code", "refresh_token", "client_credentials", device::GRANT_TYPE],
            "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["RS256", "ES256"],
            "code_challenge_methods_supported": ["S256"],
            "prompt_values_supported": ["none", "login", "consent", "select_account"],
            "token_endpoint_auth_methods_supported": methods,
            "revocation_endpoint_auth_methods_supported": methods,
            "introspection_endpoint_auth_methods_supported": ["client_secret_basic", "client_secret_post"],
            "authorization_response_iss_parameter_supported": true,
            "backchannel_logout_supported": true,
            "backchannel_logout_session_supported": true,
            "request_uri_parameter_supported": false,
        })
    }
}
