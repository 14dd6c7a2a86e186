//! One of our access tokens at an app's door, as a bearer token or in a cookie.

use std::sync::Arc;

use super::{Authorization, AuthzRequest};
use crate::{
    Auth, Error, Result,
    base::{SignInError, Timestamp},
    directory::apps::{AcceptedCredential, App, Member},
    flows::sign_in::access_tokens::Access,
};

/// Each try may be a signature check.
const MAX_COOKIES_TRIED: usize = 8;

/// It must have a session: one by client credentials or by offline access alone has none.
fn holder(access: &Access, app: &App) -> Option<Arc<Member>> {
    let fits = access.claims.aud == app.client_id && access.claims.sid.is_some();
    access.holder.as_ref().filter(|_| fits).map(|(member, _)| Arc::clone(member))
}

impl Auth {
    pub(super) async fn member_by_bearer_jwt(
        &self,
        app: &App,
        request: &AuthzRequest<'_>,
        now: Timestamp,
    ) -> Result<Option<Arc<Member>>> {
        let Some(Authorization::Bearer(token)) = request
            .authorization
            .as_ref()
            .filter(|_| app.spec.proofs.contains(&AcceptedCredential::Bearer))
        else {
            return Ok(None);
        };
        let access = self.cached_access(token, now).await?;
        access.map(|access| holder(&access, app).ok_or(SignInError::BadToken.into())).transpose()
    }

    /// Tries the last first. A browser keeps sending a stale one, so that is no error.
    pub(super) async fn member_by_jwt_cookie(
        &self,
        app: &App,
        request: &AuthzRequest<'_>,
        now: Timestamp,
    ) -> Result<Option<Arc<Member>>> {
        let tried = if app.spec.proofs.contains(&AcceptedCredential::Bearer) {
            MAX_COOKIES_TRIED
        } else {
            0
        };
        for token in request.jwts.iter().rev().take(tried) {
            match self.cached_access(token, now).await.map(|access| holder(access.as_deref()?, app))
            {
                Ok(None) | Err(Error::Refused(_)) => {}
                found => return found,
            }
        }
        Ok(None)
    }
}
