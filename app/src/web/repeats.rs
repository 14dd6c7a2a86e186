//! A form that is sent twice, as by a double click, is carried out once. The second post gets the
//! answer to the first, which the browser has dropped.

use std::time::Duration;

use auth::{
    base::keys::random_token,
    sessions::replies::{Earlier, First},
};
use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use secrecy::ExposeSecret;
use serde::{Deserialize, Serialize};

use super::{Answer, ErrorPage, PageRequest};

/// A random hidden field, which tells a second click from the same form filled in anew.
pub const PAGE_VIEW: &str = "view";
/// Tells one browser from another before it has a record.
const VISITOR: &str = "portico_visitor";
const VISITOR_LIFE: Duration = Duration::from_secs(24 * 60 * 60);
const POLL: Duration = Duration::from_millis(50);
/// Ten seconds.
const MAX_POLLS: u32 = 200;

#[derive(Serialize, Deserialize)]
pub(super) struct Reply {
    location: String,
    cookies: Vec<String>,
}

impl Reply {
    pub fn of(response: &Response) -> Self {
        let texts = |name| {
            let values = response.headers().get_all(name).into_iter();
            values.filter_map(|value| value.to_str().ok()).map(str::to_owned)
        };
        Self {
            location: texts(header::LOCATION).collect(),
            cookies: texts(header::SET_COOKIE).collect(),
        }
    }
}

impl IntoResponse for Reply {
    fn into_response(self) -> Response {
        let mut response =
            (StatusCode::SEE_OTHER, [(header::LOCATION, self.location)]).into_response();
        for mut line in self.cookies.into_iter().filter_map(|line| HeaderValue::try_from(line).ok())
        {
            line.set_sensitive(true);
            response.headers_mut().append(header::SET_COOKIE, line);
        }
        response
    }
}

pub(super) enum Turn {
    Run(Option<Box<First>>),
    Repeat(Reply),
}

impl PageRequest {
    fn visitor(&self) -> Option<&str> {
        self.portal().cookie(VISITOR).values(self.headers()).pop()
    }

    /// For a page whose form spends a link or makes an account.
    pub(super) fn mark_visitor(&self) {
        if !self.browser().is_known() && self.visitor().is_none() {
            let (cookie, value) = (self.portal().cookie(VISITOR), random_token());
            cookie.set(&mut self.cookies_to_set(), value.expose_secret(), VISITOR_LIFE);
        }
    }

    /// It stays the same if the first reply did arrive, with its new cookie. The answer can hold that
    /// cookie, so a post must have the random field, which a copy of the old cookie does not give.
    fn sender(&self) -> Option<String> {
        let visitor = self.visitor().map(|value| format!("visitor {value}"));
        let sender = visitor.or(self.browser().id().map(|id| format!("browser {id}")));
        sender.filter(|_| !self.param(PAGE_VIEW).is_empty())
    }

    /// Waits while the same post is still being carried out.
    pub(super) async fn take_turn(&self, body: &[u8]) -> Answer<Turn> {
        let Some(sender) = self.sender() else { return Ok(Turn::Run(None)) };
        let post = format!("{sender:?} {} {}", self.path(), body.escape_ascii());
        for _ in 0..MAX_POLLS {
            match self.auth().earlier(self.browser(), &post).await? {
                Earlier::None(first) => return Ok(Turn::Run(Some(first))),
                Earlier::Unknown => return Ok(Turn::Run(None)),
                Earlier::Replied(reply) => return Ok(Turn::Repeat(reply)),
                Earlier::Running => tokio::time::sleep(POLL).await,
            }
        }
        let text = "You sent this form a moment ago, and that is still being carried out. Go back in a minute to see the result.";
        Err(ErrorPage::new(StatusCode::CONFLICT, "Still working", text)
            .offering("Go back", self.here())
            .into())
    }

    /// `reply` is `None` if the form failed. The answer goes out whether or not it could be kept.
    pub(super) async fn end_turn(&self, first: First, reply: Option<Reply>) {
        let log = |error| tracing::warn!("could not keep the reply to a form: {error}");
        let auth = self.auth().clone();
        match reply {
            Some(reply) => auth.keep_reply(first, self.browser(), reply).await.unwrap_or_else(log),
            // Apart, since the request may have failed by using up its patience with the database.
            None => {
                drop(tokio::spawn(
                    async move { auth.keep_no_reply(first).await.unwrap_or_else(log) },
                ))
            }
        }
    }
}
