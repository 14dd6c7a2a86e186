//! Reading the audit log, and forgetting its oldest lines.

use sea_orm::{
    Condition, QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait,
};

use super::{AuditFilter, filter};
use crate::{
    Auth, Event, Result,
    base::{Timestamp, clock::DAY},
    flows::Admin,
    sessions::SignedIn,
    store::{
        audit::{
            AuditEntry, BY_STRANGERS,
            entity::{Column, Entity, Model},
        },
        patience,
    },
};

const SWEEP_BATCH: u64 = 2000;
/// Of each of those kinds, so that nobody can fill the disk.
const MAX_BY_STRANGERS: u64 = 100_000;
/// Steps of a sign-in, whose end has a line of its own.
const NOT_ACTIVITY: [&str; 3] = ["password_validated", "second_factor_asked", "enrolment_asked"];
/// What an app or a script causes every few minutes, with nobody at the keyboard.
const RENEWALS: [&str; 4] = ["app_authorised", "jwt_made", "basic_accepted", "old_password_used"];

impl Auth {
    async fn read_log(&self, filter: Condition, limit: u64) -> Result<Vec<AuditEntry>> {
        let rows = Entity::find()
            .filter(filter)
            .order_by_desc(Column::At)
            .order_by_desc(Column::Id)
            .limit(limit)
            .all(self.reader());
        let rows = patience::long(rows).await?;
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
        Ok(patience::long(lines.offset(count).one(self.reader())).await?.is_some())
    }

    /// A person's own history, the newest first.
    pub async fn activity(
        &self,
        me: &SignedIn,
        before: Option<i64>,
        limit: u64,
    ) -> Result<Vec<AuditEntry>> {
        self.read_own(self.history(me, before).await?, limit).await
    }

    /// [`Self::activity`] for a person to read. Of renewals that are alike, and came from one IP
    /// address, it has only the first of each day.
    pub async fn activity_without_repeats(
        &self,
        me: &SignedIn,
        before: Option<i64>,
        limit: u64,
    ) -> Result<Vec<AuditEntry>> {
        let renewals = Entity::find()
            .filter(Column::UserId.eq(me.account().id))
            .filter(Column::Kind.is_in(RENEWALS));
        let firsts = renewals
            .select_only()
            .expr(Column::Id.min())
            .group_by(Column::Detail)
            .group_by(Column::Actor)
            .group_by(Column::Address)
            .group_by(Expr::col(Column::At).div(DAY.as_millis() as i64));
        let shown =
            Column::Kind.is_not_in(RENEWALS).or(Column::Id.in_subquery(firsts.into_query()));
        self.read_own(self.history(me, before).await?.add(shown), limit).await
    }

    /// Without the rules that refused the person, which are for admins to see.
    async fn read_own(&self, filter: Condition, limit: u64) -> Result<Vec<AuditEntry>> {
        let mut entries = self.read_log(filter, limit).await?;
        for entry in &mut entries {
            if let Event::AccessRefused { rule, .. } = &mut entry.event {
                *rule = None;
            }
        }
        Ok(entries)
    }

    async fn history(&self, me: &SignedIn, before: Option<i64>) -> Result<Condition> {
        Ok(Condition::all()
            .add(Column::UserId.eq(me.account().id))
            .add(Column::Kind.is_not_in(NOT_ACTIVITY))
            .add_option(filter::older_than(self.reader(), before).await?))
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
