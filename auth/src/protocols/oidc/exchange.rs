//! The token endpoint.

use std::time::Duration;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Client, backchannel, claims, device, validate_grant::Occasion};
use crate::{
    Auth, Error, Event, Result,
    base::{
        RequestInfo, SessionId, UserId,
        clock::MINUTE,
        keys::digest,
        oauth::{Code, Params, Scope, Scopes},
    },
    credentials::oauth_grants::{self, Terms},
    directory::{
        Account, accounts,
        apps::{App, hash},
    },
    flows::sign_in::access_tokens::AccessClaims,
    sessions::Session,
    store::Actor,
};

const CODE_LIFE: Duration = MINUTE;
const ID_TOKEN: &str = "JWT";

#[derive(Deserialize)]
pub(super) struct IdClaims {
    pub sub: UserId,
    pub aud: String,
    pub sid: SessionId,
}

pub(super) fn invalid(text: impl ToString) -> Error {
    Code::InvalidGrant.because(text)
}

/// A verifier without a challenge is refused too: someone has dropped the challenge on the way.
fn pkce_holds(challenge: Option<&str>, verifier: Option<&str>) -> bool {
    verifier.is_none_or(|verifier| (43..=128).contains(&verifier.len()))
        && verifier.map(hash).as_deref() == challenge
}

impl Auth {
    /// Also one that has expired: it serves only as a hint.
    pub(super) async fn read_id_token(&self, jwt: &str) -> Result<Option<IdClaims>> {
        Ok(self.read_jwt(ID_TOKEN, jwt).await?.map(|(claims, _)| claims))
    }

    pub async fn exchange(
        &self,
        Client(app): &Client,
        params: &Params,
        from: &RequestInfo,
    ) -> Result<Value> {
        match params.required("grant_type")? {
            "authorization_code" => self.redeem_code(app, params, from).await,
            "refresh_token" => self.refresh(app, params, from).await,
            device::GRANT_TYPE => {
                self.poll_device(app, params.required("device_code")?, from).await
            }
            "client_credentials" if app.spec.oidc.client_credentials => {
                Ok(self.token_reply(app, &self.access_claims(app, &app.client_id)).await?.into())
            }
            "client_credentials" => Err(Code::UnauthorizedClient
                .because("Client credentials are not enabled for this app.")),
            _ => Err(Code::UnsupportedGrantType.because("That grant_type is not supported.")),
        }
    }

    async fn redeem_code(&self, app: &App, params: &Params, from: &RequestInfo) -> Result<Value> {
        let named = self
            .grant_named(app, params.required("code")?)
            .await?
            .filter(|(.., generation)| *generation == 0);
        let (grant, terms, _) =
            named.ok_or_else(|| invalid("That code is wrong, or no longer valid."))?;
        let fault = if terms.binding.redirect_uri.as_deref() != params.get("redirect_uri")? {
            "The redirect_uri is not the one that the code was sent to."
        } else if !pkce_holds(terms.binding.code_challenge.as_deref(), params.get("code_verifier")?)
        {
            "The code_verifier does not fit the code_challenge."
        } else if grant.generation == 0 && grant.used_at + CODE_LIFE <= self.now() {
            "That code has expired."
        } else {
            return self.issue(app, &grant, &terms, 0, from).await;
        };
        oauth_grants::burn_code(self.database().writer(), grant.id).await?;
        Err(invalid(fault))
    }

    async fn refresh(&self, app: &App, params: &Params, from: &RequestInfo) -> Result<Value> {
        let named = self
            .grant_named(app, params.required("refresh_token")?)
            .await?
            .filter(|(.., generation)| *generation > 0);
        let (grant, mut terms, generation) =
            named.ok_or_else(|| invalid("That refresh token is wrong, or no longer valid."))?;
        if let Some(scopes) = params.get("scope")?.map(Scopes::from) {
            if !scopes.0.is_subset(&terms.scopes.0) {
                return Err(Code::InvalidScope.because("A refresh cannot widen the scope."));
            }
            terms.scopes = scopes;
        }
        self.issue(app, &grant, &terms, generation, from).await
    }

    /// Spends one generation of a grant, and gives the tokens of the next.
    pub(super) async fn issue(
        &self,
        app: &App,
        grant: &oauth_grants::Model,
        terms: &Terms,
        generation: i64,
        from: &RequestInfo,
    ) -> Result<Value> {
        if generation != grant.generation {
            return self.answer_replay(app, grant, from).await;
        }
        let occasion = if generation > 0 { Occasion::Refresh } else { Occasion::Other };
        let (member, session) =
            self.validate_grant(app, grant, terms.evidence, occasion, from).await?;
        if let Some(session) = session.as_ref().filter(|_| generation > 0 && !grant.offline) {
            self.0.uses.note_session(session.id, None, self.now());
        }
        // Signed before the token is spent, so that a failure here loses nothing.
        let reply = self.tokens_for(app, grant, terms, &member.account, session.as_ref()).await?;
        // Even the one update of a refresh is in a transaction, which a client that hangs up takes back.
        let tx = self.begin(Actor::visitor(from.address)).await?;
        if !oauth_grants::advance(&tx, grant, generation).await? {
            drop(tx);
            return self.answer_replay(app, grant, from).await;
        }
        if generation == 0 {
            backchannel::note_visit(&tx, grant).await?;
        }
        tx.commit().await.and(Ok(reply))
    }

    /// We cannot tell the thief from the app, so both lose all that came of the grant.
    async fn answer_replay(
        &self,
        app: &App,
        grant: &oauth_grants::Model,
        from: &RequestInfo,
    ) -> Result<Value> {
        let tx = self.begin(Actor::visitor(from.address)).await?;
        let account = accounts::lock(&tx, grant.user_id).await?;
        if oauth_grants::revoke(&tx, grant.id).await? {
            tx.record(account.as_ref(), Event::TokenReplayed { app: app.name().into() }).await?;
        }
        tx.commit()
            .await
            .and(Err(invalid("That was used before, so all of its tokens are revoked.")))
    }

    async fn token_reply(&self, app: &App, access: &AccessClaims) -> Result<Map<String, Value>> {
        let reply = [
            ("access_token", json!(self.sign_access(app, access).await?)),
            ("token_type", json!("Bearer")),
            ("expires_in", json!(access.exp - access.iat)),
            ("scope", json!(access.scope)),
        ];
        Ok(reply
            .into_iter()
            .filter(|(_, value)| value != "")
            .map(|(name, value)| (name.into(), value))
            .collect())
    }

    async fn tokens_for(
        &self,
        app: &App,
        grant: &oauth_grants::Model,
        terms: &Terms,
        account: &Account,
        session: Option<&Session>,
    ) -> Result<Value> {
        let (usual, act) =
            (self.access_claims(app, account.id), session.and_then(Session::impersonator));
        // An app may check a token by its signature alone, and so not learn that the impersonation has ended.
        let impersonation_ends =
            session.filter(|_| act.is_some()).map(|session| session.expires_at.unix_seconds());
        let access = AccessClaims {
            exp: impersonation_ends
                .map_or(usual.exp, |end| Ord::min(usual.exp, Ord::max(end, usual.iat))),
            act,
            scope: terms.scopes.clone(),
            sid: session.map(|_| grant.sid),
            grant: Some(grant.id),
            groups: terms.scopes.has(Scope::Groups).then(|| account.roles.clone()),
            ..usual
        };
        let mut reply = self.token_reply(app, &access).await?;
        if terms.scopes.has(Scope::Openid) {
            let access_hash =
                digest(reply.get("access_token").and_then(Value::as_str).unwrap_or_default());
            let nonce = terms.binding.nonce.as_ref().filter(|_| grant.generation == 0);
            let about_it = [
                ("iss", json!(access.iss)),
                ("aud", json!(access.aud)),
                ("iat", json!(access.iat)),
                ("exp", json!(access.exp)),
                ("auth_time", json!(terms.auth_time.unix_seconds())),
                ("amr", json!(claims::amr(terms.evidence))),
                ("sid", json!(grant.sid)),
                ("at_hash", json!(URL_SAFE_NO_PAD.encode(access_hash.split_at(16).0))),
            ];
            let mut claims = self.claims(app, account, &access).await?;
            claims.extend(
                about_it
                    .into_iter()
                    .chain(nonce.map(|nonce| ("nonce", json!(nonce))))
                    .map(|(name, value)| (name.into(), value)),
            );
            reply.insert(
                "id_token".into(),
                self.sign(app.spec.oidc.algorithm, ID_TOKEN, &claims).await?.into(),
            );
        }
        reply.insert(
            "refresh_token".into(),
            self.grant_token(grant.id, grant.generation + 1).into(),
        );
        Ok(reply.into())
    }
}
