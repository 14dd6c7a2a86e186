//! The authorisation request. Nothing is stored until it is granted: each page on the way
//! carries the request as its return address, and it is judged afresh on coming back.

use std::{sync::Arc, time::Duration};

use super::{consents, exchange::IdClaims, paths};
use crate::{
    Auth, Error, Result,
    base::{
        Timestamp, UserId,
        oauth::{self, Code, Params, Scopes},
    },
    credentials::{oauth_grants::Binding, used::CredentialsUsed},
    directory::{
        ReturnUrl, accounts,
        apps::{AccessDenied, App, Member},
    },
    sessions::SignedIn,
    store::Actor,
};

/// So that it still fits in a URL when it is escaped as a return address.
const MAX_BYTES: usize = 4000;
/// When the person was sent to sign in. It needs no signature: whoever could forge it could as
/// well drop `prompt` and `max_age`, which is why apps check `auth_time`.
const ASKED_AT: &str = "portico_asked";

/// A request whose client and redirect URI are good, so that its errors may go back there.
pub struct Authorization {
    pub app: Arc<App>,
    redirect_uri: String,
    params: Params,
    issuer: String,
}

struct Wishes {
    scopes: Scopes,
    binding: Binding,
    prompt: Vec<String>,
    max_age: Option<Duration>,
    user: Option<UserId>,
    asked_at: Option<Timestamp>,
}

/// Each path is the request to come back to.
#[derive(Debug)]
pub enum Next {
    /// To the app, with a code or an error.
    Back(String),
    SignIn {
        then: String,
        username: String,
    },
    ChooseAccount {
        then: String,
    },
    SecondFactor,
    Consent(Scopes),
    NoAccess(AccessDenied),
}

impl Authorization {
    pub fn path(&self) -> String {
        self.params.added_to(paths::AUTHORIZE)
    }

    fn back(&self, answer: Params) -> String {
        let state = self.params.get("state").ok().flatten().unwrap_or_default();
        answer.with("state", state).with("iss", &self.issuer).added_to(&self.redirect_uri)
    }

    fn back_with(&self, fault: &oauth::OAuthError) -> String {
        self.back(
            Params::default()
                .with("error", &fault.code.to_string())
                .with("error_description", &fault.description()),
        )
    }

    pub fn declined(&self) -> String {
        self.back(Params::default().with("error", &Code::AccessDenied.to_string()))
    }

    fn code_challenge(&self) -> Result<Option<String>> {
        let is_s256 = |challenge: &str| {
            challenge.len() == 43
                && challenge
                    .bytes()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
        };
        match (self.params.get("code_challenge")?, self.params.get("code_challenge_method")?) {
            (None, None) if !self.app.spec.oidc.public => Ok(None),
            (Some(challenge), Some("S256")) if is_s256(challenge) => Ok(Some(challenge.into())),
            _ => Err(Code::InvalidRequest.because(
                "Send a code_challenge of 43 characters, with code_challenge_method=S256.",
            )),
        }
    }
}

impl Wishes {
    fn prompts(&self, value: &str) -> bool {
        self.prompt.iter().any(|given| given == value)
    }

    fn is_fresh_enough(&self, signed_in_at: Timestamp, now: Timestamp) -> bool {
        let stale =
            self.prompts("login") || self.max_age.is_some_and(|age| signed_in_at + age <= now);
        !stale || self.asked_at.is_some_and(|asked| asked <= signed_in_at)
    }
}

/// Whether `app` lets someone in by OIDC. The path rule for its own URL counts too.
pub(super) fn judge(app: &App, member: &Member, evidence: CredentialsUsed) -> Result<()> {
    let demands = app.demands("GET", app.spec.url.url().path()).map_err(AccessDenied::from)?;
    app.judge(member, &demands)?;
    if demands.second_factor() && evidence.second.is_none() {
        Err(Error::SecondFactorDue)
    } else {
        Ok(())
    }
}

impl Auth {
    /// [`judge`], for someone who is turned away if it denies them.
    pub(super) async fn judge_and_record(
        &self,
        actor: Actor,
        app: &App,
        member: &Member,
        evidence: CredentialsUsed,
    ) -> Result<()> {
        let judged = judge(app, member, evidence);
        if let Err(Error::Denied(denial)) = judged {
            let demands = app.demands("GET", app.spec.url.url().path()).unwrap_or_default();
            let rule = demands
                .shutting_out(&member.account)
                .filter(|_| denial == AccessDenied::RoleMissing);
            self.record_refusal(actor, Some(&member.account), app, denial.into(), rule).await;
        }
        judged
    }

    /// An error from here is for the person to see, and must not be sent to the redirect URI.
    pub async fn authorization(&self, params: Params) -> Result<Authorization> {
        let app = self.app_by_client_id(params.required("client_id")?).await?;
        let app = app.ok_or_else(|| {
            Code::InvalidClient.because("No app is registered under that client_id.")
        })?;
        let redirect_uri = params.required("redirect_uri")?.to_owned();
        if !app.spec.oidc.redirect_uris.iter().any(|uri| uri.matches(&redirect_uri)) {
            tracing::warn!(app = app.name(), redirect_uri = ?format!("{redirect_uri:.300}"), "this redirect URI is not registered");
            return Err(Code::InvalidRequest.because(format!("That redirect_uri is not registered for {}. It must match letter for letter, and the portal's log shows what was sent.", app.label())));
        }
        if params.added_to("").len() > MAX_BYTES {
            return Err(Code::InvalidRequest.because("The request is longer than 4,000 bytes."));
        }
        Ok(Authorization { app, redirect_uri, params, issuer: self.issuer().into() })
    }

    /// The app that a return address will lead to in the end.
    pub async fn app_behind(&self, url: &ReturnUrl) -> Result<Option<String>> {
        let Some(params) = Params::of_url(url.as_str(), paths::AUTHORIZE) else {
            return Ok(url.app().map(|app| app.label().into()));
        };
        Ok(self
            .app_by_client_id(params.required("client_id").unwrap_or_default())
            .await?
            .map(|app| app.label().into()))
    }

    async fn wishes(&self, request: &Authorization) -> Result<Wishes> {
        let (params, invalid) = (&request.params, |text: &str| Code::InvalidRequest.because(text));
        for (name, code) in
            [("request", Code::RequestNotSupported), ("request_uri", Code::RequestUriNotSupported)]
        {
            params
                .get(name)?
                .map_or(Ok(()), |_| Err(code.because("Request objects are not supported.")))?;
        }
        if params.required("response_type")? != "code" {
            return Err(Code::UnsupportedResponseType.because("The only response_type is code."));
        }
        if params.get("response_mode")?.is_some_and(|mode| mode != "query") {
            return Err(invalid("The only response_mode is query."));
        }
        params.get("state")?;
        let prompt: Vec<String> = params
            .get("prompt")?
            .unwrap_or_default()
            .split_whitespace()
            .map(str::to_owned)
            .collect();
        if prompt != ["none"]
            && !prompt
                .iter()
                .all(|value| ["login", "consent", "select_account"].contains(&value.as_str()))
        {
            return Err(invalid(
                "The prompt is none alone, or any of login, consent and select_account.",
            ));
        }
        let number = |name: &str| {
            params
                .get(name)?
                .map(|text| {
                    text.parse::<u64>()
                        .map_err(|_| invalid(&format!("{name} must be a whole number.")))
                })
                .transpose()
        };
        let hint = match params.get("id_token_hint")? {
            Some(hint) => Some(
                self.read_id_token(hint)
                    .await?
                    .filter(|claims| claims.aud == request.app.client_id)
                    .ok_or_else(|| invalid("That id_token_hint was not issued to this client."))?,
            ),
            None => None,
        };
        let (redirect_uri, nonce) =
            (Some(request.redirect_uri.clone()), params.get("nonce")?.map(str::to_owned));
        Ok(Wishes {
            scopes: params.get("scope")?.unwrap_or_default().into(),
            binding: Binding { redirect_uri, nonce, code_challenge: request.code_challenge()? },
            prompt,
            max_age: number("max_age")?.map(Duration::from_secs),
            user: hint.map(|IdClaims { sub, .. }| sub),
            asked_at: number(ASKED_AT)?
                .map(|millis| Timestamp::EPOCH + Duration::from_millis(millis)),
        })
    }

    /// `agreed` if the person has just said yes on the consent page.
    pub async fn authorize(
        &self,
        request: &Authorization,
        me: Option<&SignedIn>,
        agreed: bool,
    ) -> Result<Next> {
        match self.decide(request, me, agreed).await {
            Err(Error::OAuth(fault)) => Ok(Next::Back(request.back_with(&fault))),
            next => next,
        }
    }

    async fn decide(
        &self,
        request: &Authorization,
        me: Option<&SignedIn>,
        agreed: bool,
    ) -> Result<Next> {
        let (mut wishes, app) = (self.wishes(request).await?, &request.app);
        if me.is_some_and(|me| me.require_owner().is_err()) {
            wishes.scopes.0.remove(&oauth::Scope::OfflineAccess);
        }
        let ask = |next: Next, code: Code, text: &str| {
            if wishes.prompts("none") { Err(code.because(text)) } else { Ok(next) }
        };
        if wishes.prompts("select_account") {
            let rest = wishes.prompt.join(" ").replace("select_account", "");
            return Ok(Next::ChooseAccount {
                then: request.params.with("prompt", rest.trim()).added_to(paths::AUTHORIZE),
            });
        }
        let is_meant = |me: &&SignedIn| wishes.user.is_none_or(|user| user == me.account().id);
        let usable = match me
            .filter(is_meant)
            .filter(|me| wishes.is_fresh_enough(me.session().auth_time(), self.now()))
        {
            Some(me) => self
                .gates_still_open(me.account(), me.session().evidence())
                .await?
                .is_ok()
                .then_some(me),
            None => None,
        };
        let Some(me) = usable else {
            if wishes.asked_at.is_some() && me.is_some_and(|me| !is_meant(&me)) {
                return Err(Code::LoginRequired
                    .because("Another account than that of id_token_hint signed in."));
            }
            let now = self.now().since(Timestamp::EPOCH).as_millis().to_string();
            let username = request
                .params
                .get("login_hint")?
                .or(me.filter(is_meant).map(|me| me.account().username.as_str()));
            let then = request.params.with(ASKED_AT, &now).added_to(paths::AUTHORIZE);
            return ask(
                Next::SignIn { then, username: accounts::cut_login(username.unwrap_or_default()) },
                Code::LoginRequired,
                "The person must sign in.",
            );
        };
        let member = Member::load(self.reader(), me.account().clone()).await?;
        match self.judge_and_record(me.actor(), app, &member, me.session().evidence()).await {
            Err(Error::Denied(denial)) => {
                return ask(
                    Next::NoAccess(denial),
                    Code::AccessDenied,
                    "This account has no access to the app.",
                );
            }
            Err(Error::SecondFactorDue) => {
                return ask(
                    Next::SecondFactor,
                    Code::InteractionRequired,
                    "The person must give a second factor.",
                );
            }
            judged => judged?,
        }
        if !agreed
            && (wishes.prompts("consent")
                || (app.spec.oidc.consent
                    && !consents::covers(self.reader(), me.account().id, app, &wishes.scopes)
                        .await?))
        {
            return ask(
                Next::Consent(wishes.scopes.clone()),
                Code::ConsentRequired,
                "The person must agree.",
            );
        }
        let (tx, _) = self.begin_also_for_impersonator(me).await?;
        let grant = consents::grant(&tx, me, app, &wishes.scopes, wishes.binding, agreed).await?;
        tx.commit().await?;
        Ok(Next::Back(request.back(Params::default().with("code", &self.grant_token(grant, 0)))))
    }
}
