//! What happened, to whom and by whose hand. An event is written in the transaction of the
//! change that it reports, so the audit log cannot disagree with the data.

pub(crate) mod entity;
mod entry;
mod folded;

use std::{net::IpAddr, sync::Arc};

use sea_orm::{ActiveValue::NotSet, EntityTrait, Set};

use self::entity::{ActiveModel, Entity};
pub use self::entry::{AuditEntry, AuditEntryJson};
pub(crate) use self::{entry::BY_STRANGERS, folded::Folds};
use super::Tx;
use crate::{
    Event, Result,
    base::{RequestInfo, Timestamp, UserId},
};

/// Who causes the events of a transaction.
#[derive(Clone, Debug)]
pub(crate) struct Actor {
    pub(crate) name: String,
    pub(crate) id: Option<UserId>,
    pub address: Option<IpAddr>,
}

impl Actor {
    const COMMAND_LINE: &str = "command-line";
    const ADMIN_TOKEN: &str = "admin-token";
    const SYSTEM: &str = "system";
    const VISITOR: &str = "visitor";
    /// Those that are no person.
    pub(crate) const NAMELESS: [&str; 4] =
        [Self::COMMAND_LINE, Self::ADMIN_TOKEN, Self::SYSTEM, Self::VISITOR];
    pub(crate) const USER: &str = "user:";
    pub(crate) const ADMIN: &str = "admin:";
    pub(crate) const IMPERSONATOR: &str = "impersonator:";

    fn nameless(name: &str, address: Option<IpAddr>) -> Self {
        Self { name: name.into(), id: None, address }
    }

    pub fn system() -> Self {
        Self::nameless(Self::SYSTEM, None)
    }

    pub fn command_line() -> Self {
        Self::nameless(Self::COMMAND_LINE, None)
    }

    pub fn admin_token(address: IpAddr) -> Self {
        Self::nameless(Self::ADMIN_TOKEN, Some(address))
    }

    /// Someone who has not yet shown who they are.
    pub fn visitor(address: IpAddr) -> Self {
        Self::nameless(Self::VISITOR, Some(address))
    }

    pub(crate) fn person(capacity: &str, id: UserId, username: &str, caller: &RequestInfo) -> Self {
        Self { name: format!("{capacity}{username}"), id: Some(id), address: Some(caller.address) }
    }

    /// A row of the audit log. `about` is an account's id and username.
    pub fn line(
        &self,
        at: Timestamp,
        about: Option<(UserId, String)>,
        event: &Event,
    ) -> Result<ActiveModel> {
        let (user_id, username) = about.unzip();
        Ok(ActiveModel {
            id: NotSet,
            at: Set(at),
            kind: Set(event.kind().into()),
            user_id: Set(user_id),
            username: Set(username),
            actor: Set(self.name.clone()),
            actor_id: Set(self.id),
            address: Set(self.address.map(|address| address.to_string())),
            detail: Set(serde_json::to_string(event)?),
        })
    }
}

/// The account that an event is about, by id and username, if there is one.
pub(crate) struct Subject<'a>(pub Option<(UserId, &'a str)>);

/// Is told of each event, inside the transaction that records it.
#[async_trait::async_trait]
pub(crate) trait EventListener: Send + Sync {
    async fn recorded(&self, tx: &Tx, entry: &AuditEntry) -> Result<()>;
}

impl Tx {
    pub async fn record(&self, about: impl Into<Subject<'_>>, event: Event) -> Result<()> {
        self.record_by(self.actor.clone(), about.into(), event).await
    }

    pub async fn record_by(
        &self,
        actor: Actor,
        Subject(about): Subject<'_>,
        event: Event,
    ) -> Result<()> {
        let (user_id, username) = about.map(|(id, username)| (id, username.to_owned())).unzip();
        if let Some(change) = event.invalidates(user_id) {
            self.invalidate(change);
        }
        let row = actor.line(self.now, user_id.zip(username.clone()), &event)?;
        let detail = row.detail.as_ref().clone();
        let Actor { name: actor, address, .. } = actor;
        let id = Entity::insert(row).exec(self).await?.last_insert_id;
        let entry = AuditEntry {
            id,
            at: self.now,
            event,
            user_id,
            username,
            actor,
            address: address.map(|address| address.to_string()),
        };
        if let Some(listener) = &self.store.listener {
            listener.recorded(self, &entry).await?;
        }
        let AuditEntry { event, username, actor, address, .. } = entry;
        let store = Arc::clone(&self.store);
        self.after_commit(move || {
            store.counters.recorded(event.kind());
            tracing::info!(user = username, actor, address, "{detail}");
        });
        Ok(())
    }
}
