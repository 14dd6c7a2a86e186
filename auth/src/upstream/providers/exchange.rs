//! The OAuth 2 client: from a code to the profile of the person who has it.

use std::sync::Arc;

use oauth2::{
    AuthType, AuthUrl, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointNotSet,
    EndpointSet, ExtraTokenFields, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl,
    RequestTokenError, Scope, StandardRevocableToken, StandardTokenResponse, TokenResponse,
    TokenUrl,
    basic::{
        BasicErrorResponse, BasicRevocationErrorResponse, BasicTokenIntrospectionResponse,
        BasicTokenType,
    },
};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Calls, Profile, Protocol, openid::Discovery, profile::ListedEmail};
use crate::{
    Error, Result,
    base::{SessionId, keys::random_token},
};

/// What the browser keeps, sealed, while it is away.
#[derive(Serialize, Deserialize)]
pub struct Attempt {
    pub(crate) provider: String,
    pub state: String,
    pub(crate) nonce: String,
    pub(crate) verifier: String,
    pub(crate) invite: Option<String>,
    pub(crate) links_to: Option<SessionId>,
    #[serde(default)]
    pub(crate) reauthenticates: Option<SessionId>,
}

#[derive(Debug, Serialize, Deserialize)]
struct IdToken {
    id_token: Option<String>,
}

impl ExtraTokenFields for IdToken {}

type Tokens = StandardTokenResponse<IdToken, BasicTokenType>;
type OAuthClient<Auth = EndpointSet, Token = EndpointSet> = oauth2::Client<
    BasicErrorResponse,
    Tokens,
    BasicTokenIntrospectionResponse,
    StandardRevocableToken,
    BasicRevocationErrorResponse,
    Auth,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    Token,
>;

impl Attempt {
    pub fn is_linking(&self) -> bool {
        self.links_to.is_some()
    }

    pub fn is_reauthenticating(&self) -> bool {
        self.reauthenticates.is_some()
    }
}

impl Calls<'_> {
    async fn client(self) -> Result<(OAuthClient, Option<Arc<Discovery>>)> {
        let Self(auth, provider) = self;
        let (authorize, token, discovery) = match &provider.protocol {
            Protocol::OAuth { authorize, token, .. } => (authorize.clone(), token.clone(), None),
            Protocol::OpenId { issuer } => {
                let discovery = self.discover(issuer).await?;
                (
                    discovery.authorization_endpoint.clone(),
                    discovery.token_endpoint.clone(),
                    Some(discovery),
                )
            }
        };
        // Each provider has a callback of its own, so one cannot pass off another's code (RFC 9700, 4.4.2).
        let callback =
            format!("{}/api/{}/login/callback", auth.settings().public_url, provider.name);
        let basic = provider
            .basic_auth
            .unwrap_or(discovery.as_ref().is_some_and(|discovery| discovery.takes_basic()));
        let bad_url = |error| provider.bad_answer(error);
        let mut client = OAuthClient::<EndpointNotSet, EndpointNotSet>::new(ClientId::new(
            provider.client_id.clone(),
        ))
        .set_auth_uri(AuthUrl::new(authorize.0).map_err(bad_url)?)
        .set_token_uri(TokenUrl::new(token.0).map_err(bad_url)?)
        .set_redirect_uri(RedirectUrl::new(callback).map_err(bad_url)?)
        .set_auth_type(if basic { AuthType::BasicAuth } else { AuthType::RequestBody });
        if let Some(secret) = &provider.client_secret {
            client = client.set_client_secret(ClientSecret::new(secret.expose_secret().into()));
        }
        Ok((client, discovery))
    }

    /// The URL to send the browser to, and what it keeps meanwhile for a plain sign-in.
    pub async fn start(self) -> Result<(String, Attempt)> {
        let provider = self.1;
        let [state, nonce, verifier] = [(); 3].map(|()| random_token().expose_secret().to_owned());
        let (client, discovery) = self.client().await?;
        let mut request = client
            .authorize_url(|| CsrfToken::new(state.clone()))
            .add_scopes(provider.scopes.iter().cloned().map(Scope::new))
            .set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(
                &PkceCodeVerifier::new(verifier.clone()),
            ));
        if discovery.is_some() {
            request = request.add_extra_param("nonce", nonce.clone());
        }
        Ok((
            request.url().0.into(),
            Attempt {
                provider: provider.name.clone(),
                state,
                nonce,
                verifier,
                invite: None,
                links_to: None,
                reauthenticates: None,
            },
        ))
    }

    /// Nothing of the body goes to the log but its `error`: it may hold a token.
    fn failed_exchange(self, error: RequestTokenError<Error, BasicErrorResponse>) -> Error {
        self.1.bad_answer(match error {
            RequestTokenError::Request(error) => return error,
            RequestTokenError::ServerResponse(response) => response.error().to_string(),
            // GitHub reports its errors with status 200.
            RequestTokenError::Parse(error, body) => serde_json::from_slice(&body).map_or(
                format!(
                    "the reply of its token endpoint lacks a field, or is malformed at `{}`",
                    error.path()
                ),
                |response: BasicErrorResponse| response.error().to_string(),
            ),
            RequestTokenError::Other(cause) => cause,
        })
    }

    pub(crate) async fn profile(
        self,
        attempt: &Attempt,
        code: &str,
        iss: Option<&str>,
    ) -> Result<Profile> {
        let (provider, (client, discovery)) = (self.1, self.client().await?);
        if discovery.as_ref().is_some_and(|discovery| !discovery.sent(iss)) {
            return Err(provider.bad_answer("the callback names another issuer, or none"));
        }
        let exchange = client
            .exchange_code(AuthorizationCode::new(code.into()))
            .set_pkce_verifier(PkceCodeVerifier::new(attempt.verifier.clone()));
        let tokens =
            exchange.request_async(&self).await.map_err(|error| self.failed_exchange(error))?;
        let token = Some(tokens.access_token().secret().as_str());
        let read = |json: &Value| {
            Profile::read(provider, json)
                .ok_or_else(|| provider.bad_answer(format!("it gave no `{}`", provider.fields.id)))
        };
        if let Protocol::OAuth { userinfo, emails, .. } = &provider.protocol {
            let mut profile = read(&self.get(userinfo, token).await?)?;
            if let Some(emails) = emails {
                // A person can withhold the scope for this, and may still sign in.
                let listed: Vec<ListedEmail> = self.get(emails, token).await.unwrap_or_default();
                profile.email = listed
                    .iter()
                    .find(|listed| listed.primary && listed.verified)
                    .and_then(|listed| listed.email.parse().ok());
            }
            return Ok(profile);
        }
        let (discovery, id_token) = discovery
            .zip(tokens.extra_fields().id_token.as_ref())
            .ok_or_else(|| provider.bad_answer("it gave no ID token"))?;
        let claims = self.claims_in(&discovery, id_token, &attempt.nonce).await?;
        match &discovery.userinfo_endpoint {
            Some(userinfo) if claims.get("email").is_none() => {
                match self.get::<Value>(userinfo, token).await? {
                    more if more.get("sub") == claims.get("sub") => read(&more),
                    _ => Err(provider.bad_answer("its userinfo is about someone else")),
                }
            }
            _ => read(&claims),
        }
    }
}
