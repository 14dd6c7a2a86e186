//! Reading the audit log, and forgetting its oldest lines.

use sea_orm::{Condition, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*};
use serde_json::{Value, json};

use super::{
    Actor, AuditFilter, Event,
    entity::{Column, Entity, Model},
};
use crate::{Admin, Auth, Result, SignedIn, Timestamp, UserId};

const SWEEP_BATCH: u64 = 2000;
/// What anyone can cause.
pub(crate) const BY_STRANGERS: [&str; 8] = [
    "unknown_name",
    "password_invalid",
    "refused",
    "locked",
    "address_locked",
    "reset_requested",
    "sign_in_link_requested",
    "unknown_identity",
];
/// Of each of those kinds, so that nobody can fill the disk.
const MAX_BY_STRANGERS: u64 = 100_000;
/// Steps of a sign-in, whose end has a line of its own.
const NOT_ACTIVITY: [&str; 3] = ["password_validated", "second_factor_asked", "enrolment_asked"];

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

    /// The admin who did it while acting as the account.
    pub fn impersonator(&self) -> Option<&str> {
        self.actor.strip_prefix(Actor::IMPERSONATOR)
    }

    pub(super) fn detail(&self) -> Value {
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

    /// The one form that commands, the JSON API and webhooks all give.
    pub fn to_json(&self) -> Value {
        json!({
            "id": self.id,
            "at": self.at.to_string(),
            "kind": self.event.kind(),
            "message": self.event.to_string(),
            "userId": self.user_id,
            "username": self.username,
            "actor": self.actor,
            "address": self.address,
            "detail": self.detail(),
        })
    }
}

impl Auth {
    async fn read_log(&self, filter: Condition, limit: u64) -> Result<Vec<AuditEntry>> {
        let rows = Entity::find()
            .filter(filter)
            .order_by_desc(Column::At)
            .order_by_desc(Column::Id)
            .limit(limit)
            .all(self.reader())
            .await?;
        let entry = |Model { id, at, user_id, username, actor, address, detail, .. }| {
            let event = serde_json::from_str(&detail).unwrap_or(Event::Unreadable);
            AuditEntry { id, at, event, user_id, username, actor, address }
        };
        Ok(rows.into_iter().map(entry).collect())
    }

    /// The newest first.
    pub async fn audit_log(
        &self,
        _: &Admin,
        filter: &AuditFilter,
        limit: u64,
    ) -> Result<Vec<AuditEntry>> {
        self.read_log(filter.condition(self.reader()).await?, limit).await
    }

    pub(super) async fn has_more_lines_than(
        &self,
        filter: &AuditFilter,
        count: u64,
    ) -> Result<bool> {
        let lines = Entity::find().filter(filter.condition(self.reader()).await?);
        Ok(lines.offset(count).one(self.reader()).await?.is_some())
    }

    /// A person's own history, the newest first.
    pub async fn activity(
        &self,
        me: &SignedIn,
        before: Option<i64>,
        limit: u64,
    ) -> Result<Vec<AuditEntry>> {
        let filter = Condition::all()
            .add(Column::UserId.eq(me.account().id))
            .add(Column::Kind.is_not_in(NOT_ACTIVITY))
            .add_option(super::filter::older_than(self.reader(), before).await?);
        self.read_log(filter, limit).await
    }

    pub(crate) async fn sweep_log(&self) -> Result<()> {
        if let Some(retention) = self.settings().audit_retention {
            self.forget(Condition::all().add(Column::At.lt(self.now() - retention))).await?;
        }
        for kind in BY_STRANGERS {
            // Guesses at an account are evidence, and the lockout limits them already.
            let nameless = (!kind.ends_with("_requested")).then(|| Column::UserId.is_null());
            let spare = Condition::all().add(Column::Kind.eq(kind)).add_option(nameless);
            let newest = Entity::find().filter(spare.clone()).order_by_desc(Column::At);
            let times = newest.select_only().column(Column::At).offset(MAX_BY_STRANGERS);
            if let Some(at) = times.into_tuple::<Timestamp>().one(self.reader()).await? {
                self.forget(spare.add(Column::At.lte(at))).await?;
            }
        }
        Ok(())
    }

    async fn forget(&self, which: Condition) -> Result<()> {
        let ids = Entity::find().filter(which).limit(SWEEP_BATCH).select_only().column(Column::Id);
        let batch = Entity::delete_many().filter(Column::Id.in_subquery(ids.into_query()));
        while batch.clone().exec(self.database().writer()).await?.rows_affected == SWEEP_BATCH {}
        Ok(())
    }
}
