//! What a form passes to the page after it, in a short-lived encrypted cookie. In the URL,
//! anyone could write a link that puts their own words on our page.

use std::{collections::BTreeMap, time::Duration};

use auth::{Auth, SessionId};
use axum::http::HeaderMap;
use serde::{Deserialize, Serialize};

use super::cookies::FLASH;

const LIFE: Duration = Duration::from_secs(60);
const LABEL: &str = "flash";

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
    /// Secrets to show once, and only to this session.
    pub secrets: Option<(SessionId, Vec<String>)>,
}

impl Flash {
    pub fn read(auth: &Auth, request: &HeaderMap) -> Option<Self> {
        let values = FLASH.values(request, &auth.settings().public_url);
        values.iter().rev().find_map(|value| auth.open_note(LABEL, value))
    }

    pub fn write(&self, auth: &Auth, response: &mut HeaderMap) {
        if *self != Self::default() {
            match auth.seal_note(LABEL, self, LIFE) {
                Ok(note) => FLASH.set(response, &auth.settings().public_url, &note, LIFE),
                Err(error) => tracing::error!("could not seal a message: {error}"),
            }
        }
    }

    pub fn clear(auth: &Auth, response: &mut HeaderMap) {
        FLASH.set(response, &auth.settings().public_url, "", Duration::ZERO);
    }
}
