//! What happened, to whom and by whose hand. An event is written in the transaction of the
//! change that it reports, so the audit log cannot disagree with the data.

use std::net::IpAddr;

use sea_orm::{ActiveValue::NotSet, QueryOrder, QuerySelect, Set, entity::prelude::*};
use serde::{Deserialize, Serialize};

use crate::{
    Account, Admin, Auth, BrowserId, Client, Result, SessionId, Timestamp, TokenId, UserId,
    cache::Change,
    database::Tx,
    lockout::Proof,
    pipeline::{Evidence, Refusal, SecondFactor},
    sessions::EndReason,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Event {
    SignedIn { session: SessionId, evidence: Evidence },
    SecondFactorAsked,
    BasicAccepted,
    Refused { reason: Refusal },
    Locked { proof: Proof, seconds: u64 },
    AddressLocked { seconds: u64 },
    Unlocked,
    Confirmed { session: SessionId },
    SteppedUp { session: SessionId, second: SecondFactor },
    Switched { session: SessionId },
    SessionEnded { session: SessionId, reason: EndReason },

    UserCreated { roles: Vec<String> },
    UserDisabled,
    UserEnabled,
    UserDeleted,
    RolesChanged { roles: Vec<String> },
    NameChanged,
    EmailChanged { address: String },

    PasswordChanged,
    ResetRequested { mailed: bool },
    ResetLinkMade,
    ResetDone,
    SetupLinkMade,

    TwoFactorEnabled,
    TwoFactorDisabled,
    RecoveryCodesRenewed,
    BrowserTrusted { browser: BrowserId },
    TrustRevoked { browser: BrowserId },

    AppAdded { app: String },
    AppChanged { app: String },
    AppRemoved { app: String },
    GrantAdded { app: String },
    GrantRemoved { app: String },
    TokenMade { token: TokenId, name: String },
    TokenRevoked { token: TokenId, name: String },

    JobAbandoned { job: String, error: String },
}

impl Event {
    /// An event outdates what is cached of its account, unless it is listed here as harmless.
    /// So a new kind of change cannot be forgotten.
    fn outdates(&self, user: Option<UserId>) -> Option<Change> {
        match self {
            Self::AppAdded { .. } | Self::AppChanged { .. } | Self::AppRemoved { .. } => {
                Some(Change::Apps)
            }
            Self::SignedIn { .. }
            | Self::SecondFactorAsked
            | Self::BasicAccepted
            | Self::Refused { .. }
            | Self::Locked { .. }
            | Self::ResetRequested { .. } => None,
            _ => user.map(Change::Account),
        }
    }
}

/// Who causes the events of a transaction.
#[derive(Clone, Debug)]
pub(crate) struct Actor {
    name: String,
    address: Option<IpAddr>,
}

impl Actor {
    pub fn system() -> Self {
        Self { name: "system".into(), address: None }
    }

    pub fn command_line() -> Self {
        Self { name: "command-line".into(), address: None }
    }

    pub fn admin_token(address: IpAddr) -> Self {
        Self { name: "admin-token".into(), address: Some(address) }
    }

    /// Someone who has not yet shown who they are.
    pub fn visitor(address: IpAddr) -> Self {
        Self { name: "visitor".into(), address: Some(address) }
    }

    pub fn user(account: &Account, client: &Client) -> Self {
        Self { name: format!("user:{}", account.username), address: Some(client.address) }
    }
}

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "audit_events")]
pub struct Model {
    #[sea_orm(primary_key)]
    pub id: i64,
    pub at: Timestamp,
    pub kind: String,
    pub user_id: Option<UserId>,
    pub username: Option<String>,
    pub actor: String,
    pub address: Option<String>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// One line of the audit log.
#[derive(Debug)]
pub struct AuditEntry {
    pub at: Timestamp,
    pub event: Event,
    pub username: Option<String>,
    pub actor: String,
    pub address: Option<String>,
}

/// The account that an event is about, if any.
pub(crate) struct Subject<'a>(pub Option<(UserId, &'a str)>);

impl<'a> From<&'a Account> for Subject<'a> {
    fn from(account: &'a Account) -> Self {
        Self(Some((account.id, &account.username)))
    }
}

impl<'a> From<Option<&'a Account>> for Subject<'a> {
    fn from(account: Option<&'a Account>) -> Self {
        account.map_or(Self(None), Self::from)
    }
}

impl Tx {
    pub async fn record(&self, about: impl Into<Subject<'_>>, event: Event) -> Result<()> {
        let (user_id, username) = about.into().0.map(|(id, name)| (id, name.to_owned())).unzip();
        if let Some(change) = event.outdates(user_id) {
            self.outdate(change);
        }
        let detail = serde_json::to_value(&event)?;
        let kind = detail.get("kind").and_then(|kind| kind.as_str()).unwrap_or_default();
        let row = ActiveModel {
            id: NotSet,
            at: Set(self.now),
            kind: Set(kind.into()),
            user_id: Set(user_id),
            username: Set(username.clone()),
            actor: Set(self.actor.name.clone()),
            address: Set(self.actor.address.map(|address| address.to_string())),
            detail: Set(detail.to_string()),
        };
        Entity::insert(row).exec_without_returning(self).await?;
        let Actor { name: actor, address } = self.actor.clone();
        let address = address.map(tracing::field::display);
        self.after_commit(move || tracing::info!(user = username, actor, address, "{detail}"));
        Ok(())
    }
}

impl Auth {
    /// The newest events first.
    pub async fn audit_log(&self, _: &Admin, limit: u64) -> Result<Vec<AuditEntry>> {
        let rows = Entity::find().order_by_desc(Column::Id).limit(limit).all(self.reader()).await?;
        rows.into_iter()
            .map(|Model { at, username, actor, address, detail, .. }| {
                Ok(AuditEntry {
                    at,
                    event: serde_json::from_str(&detail)?,
                    username,
                    actor,
                    address,
                })
            })
            .collect()
    }
}
