//! The layer that narrows a route to some roles.

use std::sync::Arc;

use axum::{
    extract::Request,
    http::StatusCode,
    response::{IntoResponse, Response},
};

use crate::{
    CurrentUser, NotSignedIn,
    layer::{Check, layer},
};

/// Answers 403 to anyone else. It goes inside [`Portico`](crate::Portico), and without that
/// lets nobody through.
#[derive(Clone, Debug)]
pub struct RequireRole {
    roles: Arc<[String]>,
    except: bool,
}

layer!(RequireRole);

impl RequireRole {
    /// Whoever holds one of these roles, and admins.
    pub fn any_of(roles: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            roles: roles.into_iter().map(Into::into).chain(["admin".into()]).collect(),
            except: false,
        }
    }

    /// Whoever is signed in and holds none of these roles.
    pub fn any_except(roles: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { roles: roles.into_iter().map(Into::into).collect(), except: true }
    }
}

impl Check for RequireRole {
    async fn refusal(&self, request: &mut Request) -> Option<Response> {
        let Some(user) = request.extensions().get::<CurrentUser>() else {
            return Some(NotSignedIn.into_response());
        };
        (self.roles.iter().any(|role| user.has_role(role)) == self.except).then(|| {
            let text =
                format!("You are signed in as {}, whose roles do not allow this.\n", user.username);
            (StatusCode::FORBIDDEN, text).into_response()
        })
    }
}
