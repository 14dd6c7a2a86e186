//! Apps, who may use them, and the codes that give a browser an app's cookie.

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
        ];
        let indexes = [index("app_grants", &["app_id"]), index("handshakes", &["session_id"])];
        create(manager, tables, indexes).await
    }
}
