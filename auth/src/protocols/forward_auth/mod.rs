//! The check of every request to every app. A hit in the cache costs one hash and one lookup.

mod app_cookie;
mod basic;
mod handshake;
mod jwt;

use std::sync::Arc;

pub use self::handshake::{CALLBACK, Redemption, State};
pub(crate) use self::{app_cookie::SessionCache, basic::BasicCache, handshake::sweep};
use crate::{
    Auth, Error, Result,
    base::{RequestInfo, SignInError, Timestamp, text},
    credentials::tokens,
    directory::{
        accounts,
        apps::{AcceptedCredential, AccessDenied, App, AppRefusal, Demands, Member},
    },
    flows::sign_in::Bearer,
    store::Actor,
};

/// A request at an app's door.
pub struct AuthzRequest<'a> {
    pub method: &'a str,
    /// As it was sent, without the query.
    pub path: &'a str,
    pub is_cors_preflight: bool,
    /// The values of the app's cookie, in the order sent.
    pub cookies: &'a [&'a str],
    /// The values of the cookie `portico_jwt`, in the order sent.
    pub jwts: &'a [&'a str],
    pub authorization: Option<Authorization<'a>>,
    pub caller: &'a RequestInfo,
}

pub enum Authorization<'a> {
    Bearer(&'a str),
    Basic { username: String, password: String },
}

#[derive(Debug)]
#[must_use]
pub enum Verdict {
    /// With nobody, if the path is public.
    Allow(Option<Arc<Member>>),
    SignInDue,
    /// The session has just ended, because it was used from another network.
    SessionMoved,
    SecondFactorDue,
    Deny(AccessDenied, Option<Arc<Member>>),
}

/// The verdict on someone who cannot be asked for more.
fn judge_program(
    app: &App,
    demands: &Demands,
    member: Arc<Member>,
    limits: Result<(), AccessDenied>,
) -> Verdict {
    let second_factor =
        if demands.second_factor() { Err(AccessDenied::BrowserNeeded) } else { Ok(()) };
    match app.judge(&member, demands).and(limits).and(second_factor) {
        Ok(()) => Verdict::Allow(Some(member)),
        Err(denial) => Verdict::Deny(denial, Some(member)),
    }
}

impl Auth {
    /// A credential that is ours and wrong is an [`Error::Refused`].
    pub async fn verify(&self, app: &App, request: &AuthzRequest<'_>) -> Result<Verdict> {
        let now = self.now();
        self.require_current(now).await?;
        let demands = match app.demands(request.method, request.path) {
            Ok(demands) => demands,
            Err(ambiguous) => {
                let verdict = Ok(Verdict::Deny(ambiguous.into(), None));
                return Box::pin(self.recorded(verdict, app, &Demands::default(), request.caller))
                    .await;
            }
        };
        if request.is_cors_preflight && app.spec.cors_preflight {
            return Ok(Verdict::Allow(None));
        }
        match self.judge(app, request, &demands, now).await {
            // A public path still learns who is there, if they could have entered anyway.
            Ok(Verdict::SignInDue | Verdict::SessionMoved | Verdict::Deny(..))
            | Err(Error::Refused(_))
                if demands.public =>
            {
                Ok(Verdict::Allow(None))
            }
            verdict @ (Ok(Verdict::Deny(..)) | Err(Error::Refused(_))) => {
                Box::pin(self.recorded(verdict, app, &demands, request.caller)).await
            }
            verdict => verdict,
        }
    }

    /// Passes a refusal on, once it is in the audit log.
    async fn recorded(
        &self,
        verdict: Result<Verdict>,
        app: &App,
        demands: &Demands<'_>,
        caller: &RequestInfo,
    ) -> Result<Verdict> {
        let (reason, member) = match &verdict {
            Ok(Verdict::Deny(denial, member)) => (AppRefusal::from(*denial), member.as_deref()),
            Err(Error::Refused(SignInError::BadToken)) => (AppRefusal::BadToken, None),
            Err(Error::Refused(SignInError::TokenExpired)) => (AppRefusal::TokenExpired, None),
            // A wrong password and a closed gate have events of their own.
            _ => return verdict,
        };
        let account = member.map(|member| &member.account);
        let actor = member.map_or(Actor::visitor(caller.address), |member| member.actor(caller));
        let rule = account
            .filter(|_| reason == AppRefusal::RoleMissing)
            .and_then(|account| demands.shutting_out(account));
        self.record_refusal(actor, account, app, reason, rule).await;
        verdict
    }

    async fn judge(
        &self,
        app: &App,
        request: &AuthzRequest<'_>,
        demands: &Demands<'_>,
        now: Timestamp,
    ) -> Result<Verdict> {
        if let Some(bearer) = self.presented_token(app, request, now).await? {
            return Ok(judge_program(
                app,
                demands,
                Arc::clone(&bearer.member),
                bearer.allows(app, request.method),
            ));
        }
        if let Some(member) = self.member_by_bearer_jwt(app, request, now).await? {
            return Ok(judge_program(app, demands, member, Ok(())));
        }
        if let Some(session) = self.session_by_cookie(app, request.cookies, now).await? {
            if !self.survives_request(&session, request.caller).await? {
                return Ok(Verdict::SessionMoved);
            }
            let member = Arc::clone(&session.member);
            if let Err(denial) = app.judge(&member, demands) {
                return Ok(Verdict::Deny(denial, Some(member)));
            }
            self.use_session(&session, request.caller.address, now).await?;
            let due = demands.second_factor() && !self.has_second_factor(&session).await?;
            return Ok(if due { Verdict::SecondFactorDue } else { Verdict::Allow(Some(member)) });
        }
        if let Some(member) = self.member_by_jwt_cookie(app, request, now).await? {
            return Ok(judge_program(app, demands, member, Ok(())));
        }
        match &request.authorization {
            Some(Authorization::Basic { username, password })
                if app.spec.proofs.contains(&AcceptedCredential::Basic) && !demands.public =>
            {
                let member =
                    self.member_by_password(username, password, request.caller, now).await?;
                Ok(judge_program(app, demands, member, Ok(())))
            }
            _ => Ok(Verdict::SignInDue),
        }
    }

    /// A token of ours, sent in a way that the app takes.
    async fn presented_token(
        &self,
        app: &App,
        request: &AuthzRequest<'_>,
        now: Timestamp,
    ) -> Result<Option<Arc<Bearer>>> {
        let (proof, username, token) = match &request.authorization {
            Some(Authorization::Bearer(token)) => (AcceptedCredential::Bearer, None, *token),
            Some(Authorization::Basic { username, password }) => {
                (AcceptedCredential::Basic, Some(username), password.as_str())
            }
            None => return Ok(None),
        };
        if !tokens::is_ours(token) || !app.spec.proofs.contains(&proof) {
            return Ok(None);
        }
        let bearer = self.cached_bearer(token, request.caller, now).await?;
        // An app may read the name from the same header.
        match username.is_none_or(|name| {
            accounts::login_key(name) == text::fold(&bearer.member.account.username)
        }) {
            true => Ok(Some(bearer)),
            false => Err(SignInError::BadToken.into()),
        }
    }
}
