//! One line of the audit log.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::Actor;
use crate::{
    Event,
    base::{Timestamp, UserId, json::Rfc3339},
};

/// What anyone can cause.
pub(crate) const BY_STRANGERS: [&str; 11] = [
    "unknown_name",
    "password_invalid",
    "refused",
    "access_refused",
    "client_refused",
    "locked",
    "address_locked",
    "reset_requested",
    "sign_in_link_requested",
    "unknown_identity",
    "job_abandoned",
];

/// One line of the audit log.
#[derive(Debug)]
pub struct AuditEntry {
    pub id: i64,
    pub at: Timestamp,
    pub event: Event,
    pub user_id: Option<UserId>,
    /// As it was then.
    pub username: Option<String>,
    pub actor: String,
    pub address: Option<String>,
}

impl AuditEntry {
    pub fn is_by_admin(&self) -> bool {
        [Actor::COMMAND_LINE, Actor::ADMIN_TOKEN].contains(&self.actor.as_str())
            || self.actor.starts_with(Actor::ADMIN)
    }

    /// The admin who did it while impersonating the account.
    pub fn impersonator(&self) -> Option<&str> {
        self.actor.strip_prefix(Actor::IMPERSONATOR)
    }

    pub(crate) fn detail(&self) -> Value {
        let mut detail = json!(self.event);
        detail.as_object_mut().map(|fields| fields.remove("kind"));
        // A refusal with particulars is stored as an object, whose one key is its name.
        if let Some(reason) = detail.get_mut("reason")
            && let Some(name) = reason.as_object().and_then(|object| object.keys().next())
        {
            *reason = json!(name);
        }
        detail
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(AuditEntryJson::from(self))
    }
}

/// The one form that commands, the JSON API and webhooks all give.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Event")]
pub struct AuditEntryJson {
    id: i64,
    at: Rfc3339,
    kind: &'static str,
    message: String,
    user_id: Option<UserId>,
    username: Option<String>,
    actor: String,
    address: Option<String>,
    #[schemars(with = "Map<String, Value>")]
    detail: Value,
}

impl From<&AuditEntry> for AuditEntryJson {
    fn from(entry: &AuditEntry) -> Self {
        Self {
            id: entry.id,
            at: Rfc3339(entry.at),
            kind: entry.event.kind(),
            message: entry.event.to_string(),
            user_id: entry.user_id,
            username: entry.username.clone(),
            actor: entry.actor.clone(),
            address: entry.address.clone(),
            detail: entry.detail(),
        }
    }
}
