//! Puts a page's content into one of the layouts.

use auth::{SessionId, SignedIn, base::keys::random_token};
use axum::http::HeaderValue;
use leptos::prelude::*;
use secrecy::ExposeSecret;

use super::{Answer, Page, PageContext, PageRequest, document};
use crate::components::{AccountLayout, CardLayout, Frame};

fn new_view() -> String {
    format!("{:.22}", random_token().expose_secret())
}

impl PageRequest {
    /// Whether the request seems to have come over plain HTTP to a portal whose cookies are for
    /// https alone. A proxy may hide the host and the scheme, so this errs towards silence;
    /// the form's `Origin` and the cookie check catch the rest.
    fn seems_misaddressed(&self) -> bool {
        let portal = &self.auth().settings().public_url;
        let header = |name: &str| self.headers().get(name).map(HeaderValue::as_bytes);
        let plain = match header("x-forwarded-proto") {
            Some(scheme) => scheme == b"http",
            // Browsers send `Sec-Fetch-Site` only to https and localhost.
            None => {
                header("sec-fetch-site").is_none()
                    && header("host") != Some(portal.authority().as_bytes())
            }
        };
        portal.is_https() && plain && !self.sent_our_cookies()
    }

    pub(super) fn context(&self, session: Option<SessionId>) -> PageContext {
        PageContext {
            path: self.0.parts.uri.path().into(),
            carried: self.carried(),
            session,
            pending: None,
            view: self.browser().is_known().then(new_view),
            flash: self.0.flash.clone().unwrap_or_default(),
            impersonation: self.0.impersonation.clone(),
            base: String::new(),
            right_address: self
                .seems_misaddressed()
                .then(|| self.auth().settings().public_url.to_string()),
        }
    }

    /// A page of one centred card.
    pub fn card<V: IntoView + 'static>(
        &self,
        me: Option<&SignedIn>,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        self.card_in(self.context(me.map(SignedIn::session_id)), title, body)
    }

    /// A [`Self::card`] whose forms are good only for the half-finished sign-in that it shows.
    pub fn step_card<V: IntoView + 'static>(
        &self,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        let pending = self.browser().pending_id();
        self.card_in(PageContext { pending, ..self.context(None) }, title, body)
    }

    /// A [`Self::card`] whose form can work only once, for someone who may have no cookie yet.
    pub fn single_use_card<V: IntoView + 'static>(
        &self,
        me: Option<&SignedIn>,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        self.mark_visitor();
        let context = self.context(me.map(SignedIn::session_id));
        self.card_in(PageContext { view: Some(new_view()), ..context }, title, body)
    }

    fn card_in<V: IntoView + 'static>(
        &self,
        context: PageContext,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        let layout = move || view! { <CardLayout title=title>{body()}</CardLayout> };
        document::render(&self.0.portal, context, title, layout)
    }

    /// A page with the top bar and the side navigation.
    pub async fn account_page<V: IntoView + 'static>(
        &self,
        me: &SignedIn,
        title: &'static str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Answer<Page> {
        Ok(self.framed(Frame::load(self.auth(), self.browser(), me).await?, me, title, body))
    }

    pub fn framed<V: IntoView + 'static>(
        &self,
        frame: Frame,
        me: &SignedIn,
        title: &str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Page {
        let layout = move || view! { <AccountLayout frame=frame>{body()}</AccountLayout> };
        document::render(&self.0.portal, self.context(Some(me.session_id())), title, layout)
    }
}
