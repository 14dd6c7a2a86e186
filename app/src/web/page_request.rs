//! One request to a page or a form: who is asking, and with what.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use auth::{
    Admin, Auth, Browser, Error, ReturnUrl, SessionId, SignedIn, notify::mail::Route,
    protocols::forward_auth, sessions::Impersonation,
};
use axum::http::{HeaderMap, Method, request::Parts};
use portal::Portal;
use serde::{Serialize, de::DeserializeOwned};
use url::form_urlencoded;

use super::{
    Answer, EarlyResponse, Redirect, Tone,
    flash::{self, Flash},
    link,
};

/// The hidden field that names the half-finished sign-in which a form is a step of.
pub const PENDING: &str = "pending";
/// Marks a detour on which a form's change was dropped.
pub const UNSAVED: &str = "unsaved";

#[derive(Clone)]
pub struct PageRequest(pub(super) Arc<Inner>, Arc<Given>);

pub(super) struct Inner {
    pub portal: Portal,
    pub parts: Parts,
    browser: Browser,
    pub flash: Option<Flash>,
    pub impersonation: Option<Impersonation>,
    cookies_to_set: Mutex<HeaderMap>,
}

/// From the query of a page, or the body of a form.
struct Given {
    params: Vec<(String, String)>,
    return_url: ReturnUrl,
}

impl Given {
    async fn read(auth: &Auth, encoded: &[u8]) -> auth::Result<Arc<Self>> {
        let params: Vec<(String, String)> = form_urlencoded::parse(encoded).into_owned().collect();
        let given =
            |name: &str| params.iter().find(|(key, value)| key == name && !value.is_empty());
        let rd = given("rd").or(given("redirect")).map_or("", |(_, url)| url);
        let return_url = auth.return_url(rd).await?;
        Ok(Arc::new(Self { params, return_url }))
    }
}

impl PageRequest {
    pub(super) async fn start(portal: &Portal, parts: Parts, params: &[u8]) -> auth::Result<Self> {
        let given = Given::read(&portal.auth, params).await?;
        let browser = portal.browser(&parts).await?.returning_to(given.return_url.clone());
        let inner = Inner {
            impersonation: portal.auth.impersonation_on(&browser).await?,
            browser,
            flash: parts.extensions.get().cloned().or_else(|| Flash::read(portal, &parts.headers)),
            portal: portal.clone(),
            parts,
            cookies_to_set: Mutex::default(),
        };
        Ok(Self(Arc::new(inner), given))
    }

    /// The same request, as if it had come with another query.
    pub async fn resumed(&self, query: &str) -> auth::Result<Self> {
        Ok(Self(
            Arc::clone(&self.0),
            Given::read(self.auth(), query.trim_start_matches('?').as_bytes()).await?,
        ))
    }

    pub fn path(&self) -> &str {
        self.0.parts.uri.path()
    }

    pub fn query(&self) -> &str {
        self.0.parts.uri.query().unwrap_or_default()
    }

    /// Leaves a value in a cookie, sealed.
    pub fn leave_note(
        &self,
        name: &str,
        value: &impl Serialize,
        life: Duration,
    ) -> auth::Result<()> {
        let note = self.auth().seal_note(name, value, life)?;
        self.0.portal.cookie(name).set(&mut self.cookies_to_set(), &note, life);
        Ok(())
    }

    /// Reads what [`Self::leave_note`] left, and removes the cookie.
    pub fn take_note<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let cookie = self.0.portal.cookie(name);
        let value = cookie
            .values(self.headers())
            .into_iter()
            .rev()
            .find_map(|note| self.auth().open_note(name, note))?;
        cookie.set(&mut self.cookies_to_set(), "", Duration::ZERO);
        Some(value)
    }

    /// Removes every cookie whose name starts so, if together they have more than `most_bytes`.
    pub fn limit_notes(&self, prefix: &str, most_bytes: usize) {
        let notes: Vec<_> = self.0.portal.cookie(prefix).family(self.headers()).collect();
        if notes.iter().map(|(_, value)| value.len()).sum::<usize>() > most_bytes {
            for (rest, _) in notes.iter().take(16) {
                self.0.portal.cookie(&format!("{prefix}{rest}")).set(
                    &mut self.cookies_to_set(),
                    "",
                    Duration::ZERO,
                );
            }
        }
    }

    pub(super) fn cookies_to_set(&self) -> MutexGuard<'_, HeaderMap> {
        self.0.cookies_to_set.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn auth(&self) -> &Auth {
        &self.0.portal.auth
    }

    pub fn portal(&self) -> &Portal {
        &self.0.portal
    }

    pub fn has_mail_server(&self) -> bool {
        matches!(self.portal().settings.mail_route(), Route::Smtp(_))
    }

    pub fn browser(&self) -> &Browser {
        &self.0.browser
    }

    pub(super) fn headers(&self) -> &HeaderMap {
        &self.0.parts.headers
    }

    /// Empty if it was not given.
    pub fn param(&self, name: &str) -> &str {
        self.params().find(|(key, _)| *key == name).map_or("", |(_, value)| value)
    }

    pub fn params(&self) -> impl Iterator<Item = (&str, &str)> {
        self.1.params.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn return_url(&self) -> ReturnUrl {
        self.1.return_url.clone()
    }

    /// Set if the app at the return address sent this browser here for a code.
    pub fn handshake(&self) -> Option<forward_auth::State> {
        self.1.return_url.app().and(self.param("state").parse().ok())
    }

    /// A link to a page of ours that goes on with what this one was opened for.
    pub fn link_on(&self, path: &str) -> String {
        let state = self.handshake().map(|state| state.to_string()).unwrap_or_default();
        link(
            path,
            &[("rd", self.return_url().as_str()), ("state", &state), (UNSAVED, self.unsaved())],
        )
    }

    fn unsaved(&self) -> &'static str {
        if self.param(UNSAVED).is_empty() { "" } else { "1" }
    }

    /// What follows `prefix` in each parameter's name, with its value.
    pub fn params_under(&self, prefix: &str) -> impl Iterator<Item = (&str, &str)> {
        self.params().filter_map(move |(name, value)| Some((name.strip_prefix(prefix)?, value)))
    }

    /// A link to a page of ours that keeps this one's return address.
    pub fn link_via(&self, path: &str) -> String {
        link(path, &[("rd", self.return_url().as_str())])
    }

    pub(super) fn is_form(&self) -> bool {
        self.0.parts.method == Method::POST
    }

    /// The page asked for or, in a form, the page that the form was on.
    pub fn here(&self) -> String {
        match self.is_form() {
            true => {
                let carried = self.carried();
                let carried: Vec<_> =
                    carried.iter().map(|(name, value)| (*name, value.as_str())).collect();
                link(self.auth().portal_url(self.param("page")).as_str(), &carried)
            }
            false => self.0.parts.uri.path_and_query().map_or("/", |url| url.as_str()).into(),
        }
    }

    /// To a page that will lead back here.
    pub fn by_way_of(&self, path: &str) -> Redirect {
        Redirect::via(path, &self.auth().portal_url(&self.here()))
    }

    pub(super) fn carried(&self) -> Vec<(&'static str, String)> {
        let rd = Some(self.return_url())
            .filter(|rd| !rd.is_home())
            .map(|rd| ("rd", rd.as_str().to_owned()));
        let token = Some(self.param("token")).filter(|token| (1..=128).contains(&token.len()));
        let state = self.handshake().map(|state| ("state", state.to_string()));
        let token = token.map(|token| ("token", token.to_owned()));
        let unsaved = (!self.unsaved().is_empty()).then(|| (UNSAVED, self.unsaved().into()));
        [rd, state, token, unsaved].into_iter().flatten().collect()
    }

    pub fn sent_our_cookies(&self) -> bool {
        let portal = &self.0.portal;
        portal.browser_cookie(self.headers()).is_some()
            || !portal.cookie(flash::COOKIE).values(self.headers()).is_empty()
    }

    /// Whether this page's own form has just failed, and comes back with what was typed.
    pub fn is_retry(&self) -> bool {
        self.0.flash.as_ref().is_some_and(|flash| flash.whole_form)
    }

    /// Secrets that the form before this page left for this session.
    pub fn shown_once(&self, me: &SignedIn) -> Option<Vec<String>> {
        let (session, path, secrets) = self.0.flash.as_ref()?.secrets.as_ref()?;
        (*session == me.session_id() && path == self.0.parts.uri.path()).then(|| secrets.clone())
    }

    /// The access check of every private page and form. A form must also name the session that
    /// it was shown to, or a tab left open would act on whichever account is active by now.
    pub async fn signed_in(&self) -> Answer<SignedIn> {
        self.shown_to(self.active_session().await?)
    }

    /// [`Self::signed_in`], for a link that names the session which it was shown to.
    pub async fn signed_in_as(&self, session: &str) -> Answer<SignedIn> {
        require_session(self.active_session().await?, session)
    }

    /// [`Self::signed_in`], for the console. Anyone but an admin gets 403, whatever they sent.
    pub async fn admin(&self) -> Answer<(SignedIn, Admin)> {
        let me = self.active_session().await?;
        let admin = self.auth().admin(&me).await?;
        Ok((self.shown_to(me)?, admin))
    }

    pub(super) async fn active_session(&self) -> Answer<SignedIn> {
        let Some(me) = self.auth().signed_in(self.browser()).await? else {
            return Err(match self.auth().why_signed_out(self.browser()).await? {
                Some(reason) => reason.into(),
                None if self.is_form() => Error::SessionEnded.into(),
                None => EarlyResponse::SignInDue(Box::new(self.by_way_of("/login"))),
            });
        };
        Ok(me)
    }

    /// A browser has one half-finished sign-in at a time, and another tab may have begun it.
    pub(super) fn require_same_sign_in(&self) -> Answer<()> {
        match (self.param(PENDING), self.browser().pending_id()) {
            (shown, Some(current)) if !shown.is_empty() && shown != current.to_string() => {
                let text = "Nothing was changed: that page was out of date, because another sign-in has begun on this browser. Sign in again.";
                Err(Redirect::to(self.link_on("/login")).saying(Tone::Error, text).into())
            }
            _ => Ok(()),
        }
    }

    fn shown_to(&self, me: SignedIn) -> Answer<SignedIn> {
        if self.is_form() { require_session(me, self.param("session")) } else { Ok(me) }
    }
}

fn require_session(me: SignedIn, shown_to: &str) -> Answer<SignedIn> {
    if shown_to.parse::<SessionId>().ok() == Some(me.session_id()) {
        return Ok(me);
    }
    let text = format!(
        "Nothing was changed: that page was out of date. You are now signed in as {}.",
        me.account().username
    );
    Err(Redirect::to("/").saying(Tone::Error, text).into())
}
