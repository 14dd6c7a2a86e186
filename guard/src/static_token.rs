//! The layer for a secret that the app and its caller share.

use axum::{
    extract::Request,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::{
    SetupError,
    layer::{Check, layer},
};

/// Answers 401 unless `Authorization` holds the token, bare or after `Bearer`. It does not ask
/// Portico. Hashes are compared, in constant time, so not even the token's length leaks.
#[derive(Clone)]
pub struct StaticToken([u8; 32]);

layer!(StaticToken);

impl StaticToken {
    /// Guesses are not limited, so a short token is refused.
    pub fn new(token: &str) -> Result<Self, SetupError> {
        let token =
            Some(token.trim()).filter(|token| token.len() >= 16).ok_or(SetupError::ShortToken)?;
        Ok(Self(Sha256::digest(token).into()))
    }
}

impl Check for StaticToken {
    async fn refusal(&self, request: &mut Request) -> Option<Response> {
        let header =
            request.headers().get(header::AUTHORIZATION).map_or(&[][..], |value| value.as_bytes());
        let token = match header.split_at_checked("Bearer ".len()) {
            Some((scheme, token)) if scheme.eq_ignore_ascii_case(b"Bearer ") => token.trim_ascii(),
            _ => header,
        };
        let matches = bool::from(Sha256::digest(token).as_slice().ct_eq(&self.0));
        (!matches).then(|| {
            (
                StatusCode::UNAUTHORIZED,
                [(header::WWW_AUTHENTICATE, "Bearer")],
                "Wrong or missing token.\n",
            )
                .into_response()
        })
    }
}
