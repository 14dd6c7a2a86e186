//! The `sessions` table: one row for each account signed in on each browser.

use schemars::JsonSchema;
use sea_orm::entity::prelude::*;
use serde::Serialize;

use crate::{
    base::{BrowserId, SessionId, Timestamp, UserId, json::Rfc3339, request_info::Device},
    credentials::used::{CredentialsUsed, FirstFactor, SecondFactor},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "sessions")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: SessionId,
    pub browser_id: BrowserId,
    pub user_id: UserId,
    /// What apps know it by. Signing in again on the same browser keeps it, so they go on.
    pub sid: SessionId,
    /// Its account's, which decides how long it lasts.
    pub kind: String,
    pub first_factor: FirstFactor,
    pub second_factor: Option<SecondFactor>,
    pub device: Device,
    /// Where it was last used from.
    pub address: String,
    pub created_at: Timestamp,
    /// When the person last proved who they are.
    pub confirmed_at: Timestamp,
    pub last_seen_at: Timestamp,
    pub expires_at: Timestamp,
    /// These three are set if it is an admin's, who is impersonating the account.
    pub impersonator_session_id: Option<SessionId>,
    pub impersonator_id: Option<UserId>,
    pub impersonator_name: Option<String>,
    /// `None` if a node of 0.1.0 has made the session, or one of its app cookies.
    pub cookie_secret: Option<CookieSecret>,
}

/// What a session's app cookies hold beside its id. The id is logged and shown, and this never is.
#[derive(Clone, Copy, PartialEq, DeriveValueType)]
pub struct CookieSecret(Uuid);

impl CookieSecret {
    pub(crate) fn random() -> Self {
        Self(Uuid::from_bytes(rand::random()))
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

impl std::fmt::Debug for CookieSecret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("CookieSecret")
    }
}

pub type Session = Model;

impl Model {
    pub fn evidence(&self) -> CredentialsUsed {
        CredentialsUsed { first: self.first_factor, second: self.second_factor }
    }

    /// What apps are told as the time of the sign-in. For an admin who is impersonating, that of their last re-authentication.
    pub(crate) fn auth_time(&self) -> Timestamp {
        if self.impersonator_id.is_some() { self.confirmed_at } else { self.created_at }
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Session")]
pub struct SessionJson {
    session_id: SessionId,
    device: String,
    address: String,
    evidence: CredentialsUsed,
    impersonator: Option<String>,
    created_at: Rfc3339,
    last_seen_at: Rfc3339,
}

impl From<&Session> for SessionJson {
    fn from(session: &Session) -> Self {
        Self {
            session_id: session.id,
            device: session.device.as_str().into(),
            address: session.address.clone(),
            evidence: session.evidence(),
            impersonator: session.impersonator_name.clone(),
            created_at: Rfc3339(session.created_at),
            last_seen_at: Rfc3339(session.last_seen_at),
        }
    }
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}
