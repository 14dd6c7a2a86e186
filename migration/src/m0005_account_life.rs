//! Invites, custom fields, names that may not be taken again, and codes by mail.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("invites")
                .col(uuid("id").primary_key())
                .col(blob("token_hash").unique_key())
                .col(uuid_null("inviter_id"))
                .col(text_null("email"))
                .col(text("offer"))
                .col(time("created_at"))
                .col(time("expires_at"))
                .foreign_key(&mut owned_by("users", "inviter_id"))
                .take(),
            table("user_fields")
                .col(uuid("user_id"))
                .col(text("key"))
                .col(text("value"))
                .primary_key(Index::create().col("user_id").col("key"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            // No foreign key: a name stays taken when its account is deleted.
            table("former_usernames")
                .col(text("username_key").primary_key())
                .col(uuid("user_id"))
                .col(time("given_up_at"))
                .take(),
            table("email_factors")
                .col(uuid("user_id").primary_key())
                .col(time("enabled_at"))
                .col(text_null("code_hash"))
                .col(uuid_null("code_browser_id"))
                .col(time_null("code_expires_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
        ];
        create(manager, tables, [index("invites", &["inviter_id"])]).await
    }
}
