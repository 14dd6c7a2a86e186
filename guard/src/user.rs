//! Who Portico says is asking.

use std::convert::Infallible;

use axum::{
    extract::{FromRequestParts, OptionalFromRequestParts},
    http::{HeaderMap, StatusCode, request::Parts},
    response::{IntoResponse, Response},
};

pub const IDENTITY: [&str; 5] =
    ["remote-user", "remote-groups", "remote-name", "remote-email", "remote-impersonator"];

/// An extractor. Only the [`Portico`](crate::Portico) layer supplies it, never a header.
///
/// On a public path there may be nobody: take an `Option<CurrentUser>` there, or it answers 401.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CurrentUser {
    pub username: String,
    /// In lower case.
    pub roles: Vec<String>,
    /// The full name; it may be empty.
    pub name: String,
    /// Only ever a confirmed address.
    pub email: Option<String>,
    /// The admin who is acting as this person, if any.
    pub impersonator: Option<String>,
}

impl CurrentUser {
    pub(crate) fn from_headers(headers: &HeaderMap) -> Option<Self> {
        let text = |name: &str| {
            Some(String::from_utf8_lossy(headers.get(name)?.as_bytes()).into_owned())
                .filter(|text| !text.is_empty())
        };
        let [username, roles, name, email, impersonator] = IDENTITY.map(text);
        let roles = roles.iter().flat_map(|roles| roles.split(',')).map(str::to_owned).collect();
        Some(Self {
            username: username?,
            roles,
            name: name.unwrap_or_default(),
            email,
            impersonator,
        })
    }

    /// Without regard to letter case.
    pub fn has_role(&self, role: &str) -> bool {
        self.roles.iter().any(|held| unicase::eq(held.as_str(), role.trim()))
    }
}

/// Why there is no [`CurrentUser`]. It answers 401.
#[derive(Debug, thiserror::Error)]
#[error("You are not signed in.")]
#[non_exhaustive]
pub struct NotSignedIn;

impl IntoResponse for NotSignedIn {
    fn into_response(self) -> Response {
        (StatusCode::UNAUTHORIZED, format!("{self}\n")).into_response()
    }
}

impl<S: Sync> FromRequestParts<S> for CurrentUser {
    type Rejection = NotSignedIn;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Self::Rejection> {
        parts.extensions.get().cloned().ok_or(NotSignedIn)
    }
}

impl<S: Sync> OptionalFromRequestParts<S> for CurrentUser {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Option<Self>, Infallible> {
        Ok(parts.extensions.get().cloned())
    }
}
