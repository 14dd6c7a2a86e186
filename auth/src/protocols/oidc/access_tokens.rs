//! Issuing access tokens.

use std::time::Duration;

use crate::{
    Auth, Event, Result,
    base::{Timestamp, clock::MINUTE, oauth::Scopes},
    directory::apps::{self, AccessDenied, App, Member},
    flows::sign_in::access_tokens::{AccessClaims, KIND},
    sessions::SignedIn,
    store::rate_limits,
};

const OWN_JWT_LIFE: Duration = MINUTE.saturating_mul(5);

impl Auth {
    pub(super) fn access_claims(&self, app: &App, subject: impl ToString) -> AccessClaims {
        AccessClaims {
            iss: self.issuer().into(),
            sub: subject.to_string(),
            aud: app.client_id.clone(),
            client_id: app.client_id.clone(),
            iat: self.now().unix_seconds(),
            exp: (self.now() + self.settings().oidc.token_lifetime).unix_seconds(),
            jti: uuid::Uuid::new_v4().to_string(),
            scope: Scopes::default(),
            sid: None,
            grant: None,
            groups: None,
            act: None,
        }
    }

    pub(super) async fn sign_access(&self, app: &App, claims: &AccessClaims) -> Result<String> {
        self.sign(app.spec.oidc.algorithm, KIND, claims).await
    }

    /// A short-lived token that a person takes for themselves, and when it expires.
    pub async fn make_jwt(&self, me: &SignedIn, app: &str) -> Result<(String, Timestamp)> {
        me.require_owner()?;
        let app = apps::all(self.reader())
            .await?
            .into_iter()
            .find(|known| known.spec.name.is(app))
            .ok_or(AccessDenied::NoAccess)?;
        let member = Member::load(self.reader(), me.account().clone()).await?;
        self.judge_and_record(me.actor(), &app, &member, me.session().evidence()).await?;
        self.gates_still_open(me.account(), me.session().evidence()).await??;
        let usual = self.access_claims(&app, me.account().id);
        let exp = Ord::min(usual.exp, usual.iat + OWN_JWT_LIFE.as_secs());
        let claims = AccessClaims {
            exp,
            sid: Some(me.session().sid),
            groups: Some(me.account().roles.clone()),
            ..usual
        };
        let (tx, account) = self.begin_as(me).await?;
        rate_limits::limit_account(&tx, "authorise", account.id, super::AUTHORISATIONS).await?;
        tx.record(&account, Event::JwtMade { app: app.name().into() }).await?;
        tx.commit().await?;
        Ok((self.sign_access(&app, &claims).await?, claims.expires_at()))
    }
}
