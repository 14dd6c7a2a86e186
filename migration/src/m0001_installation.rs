//! Facts about the installation, the audit log, the durable queue, and the feed that keeps caches true.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("installation").col(text("key").primary_key()).col(blob("value")).take(),
            // No foreign key: the log outlives the accounts that it names.
            table("audit_events")
                .col(big_integer("id").auto_increment().primary_key())
                .col(time("at"))
                .col(text("kind"))
                .col(uuid_null("user_id"))
                .col(text_null("username"))
                .col(text("actor"))
                .col(uuid_null("actor_id"))
                .col(text_null("address"))
                .col(text("detail"))
                .take(),
            table("jobs")
                .col(uuid("id").primary_key())
                .col(text("kind"))
                .col(blob("sealed_payload"))
                .col(integer("attempts"))
                .col(text_null("last_error"))
                .col(time("created_at"))
                .col(time("run_at"))
                .col(time("expires_at"))
                .take(),
            table("changes")
                .col(big_integer("id").auto_increment().primary_key())
                .col(time("at"))
                .col(uuid_null("user_id"))
                .take(),
            table("failure_counts")
                .col(text("key").primary_key())
                .col(integer("failures"))
                .col(time("closed_until"))
                .col(time("expires_at"))
                .take(),
        ];
        let indexes = [
            index("audit_events", &["at"]),
            index("audit_events", &["kind", "at"]),
            index("audit_events", &["user_id", "at"]),
            index("audit_events", &["actor_id", "at"])
                .and_where(Expr::col("actor_id").is_not_null())
                .to_owned(),
            index("jobs", &["run_at"]),
            index("jobs", &["kind", "run_at"]),
            index("failure_counts", &["expires_at"]),
        ];
        create(manager, tables, indexes).await
    }
}
