//! What an app may ask about a token, and do to it: userinfo, introspection and revocation.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Client, authorize::judge, validate_grant::Occasion};
use crate::{
    Auth, Error, Event, Result,
    base::{
        RequestInfo,
        oauth::{Code, Params, Scope},
    },
    credentials::oauth_grants,
    directory::{accounts, apps::App},
    flows::sign_in::access_tokens::{self, Access},
    store::Actor,
};

/// `None` for a token that is refused, as against a failure of ours.
fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(Error::Refused(_) | Error::OAuth(_)) => Ok(None),
        other => other.map(Some),
    }
}

impl Auth {
    /// With its app, if that still lets its holder in.
    async fn active_access(&self, token: &str) -> Result<Option<(Access, Arc<App>)>> {
        let Some(access) = unless_refused(self.load_access(token).await)? else { return Ok(None) };
        let admits = |app: &Arc<App>| {
            access.holder.as_ref().map_or(app.spec.oidc.client_credentials, |(member, evidence)| {
                judge(app, member, *evidence).is_ok()
            })
        };
        let app = self.app_by_client_id(&access.claims.aud).await?.filter(admits);
        Ok(app.map(|app| (access, app)))
    }

    pub async fn userinfo(&self, token: &str) -> Result<Value> {
        let (access, app) = self.active_access(token).await?.ok_or_else(|| {
            Code::InvalidToken.because("That access token is wrong, or no longer valid.")
        })?;
        let holder = access.holder.filter(|_| access.claims.scope.has(Scope::Openid));
        let (member, _) = holder.ok_or_else(|| {
            Code::InsufficientScope.because("This needs a token with the scope openid.")
        })?;
        Ok(self.claims(&app, &member.account, &access.claims).await?.into())
    }

    /// An app learns only of its own tokens.
    pub async fn introspect(
        &self,
        Client(app): &Client,
        params: &Params,
        from: &RequestInfo,
    ) -> Result<Value> {
        if app.spec.oidc.public {
            return Err(Code::InvalidClient.because("Introspection needs a client with a secret."));
        }
        let token = params.required("token")?;
        if let Some((Access { claims, holder, .. }, _)) =
            self.active_access(token).await?.filter(|(_, audience)| audience.id == app.id)
        {
            let mut reply: serde_json::Map<_, _> = serde_json::from_value(json!(claims))?;
            reply.extend([("active".into(), json!(true)), ("token_type".into(), json!("Bearer"))]);
            reply.extend(
                holder
                    .filter(|_| claims.scope.has(Scope::Profile))
                    .map(|(member, _)| ("username".into(), json!(member.account.username))),
            );
            return Ok(reply.into());
        }
        if let Some((grant, terms, generation)) = self.grant_named(app, token).await?
            && generation > 0
            && generation == grant.generation
            && let Some((_, session)) = unless_refused(
                self.validate_grant(app, &grant, terms.evidence, Occasion::Other, from).await,
            )?
        {
            let mut reply = json!({
                "active": true, "iss": self.issuer(), "sub": grant.user_id, "client_id": app.client_id,
                "scope": terms.scopes, "iat": grant.used_at.unix_seconds(),
            });
            if let Some((reply, admin)) =
                reply.as_object_mut().zip(session.and_then(|session| session.impersonator()))
            {
                reply.insert("act".into(), json!(admin));
            }
            return Ok(reply);
        }
        Ok(json!({ "active": false }))
    }

    /// A refresh token takes its access tokens along. One that is unknown is no error (RFC 7009, 2.2).
    pub async fn revoke(
        &self,
        Client(app): &Client,
        params: &Params,
        from: &RequestInfo,
    ) -> Result<()> {
        let token = params.required("token")?;
        let grant = self
            .grant_named(app, token)
            .await?
            .filter(|(.., generation)| *generation > 0)
            .map(|(grant, ..)| grant);
        let access = unless_refused(self.read_access(token).await)?
            .filter(|claims| claims.aud == app.client_id);
        let user = match (&grant, &access) {
            (Some(grant), _) => Some(grant.user_id),
            (_, Some(claims)) => claims.sub.parse().ok(),
            _ => return Ok(()),
        };
        let tx = self.begin(Actor::visitor(from.address)).await?;
        let account = match user {
            Some(user) => accounts::lock(&tx, user).await?,
            None => None,
        };
        let revoked = match (grant, access) {
            (Some(grant), _) => oauth_grants::revoke(&tx, grant.id).await?,
            (_, Some(claims)) => access_tokens::revoke(&tx, &claims).await?,
            _ => false,
        };
        if revoked {
            tx.record(account.as_ref(), Event::TokenGivenUp { app: app.name().into() }).await?;
        }
        tx.commit().await
    }
}
