//! The page for a request that cannot be served: what happened, and what to do next.

use std::borrow::Cow;

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::Response,
};
use leptos::prelude::*;

use super::{PageContext, Portal, document};
use crate::components::{CardLayout, LinkButton, Look};

pub struct Problem {
    status: StatusCode,
    title: &'static str,
    text: Cow<'static, str>,
    way_out: (&'static str, Cow<'static, str>),
}

impl Problem {
    pub fn new(
        status: StatusCode,
        title: &'static str,
        text: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { status, title, text: text.into(), way_out: ("Go to the start page", "/".into()) }
    }

    pub fn offering(self, label: &'static str, href: impl Into<Cow<'static, str>>) -> Self {
        Self { way_out: (label, href.into()), ..self }
    }

    pub fn not_found() -> Self {
        Self::new(
            StatusCode::NOT_FOUND,
            "Page not found",
            "There is nothing at this address. Check it for a typing mistake.",
        )
    }

    /// The page for an error that is not the person's to mend, or else the error back.
    pub(super) fn for_fault(error: auth::Error) -> Result<Self, auth::Error> {
        use auth::Error::{Busy, Database, Internal, WrongSecret};
        let unavailable = StatusCode::SERVICE_UNAVAILABLE;
        let problem = match error {
            Busy => return Ok(Self::new(unavailable, "The portal is busy", error.to_string())),
            Database(_) => Self::new(
                unavailable,
                "The portal is unavailable",
                "It cannot use its database right now. Try again in a moment.",
            ),
            Internal(_) | WrongSecret => Self::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "Something went wrong",
                "The fault is ours. Tell your administrator, who will find the cause in the log.",
            ),
            _ => return Err(error),
        };
        tracing::error!(error = ?error.to_string(), "a request failed");
        Ok(problem)
    }

    pub fn respond(self, portal: &Portal) -> Response {
        let Self { status, title, text, way_out: (label, href) } = self;
        let page = document::render(portal, PageContext::default(), title, move || {
            view! {
                <CardLayout title=title>
                    <p>{text.into_owned()}</p>
                    <LinkButton href=href.into_owned() look=Look::Primary>{label}</LinkButton>
                </CardLayout>
            }
        });
        let mut response = page.respond();
        *response.status_mut() = status;
        if status == StatusCode::SERVICE_UNAVAILABLE {
            response.headers_mut().insert(header::RETRY_AFTER, HeaderValue::from_static("3"));
        }
        response
    }
}
