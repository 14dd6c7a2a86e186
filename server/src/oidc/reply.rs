//! Replies and errors in the form of RFC 6749 and RFC 6750.

use auth::{Error, base::oauth::Code};
use axum::{
    Json,
    http::{StatusCode, header},
    response::{AppendHeaders, IntoResponse, Response},
};
use serde_json::{Value, json};

use crate::http::error::ApiError;

pub struct Reply(pub auth::Result<Value>);

impl IntoResponse for Reply {
    #[deny(clippy::wildcard_enum_match_arm)]
    fn into_response(self) -> Response {
        match self.0 {
            Ok(value) => ([(header::PRAGMA, "no-cache")], Json(value)).into_response(),
            Err(Error::OAuth(fault)) => {
                let (status, challenge) = match fault.code {
                    Code::InvalidClient => {
                        (StatusCode::UNAUTHORIZED, Some("Basic realm=\"Portico\""))
                    }
                    Code::InvalidToken => {
                        (StatusCode::UNAUTHORIZED, Some("Bearer error=\"invalid_token\""))
                    }
                    Code::InsufficientScope => (
                        StatusCode::FORBIDDEN,
                        Some("Bearer error=\"insufficient_scope\", scope=\"openid\""),
                    ),
                    Code::InvalidRequest
                    | Code::InvalidGrant
                    | Code::InvalidScope
                    | Code::UnauthorizedClient
                    | Code::UnsupportedGrantType
                    | Code::UnsupportedResponseType
                    | Code::RequestNotSupported
                    | Code::RequestUriNotSupported
                    | Code::AccessDenied
                    | Code::LoginRequired
                    | Code::ConsentRequired
                    | Code::InteractionRequired
                    | Code::AuthorizationPending
                    | Code::SlowDown
                    | Code::ExpiredToken => (StatusCode::BAD_REQUEST, None),
                };
                let body = json!({ "error": fault.code.to_string(), "error_description": fault.description() });
                (
                    status,
                    AppendHeaders(challenge.map(|challenge| (header::WWW_AUTHENTICATE, challenge))),
                    Json(body),
                )
                    .into_response()
            }
            Err(error) => {
                let failure = ApiError::from(error);
                let code = if failure.status() == StatusCode::INTERNAL_SERVER_ERROR {
                    "server_error"
                } else {
                    "temporarily_unavailable"
                };
                let mut response = (
                    failure.status(),
                    Json(json!({ "error": code, "error_description": failure.message })),
                )
                    .into_response();
                failure.add_retry_after(&mut response);
                response
            }
        }
    }
}
