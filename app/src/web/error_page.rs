//! The page for a request that cannot be served: what happened, and what to do next.

use std::borrow::Cow;

use auth::{
    Account,
    directory::apps::{AccessDenied, App},
};
use axum::{
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use leptos::prelude::*;
use portal::Portal;
use serde::{Deserialize, Serialize};

use super::{EarlyResponse, PageContext, document, link};
use crate::components::{CardLayout, LinkButton, Look};

/// What a response says is wrong, kept among its extensions for clients that want no page.
#[derive(Clone)]
pub struct ErrorText {
    pub status: StatusCode,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub struct ErrorPage {
    status: u16,
    title: Cow<'static, str>,
    text: Cow<'static, str>,
    way_out: (Cow<'static, str>, Cow<'static, str>),
}

impl ErrorPage {
    pub fn new(
        status: StatusCode,
        title: &'static str,
        text: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self {
            status: status.as_u16(),
            title: title.into(),
            text: text.into(),
            way_out: ("Go to the start page".into(), "/".into()),
        }
    }

    pub fn offering(self, label: &'static str, href: impl Into<Cow<'static, str>>) -> Self {
        Self { way_out: (label.into(), href.into()), ..self }
    }

    /// `target` is where the person would go on to with another account.
    pub fn no_access(account: &Account, app: &App, target: &str, denial: AccessDenied) -> Self {
        let part = if denial == AccessDenied::RoleMissing { "this part of " } else { "" };
        let text = format!(
            "You are signed in as {}, and that account may not open {part}{}. Switch to another account, or ask your administrator.",
            account.username,
            app.label(),
        );
        Self::new(StatusCode::FORBIDDEN, "No access", text)
            .offering("Switch account", link("/accounts", &[("rd", target)]))
    }

    pub fn explanation(&self) -> ErrorText {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        ErrorText { status, text: self.text.to_string() }
    }

    pub fn not_found() -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            "Page not found",
            "There is nothing at this address. Check it for a typing mistake.",
        )
    }

    /// Turns [`auth::Error::DeadLink`] into a page that says `text`, with a way on.
    pub(crate) fn if_dead_link(
        text: &'static str,
        label: &'static str,
        href: &'static str,
    ) -> impl Fn(auth::Error) -> EarlyResponse {
        move |error| match error {
            auth::Error::DeadLink => Self::new(StatusCode::GONE, "This link no longer works", text)
                .offering(label, href)
                .into(),
            other => other.into(),
        }
    }

    pub fn respond(self, portal: &Portal) -> Response {
        self.render(portal, PageContext::default())
    }

    pub(super) fn respond_to(self, request: &super::PageRequest) -> Response {
        let PageContext { path, impersonation, .. } = request.context(None);
        self.render(
            &request.0.portal,
            PageContext { path, impersonation, ..PageContext::default() },
        )
    }

    /// For a proxy to show at an app's address. The page takes its style from the portal.
    pub fn respond_on_another_host(self, portal: &Portal) -> Response {
        let base = portal.auth.settings().public_url.as_str();
        let mut response =
            self.render(portal, PageContext { base: base.into(), ..PageContext::default() });
        let policy = format!(
            "default-src 'none'; style-src {base}; img-src {base}; base-uri 'none'; frame-ancestors 'none'"
        );
        response
            .headers_mut()
            .extend(policy.parse().ok().map(|policy| (header::CONTENT_SECURITY_POLICY, policy)));
        response
    }

    fn render(self, portal: &Portal, context: PageContext) -> Response {
        let explanation = self.explanation();
        let status = explanation.status;
        let Self { title, text, way_out: (label, href), .. } = self;
        let href = if href.starts_with('/') {
            format!("{}{href}", context.base)
        } else {
            href.into_owned()
        };
        let page = document::render(portal, context, &title.clone(), move || {
            view! {
                <CardLayout title=title>
                    <p>{text.into_owned()}</p>
                    <LinkButton href=href look=Look::Primary>{label.into_owned()}</LinkButton>
                </CardLayout>
            }
        });
        let mut response = page.respond();
        *response.status_mut() = status;
        response.extensions_mut().insert(explanation);
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("3"));
        }
        response
    }
}
