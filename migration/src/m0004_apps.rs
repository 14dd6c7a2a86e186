//! Apps, who may use them, API tokens, and the feed that keeps caches true.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("apps")
                .col(uuid("id").primary_key())
                .col(text("name_key").unique_key())
                .col(text_null("origin").unique_key())
                .col(text("spec"))
                .col(boolean("declared"))
                .col(time("created_at"))
                .take(),
            table("app_grants")
                .col(uuid("user_id"))
                .col(uuid("app_id"))
                .primary_key(Index::create().col("user_id").col("app_id"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .foreign_key(&mut owned_by("apps", "app_id"))
                .take(),
            // No foreign keys: a row lives for minutes, and its session is looked at again on use.
            table("handshakes")
                .col(blob("code_hash").primary_key())
                .col(uuid("app_id"))
                .col(uuid("session_id"))
                .col(text("state"))
                .col(text("url"))
                .col(boolean("spent"))
                .col(time("created_at"))
                .take(),
            table("api_tokens")
                .col(uuid("id").primary_key())
                .col(uuid("user_id"))
                .col(blob("token_hash").unique_key())
                .col(text("name"))
                .col(text("scope"))
                .col(text_null("apps"))
                .col(boolean("admin"))
                .col(time("created_at"))
                .col(time_null("expires_at"))
                .col(time_null("last_used_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("changes")
                .col(big_integer("id").auto_increment().primary_key())
                .col(time("at"))
                .col(uuid_null("user_id"))
                .take(),
        ];
        let indexes = [
            index("app_grants", &["app_id"]),
            index("handshakes", &["session_id"]),
            index("api_tokens", &["user_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
