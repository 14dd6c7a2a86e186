//! All that people and programs prove themselves with.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = [
            table("passwords")
                .col(uuid("user_id"))
                .col(text("slot"))
                .col(text("hash"))
                .col(blob_null("sealed_foreign_hash"))
                .col(time("set_at"))
                .col(time_null("expires_at"))
                .col(boolean("by_mailbox"))
                .primary_key(Index::create().col("user_id").col("slot"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("totp_factors")
                .col(uuid("user_id").primary_key())
                .col(blob("sealed_secret"))
                .col(text("algorithm"))
                .col(integer("digits"))
                .col(integer("period"))
                .col(big_integer("last_step"))
                .col(uuid_null("enrolling_session_id"))
                .col(time("created_at"))
                .col(time_null("confirmed_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("email_factors")
                .col(uuid("user_id").primary_key())
                .col(time("enabled_at"))
                .col(text_null("code_hash"))
                .col(uuid_null("code_browser_id"))
                .col(time_null("code_expires_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("recovery_codes")
                .col(uuid("user_id"))
                .col(blob("code_hash"))
                .primary_key(Index::create().col("user_id").col("code_hash"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("passkeys")
                .col(uuid("id").primary_key())
                .col(uuid("user_id"))
                .col(blob("credential_id").unique_key())
                .col(text("credential"))
                .col(text("name"))
                .col(time("created_at"))
                .col(time_null("last_used_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("spent_challenges").col(uuid("id").primary_key()).col(time("expires_at")).take(),
            table("links")
                .col(blob("token_hash").primary_key())
                .col(text("purpose"))
                .col(uuid_null("user_id"))
                .col(text_null("sent_to"))
                .col(time("created_at"))
                .col(time("expires_at"))
                .foreign_key(&mut owned_by("users", "user_id"))
                .take(),
            table("identities")
                .col(text("provider"))
                .col(text("subject"))
                .col(uuid("user_id"))
                .col(text("known_as"))
                .col(time("linked_at"))
                .primary_key(Index::create().col("provider").col("subject"))
                .foreign_key(&mut owned_by("users", "user_id"))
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
        ];
        let indexes = [
            index("passkeys", &["user_id"]),
            index("links", &["user_id"]),
            index("identities", &["user_id", "provider"]).unique().to_owned(),
            index("api_tokens", &["user_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
