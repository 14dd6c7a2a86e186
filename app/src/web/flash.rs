//! What a form passes to the page after it, in a short-lived encrypted cookie. In the URL,
//! anyone could write a link that puts their own words on our page.

use std::{collections::BTreeMap, time::Duration};

use auth::SessionId;
use axum::http::HeaderMap;
use portal::Portal;
use serde::{Deserialize, Serialize};

const LIFE: Duration = Duration::from_secs(60);
pub const COOKIE: &str = "portico_flash";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Tone {
    Success,
    Warning,
    Error,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Flash {
    pub notice: Option<(Tone, String)>,
    /// A field's name, and what is wrong with it.
    pub error: Option<(String, String)>,
    /// What was typed, by field.
    pub typed: BTreeMap<String, String>,
    /// Whether that is a whole form, so that a box which is missing from it was not ticked.
    pub whole_form: bool,
    /// Secrets to show once, and only to this session on the page at this path.
    pub secrets: Option<(SessionId, String, Vec<String>)>,
}

impl Flash {
    pub fn error_for(&self, field: &str) -> Option<String> {
        self.error.as_ref().filter(|(name, _)| name == field).map(|(_, text)| text.clone())
    }

    pub fn read(portal: &Portal, request: &HeaderMap) -> Option<Self> {
        let values = portal.cookie(COOKIE).values(request);
        values.iter().rev().find_map(|value| portal.auth.open_note(COOKIE, value))
    }

    pub fn write(&self, portal: &Portal, response: &mut HeaderMap) {
        if *self != Self::default() {
            match portal.auth.seal_note(COOKIE, self, LIFE) {
                Ok(note) => portal.cookie(COOKIE).set(response, &note, LIFE),
                Err(error) => tracing::error!("could not seal a message: {error}"),
            }
        }
    }

    pub fn clear(portal: &Portal, response: &mut HeaderMap) {
        portal.cookie(COOKIE).set(response, "", Duration::ZERO);
    }
}
